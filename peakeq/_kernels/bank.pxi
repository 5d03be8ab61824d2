# Still biquads in the lanes of a vector: what the wavefront and the segment kernel share.

cdef enum:
    QUEUE = 64  # sections in one pass, which bounds the stack that their banks take

cdef struct StillQueue:
    # The sections waiting to run on each channel of a strip. The two lists may differ.
    int count[2]
    const Biquad* biquads[2][QUEUE]
    double* states[2][QUEUE]

cdef struct Bank:
    # One section in each lane, with a1 and a2 negated.
    vec b0, c1, c2, a1, a2, w1, w2
    vec level  # what w1 and w2 have been divided by
    bint is_monic  # b0 is 1


cdef inline (double, double) delays_of(const Biquad* q, const double* state) noexcept nogil:
    """A stored state as w1 and w2."""
    cdef double total = state[0] * q.unscale[0], difference = state[1] * q.unscale[1]
    return (total + difference) / 2, (total - difference) / 2


cdef inline void store_state(Bank* b, int lane, const Biquad* q, double* state) noexcept nogil:
    """The way back, from one lane of a bank."""
    cdef double w1 = lanes_of(&b.w1)[lane], w2 = lanes_of(&b.w2)[lane]
    state[0] = (w1 + w2) * lanes_of(&b.level)[lane] * q.scale[0]
    state[1] = (w1 - w2) * lanes_of(&b.level)[lane] * q.scale[1]


cdef inline vec tick(Bank* b, vec x, bint transposed, bint is_monic) noexcept nogil:
    """One sample through one bank. The recursion waits on a single multiply-add."""
    cdef vec y, w  # in the orders below, each step can overwrite a value that is no longer needed
    if transposed:
        w = mul_add_in_place(b.a1, b.w1, mul_add_in_place(b.c1, x, b.w2))
        b.w2 = mul_add_in_place(b.a2, b.w1, b.c2 * x)
        y = x + b.w1 if is_monic else mul_add(b.b0, x, b.w1)
    else:
        w = mul_add(b.a2, b.w2, x)
        y = mul_add_in_place(b.c2, b.w2, x if is_monic else b.b0 * x)
        w = mul_add(b.a1, b.w1, w)
        y = mul_add_in_place(b.c1, b.w1, y)
        b.w2 = b.w1
    b.w1 = w
    return y


cdef inline void make_monic(Bank* banks, int count, bint transposed) noexcept nogil:
    """Put off multiplying by b0, which saves a fifth of the work, until a later bank can catch up.

    The last bank does, and so does any that would take the signal too far from its true level:
    a factor of 1e12 leaves nearly all of float64's range to the signal.
    """
    cdef vec before = splat(1), after, ratio
    cdef Bank* b
    cdef int v, lane
    for v in range(count):
        b = &banks[v]
        after = before * b.b0
        b.is_monic = v + 1 < count
        for lane in range(LANES):
            b.is_monic &= 1e-12 < fabs(lanes_of(&after)[lane]) < 1e12
        if not b.is_monic:
            after = splat(1)
        ratio = before / after
        b.b0 = splat(1) if b.is_monic else b.b0 * ratio
        b.c1, b.c2 = b.c1 * ratio, b.c2 * ratio
        b.level = after if transposed else before
        b.w1, b.w2 = b.w1 / b.level, b.w2 / b.level
        before = after
