# Biquads whose coefficients change every sample, in the trapezoidal state-variable form.

cdef struct GlideQueue:
    # One section in each lane, the first in the last lane.
    vec last_frame  # of each glide
    vec target[PARAMETERS]
    vec bend[2][PARAMETERS]
    vec active[2]  # negative where the section leaves that channel alone
    bint all_active
    int count
    double* states[LANES]

cdef struct Tuning:
    vec g, damping, normaliser, high, band, low

cdef struct Pipeline:
    # Each step filters one frame, tunes for the next, and follows the glides to the one after.
    # None of the three waits for another; in a row they take longer than a processor looks ahead.
    Tuning tuning
    vec p[PARAMETERS]
    vec frame
    vec state[2][2]
    vec recent[2][2]


cdef inline Tuning tune(const vec* p) noexcept nogil:
    cdef Tuning c
    cdef vec g = p[0] * p[0], k = p[1] * p[1]
    g = g * g
    k = k * k
    k = k * k
    c.g = g * g
    c.damping = c.g + k
    c.normaliser = splat(1) / mul_add(c.g, c.damping, splat(1))
    c.high = p[2]
    c.band = p[3] * k
    c.low = p[4]
    return c


cdef inline vec integrate(const Tuning* c, vec* state, vec x) noexcept nogil:
    """One sample. state[0] is the low-pass integrator and state[1] the band-pass one."""
    cdef vec high = (x - mul_add(c.damping, state[1], state[0])) * c.normaliser
    cdef vec band = mul_add(c.g, high, state[1])
    cdef vec low = mul_add(c.g, band, state[0])
    state[0] = mul_add(c.g, band, low)
    state[1] = mul_add(c.g, high, band)
    return mul_add(c.low, low, mul_add(c.band, band, c.high * high))


cdef inline void follow(const GlideQueue* queue, vec frame, double rate, vec* p) noexcept nogil:
    """Where each lane's glide has got to after its `frame`."""
    cdef vec r = (queue.last_frame - frame) * splat(rate)
    cdef int i
    r = unless_negative(r, r, splat(0))
    for i in range(PARAMETERS):
        p[i] = mul_add(r * r, mul_add(r, queue.bend[1][i], queue.bend[0][i]), queue.target[i])


cdef inline void glide_step(
    const GlideQueue* queue, Pipeline* pipe, double* data, Py_ssize_t t, Py_ssize_t frames,
    double rate, int width, bint is_steady,
) noexcept nogil:
    """A wavefront with each lane two frames behind the last. The channels share each tuning."""
    cdef vec x, y, frame = pipe.frame - splat(2)
    cdef Py_ssize_t depth = 2 * (LANES - 1)
    cdef int c
    if not is_steady:  # a lane that has no frame gets g = 0, which holds its state
        pipe.tuning.g = unless_negative(
            frame * (splat(frames - 0.5) - frame), pipe.tuning.g, splat(0)
        )
    for c in range(width):
        x = slide(pipe.recent[c][0], load(data + t * width + c), 1)
        y = integrate(&pipe.tuning, pipe.state[c], x)
        if not is_steady:
            y = unless_negative(queue.active[c], y, x)
        if is_steady or t >= depth:
            store(data + (t - depth) * width + c, y, 1)
        pipe.recent[c][0] = pipe.recent[c][1]
        pipe.recent[c][1] = y
    pipe.tuning = tune(pipe.p)
    follow(queue, pipe.frame, rate, pipe.p)
    pipe.frame = pipe.frame + splat(1)


cdef inline void glide_pass(
    const GlideQueue* queue, double* data, Py_ssize_t frames, double rate, int width
) noexcept nogil:
    cdef double lags[LANES]
    cdef double stored[2][2][LANES]
    cdef Pipeline pipe
    cdef Py_ssize_t t = 0, depth = 2 * (LANES - 1)
    cdef int c, i, lane
    for lane in range(LANES):
        lags[lane] = depth - 2 * lane
        for c in range(width):
            for i in range(2):
                stored[c][i][lane] = queue.states[lane][2 * c + i] if queue.states[lane] else 0
    for c in range(width):
        for i in range(2):
            pipe.recent[c][i] = splat(0)
            pipe.state[c][i] = load(stored[c][i])
    follow(queue, splat(0) - load(lags), rate, pipe.p)
    pipe.tuning = tune(pipe.p)
    follow(queue, splat(1) - load(lags), rate, pipe.p)
    pipe.frame = splat(2) - load(lags)
    while t < frames + depth:
        while queue.all_active and depth <= t < frames - 2:
            for i in range(2):
                glide_step(queue, &pipe, data, t + i, frames, rate, width, True)
            t += 2
        glide_step(queue, &pipe, data, t, frames, rate, width, False)
        t += 1
    for c in range(width):
        for i in range(2):
            store(stored[c][i], pipe.state[c][i], LANES)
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
    cdef const double* bends = step.bends + 2 * section * PARAMETERS
    if not queue.count:
        memset(queue, 0, sizeof(GlideQueue))
        queue.target[2] = splat(1)  # with g = k = 0, spare lanes then pass their input on
        queue.all_active = True
    lanes_of(&queue.last_frame)[lane] = frames_left(job, strip, step.frames_left[0]) - 1
    queue.states[lane] = step.state + 2 * (section * job.channels + strip.channel)
    for i in range(PARAMETERS):
        lanes_of(&queue.target[i])[lane] = step.coefficients[section * step.row_length + i]
        lanes_of(&queue.bend[0][i])[lane] = bends[2 * i]
        lanes_of(&queue.bend[1][i])[lane] = bends[2 * i + 1]
    for i in range(strip.width):
        if not step.active[strip.channel + i]:
            lanes_of(&queue.active[i])[lane] = -1
            queue.all_active = False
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
        tuning = tune(p)
        for c in range(2):
            if c < strip.width and step.active[strip.channel + c]:
                y = integrate(&tuning, state[c], splat(strip.data[t * strip.width + c]))
                store(strip.data + t * strip.width + c, y, 1)
    for c in range(strip.width):
        for i in range(2):
            store(stored + 2 * c + i, state[c][i], 1)
