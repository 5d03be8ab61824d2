# A Bode band with a multiplier m for each row.
#
# Its chain of junctions reflects S times what it is sent, a frame or more later. The loop closes
# e = x - m S e, and puts out (direct + reflected S) e. The band is (m + S) / (1 + m S), and its
# derivative by m is the product of (1 + S) / (1 + m S) and (1 - S) / (1 + m S).

cdef enum:
    MAX_JUNCTIONS = 16

cdef struct Chain:
    Rows source, sink
    const double* junctions  # [count][4][4]. Ports: toward the input, toward the load, two delays
    int count
    bint is_bell
    double cos, sin  # of a bell's centre
    const double* weights  # [3][row]: m, direct and reflected


cdef inline vec outgoing(const double* row, vec from_below, const vec* delayed) noexcept nogil:
    """The part of a wave that is known before the wave from above arrives."""
    cdef vec wave = mul_add(splat(row[3]), delayed[1], splat(row[2]) * delayed[0])
    return mul_add(splat(row[1]), from_below, wave)


cdef inline vec reflect(const Chain* job, vec[4]* state, vec m, vec* x) noexcept nogil:
    """One frame. Turns x into e, and returns S e."""
    cdef vec up[MAX_JUNCTIONS + 1]
    cdef vec out[3]
    cdef vec inner, cos = splat(job.cos), sin = splat(job.sin)
    cdef const double* row
    cdef int j, i
    up[job.count] = splat(0)
    for j in range(job.count - 1, -1, -1):
        up[j] = outgoing(job.junctions + 16 * j, up[j + 1], state[j])
    x[0] = mul_add(-m, up[0], x[0])
    cdef vec down = x[0]
    for j in range(job.count):
        for i in range(3):
            row = job.junctions + 16 * j + 4 * (1 + i)
            out[i] = mul_add(splat(row[0]), down, outgoing(row, up[j + 1], state[j]))
        down = out[0]
        for i in range(2):
            if job.is_bell:  # each delay has an all-pass beside it
                inner = state[j][2 + i]
                state[j][2 + i] = mul_add(sin, out[1 + i], cos * inner)
                state[j][i] = mul_add(-cos, out[1 + i], sin * inner)
            else:
                state[j][i] = out[1 + i]
    return up[0]


cdef bint run_chain(const Chain* job, Py_ssize_t first) noexcept nogil:
    """Filter the rows from `first`. Returns whether their last frame is finite."""
    cdef vec tile[TILE]
    cdef vec state[MAX_JUNCTIONS][4]
    cdef vec weights[3]
    cdef vec wave, last = splat(0)
    cdef Py_ssize_t n, t
    cdef int k, i
    memset(state, 0, sizeof(state))
    for k in range(3):
        for i in range(LANES):
            lanes_of(weights + k)[i] = job.weights[
                k * job.source.count + row_in(&job.source, first, i)
            ]
    for n in range(tile_count(&job.source)):
        read_tile(tile, &job.source, first, n, False)
        for t in range(frames_in(&job.source, n)):
            wave = reflect(job, state, weights[0], tile + t)
            tile[t] = last = mul_add(weights[1], tile[t], weights[2] * wave)
        write_tile(tile, &job.sink, first, n, False)
    return all_finite(last)
