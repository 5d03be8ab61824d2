# Biquads whose values change at every frame, in the trapezoidal state-variable form.

cdef double DRAG = 18  # the band integrator keeps (f_before / f_now)^DRAG of a quick sweep
cdef double JUMP = 0.9  # a frame that keeps less of the store than this is no part of a curve

cdef struct Tuning:
    vec g, direct, band, low
    vec from_band, from_input, kept, pull


cdef inline void tune(Tuning* c, vec share, vec kept, vec undamped) noexcept nogil:
    """Complete a tuning whose g and weights are set. share = kept / (1 + g (g + k)).

    The integrators of a bell hold 1/k times what it puts out, so a rising k would let out a burst.
    They therefore keep only the share `kept` = k_before / k_now: the band integrator of its value,
    and the low one of its distance from the input.
    """
    c.pull = splat(1) - kept
    c.kept = kept * undamped
    c.from_band = share * undamped
    c.from_input = share * c.g


cdef inline vec integrate(const Tuning* c, vec* state, vec x, bint is_bell) noexcept nogil:
    """One frame. state[0] is the low-pass integrator and state[1] the band-pass one.

    band = (state[1] + g (x - state[0])) / (1 + g (g + k));  low = state[0] + g band
    A bell has the weights direct = 1 and low = 0.
    """
    cdef vec distance = x - state[0]
    cdef vec band = mul_add(c.from_input, distance, c.from_band * state[1])
    cdef vec pulled = mul_add(c.pull, distance, state[0])
    state[0] = mul_add(c.g + c.g, band, pulled)
    state[1] = mul_add(splat(2), band, -c.kept * state[1])
    if is_bell:
        return mul_add(c.band, band, x)
    return mul_add(c.low, mul_add(c.g, band, pulled), mul_add(c.band, band, c.direct * x))


cdef inline bint is_dragged(const Replay* replay, const SectionLaw* section) noexcept nogil:
    cdef uint64_t gliding = replay.moving & ~replay.step.driven
    return section.order == 2 and (gliding & replay.step.law.travelling) != 0


cdef inline vec undamped(const Replay* replay, vec time, double after, vec g, vec k) noexcept nogil:
    """What the band integrator keeps in a frame while its poles glide.

    Ringing that outlives a sweep is dragged across the spectrum as a whistle. So the integrator
    loses about DRAG nepers for each that it travels; where it does so by itself, this is 1. The
    loss sets in softly, so as not to click, and spares sections that are too damped to ring.
    """
    cdef vec own = splat(2) * g * k / mul_add(g, g + k, splat(1))
    cdef const Step* step = replay.step
    cdef vec slow = splat(1 / (replay.job.glide_frames + 1)), k2 = k * k
    cdef vec more, speed = splat(0)
    cdef int i
    for i in range(step.law.knob_count):
        if step.law.travelling & part(i):
            speed += splat(step.law.knobs[i].travel) * eased(&step.knobs[i], time, after, True)
    speed = speed * speed / ((magnitude(speed) + slow) * mul_add(k2, k2, splat(1)))
    more = splat(DRAG) * speed
    return exponential(-more * more * more / mul_add(more, more, own * own))


cdef struct Run:
    # A section's values at each frame of a chunk.
    const double* values[VALUES]
    const double* branch
    double normaliser[CHUNK]
    double inverse_k[CHUNK]
    double undamped[CHUNK]
    int order
    bint is_held


cdef void prepare(
    Run* run, const Replay* replay, const SectionLaw* section, double before
) noexcept nogil:
    cdef vec g, k, n, inverse, time
    cdef bint dragged = is_dragged(replay, section)
    cdef int i, t
    run.order, run.is_held = section.order, section.is_held
    for i in range(VALUES):
        run.values[i] = results(replay, section.values[i])
    for i in range(replay.vectors if run.order else 0):
        t = i * LANES
        g, k = load(run.values[G] + t), load(run.values[K] + t)
        n = mul_add(g, g + k, splat(1))
        inverse = splat(1) / (n * k)
        store(run.normaliser + t, inverse * k, LANES)
        store(run.inverse_k + t, inverse * n, LANES)
        time = splat(before + 1 + t) + load(LANE_NUMBERS)
        store(
            run.undamped + t, undamped(replay, time, before, g, k) if dragged else splat(1),
            LANES,
        )


