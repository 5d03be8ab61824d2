# Gliding biquads, as a wavefront with one section in each lane.

cdef enum:
    TRAIL = 2  # frames by which each lane follows the one before it

cdef struct GlideQueue:
    # The first section is in the last lane.
    const Step* steps[LANES]
    int sections[LANES]
    int count

cdef struct Wave:
    vec state[2][2]  # for each channel
    vec recent[2][TRAIL]
    vec active[2]  # negative where a section leaves that channel alone
    vec coupling  # at the last step
    bint is_masked, are_bells


cdef inline void divide_steps(
    Wave* wave, const vec[CURVES][STEPS] values, int steps, vec* kept, vec* kept_over_n
) noexcept nogil:
    """One division gives both. It has its own pass, so that the filter does not wait for it."""
    cdef vec g, k, n, coupling, before = wave.coupling
    cdef int t
    for t in range(steps):
        g, k = values[CUTOFF][t], values[DAMPING][t]
        n, coupling = mul_add(g, g + k, splat(1)), k * values[COUPLING_OVER_K][t]
        kept_over_n[t] = least(before, coupling) / (n * coupling)
        kept[t], before = kept_over_n[t] * n, coupling
    wave.coupling = before


cdef inline void glide_steps(
    Wave* wave, const vec[CURVES][STEPS] values, double* data, Py_ssize_t first, int steps,
    int width, bint is_plain,
) noexcept nogil:
    """Each frame enters the last lane and slides down. The channels share each tuning.

    A plain wave has only bells, on every channel.
    """
    cdef vec state[2][2]
    cdef vec recent[2][TRAIL]
    cdef vec kept[STEPS]
    cdef vec kept_over_n[STEPS]
    cdef Tuning c
    cdef vec x, y
    cdef Py_ssize_t leaving = first - TRAIL * (LANES - 1)
    cdef int t, i, j
    divide_steps(wave, values, steps, kept, kept_over_n)
    for i in range(width):
        for j in range(2):
            state[i][j], recent[i][j] = wave.state[i][j], wave.recent[i][j]
    for t in range(steps):
        tune(&c, values[CUTOFF][t], kept[t], kept_over_n[t], values[UNDAMPED][t])
        c.direct, c.band, c.low = values[DIRECT][t], values[BAND][t], values[LOW][t]
        for i in range(width):
            x = slide(recent[i][0], load(data + (first + t) * width + i), 1)
            y = integrate(&c, state[i], x, is_plain)
            if not is_plain and wave.is_masked:
                y = if_less(wave.active[i], splat(0), x, y)
            if leaving + t >= 0:
                store(data + (leaving + t) * width + i, y, 1)
            recent[i][0], recent[i][1] = recent[i][1], y
    for i in range(width):
        for j in range(2):
            wave.state[i][j], wave.recent[i][j] = state[i][j], recent[i][j]


cdef void flush_gliding(const Job* job, GlideQueue* queue, Strip* strip) noexcept nogil:
    """Run the queue as a wavefront. A lane idles before its first frame and after its last."""
    if not queue.count:
        return
    cdef Curves curves
    cdef Wave wave
    cdef vec values[CURVES][STEPS]
    cdef Py_ssize_t due[LANES]  # the step at which each lane needs its next piece
    cdef Py_ssize_t frame, t = 0, soonest = 0, total = strip.frames + TRAIL * (LANES - 1)
    cdef vec coupling
    cdef double last, before = time_before(job, strip.start)
    cdef int lane, done, stop, steps
    enter_lanes(job, queue, strip, &wave)
    start_idle(&curves, wave.coupling)
    for lane in range(LANES):
        due[lane] = TRAIL * (LANES - 1 - lane) if lane >= LANES - queue.count else total
    while t < total:
        done, steps = 0, min(<Py_ssize_t>STEPS, total - t)
        while done < steps:
            if t + done == soonest:
                soonest = total
                for lane in range(LANES):
                    frame = t + done - TRAIL * (LANES - 1 - lane)
                    if due[lane] == t + done and frame == strip.frames:
                        coupling = wave.coupling
                        if done:
                            coupling = values[DAMPING][done - 1] * values[COUPLING_OVER_K][done - 1]
                        idle(&curves, lane, lanes_of(&coupling)[lane])
                        due[lane] = total
                    elif due[lane] == t + done:
                        last = renew(
                            &curves, lane, job, queue.steps[lane], queue.sections[lane],
                            before + frame + 1,
                        )
                        due[lane] += <Py_ssize_t>min(last - before, <double>strip.frames) - frame
                    soonest = min(soonest, due[lane])
            stop = min(<Py_ssize_t>steps, soonest - t)
            evaluate_curves(&curves, values, done, stop)
            done = stop
        if strip.width == 1:
            glide_steps(&wave, values, strip.data, t, steps, 1, False)
        elif wave.are_bells and not wave.is_masked:
            glide_steps(&wave, values, strip.data, t, steps, 2, True)
        else:
            glide_steps(&wave, values, strip.data, t, steps, 2, False)
        t += steps
    leave_lanes(job, queue, strip, &wave)
    queue.count = 0


cdef void enter_lanes(
    const Job* job, const GlideQueue* queue, const Strip* strip, Wave* wave
) noexcept nogil:
    cdef const Step* step
    cdef const SectionLaw* law
    cdef Py_ssize_t at
    cdef int lane, c, i
    memset(wave, 0, sizeof(Wave))
    wave.coupling, wave.are_bells = splat(1), True
    for lane in range(LANES - queue.count, LANES):
        step = queue.steps[lane]
        law = &step.law.sections[queue.sections[lane]]
        lanes_of(&wave.coupling)[lane] = step.resting[law.values[<int>COUPLING]]
        wave.are_bells &= law.is_bell
        for c in range(strip.width):
            at = queue.sections[lane] * job.channels + strip.channel + c
            if step.active[strip.channel + c]:
                if is_moving(job, step, strip):  # the still kernels keep no past
                    lanes_of(&wave.coupling)[lane] = step.past[at].filled_at
                for i in range(2):
                    lanes_of(&wave.state[c][i])[lane] = step.state[2 * at + i]
            else:
                lanes_of(&wave.active[c])[lane] = -1
                wave.is_masked = True


cdef void leave_lanes(
    const Job* job, const GlideQueue* queue, const Strip* strip, Wave* wave
) noexcept nogil:
    cdef const Step* step
    cdef Py_ssize_t at
    cdef int lane, c, i
    for lane in range(LANES - queue.count, LANES):
        step = queue.steps[lane]
        for c in range(strip.width):
            at = queue.sections[lane] * job.channels + strip.channel + c
            if step.active[strip.channel + c]:
                step.past[at].filled_at = lanes_of(&wave.coupling)[lane]
                for i in range(2):
                    step.state[2 * at + i] = lanes_of(&wave.state[c][i])[lane]


cdef inline void queue_gliding(
    const Job* job, GlideQueue* queue, const Step* step, int section, Strip* strip
) noexcept nogil:
    queue.count += 1
    queue.steps[LANES - queue.count], queue.sections[LANES - queue.count] = step, section
    if queue.count == LANES:
        flush_gliding(job, queue, strip)
