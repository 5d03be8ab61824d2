# From a detector's level to the change of gain: the static curve, then attack and release.

from libc.math cimport pow

# A smaller change is none, so that a release ends: 9 time constants after a change of 9 dB. From
# then on the band is a still one.
cdef double NEGLIGIBLE_DB = 0.001
cdef double SILENCE = 1e-30  # keeps its logarithm finite


cdef void static_curve(const Replay* replay, double* values, int vectors) noexcept nogil:
    """Turn each level into the change that it asks for, as `change_db` in dynamics.py does.

    With the excess o and the knee W:  k = max(bend clip(o + W/2, 0, W)^2, o);  min(slope k, range)
    """
    cdef const DetectorLaw* law = &replay.step.law.detector
    cdef vec o, W, k, direction = splat(replay.step.resting[law.direction])
    cdef Setting threshold_db, range_db, slope, knee_db, bend
    cdef Py_ssize_t v, t
    read_setting(&threshold_db, replay, law.threshold_db)
    read_setting(&range_db, replay, law.range_db)
    read_setting(&slope, replay, law.slope)
    read_setting(&knee_db, replay, law.knee_db)
    read_setting(&bend, replay, law.bend)
    for v in range(vectors):
        t = v * LANES
        store(values + t, logarithm(load(values + t) + splat(SILENCE)), LANES)
    for v in range(vectors):
        t = v * LANES
        o = direction * (load(values + t) * splat(20 / M_LN10) - load(at(&threshold_db, t)))
        W = load(at(&knee_db, t))
        k = least(greatest(mul_add(splat(0.5), W, o), splat(0)), W)
        k = greatest(k * k * load(at(&bend, t)), o)
        store(values + t, clamped(load(at(&range_db, t)), load(at(&slope, t)) * k), LANES)


cdef bint asks_for_nothing(const Replay* replay, const double* levels) noexcept nogil:
    """Whether a curve at rest is zero all along a chunk, which the extreme levels show."""
    cdef double direction = replay.step.resting[replay.step.law.detector.direction]
    cdef vec extremes = splat(-INFINITY)
    cdef int i
    if replay.moving:
        return False
    for i in range(replay.vectors):
        extremes = greatest(extremes, splat(direction) * load(levels + i * LANES))
    extremes = magnitude(extremes)
    static_curve(replay, lanes_of(&extremes), 1)
    for i in range(LANES):
        if lanes_of(&extremes)[i]:
            return False
    return True


cdef inline double approach(
    double change, double* changes, Py_ssize_t frames, double rise, double fall
) noexcept nogil:
    """Have `change` follow the wanted `changes`, in their place, and return where it ends.

    change += (wanted - change) * (rise if wanted > change else fall)

    Of the two outcomes, the right one is the higher if it rises the quicker. So a frame waits for
    only a multiply-add and a maximum.
    """
    cdef vec by_rise, by_fall, now = splat(change)
    cdef Py_ssize_t t
    for t in range(frames):
        by_rise = mul_add(splat(1 - rise), now, splat(rise) * splat(changes[t]))
        by_fall = mul_add(splat(1 - fall), now, splat(fall) * splat(changes[t]))
        now = greatest(by_rise, by_fall) if rise > fall else least(by_rise, by_fall)
        store(changes + t, now, 1)
    return changes[frames - 1]


cdef inline (int, int) rise_and_fall(const Step* step) noexcept nogil:
    """The attack leads towards the range's target: a change of pace in mid-glide would click."""
    cdef const DetectorLaw* law = &step.law.detector
    cdef double range_db = step.resting[law.range_db]
    return law.attack if range_db > 0 else law.release, law.attack if range_db < 0 else law.release


cdef double smooth(
    const Replay* replay, double change, double* changes, Py_ssize_t frames
) noexcept nogil:
    cdef Setting rise, fall
    cdef Py_ssize_t t = 0, steady_frames
    rising, falling = rise_and_fall(replay.step)
    read_setting(&rise, replay, rising)
    read_setting(&fall, replay, falling)
    steady_frames = 1 if rise.mask or fall.mask else frames
    while t < frames:
        change = approach(change, changes + t, steady_frames, at(&rise, t)[0], at(&fall, t)[0])
        t += steady_frames
    return change


cdef double die_away(const Step* step, double change, Py_ssize_t frames) noexcept nogil:
    """Where `smooth` would end if no change were wanted."""
    rising, falling = rise_and_fall(step)
    if not change:
        return 0
    return change * pow(1 - step.resting[rising if change < 0 else falling], frames)


cdef void drop_negligible(double* changes, int vectors) noexcept nogil:
    """Zero up to NEGLIGIBLE_DB, as it was from twice that, and a straight line between."""
    cdef vec change, beyond, negligible = splat(NEGLIGIBLE_DB)
    cdef Py_ssize_t v
    for v in range(vectors):
        change = load(changes + v * LANES)
        beyond = magnitude(change - clamped(change, negligible))
        store(changes + v * LANES, clamped(change, beyond + beyond), LANES)


cdef bint find_changes(
    const Job* job, const Step* step, const Strip* strips, int strip_count, double* change,
    double* changes,
) noexcept nogil:
    """Go on from `change` with one for each frame. Returns False if they are all zero."""
    cdef double samples[TAPS + STEADY_CHUNK + (LAG + 1) * LANES]
    cdef double* values  # a chunk's levels, then the changes that they ask for, then those made
    cdef bint has_change = False
    cdef Replay replay
    cdef Strip heard
    cdef Py_ssize_t most = min(chunk_frames(job, step, strips, strip_count), strips.frames)
    cdef int i
    for i in range(LAG + 1):  # the still kernels read so many vectors past the end
        store(&samples[TAPS + most + i * LANES], splat(0), LANES)
    memset(&heard, 0, sizeof(Strip))
    heard.data, heard.width, heard.start = &samples[TAPS], 1, strips.start
    while heard.start < strips.start + strips.frames:
        heard.frames = min(most, strips.start + strips.frames - heard.start)
        values = changes + (heard.start - strips.start)
        replay_frames(&replay, job, step, heard.start, heard.frames, bit(DETECTOR_PART))
        find_loudest_levels(&replay, strips, strip_count, &heard, values)
        if fabs(change[0]) <= NEGLIGIBLE_DB and asks_for_nothing(&replay, values):
            change[0] = die_away(step, change[0], heard.frames)
            memset(values, 0, heard.frames * sizeof(double))
        else:
            static_curve(&replay, values, replay.vectors)
            change[0] = smooth(&replay, change[0], values, heard.frames)
            drop_negligible(values, replay.vectors)
            has_change = True
        heard.start += heard.frames
    return has_change
