# Moving samples between the caller's arrays and float64 strips.

ctypedef fused sample:
    float
    double
    int16_t
    int32_t


cdef inline (double, double) mid_side(double a, double b, bint is_encoding) noexcept nogil:
    """Left and right as mid and side, or the way back. Halving first cannot overflow."""
    cdef double scale = 0.5 if is_encoding else 1
    return scale * a + scale * b, scale * a - scale * b


cdef inline Py_ssize_t copy_frames(
    sample* samples, double* data, Py_ssize_t frames, bint writing,
    Py_ssize_t width, Py_ssize_t frame_stride, Py_ssize_t channel_stride,
) noexcept nogil:
    """Copy one way or the other, and return how many samples were clipped."""
    cdef Py_ssize_t t, c, clipped = 0
    cdef double rounded, held
    # GCC would turn a constant bound into three times as many blends.
    cdef double top = opaque(32767 if sizeof(sample) == 2 else 2147483647)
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
    sample* samples, const Signal* signal, double* data, Py_ssize_t frames, int width, bint writing
) noexcept nogil:
    """Spell the usual strides out as constants, so that the compiler vectorises each."""
    cdef Py_ssize_t frame = signal.frame_stride, channel = signal.channel_stride
    if frame == width and (width == 1 or channel == 1):
        return copy_frames(samples, data, width * frames, writing, 1, 1, 0)
    if (sample is float or sample is double) and frame == -1:  # a backward pass
        if width == 1:
            return copy_frames(samples, data, frames, writing, 1, -1, 0)
        return copy_frames(samples, data, frames, writing, 2, -1, channel)
    if width == 1:
        return copy_frames(samples, data, frames, writing, 1, frame, 0)
    if frame == 1:
        return copy_frames(samples, data, frames, writing, 2, 1, channel)
    if channel == 1:
        return copy_frames(samples, data, frames, writing, 2, frame, 1)
    return copy_frames(samples, data, frames, writing, 2, frame, channel)


cdef inline char* address(
    const Signal* signal, Py_ssize_t frame, Py_ssize_t channel
) noexcept nogil:
    return signal.data + signal.itemsize * (
        frame * signal.frame_stride + channel * signal.channel_stride
    )


cdef inline Py_ssize_t copy_strip(
    const Signal* signal, const Strip* strip, Py_ssize_t first, Py_ssize_t frames, bint writing
) noexcept nogil:
    cdef char* samples = address(signal, strip.start + first, strip.channel)
    cdef double* data = strip.data + first * strip.width
    if signal.sample_type == FLOAT32:
        return copy_layout(<float*>samples, signal, data, frames, strip.width, writing)
    if signal.sample_type == FLOAT64:
        return copy_layout(<double*>samples, signal, data, frames, strip.width, writing)
    if signal.sample_type == INT16:
        return copy_layout(<int16_t*>samples, signal, data, frames, strip.width, writing)
    return copy_layout(<int32_t*>samples, signal, data, frames, strip.width, writing)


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


cdef inline Py_ssize_t silence(double* data, Py_ssize_t size) noexcept nogil:
    """Put zero in place of NaN and infinity, and return how often."""
    cdef Py_ssize_t i, count = 0
    for i in range(size):
        if not isfinite(data[i]):
            data[i] = 0
            count += 1
    return count


cdef inline void open_port(Port* port, const Signal* signal, const Strip* strip) noexcept nogil:
    port.channels[0] = address(signal, strip.start, strip.channel)
    port.channels[1] = address(signal, strip.start, strip.channel + strip.width - 1)
    port.pace = signal.frame_stride * signal.itemsize
    port.layout = OUT_OF_REACH


cdef void open_strip(Job* job, Strip* strip) noexcept nogil:
    cdef int i
    open_port(&strip.source, &job.source, strip)
    open_port(&strip.sink, &job.sink, strip)
    strip.nonfinite = strip.written = 0
    for i in range(LAG + 1):  # the kernels read up to this many vectors past the end
        store(strip.data + strip.frames * strip.width + i * LANES, splat(0), LANES)


cdef void read_frames(Job* job, Strip* strip, Py_ssize_t first, Py_ssize_t frames) noexcept nogil:
    """Fill a part of the strip, with silence for NaN and infinity."""
    cdef double* data = strip.data + first * strip.width
    copy_strip(&job.source, strip, first, frames, False)
    if job.source.sample_type in (INT16, INT32):
        return
    if not sum_is_finite(data, frames * strip.width):
        job.nonfinite += silence(data, frames * strip.width)


cdef inline void read_strip(Job* job, Strip* strip) noexcept nogil:
    open_strip(job, strip)
    read_frames(job, strip, 0, strip.frames)


cdef void write_strip(Job* job, const Strip* strip) noexcept nogil:
    """Write whatever the kernels have not."""
    job.clipped += copy_strip(&job.sink, strip, strip.written, strip.frames - strip.written, True)


cdef void recover(Job* job, Strip* strip) noexcept nogil:
    """Restart a channel whose filters overflowed float64. It would stay NaN for good."""
    cdef Py_ssize_t c, i, section, size = strip.frames * strip.width, before
    cdef const Step* step
    # Narrower samples overflow only under a gain so huge that it lasts to the final frame.
    i = 0 if job.source.sample_type == FLOAT64 else size - strip.width
    if sum_is_finite(strip.data + i, size - i):
        return
    for c in range(strip.width):
        before = job.overflows
        for i in range(strip.frames):
            if not isfinite(strip.data[i * strip.width + c]):
                strip.data[i * strip.width + c] = 0
                job.overflows += 1
        for i in range(job.step_count if job.overflows > before else 0):
            step = job.steps[i]
            size = 4 if step.kind == BODE else 2
            for section in range(step.count):
                memset(step.state + (section * job.channels + strip.channel + c) * size,
                       0, size * sizeof(double))
