# Starting, hurrying and storing the glides of one band's knobs. The audio side calls what is nogil.

cdef double LATEST = 2.0 ** 30  # frames, for the end of a glide
cdef tuple SECTION_VALUES = ("g", "k", "direct", "band", "low", "coupling")


cdef void note_past(const Step* step, Past* past, const SectionLaw* law) noexcept nogil:
    cdef int i
    for i in range(VALUES):
        past.values[i] = step.resting[law.values[i]]
    past.filled_at = past.values[<int>kinds.COUPLING]
    past.branch = step.resting[law.branch] if law.branch >= 0 else 0


cdef void note_rest(Step* step, Py_ssize_t channels) noexcept nogil:
    """The still kernels keep no past. It is what the design says."""
    cdef Py_ssize_t i
    if step.past:
        for i in range(step.count * channels):
            note_past(step, &step.past[i], &step.law.sections[i // channels])


cdef void wake(Step* step, Py_ssize_t channels, double now) noexcept nogil:
    """Called before a band gets new targets or automation."""
    if step.span.end < now and not (step.driven or step.detectors):
        note_rest(step, channels)


cdef bint is_silent(const Step* step, Py_ssize_t channels) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(step.count * channels * (4 if step.kind == BODE else 2)):
        if step.state[i]:
            return False
    return True


cdef double glide_length(
    const Step* step, Py_ssize_t channels, int knob, double offset, double frames
) noexcept nogil:
    """The frames for a knob to come from `offset`. A jump or a silent band is not slowed."""
    cdef const KnobLaw* law = &step.law.knobs[knob]
    cdef int per_unit = law.frames_to_fall if offset > 0 else law.frames_to_rise
    cdef double least = abs(offset) * step.resting[per_unit]
    if 0 < frames < least and not is_silent(step, channels):
        return floor(min(least, LATEST))
    return max(frames, 1.0)


cdef void start_glides(
    Step* step, Py_ssize_t channels, const double* before, double now, double frames
) noexcept nogil:
    """Ease each knob that is not driven from its target `before` to that in `step.resting`."""
    cdef Knob* knob
    cdef double move, offset
    cdef int i
    for i in range(step.law.knob_count):
        knob = &step.knobs[i]
        if step.driven >> i & 1:
            memset(knob, 0, sizeof(Knob))
        elif before[i] != step.resting[i]:
            move = before[i] - step.resting[i]
            if step.law.knobs[i].is_logarithmic:
                move = log(before[i] / step.resting[i])
            offset = move + offset_at(knob.eases, now, 0)
            retarget(knob, move, now, glide_length(step, channels, i, offset, frames))
            step.span.since = now
            step.span.end = max(step.span.end, knob.end)


cdef void hurry(Step* step, double now, double frames) noexcept nogil:
    """Have every knob that is on its way arrive within so many frames."""
    cdef int i
    frames = max(frames, 1.0)
    if step.span.end > now + frames:
        for i in range(step.law.knob_count):
            if step.knobs[i].end > now + frames:
                retarget(&step.knobs[i], 0, now, frames)
        step.span.since, step.span.end = now, now + frames


cdef void ease_from(Step* step, int i, double now, double frames, double offset) noexcept nogil:
    """Have a knob that is at rest come in from `offset`, on the scale on which it moves.

    Pickles of earlier releases are opened with this, and with `hold`.
    """
    retarget(&step.knobs[i], offset, now, frames)
    step.span.since, step.span.end = now, max(step.span.end, step.knobs[i].end)


cdef int hold(Step* step, Py_ssize_t channels, ks) except -1:
    """Take each section's present k from an old pickle.

    No coupling is above both k and 1, so the first frame scales nothing.
    """
    cdef Py_ssize_t i
    note_rest(step, channels)
    if step.past:
        for i in range(step.count * channels):
            step.past[i].filled_at = max(ks[i // channels], 1.0)
    return 0


cdef bint is_time(double time, double first, double last) noexcept nogil:
    return first <= time <= last and time == floor(time)


cdef bint times_fit(const Step* step, double now) noexcept nogil:
    """Whether the kernels can follow these times, which may come from a damaged pickle."""
    cdef const Span* span = step.span
    cdef bint fits = is_time(span.since, 0, now) and is_time(span.end, -1, now + LATEST)
    cdef int i, j
    if not step.law:
        return fits and span.end <= now
    for i in range(step.law.knob_count):
        fits &= is_time(step.knobs[i].end, 0, max(span.end, 0.0))
        for j in range(EASES):
            fits &= is_time(step.knobs[i].eases[j].end, 0, step.knobs[i].end)
            fits &= is_time(step.knobs[i].unbraked[j].end, 0, step.knobs[i].end)
    return fits


# What a pickle holds. These names are kept for good.


cdef dict past_values(Past* past):
    return {
        "section": dict(zip(SECTION_VALUES, <list>past.values)),
        "filled_at_coupling": past.filled_at,
        "branch": past.branch,
        "branched_at": past.branched_at,
    }


cdef int restore_past(Past* past, values) except -1:
    past.values = [values["section"][name] for name in SECTION_VALUES]
    past.filled_at = values["filled_at_coupling"]
    past.branch, past.branched_at = values["branch"], values["branched_at"]
    return 0


cdef list named_eases(list eases):
    return [{"end": e["end"], "rate": e["rate"], "terms": e["c"]} for e in eases]


cdef list unnamed_eases(eases):
    return [{"end": e["end"], "rate": e["rate"], "c": e["terms"]} for e in eases]


cdef dict knob_values(Knob* knob):
    return {
        "eases": named_eases(knob.eases),
        "unbraked_eases": named_eases(knob.unbraked),
        "arrives_at": knob.end,
        "lowest_offset": knob.low,
        "highest_offset": knob.high,
    }


cdef int restore_knob(Knob* knob, values) except -1:
    knob.eases = unnamed_eases(values["eases"])
    knob.unbraked = unnamed_eases(values["unbraked_eases"])
    knob.end = values["arrives_at"]
    knob.low, knob.high = values["lowest_offset"], values["highest_offset"]
    return 0


cdef dict motion_values(Step* step, Py_ssize_t channels, tuple knob_names):
    """Where the knobs stand, and what the last frame left of each section on each channel."""
    cdef Py_ssize_t i, sections = step.count * channels if step.past else 0
    return {
        "changed_at": step.span.since,
        "rests_at": step.span.end,
        "knobs": {name: knob_values(&step.knobs[i]) for i, name in enumerate(knob_names)},
        "sections": [past_values(&step.past[i]) for i in range(sections)],
    }


cdef int restore_motion(Step* step, Py_ssize_t channels, tuple knob_names, values) except -1:
    """Take back what `motion_values` gave."""
    cdef Py_ssize_t i
    step.span.since, step.span.end = values["changed_at"], values["rests_at"]
    for i, name in enumerate(knob_names):
        restore_knob(&step.knobs[i], values["knobs"][name])
    if step.past:
        for i in range(step.count * channels):
            restore_past(&step.past[i], values["sections"][i])
    return 0
