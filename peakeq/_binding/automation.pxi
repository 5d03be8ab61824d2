# The quick way for automation that plainly needs no check beyond its extremes.


cdef tuple plain_curves(Entry entry, dict values, Py_ssize_t frames, cnp.ndarray out, limits_of):
    """What `prepare` in automation.py would give, or None if that has to look."""
    cdef Design old = entry.design, landing
    cdef dict arrays = {}, last = {}, knobs = {}
    cdef double low, high, lowest, highest
    cdef int i
    if old.limits is None:
        old.limits = limits_of(old)
    for name, each in values.items():
        arrays[name] = as_it_lies(each, frames, out)
        if arrays[name] is None or name not in old.limits:
            return None
        (low, high, last[name]), (lowest, highest) = extremes(each), old.limits[name]
        if not lowest <= low <= high <= highest:
            return None
    if not arrays:
        return None
    for i in range(old.law.law.knob_count):
        knobs[old.law.knobs[i]] = last.get(old.law.knobs[i], old.resting[i])
    landing = Design(old.band._unchecked(last), old.family, old.law, knobs, old.network)
    landing.limits = old.limits
    if not landing.is_stable:
        return None
    return arrays, Entry(entry.filter, landing, False, entry.strain)


def try_automation(Stream stream not None, block, out, automation, limits_of):
    """Like `Stream.try_process`, with automation."""
    cdef tuple plan = stream.wanted, curves
    cdef dict automated = {}
    cdef Entry landing
    cdef Py_ssize_t frames = stream.frames_in(block)
    out = stream.plain_out(block, out)
    if out is None or not frames or type(automation) is not dict:
        return None
    for index, values in (<dict>automation).items():
        if not (type(index) is int and 0 <= index < len(plan) and type(values) is dict):
            return None
        curves = automated[index] = plain_curves(plan[index], values, frames, out, limits_of)
        if curves is None:
            return None
    if stream.needs_player or stream.busy or not stream.glide_to(plan):
        return None
    stream.claim()
    try:
        for index, (arrays, landing) in automated.items():
            landing.filter.drive(arrays, stream.clock)
            landing.filter.glide(landing.design, stream.clock, stream.job.glide_frames)
            stream.amend(index, plan[index], landing)
        attach(&stream.job, <cnp.ndarray>block, <cnp.ndarray>out, stream.time_axis)
        stream.advance(0, frames)
    finally:
        for _, landing in automated.values():
            landing.filter.release(stream.clock)
        stream.busy = False
    stream.warn_once()
    return out