cdef inline void shed(vec* state, vec x, vec kept) noexcept nogil:
    """Scale the store at a jump. Only what the low integrator holds beyond the input's size is
    store: pulling it to the input at a stroke would thump under treble."""
    cdef vec within = greatest(least(state[0], magnitude(x)), -magnitude(x))
    state[0] = mul_add(kept, state[0] - within, within)
    state[1] = kept * state[1]


cdef inline void filter_frames(
    const Run* run, double* data, int stride, int width, int first, int stop,
    double* stored, double* held_by,
) noexcept nogil:
    """Run a section on `width` neighbouring channels, one in each lane.

    `held` follows k upwards at once, and downwards only as fast as the integrators fill. So a k
    that merely trembles takes nothing from them.
    """
    cdef const double* values[VALUES]
    cdef vec state[2]
    cdef vec x
    cdef Tuning c
    cdef double k, kept, fill, held = held_by[0]
    cdef bint is_held = run.is_held
    cdef int t, i
    for i in range(VALUES):
        values[i] = run.values[i]
    for i in range(2):
        x = splat(stored[2 * width - 2 + i])
        state[i] = if_less(splat(0), load(LANE_NUMBERS), x, splat(stored[i]))
    for t in range(first, stop):
        x, k = load(data + t * stride), values[K][t]
        kept = min(held * run.inverse_k[t], 1.0) if is_held else 1
        fill = values[G][t] * k * run.normaliser[t]
        held = max(k, held * (1 - fill) + k * fill)
        if kept < JUMP:
            shed(state, x, splat(kept))
            kept = 1
        c.g, c.direct = splat(values[G][t]), splat(values[DIRECT][t])
        c.band, c.low = splat(values[BAND][t]), splat(values[LOW][t])
        tune(&c, splat(kept * run.normaliser[t]), splat(kept), splat(run.undamped[t]))
        store(data + t * stride, integrate(&c, state, x, False), width)
    held_by[0] = held
    for i in range(2):
        store(stored + i, state[i], 1)
        if width == 2:
            store(stored + 2 + i, slide(state[i], state[i], 1), 1)


cdef void run_section(
    const Run* run, double* data, int stride, int width, int first, int stop,
    double* stored, double* held,
) noexcept nogil:
    cdef int t, c
    if run.order == 0:
        for c in range(width):
            for t in range(first, stop):
                data[t * stride + c] *= run.values[DIRECT][t]
    elif width == 2:
        filter_frames(run, data, stride, 2, first, stop, stored, held)
    else:
        filter_frames(run, data, stride, 1, first, stop, stored, held)


include "seam.pxi"


cdef inline (int, int) active_part(const Step* step, const Strip* strip) noexcept nogil:
    """The first of the strip's channels that the step acts on, and how many."""
    cdef bint first = step.active[strip.channel]
    cdef bint second = strip.width == 2 and step.active[strip.channel + 1]
    return not first, first + second


cdef void follow_frames(const Job* job, const Step* step, Strip* strip) noexcept nogil:
    """Run a band with its law evaluated at every frame."""
    cdef const SectionLaw* sections = step.law.sections
    cdef const double* branch
    cdef Replay replay
    cdef Run run
    cdef Past* past
    cdef double* data
    cdef double before
    cdef Py_ssize_t at, start = 0
    cdef int c, width, frames, s, i, first, stop
    c, width = active_part(step, strip)
    while start < strip.frames:
        frames = min(<Py_ssize_t>CHUNK, strip.frames - start)
        data = strip.data + start * strip.width + c
        replay_frames(&replay, job, step, strip.start + start, frames, part(SECTION_PARTS) - 1)
        first, before = 0, time_before(job, strip.start + start)
        while first < frames:  # from seam to seam, which is nearly always the whole chunk
            stop = frames
            for s in range(step.count):
                if sections[s].branch >= 0:
                    at = s * job.channels + strip.channel + c
                    branch = results(&replay, sections[s].branch)
                    for i in range(width):
                        cross_seam(job, &replay, s, at + i, first, before + first)
                    i = first + 1
                    while i < stop and branch[i] == branch[first]:
                        i += 1
                    stop = i
            for s in range(step.count):
                at = s * job.channels + strip.channel + c
                past = &step.past[at]
                prepare(&run, &replay, &sections[s], before)
                run_section(
                    &run, data, strip.width, width, first, stop, step.state + 2 * at, &past.held
                )
                for i in range(VALUES):
                    past.values[i] = run.values[i][stop - 1]
                past[width - 1] = past[0]
            first = stop
        start += frames
