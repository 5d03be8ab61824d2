# Rewrites a section's coefficients in the arrangement that the still kernels read.

from libc.math cimport fma, sqrt


cdef bint is_stable(const double* sos) noexcept nogil:
    return sos[3] == 1 and 1 + sos[4] + sos[5] > 0 and 1 - sos[4] + sos[5] > 0 and sos[5] < 1


cdef void arrange(Biquad* q, const double* sos, bint transposed) noexcept nogil:
    """Fill `q` from one stable row (b0, b1, b2, 1, a1, a2)."""
    cdef double a1 = sos[4], a2 = sos[5]
    cdef double P = 1 + a1 + a2, M = 1 - a1 + a2
    q.b0, q.a1, q.a2 = sos[0], a1, a2
    q.c1, q.c2 = fma(-q.b0, a1, sos[1]), fma(-q.b0, a2, sos[2])
    if transposed:
        q.scale[0], q.scale[1] = 0.5, 0.5
    else:
        q.scale[0], q.scale[1] = P / 2, sqrt(P * M) / 2
    q.unscale[0], q.unscale[1] = 1 / q.scale[0], 1 / q.scale[1]
