# A limiter's last word. Its gain brings each peak to the ceiling, but only to within rounding and
# NEGLIGIBLE_DB, so what is still over is set on the ceiling.

from libc.math cimport copysign, nextafterf


cdef inline double highest_sample(const Signal* sink, double ceiling) noexcept nogil:
    """The largest value that is still within the ceiling once it is rounded to the sink's type."""
    cdef double scale = full_scale(sink)
    cdef float single = <float>ceiling
    if sink.sample_type == FLOAT64:
        return ceiling
    if sink.sample_type == FLOAT32:
        return single if single <= ceiling else nextafterf(single, 0)
    return scale - 1 if ceiling == 1 else floor(ceiling * scale)  # +1.0 itself would be clipped


cdef inline void clip_frames(
    const Step* step, Strip* strip, Py_ssize_t first, Py_ssize_t stop, double highest
) noexcept nogil:
    """NaN and infinity pass, so that `recover` restarts the filters that overflowed."""
    cdef double* samples = strip.data
    cdef Py_ssize_t i
    for i in range(first * strip.width, stop * strip.width):
        if rarely(fabs(samples[i]) > highest):
            if isfinite(samples[i]) and step.active[strip.channel + i % strip.width]:
                samples[i] = copysign(highest, samples[i])


cdef void hold_ceiling(const Job* job, const Step* step, Strip* strip) noexcept nogil:
    cdef int ceiling = step.law.detector.ceiling
    cdef const double* ceilings
    cdef Replay replay
    cdef Py_ssize_t t, frames, start = 0
    while start < strip.frames and step.span.end > time_before(job, strip.start + start):
        frames = min(<Py_ssize_t>CHUNK, strip.frames - start)
        replay_frames(&replay, job, step, strip.start + start, frames, bit(DETECTOR_PART))
        ceilings = results(&replay, ceiling)
        for t in range(start, start + frames):
            clip_frames(step, strip, t, t + 1, highest_sample(&job.sink, ceilings[t - start]))
        start += frames
    clip_frames(step, strip, start, strip.frames, highest_sample(&job.sink, step.resting[ceiling]))
