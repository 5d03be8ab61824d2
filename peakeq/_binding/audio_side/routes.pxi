# A route is the steps that the kernels run, in order: filters, and markers between them.
#
# In a crossfade, two signals run side by side from the first place where the programs differ to
# the last, and one fade joins them. So bands that offset one another are heard together or not at
# all. markers.pxi says what each marker does.

cdef Step markers[<int>kinds.DECODE + 1]
for _kind in range(kinds.DECODE + 1):
    markers[<int>_kind].kind = _kind


cdef Py_ssize_t longest_route(Py_ssize_t filters) noexcept nogil:
    """Of a crossfade between two programs of so many filters.

    A pair of filters brings up to six markers, and each filter a way to mid and side and back.
    """
    return 12 * filters + 8


cdef void open_route(Job* job, const RoomData* room) noexcept nogil:
    job.steps, job.step_count, job.is_coupled = room.route, 0, False
    job.scratch, job.workspace = room.scratch, room.workspace
    job.strips, job.solo = room.strips, room.solo


cdef inline bint is_coupled(const Step* step, Py_ssize_t channels) noexcept nogil:
    return step.is_mid_side or (step.is_linked and channels > 1)


cdef inline void append(Job* job, Step* step) noexcept nogil:
    job.steps[job.step_count] = step
    job.step_count += 1


cdef inline void convert_channels(Job* job, bint to_mid_side) noexcept nogil:
    cdef bint is_mid_side = job.step_count and job.steps[job.step_count - 1].is_mid_side
    if to_mid_side != is_mid_side:
        append(job, &markers[<int>(kinds.ENCODE if to_mid_side else kinds.DECODE)])


cdef inline void add_filter(Job* job, FilterData* filter) noexcept nogil:
    convert_channels(job, filter.step.is_mid_side)
    append(job, &filter.step)
    job.is_coupled |= is_coupled(&filter.step, job.channels)


cdef void add_marker(Job* job, kinds.Kind kind) noexcept nogil:
    convert_channels(job, False)
    append(job, &markers[<int>kind])


cdef inline bint is_untouched(const EntryData* old, const EntryData* new) noexcept nogil:
    return old.filter == new.filter and new.filter.role == STAYING


cdef (Py_ssize_t, Py_ssize_t) untouched_ends(
    const ProgramData* old, const ProgramData* new
) noexcept nogil:
    """How many filters at the start, and at the end, have no part in the crossfade."""
    cdef Py_ssize_t head = 0, tail = 0, most = min(old.count, new.count)
    while head < most and is_untouched(old.entries[head], new.entries[head]):
        head += 1
    while head + tail < most and is_untouched(
        old.entries[old.count - 1 - tail], new.entries[new.count - 1 - tail]
    ):
        tail += 1
    return head, tail


cdef bint rings_on_in(const FilterData* old, EntryData** new, EntryData** new_end) noexcept nogil:
    """Whether one of these filters has taken over the ringing of one that leaves."""
    while new < new_end:
        if new[0].filter.lineage == old.lineage and new[0].filter.role == ARRIVING:
            return new[0].filter.rings_on
        new += 1
    return False


cdef EntryData** add_arrivals(
    Job* job, EntryData** new, EntryData** new_end, bint needs_bridge
) noexcept nogil:
    """Add the run of arriving filters that begins here, and return its end."""
    cdef EntryData** first = new
    cdef FilterData* limiter = NULL
    while new < new_end and new[0].filter.role == ARRIVING and new[0].filter.rings_on:
        add_filter(job, new[0].filter)  # it has been hearing its input all along
        new += 1
    if (new > first or not needs_bridge) and (new == new_end or new[0].filter.role != ARRIVING):
        return new
    add_marker(job, kinds.ADMIT)
    while new < new_end and new[0].filter.role == ARRIVING:
        if limiter:
            add_filter(job, limiter)
        limiter = new[0].filter if is_limiter(&new[0].filter.step) else NULL
        if not limiter:
            add_filter(job, new[0].filter)
        new += 1
    add_marker(job, kinds.BRIDGE)
    if limiter:  # a last one comes after the bridge, which could take the signal past its ceiling
        add_filter(job, limiter)
    return new


cdef inline bint is_limiter(const Step* step) noexcept nogil:
    return step.detectors != NULL and step.law.detector.ceiling >= 0


cdef void add_crossfade(
    Job* job, EntryData** old, EntryData** old_end, EntryData** new, EntryData** new_end
) noexcept nogil:
    """The filters that both lists hold are in the same order in each."""
    # A dynamic band that only moves to a later place is not bridged, since its new filter would
    # hear audio that is already cut. That let a tone rise by 2.7 dB.
    cdef bint needs_bridge
    add_marker(job, kinds.FORK)
    while old < old_end or new < new_end:
        if (old < old_end and old[0].filter.role == LEAVING) or (
            new < new_end and new[0].filter.role == ARRIVING
        ):
            add_marker(job, kinds.SWAP)
            needs_bridge = False
            while old < old_end and old[0].filter.role == LEAVING:
                needs_bridge |= not rings_on_in(old[0].filter, new, new_end)
                add_filter(job, old[0].filter)
                old += 1
            add_marker(job, kinds.SWAP)
            new = add_arrivals(job, new, new_end, needs_bridge)
        if new < new_end and new[0].filter.twin.role == IDLE:  # as in a pickle of release 0.1.0
            add_marker(job, kinds.JOIN)
            add_filter(job, new[0].filter)
            add_marker(job, kinds.FORK)
        elif new < new_end:
            add_marker(job, kinds.SWAP)
            add_filter(job, new[0].filter.twin)
            add_marker(job, kinds.SWAP)
            add_filter(job, new[0].filter)
        old, new = old + 1, new + 1
    add_marker(job, kinds.JOIN)


cdef void lay_route(Job* job, const ProgramData* old, const ProgramData* new) noexcept nogil:
    """The route of `new`, or with `old` that of the crossfade to it."""
    cdef Py_ssize_t i, head = new.count, tail = 0
    if old:
        head, tail = untouched_ends(old, new)
    open_route(job, new.room)
    for i in range(head):
        add_filter(job, new.entries[i].filter)
    if old:
        add_crossfade(
            job, old.entries + head, old.entries + old.count - tail,
            new.entries + head, new.entries + new.count - tail,
        )
    for i in range(new.count - tail, new.count):
        add_filter(job, new.entries[i].filter)
    convert_channels(job, False)
