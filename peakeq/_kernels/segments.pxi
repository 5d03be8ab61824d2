# A few still biquads on one channel, with time across the lanes.
#
# A recursion waits on itself, so the strip is cut into segments of L frames that run side by side.
# Each needs the state s in which the one before it ends. By superposition,
#
#     s[k + 1] = A^L s[k] + z[k]
#
# where A is one frame's state transition, and z[k] is the state in which segment k would end had
# it started from rest. So a section makes two passes: its poles alone find z, and then the whole
# of it runs from s. Its first pass shares a loop with the second pass of the section before it.

from libc.math cimport sqrt

cdef enum:
    GROUPS = 2  # vectors of segments: one waits on its recursion, and three need too many registers
    SEGMENTS = GROUPS * LANES
    FEW_SECTIONS = LANES + 2  # with more, the wavefront's 4 multiply-adds beat this kernel's 6

ASSUME(SEGMENTS * LANES <= <int>WORTH_FEEDING)  # a strip that is still to be read has segments

cdef struct Matrix:
    double a, b, c, d  # row by row

cdef struct SegmentStates:
    vec w1[GROUPS]
    vec w2[GROUPS]


cdef inline Matrix matrix_product(Matrix p, Matrix q) noexcept nogil:
    return Matrix(
        p.a * q.a + p.b * q.c, p.a * q.b + p.b * q.d, p.c * q.a + p.d * q.c, p.c * q.b + p.d * q.d
    )


cdef inline Matrix transition(const Biquad* q, Py_ssize_t frames, bint transposed) noexcept nogil:
    """A^frames, on the state (w1 + w2, w1 - w2).

    These powers keep the digits of poles near 0 Hz or Nyquist, where those on (w1, w2) cancel.
    """
    cdef double P = 1 + q.a1 + q.a2, M = 1 - q.a1 + q.a2
    cdef Matrix A = Matrix(1 - P / 2, M / 2, -P / 2, M / 2 - 1), result = Matrix(1, 0, 0, 1)
    if transposed:
        A.b, A.c = A.c, A.b
    while frames:
        if frames & 1:
            result = matrix_product(result, A)
        A = matrix_product(A, A)
        frames >>= 1
    return result


cdef inline Py_ssize_t forgotten_frames(const Biquad* q, Py_ssize_t length) noexcept nogil:
    """How many of a segment's first frames have decayed below rounding error by its end.

    At a pole radius r, 23 (1 + r) / (1 - r) frames bring r^t under e^-46, or 1e-20. Leaving the
    earlier ones out of z saves a third of the work of a high or wide band.
    """
    cdef double discriminant = q.a1 * q.a1 - 4 * q.a2
    cdef double r = sqrt(q.a2) if discriminant < 0 else (fabs(q.a1) + sqrt(discriminant)) / 2
    if 23 * (1 + r) >= length * (1 - r):
        return 0
    return <Py_ssize_t>(length - 23 * (1 + r) / (1 - r))


cdef inline void join_segments(
    Bank* b, Matrix across, SegmentStates* states, bint transposed
) noexcept nogil:
    """Turn each segment's z into its s, and move the bank's state on to the end of the last."""
    cdef double* w1 = lanes_of(states.w1)
    cdef double* w2 = lanes_of(states.w2)
    cdef vec total = (b.w1 + b.w2) / 2, difference = (b.w1 - b.w2) / 2
    cdef double s0 = lanes_of(&total)[0], s1 = lanes_of(&difference)[0], z0, z1
    cdef int k, g
    if transposed:  # the poles ran in direct form; this is the state that rings the same
        for g in range(GROUPS):
            states.w1[g], states.w2[g] = (
                b.c1 * states.w1[g] + b.c2 * states.w2[g],
                b.c2 * states.w1[g] + (b.a2 * b.c1 - b.a1 * b.c2) * states.w2[g],
            )
    for k in range(SEGMENTS):
        z0, z1 = (w1[k] + w2[k]) / 2, (w1[k] - w2[k]) / 2
        w1[k], w2[k] = s0 + s1, s0 - s1
        s0, s1 = z0 + across.a * s0 + across.b * s1, z1 + across.c * s0 + across.d * s1
    b.w1, b.w2 = splat(s0 + s1), splat(s0 - s1)


