# Biquads whose coefficients stand still: the queue in which they wait, and the choice of a kernel.


cdef inline bint suits_segments(int sections, Py_ssize_t frames, bint transposed) noexcept nogil:
    """Whether the segment kernel beats the wavefront on one channel.

    Starting a section takes it about 60 ns. Once there are enough to fill the wavefront's lanes,
    each needs some 320 frames to earn that back. The transposed form's slower recursion costs one.
    """
    return LANES > 1 and sections <= min(LANES - 1 + frames // 320, FEW_SECTIONS - transposed)


cdef void run_still(const Job* job, const StillQueue* queue, Strip* strip) noexcept nogil:
    """Choose the kernel's shape. This is the only place that does."""
    cdef int sections = max(queue.count[0], queue.count[1])
    if strip.width == 2 and LANES > 1:
        wavefront_pass(queue, sections, strip, 2, job.transposed)
    elif suits_segments(sections, strip.frames, job.transposed):
        segment_pass(queue, strip, job.transposed)
    else:
        wavefront_pass(queue, sections, strip, 1, job.transposed)


cdef inline void flush_still(const Job* job, StillQueue* queue, Strip* strip) noexcept nogil:
    if queue.count[0] or queue.count[1]:
        run_still(job, queue, strip)
        queue.count[0] = queue.count[1] = 0


cdef inline void queue_still(
    const Job* job, StillQueue* queue, const Step* step, Py_ssize_t section, Strip* strip
) noexcept nogil:
    cdef int c
    for c in range(strip.width):
        if step.active[strip.channel + c]:
            queue.biquads[c][queue.count[c]] = &step.biquads[section]
            queue.states[c][queue.count[c]] = (
                step.state + 2 * (section * job.channels + strip.channel + c)
            )
            queue.count[c] += 1
    if queue.count[0] == QUEUE or queue.count[1] == QUEUE:
        flush_still(job, queue, strip)
