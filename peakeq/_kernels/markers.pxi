# The steps that filter nothing: those of a crossfade, and the matrix of mid and side.
#
#   FORK    starts the old signal as a copy of the new one.
#   SWAP    makes the filters up to the next SWAP act on the old signal.
#   ADMIT   fades in the input of filters that start from silence. Without it, the worst click of
#           adding a band rises from -125 dB to -81.
#   BRIDGE  meanwhile makes up for that with the old signal. Without it, a tone dips by up to 0.7 dB
#           more, and even a band that does nothing cannot be added without a dip of 0.1 dB.
#   JOIN    fades from the old signal to the new one.


cdef inline double faded(const Job* job, Py_ssize_t frame, Kind kind) noexcept nogil:
    """From 0 to 1 along this marker's part of the crossfade: 10 s^3 - 15 s^4 + 6 s^5."""
    cdef double since_join = job.fade_frames - (job.fade_end - time_before(job, frame) - 1)
    cdef double s
    if kind == JOIN:
        s = max(since_join * (1 / job.fade_frames), 0.0)
    else:
        s = min((since_join + job.fade_wait) * (<double>HASTE / job.fade_frames), 1.0)
    return s * s * s * (10 + s * (6 * s - 15))


cdef void crossfade(const Job* job, Kind kind, Strip* strip) noexcept nogil:
    """`data` carries the new signal and `spare` the old one, except between two SWAPs."""
    cdef double* new = strip.data
    cdef double* old = strip.spare
    cdef double weight
    cdef Py_ssize_t t, i
    if kind == FORK:
        memcpy(old, new, PITCH * sizeof(double))
    elif kind == SWAP:
        strip.data, strip.spare = old, new
    else:
        for t in range(strip.frames):
            weight = faded(job, strip.start + t, kind)
            for i in range(t * strip.width, (t + 1) * strip.width):
                if kind == ADMIT:
                    new[i] *= weight
                elif kind == BRIDGE:
                    new[i] += (1 - weight) * old[i]
                else:
                    new[i] += (1 - weight) * (old[i] - new[i])


cdef inline void matrix(Strip* strips, int stride, bint is_encoding) noexcept nogil:
    cdef double* a = strips.data
    cdef double* b = a + 1 if stride == 2 else strips[1].data
    cdef Py_ssize_t t
    for t in range(strips.frames):
        a[t * stride], b[t * stride] = mid_side(a[t * stride], b[t * stride], is_encoding)


cdef void run_marker(const Job* job, Kind kind, Strip* strips, int strip_count) noexcept nogil:
    cdef int s
    if kind == ENCODE or kind == DECODE:
        matrix(strips, 2 if LANES > 1 else 1, kind == ENCODE)
    else:
        for s in range(strip_count):
            crossfade(job, kind, &strips[s])
