# Biquads whose values change at every frame, in the trapezoidal state-variable form.

cdef enum:
    SHORTEST_GLIDE = 64  # frames; anything quicker is followed frame by frame

# Nepers that the band integrator loses for each that its poles move. With none, a narrow bell that
# is dragged across the spectrum whistles at -29 dB, and not at -117.
cdef double SWEEP_LOSS = 18
# A frame that keeps less of the state than this is a jump. Its own rule thumps 30 dB less.
cdef double JUMP = 0.9


cdef inline bint is_swept(const Replay* replay, const SectionLaw* section) noexcept nogil:
    """Whether a glide moves the frequency of poles that can ring."""
    cdef uint64_t gliding = replay.moving & ~replay.step.driven
    cdef int i
    for i in range(replay.step.law.knob_count):
        if gliding & bit(i) and replay.step.law.knobs[i].pole_shift:
            return section.order == 2
    return False


cdef inline vec undamped(const Replay* replay, vec time, double after, vec g, vec k) noexcept nogil:
    """The fraction that the band integrator keeps in a frame while its poles glide.

    Ringing that outlives a sweep is dragged across the spectrum as a whistle. So the integrator
    loses about SWEEP_LOSS nepers for each that its poles move; where it does so by itself, this is
    1. The loss sets in softly, and spares sections that are too damped to ring. It follows the
    unbraked knob, since a loss that ended as quickly as a brake acts would click.
    """
    cdef vec own = splat(2) * g * k / mul_add(g, g + k, splat(1))
    cdef const Step* step = replay.step
    cdef vec slow = splat(1 / (replay.job.glide_frames + 1)), k2 = k * k
    cdef vec more, shift, speed = splat(0)
    cdef int i
    for i in range(step.law.knob_count):
        if step.law.knobs[i].pole_shift:
            shift = splat(step.law.knobs[i].pole_shift)
            speed += shift * eased(step.knobs[i].unbraked, time, after, True)
    speed = speed * speed / ((magnitude(speed) + slow) * mul_add(k2, k2, splat(1)))
    more = splat(SWEEP_LOSS) * speed
    return exponential(-more * more * more / mul_add(more, more, own * own))


cdef inline bint is_at_rest(
    const Past* past, const Step* step, const SectionLaw* section
) noexcept nogil:
    """Whether frames at the resting values would leave `past` as it is. Still kernels keep none."""
    cdef double coupling = step.resting[section.values[<int>COUPLING]]
    return fabs(past.filled_at - coupling) <= 1e-10 * coupling


cdef struct FrameValues:
    # A section's values at each frame of a chunk, and what follows from them.
    const double* values[VALUES]
    double inverse_n[CHUNK]  # n = 1 + g (g + k)
    double inverse_coupling[CHUNK]
    double fill[CHUNK]  # the fraction of the integrators' content that the frame renews
    double undamped[CHUNK]
    int order
    bint is_bell


cdef inline bint can_tremble(const Job* job, const Step* step) noexcept nogil:
    """Whether the caller moves the band from frame to frame, by automation or by jumps."""
    cdef uint64_t automated = step.driven
    if step.detectors:
        automated &= ~bit(step.law.detector.change_db)
    return automated != 0 or job.glide_frames < SHORTEST_GLIDE


cdef void read_values(
    FrameValues* frames, const Replay* replay, const SectionLaw* section, double before
) noexcept nogil:
    """Take a section's values from a replay whose first frame follows the time `before`.

    The frames of a smooth glide count as filling the integrators at once, as in glide.pxi. A q that
    turns back in mid-glide is 45 dB cleaner for it.
    """
    cdef vec g, k, n, coupling, inverse, time, fill
    cdef bint swept = is_swept(replay, section)
    cdef bint glides = replay.step.span.end > before and not can_tremble(replay.job, replay.step)
    cdef int i, t
    frames.order, frames.is_bell = section.order, section.is_bell
    for i in range(VALUES):
        frames.values[i] = results(replay, section.values[i])
    if section.order == 0:
        return
    for i in range(replay.vectors):
        t = i * LANES
        g, k = load(frames.values[CUTOFF] + t), load(frames.values[DAMPING] + t)
        n, coupling = mul_add(g, g + k, splat(1)), load(frames.values[COUPLING] + t)
        inverse = splat(1) / (n * coupling)
        store(frames.inverse_n + t, inverse * coupling, LANES)
        store(frames.inverse_coupling + t, inverse * n, LANES)
        fill, time = g * k * (inverse * coupling), splat(before + 1 + t) + load(LANE_NUMBERS)
        if glides:
            fill = if_less(splat(replay.step.span.end), time, fill, splat(1))
        store(frames.fill + t, fill, LANES)
        store(
            frames.undamped + t, undamped(replay, time, before, g, k) if swept else splat(1), LANES
        )


