# A dynamic band's detector: from what one channel hears to its level, at each frame of a chunk.

from libc.math cimport ceil

cdef enum:
    PAIRS = TAPS // 2  # of samples that lie equally far to either side of a point
    STEADY_CHUNK = 4 * CHUNK  # frames at a time while no law is replayed, which saves a tenth

cdef double LOUDEST = 1e30  # of full scale: the detector must not overflow
cdef double RESIDUE = 1e-6  # of a constant input: far above what rounding leaves of it in a filter
cdef double MIDWAY[PAIRS]  # the taps for the point midway between two samples, outermost first
cdef double EVEN[PAIRS]  # for the points a quarter of a frame to either side: what they share,
cdef double ODD[PAIRS]  # and what one adds and the other subtracts


cdef double lagrange(int tap, double place) noexcept:
    cdef double weight = 1
    cdef int other
    for other in range(TAPS):
        if other != tap:
            weight *= (place - other) / (tap - other)
    return weight


cdef void tabulate_taps() noexcept:
    """Lagrange interpolation, which never raises a steady tone."""
    cdef double early, late, middle = (TAPS - 1) / 2.0
    cdef int i
    for i in range(PAIRS):
        early, late = lagrange(i, middle - 0.25), lagrange(i, middle + 0.25)
        MIDWAY[i], EVEN[i], ODD[i] = lagrange(i, middle), (early + late) / 2, (early - late) / 2


tabulate_taps()


cdef struct Setting:
    # One of the law's results along a chunk. Frame t's is values[t & mask].
    const double* values
    Py_ssize_t mask  # 0 if it does not vary
    double resting[LANES]


cdef inline void read_setting(Setting* setting, const Replay* replay, int operation) noexcept nogil:
    if varies(replay, operation):
        setting.values, setting.mask = slot_of(replay, operation), -1
    else:
        store(setting.resting, splat(replay.step.resting[operation]), LANES)
        setting.values, setting.mask = setting.resting, 0


cdef inline const double* at(const Setting* setting, Py_ssize_t frame) noexcept nogil:
    return setting.values + (frame & setting.mask)


cdef inline vec clamped(vec x, vec bound) noexcept nogil:
    return greatest(least(x, bound), -bound)


cdef inline double full_scale(const Signal* signal) noexcept nogil:
    if signal.sample_type == INT16:
        return 32768
    return 2147483648.0 if signal.sample_type == INT32 else 1


cdef inline double sample_at(
    const Signal* signal, Py_ssize_t frame, Py_ssize_t channel
) noexcept nogil:
    cdef Py_ssize_t i = frame * signal.frame_stride + channel * signal.channel_stride
    if signal.sample_type == FLOAT32:
        return (<const float*>signal.data)[i]
    if signal.sample_type == FLOAT64:
        return (<const double*>signal.data)[i]
    if signal.sample_type == INT16:
        return (<const int16_t*>signal.data)[i]
    return (<const int32_t*>signal.data)[i]


cdef inline const Signal* heard_signal(const Job* job, const Step* step) noexcept nogil:
    return &job.sidechain if step.has_sidechain else &job.source


cdef void read_sidechain(const Job* job, bint is_mid_side, Strip* heard) noexcept nogil:
    """A side chain of one channel is heard as it is. Of two, a mid or side band hears its own."""
    cdef Signal signal = job.sidechain
    cdef double mid, side
    cdef Py_ssize_t t, channel = heard.channel
    if not signal.data:
        memset(heard.data, 0, heard.frames * sizeof(double))
    elif is_mid_side and job.sidechain_channels == 2:
        for t in range(heard.frames):
            mid, side = mid_side(
                sample_at(&signal, heard.start + t, 0), sample_at(&signal, heard.start + t, 1), True
            )
            heard.data[t] = side if channel else mid
    else:
        for t in range(heard.frames):
            heard.data[t] = sample_at(&signal, heard.start + t, channel)


