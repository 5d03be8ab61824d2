# Finds a dynamic band's polynomials, when it first works after a change of design.

cdef double POLYNOMIAL_ERROR = 1e-11  # so that no test and no ear finds where the law takes over
# Chebyshev's points from 0 to 1, in an order in which the first few are always well spread.
cdef double SPREAD[FIT_POINTS]

ASSUME(FIT_POINTS % LANES == 0)


cdef void tabulate_spread() noexcept:
    """The angles are 0, pi, and then pi times 1/2, 1/4, 3/4, 1/8, 5/8, 3/8, 7/8 and so on."""
    cdef double angles[FIT_POINTS]
    cdef int i
    angles[0], angles[1], angles[2] = 0, M_PI, M_PI / 2
    for i in range(3, FIT_POINTS):
        angles[i] = angles[(i + 1) // 2] / 2 if i % 2 else M_PI - angles[i - 1]
    for i in range(FIT_POINTS):
        SPREAD[i] = (1 - scalar_cos(angles[i])) / 2


tabulate_spread()


cdef bint fit_polynomial(Polynomial* polynomial, const double* x, const double* y) noexcept nogil:
    """Newton's interpolation: take in one point after another, until the others are met too.

    Returns False if that takes too many. x[0] is 0, so the first term is y[0] exactly.
    """
    cdef double missed[FIT_POINTS]  # at each point
    cdef double product[FIT_POINTS]  # of (x - x[j]) over the points taken in, at each point
    cdef double powers[MOST_TERMS + 1]  # the same product's coefficients
    cdef double weight, tolerance = POLYNOMIAL_ERROR * (fabs(y[0]) + fabs(y[1]) + 0.01)
    cdef bint is_met
    cdef int n, i
    memset(polynomial.terms, 0, sizeof(polynomial.terms))
    memset(powers, 0, sizeof(powers))
    powers[0] = 1
    for i in range(FIT_POINTS):
        missed[i], product[i] = y[i], 1
    for n in range(MOST_TERMS):
        weight, is_met = missed[n] / product[n], True
        for i in range(FIT_POINTS):
            missed[i] -= weight * product[i]
            product[i] *= x[i] - x[n]
            is_met &= fabs(missed[i]) <= tolerance
        for i in range(n, -1, -1):
            polynomial.terms[i] += weight * powers[i]
            powers[i + 1] += powers[i]
            powers[i] *= -x[n]
        if is_met:
            polynomial.degree = n
            return True
    return False


cdef bint add_polynomial(const Replay* replay, int output) noexcept nogil:
    """Fit one of the law's outputs, unless it needs none. Returns False if that fails."""
    cdef Polynomials* polynomials = replay.step.polynomials
    cdef Polynomial* added = &polynomials.each[polynomials.count]
    cdef double* values
    cdef int i
    if output < 0 or not varies(replay, output):
        return True
    for i in range(polynomials.count):
        if polynomials.each[i].slot == replay.step.law.operations[output].slot:
            return True
    if polynomials.count == MOST_POLYNOMIALS:
        return False
    polynomials.count += 1
    added.slot, values = replay.step.law.operations[output].slot, slot_of(replay, output)
    values[0] = replay.step.resting[output]
    return fit_polynomial(added, slot_of(replay, replay.step.law.detector.change_db), values)


cdef FitState fit_law(const Job* job, const Step* step) noexcept nogil:
    """Sample the law along the band's range. One whose roots swap there is unfit."""
    cdef const Law* law = step.law
    cdef Replay replay = Replay(job, step, bit(law.detector.change_db), FIT_POINTS // LANES)
    cdef double* changes = slot_of(&replay, law.detector.change_db)
    cdef bint fits
    cdef int s, i
    for i in range(FIT_POINTS):
        changes[i] = SPREAD[i] * step.resting[law.detector.range_db]
    evaluate(&replay, bit(SECTION_PARTS) - 1)
    step.polynomials.count = 0
    fits = add_polynomial(&replay, law.multiplier)
    if step.kind == CASCADE:
        for s in range(step.count):
            fits &= add_polynomial(&replay, law.sections[s].branch)
            for i in range(VALUES):
                fits &= add_polynomial(&replay, law.sections[s].values[i])
    return FITTED if fits else UNFIT


cdef bint polynomials_hold(const Job* job, const Step* step, double change) noexcept nogil:
    """Whether they serve a band at rest from `change` on, which a former range may have left."""
    cdef double range_db = step.resting[step.law.detector.range_db]
    if not min(range_db, 0.0) - NEGLIGIBLE_DB <= change <= max(range_db, 0.0) + NEGLIGIBLE_DB:
        return False
    if step.polynomials.state == NOT_FITTED:
        step.polynomials.state = fit_law(job, step)
    return step.polynomials.state == FITTED
