# Elementary functions on whole vectors, good to a few units in the last place.

cdef extern from "<math.h>":
    const double M_LN2, M_LN10, M_SQRT2

cdef double PI_REMAINDER = 1.2246467991473532e-16  # pi - M_PI
cdef double[5] TANGENT_TOP = [34459425, -4729725, 135135, -990, 1]
cdef double[5] TANGENT_BOTTOM = [34459425, -16216200, 945945, -13860, 45]
cdef double INVERSE_FACTORIALS[22]
cdef double ARTANH_TERMS[10]
cdef double LANE_NUMBERS[LANES]


cdef void tabulate() noexcept:
    cdef int n
    for n in range(22):
        INVERSE_FACTORIALS[n] = INVERSE_FACTORIALS[n - 1] / n if n else 1
    for n in range(10):
        ARTANH_TERMS[n] = 1.0 / (2 * n + 1)
    for n in range(LANES):
        LANE_NUMBERS[n] = n


tabulate()


cdef inline vec series(vec square, const double* terms, int stride, int count) noexcept nogil:
    """The sum of terms[stride i] square^i, for at least two terms.

    Even and odd i make a chain each, since one long chain would leave the processor waiting.
    """
    cdef vec totals[2]
    cdef vec fourth = square * square
    cdef int i
    for i in range(count - 2, count):
        totals[i % 2] = splat(terms[stride * i])
    for i in range(count - 3, -1, -1):
        totals[i % 2] = mul_add(totals[i % 2], fourth, splat(terms[stride * i]))
    return mul_add(totals[1], square, totals[0])


cdef inline vec exponential(vec x) noexcept nogil:
    """2^n (cosh r + sinh r), with r = x - n ln 2."""
    x = greatest(least(x, splat(700)), splat(-700))
    cdef vec n = nearest(x * splat(1 / M_LN2)), r = mul_add(n, splat(-M_LN2), x)
    cdef vec cosh = series(r * r, INVERSE_FACTORIALS, 2, 7)
    return mul_add(r, series(r * r, INVERSE_FACTORIALS + 1, 2, 6), cosh) * two_to(n)


cdef inline vec logarithm(vec x) noexcept nogil:
    """ln p + 2 artanh((x - p) / (x + p)), with p the nearest power of 2."""
    cdef vec p = binade(x * splat(M_SQRT2)), z = (x - p) / (x + p)
    return mul_add(series(z * z, ARTANH_TERMS, 1, 10), z + z, exponent(p) * splat(M_LN2))


cdef inline vec is_odd(vec n) noexcept nogil:
    """1 or 0, for a whole number."""
    return magnitude(mul_add(splat(-2), nearest(n * splat(0.5)), n))


cdef inline vec sine(vec x, double half_turns) noexcept nogil:
    """sin(x + half_turns pi), as the series at the nearest zero."""
    cdef vec n = nearest(mul_add(x, splat(1 / M_PI), splat(half_turns))), k = splat(half_turns) - n
    cdef vec r = mul_add(k, splat(PI_REMAINDER), mul_add(k, splat(M_PI), x))
    return mul_add(splat(-2) * is_odd(n), r, r) * series(-r * r, INVERSE_FACTORIALS + 1, 2, 11)


cdef inline vec tangent(vec x) noexcept nogil:
    """tan r or -1 / tan r, with r = x - n pi/2, by nine steps of Lambert's continued fraction."""
    cdef vec n = nearest(x * splat(2 / M_PI))
    cdef vec r = mul_add(n, splat(-PI_REMAINDER / 2), mul_add(n, splat(-M_PI / 2), x))
    cdef vec top = r * series(r * r, TANGENT_TOP, 1, 5)
    cdef vec bottom = series(r * r, TANGENT_BOTTOM, 1, 5)
    cdef vec odd = is_odd(n)
    return if_less(splat(0), odd, -bottom, top) / if_less(splat(0), odd, top, bottom)
