# Biquads whose coefficients change every sample, in the trapezoidal state-variable form.

cdef struct GlideQueue:
    # One section in each lane, the first in the last lane.
    int count
    double last_frame[LANES]  # of each glide
    double target[PARAMETERS][LANES]
    double bend[2][PARAMETERS][LANES]
    double active[2][LANES]  # negative where the section leaves that channel alone
    double* states[LANES]

cdef struct Tuning:
    vec g, twice_g, damping, normaliser, high, band, low


cdef inline Tuning tune(const vec* p, vec inside) noexcept nogil:
    """Lanes where `inside` is negative get g = 0, which holds their state."""
    cdef Tuning c
    cdef vec g = p[0] * p[0], k = p[1] * p[1]
    g = g * g
    k = k * k
    k = k * k
    c.g = unless_negative(inside, g * g, splat(0))
    c.twice_g = c.g + c.g
    c.damping = c.g + k
    c.normaliser = splat(1) / (splat(1) + c.g * c.damping)
    c.high = p[2]
    c.band = p[3] * k
    c.low = p[4]
    return c


cdef inline vec integrate(const Tuning* c, vec* state, vec x) noexcept nogil:
    """One sample. state[0] is the low-pass integrator and state[1] the band-pass one."""
    cdef vec high = (x - mul_add(c.damping, state[1], state[0])) * c.normaliser
    cdef vec band = state[1] + c.g * high
    cdef vec low = state[0] + c.g * band
    state[0] = state[0] + c.twice_g * band
    state[1] = state[1] + c.twice_g * high
    return mul_add(c.low, low, mul_add(c.band, band, c.high * high))


cdef inline void follow(const GlideQueue* queue, vec frame, double rate, vec* p) noexcept nogil:
    """Where each lane's glide has got to after its `frame`."""
    cdef vec r = (load(queue.last_frame) - frame) * splat(rate)
    cdef int i
    r = unless_negative(r, r, splat(0))
    for i in range(PARAMETERS):
        p[i] = mul_add(r, load(queue.bend[1][i]), load(queue.bend[0][i]))
        p[i] = mul_add(r * r, p[i], load(queue.target[i]))


cdef inline void glide_pass(
    const GlideQueue* queue, double* data, Py_ssize_t frames, double rate, int width
) noexcept nogil:
    """A wavefront with each lane two frames behind the last. The channels share each tuning."""
    cdef double lags[LANES]
    cdef double stored[2][2][LANES]
    cdef vec p[PARAMETERS]
    cdef vec state[2][2]
    cdef vec recent[2][2]
    cdef vec x, y, frame
    cdef Tuning tuning
    cdef Py_ssize_t t, depth = 2 * (LANES - 1)
    cdef int c, i, lane
    for lane in range(LANES):
        lags[lane] = depth - 2 * lane
        for c in range(width):
            for i in range(2):
                stored[c][i][lane] = queue.states[lane][2 * c + i] if queue.states[lane] else 0
    for c in range(width):
        for i in range(2):
            recent[c][i] = splat(0)
            state[c][i] = load(stored[c][i])
    # Each step filters frame t, tunes for t + 1 and finds the glide's place at t + 2. No one of
    # these waits for another, where in a row they would take longer than the processor looks ahead.
    frame = splat(0) - load(lags)
    follow(queue, frame, rate, p)
    tuning = tune(p, frame)
    follow(queue, frame + splat(1), rate, p)
    for t in range(frames + depth):
        for c in range(width):
            x = slide(recent[c][0], load(data + t * width + c), 1)
            y = unless_negative(load(queue.active[c]), integrate(&tuning, state[c], x), x)
            if t >= depth:
                store(data + (t - depth) * width + c, y, 1)
            recent[c][0] = recent[c][1]
            recent[c][1] = y
        frame = frame + splat(1)
        tuning = tune(p, frame * (splat(frames - 0.5) - frame))
        follow(queue, frame + splat(1), rate, p)
    for c in range(width):
        for i in range(2):
            store(stored[c][i], state[c][i], LANES)
            for lane in range(LANES):
                if queue.states[lane]:
                    queue.states[lane][2 * c + i] = stored[c][i][lane]


cdef void flush_gliding(const Job* job, GlideQueue* queue, Strip* strip) noexcept nogil:
    if not queue.count:
        return
    if strip.width == 1:
        glide_pass(queue, strip.data, strip.frames, job.glide_rate, 1)
    else:
        glide_pass(queue, strip.data, strip.frames, job.glide_rate, 2)
    queue.count = 0


cdef void queue_gliding(
    const Job* job, GlideQueue* queue, const Step* step, Py_ssize_t section, Strip* strip
) noexcept nogil:
    cdef int i, lane = LANES - 1 - queue.count
    if not queue.count:
        memset(queue, 0, sizeof(GlideQueue))
        for i in range(LANES):
            queue.active[0][i] = queue.active[1][i] = -1
    queue.last_frame[lane] = frames_left(job, strip, step.frames_left[0]) - 1
    queue.states[lane] = step.state + 2 * (section * job.channels + strip.channel)
    for i in range(PARAMETERS):
        queue.target[i][lane] = step.coefficients[section * step.row_length + i]
        queue.bend[0][i][lane] = step.bends[2 * (section * PARAMETERS + i)]
        queue.bend[1][i][lane] = step.bends[2 * (section * PARAMETERS + i) + 1]
    for i in range(strip.width):
        queue.active[i][lane] = 1 if step.active[strip.channel + i] else -1
    queue.count += 1
    if queue.count == LANES:
        flush_gliding(job, queue, strip)


cdef inline double glide_offset(const double* bend, double r) noexcept nogil:
    return r * r * (bend[0] + r * bend[1]) if r > 0 else 0


cdef void automate(
    const Job* job, const Step* step, Py_ssize_t section, Strip* strip
) noexcept nogil:
    """One section with a tuning for every frame, plus what is left of any glide."""
    cdef const double* lanes = step.lanes + section * PARAMETERS * step.lane_length + strip.start
    cdef const double* bends = step.bends + 2 * section * PARAMETERS
    cdef double* stored = step.state + 2 * (section * job.channels + strip.channel)
    cdef double r, left = frames_left(job, strip, step.frames_left[0])
    cdef vec p[PARAMETERS]
    cdef vec state[2][2]
    cdef vec y
    cdef Tuning tuning
    cdef Py_ssize_t t
    cdef int c, i
    for c in range(2):
        for i in range(2):
            state[c][i] = splat(stored[2 * c + i] if c < strip.width else 0)
    for t in range(strip.frames):
        r = (left - t - 1) * job.glide_rate
        for i in range(PARAMETERS):
            p[i] = splat(lanes[i * step.lane_length + t] + glide_offset(bends + 2 * i, r))
        tuning = tune(p, splat(0))
        for c in range(2):
            if c < strip.width and step.active[strip.channel + c]:
                y = integrate(&tuning, state[c], splat(strip.data[t * strip.width + c]))
                store(strip.data + t * strip.width + c, y, 1)
    for c in range(strip.width):
        for i in range(2):
            store(stored + 2 * c + i, state[c][i], 1)
