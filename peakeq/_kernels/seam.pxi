# Where two sections trade roots, their product stays the same but their integrators change meaning.
#
# The pair's state is R u, where u is four inputs that would have left it and the columns of R are
# what an impulse leaves after 0 to 3 more frames. The same u gives the state on the other side.


cdef void reach(const double* first, const double* second, double[4][4] R) noexcept nogil:
    """R[j] is the state of two sections with these values, j frames after an impulse."""
    cdef const double* values
    cdef Tuning c[2]
    cdef vec state[4]
    cdef int i, j
    for i in range(2):
        values = second if i else first
        c[i].g, c[i].direct = splat(values[G]), splat(values[DIRECT])
        c[i].band, c[i].low = splat(values[BAND]), splat(values[LOW])
        tune(&c[i], splat(1 / (1 + values[G] * (values[G] + values[K]))), splat(1), splat(1))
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


cdef void cross_seam(
    const Job* job, const Replay* replay, int section, Py_ssize_t at, int frame
) noexcept nogil:
    """Carry one channel of this section and the next over to `frame`, if a seam lies before it."""
    cdef const Step* step = replay.step
    cdef const SectionLaw* laws = step.law.sections + section
    cdef Past* pasts[2]
    cdef double* states[2]
    cdef double values[2][VALUES]
    cdef double R[4][4]
    cdef double state[4]
    cdef double u[4]
    cdef double moved = 1, jump = 0, branch = slot_of(replay, laws.branch)[frame]
    cdef int s, i
    if step.past[at].branch == branch:
        return
    step.past[at].branch = branch
    for s in range(2):
        pasts[s] = &step.past[at + s * job.channels]
        states[s] = step.state + 2 * (at + s * job.channels)
        state[2 * s], state[2 * s + 1] = states[s][0], states[s][1]
        for i in range(VALUES):
            values[s][i] = results(replay, laws[s].values[i])[frame]
            jump = max(jump, fabs(values[s][i] - pasts[s].values[i]) / (1 + fabs(values[s][i])))
        moved *= values[s][G] / pasts[s].values[G]
    # The side also changes where nothing jumps, and with a leap to another filter altogether.
    if jump < 1e-3 or not 0.8 < moved < 1.25:
        return
    reach(pasts[0].values, pasts[1].values, R)
    inputs_for(R, state, u)
    reach(values[0], values[1], R)
    for s in range(2):
        pasts[s].held = values[s][K]
    for i in range(4):
        states[i // 2][i % 2] = R[0][i] * u[0] + R[1][i] * u[1] + R[2][i] * u[2] + R[3][i] * u[3]
