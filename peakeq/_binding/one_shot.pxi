# Whole arrays: a list of filters that runs once, and the cascade with SciPy's state for sosfilt.

from cpython.mem cimport PyMem_Malloc


def run_once(
    filters, cnp.ndarray source not None, cnp.ndarray sink not None, cnp.ndarray sidechain=None
):
    """Run arrays with time on their last axis through filters that no stream has.

    Returns how many samples were clipped, and how many were not finite.
    """
    cdef tuple held = tuple(filters)
    cdef Needs needs
    cdef Job job
    memset(&needs, 0, sizeof(Needs))
    memset(&job, 0, sizeof(Job))
    job.channels = len(source) if cnp.PyArray_NDIM(source) > 1 else 1
    job.stop = frame_count(source, job.channels, 1)
    if job.channels < 1 or job.stop < 0 or not can_write(source, sink):
        raise ValueError("the arrays do not fit one another")
    for each in held:
        add_needs(&needs, <Filter?>each, (<Filter>each).design, job.channels)
    cdef Room room = room_for(&needs, job.channels, None)
    open_route(&job, &room.data)
    for each in held:
        add_filter(&job, &(<Filter>each).data)
    convert_channels(&job, False)
    attach(&job, source, sink, 1)
    attach_sidechain(&job, sidechain, job.stop, 1)
    execute(&job, needs.work)
    return job.clipped, job.nonfinite + job.overflows


def sosfilt(cnp.ndarray sos not None, cnp.ndarray x not None, cnp.ndarray y not None,
            cnp.ndarray zi not None, bint transposed):
    """Filter each row of `x` into a new `y`, and move `zi` (sections, 2 * rows) on in place.

    `zi` is SciPy's only if `transposed`. From silence, the direct form gives the same `y` sooner.

    Returns False, with nothing of use in `y` and `zi`, if a section is unstable or has a0 != 1,
    or if any value is not finite.
    """
    cdef Py_ssize_t i, sections = len(sos), channels = len(x)
    cdef Py_ssize_t frames = frame_count(x, channels, 1)
    cdef const double* rows = table_of(sos, sections, 6)
    cdef double* state = <double*>table_of(zi, sections, 2 * channels)
    cdef bytes active = b"\1" * channels
    cdef Span still = Span(0, 0)
    cdef bint finite = True
    cdef Step step
    cdef Step* steps = &step
    cdef Job job
    cdef Biquad* biquads
    if frames < 0 or frames != frame_count(y, channels, 1):
        raise ValueError("the arrays do not fit one another")
    for i in range(sections):
        if not is_stable(rows + 6 * i):
            return False
    biquads = <Biquad*>PyMem_Malloc(
        sections * sizeof(Biquad) + scratch_size(channels) * sizeof(double)
    )
    if not biquads:
        raise MemoryError
    for i in range(sections):
        arrange(&biquads[i], rows + 6 * i, transposed)
    for i in range(0, 2 * sections * channels, 2):
        state[i], state[i + 1] = (state[i] + state[i + 1]) / 2, (state[i] - state[i + 1]) / 2

    memset(&step, 0, sizeof(Step))
    step.kind, step.count, step.biquads = CASCADE, sections, biquads
    step.active, step.state, step.span = active, state, &still
    memset(&job, 0, sizeof(Job))
    attach(&job, x, y, 1)
    job.channels, job.stop, job.transposed = channels, frames, transposed
    job.steps, job.step_count, job.scratch = &steps, 1, cache_aligned(biquads + sections)
    execute(&job, sections)
    PyMem_Free(biquads)

    for i in range(0, 2 * sections * channels, 2):
        state[i], state[i + 1] = state[i] + state[i + 1], state[i] - state[i + 1]
        finite &= isfinite(state[i]) != 0
    return finite and not job.nonfinite and not job.overflows