cdef inline void start_groups(
    Bank* groups, const Bank* section, const SegmentStates* states
) noexcept nogil:
    cdef int g
    for g in range(GROUPS):
        groups[g] = section[0]
        groups[g].w1, groups[g].w2 = states.w1[g], states.w2[g]


cdef inline void come_to_rest(SegmentStates* states) noexcept nogil:
    cdef int g
    for g in range(GROUPS):
        states.w1[g] = states.w2[g] = splat(0)


cdef inline void tick_poles(const Bank* b, SegmentStates* z, int g, vec x) noexcept nogil:
    """w = x - a1 w1 - a2 w2"""
    z.w1[g], z.w2[g] = mul_add(b.a1, z.w1[g], mul_add(b.a2, z.w2[g], x)), z.w1[g]


cdef inline SegmentStates first_pass(
    Bank section, const void* samples, bint is_single, vec* work, Py_ssize_t length
) noexcept nogil:
    """Lay the samples out as work[frame][segment], and return the first section's z."""
    cdef SegmentStates z
    cdef vec square[LANES]
    cdef Py_ssize_t t = 0, frame
    cdef int g, i
    come_to_rest(&z)
    while t < length:
        for g in range(GROUPS):
            for i in range(LANES):
                frame = (g * LANES + i) * length + t
                if is_single:
                    square[i] = load_floats(<const float*>samples + frame)
                else:
                    square[i] = load(<const double*>samples + frame)
            transpose(square)
            for i in range(LANES):
                work[(t + i) * GROUPS + g] = square[i]
                tick_poles(&section, &z, g, square[i])
        t += LANES
    return z


cdef inline SegmentStates middle_pass(
    const Bank* section, const SegmentStates* s, vec* work, Py_ssize_t length,
    Py_ssize_t forgotten, const Strip* strip, bint transposed, bint is_monic,
) noexcept nogil:
    """Run a section from its s, and return the next one's z, without the `forgotten` frames."""
    cdef Bank groups[GROUPS]
    cdef Bank following = section[1]
    cdef SegmentStates z
    cdef Port source = strip.source, sink = strip.sink
    cdef Py_ssize_t t = 0, frames = strip.frames
    cdef vec* x = work
    cdef int i
    start_groups(groups, section, s)
    come_to_rest(&z)
    while t + 2 <= forgotten:  # after two frames, w1 and w2 are back in their own registers
        for i in range(2 * GROUPS):
            x[i] = tick(&groups[i % GROUPS], x[i], transposed, is_monic)
        x += 2 * GROUPS
        t += 2
    while t < length:
        look_ahead(&source, frames + t * SEGMENTS, 1)
        look_ahead(&sink, t * SEGMENTS, 1)
        for i in range(2 * GROUPS):
            x[i] = tick(&groups[i % GROUPS], x[i], transposed, is_monic)
            tick_poles(&following, &z, i % GROUPS, x[i])
        x += 2 * GROUPS
        t += 2
    return z


cdef inline void last_pass(
    const Bank* section, const SegmentStates* s, const vec* work, Py_ssize_t length, Strip* strip,
    bint transposed, Layout layout,
) noexcept nogil:
    """Run the last section from its s, and put the samples back in order."""
    cdef Bank groups[GROUPS]
    cdef vec square[LANES]
    cdef double* data = strip.data
    cdef char* sink = strip.sink.channels[0]
    cdef Py_ssize_t t = 0, frame
    cdef int g, i
    start_groups(groups, section, s)
    while t < length:
        for g in range(GROUPS):
            for i in range(LANES):
                square[i] = tick(&groups[g], work[(t + i) * GROUPS + g], transposed, False)
            transpose(square)
            for i in range(LANES):
                frame = (g * LANES + i) * length + t
                store(data + frame, square[i], LANES)
                if layout == FLOAT_FRAMES:
                    store_floats(<float*>sink + frame, square[i])
                elif layout == DOUBLE_FRAMES:
                    store(<double*>sink + frame, square[i], LANES)
        t += LANES
    strip.written = SEGMENTS * length if layout else 0


