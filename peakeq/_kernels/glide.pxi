# Gliding biquads, with one section in each lane.
#
# A glide is smooth and known beforehand, so its law is evaluated at only a few times in each piece
# of its length, and polynomials lead through those. The pieces depend on the stream's
# clock alone, so any split into blocks gives the same signal.

cdef enum:
    SHORTEST_GLIDE = 64  # frames; anything quicker is followed frame by frame
    PIECE = 128  # frames, or in a long glide an eighth of it
    NODES = 8
    TERMS = 6
    UNDAMPED = 5  # one more curve after the section's own VALUES
    CURVES = 6
    STEPS = 64  # frames that are tuned at a time
    ABREAST = 4  # frames for which a polynomial is evaluated side by side
    ROOM = STEPS + ABREAST
    EARLY = 4  # steps by which a division is started, so that the filter does not wait for it
    TRAIL = 2  # frames by which each lane follows the one before it

cdef double PIECE_ERROR = 5e-7
cdef double NODE_PLACES[NODES]  # from 0 to 1
cdef double FIT[NODES][NODES]  # from each node to the terms, and then to two measures of the error

cdef struct GlideQueue:
    # The first section is in the last lane.
    const Step* steps[LANES]
    int sections[LANES]
    int count

cdef struct Curves:
    # In each lane, a value is the sum of terms[i] u^i, and u goes from -1 to 1 along the piece.
    vec terms[CURVES][TERMS]
    vec u, du
    bint varies[CURVES]
    int unwritten  # steps for which the flat curves have yet to be written out


cdef void tabulate_fit() noexcept:
    """Chebyshev interpolation. The last two terms are folded back so that the ends stay exact."""
    cdef double T[NODES][NODES]  # the polynomials, by powers
    cdef double weight
    cdef int i, j, n, last = NODES - 1
    memset(T, 0, sizeof(T))
    T[0][0] = T[1][1] = 1
    for j in range(2, NODES):
        for n in range(NODES):
            T[j][n] = (2 * T[j - 1][n - 1] if n else 0) - T[j - 2][n]
    for i in range(NODES):
        NODE_PLACES[i] = (1 + scalar_cos(M_PI * i / last)) / 2
        for j in range(NODES):
            weight = scalar_cos(M_PI * i * j / last) / last
            weight *= (2 if i % last else 1) * (1 if j % last else 0.5)
            for n in range(TERMS):
                FIT[i][n] += weight * T[j if j < TERMS else j - 2][n]
            if j >= TERMS:
                FIT[i][j] = weight


tabulate_fit()


cdef inline void hold(Curves* curves, int lane, int curve, double value) noexcept nogil:
    cdef int n
    if lanes_of(&curves.terms[curve][0])[lane] != value:
        curves.unwritten = STEPS
    for n in range(TERMS):
        lanes_of(&curves.terms[curve][n])[lane] = 0 if n else value


cdef void hold_all(Curves* curves, int lane, const double* values) noexcept nogil:
    cdef int i
    for i in range(CURVES):
        hold(curves, lane, i, values[i] if i < VALUES else 1)
    lanes_of(&curves.u)[lane] = lanes_of(&curves.du)[lane] = 0


cdef inline void idle(Curves* curves, int lane, double k) noexcept nogil:
    """With g = 0 and a steady k, a lane keeps its state and passes its input on."""
    hold_all(curves, lane, [0, k, 1, 0, 0])


