# Gliding biquads, with one section in each lane.
#
# A glide is smooth and known beforehand, so its law is evaluated at only a few times in each piece
# of up to PIECE frames, and polynomials lead through those. The pieces depend on the stream's
# clock alone, so any split into blocks gives the same signal.

cdef enum:
    SHORTEST_GLIDE = 64  # frames; anything quicker is followed frame by frame
    PIECE = 128
    NODES = 8
    TERMS = 6
    UNDAMPED = 5  # one more curve after the section's own VALUES
    CURVES = 6
    STEPS = 16  # frames that are tuned at a time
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
    cdef double first, last, end
    cdef int i, j
    if now > step.span.end:
        for i in range(VALUES):
            values[i] = step.resting[step.law.sections[section].values[i]]
        hold_all(curves, lane, values)
        return INFINITY
    first = step.span.since + PIECE * floor((now - 1 - step.span.since) / PIECE)
    last = first + PIECE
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
    Curves* curves, vec[STEPS][CURVES] values, int first, int stop
) noexcept nogil:
    cdef vec terms[TERMS]
    cdef vec u, total
    cdef int curve, t, n
    for curve in range(CURVES):
        if not curves.varies[curve]:
            for t in range(first, stop):
                values[t][curve] = curves.terms[curve][0]
            continue
        for n in range(TERMS):
            terms[n] = curves.terms[curve][n]
        u = curves.u
        for t in range(first, stop):
            total = terms[TERMS - 1]
            for n in range(TERMS - 2, -1, -1):
                total = mul_add(total, u, terms[n])
            values[t][curve] = total
            u = u + curves.du
    curves.u = mul_add(splat(stop - first), curves.du, curves.u)


cdef struct Wave:
    vec state[2][2]  # for each channel
    vec recent[2][TRAIL]
    vec active[2]  # negative where a section leaves that channel alone
    vec held
    vec firm  # 1 where a section's integrators are not scaled
    bint is_masked


cdef inline void glide_steps(
    Wave* wave, const vec[STEPS][CURVES] values, double* data, Py_ssize_t first, int steps,
    int width,
) noexcept nogil:
    """Each frame enters the last lane and slides down. The channels share each tuning."""
    cdef Wave w = wave[0]
    cdef Tuning c
    cdef vec normalisers[STEPS]
    cdef vec kept[STEPS]
    cdef vec x, y, k, n, inverse
    cdef Py_ssize_t leaving = first - TRAIL * (LANES - 1)
    cdef int t, i
    for t in range(steps):
        k = values[t][K]
        n = mul_add(values[t][G], values[t][G] + k, splat(1))
        inverse = splat(1) / (n * k)
        normalisers[t] = inverse * k
        kept[t] = if_less(w.held, k, greatest(w.held * inverse * n, w.firm), splat(1))
        w.held = k
    for t in range(steps):
        c.g, c.direct = values[t][G], values[t][DIRECT]
        c.band, c.low = values[t][BAND], values[t][LOW]
        tune(&c, normalisers[t], kept[t], values[t][UNDAMPED])
        for i in range(width):
            x = slide(w.recent[i][0], load(data + (first + t) * width + i), 1)
            y = integrate(&c, w.state[i], x)
            if w.is_masked:
                y = if_less(w.active[i], splat(0), x, y)
            if leaving + t >= 0:
                store(data + (leaving + t) * width + i, y, 1)
            w.recent[i][0], w.recent[i][1] = w.recent[i][1], y
    wave[0] = w


cdef void flush_gliding(const Job* job, GlideQueue* queue, Strip* strip) noexcept nogil:
    """Run the queue as a wavefront. A lane idles before its first frame and after its last."""
    if not queue.count:
        return
    cdef Curves curves
    cdef Wave wave
    cdef vec values[STEPS][CURVES]
    cdef Py_ssize_t due[LANES]  # the step at which each lane needs its next piece
    cdef Py_ssize_t frame, t = 0, soonest = 0, total = strip.frames + TRAIL * (LANES - 1)
    cdef double last, k, before = time_before(job, strip.start)
    cdef int lane, done, stop, steps
    enter_lanes(job, queue, strip, &wave)
    memset(curves.varies, 0, sizeof(curves.varies))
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
                        k = lanes_of(&values[done - 1][K] if done else &wave.held)[lane]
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
            glide_steps(&wave, values, strip.data, t, steps, 1)
        else:
            glide_steps(&wave, values, strip.data, t, steps, 2)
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
    wave.held = splat(1)
    for lane in range(LANES - queue.count, LANES):
        step = queue.steps[lane]
        law = &step.law.sections[queue.sections[lane]]
        lanes_of(&wave.firm)[lane] = not (law.is_held and is_moving(job, step, strip))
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
