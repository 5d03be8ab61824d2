# Gliding biquads, as a wavefront with one section in each lane.

cdef enum:
    SHORTEST_GLIDE = 64  # frames; anything quicker is followed frame by frame
    EARLY = 4  # steps by which a division is started, so that the filter does not wait for it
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
    vec held
    vec firm  # infinite where a section's integrators are not scaled, and else 0
    bint is_masked, are_bells


cdef inline void glide_steps(
    Wave* wave, const vec[CURVES][ROOM] values, double* data, Py_ssize_t first, int steps,
    int width, bint is_plain,
) noexcept nogil:
    """Each frame enters the last lane and slides down. The channels share each tuning.

    A plain wave has only bells, on every channel.
    """
    cdef vec state[2][2]
    cdef vec recent[2][TRAIL]
    cdef Tuning c
    cdef vec n[STEPS]
    cdef vec shares[STEPS]
    cdef vec x, y, k, firm = wave.firm, held = wave.held
    cdef Py_ssize_t leaving = first - TRAIL * (LANES - 1)
    cdef int ahead, t, i, j
    for i in range(width):
        for j in range(2):
            state[i][j], recent[i][j] = wave.state[i][j], wave.recent[i][j]
    for ahead in range(steps + EARLY):
        if ahead < steps:
            c.g, k = values[G][ahead], values[K][ahead]
            n[ahead] = mul_add(c.g, c.g + k, splat(1))
            shares[ahead], held = least(k, held + firm) / (n[ahead] * k), k
        t = ahead - EARLY
        if t < 0:
            continue
        c.g, c.direct = values[G][t], values[DIRECT][t]
        c.band, c.low = values[BAND][t], values[LOW][t]
        tune(&c, shares[t], shares[t] * n[t], values[UNDAMPED][t])
        for i in range(width):
            x = slide(recent[i][0], load(data + (first + t) * width + i), 1)
            y = integrate(&c, state[i], x, is_plain)
            if not is_plain and wave.is_masked:
                y = if_less(wave.active[i], splat(0), x, y)
            if leaving + t >= 0:
                store(data + (leaving + t) * width + i, y, 1)
            recent[i][0], recent[i][1] = recent[i][1], y
    wave.held = held
    for i in range(width):
        for j in range(2):
            wave.state[i][j], wave.recent[i][j] = state[i][j], recent[i][j]


cdef void flush_gliding(const Job* job, GlideQueue* queue, Strip* strip) noexcept nogil:
    """Run the queue as a wavefront. A lane idles before its first frame and after its last."""
    if not queue.count:
        return
    cdef Curves curves
    cdef Wave wave
    cdef vec values[CURVES][ROOM]
    cdef Py_ssize_t due[LANES]  # the step at which each lane needs its next piece
    cdef Py_ssize_t frame, t = 0, soonest = 0, total = strip.frames + TRAIL * (LANES - 1)
    cdef double last, k, before = time_before(job, strip.start)
    cdef int lane, done, stop, steps
    enter_lanes(job, queue, strip, &wave)
    memset(&curves, 0, sizeof(Curves))
    for lane in range(LANES):
        idle(&curves, lane, lanes_of(&wave.held)[lane])
        due[lane] = TRAIL * (LANES - 1 - lane) if lane >= LANES - queue.count else total
    while t < total:
        done, steps = 0, min(<Py_ssize_t>STEPS, total - t)
        while done < steps:
            if t + done == soonest:
                soonest = total
                for lane in range(LANES):
                    frame = t + done - TRAIL * (LANES - 1 - lane)
                    if due[lane] == t + done and frame == strip.frames:
                        k = lanes_of(&values[K][done - 1] if done else &wave.held)[lane]
                        idle(&curves, lane, k)
                        due[lane] = total
                    elif due[lane] == t + done:
                        last = renew(
                            &curves, lane, job, queue.steps[lane], queue.sections[lane],
                            before + frame + 1,
                        )
                        due[lane] += <Py_ssize_t>min(last - before, <double>strip.frames) - frame
                    soonest = min(soonest, due[lane])
            stop = min(<Py_ssize_t>steps, soonest - t)
            follow(&curves, values, done, stop)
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
    wave.held, wave.are_bells = splat(1), True
    for lane in range(LANES - queue.count, LANES):
        step = queue.steps[lane]
        law = &step.law.sections[queue.sections[lane]]
        lanes_of(&wave.firm)[lane] = 0 if law.is_held and is_moving(job, step, strip) else INFINITY
        wave.are_bells &= law.is_bell
        for c in range(strip.width):
            at = queue.sections[lane] * job.channels + strip.channel + c
            if step.active[strip.channel + c]:
                lanes_of(&wave.held)[lane] = step.past[at].held or 1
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
                step.past[at].held = lanes_of(&wave.held)[lane]
                for i in range(2):
                    step.state[2 * at + i] = lanes_of(&wave.state[c][i])[lane]


cdef inline void queue_gliding(
    const Job* job, GlideQueue* queue, const Step* step, int section, Strip* strip
) noexcept nogil:
    queue.count += 1
    queue.steps[LANES - queue.count], queue.sections[LANES - queue.count] = step, section
    if queue.count == LANES:
        flush_gliding(job, queue, strip)
