# Runs a job: tile by tile, it reads samples into float64 strips, filters them and writes them out.


cdef inline bint is_plain_cascade(const Step* step) noexcept nogil:
    return step.kind == CASCADE and not step.detectors


cdef void run_steps(Job* job, Strip* strips, int strip_count) noexcept nogil:
    cdef Py_ssize_t i = 0, end
    cdef const Step* step
    while i < job.step_count:
        step, end = job.steps[i], i + 1
        while is_plain_cascade(step) and end < job.step_count and is_plain_cascade(job.steps[end]):
            end += 1
        if step.detectors:
            run_dynamic(job, step, strips, strip_count)
        elif step.kind == CASCADE or step.kind == BODE:
            run_filters(job, job.steps + i, end - i, strips, strip_count)
        else:
            run_marker(job, step.kind, strips, strip_count)
        i = end


cdef void run(Job* job) noexcept nogil:
    cdef Strip few[MAX_STRIPS]
    cdef Strip* strips = job.strips if job.is_coupled else &few[0]
    cdef Strip* strip
    cdef Py_ssize_t start = job.start, channel, group_end
    cdef int count, s
    while start < job.stop:
        if stands_still(job, start):
            run_still_job(job, start)
            break
        channel = 0
        while channel < job.channels:
            # A group has as many channels as the Bode kernel has lanes, or else all of them.
            group_end = job.channels if job.is_coupled else min(channel + LANES, job.channels)
            count = 0
            while channel < group_end:
                strip = &strips[count]
                strip.data = job.scratch + 2 * count * PITCH
                strip.spare = strip.data + PITCH
                strip.width = 2 if group_end - channel > 1 and LANES > 1 else 1
                strip.channel = channel
                strip.start = start
                strip.frames = min(<Py_ssize_t>TILE, job.stop - start)
                channel += strip.width
                read_strip(job, strip)
                count += 1
            run_steps(job, strips, count)
            for s in range(count):
                recover(job, &strips[s])
                write_strip(job, &strips[s])
        start += TILE
