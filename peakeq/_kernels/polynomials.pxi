# A dynamic band's values as polynomials in its change of gain, which polynomial_fit.pxi finds.
#
# While its knobs rest, the change is all that moves, and it stays between 0 and range_db. A few
# multiply-adds then stand in for a law of ten to a thousand operations. They depend on the design
# alone, so any split into blocks gives the same signal.

cdef enum:
    SIDE_BY_SIDE = 8  # vectors, which keep two multipliers busy through a latency of four cycles

ASSUME(CHUNK % (SIDE_BY_SIDE * LANES) == 0)


cdef void evaluate_polynomials(
    Polynomials* polynomials, const double* changes, double* workspace, int vectors
) noexcept nogil:
    """Fill the slots of a law's outputs as replaying it would. This runs on past `vectors`."""
    cdef const Polynomial* polynomial
    cdef vec totals[SIDE_BY_SIDE]
    cdef vec term
    cdef Py_ssize_t p, t, n, i
    for p in range(polynomials.count):
        polynomial, t = &polynomials.each[p], 0
        while t < vectors * LANES:
            for i in range(SIDE_BY_SIDE):
                totals[i] = splat(polynomial.terms[polynomial.degree])
            for n in range(polynomial.degree - 1, -1, -1):
                term = splat(polynomial.terms[n])
                for i in range(SIDE_BY_SIDE):
                    totals[i] = mul_add(totals[i], load(changes + t + i * LANES), term)
            for i in range(SIDE_BY_SIDE):
                store(workspace + CHUNK * polynomial.slot + t + i * LANES, totals[i], LANES)
            t += SIDE_BY_SIDE * LANES
