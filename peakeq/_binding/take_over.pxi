# A dynamic band that gets a new filter goes on from the old one, so that it keeps its hold.

cdef double ALIKE = 0.02  # a ringing that is taken over is then off by about 0.2 dB
cdef double QUICK = 0.01  # of a crossfade. A start that rings no longer is over while that is faint
cdef double RING_UP = 7  # time constants. With 5, a tone that is cut by 30 dB rises by 1.1 dB
cdef double MOST_WAIT = 50  # crossfades, since other changes wait too. By default that is 1 s


cdef inline (double, double) poles_of(const Step* step, const SectionLaw* section) noexcept nogil:
    """The section's g and k at rest."""
    return (
        step.resting[section.values[<int>kinds.CUTOFF]],
        step.resting[section.values[<int>kinds.DAMPING]],
    )


cdef double time_constant(const Step* step, const SectionLaw* section) noexcept nogil:
    """Of the section's ringing, in frames."""
    g, k = poles_of(step, section)
    return (1 + g * (g + k)) / (g * k) if section.order else 0


cdef bint ring_alike(
    const Step* step, const SectionLaw* section, const Step* old, const SectionLaw* old_section
) noexcept nogil:
    g, k = poles_of(step, section)
    old_g, old_k = poles_of(old, old_section)
    return abs(k / old_k - 1) < ALIKE and abs(g / old_g - 1) < ALIKE * min(k, 1.0)


cdef int counterpart(const Step* step, int section, const Step* old) noexcept nogil:
    """The old section that rings as this one does, or -1. The one in its place is tried first."""
    cdef int i, s
    for i in range(old.count):
        s = (section + i) % old.count
        if ring_alike(step, &step.law.sections[section], old, &old.law.sections[s]):
            return s
    return -1


cdef bint can_ring_on(
    const Step* step, const Step* old, Py_ssize_t channels, double fade_frames
) noexcept nogil:
    """Whether the old filter holds the ringing that the new one would be slow to build up."""
    cdef Py_ssize_t c
    cdef int s
    if step.kind != old.kind or step.is_mid_side != old.is_mid_side:
        return False
    for c in range(channels):
        if step.active[c] and not old.active[c]:
            return False
    if not ring_alike(step, &step.law.detector.filter, old, &old.law.detector.filter):
        return False
    if step.kind == BODE:
        return step.junctions == old.junctions
    for s in range(step.count):
        if time_constant(step, &step.law.sections[s]) > QUICK * fade_frames:
            if counterpart(step, s, old) < 0:
                return False
    return True


cdef void take_over_ringing(Step* step, const Step* old, Py_ssize_t channels) noexcept nogil:
    cdef Py_ssize_t c, s, to, source
    for c in range(channels):
        if step.active[c]:
            step.detectors[c] = old.detectors[c]
    if step.kind == BODE:
        memcpy(step.state, old.state, 4 * step.count * channels * sizeof(double))
        return
    for s in range(step.count):
        to, source = s * channels, counterpart(step, s, old) * channels
        if source >= 0:
            memcpy(step.state + 2 * to, old.state + 2 * source, 2 * channels * sizeof(double))
            memcpy(step.past + to, old.past + source, channels * sizeof(Past))


cdef inline double level_of(const Detector* detector) noexcept nogil:
    return max(detector.peak, detector.last_peak)


cdef const Detector* loudest_detector(
    const Step* step, const unsigned char* among, Py_ssize_t channels
) noexcept nogil:
    """Of the step's channels that are also `among` these. NULL if there are none."""
    cdef const Detector* loudest = NULL
    cdef Py_ssize_t c
    for c in range(channels):
        if step.active[c] and among[c]:
            if not loudest or level_of(&step.detectors[c]) > level_of(loudest):
                loudest = &step.detectors[c]
    return loudest


cdef void take_over_levels(
    Step* step, const Step* old, Py_ssize_t channels, double deaf_frames
) noexcept nogil:
    """Each detector takes a change of gain and a level, which it holds for at least `deaf_frames`.

    A channel on which the band did not act starts afresh, unless it is linked.
    """
    cdef double range_db = step.resting[step.law.detector.range_db]
    cdef double oldest = floor(step.resting[step.law.detector.shortest] - min(deaf_frames, LATEST))
    cdef bint same_channels = step.is_mid_side == old.is_mid_side
    cdef const Detector* loudest = loudest_detector(
        old, step.active if same_channels else old.active, channels
    )
    cdef const Detector* source
    cdef Detector* detector
    cdef Py_ssize_t c
    for c in range(channels):
        detector = &step.detectors[c]
        source = loudest if step.is_linked or not same_channels else &old.detectors[c]
        if step.active[c] and source:
            detector.peak, detector.last_peak = source.peak, source.last_peak
            detector.age = min(source.age, oldest)
            detector.change_db = min(max(source.change_db, min(range_db, 0.0)), max(range_db, 0.0))


cdef bint take_over_detectors(
    Step* step, const Step* old, Py_ssize_t channels, double fade_frames
) noexcept nogil:
    """Call this on a filter that has just been started. Returns whether it rings on as `old` did.

    If so, its input must not be faded in. If not, its detectors read too low until that input is
    whole and their filter has rung up, which 4 time constants do to within 0.16 dB.
    """
    cdef bint rings_on = can_ring_on(step, old, channels, fade_frames)
    cdef double deaf_frames = 0
    if rings_on:
        take_over_ringing(step, old, channels)
    else:
        deaf_frames = fade_frames / kinds.HASTE + 4 * time_constant(step, &step.law.detector.filter)
    take_over_levels(step, old, channels, deaf_frames)
    return rings_on


cdef double ring_up_frames(const FilterData* filter, double fade_frames) noexcept nogil:
    """How long a filter that starts from silence must go unheard, until it makes its whole cut."""
    cdef double slowest = filter.design.network_time_constant
    cdef int s
    if filter.step.kind == CASCADE:
        for s in range(filter.step.count):
            slowest = max(slowest, time_constant(&filter.step, &filter.step.law.sections[s]))
    if slowest <= QUICK * fade_frames:
        return 0
    return floor(min(RING_UP * slowest, MOST_WAIT * fade_frames, LATEST))
