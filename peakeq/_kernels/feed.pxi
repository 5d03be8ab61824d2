# Converting samples from inside a kernel's loop, where the arithmetic hides the cost.
#
# The first kernel to run on a strip reads the caller's samples LEAD frames before it needs them,
# and the last writes them LEAD frames after it has finished with them. Neither then waits for
# the other, as it would at a shorter distance.

cdef enum:
    LEAD = 32  # frames
    WORTH_FEEDING = 256  # frames; a shorter strip is converted as soon by passes of its own
    # A still strip takes up the spare buffer too. The odd 64 keep the starts of its
    # segments out of one set of the cache, which saves a single band 14%.
    STRIP_SAMPLES = 4 * TILE + 64

ASSUME(STRIP_SAMPLES + (LAG + 1) * LANES <= 2 * PITCH)  # the kernels read so far past the end
ASSUME(STRIP_SAMPLES % (2 * BLOCK) == 0)  # only a job's last strip ends within a block


cdef inline Layout layout_of(const Signal* signal, int width) noexcept nogil:
    """How a kernel can reach the samples of a strip, if it can."""
    cdef bint is_single = signal.sample_type == FLOAT32
    if not is_single and signal.sample_type != FLOAT64:
        return OUT_OF_REACH
    if signal.frame_stride == width and (width == 1 or signal.channel_stride == 1):
        return FLOAT_FRAMES if is_single else DOUBLE_FRAMES
    if signal.frame_stride == 1:
        return FLOAT_ROWS if is_single else DOUBLE_ROWS
    if width == 2 and is_single and signal.channel_stride == 1:
        return FLOAT_SPACED
    if width == 2 and not is_single and signal.frame_stride == -1:
        return DOUBLE_BACKWARD
    return OUT_OF_REACH


cdef inline void copy_block(
    const Port* port, Py_ssize_t t, vec* block, int width, bint writing
) noexcept nogil:
    """Copy BLOCK frames, from frame t on, between the port and `block`."""
    cdef float* floats[2]
    cdef double* doubles[2]
    cdef char* frame
    cdef vec a, b
    cdef int i, vectors = BLOCK // LANES
    if port.layout == FLOAT_FRAMES:
        floats[0] = <float*>port.channels[0] + t * width
        prefetch(<uintptr_t>floats[0] + TILE * width * sizeof(float))
        for i in range(vectors * width):
            if writing:
                store_floats(floats[0] + i * LANES, block[i])
            else:
                block[i] = load_floats(floats[0] + i * LANES)
    elif width == 1 or port.layout == DOUBLE_FRAMES:
        doubles[0] = <double*>port.channels[0] + t * width
        for i in range(width):
            prefetch(<uintptr_t>doubles[0] + (TILE * width + i * BLOCK) * sizeof(double))
        for i in range(vectors * width):
            if writing:
                store(doubles[0] + i * LANES, block[i], LANES)
            else:
                block[i] = load(doubles[0] + i * LANES)
    elif port.layout == FLOAT_ROWS:
        for i in range(2):
            floats[i] = <float*>port.channels[i] + t
            prefetch(<uintptr_t>floats[i] + TILE * sizeof(float))
        for i in range(vectors):
            if writing:
                unzip_floats(floats[0] + i * LANES, floats[1] + i * LANES, block + 2 * i)
            else:
                zip_floats(floats[0] + i * LANES, floats[1] + i * LANES, block + 2 * i)
    elif port.layout == DOUBLE_ROWS:
        for i in range(2):
            doubles[i] = <double*>port.channels[i] + t
            prefetch(<uintptr_t>doubles[i] + TILE * sizeof(double))
        for i in range(vectors):
            if writing:
                a, b = block[2 * i], block[2 * i + 1]
                store(doubles[0] + i * LANES, evens(a, b), LANES)
                store(doubles[1] + i * LANES, odds(a, b), LANES)
            else:
                a, b = load(doubles[0] + i * LANES), load(doubles[1] + i * LANES)
                block[2 * i], block[2 * i + 1] = zip_low(a, b), zip_high(a, b)
    elif port.layout == DOUBLE_BACKWARD:
        for i in range(2):
            doubles[i] = <double*>port.channels[i] - t - (LANES - 1)
            prefetch(<uintptr_t>doubles[i] - TILE * sizeof(double))
        for i in range(vectors):
            if writing:
                a, b = mirrored(block[2 * i + 1]), mirrored(block[2 * i])
                store(doubles[0] - i * LANES, evens(a, b), LANES)
                store(doubles[1] - i * LANES, odds(a, b), LANES)
            else:
                a, b = load(doubles[0] - i * LANES), load(doubles[1] - i * LANES)
                block[2 * i], block[2 * i + 1] = mirrored(zip_high(a, b)), mirrored(zip_low(a, b))
    else:
        for i in range(2 * vectors):
            frame = port.channels[0] + (t + i * LANES // 2) * port.pace
            if writing:
                store_spaced(frame, port.pace, block[i])
            else:
                block[i] = load_spaced(frame, port.pace)


cdef inline void look_ahead(const Port* port, Py_ssize_t t, int width) noexcept nogil:
    """Fetch into the cache what a pass of its own will convert."""
    cdef int c
    for c in range(width):
        prefetch(<uintptr_t>port.channels[c] + opaque(t) * port.pace)


cdef inline void read_block(Strip* strip, Py_ssize_t t, int width) noexcept nogil:
    """Fill BLOCK frames of the strip from frame t on, with silence for NaN and infinity."""
    cdef vec block[2 * BLOCK]
    cdef vec total
    cdef int i
    t = opaque(t)
    copy_block(&strip.source, t, block, width, False)
    total = block[0]
    for i in range(BLOCK // LANES * width):
        store(strip.data + t * width + i * LANES, block[i], LANES)
        if i:
            total = total + block[i]
    if rarely(not all_finite(total)):
        strip.nonfinite += silence(strip.data + t * width, BLOCK * width)


cdef void read_rest(Strip* strip, Py_ssize_t t) noexcept nogil:
    """Fill a strip of one channel from frame t on, all at once."""
    while t + BLOCK <= strip.frames:
        read_block(strip, t, 1)
        t += BLOCK
    strip.source.layout = OUT_OF_REACH


cdef inline void feed(Strip* strip, Py_ssize_t t, Py_ssize_t done, int width) noexcept nogil:
    """A kernel calls this for each block. It is about to take frame t, and has finished `done`."""
    cdef vec block[2 * BLOCK]
    cdef int i, vectors = BLOCK // LANES * width
    if not strip.source.layout:
        look_ahead(&strip.source, t + strip.frames, width)
    elif t + LEAD + BLOCK <= strip.frames:
        read_block(strip, t + LEAD, width)
    if not strip.sink.layout:
        look_ahead(&strip.sink, t, width)
    elif done >= LEAD:
        t = opaque(done - LEAD)
        for i in range(vectors):
            block[i] = load(strip.data + t * width + i * LANES)
        copy_block(&strip.sink, t, block, width, True)


cdef inline void stop_feeding(Strip* strip, Py_ssize_t done) noexcept nogil:
    """A kernel calls this when it ends, with the `done` that would have come next."""
    strip.source.layout = OUT_OF_REACH
    strip.written = done - LEAD if strip.sink.layout else 0