cdef inline SegmentStates read_segments(
    const Bank* section, Strip* strip, vec* work, Py_ssize_t length
) noexcept nogil:
    """The first pass, from the caller's own samples unless they are out of reach or not finite."""
    cdef SegmentStates z
    cdef bint is_finite = True
    cdef int g
    if strip.source.layout:
        if strip.source.layout == FLOAT_FRAMES:
            z = first_pass(section[0], strip.source.channels[0], True, work, length)
        else:
            z = first_pass(section[0], strip.source.channels[0], False, work, length)
        for g in range(GROUPS):  # a sample that is not finite leaves a state that is not
            is_finite &= all_finite(z.w1[g])
        if is_finite:
            read_rest(strip, SEGMENTS * length)
            return z
        read_rest(strip, LEAD)
    return first_pass(section[0], strip.data, False, work, length)


cdef inline void run_segments(
    Bank* banks, const StillQueue* queue, Strip* strip, Py_ssize_t length, bint transposed
) noexcept nogil:
    """Run the strip's first SEGMENTS * length frames."""
    cdef vec work[STRIP_SAMPLES / LANES]
    cdef Matrix across[FEW_SECTIONS]
    cdef Py_ssize_t forgotten[FEW_SECTIONS]
    cdef SegmentStates states
    cdef int i, last = queue.count[0] - 1
    for i in range(last + 1):
        across[i] = transition(queue.biquads[0][i], length, transposed)
        forgotten[i] = forgotten_frames(queue.biquads[0][i], length)
    states = read_segments(banks, strip, work, length)
    for i in range(last):
        join_segments(&banks[i], across[i], &states, transposed)
        if banks[i].is_monic:
            states = middle_pass(
                &banks[i], &states, work, length, forgotten[i + 1], strip, transposed, True
            )
        else:
            states = middle_pass(
                &banks[i], &states, work, length, forgotten[i + 1], strip, transposed, False
            )
    join_segments(&banks[last], across[last], &states, transposed)
    if strip.sink.layout == FLOAT_FRAMES:
        last_pass(&banks[last], &states, work, length, strip, transposed, FLOAT_FRAMES)
    elif strip.sink.layout == DOUBLE_FRAMES:
        last_pass(&banks[last], &states, work, length, strip, transposed, DOUBLE_FRAMES)
    else:
        last_pass(&banks[last], &states, work, length, strip, transposed, OUT_OF_REACH)


cdef inline void run_frame_by_frame(
    Bank* bank, double* data, Py_ssize_t frames, bint transposed
) noexcept nogil:
    cdef Bank b = bank[0]
    cdef Py_ssize_t t
    for t in range(frames):
        store(data + t, tick(&b, splat(data[t]), transposed, False), 1)
    bank.w1, bank.w2 = b.w1, b.w2


cdef void segment_pass(const StillQueue* queue, Strip* strip, bint transposed) noexcept nogil:
    """Give each section a bank of its own, run them, and put their states back."""
    cdef Bank banks[FEW_SECTIONS]
    cdef Bank* b
    cdef const Biquad* q
    cdef double w1, w2
    cdef int i, count = queue.count[0]
    cdef Py_ssize_t length = strip.frames // (SEGMENTS * LANES) * LANES, rest = SEGMENTS * length
    for i in range(count):
        b, q = &banks[i], queue.biquads[0][i]
        w1, w2 = delays_of(q, queue.states[0][i])
        b.b0, b.c1, b.c2 = splat(q.b0), splat(q.c1), splat(q.c2)
        b.a1, b.a2, b.w1, b.w2 = splat(-q.a1), splat(-q.a2), splat(w1), splat(w2)
    make_monic(banks, count, transposed)
    if length and transposed:
        run_segments(banks, queue, strip, length, True)
    elif length:
        run_segments(banks, queue, strip, length, False)
    for i in range(count):
        run_frame_by_frame(&banks[i], strip.data + rest, strip.frames - rest, transposed)
        store_state(&banks[i], 0, queue.biquads[0][i], queue.states[0][i])
