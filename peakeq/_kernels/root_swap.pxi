# Where two sections swap roots, their product stays the same but their integrators change meaning.
#
# The pair's state is R u, where u is four inputs that would have left it and the columns of R are
# what an impulse leaves after 0 to 3 more frames. The same u gives the state after the swap.
# Without this, a tone under a precise bell that is swept past Nyquist leaps by 7 dB.

cdef double NEAR = 0.05  # roots that move further in a frame have leapt, and not been swapped
cdef double CALM = 4  # nepers to ring down between swaps: carrying a state to and fro would pump it


cdef void reach(const double* first, const double* second, double[4][4] R) noexcept nogil:
    """R[j] is the state of two sections with these values, j frames after an impulse."""
    cdef const double* values
    cdef Tuning c[2]
    cdef vec state[4]
    cdef double g, k
    cdef int i, j
    for i in range(2):
        values = second if i else first
        g, k = values[CUTOFF], values[DAMPING]
        tune(&c[i], splat(g), splat(1), splat(1 / (1 + g * (g + k))), splat(1))
        c[i].direct, c[i].band = splat(values[DIRECT]), splat(values[BAND])
        c[i].low = splat(values[LOW])
        state[2 * i] = state[2 * i + 1] = splat(0)
    for j in range(4):
        integrate(&c[1], state + 2, integrate(&c[0], state, splat(j == 0), False), False)
        for i in range(4):
            store(&R[j][i], state[i], 1)


cdef void inputs_for(const double[4][4] R, const double* state, double* u) noexcept nogil:
    """Solve R u = state by least squares, damped, since a zero may all but cancel a pole."""
    cdef double N[4][5]
    cdef double factor
    cdef int i, j, n
    memset(N, 0, sizeof(N))
    for i in range(4):
        for n in range(4):
            N[i][4] += R[i][n] * state[n]
            for j in range(4):
                N[i][j] += R[i][n] * R[j][n]
        N[i][i] = N[i][i] * (1 + 1e-9) + 1e-300
    for i in range(4):
        for j in range(4):
            factor = N[j][i] / N[i][i] if j != i else 0
            for n in range(5):
                N[j][n] -= factor * N[i][n]
    for i in range(4):
        u[i] = N[i][4] / N[i][i]


cdef void polynomial(const double* values, bint of_zeros, double* p) noexcept nogil:
    """A section's numerator or denominator, scaled so that only its roots matter."""
    cdef double size, g = values[CUTOFF], k = values[DAMPING], direct = values[DIRECT]
    cdef int i
    p[0], p[1], p[2] = 1, g * k, g * g
    if of_zeros:
        p[0], p[1], p[2] = direct, g * (values[BAND] + direct * k), g * g * (values[LOW] + direct)
    size = fabs(p[0]) + fabs(p[1]) + fabs(p[2])
    for i in range(3):
        p[i] /= size


cdef bint is_swap(Past** pasts, const double[2][VALUES] values) noexcept nogil:
    """Whether the pair is all but the same filter, with its poles or its zeros changed over.

    The branch also changes where nothing is swapped, and with a leap to another filter altogether.
    """
    cdef double before[2][3]
    cdef double now[2][3]
    cdef double straight, crossed
    cdef bint swaps = False
    cdef int of_zeros, s, i
    for of_zeros in range(2):
        straight = crossed = 0
        for s in range(2):
            polynomial(pasts[s].values, of_zeros, before[s])
            polynomial(values[s], of_zeros, now[s])
        for s in range(2):
            for i in range(3):
                straight += fabs(now[s][i] - before[s][i])
                crossed += fabs(now[s][i] - before[1 - s][i])
        if not min(straight, crossed) < NEAR:
            return False
        swaps |= crossed < straight
    return swaps


cdef void follow_root_swap(
    const Job* job, const Replay* replay, int section, Py_ssize_t at, int frame, double now
) noexcept nogil:
    """Carry one channel of this section and the next over to `frame`, if they swap roots there."""
    cdef const Step* step = replay.step
    cdef const SectionLaw* laws = step.law.sections + section
    cdef Past* pasts[2]
    cdef double* states[2]
    cdef double values[2][VALUES]
    cdef double R[4][4]
    cdef double state[4]
    cdef double u[4]
    cdef double g, k, decay = 1, branch = slot_of(replay, laws.branch)[frame]
    cdef double calm_frames = now - step.past[at].branched_at
    cdef int s, i
    if step.past[at].branch == branch:
        return
    step.past[at].branch, step.past[at].branched_at = branch, now
    for s in range(2):
        pasts[s] = &step.past[at + s * job.channels]
        states[s] = step.state + 2 * (at + s * job.channels)
        state[2 * s], state[2 * s + 1] = states[s][0], states[s][1]
        for i in range(VALUES):
            values[s][i] = results(replay, laws[s].values[i])[frame]
        g, k = values[s][CUTOFF], values[s][DAMPING]
        decay = min(decay, g * k / (1 + g * (g + k)))
    if calm_frames * decay < CALM or not is_swap(pasts, values):
        return
    reach(pasts[0].values, pasts[1].values, R)
    inputs_for(R, state, u)
    reach(values[0], values[1], R)
    for s in range(2):
        pasts[s].filled_at = values[s][COUPLING]
    for i in range(4):
        states[i // 2][i % 2] = R[0][i] * u[0] + R[1][i] * u[1] + R[2][i] * u[2] + R[3][i] * u[3]
