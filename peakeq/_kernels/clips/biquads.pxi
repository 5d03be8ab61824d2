# A cascade of biquads, forward and backward. With b0 taken out, a section is
#
#     w[n] = x[n] + p1 w[n-1] + p2 w[n-2]        p = -a
#     y[n] = x[n] + c1 w[n-1] + c2 w[n-2]        c = b / b0 - a
#
# With g the gradient of y, the gradient v of x is the same filter of g, run backward in time. The
# gradient of b_k / b0 is the sum of g[n] w[n-k], and that of a_k is minus the sum of v[n] w[n-k].

cdef enum:
    # Sections in one pass over a tile. Two would wait on their recursions, which costs 7%.
    RUN = 3

cdef struct Taps:
    vec c1, c2, p1, p2

cdef struct Sums:
    vec gw1, gw2, vw1, vw2

cdef struct Section:
    vec gain  # in the first section of a run, the product of the run's b0
    Taps taps
    Sums sums
    vec w[2]  # w[n-1] and w[n-2]
    vec u[2]  # the same for the filter that runs backward
    vec* trace  # w over a tile, after that of the two frames before it

cdef struct Cascade:
    Rows source, sink  # backward, the sink is the source's gradient, and its data may be NULL
    Rows gradient  # of the output
    const double* sos  # [section][6][row]
    double* sos_gradient  # the same, or NULL
    double* checkpoints  # [group of rows][tile][section][2][lane], or NULL
    Section* sections
    Py_ssize_t count
    vec* traces  # TILE + 2 for each section, if there is a `sos_gradient`


cdef inline double leading(const double* b, Py_ssize_t stride) noexcept nogil:
    """b0, or for a section that begins with a delay, a number too small to round anything."""
    cdef double floor = 1e-24 * (fabs(b[stride]) + fabs(b[2 * stride]))
    return b[0] if fabs(b[0]) >= floor else floor


cdef void prepare(const Cascade* job, Py_ssize_t first) noexcept nogil:
    """Set the sections up, in silence, for the rows from `first`."""
    cdef Py_ssize_t s, n = job.source.count
    cdef const double* sos
    cdef Taps* taps
    cdef double b0
    cdef int i
    memset(job.sections, 0, job.count * sizeof(Section))
    for s in range(job.count):
        job.sections[s].gain = splat(1)
        if job.sos_gradient:
            job.sections[s].trace = job.traces + s * (TILE + 2)
        taps = &job.sections[s].taps
        for i in range(LANES):
            sos = job.sos + 6 * s * n + row_in(&job.source, first, i)
            b0 = leading(sos, n)
            lanes_of(&job.sections[s - s % RUN].gain)[i] *= b0
            lanes_of(&taps.p1)[i], lanes_of(&taps.p2)[i] = -sos[4 * n], -sos[5 * n]
            if b0:
                lanes_of(&taps.c1)[i] = fma(-b0, sos[4 * n], sos[n]) / b0
                lanes_of(&taps.c2)[i] = fma(-b0, sos[5 * n], sos[2 * n]) / b0


cdef inline vec step(const Taps* taps, vec* w, vec x) noexcept nogil:
    """One frame of one section, whose state is w[0] and w[1]."""
    cdef vec newest = mul_add(taps.p1, w[0], mul_add(taps.p2, w[1], x))
    cdef vec y = mul_add(taps.c1, w[0], mul_add(taps.c2, w[1], x))
    w[1] = w[0]
    w[0] = newest
    return y


cdef inline void pass_forward(
    Section* run, int count, vec* tile, Py_ssize_t frames, bint is_traced
) noexcept nogil:
    cdef Taps taps[RUN]
    cdef vec w[RUN][2]
    cdef vec* trace[RUN]
    cdef vec x, gain = run.gain
    cdef Py_ssize_t t
    cdef int k
    for k in range(count):
        taps[k], w[k][0], w[k][1], trace[k] = run[k].taps, run[k].w[0], run[k].w[1], run[k].trace
        if is_traced:
            trace[k][0], trace[k][1] = w[k][1], w[k][0]
    for t in range(frames):
        x = tile[t] * gain
        for k in range(count):
            x = step(&taps[k], w[k], x)
            if is_traced:
                trace[k][t + 2] = w[k][0]
        tile[t] = x
    for k in range(count):
        run[k].w[0], run[k].w[1] = w[k][0], w[k][1]


cdef inline void pass_backward(
    Section* run, int count, vec* tile, Py_ssize_t frames, bint is_traced, bint has_gain
) noexcept nogil:
    """Turn the gradient of the sections' output into that of their input."""
    cdef Sums sums[RUN]
    cdef vec u[RUN][2]
    cdef const vec* trace[RUN]
    cdef vec g, v, w
    cdef Py_ssize_t t
    cdef int k
    for k in range(count):
        sums[k], u[k][0], u[k][1], trace[k] = run[k].sums, run[k].u[0], run[k].u[1], run[k].trace
    for t in range(frames - 1, -1, -1):
        v = tile[t]
        for k in range(count - 1, -1, -1):
            g = v
            v = step(&run[k].taps, u[k], g)
            if is_traced:
                w = trace[k][t + 1]
                sums[k].gw1, sums[k].vw1 = mul_add(g, w, sums[k].gw1), mul_add(v, w, sums[k].vw1)
                w = trace[k][t]
                sums[k].gw2, sums[k].vw2 = mul_add(g, w, sums[k].gw2), mul_add(v, w, sums[k].vw2)
        tile[t] = v * run.gain if has_gain else v
    for k in range(count):
        run[k].sums, run[k].u[0], run[k].u[1] = sums[k], u[k][0], u[k][1]


