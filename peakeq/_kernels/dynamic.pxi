# A dynamic band: the change that its detectors find drives its gain.


cdef bint sections_are_at_rest(const Job* job, const Step* step, Py_ssize_t channel) noexcept nogil:
    cdef int s
    if step.kind == BODE:
        return True
    for s in range(step.count):
        if not is_at_rest(&step.past[s * job.channels + channel], step, &step.law.sections[s]):
            return False
    return True


cdef void run_linked(
    const Job* job, const Step* band, Strip* strips, int strip_count
) noexcept nogil:
    """Give the band's channels in these strips one gain. It turns a knob, as automation would."""
    cdef double changes[TILE + SIDE_BY_SIDE * LANES]
    cdef Step step = band[0]
    cdef Step* steps = &step
    cdef Py_ssize_t channel, first = strips.channel
    cdef Py_ssize_t stop = strips[strip_count - 1].channel + strips[strip_count - 1].width
    cdef int knob = band.law.detector.change_db
    cdef double before, change
    cdef bint has_change, moves = is_moving(job, band, strips)
    while first < stop and not band.active[first]:
        first += 1
    if first == stop:
        return
    before = change = band.detectors[first].change_db
    has_change = find_changes(job, band, strips, strip_count, &change, changes)
    for channel in range(first, stop):
        if band.active[channel]:
            band.detectors[channel].change_db = change
    if has_change or moves or not sections_are_at_rest(job, band, first):
        step.sources[knob] = Source(&changes[0], strips.start, 1)
        step.driven |= bit(knob)
        step.follows_polynomials = not moves and polynomials_hold(job, band, before)
    elif band.law.detector.ceiling >= 0:
        return  # a limiter rests at a gain of 1
    run_filters(job, &steps, 1, strips, strip_count)


cdef void run_dynamic(Job* job, const Step* band, Strip* strips, int strip_count) noexcept nogil:
    cdef Step solo
    cdef Py_ssize_t channel
    cdef int s
    if band.is_linked:
        run_linked(job, band, strips, strip_count)
    else:
        solo = band[0]
        solo.active = job.solo
        for s in range(strip_count):
            for channel in range(strips[s].channel, strips[s].channel + strips[s].width):
                job.solo[channel] = band.active[channel]
                run_linked(job, &solo, &strips[s], 1)
                job.solo[channel] = 0
    if band.law.detector.ceiling >= 0:
        for s in range(strip_count):
            hold_ceiling(job, band, &strips[s])
