# Biquads whose coefficients stand still: the wavefront kernel, and the choice of a kernel.

cdef enum:
    QUEUE = 64
    LAG = 8  # frames in one step of a wavefront, and by which each slot trails the one before it

cdef struct StillQueue:
    # The sections waiting to run on each channel of a strip. The two lists may differ.
    int count[2]
    const Biquad* biquads[2][QUEUE]
    double* states[2][QUEUE]

cdef struct Bank:
    # One section in each lane, with a1 and a2 negated.
    vec b0, c1, c2, a1, a2, w1, w2
    vec level  # what w1 and w2 have been divided by
    bint is_monic  # b0 is 1


cdef inline vec tick(Bank* b, vec x, bint transposed, bint is_monic) noexcept nogil:
    """One sample through one bank. The recursion waits on a single multiply-add."""
    cdef vec y, w  # in the orders below, each step can overwrite a value that is no longer needed
    if transposed:
        w = mul_add_in_place(b.a1, b.w1, mul_add_in_place(b.c1, x, b.w2))
        b.w2 = mul_add_in_place(b.a2, b.w1, b.c2 * x)
        y = x + b.w1 if is_monic else mul_add(b.b0, x, b.w1)
    else:
        w = mul_add(b.a2, b.w2, x)
        y = mul_add_in_place(b.c2, b.w2, x if is_monic else b.b0 * x)
        w = mul_add(b.a1, b.w1, w)
        y = mul_add_in_place(b.c1, b.w1, y)
        b.w2 = b.w1
    b.w1 = w
    return y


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
    cdef vec held[QUEUE][2]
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
        held[v][0], held[v][1] = banks[v].w1, banks[v].w2
    while b < banks + count:
        b = run_monic_banks(b, x, transposed)
        run_bank(b, x, NULL, True, transposed, False)
        b += 1
    inside[0] = has_frame(lags, t, frames)
    for v in range(count):
        banks[v].w1 = unless_negative(inside[0], banks[v].w1, held[v][0])
        banks[v].w2 = unless_negative(inside[0], banks[v].w2, held[v][1])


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


cdef inline void make_monic(Bank* banks, int count, bint transposed) noexcept nogil:
    """Put off multiplying by b0, which saves a fifth of the work, until a later bank can catch up.

    The last bank does, and so does any that would take the signal too far from its true level.
    """
    cdef vec before = splat(1), after, ratio
    cdef Bank* b
    cdef int v, lane
    for v in range(count):
        b = &banks[v]
        after = before * b.b0
        b.is_monic = v + 1 < count
        for lane in range(LANES):
            b.is_monic &= 1e-12 < fabs(lanes_of(&after)[lane]) < 1e12
        if not b.is_monic:
            after = splat(1)
        ratio = before / after
        b.b0 = splat(1) if b.is_monic else b.b0 * ratio
        b.c1, b.c2 = b.c1 * ratio, b.c2 * ratio
        b.level = after if transposed else before
        b.w1, b.w2 = b.w1 / b.level, b.w2 / b.level
        before = after


cdef inline void wavefront_pass(
    const StillQueue* queue, int sections, Strip* strip, int width, bint transposed
) noexcept nogil:
    """Deal the sections into lanes, run them, and put their states back."""
    cdef Bank banks[QUEUE]
    cdef Bank* b
    cdef const Biquad* q
    cdef double* state
    cdef double total, difference
    cdef int v, lane, c, i, count = (sections * width + LANES - 1) // LANES
    for v in range(count):
        b = &banks[v]
        b.b0 = splat(1)  # spare lanes pass their input on
        b.c1 = b.c2 = b.a1 = b.a2 = b.w1 = b.w2 = splat(0)
        for lane in range(LANES):
            c, i = lane % width, (LANES - 1 - lane) // width * count + v
            if i < queue.count[c]:
                q, state = queue.biquads[c][i], queue.states[c][i]
                total, difference = state[0] * q.unscale[0], state[1] * q.unscale[1]
                lanes_of(&b.b0)[lane] = q.b0
                lanes_of(&b.c1)[lane] = q.c1
                lanes_of(&b.c2)[lane] = q.c2
                lanes_of(&b.a1)[lane] = -q.a1
                lanes_of(&b.a2)[lane] = -q.a2
                lanes_of(&b.w1)[lane] = (total + difference) / 2
                lanes_of(&b.w2)[lane] = (total - difference) / 2
    make_monic(banks, count, transposed)
    if transposed:
        wavefront(banks, count, strip, width, True)
    else:
        wavefront(banks, count, strip, width, False)
    for v in range(count):
        b = &banks[v]
        b.w1, b.w2 = (b.w1 + b.w2) * b.level, (b.w1 - b.w2) * b.level
        for lane in range(LANES):
            c, i = lane % width, (LANES - 1 - lane) // width * count + v
            if i < queue.count[c]:
                q, state = queue.biquads[c][i], queue.states[c][i]
                state[0] = lanes_of(&b.w1)[lane] * q.scale[0]
                state[1] = lanes_of(&b.w2)[lane] * q.scale[1]


cdef void block_pass(const Biquad* q, double* state, Strip* strip) noexcept nogil:
    """Run one section on a strip of one channel."""
    cdef double states[2 * MAX_ORDER]
    cdef double* data = strip.data
    cdef Py_ssize_t t
    cdef double u
    states[0], states[1] = state[0], state[1]
    run_blocks(BlockStep(&q.impulse[0], &q.ringing[0][0], &q.carry[0]), 2, states, strip, 0, 1)
    state[0], state[1] = states[0], states[1]
    for t in range(strip.frames - strip.frames % BLOCK, strip.frames):
        u = data[t]
        data[t] = q.b0 * u + q.C[0] * state[0] + q.C[1] * state[1]
        state[0], state[1] = (
            q.B[0] * u + q.A[0][0] * state[0] + q.A[0][1] * state[1],
            q.B[1] * u + q.A[1][0] * state[0] + q.A[1][1] * state[1],
        )


cdef void run_still(const Job* job, const StillQueue* queue, Strip* strip) noexcept nogil:
    """Choose the kernel's shape. This is the only place that does."""
    cdef Layout sink
    cdef int i, sections = max(queue.count[0], queue.count[1])
    if strip.width == 2 and LANES > 1:
        wavefront_pass(queue, sections, strip, 2, job.transposed)
    elif sections > LANES // 4:
        wavefront_pass(queue, sections, strip, 1, job.transposed)
    else:  # so few sections would leave most of a wavefront's lanes idle
        sink = strip.sink.layout
        for i in range(sections):
            strip.sink.layout = sink if i + 1 == sections else OUT_OF_REACH
            block_pass(queue.biquads[0][i], queue.states[0][i], strip)


cdef inline void flush_still(const Job* job, StillQueue* queue, Strip* strip) noexcept nogil:
    if queue.count[0] or queue.count[1]:
        run_still(job, queue, strip)
        queue.count[0] = queue.count[1] = 0


cdef inline void queue_still(
    const Job* job, StillQueue* queue, const Step* step, Py_ssize_t section, Strip* strip
) noexcept nogil:
    cdef int c
    for c in range(strip.width):
        if step.active[strip.channel + c]:
            queue.biquads[c][queue.count[c]] = &step.biquads[section]
            queue.states[c][queue.count[c]] = (
                step.state + 2 * (section * job.channels + strip.channel + c)
            )
            queue.count[c] += 1
    if queue.count[0] == QUEUE or queue.count[1] == QUEUE:
        flush_still(job, queue, strip)
