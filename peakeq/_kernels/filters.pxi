# Chooses a kernel for each section of a run of bands, by what moves it.


cdef void run_biquads(const Job* job, Step** steps, Py_ssize_t n, Strip* strip) noexcept nogil:
    """Hand each section to the still, the gliding or the frame-by-frame kernel, in order."""
    cdef StillQueue still
    cdef GlideQueue gliding
    cdef const Step* step
    cdef Py_ssize_t i, section
    cdef bint moves
    still.count[0] = still.count[1] = gliding.count = 0
    for i in range(n):
        step = steps[i]
        if not (step.active[strip.channel] or step.active[strip.channel + strip.width - 1]):
            continue
        moves = is_moving(job, step, strip)
        if moves and (step.driven or step.law.is_exact or job.glide_frames < SHORTEST_GLIDE):
            flush_still(job, &still, strip)
            flush_gliding(job, &gliding, strip)
            follow_frames(job, step, strip)
        elif moves or (gliding.count and step.law):
            # Still sections ride along in a glide's spare lanes, where they cost nothing.
            flush_still(job, &still, strip)
            for section in range(step.count):
                if moves or gliding.count:
                    queue_gliding(job, &gliding, step, section, strip)
                else:
                    queue_still(job, &still, step, section, strip)
        else:
            flush_gliding(job, &gliding, strip)
            for section in range(step.count):
                queue_still(job, &still, step, section, strip)
    flush_still(job, &still, strip)
    flush_gliding(job, &gliding, strip)


cdef void run_filters(
    const Job* job, Step** steps, Py_ssize_t n, Strip* strips, int strip_count
) noexcept nogil:
    """Run one Bode band, or neighbouring bands of biquads."""
    cdef int s, together = (LANES + 1) // 2  # the strips whose channels fill the lanes
    if steps[0].kind == CASCADE:
        for s in range(strip_count):
            run_biquads(job, steps, n, &strips[s])
    else:
        while strip_count > 0:
            run_bode(job, steps[0], strips, min(together, strip_count))
            strips, strip_count = strips + together, strip_count - together
