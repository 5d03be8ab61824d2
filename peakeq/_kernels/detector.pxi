# A dynamic band's detector: its filter, the peak of what that lets through, and the timing.

cdef enum:
    PHASES = 3  # places between two samples

cdef double LOUDEST = 1e30  # of full scale: the detector must not overflow
cdef double BETWEEN[PHASES][TAPS]


cdef void tabulate_between() noexcept:
    """Lagrange interpolation, which never raises a steady tone."""
    cdef double place
    cdef int phase, i, j
    for phase in range(PHASES):
        place = TAPS // 2 - 1 + (phase + 1.0) / (PHASES + 1)
        for i in range(TAPS):
            BETWEEN[phase][i] = 1
            for j in range(TAPS):
                if j != i:
                    BETWEEN[phase][i] *= (place - j) / (i - j)


tabulate_between()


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


cdef void listen(
    Job* job, const Step* step, const Strip* strip, Py_ssize_t start, int frames, double* heard
) noexcept nogil:
    """Copy the band's input or its side chain, laid out as the strip is, with full scale at 1."""
    cdef const Signal* signal = &job.sidechain if step.has_sidechain else &job.source
    cdef const double* samples = strip.data + start * strip.width
    cdef double sample, scale = 1 / full_scale(signal)
    cdef vec x
    cdef Py_ssize_t frame, channel
    cdef int t, c, size = frames * strip.width
    if step.has_sidechain:
        samples = heard
        for t in range(frames):
            for c in range(strip.width):
                frame, channel = strip.start + start + t, strip.channel + c
                sample = sample_at(signal, frame, channel) if signal.data else 0
                if step.is_mid_side and signal.data and signal.channel_stride:
                    sample = sample_at(signal, frame, 1 - channel) / 2 + (0.5 - channel) * sample
                heard[t * strip.width + c] = sample
        store(heard + size, splat(0), LANES)
    for t in range((size + LANES - 1) // LANES):
        x = load(samples + t * LANES) * splat(scale)
        x = if_less(magnitude(x), splat(INFINITY), x, splat(0))
        store(heard + t * LANES, greatest(least(x, splat(LOUDEST)), splat(-LOUDEST)), LANES)
    store(heard + size, splat(0), LANES)


cdef void hold_peaks(
    Detector* detector, const Replay* replay, const double* filtered, int stride, int frames,
    double* loudest,
) noexcept nogil:
    """Raise `loudest` to one channel's level. `timing` in dynamics.py explains the spans."""
    cdef const double* shortest = results(replay, replay.step.law.detector.shortest)
    cdef const double* longest = results(replay, replay.step.law.detector.longest)
    cdef double y[TAPS + CHUNK + LANES]
    cdef double peaks[CHUNK]
    cdef double peak = detector.peak, last_peak = detector.last_peak, age = detector.age
    cdef vec highest, between
    cdef int t, v, phase, i
    memcpy(y, detector.recent, sizeof(detector.recent))
    for t in range(frames):
        y[TAPS - 1 + t] = filtered[t * stride]
    store(y + TAPS - 1 + frames, splat(0), LANES)
    memcpy(detector.recent, y + frames, sizeof(detector.recent))
    for v in range(replay.vectors):  # a high tone can miss its peak by 3 dB at every sample
        t = v * LANES
        highest = magnitude(load(y + TAPS - 1 + t))
        for phase in range(PHASES):
            between = splat(0)
            for i in range(TAPS):
                between = mul_add(splat(BETWEEN[phase][i]), load(y + t + i), between)
            highest = greatest(highest, magnitude(between))
        store(peaks + t, highest, LANES)
    for t in range(frames):
        if age >= shortest[t] and (age >= longest[t] or y[TAPS - 2 + t] * y[TAPS - 1 + t] <= 0):
            last_peak, peak, age = peak, 0, 0
        peak, age = max(peak, peaks[t]), age + 1
        loudest[t] = max(loudest[t], max(peak, last_peak))
    detector.peak, detector.last_peak, detector.age = peak, last_peak, age


cdef double approach(
    Replay* replay, const double* peaks, int frames, double change, double* changes
) noexcept nogil:
    """Follow the static curve's answer to each peak, at the pace of the attack or the release."""
    cdef const DetectorLaw* law = &replay.step.law.detector
    cdef double way
    cdef int t
    drive(slot_of(replay, law.peak), peaks, 1, frames)
    replay.moving |= part(law.peak)
    evaluate(replay, part(CURVE_PART))
    cdef const double* wanted = results(replay, law.wanted_db)
    cdef double range_db = replay.step.resting[law.range_db]  # a change of pace in mid-glide clicks
    cdef const double* grow = results(replay, law.grow)
    cdef const double* shrink = results(replay, law.shrink)
    for t in range(frames):
        way = wanted[t] - change
        change += way * (grow[t] if way * range_db > 0 else shrink[t])
        changes[t] = change
    return change


cdef bint detect(
    Job* job, const Step* step, const Strip* strips, int strip_count, double* changes
) noexcept nogil:
    """Fill in one change of gain for each frame, from the loudest of the step's channels here.

    Returns whether it has any.
    """
    cdef double heard[2 * CHUNK + LANES]
    cdef double loudest[CHUNK]
    cdef double stored[4]
    cdef double change
    cdef Detector* detectors = NULL
    cdef Replay replay
    cdef Run run
    cdef const Strip* strip
    cdef Py_ssize_t start = 0
    cdef int frames, s, c, width, i
    while start < strips.frames:
        frames = min(<Py_ssize_t>CHUNK, strips.frames - start)
        replay_frames(
            &replay, job, step, strips.start + start, frames, part(DETECTOR_PART) | part(CURVE_PART)
        )
        prepare(&run, &replay, &step.law.detector.filter, time_before(job, strips.start + start))
        memset(loudest, 0, frames * sizeof(double))
        for s in range(strip_count):
            strip = &strips[s]
            c, width = active_part(step, strip)
            if not width:
                continue
            detectors = step.detectors + strip.channel + c
            listen(job, step, strip, start, frames, heard)
            for i in range(2 * width):
                stored[i] = detectors[i // 2].state[i % 2]
            run_section(
                &run, heard + c, strip.width, width, 0, frames, stored, &detectors.past.held
            )
            for i in range(2 * width):
                detectors[i // 2].state[i % 2] = stored[i]
            for i in range(width):
                detectors[i].past.held = detectors.past.held
                hold_peaks(&detectors[i], &replay, heard + c + i, strip.width, frames, loudest)
        if not detectors:
            return False
        change = approach(&replay, loudest, frames, detectors.change_db, changes + start)
        for s in range(strip_count):
            c, width = active_part(step, &strips[s])
            for i in range(width):
                step.detectors[strips[s].channel + c + i].change_db = change
        start += frames
    return True
