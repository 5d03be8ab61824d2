# Elementary functions on whole vectors, good to a few units in the last place.

cdef extern from "simd_math.h" nogil:
    vec if_less(vec a, vec b, vec yes, vec no)
    vec least(vec a, vec b)
    vec greatest(vec a, vec b)
    vec root(vec v)
    vec magnitude(vec v)
    vec nearest(vec v)
    vec two_to(vec n)
    vec exponent(vec v)

cdef extern from "<math.h>":
    const double M_LN2, M_LN10, M_SQRT2

cdef double INVERSE_FACTORIALS[22]
cdef double LANE_NUMBERS[LANES]


cdef void tabulate() noexcept:
    cdef int n
    for n in range(22):
        INVERSE_FACTORIALS[n] = INVERSE_FACTORIALS[n - 1] / n if n else 1
    for n in range(LANES):
        LANE_NUMBERS[n] = n


tabulate()


cdef inline vec series(vec square, int first, int terms) noexcept nogil:
    """The sum of square^i / (first + 2 i)!."""
    cdef vec total = splat(INVERSE_FACTORIALS[first + 2 * terms - 2])
    cdef int i
    for i in range(terms - 2, -1, -1):
        total = mul_add(total, square, splat(INVERSE_FACTORIALS[first + 2 * i]))
    return total


cdef inline vec exponential(vec x) noexcept nogil:
    """2^n (cosh r + sinh r), with r = x - n ln 2."""
    x = greatest(least(x, splat(700)), splat(-700))
    cdef vec n = nearest(x * splat(1 / M_LN2)), r = mul_add(n, splat(-M_LN2), x)
    return mul_add(r, series(r * r, 1, 6), series(r * r, 0, 7)) * two_to(n)


cdef inline vec logarithm(vec x) noexcept nogil:
    """n ln 2 + 2 artanh((m - 1) / (m + 1)), with m = x / 2^n."""
    cdef vec n = exponent(x * splat(M_SQRT2)), m = x * two_to(-n)
    cdef vec z = (m - splat(1)) / (m + splat(1)), total = splat(0)
    cdef int i
    for i in range(9, -1, -1):
        total = mul_add(total, z * z, splat(2.0 / (2 * i + 1)))
    return mul_add(n, splat(M_LN2), total * z)


cdef inline vec sine(vec x, double half_turns) noexcept nogil:
    """sin(x + half_turns pi), as the series at the nearest zero. pi is taken in two parts."""
    cdef vec n = nearest(mul_add(x, splat(1 / M_PI), splat(half_turns))), k = splat(half_turns) - n
    cdef vec r = mul_add(k, splat(1.2246467991473532e-16), mul_add(k, splat(M_PI), x))
    cdef vec odd = magnitude(mul_add(splat(-2), nearest(n * splat(0.5)), n))
    return mul_add(splat(-2) * odd, r, r) * series(-r * r, 1, 11)
