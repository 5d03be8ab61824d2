# Still biquads with the sections across the lanes.


cdef inline void run_bank(
    Bank* bank, vec* x, const vec* inside, bint is_steady, bint transposed, bint is_monic
) noexcept nogil:
    """LAG samples through one bank. Unless steady, a lane holds its state where `inside` < 0."""
    cdef Bank b = bank[0]
    cdef vec w1, w2
    cdef int i
    for i in range(LAG):
        w1, w2 = b.w1, b.w2
        x[i] = tick(&b, x[i], transposed, is_monic)
        if not is_steady:
            b.w1 = unless_negative(inside[i], b.w1, w1)
            b.w2 = unless_negative(inside[i], b.w2, w2)
    bank.w1, bank.w2 = b.w1, b.w2


cdef inline vec has_frame(const double* lags, Py_ssize_t t, Py_ssize_t frames) noexcept nogil:
    """Negative in the lanes that have no frame when frame t enters."""
    cdef vec frame = splat(t) - load(lags)
    return frame * (splat(frames - 0.5) - frame)


cdef inline Bank* run_monic_banks(Bank* b, vec* x, bint transposed) noexcept nogil:
    """Run up to the next bank that is not monic, and return it. The last never is."""
    while b.is_monic:
        run_bank(b, x, NULL, True, transposed, True)
        b += 1
    return b


cdef inline void run_banks_at_an_end(
    Bank* banks, int count, vec* x, const double* lags, Py_ssize_t t, Py_ssize_t frames,
    bint transposed,
) noexcept nogil:
    """One step while the pipeline fills or drains: a slot that has no frame keeps its state."""
    cdef vec before[QUEUE][2]
    cdef vec inside[LAG]
    cdef Bank* b = banks
    cdef int i, v
    if t > frames - LAG and frames % LAG:  # some slot runs out of frames within this step
        for i in range(LAG):
            inside[i] = has_frame(lags, t + i, frames)
        for v in range(count):
            run_bank(&banks[v], x, inside, False, transposed, False)
        return
    for v in range(count):
        before[v][0], before[v][1] = banks[v].w1, banks[v].w2
    while b < banks + count:
        b = run_monic_banks(b, x, transposed)
        run_bank(b, x, NULL, True, transposed, False)
        b += 1
    inside[0] = has_frame(lags, t, frames)
    for v in range(count):
        banks[v].w1 = unless_negative(inside[0], banks[v].w1, before[v][0])
        banks[v].w2 = unless_negative(inside[0], banks[v].w2, before[v][1])


cdef inline void take_frames(vec* x, const double* data, int width) noexcept nogil:
    cdef int i
    for i in range(LAG):
        x[i] = slide(x[i], load(data + i * width), width)


cdef inline void give_frames(const vec* x, double* data, int width) noexcept nogil:
    cdef int i
    for i in range(LAG):
        store(data + i * width, x[i], width)


cdef inline void wavefront(
    Bank* banks, int count, Strip* strip, int width, bint transposed
) noexcept nogil:
    """Run a cascade with its sections side by side.

    The lanes form slots of `width` channels. LAG frames enter the last slot, pass through that
    slot of every bank, and then slide one slot down. The pipeline fills and drains in every call,
    so nothing is delayed.
    """
    cdef double lags[LANES]
    cdef Strip local = strip[0]  # which no store to the samples can change
    cdef double* data = strip.data
    cdef Py_ssize_t t = 0, frames = strip.frames, depth = LAG * (LANES // width - 1)
    cdef Bank* last = &banks[count - 1]
    cdef Bank* b
    cdef int i
    cdef vec x[LAG]
    for i in range(LANES):
        lags[i] = depth - LAG * (i // width)
    for i in range(LAG):
        x[i] = load(data)  # for the slots that have no frame yet; zeros would cost a memset
    while t < frames + depth:
        while depth <= t <= frames - LAG:
            take_frames(x, data + t * width, width)
            if width == 1:
                feed(&local, t, t - depth, width)
            b = banks
            while b <= last:
                b = run_monic_banks(b, x, transposed)
                if width == 2 and b == last:  # away from the slide, whose pipe its shuffles need
                    feed(&local, t, t - depth, width)
                run_bank(b, x, NULL, True, transposed, False)
                b += 1
            give_frames(x, data + (t - depth) * width, width)
            t += LAG
        if t >= frames + depth:
            break
        feed(&local, t, t - depth, width)
        take_frames(x, data + t * width, width)
        run_banks_at_an_end(banks, count, x, lags, t, frames, transposed)
        if t >= depth:
            give_frames(x, data + (t - depth) * width, width)
        t += LAG
    strip[0] = local
    stop_feeding(strip, t - depth)


cdef inline void wavefront_pass(
    const StillQueue* queue, int sections, Strip* strip, int width, bint transposed
) noexcept nogil:
    """Deal the sections into lanes, run them, and put their states back."""
    cdef Bank banks[QUEUE]
    cdef Bank* b
    cdef const Biquad* q
    cdef double w1, w2
    cdef int v, lane, c, i, count = (sections * width + LANES - 1) // LANES
    for v in range(count):
        b = &banks[v]
        b.b0 = splat(1)  # spare lanes pass their input on
        b.c1 = b.c2 = b.a1 = b.a2 = b.w1 = b.w2 = splat(0)
        for lane in range(LANES):
            c, i = lane % width, (LANES - 1 - lane) // width * count + v
            if i < queue.count[c]:
                q = queue.biquads[c][i]
                w1, w2 = delays_of(q, queue.states[c][i])
                lanes_of(&b.b0)[lane] = q.b0
                lanes_of(&b.c1)[lane] = q.c1
                lanes_of(&b.c2)[lane] = q.c2
                lanes_of(&b.a1)[lane] = -q.a1
                lanes_of(&b.a2)[lane] = -q.a2
                lanes_of(&b.w1)[lane] = w1
                lanes_of(&b.w2)[lane] = w2
    make_monic(banks, count, transposed)
    if transposed:
        wavefront(banks, count, strip, width, True)
    else:
        wavefront(banks, count, strip, width, False)
    for v in range(count):
        for lane in range(LANES):
            c, i = lane % width, (LANES - 1 - lane) // width * count + v
            if i < queue.count[c]:
                store_state(&banks[v], lane, queue.biquads[c][i], queue.states[c][i])
