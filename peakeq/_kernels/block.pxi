# A still Bode band as one matrix step for each BLOCK frames, with time across the lanes.

cdef struct BlockStep:
    # With x the BLOCK inputs and s the state:  y = T x + R s;  s' = K (x, s)
    const double* impulse  # T's first column, behind BLOCK zeros; the others are shifts of it
    const double* ringing  # R, as [state][BLOCK]
    const double* carry  # K, as [BLOCK + state][rows]


cdef inline vec accumulate(vec a, vec b, vec total, bint is_crowded) noexcept nogil:
    """total + a b. Where the sums take most of the registers, none is spent on moving them."""
    return mul_add_in_place(a, b, total) if is_crowded else mul_add(a, b, total)


cdef inline void block_loop(
    BlockStep m, int order, int rows, double* states, Strip* strip,
    int channel, int width, int stride,
) noexcept nogil:
    """Run the strip's whole blocks, for `width` of its channels from `channel` on.

    `states` is [width][MAX_ORDER]. The loop is specialised for `rows`, which is `order` rounded up.
    """
    cdef vec T[BLOCK][BLOCK]
    cdef vec y[2][BLOCK]
    cdef vec s[2][MAX_ORDER]
    cdef vec before[2][2]
    cdef vec u[2]
    cdef vec column
    cdef Strip local = strip[0]  # which no store to the samples can change
    cdef double scattered[BLOCK]
    cdef double* x = strip.data + channel
    cdef Py_ssize_t t = 0, frames = strip.frames
    cdef int c, i, j, vectors = (rows + LANES - 1) // LANES
    cdef bint is_crowded = width == 2 and rows > 4
    for j in range(BLOCK):
        for i in range(BLOCK // LANES):
            T[j][i] = load(m.impulse + BLOCK + i * LANES - j)
    for c in range(width):
        for i in range(2):
            before[c][i] = load(states + c * MAX_ORDER + i * LANES)
    while t + BLOCK <= frames:
        feed(&local, t, t, stride)
        for c in range(width):
            u[c] = splat(x[c])
            for i in range(BLOCK // LANES):
                y[c][i] = T[0][i] * u[c]
            for i in range(vectors):
                s[c][i] = load(m.carry + i * LANES) * u[c]
        for j in range(1, BLOCK):
            for c in range(width):
                u[c] = splat(x[j * stride + c])
            for i in range(BLOCK // LANES):
                for c in range(width):
                    if j < (i + 1) * LANES:  # no output depends on a later input
                        y[c][i] = accumulate(T[j][i], u[c], y[c][i], is_crowded)
            for i in range(vectors):
                column = load(m.carry + j * rows + i * LANES)
                for c in range(width):
                    s[c][i] = accumulate(column, u[c], s[c][i], is_crowded)
        # The state comes last, since it is all that waits for the block before.
        for j in range(rows if rows <= 4 else order):
            for c in range(width):
                if rows == 2:  # so little work would not hide a round trip through memory
                    u[c] = splat(lanes_of(before[c])[j])
                else:
                    u[c] = splat(states[c * MAX_ORDER + j])
            for i in range(vectors):
                column = load(m.carry + (BLOCK + j) * rows + i * LANES)
                for c in range(width):
                    s[c][i] = accumulate(column, u[c], s[c][i], is_crowded)
            for i in range(BLOCK // LANES):
                column = load(m.ringing + j * BLOCK + i * LANES)
                for c in range(width):
                    y[c][i] = accumulate(column, u[c], y[c][i], is_crowded)
        for c in range(width):
            for i in range(vectors):
                store(states + c * MAX_ORDER + i * LANES, s[c][i], rows)
                if rows == 2:
                    before[c][i] = s[c][i]
        for i in range(BLOCK // LANES):
            if width == 2:
                store(x + 2 * i * LANES, zip_low(y[0][i], y[1][i]), LANES)
                store(x + (2 * i + 1) * LANES, zip_high(y[0][i], y[1][i]), LANES)
            else:
                store((x if stride == 1 else &scattered[0]) + i * LANES, y[0][i], LANES)
        if stride != width:
            for i in range(BLOCK):
                x[2 * i] = scattered[i]
        x += BLOCK * stride
        t += BLOCK
    strip[0] = local
    stop_feeding(strip, t)


cdef inline int rows_for(int order) noexcept nogil:
    return 2 if order <= 2 else 4 if order <= 4 else 8 if order <= 8 else MAX_ORDER


cdef inline void block_loop_of_order(
    BlockStep m, int order, double* states, Strip* strip, int channel, int width, int stride
) noexcept nogil:
    if rows_for(order) == 2:
        block_loop(m, order, 2, states, strip, channel, width, stride)
    elif rows_for(order) == 4:
        block_loop(m, order, 4, states, strip, channel, width, stride)
    elif rows_for(order) == 8:
        block_loop(m, order, 8, states, strip, channel, width, stride)
    else:
        block_loop(m, order, MAX_ORDER, states, strip, channel, width, stride)


cdef void run_blocks(
    BlockStep m, int order, double* states, Strip* strip, int channel, int width
) noexcept nogil:
    cdef vec aligned[2 * MAX_ORDER]
    memcpy(aligned, states, 2 * MAX_ORDER * sizeof(double))
    if width == 2:
        block_loop_of_order(m, order, lanes_of(aligned), strip, 0, 2, 2)
    elif strip.width == 1:
        block_loop_of_order(m, order, lanes_of(aligned), strip, 0, 1, 1)
    else:
        block_loop_of_order(m, order, lanes_of(aligned), strip, channel, 1, 2)
    memcpy(states, aligned, 2 * MAX_ORDER * sizeof(double))
