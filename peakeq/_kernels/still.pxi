# The quick way through a route in which nothing moves: the kernels read and write the samples.


cdef inline bint is_still(const Job* job, const Step* step, const Strip* strip) noexcept nogil:
    """Whether the step is a filter that nothing moves during this tile."""
    if step.kind != CASCADE and step.kind != BODE or step.detectors != NULL or job.is_coupled:
        return False
    return not is_moving(job, step, strip)


cdef inline bint stands_still(const Job* job, Py_ssize_t start) noexcept nogil:
    """Whether `run_still_job` should take the job from this frame to its end."""
    cdef Strip strip
    cdef Py_ssize_t i
    if job.stop - start < WORTH_A_BLOCK:  # the adaptor loop is better off with several strips
        return False
    strip.start = start
    for i in range(job.step_count):
        if not is_still(job, job.steps[i], &strip):
            return False
    return True


cdef inline int channels_in(const Step* step, const Strip* strip) noexcept nogil:
    """How many of the strip's channels the step changes."""
    cdef int c, count = 0
    for c in range(strip.width):
        count += step.count and step.active[strip.channel + c]
    return count


cdef inline bint feeds(const Step* step, const Strip* strip) noexcept nogil:
    """Whether the step's kernel will convert the samples of the whole strip."""
    if strip.frames < WORTH_FEEDING:
        return False
    if step.kind == CASCADE:
        return True
    return 0 < step.block.order <= MAX_ORDER and channels_in(step, strip) == strip.width


cdef void run_still_strip(Job* job, Strip* strip) noexcept nogil:
    """Read, filter and write one strip."""
    cdef StillQueue queue
    cdef Step** steps = job.steps
    cdef Py_ssize_t i, section, first = 0, last = job.step_count - 1, overflows = job.overflows
    cdef Py_ssize_t rest = strip.frames % BLOCK
    cdef Layout source = OUT_OF_REACH, sink = OUT_OF_REACH
    while first <= last and not channels_in(steps[first], strip):
        first += 1
    while first <= last and not channels_in(steps[last], strip):
        last -= 1
    if first <= last and feeds(steps[first], strip):
        source = layout_of(&job.source, strip.width)
    if first <= last and feeds(steps[last], strip):
        sink = layout_of(&job.sink, strip.width)
    open_strip(job, strip)
    read_frames(job, strip, 0, LEAD if source else strip.frames)
    if source and rest:
        read_frames(job, strip, strip.frames - rest, rest)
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


cdef void run_still_job(Job* job, Py_ssize_t first) noexcept nogil:
    """A long strip spreads the cost of starting a kernel, and a narrow one can be the longer."""
    cdef Strip strip
    strip.data, strip.spare, strip.start = job.scratch, NULL, first
    while strip.start < job.stop:
        strip.channel = 0
        while strip.channel < job.channels:
            strip.width = 2 if job.channels - strip.channel > 1 and LANES > 1 else 1
            if (strip.start - first) % (STRIP_SAMPLES // strip.width) == 0:
                strip.frames = min(<Py_ssize_t>STRIP_SAMPLES // strip.width, job.stop - strip.start)
                run_still_strip(job, &strip)
            strip.channel += strip.width
        strip.start += STRIP_SAMPLES // 2
