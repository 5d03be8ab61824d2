# A knob's way to its target, on the scale on which it moves evenly.
#
# Each change of target adds an ease of its own to those under way. That is linear, so knobs that
# offset one another go on doing so. Where there is no room for another ease, one takes over from
# all of them, with their position, speed and acceleration. Where the sum would pass the target,
# the knob brakes. docs/motion.md has more.

from libc.math cimport INFINITY, floor

cdef double GENTLE = 0.25  # of the glide: a knob would sooner overshoot than stop in less
cdef double OVERSHOOT = 0.045  # of the move. A stop in mid-glide then clicks at -96 dB, not -56
cdef double PEAK_SPEED = 1.875, PEAK_ACCELERATION = 5.7735  # of an ease by 1 in a time of 1

cdef struct Motion:
    double offset, speed, acceleration  # from the target, and for each frame


cdef double offset_at(const Ease* eases, double time, int order) noexcept nogil:
    """The distance from the target, or its first or second derivative in time."""
    cdef double r, total = 0
    cdef const Ease* e
    cdef int i
    for i in range(EASES):
        e = &eases[i]
        r = (e.end - time) * e.rate
        if r <= 0:
            continue
        if order == 0:
            total += r * r * r * (e.c[0] + r * (e.c[1] + r * e.c[2]))
        elif order == 1:
            total -= e.rate * r * r * (3 * e.c[0] + r * (4 * e.c[1] + r * 5 * e.c[2]))
        else:
            total += e.rate * e.rate * r * (6 * e.c[0] + r * (12 * e.c[1] + r * 20 * e.c[2]))
    return total


cdef Motion motion_at(const Ease* eases, double time) noexcept nogil:
    return Motion(offset_at(eases, time, 0), offset_at(eases, time, 1), offset_at(eases, time, 2))


cdef void start_ease(Ease* e, double now, double frames, Motion start) noexcept nogil:
    """The quintic that begins so, and ends at rest after `frames`."""
    cdef double v = -start.speed * frames, a = start.acceleration * frames * frames
    e.end, e.rate = now + frames, 1 / frames
    e.c[0] = 10 * start.offset - 4 * v + a / 2
    e.c[1] = -15 * start.offset + 7 * v - a
    e.c[2] = 6 * start.offset - 3 * v + a / 2


cdef void add_ease(Ease* eases, double step, double now, double frames) noexcept nogil:
    """Move the target down by `step`, and arrive there in `frames`, by whatever way."""
    cdef Motion motion
    cdef double last_end = 0
    cdef int i, free = -1
    for i in range(EASES):
        last_end = max(last_end, eases[i].end)
        if eases[i].end <= now and free < 0:
            free = i
    if free >= 0 and last_end <= now + frames:
        start_ease(&eases[free], now, frames, Motion(step, 0, 0))
    else:
        motion = motion_at(eases, now)
        motion.offset += step
        memset(eases, 0, EASES * sizeof(Ease))
        start_ease(&eases[0], now, frames, motion)


cdef void brake(
    Ease* eases, double now, double braking, double frames, Motion motion
) noexcept nogil:
    """One ease stops the knob in `braking` frames, and another covers the rest of the way.

    The first is the quartic that begins with the knob's speed and acceleration, and so has a
    length of its own. The knob turns slowly: a quick turn would click in a bell's q.
    """
    cdef double way = motion.offset
    motion.offset = -braking * (motion.speed / 2 + motion.acceleration * braking / 12)
    memset(eases, 0, EASES * sizeof(Ease))
    start_ease(&eases[0], now, braking, motion)
    start_ease(&eases[1], now, frames, Motion(way - motion.offset, 0, 0))


cdef bint stays_within(const Knob* knob, double now, double low, double high) noexcept nogil:
    """Whether the offset stays between these, and within the knob's own bounds.

    It is judged at some times on the way, most of them early, where a brake acts. The kernels clamp
    what little can slip between them.
    """
    cdef double offset, rounding = 1e-12 * (knob.high - knob.low)
    cdef int i
    low, high = max(low, knob.low) - rounding, min(high, knob.high) + rounding
    for i in range(1, 32):
        offset = offset_at(knob.eases, now + (knob.end - now) * (i * i / 1024.0), 0)
        if not low <= offset <= high:
            return False
    return True


cdef double move_under_way(const Knob* knob, Motion motion, double frames) noexcept nogil:
    """The shortest glide that reaches this speed and acceleration. So a long drag that has slowed
    down counts as a small move."""
    cdef double by_speed = abs(motion.speed) * frames / PEAK_SPEED
    cdef double by_acceleration = abs(motion.acceleration) * frames * frames / PEAK_ACCELERATION
    return min(max(by_speed, by_acceleration), knob.high - knob.low)


cdef void keep_from_passing(Knob* knob, double now, double frames, Motion motion) noexcept nogil:
    """Brake no harder than is needed. A knob that all but stands on its target is passing it
    either way. One that is clearly moving away from it may take its time to turn."""
    cdef double most = OVERSHOOT * move_under_way(knob, motion, frames), overshoot = 0
    cdef double braking = frames, low = -INFINITY, high = INFINITY
    while braking > 1:
        if motion.offset >= -most / 10:
            low = -overshoot
        if motion.offset <= most / 10:
            high = overshoot
        if stays_within(knob, now, low, high):
            return
        braking = floor(0.9 * braking)
        overshoot = most if braking < GENTLE * frames else 0
        brake(knob.eases, now, braking, frames, motion)


cdef void retarget(Knob* knob, double step, double now, double frames) noexcept nogil:
    """Move the target down by `step`, and arrive there in `frames`."""
    cdef bint was_moving = knob.end > now
    if not was_moving:
        memset(knob, 0, sizeof(Knob))
    cdef Motion motion = motion_at(knob.eases, now)
    motion.offset = min(max(motion.offset, knob.low), knob.high) + step
    knob.low, knob.high = min(knob.low + step, 0.0), max(knob.high + step, 0.0)
    knob.end = now + frames
    add_ease(knob.eases, step, now, frames)
    add_ease(knob.unbraked, step, now, frames)
    if was_moving:
        keep_from_passing(knob, now, frames, motion)