cdef inline bint fit(Curves* curves, int lane, int curve, const double* values) noexcept nogil:
    """Lead a lane's curve through the values at the nodes, and say whether it follows closely."""
    cdef double terms[NODES]
    cdef double size = fabs(values[0]) + fabs(values[NODES - 1]) + (0.01 if curve > K else 0)
    cdef vec total
    cdef int i, v
    for v in range(NODES // LANES):
        total = splat(0)
        for i in range(1, NODES):
            total = mul_add(splat(values[i] - values[0]), load(FIT[i] + v * LANES), total)
        store(terms + v * LANES, total, LANES)
    terms[0] += values[0]
    for i in range(TERMS):
        lanes_of(&curves.terms[curve][i])[lane] = terms[i]
    curves.varies[curve] = True
    return fabs(terms[TERMS]) + fabs(terms[TERMS + 1]) <= PIECE_ERROR * size


cdef bint fit_piece(
    Curves* curves, int lane, const Job* job, const Step* step, int section,
    double first, double last,
) noexcept nogil:
    cdef const SectionLaw* law = &step.law.sections[section]
    cdef Replay replay = Replay(job, step, 0, NODES // LANES)
    cdef double times[NODES]
    cdef const double* g
    cdef const double* k
    cdef bint is_close = True
    cdef int i, t
    for i in range(NODES):
        times[i] = first + (last - first) * NODE_PLACES[i]
    ease_knobs(&replay, times, first, part(section % SECTION_PARTS))
    evaluate(&replay, part(section % SECTION_PARTS))
    for i in range(VALUES):
        if varies(&replay, law.values[i]):
            is_close &= fit(curves, lane, i, slot_of(&replay, law.values[i]))
        else:
            hold(curves, lane, i, step.resting[law.values[i]])
    if not is_dragged(&replay, law):
        hold(curves, lane, UNDAMPED, 1)
        return is_close
    g, k = results(&replay, law.values[G]), results(&replay, law.values[K])
    for i in range(replay.vectors):
        t = i * LANES
        store(times + t, undamped(&replay, load(times + t), first, load(g + t), load(k + t)), LANES)
    return fit(curves, lane, UNDAMPED, times) and is_close


cdef double renew(
    Curves* curves, int lane, const Job* job, const Step* step, int section, double now
) noexcept nogil:
    """Give a lane the piece that holds the frame at `now`, and return the time of its last frame.

    A piece ends wherever an ease does, and is halved until the polynomials follow it.
    """
    cdef double values[VALUES]
    cdef double first, last, end, piece = max(<double>PIECE, floor(job.glide_frames / 8))
    cdef int i, j
    if now > step.span.end:
        for i in range(VALUES):
            values[i] = step.resting[step.law.sections[section].values[i]]
        hold_all(curves, lane, values)
        return INFINITY
    first = step.span.since + piece * floor((now - 1 - step.span.since) / piece)
    last = first + piece
    for i in range(step.law.knob_count):
        for j in range(EASES if step.knobs[i].end > first else 0):
            end = step.knobs[i].eases[j].end
            if first < end < last:
                first, last = (end, last) if end < now else (first, end)
    while not fit_piece(curves, lane, job, step, section, first, last) and last - first > 1:
        end = floor((first + last) / 2)
        first, last = (end, last) if end < now else (first, end)
    lanes_of(&curves.du)[lane] = 2 / (last - first)
    lanes_of(&curves.u)[lane] = 2 * (now - first) / (last - first) - 1
    return last


cdef inline void follow(
    Curves* curves, vec[CURVES][ROOM] values, int first, int stop
) noexcept nogil:
    """Evaluate the curves at these steps. A flat one is written out once, and then left."""
    cdef vec terms[TERMS]
    cdef vec u[ABREAST]
    cdef vec totals[ABREAST]
    cdef vec du = curves.du
    cdef int curve, t, n, i
    for curve in range(CURVES):
        if curves.varies[curve]:
            for n in range(TERMS):
                terms[n] = curves.terms[curve][n]
            for i in range(ABREAST):
                u[i] = mul_add(splat(i), du, curves.u)
            t = first
            while t < stop:  # what this writes past `stop` is written again, or never read
                for i in range(ABREAST):
                    totals[i] = terms[TERMS - 1]
                for n in range(TERMS - 2, -1, -1):
                    for i in range(ABREAST):
                        totals[i] = mul_add(totals[i], u[i], terms[n])
                for i in range(ABREAST):
                    values[curve][t + i], u[i] = totals[i], u[i] + splat(ABREAST) * du
                t += ABREAST
        elif curves.unwritten > 0:
            for t in range(first, stop):
                values[curve][t] = curves.terms[curve][0]
    curves.unwritten -= stop - first
    curves.u = mul_add(splat(stop - first), du, curves.u)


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
