# A knob's way to its target, on the scale on which it moves evenly.
#
# Each change of target adds an ease of its own to those under way. That is linear, so knobs that
# offset one another go on doing so. Where the sum would pass the target, or there is no room for
# another ease, one takes over from all of them, with their position, speed and acceleration.

from libc.math cimport floor


cdef double offset_at(const Knob* knob, double time, int order) noexcept nogil:
    """The distance from the target, or its first or second derivative in time."""
    cdef double r, total = 0
    cdef const Ease* e
    cdef int i
    for i in range(EASES):
        e = &knob.eases[i]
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


cdef void start_ease(
    Knob* knob, int i, double now, double frames, double offset, double speed, double acceleration
) noexcept nogil:
    """The quintic that begins so, and ends at rest after `frames`."""
    cdef Ease* e = &knob.eases[i]
    cdef double v = -speed * frames, a = acceleration * frames * frames
    knob.end = e.end = now + frames
    e.rate = 1 / frames
    e.c[0] = 10 * offset - 4 * v + a / 2
    e.c[1] = -15 * offset + 7 * v - a
    e.c[2] = 6 * offset - 3 * v + a / 2


cdef bint keeps_bounds(const Knob* knob, double now) noexcept nogil:
    """Judged at some times on the way. The kernels clamp what little can slip between them."""
    cdef double offset, slack = 1e-12 * (knob.high - knob.low)
    cdef int i
    for i in range(1, 32):
        offset = offset_at(knob, now + (knob.end - now) * i / 32, 0)
        if not knob.low - slack <= offset <= knob.high + slack:
            return False
    return True


cdef void retarget(Knob* knob, double step, double now, double frames) noexcept nogil:
    """Move the target down by `step`, and arrive there in `frames` at the latest."""
    cdef bint was_moving = knob.end > now
    cdef double offset = min(max(offset_at(knob, now, 0), knob.low), knob.high) + step
    cdef double speed = offset_at(knob, now, 1), acceleration = offset_at(knob, now, 2)
    cdef int i
    if not was_moving:
        memset(knob, 0, sizeof(Knob))
    knob.low = knob.low + step if offset < 0 else 0
    knob.high = knob.high + step if offset > 0 else 0
    for i in range(EASES if knob.end <= now + frames else 0):
        if knob.eases[i].end <= now:
            start_ease(knob, i, now, frames, step, 0, 0)
            if not was_moving or keeps_bounds(knob, now):
                return
            break
    memset(knob.eases, 0, sizeof(knob.eases))
    start_ease(knob, 0, now, frames, offset, speed, acceleration)
    while frames > 1 and not keeps_bounds(knob, now):  # brake harder
        frames = floor(0.8 * frames)
        start_ease(knob, 0, now, frames, offset, speed, acceleration)