cdef void listen(const Job* job, const Step* step, const Strip* strip, Strip* heard) noexcept nogil:
    """Fill `heard` from the band's input or its side chain, finite and with full scale at 1."""
    cdef const double* samples = strip.data + (heard.start - strip.start) * strip.width
    cdef double* out = heard.data
    cdef vec x, scale = splat(1 / full_scale(heard_signal(job, step)))
    cdef vec loudest = splat(LOUDEST)
    cdef Py_ssize_t v, width = strip.width, is_right = heard.channel - strip.channel
    if step.has_sidechain:
        read_sidechain(job, step.is_mid_side, heard)
        samples, width = out, 1
    for v in range((heard.frames + LANES - 1) // LANES):
        if width == 1:
            x = load(samples + v * LANES)
        elif is_right:
            x = odds(load(samples + 2 * v * LANES), load(samples + (2 * v + 1) * LANES))
        else:
            x = evens(load(samples + 2 * v * LANES), load(samples + (2 * v + 1) * LANES))
        x = if_less(magnitude(x), splat(INFINITY), x * scale, splat(0))
        store(out + v * LANES, clamped(x, loudest), LANES)


cdef inline bint filter_is_at_rest(const Step* step, const Detector* detector) noexcept nogil:
    cdef const SectionLaw* section = &step.law.detector.filter
    return step.detector_filter != NULL and is_at_rest(&detector.past, step, section)


cdef Py_ssize_t chunk_frames(
    const Job* job, const Step* step, const Strip* strips, int strip_count
) noexcept nogil:
    """How many frames the detectors of these strips can take at a time."""
    cdef Py_ssize_t s, c
    for s in range(strip_count):
        for c in range(strips[s].channel, strips[s].channel + strips[s].width):
            if step.active[c] and not filter_is_at_rest(step, &step.detectors[c]):
                return CHUNK
    return <Py_ssize_t>CHUNK if is_moving(job, step, strips) else <Py_ssize_t>STEADY_CHUNK


cdef void filter_heard(Detector* detector, const Replay* replay, Strip* heard) noexcept nogil:
    """Keep only the band's own range. The filter is a still one unless its knobs move."""
    cdef const Step* step = replay.step
    cdef const SectionLaw* section = &step.law.detector.filter
    cdef bint is_still = filter_is_at_rest(step, detector)
    cdef StillQueue queue
    cdef FrameValues values
    cdef int i
    if section.order == 0:
        return
    for i in range(VALUES):
        is_still &= not varies(replay, section.values[i])
    if is_still:
        queue.count[0], queue.count[1] = 1, 0
        queue.biquads[0][0], queue.states[0][0] = step.detector_filter, detector.state
        run_still(replay.job, &queue, heard)
    else:
        read_values(&values, replay, section, time_before(replay.job, heard.start))
        filter_section(&values, heard.data, 1, 1, 0, heard.frames, detector.state, &detector.past)


cdef inline vec peak_between(const vec* y) noexcept nogil:
    """The most that the wave reaches at three points between the middle two of TAPS samples.

    A high tone can miss its peak by 3 dB at every sample. The outer points are even + odd and
    even - odd, of which the larger in size is |even| + |odd|.
    """
    cdef vec total = y[0] + y[TAPS - 1], odd = splat(ODD[0]) * (y[0] - y[TAPS - 1])
    cdef vec midway = splat(MIDWAY[0]) * total, even = splat(EVEN[0]) * total
    cdef int i
    for i in range(1, PAIRS):
        total = y[i] + y[TAPS - 1 - i]
        midway = mul_add(splat(MIDWAY[i]), total, midway)
        even = mul_add(splat(EVEN[i]), total, even)
        odd = mul_add(splat(ODD[i]), y[i] - y[TAPS - 1 - i], odd)
    return greatest(magnitude(midway), magnitude(even) + magnitude(odd))


cdef void find_peaks(const Replay* replay, const double* y, double* peaks) noexcept nogil:
    """A limiter takes the samples alone, so that it leaves alone all that is below its ceiling."""
    cdef bint is_limiter = replay.step.law.detector.ceiling >= 0
    cdef vec taps[TAPS]  # most of these loads straddle two cache lines, so none is made twice
    cdef vec peak
    cdef Py_ssize_t v, i
    for i in range(LANES, TAPS):
        taps[i] = load(y - LANES + i - (TAPS - 1))
    for v in range(replay.vectors):
        for i in range(TAPS):
            taps[i] = taps[i + LANES] if i + LANES < TAPS else load(y + v * LANES + i - (TAPS - 1))
        peak = magnitude(taps[TAPS - 1])
        store(peaks + v * LANES, peak if is_limiter else greatest(peak, peak_between(taps)), LANES)


cdef inline bint crosses_zero(
    const Replay* replay, const Strip* heard, Py_ssize_t t
) noexcept nogil:
    """Whether the wave does so up to frame t, or is only the residue of a constant.

    An idle telephone line sends a constant. A high-pass leaves rounding errors of that, and their
    signs depend on the split into blocks.
    """
    cdef const Signal* signal = heard_signal(replay.job, replay.step)
    cdef double given, product = heard.data[t - 1] * heard.data[t]
    if product <= 0 or product > RESIDUE * RESIDUE:
        return product <= 0
    given = sample_at(signal, heard.start + t, heard.channel) if signal.data else 0
    given *= RESIDUE / full_scale(signal)
    return product <= given * given


cdef inline void hold_peaks(
    const Replay* replay, const Strip* heard, double* peaks, Py_ssize_t first, Py_ssize_t stop,
    Py_ssize_t shortest, Py_ssize_t longest,
) noexcept nogil:
    """Raise each peak to that of two windows, which `timing` in dynamics.py explains."""
    cdef Detector* detector = &replay.step.detectors[heard.channel]
    cdef double peak = detector.peak, last_peak = detector.last_peak, level = max(peak, last_peak)
    cdef Py_ssize_t t = first, opened = first - <Py_ssize_t>detector.age  # the present window
    cdef Py_ssize_t next_look  # the next frame at which that can end
    while t < stop:
        if t >= opened + longest or (t >= opened + shortest and crosses_zero(replay, heard, t)):
            last_peak, level, peak, opened = peak, peak, 0, t
        next_look = min(max(opened + shortest, t + 1), stop)
        while t < next_look:
            peak, level = max(peak, peaks[t]), max(level, peaks[t])
            peaks[t] = level
            t += 1
    detector.peak, detector.last_peak, detector.age = peak, last_peak, stop - opened


cdef void find_levels(
    const Replay* replay, const Strip* strip, Strip* heard, double* levels
) noexcept nogil:
    """`heard` names the frames and the channel of the strip, and has room for TAPS more before."""
    cdef Detector* detector = &replay.step.detectors[heard.channel]
    cdef double* y = heard.data
    cdef Setting shortest, longest
    cdef Py_ssize_t t = 0, steady_frames
    memcpy(y - (TAPS - 1), detector.recent, sizeof(detector.recent))
    listen(replay.job, replay.step, strip, heard)
    filter_heard(detector, replay, heard)
    find_peaks(replay, y, levels)
    read_setting(&shortest, replay, replay.step.law.detector.shortest)
    read_setting(&longest, replay, replay.step.law.detector.longest)
    steady_frames = 1 if shortest.mask or longest.mask else heard.frames
    while t < heard.frames:
        hold_peaks(
            replay, heard, levels, t, t + steady_frames,
            <Py_ssize_t>ceil(at(&shortest, t)[0]), <Py_ssize_t>ceil(at(&longest, t)[0]),
        )
        t += steady_frames
    memcpy(detector.recent, y + heard.frames - (TAPS - 1), sizeof(detector.recent))


cdef void find_loudest_levels(
    const Replay* replay, const Strip* strips, int strip_count, Strip* heard, double* loudest
) noexcept nogil:
    """The highest level of the step's channels in these strips, to the end of a vector."""
    cdef double levels[STEADY_CHUNK]
    cdef bint is_first = True
    cdef Py_ssize_t s, c, v, t
    for s in range(strip_count):
        for c in range(strips[s].width):
            heard.channel = strips[s].channel + c
            if not replay.step.active[heard.channel]:
                continue
            find_levels(replay, &strips[s], heard, loudest if is_first else &levels[0])
            if not is_first:
                for v in range(replay.vectors):
                    t = v * LANES
                    store(loudest + t, greatest(load(loudest + t), load(levels + t)), LANES)
            is_first = False
    for t in range(heard.frames, replay.vectors * LANES):
        loudest[t] = loudest[t - 1]
