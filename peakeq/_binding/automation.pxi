# A block's automation, from the caller's values to the lanes that the audio side follows.


@cython.final
@cython.no_gc
@cython.auto_pickle(False)
@cython.internal
cdef class Lane:
    cdef LaneData data
    cdef cnp.ndarray values
    cdef Lane next


@cython.final
@cython.no_gc
@cython.auto_pickle(False)
@cython.internal
cdef class Curves:
    """One band's checked automation."""

    cdef Py_ssize_t index
    cdef Entry entry
    cdef dict arrays  # for each knob, one value or one for every frame
    cdef dict given  # those that the caller gave, without the knobs that are tied to them
    cdef Design landing  # the band as the final frame leaves it


cdef cnp.ndarray curve_of(values, Py_ssize_t frames, cnp.ndarray out):
    """Usual kinds of values as float64 that writing to `out` leaves alone, or else None."""
    cdef cnp.ndarray array
    cdef cnp.npy_intp size = 1
    if PyFloat_Check(values):
        array = cnp.PyArray_EMPTY(0, &size, cnp.NPY_FLOAT64, 0)
        (<double*>cnp.PyArray_DATA(array))[0] = values
        return array
    if not cnp.PyArray_CheckExact(values) or cnp.PyArray_NDIM(<cnp.ndarray>values) != 1:
        return None
    cdef cnp.ndarray given = <cnp.ndarray>values
    cdef int kind = sample_type(given)
    if cnp.PyArray_DIM(given, 0) != frames or kind not in (FLOAT32, FLOAT64):
        return None
    if kind == FLOAT64 and cnp.PyArray_IS_C_CONTIGUOUS(given) and are_apart(given, out):
        return given
    size = frames
    array = cnp.PyArray_EMPTY(1, &size, cnp.NPY_FLOAT64, 0)
    cdef double* copy = <double*>cnp.PyArray_DATA(array)
    cdef const char* first = cnp.PyArray_BYTES(given)
    cdef Py_ssize_t i, stride = cnp.PyArray_STRIDE(given, 0)
    for i in range(frames):
        if kind == FLOAT32:
            copy[i] = (<const float*>(first + i * stride))[0]
        else:
            copy[i] = (<const double*>(first + i * stride))[0]
    return array


cdef (double, double, double) extremes(cnp.ndarray array) except *:
    """The least, the greatest and the last of a knob's values. A NaN anywhere is both extremes."""
    cdef const double* values = values_of(array)
    cdef Py_ssize_t i, size = cnp.PyArray_SIZE(array)
    cdef double low = values[0], high = values[0], last = values[size - 1]
    if size > 1000:  # where numpy's vector loops make up for its calls
        return array.min(), array.max(), last
    for i in range(size):
        if values[i] != values[i]:
            return values[i], values[i], last
        low, high = min(low, values[i]), max(high, values[i])
    return low, high, last


cdef Curves curves_of(
    Py_ssize_t index, Entry entry, values, Py_ssize_t frames, cnp.ndarray out, double rate, intake
):
    """The one check of a band's automation. Returns None if that holds no values.

    Values within the band's plain limits need no more. Any others go to the band's own checks.
    """
    cdef Curves curves = Curves.__new__(Curves)
    cdef dict limits = entry.design.plain_limits(rate)
    cdef bint are_plain = True
    cdef Turns turns
    cdef double low, high, last
    cdef cnp.ndarray array
    curves.index, curves.entry, turns.knobs = index, entry, 0
    curves.given = curves.arrays = {}
    if type(values) is not dict:
        values = intake.knob_values(values)
    for name, each in (<dict>values).items():
        if name not in limits:
            intake.check_knob(entry.design.band, name)
        array = curve_of(float(each) if is_real_scalar(each) else each, frames, out)
        if array is None:
            array = intake.curve(name, each, frames)
        if frames:
            low, high, last = extremes(array)
            curves.arrays[name] = array
            are_plain &= add_turn(&turns, entry.design.law, limits, name, low, high, last)
    if not curves.arrays:
        return None
    if are_plain:
        curves.landing = entry.design.with_turns(&turns, limits)
    if curves.landing is None:
        ends = {name: extremes(array) for name, array in curves.arrays.items()}
        curves.landing, curves.arrays = intake.landing(entry.design, ends, curves.arrays)
    return curves


cdef inline bint is_real_scalar(value) noexcept:
    """A Python int that a float holds, or one of numpy's floats."""
    cdef int overflow = 0
    if PyLong_CheckExact(value):
        PyLong_AsLongLongAndOverflow(value, &overflow)
        return not overflow
    return isinstance(value, cnp.floating)


cdef list automation_of(
    tuple plan, automation, Py_ssize_t frames, cnp.ndarray out, double rate, intake
):
    """The curves of each automated band."""
    cdef list found = []
    if not (type(automation) is dict and has_plain_keys(automation, len(plan))):
        automation = intake.by_position(automation, plan)
    for index, values in (<dict>automation).items():
        try:
            curves = curves_of(index, plan[index], values, frames, out, rate, intake)
        except ValueError as error:
            intake.refuse_automation(index, error)
            continue
        if curves is not None:
            found.append(curves)
    return found


cdef bint has_plain_keys(dict automation, Py_ssize_t count) except -1:
    for index in automation:
        if not (type(index) is int and 0 <= index < count):
            return False
    return True


cdef Lane lanes_of(list automated, Py_ssize_t frames):
    """The first of a linked list, or None."""
    cdef Lane lane, first = None
    cdef Curves curves
    cdef cnp.ndarray values
    for curves in automated:
        for name, values in curves.arrays.items():
            if cnp.PyArray_SIZE(values) not in (1, frames):
                raise ValueError("the automation does not fit the block")
            lane = Lane.__new__(Lane)
            lane.values, lane.next = values, first
            lane.data.filter = &curves.entry.filter.data
            lane.data.knob = knob_number(curves.entry.design.law, name)
            lane.data.source = Source(values_of(values), 0, cnp.PyArray_SIZE(values) > 1)
            lane.data.next = NULL if first is None else &first.data
            first = lane
    return first


cdef tuple landed(tuple plan, list automated, intake):
    """The plan with each automated band at its last values.

    Another thread may have changed it during the block. That counts as having come first.
    """
    cdef list entries = list(plan)
    cdef Curves curves
    cdef Entry entry
    cdef Py_ssize_t i
    for curves in automated:
        if curves.index < len(plan) and plan[curves.index] is curves.entry:
            entries[curves.index] = curves.entry.automated_to(curves.landing)
            continue
        for i in range(len(plan)):
            entry = plan[i]
            if entry.filter is curves.entry.filter:
                entries[i] = entry.automated_to(intake.landing_after(entry.design, curves.given))
    return tuple(entries)
