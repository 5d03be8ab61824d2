# What the audio side does to one filter. `frame` is the block's last frame that has been played.


cdef void evaluate_law(const kinds.Law* law, double* values) noexcept nogil:
    """Work out every operation from the knobs, with which `values` begins."""
    cdef int i
    for i in range(law.knob_count, law.count):
        values[i] = result_of(&law.operations[i], values)


cdef bint arrange_section(
    Biquad* biquad, const SectionLaw* law, const double* resting
) noexcept nogil:
    """Returns False, and leaves `biquad` as it is, if the section is not stable."""
    cdef double row[6]
    cdef int i
    for i in range(6):
        row[i] = resting[law.row[i]]
    if is_stable(row):
        arrange(biquad, row, False)
    return is_stable(row)


cdef void arrange_filter(FilterData* filter) noexcept nogil:
    """Give the still kernels the filter as it is with its knobs at their targets."""
    cdef Step* step = &filter.step
    cdef Biquad* biquads = <Biquad*>step.biquads
    cdef int i
    if filter.design.head:
        filter.head, step.junctions = filter.design.head[0], filter.design.junctions
        filter.head.m = step.resting[step.law.multiplier]
    elif step.law:
        for i in range(step.count):
            arrange_section(&biquads[i], &step.law.sections[i], step.resting)
    else:
        for i in range(step.count):
            arrange(&biquads[i], filter.design.rows + 6 * i, False)
    step.detector_filter = NULL
    if step.detectors:
        step.polynomials.state = kinds.NOT_FITTED
        if arrange_section(filter.detector_filter, &step.law.detector.filter, step.resting):
            step.detector_filter = filter.detector_filter


cdef void set_targets(FilterData* filter, const double* resting, Py_ssize_t frame) noexcept nogil:
    """Take the targets of `resting`, except that an automated knob stays where it is."""
    cdef Step* step = &filter.step
    cdef int i
    step.law, step.resting = filter.design.law, resting
    if step.driven:
        for i in range(step.law.knob_count):
            if step.driven >> i & 1:
                filter.automated[i] = step.sources[i].values[frame * step.sources[i].stride]
            else:
                filter.automated[i] = resting[i]
        evaluate_law(step.law, filter.automated)
        step.resting = filter.automated
    arrange_filter(filter)


cdef void start_filter(
    FilterData* filter, const DesignData* design, double* automated, Py_ssize_t frame
) noexcept nogil:
    """Be at rest at this design, with no memory of any audio."""
    filter.design, filter.automated = design, automated
    set_targets(filter, design.resting, frame)
    memset(filter.memory, 0, filter.memory_size)
    filter.step.span.end, filter.rings_on = -1, False
    note_rest(&filter.step, filter.channels)
    if filter.step.detectors:
        start_detectors(&filter.step, filter.channels)


cdef bint has_news(const FilterData* filter, const DesignData* design) noexcept nogil:
    """Whether the design has a new target for a knob that is not automated."""
    cdef const Step* step = &filter.step
    cdef int i
    if design.law and step.resting != design.resting:
        for i in range(design.law.knob_count):
            if step.resting[i] != design.resting[i] and not step.driven >> i & 1:
                return True
    return False


cdef void glide_filter(
    FilterData* filter, const EntryData* entry, double now, double frames, Py_ssize_t frame
) noexcept nogil:
    """Send the knobs on their way to the entry's design. Nothing of an earlier entry is kept."""
    cdef Step* step = &filter.step
    cdef double before[MAX_KNOBS]
    cdef bint moves = has_news(filter, entry.design)
    if moves:
        wake(step, filter.channels, now)
        memcpy(before, step.resting, step.law.knob_count * sizeof(double))
    filter.design, filter.automated = entry.design, entry.automated
    if moves or step.driven or step.law != entry.design.law:
        set_targets(filter, entry.design.resting, frame)
    else:
        step.resting = entry.design.resting  # the same values
    if moves:
        start_glides(step, filter.channels, before, now, frames)


cdef void start_twin(FilterData* filter) noexcept nogil:
    """Make the twin a copy of the filter, which goes its own way from here."""
    cdef FilterData* twin = filter.twin
    cdef const Step* step = &filter.step
    twin.role, twin.design, twin.automated = LEAVING, filter.design, filter.automated
    twin.step.law, twin.step.resting, twin.step.driven = step.law, step.resting, step.driven
    if step.driven:
        memcpy(twin.step.sources, step.sources, step.law.knob_count * sizeof(Source))
    memcpy(twin.memory, filter.memory, filter.memory_size)
    arrange_filter(twin)


cdef void begin_automation(FilterData* filter, const LaneData* lane, double now) noexcept nogil:
    """The lane takes the place of any glide of its knob."""
    if filter.role != IDLE:
        wake(&filter.step, filter.channels, now)
        memset(&filter.step.knobs[lane.knob], 0, sizeof(Knob))
    filter.step.sources[lane.knob] = lane.source
    filter.step.driven |= <uint64_t>1 << lane.knob


cdef void end_automation(FilterData* filter, double now, Py_ssize_t frame) noexcept nogil:
    """Each automated knob stays at its last value."""
    if filter.role != IDLE and filter.step.driven:
        set_targets(filter, filter.step.resting, frame)
        filter.step.span.end = max(filter.step.span.end, now)
    filter.step.driven = 0


cdef void show_meter(FilterData* filter) noexcept nogil:
    cdef double change_db
    cdef int64_t bits
    cdef Py_ssize_t channel
    for channel in range(filter.channels):
        change_db = change_db_of(&filter.step, channel)
        memcpy(&bits, &change_db, sizeof(double))
        store_word(&filter.meter[channel], bits)