cdef inline void tile_forward(
    const Cascade* job, vec* tile, Py_ssize_t frames, bint is_traced
) noexcept nogil:
    """The counts are spelled out, so that each loop keeps its states in registers."""
    cdef Py_ssize_t s = 0
    while job.count - s >= RUN:
        pass_forward(job.sections + s, RUN, tile, frames, is_traced)
        s += RUN
    if job.count - s == 2:
        pass_forward(job.sections + s, 2, tile, frames, is_traced)
    elif job.count - s == 1:
        pass_forward(job.sections + s, 1, tile, frames, is_traced)


cdef inline void tile_backward(
    const Cascade* job, vec* tile, Py_ssize_t frames, bint is_traced
) noexcept nogil:
    cdef Py_ssize_t s = job.count - job.count % RUN
    if job.count - s == 2:
        pass_backward(job.sections + s, 2, tile, frames, is_traced, True)
    elif job.count - s == 1:
        pass_backward(job.sections + s, 1, tile, frames, is_traced, True)
    while s:
        s -= RUN
        if is_traced:  # the sums of a whole run do not fit in AVX2's registers
            pass_backward(job.sections + s + 1, RUN - 1, tile, frames, True, False)
            pass_backward(job.sections + s, 1, tile, frames, True, True)
        else:
            pass_backward(job.sections + s, RUN, tile, frames, False, True)


cdef inline double* checkpoint(
    const Cascade* job, Py_ssize_t first, Py_ssize_t tile, Py_ssize_t section
) noexcept nogil:
    cdef Py_ssize_t tiles_before = first // LANES * tile_count(&job.source) + tile
    return job.checkpoints + (tiles_before * job.count + section) * 2 * LANES


cdef bint forward(const Cascade* job, Py_ssize_t first) noexcept nogil:
    """Filter the rows from `first`. Returns whether the states are still finite."""
    cdef vec tile[TILE]
    cdef Py_ssize_t n, s
    prepare(job, first)
    for n in range(tile_count(&job.source)):
        if job.checkpoints:
            for s in range(job.count):
                memcpy(checkpoint(job, first, n, s), job.sections[s].w, 2 * sizeof(vec))
        read_tile(tile, &job.source, first, n, False)
        tile_forward(job, tile, frames_in(&job.source, n), False)
        write_tile(tile, &job.sink, first, n, False)
    return all_finite(job.sections[job.count - 1].w[0])


cdef inline vec dot(const vec* a, const vec* b, Py_ssize_t count) noexcept nogil:
    cdef vec sums[4]  # so that no addition waits for the last
    cdef Py_ssize_t t
    cdef int i
    for i in range(4):
        sums[i] = splat(0)
    for t in range(count // 4):
        for i in range(4):
            sums[i] = mul_add(a[4 * t + i], b[4 * t + i], sums[i])
    for t in range(count - count % 4, count):
        sums[0] = mul_add(a[t], b[t], sums[0])
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef void report(const Cascade* job, Py_ssize_t first, vec by_log_gain) noexcept nogil:
    """Turn the sums, and the gradient of the log of any b0, into those of b and a."""
    cdef Py_ssize_t s, place, n = job.source.count
    cdef Sums* sums
    cdef const double* sos
    cdef double* out
    cdef double b0, gw1, gw2
    cdef int i
    for s in range(job.count):
        sums = &job.sections[s].sums
        for i in range(LANES):
            place = 6 * s * n + row_in(&job.source, first, i)
            sos, out = job.sos + place, job.sos_gradient + place
            b0, gw1, gw2 = leading(sos, n), lanes_of(&sums.gw1)[i], lanes_of(&sums.gw2)[i]
            out[0] = (lanes_of(&by_log_gain)[i] - (sos[n] * gw1 + sos[2 * n] * gw2) / b0) / b0
            out[n], out[2 * n], out[3 * n] = gw1 / b0, gw2 / b0, 0
            out[4 * n], out[5 * n] = -lanes_of(&sums.vw1)[i], -lanes_of(&sums.vw2)[i]


cdef void backward(const Cascade* job, Py_ssize_t first) noexcept nogil:
    """From the last tile to the first: run it again from its checkpoint, and then backward."""
    cdef vec signal[TILE]
    cdef vec tile[TILE]
    cdef vec by_log_gain = splat(0)
    cdef Py_ssize_t n, s, frames
    prepare(job, first)
    for n in range(tile_count(&job.source) - 1, -1, -1):
        frames = frames_in(&job.source, n)
        read_tile(tile, &job.gradient, first, n, True)
        if job.sos_gradient:
            for s in range(job.count):
                memcpy(job.sections[s].w, checkpoint(job, first, n, s), 2 * sizeof(vec))
            read_tile(signal, &job.source, first, n, True)
            tile_forward(job, signal, frames, True)
            by_log_gain = by_log_gain + dot(signal, tile, frames)
            tile_backward(job, tile, frames, True)
        else:
            tile_backward(job, tile, frames, False)
        if job.sink.data:
            write_tile(tile, &job.sink, first, n, True)
    if job.sos_gradient:
        report(job, first, by_log_gain)