cdef inline void scale_at_jump(vec* state, vec x, vec kept) noexcept nogil:
    """Of the low integrator, scale only what does not lie between 0 and the input. Pulling it to
    the input at a stroke would thump under treble, and pulling it to 0 would under bass."""
    cdef vec within = greatest(least(state[0], greatest(x, splat(0))), least(x, splat(0)))
    state[0] = mul_add(kept, state[0] - within, within)
    state[1] = kept * state[1]


cdef inline void filter_frames(
    const FrameValues* frames, double* data, int stride, int width, int first, int stop,
    double* stored, Past* past, bint is_bell,
) noexcept nogil:
    """Run a section on `width` neighbouring channels, one in each lane.

    `filled_at` follows the coupling upwards at once, and downwards only as fast as the integrators
    fill. So a coupling that merely trembles takes nothing from them. Without that, a gain that
    trembles by 0.1 dB costs a narrow bass bell 6 dB.
    """
    cdef const double* values[VALUES]
    cdef vec state[2]
    cdef vec x
    cdef Tuning c
    cdef double coupling, kept, fill, filled_at = past.filled_at
    cdef int t, i
    for i in range(VALUES):
        values[i] = frames.values[i]
    for i in range(2):
        x = splat(stored[2 * width - 2 + i])
        state[i] = if_less(splat(0), load(LANE_NUMBERS), x, splat(stored[i]))
    for t in range(first, stop):
        x, coupling, fill = load(data + t * stride), values[COUPLING][t], frames.fill[t]
        kept = min(filled_at * frames.inverse_coupling[t], 1.0)
        filled_at = max(coupling, filled_at * (1 - fill) + coupling * fill)
        if rarely(kept < JUMP):
            scale_at_jump(state, x, splat(kept))
            kept = 1
        tune(
            &c, splat(values[CUTOFF][t]), splat(kept), splat(kept * frames.inverse_n[t]),
            splat(frames.undamped[t]),
        )
        c.direct, c.band = splat(values[DIRECT][t]), splat(values[BAND][t])
        c.low = splat(values[LOW][t])
        store(data + t * stride, integrate(&c, state, x, is_bell), width)
    past.filled_at = filled_at
    for i in range(2):
        store(stored + i, state[i], 1)
        if width == 2:
            store(stored + 2 + i, slide(state[i], state[i], 1), 1)


cdef void filter_section(
    const FrameValues* frames, double* data, int stride, int width, int first, int stop,
    double* stored, Past* past,
) noexcept nogil:
    cdef int t, c
    if frames.order == 0:
        for c in range(width):
            for t in range(first, stop):
                data[t * stride + c] *= frames.values[DIRECT][t]
    elif width == 2 and frames.is_bell:
        filter_frames(frames, data, stride, 2, first, stop, stored, past, True)
    elif width == 2:
        filter_frames(frames, data, stride, 2, first, stop, stored, past, False)
    elif frames.is_bell:
        filter_frames(frames, data, stride, 1, first, stop, stored, past, True)
    else:
        filter_frames(frames, data, stride, 1, first, stop, stored, past, False)


cdef void follow_frames(const Job* job, const Step* step, Strip* strip) noexcept nogil:
    """Run a band with its law evaluated at every frame."""
    cdef const SectionLaw* sections = step.law.sections
    cdef const double* branch
    cdef Replay replay
    cdef FrameValues values
    cdef Past* past
    cdef double* data
    cdef double before
    cdef Py_ssize_t at, start = 0
    cdef int c, width, frames, s, i, first, stop
    c, width = active_channels(step, strip)
    while start < strip.frames:
        frames = min(<Py_ssize_t>CHUNK, strip.frames - start)
        data = strip.data + start * strip.width + c
        replay_frames(&replay, job, step, strip.start + start, frames, bit(SECTION_PARTS) - 1)
        first, before = 0, time_before(job, strip.start + start)
        while first < frames:  # while no branch changes, which is nearly always the whole chunk
            stop = frames
            for s in range(step.count):
                if sections[s].branch >= 0:
                    at = s * job.channels + strip.channel + c
                    branch = results(&replay, sections[s].branch)
                    for i in range(width):
                        follow_root_swap(job, &replay, s, at + i, first, before + first)
                    i = first + 1
                    while i < stop and branch[i] == branch[first]:
                        i += 1
                    stop = i
            for s in range(step.count):
                at = s * job.channels + strip.channel + c
                past = &step.past[at]
                read_values(&values, &replay, &sections[s], before)
                filter_section(
                    &values, data, strip.width, width, first, stop, step.state + 2 * at, past
                )
                for i in range(VALUES):
                    past.values[i] = values.values[i][stop - 1]
                past[width - 1] = past[0]
            first = stop
        start += frames
