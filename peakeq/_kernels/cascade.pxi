# Biquads whose coefficients stand still: the wavefront and block kernels, and the choice of one.

cdef enum:
    MAX_VECTORS = 4  # more would no longer fit the registers
    QUEUE = 64
    LAG = 4  # frames by which each slot of a wavefront trails the one before it

cdef struct StillQueue:
    # The sections waiting to run on each channel of a strip. The two lists may differ.
    int count[2]
    const Biquad* biquads[2][QUEUE]
    double* states[2][QUEUE]

cdef struct Bank:
    # One section in each lane, with a1 and a2 negated.
    vec b0, c1, c2, a1, a2, w1, w2


cdef inline vec tick(Bank* b, vec x, bint transposed) noexcept nogil:
    """One sample through one bank. The recursion waits on a single multiply-add."""
    cdef vec y, w
    if transposed:
        y = mul_add(b.b0, x, b.w1)
        w = mul_add(b.a1, b.w1, mul_add(b.c1, x, b.w2))
        b.w2 = mul_add(b.a2, b.w1, b.c2 * x)
    else:
        y = mul_add(b.b0, x, mul_add(b.c1, b.w1, b.c2 * b.w2))
        w = mul_add(b.a1, b.w1, mul_add(b.a2, b.w2, x))
        b.w2 = b.w1
    b.w1 = w
    return y


