# Moving samples between the caller's arrays and float64 strips.

ctypedef fused sample:
    float
    double
    int16_t
    int32_t


cdef inline Py_ssize_t copy_frames(
    sample* samples, double* data, Py_ssize_t frames, bint writing,
    Py_ssize_t width, Py_ssize_t frame_stride, Py_ssize_t channel_stride,
) noexcept nogil:
    """Copy one way or the other, and return how many samples were clipped."""
    cdef Py_ssize_t t, c, clipped = 0
    cdef double rounded, held
    cdef double top = 32767.0 if sizeof(sample) == 2 else 2147483647.0
    cdef double shifter = 6755399441055744.0  # 1.5 * 2^52: adding it rounds half to even
    for t in range(frames):
        for c in range(width):
            if not writing:
                data[t * width + c] = samples[t * frame_stride + c * channel_stride]
            elif sample is float or sample is double:
                samples[t * frame_stride + c * channel_stride] = <sample>data[t * width + c]
            else:
                rounded = (data[t * width + c] + shifter) - shifter
                held = rounded if rounded < top else top
                held = held if held > -top - 1 else -top - 1
                clipped += held != rounded
                samples[t * frame_stride + c * channel_stride] = <sample><int32_t>held
    return clipped


cdef inline Py_ssize_t copy_layout(
    sample* samples, const Signal* signal, const Strip* strip, bint writing
) noexcept nogil:
    """Spell the usual strides out as constants, so that the compiler vectorises each."""
    cdef Py_ssize_t frame = signal.frame_stride, channel = signal.channel_stride
    samples += strip.start * frame + strip.channel * channel
    if strip.width == 1 and frame == 1:
        return copy_frames(samples, strip.data, strip.frames, writing, 1, 1, 0)
    if strip.width == 1:
        return copy_frames(samples, strip.data, strip.frames, writing, 1, frame, 0)
    if frame == 1:
        return copy_frames(samples, strip.data, strip.frames, writing, 2, 1, channel)
    if frame == 2 and channel == 1:
        return copy_frames(samples, strip.data, 2 * strip.frames, writing, 1, 1, 0)
    if channel == 1:
        return copy_frames(samples, strip.data, strip.frames, writing, 2, frame, 1)
    return copy_frames(samples, strip.data, strip.frames, writing, 2, frame, channel)


cdef inline Py_ssize_t copy_strip(
    const Signal* signal, const Strip* strip, bint writing
) noexcept nogil:
    if signal.sample_type == FLOAT32:
        return copy_layout(<float*>signal.data, signal, strip, writing)
    if signal.sample_type == FLOAT64:
        return copy_layout(<double*>signal.data, signal, strip, writing)
    if signal.sample_type == INT16:
        return copy_layout(<int16_t*>signal.data, signal, strip, writing)
    return copy_layout(<int32_t*>signal.data, signal, strip, writing)


cdef inline bint sum_is_finite(const double* data, Py_ssize_t size) noexcept nogil:
    cdef vec sums[4]
    cdef double total[LANES]
    cdef Py_ssize_t i, j
    for j in range(4):
        sums[j] = splat(0)
    for i in range((size + 4 * LANES - 1) // (4 * LANES)):
        for j in range(4):
            sums[j] = sums[j] + load(data + (4 * i + j) * LANES)
    store(total, (sums[0] + sums[1]) + (sums[2] + sums[3]), LANES)
    for j in range(1, LANES):
        total[0] += total[j]
    return isfinite(total[0])


cdef inline void look_ahead(
    Strip* strip, int which, const Signal* signal, Py_ssize_t frame, Py_ssize_t channel
) noexcept nogil:
    strip.pace[which] = signal.frame_stride * signal.itemsize
    strip.ahead[which] = <uintptr_t>signal.data + signal.itemsize * (
        frame * signal.frame_stride + channel * signal.channel_stride
    )


cdef inline void prefetch_for(const Strip* strip, int which, Py_ssize_t frame) noexcept nogil:
    prefetch(strip.ahead[which] + frame * strip.pace[which])


cdef void read_strip(Job* job, Strip* strip) noexcept nogil:
    """Fill the strip, with silence for NaN and infinity and in the padding after it."""
    cdef Py_ssize_t i, channel, size = strip.frames * strip.width
    copy_strip(&job.source, strip, False)
    for i in range(2):
        channel = strip.channel + i * (strip.width - 1)
        look_ahead(strip, 2 * i, &job.source, strip.start + TILE, channel)
        look_ahead(strip, 2 * i + 1, &job.sink, strip.start, channel)
    for i in range(LAG + 1):  # the kernels read up to this many vectors past the end
        store(strip.data + size + i * LANES, splat(0), LANES)
    if not sum_is_finite(strip.data, size):
        for i in range(size):
            if not isfinite(strip.data[i]):
                strip.data[i] = 0
                job.nonfinite += 1


cdef void write_strip(Job* job, const Strip* strip) noexcept nogil:
    job.clipped += copy_strip(&job.sink, strip, True)
