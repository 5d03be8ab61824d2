# Running a job, and whether that is worth letting go of the GIL.

cdef enum:
    # Taking the GIL back can cost a whole switch interval (5 ms), so a call of less than this many
    # samples times still sections, some tens of microseconds, keeps it.
    BRIEF = 100_000
    MOVING_WORK = 8  # a moving section or a junction, in still sections
    DETECTOR_WORK = 20


cdef void silence_overflows(Job* job) noexcept nogil:
    """Put zero in place of what was too large for a float32 sink, and count it."""
    cdef float* sample
    cdef Py_ssize_t t, c
    for t in range(job.start, job.stop):
        for c in range(job.channels):
            sample = <float*>job.sink.data + t * job.sink.frame_stride + c * job.sink.channel_stride
            if isinf(sample[0]):
                sample[0] = 0
                job.overflows += 1


cdef void run_job(Job* job) noexcept nogil:
    cdef uint64_t mode = get_mode()
    job.nonfinite = job.clipped = job.overflows = 0
    set_mode(KERNEL_MODE)
    kernel(job)
    if job.sink.sample_type == FLOAT32 and may_have_overflowed():
        silence_overflows(job)
    set_mode(mode)


cdef inline Py_ssize_t still_work(const Step* step) noexcept:
    cdef Py_ssize_t work = step.count * (MOVING_WORK if step.kind == BODE else 1)
    return work + DETECTOR_WORK * (step.detectors != NULL)


cdef Py_ssize_t route_work(const Job* job) noexcept:
    cdef Py_ssize_t i, work = 0
    for i in range(job.step_count):
        work += still_work(job.steps[i])
        if job.steps[i].law and job.steps[i].span.end > job.clock:
            work += MOVING_WORK * job.steps[i].count
    return work


cdef inline bint is_brief(const Job* job, Py_ssize_t frames, Py_ssize_t work) noexcept:
    return <double>frames * job.channels * (work + 2) < <double>BRIEF


cdef void execute(Job* job, Py_ssize_t work) noexcept:
    if is_brief(job, job.stop - job.start, work):
        run_job(job)
    else:
        with nogil:
            run_job(job)
