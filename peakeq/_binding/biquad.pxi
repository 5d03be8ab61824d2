# Rewrites a section's coefficients in the arrangements that the still kernels read.

from libc.math cimport fma, sqrt


cdef bint is_stable(const double* sos) noexcept nogil:
    return sos[3] == 1 and 1 + sos[4] + sos[5] > 0 and 1 - sos[4] + sos[5] > 0 and sos[5] < 1


cdef void arrange(Biquad* q, const double* sos, bint transposed) noexcept nogil:
    """Fill `q` from one stable row (b0, b1, b2, 1, a1, a2)."""
    cdef double a1 = sos[4], a2 = sos[5]
    cdef double P = 1 + a1 + a2, M = 1 - a1 + a2
    cdef double A[2][2]
    cdef double B[2]
    cdef double C[2]
    cdef double s[2]
    cdef int i, j, t
    memset(q, 0, sizeof(Biquad))
    q.b0, q.a1, q.a2 = sos[0], a1, a2
    q.c1, q.c2 = fma(-q.b0, a1, sos[1]), fma(-q.b0, a2, sos[2])

    # The recursion on (w1 + w2, w1 - w2). Powers of this matrix keep the digits of poles near
    # 0 Hz or Nyquist, where those of the direct form's own matrix cancel.
    A[0][0], A[0][1] = 1 - P / 2, M / 2
    A[1][0], A[1][1] = -P / 2, M / 2 - 1
    B[0], B[1] = 1, 1
    C[0], C[1] = (q.c1 + q.c2) / 2, (q.c1 - q.c2) / 2
    if transposed:
        q.scale[0], q.scale[1] = 0.5, 0.5
    else:
        q.scale[0], q.scale[1] = P / 2, sqrt(P * M) / 2
    for i in range(2):
        q.unscale[i] = 1 / q.scale[i]
    for i in range(2):
        q.B[i] = C[i] if transposed else B[i] * q.scale[i]
        q.C[i] = B[i] if transposed else C[i] * q.unscale[i]
        for j in range(2):
            q.A[i][j] = A[j][i] if transposed or i == j else A[i][j] * q.scale[i] * q.unscale[j]

    # Follow each unit state through one block. An impulse leaves the state B.
    q.impulse[BLOCK] = q.b0
    for i in range(2):
        s[0], s[1] = i == 0, i == 1
        for t in range(BLOCK):
            q.ringing[i][t] = q.C[0] * s[0] + q.C[1] * s[1]
            if t + 1 < BLOCK:
                q.impulse[BLOCK + t + 1] += q.B[i] * q.ringing[i][t]
            for j in range(2):
                q.carry[2 * (BLOCK - 1 - t) + j] += q.B[i] * s[j]
            s[0], s[1] = q.A[0][0] * s[0] + q.A[0][1] * s[1], q.A[1][0] * s[0] + q.A[1][1] * s[1]
        q.carry[2 * (BLOCK + i)], q.carry[2 * (BLOCK + i) + 1] = s[0], s[1]