cdef inline void wavefront(
    Bank* table, const Strip* strip, int width, int vectors, bint transposed
) noexcept nogil:
    """Run a cascade with its sections side by side.

    The lanes form slots of `width` channels. A frame enters the last slot, passes through that
    slot of every bank, and then slides one slot down. Each slot works LAG frames behind the one
    before it, which hides the time that this takes. The pipeline fills and drains in every call,
    so nothing is delayed.
    """
    cdef Bank banks[MAX_VECTORS]
    cdef Bank before
    cdef double lags[LANES]
    cdef double* data = strip.data
    cdef Py_ssize_t t = 0, frames = strip.frames, depth = LAG * (LANES // width - 1)
    cdef int v, i
    cdef vec x, frame, inside
    cdef vec recent[LAG]
    for v in range(vectors):
        banks[v] = table[v]
    for i in range(LANES):
        lags[i] = depth - LAG * (i // width)
    for i in range(LAG):
        recent[i] = splat(0)
    while t < frames + depth:
        while depth <= t <= frames - LAG:
            for i in range(LAG):
                x = slide(recent[i], load(data + (t + i) * width), width)
                for v in range(vectors):
                    x = tick(&banks[v], x, transposed)
                store(data + (t + i - depth) * width, x, width)
                recent[i] = x
            prefetch_for(strip, (t >> 2) & 3, t)
            t += LAG
        if t == frames + depth:
            break
        # Filling or draining: slots that have no frame keep their state.
        frame = splat(t) - load(lags)
        inside = frame * (splat(frames - 0.5) - frame)
        x = slide(recent[0], load(data + t * width), width)
        for v in range(vectors):
            before = banks[v]
            x = tick(&banks[v], x, transposed)
            banks[v].w1 = unless_negative(inside, banks[v].w1, before.w1)
            banks[v].w2 = unless_negative(inside, banks[v].w2, before.w2)
        if t >= depth:
            store(data + (t - depth) * width, x, width)
        for i in range(LAG - 1):
            recent[i] = recent[i + 1]
        recent[LAG - 1] = x
        t += 1
    for v in range(vectors):
        table[v].w1 = banks[v].w1
        table[v].w2 = banks[v].w2


cdef inline void wavefront_of_size(
    Bank* table, const Strip* strip, int width, int vectors, bint transposed
) noexcept nogil:
    if vectors == 1:
        wavefront(table, strip, width, 1, transposed)
    elif vectors == 2:
        wavefront(table, strip, width, 2, transposed)
    elif vectors == 3:
        wavefront(table, strip, width, 3, transposed)
    else:
        wavefront(table, strip, width, 4, transposed)


cdef inline void wavefront_pass(
    const StillQueue* queue, const Strip* strip, int first, int vectors, int width, bint transposed
) noexcept nogil:
    """Deal the sections from `first` on into lanes, run them, and put their states back."""
    cdef Bank table[MAX_VECTORS]
    cdef const Biquad* q
    cdef double* state
    cdef double total, difference
    cdef int v, lane, c, i
    for v in range(vectors):
        table[v].b0 = splat(1)  # spare lanes pass their input on
        table[v].c1 = table[v].c2 = table[v].a1 = table[v].a2 = splat(0)
        table[v].w1 = table[v].w2 = splat(0)
        for lane in range(LANES):
            c, i = lane % width, first + (LANES - 1 - lane) // width * vectors + v
            if i < queue.count[c]:
                q, state = queue.biquads[c][i], queue.states[c][i]
                total, difference = state[0] * q.unscale[0], state[1] * q.unscale[1]
                lanes_of(&table[v].b0)[lane] = q.b0
                lanes_of(&table[v].c1)[lane] = q.c1
                lanes_of(&table[v].c2)[lane] = q.c2
                lanes_of(&table[v].a1)[lane] = -q.a1
                lanes_of(&table[v].a2)[lane] = -q.a2
                lanes_of(&table[v].w1)[lane] = (total + difference) / 2
                lanes_of(&table[v].w2)[lane] = (total - difference) / 2
    if transposed:
        wavefront_of_size(table, strip, width, vectors, True)
    else:
        wavefront_of_size(table, strip, width, vectors, False)
    for v in range(vectors):
        for lane in range(LANES):
            c, i = lane % width, first + (LANES - 1 - lane) // width * vectors + v
            if i < queue.count[c]:
                q, state = queue.biquads[c][i], queue.states[c][i]
                total = lanes_of(&table[v].w1)[lane] + lanes_of(&table[v].w2)[lane]
                difference = lanes_of(&table[v].w1)[lane] - lanes_of(&table[v].w2)[lane]
                state[0], state[1] = total * q.scale[0], difference * q.scale[1]


cdef void block_pass(const Biquad* biquad, double* state, const Strip* strip) noexcept nogil:
    """Run one section on one channel with time across the lanes, BLOCK samples to a step."""
    cdef Biquad q = biquad[0]
    cdef vec y[BLOCK]
    cdef vec x, carried, s0 = splat(state[0]), s1 = splat(state[1])
    cdef double* data = strip.data
    cdef Py_ssize_t t = 0, frames = strip.frames, whole = frames - frames % BLOCK
    cdef int i, j
    cdef double u
    while t < whole:
        x = splat(data[t])
        carried = load(q.carry) * x
        for i in range(BLOCK // LANES):
            y[i] = load(q.impulse + BLOCK + i * LANES) * x
        for j in range(1, BLOCK):
            x = splat(data[t + j])
            carried = carried + load(q.carry + 2 * j) * x
            for i in range(j // LANES, BLOCK // LANES):
                y[i] = y[i] + load(q.impulse + BLOCK + i * LANES - j) * x
        for i in range(BLOCK // LANES):
            y[i] = y[i] + load(q.ringing[0] + i * LANES) * s0 + load(q.ringing[1] + i * LANES) * s1
            store(data + t + i * LANES, y[i], LANES)
        carried = carried + load(q.carry + 2 * BLOCK) * s0 + load(q.carry + 2 * BLOCK + 2) * s1
        s0 = splat_first(carried)
        s1 = splat_second(carried)
        prefetch_for(strip, 0, t)
        prefetch_for(strip, 1, t)
        t += BLOCK
    store(state, s0, 1)
    store(state + 1, s1, 1)
    for t in range(whole, frames):
        u = data[t]
        data[t] = q.b0 * u + q.C[0] * state[0] + q.C[1] * state[1]
        state[0], state[1] = (
            q.B[0] * u + q.A[0][0] * state[0] + q.A[0][1] * state[1],
            q.B[1] * u + q.A[1][0] * state[0] + q.A[1][1] * state[1],
        )


cdef void run_still(const Job* job, const StillQueue* queue, Strip* strip) noexcept nogil:
    """Choose the kernel's shape. This is the only place that does."""
    cdef int sections = max(queue.count[0], queue.count[1])
    cdef int slots = LANES // strip.width
    cdef int i, passes, vectors, remaining = (sections + slots - 1) // slots
    if strip.width == 1 and LANES > 1 and sections <= LANES // 4:
        # So few sections would leave most of a wavefront's lanes idle.
        for i in range(sections):
            block_pass(queue.biquads[0][i], queue.states[0][i], strip)
        return
    i = 0
    while remaining:
        # Passes of equal size keep each of them busy while its recursion waits.
        passes = (remaining + MAX_VECTORS - 1) // MAX_VECTORS
        vectors = (remaining + passes - 1) // passes
        if strip.width == 1 or LANES == 1:
            wavefront_pass(queue, strip, i, vectors, 1, job.transposed)
        else:
            wavefront_pass(queue, strip, i, vectors, 2, job.transposed)
        i += vectors * slots
        remaining -= vectors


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
