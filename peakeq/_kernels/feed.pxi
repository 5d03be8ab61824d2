# Converting samples from inside a kernel's loop, where the arithmetic hides the cost.
#
# The first kernel to run on a strip reads the caller's samples LEAD frames before it needs them,
# and the last writes them LEAD frames after it has finished with them. A shorter distance would
# make loads wait for stores that are still on their way to the cache.

cdef extern from "simd.h" nogil:
    vec evens(vec a, vec b)
    vec odds(vec a, vec b)
    vec load_floats(const float* source)
    void store_floats(float* sink, vec v)
    void zip_floats(const float* left, const float* right, vec* pair)
    void unzip_floats(float* left, float* right, const vec* pair)
    bint all_finite(vec v)
    bint rarely(bint condition)

cdef enum:
    LEAD = 32


cdef inline Layout layout_of(const Signal* signal, int width) noexcept nogil:
    """How a kernel can reach the samples of a strip, if it can."""
    cdef bint is_single = signal.sample_type == FLOAT32
    if not is_single and signal.sample_type != FLOAT64:
        return OUT_OF_REACH
    if signal.frame_stride == width and (width == 1 or signal.channel_stride == 1):
        return FLOAT_FRAMES if is_single else DOUBLE_FRAMES
    if signal.frame_stride == 1:
        return FLOAT_ROWS if is_single else DOUBLE_ROWS
    return OUT_OF_REACH


cdef inline void copy_block(
    const Port* port, Py_ssize_t t, vec* block, int width, bint writing
) noexcept nogil:
    """Copy BLOCK frames, from frame t on, between the port and `block`."""
    cdef float* floats[2]
    cdef double* doubles[2]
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
    else:
        for i in range(2):
            doubles[i] = <double*>port.channels[i] + t
            prefetch(<uintptr_t>doubles[i] + TILE * sizeof(double))
        for i in range(vectors):
            if writing:
                store(doubles[0] + i * LANES, evens(block[2 * i], block[2 * i + 1]), LANES)
                store(doubles[1] + i * LANES, odds(block[2 * i], block[2 * i + 1]), LANES)
            else:
                block[2 * i] = zip_low(load(doubles[0] + i * LANES), load(doubles[1] + i * LANES))
                block[2 * i + 1] = zip_high(
                    load(doubles[0] + i * LANES), load(doubles[1] + i * LANES)
                )


cdef inline void feed(Strip* strip, Py_ssize_t t, Py_ssize_t done, int width) noexcept nogil:
    """A kernel calls this for each block. It is about to take frame t, and has finished `done`."""
    cdef vec block[2 * BLOCK]
    cdef vec total
    cdef int i, vectors = BLOCK // LANES * width
    if not strip.source.layout:
        for i in range(width):
            prefetch(<uintptr_t>strip.source.channels[i] + (t + TILE) * strip.source.pace)
    elif t + LEAD < strip.frames:
        copy_block(&strip.source, t + LEAD, block, width, False)
        total = block[0]
        for i in range(vectors):
            store(strip.data + (t + LEAD) * width + i * LANES, block[i], LANES)
            if i:
                total = total + block[i]
        if rarely(not all_finite(total)):
            strip.nonfinite += silence(strip.data + (t + LEAD) * width, BLOCK * width)
    if not strip.sink.layout:
        for i in range(width):
            prefetch(<uintptr_t>strip.sink.channels[i] + t * strip.sink.pace)
    elif done >= LEAD:
        for i in range(vectors):
            block[i] = load(strip.data + (done - LEAD) * width + i * LANES)
        copy_block(&strip.sink, done - LEAD, block, width, True)


cdef inline void stop_feeding(Strip* strip) noexcept nogil:
    """A kernel calls this when it ends."""
    strip.source.layout = OUT_OF_REACH
    strip.written = strip.frames - LEAD if strip.sink.layout else 0
