# The steps that filter nothing: those of a crossfade, and the matrix of mid and side.


cdef inline double faded(const Job* job, Py_ssize_t frame, double haste) noexcept nogil:
    """From 0 to 1 along the crossfade, or along 1/haste of it: 10 s^3 - 15 s^4 + 6 s^5."""
    cdef double left = job.fade_end - time_before(job, frame) - 1
    cdef double s = min((job.glide_frames - left) * (haste / job.glide_frames), 1.0)
    return s * s * s * (10 + s * (6 * s - 15))


cdef void crossfade(const Job* job, Kind kind, Strip* strip) noexcept nogil:
    """`data` carries the new signal and `spare` the old one, except between two SWAPs."""
    cdef double* new = strip.data
    cdef double* old = strip.spare
    cdef double share
    cdef Py_ssize_t t, i
    if kind == FORK:
        memcpy(old, new, PITCH * sizeof(double))
    elif kind == SWAP:
        strip.data, strip.spare = old, new
    else:
        for t in range(strip.frames):
            share = faded(job, strip.start + t, 1 if kind == JOIN else HASTE)
            for i in range(t * strip.width, (t + 1) * strip.width):
                if kind == ADMIT:
                    new[i] *= share
                elif kind == BRIDGE:
                    new[i] += (1 - share) * old[i]
                else:
                    new[i] += (1 - share) * (old[i] - new[i])


cdef inline void matrix(Strip* strips, int stride, double scale) noexcept nogil:
    """(a, b) becomes scale (a + b, a - b)."""
    cdef double* a = strips.data
    cdef double* b = a + 1 if stride == 2 else strips[1].data
    cdef Py_ssize_t t
    for t in range(strips.frames):
        a[t * stride], b[t * stride] = (
            scale * a[t * stride] + scale * b[t * stride],
            scale * a[t * stride] - scale * b[t * stride],
        )


cdef void run_marker(const Job* job, Kind kind, Strip* strips, int strip_count) noexcept nogil:
    cdef int s
    if kind == ENCODE or kind == DECODE:
        matrix(strips, 2 if LANES > 1 else 1, 0.5 if kind == ENCODE else 1)
    else:
        for s in range(strip_count):
            crossfade(job, kind, &strips[s])
