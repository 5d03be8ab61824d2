# The door to these kernels. It checks every buffer, and runs them without the GIL.
#
# Audio is (rows, frames), float32 or float64, with adjacent frames. A function that returns a
# truth says whether its result is known to be finite.

cimport numpy as cnp
from libc.stdint cimport uint64_t

import numpy as np

cnp.import_array()

cdef extern from "cpu.h" nogil:
    uint64_t get_mode()
    void set_mode(uint64_t mode)
    bint may_have_overflowed()
    uint64_t KERNEL_MODE

lanes = LANES


cdef Rows rows_of(cnp.ndarray array, cnp.ndarray like, bint is_written) except *:
    cdef int kind = cnp.PyArray_TYPE(array)
    if not (
        cnp.PyArray_NDIM(array) == 2
        and cnp.PyArray_SAMESHAPE(array, like)
        and cnp.PyArray_SIZE(array)
        and kind in (cnp.NPY_FLOAT32, cnp.NPY_FLOAT64)
        and cnp.PyArray_ISALIGNED(array)
        and cnp.PyArray_ISNOTSWAPPED(array)
        and (
            cnp.PyArray_DIM(array, 1) == 1
            or cnp.PyArray_STRIDE(array, 1) == cnp.PyArray_ITEMSIZE(array)
        )
    ):
        raise ValueError("expected rows of adjacent floats, all of one shape and not empty")
    if is_written and not cnp.PyArray_ISWRITEABLE(array):
        raise ValueError("the sink is read-only")
    return Rows(
        cnp.PyArray_BYTES(array), cnp.PyArray_DIM(array, 0), cnp.PyArray_DIM(array, 1),
        cnp.PyArray_STRIDE(array, 0), kind == cnp.NPY_FLOAT32,
    )


cdef double* table_of(cnp.ndarray array, tuple shape) except NULL:
    if not (
        cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT64
        and cnp.PyArray_ISCARRAY_RO(array)
        and cnp.PyArray_SIZE(array)
        and (<object>array).shape == shape
    ):
        raise ValueError(f"expected a contiguous float64 array of shape {shape}, and not empty")
    return <double*>cnp.PyArray_DATA(array)


cdef cnp.ndarray describe(Cascade* job, cnp.ndarray sos, cnp.ndarray source, bint is_traced):
    """Begin a job. Returns its working memory, which must outlive it."""
    memset(job, 0, sizeof(Cascade))
    job.source = rows_of(source, source, False)
    job.count = len(sos)
    job.sos = table_of(sos, (job.count, 6, job.source.count))
    cdef Py_ssize_t each = sizeof(Section) + ((TILE + 2) * sizeof(vec) if is_traced else 0)
    cdef cnp.ndarray memory = np.empty(job.count * each + 64, np.uint8)
    job.sections = <Section*>((<uintptr_t>cnp.PyArray_DATA(memory) + 63) & ~<uintptr_t>63)
    job.traces = <vec*>(job.sections + job.count)
    return memory


cdef inline Py_ssize_t group_count(const Rows* rows) noexcept nogil:
    return (rows.count + LANES - 1) // LANES


cdef tuple checkpoints_shape(const Cascade* job):
    return group_count(&job.source), tile_count(&job.source), job.count, 2, <int>LANES


def cascade(
    cnp.ndarray sos not None, cnp.ndarray source not None, cnp.ndarray sink not None,
    bint keep=False,
):
    """Filter each row by its own stable sections, (sections, 6, rows), from silence.

    Returns whether the result is known to be finite, and with `keep`, the checkpoints.
    """
    cdef Cascade job
    cdef Py_ssize_t group
    cdef uint64_t mode
    cdef bint is_finite = True
    _memory = describe(&job, sos, source, False)
    job.sink = rows_of(sink, source, True)
    checkpoints = None
    if keep:
        checkpoints = np.empty(checkpoints_shape(&job))
        job.checkpoints = table_of(checkpoints, checkpoints_shape(&job))
    with nogil:
        mode = get_mode()
        set_mode(KERNEL_MODE)
        for group in range(group_count(&job.source)):
            is_finite &= forward(&job, group * LANES)
        is_finite &= not may_have_overflowed()
        set_mode(mode)
    return is_finite, checkpoints


def cascade_backward(
    cnp.ndarray sos not None, cnp.ndarray gradient not None, cnp.ndarray sink,
    cnp.ndarray source=None, cnp.ndarray checkpoints=None,
):
    """From the output's gradient, write the input's into `sink`, unless that is None.

    Given the source and the checkpoints of `cascade`, it returns the gradient of `sos`.
    """
    cdef Cascade job
    cdef Py_ssize_t group
    cdef uint64_t mode
    _memory = describe(&job, sos, gradient, checkpoints is not None)
    job.gradient = job.source
    if sink is not None:
        job.sink = rows_of(sink, gradient, True)
    sos_gradient = None
    if checkpoints is not None:
        if source is None:
            raise ValueError("checkpoints need their source")
        job.source = rows_of(source, gradient, False)
        job.checkpoints = table_of(checkpoints, checkpoints_shape(&job))
        sos_gradient = np.empty((job.count, 6, job.source.count))
        job.sos_gradient = table_of(sos_gradient, sos_gradient.shape)
    with nogil:
        mode = get_mode()
        set_mode(KERNEL_MODE)
        for group in range(group_count(&job.source)):
            backward(&job, group * LANES)
        set_mode(mode)
    return sos_gradient


def chain(
    cnp.ndarray junctions not None, centre, cnp.ndarray weights not None,
    cnp.ndarray source not None, cnp.ndarray sink not None,
):
    """Filter each row by a Bode band's (count, 16) junctions, and its column of (3, rows) weights.

    `centre` is (cos w0, sin w0) for a bell, and None for a shelf.
    """
    cdef Chain job
    cdef Py_ssize_t group
    cdef uint64_t mode
    cdef bint is_finite = True
    if len(junctions) > MAX_JUNCTIONS:
        raise ValueError(f"a chain has up to {MAX_JUNCTIONS} junctions")
    job.source, job.sink = rows_of(source, source, False), rows_of(sink, source, True)
    job.count = len(junctions)
    job.junctions = table_of(junctions, (job.count, 16))
    job.weights = table_of(weights, (3, job.source.count))
    job.is_bell = centre is not None
    job.cos, job.sin = centre or (0, 0)
    with nogil:
        mode = get_mode()
        set_mode(KERNEL_MODE)
        for group in range(group_count(&job.source)):
            is_finite &= run_chain(&job, group * LANES)
        is_finite &= not may_have_overflowed()
        set_mode(mode)
    return is_finite
