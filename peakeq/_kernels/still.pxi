# The quick way through a route in which nothing moves: the kernels read and write the samples.

cdef enum:
    WORTH_FEEDING = 256  # frames


cdef inline bint stands_still(const Job* job, const Strip* strip) noexcept nogil:
    """Whether `run_still_route` can take this strip."""
    cdef const Step* step
    cdef Py_ssize_t i
    if strip.frames < WORTH_FEEDING or strip.frames % BLOCK:
        return False
    for i in range(job.step_count):
        step = job.steps[i]
        if not is_still(job, step, strip):
            return False
        if step.kind == BODE and not 0 < step.block.order <= MAX_ORDER:
            return False
    return True


cdef inline int channels_in(const Step* step, const Strip* strip) noexcept nogil:
    """How many of the strip's channels the step changes."""
    cdef int c, count = 0
    for c in range(strip.width):
        count += step.count and step.active[strip.channel + c]
    return count


cdef inline bint feeds(const Step* step, const Strip* strip) noexcept nogil:
    return step.kind == CASCADE or channels_in(step, strip) == strip.width


cdef void run_still_route(Job* job, Strip* strip) noexcept nogil:
    """Read, filter and write one strip."""
    cdef StillQueue queue
    cdef Step** steps = job.steps
    cdef Py_ssize_t i, section, first = 0, last = job.step_count - 1, overflows = job.overflows
    cdef Layout source = OUT_OF_REACH, sink = OUT_OF_REACH
    while first <= last and not channels_in(steps[first], strip):
        first += 1
    while first <= last and not channels_in(steps[last], strip):
        last -= 1
    if first <= last and feeds(steps[first], strip):
        source = layout_of(&job.source, strip.width)
    if first <= last and feeds(steps[last], strip):
        sink = layout_of(&job.sink, strip.width)
    read_frames(job, strip, LEAD if source else strip.frames)
    strip.source.layout = source
    queue.count[0] = queue.count[1] = 0
    for i in range(first, last + 1):
        if steps[i].kind == BODE:
            flush_still(job, &queue, strip)
            strip.sink.layout = sink if i == last else OUT_OF_REACH
            run_bode(job, steps[i], strip, 1)
        else:
            for section in range(steps[i].count):
                queue_still(job, &queue, steps[i], section, strip)
    strip.sink.layout = sink
    flush_still(job, &queue, strip)
    job.nonfinite += strip.nonfinite
    recover(job, strip)
    if job.overflows > overflows:  # what has been written is not what the strip now holds
        strip.written = 0
    write_strip(job, strip)
