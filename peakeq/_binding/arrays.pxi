# Describing numpy arrays to the kernels.


cdef int sample_type(cnp.ndarray array) noexcept:
    """The kernels' name for the array's type, or -1 if they cannot read it as it lies."""
    cdef int number = cnp.PyArray_TYPE(array)
    if not (cnp.PyArray_ISALIGNED(array) and cnp.PyArray_ISNOTSWAPPED(array)):
        return -1
    if number == cnp.NPY_FLOAT32:
        return FLOAT32
    if number == cnp.NPY_FLOAT64:
        return FLOAT64
    if number == cnp.NPY_INT16:
        return INT16
    if cnp.PyTypeNum_ISSIGNED(number) and cnp.PyArray_ITEMSIZE(array) == 4:
        return INT32
    return -1


cdef Py_ssize_t in_samples(cnp.ndarray array, int axis) noexcept:
    """An axis's stride. Constant divisors compile to shifts, which shows in a 64-frame call."""
    cdef Py_ssize_t stride = cnp.PyArray_STRIDE(array, axis), size = cnp.PyArray_ITEMSIZE(array)
    return stride // 8 if size == 8 else stride // 4 if size == 4 else stride // 2


cdef Signal signal_of(cnp.ndarray array, int time_axis) noexcept:
    cdef Signal signal
    cdef bint is_mono = cnp.PyArray_NDIM(array) == 1
    signal.data = cnp.PyArray_BYTES(array)
    signal.sample_type = <kinds.SampleType>sample_type(array)
    signal.itemsize = cnp.PyArray_ITEMSIZE(array)
    signal.frame_stride = in_samples(array, 0 if is_mono else time_axis)
    signal.channel_stride = 0 if is_mono else in_samples(array, 1 - time_axis)
    return signal


cdef (uintptr_t, uintptr_t) extent(cnp.ndarray array) noexcept:
    cdef uintptr_t low = <uintptr_t>cnp.PyArray_BYTES(array)
    cdef uintptr_t high = low + cnp.PyArray_ITEMSIZE(array)
    cdef Py_ssize_t reach
    cdef int axis
    for axis in range(cnp.PyArray_NDIM(array)):
        reach = cnp.PyArray_STRIDE(array, axis) * (cnp.PyArray_DIM(array, axis) - 1)
        low, high = low + min(reach, 0), high + max(reach, 0)
    return low, high


cdef bint are_apart(cnp.ndarray first, cnp.ndarray second) noexcept:
    cdef (uintptr_t, uintptr_t) a = extent(first), b = extent(second)
    return a[1] <= b[0] or b[1] <= a[0]


cdef bint can_write(cnp.ndarray block, cnp.ndarray out) noexcept:
    """Whether `out` is like `block`, and is either the same samples or clear of them."""
    cdef bint same = cnp.PyArray_BYTES(block) == cnp.PyArray_BYTES(out)
    cdef int axis
    if not cnp.PyArray_ISWRITEABLE(out) or sample_type(out) != sample_type(block):
        return False
    if not cnp.PyArray_SAMESHAPE(block, out):
        return False
    for axis in range(cnp.PyArray_NDIM(block)):
        if cnp.PyArray_DIM(block, axis) > 1:
            same &= cnp.PyArray_STRIDE(block, axis) == cnp.PyArray_STRIDE(out, axis)
    return same or not cnp.PyArray_SIZE(block) or are_apart(block, out)


cdef Py_ssize_t frame_count(cnp.ndarray block, Py_ssize_t channels, int time_axis) noexcept:
    """The block's length, or -1 if the kernels cannot take it as so many channels."""
    if sample_type(block) < 0:
        return -1
    if cnp.PyArray_NDIM(block) == 1 and channels == 1:
        return cnp.PyArray_DIM(block, 0)
    if cnp.PyArray_NDIM(block) == 2 and cnp.PyArray_DIM(block, 1 - time_axis) == channels:
        return cnp.PyArray_DIM(block, time_axis)
    return -1


cdef void attach(Job* job, cnp.ndarray block, cnp.ndarray out, int time_axis) noexcept:
    job.source, job.sink = signal_of(block, time_axis), signal_of(out, time_axis)


cdef int attach_sidechain(
    Job* job, cnp.ndarray sidechain, Py_ssize_t frames, int time_axis
) except -1:
    job.sidechain.data, job.sidechain_channels = NULL, 0
    if sidechain is None:
        return 0
    if frame_count(sidechain, 1, time_axis) == frames:
        job.sidechain, job.sidechain_channels = signal_of(sidechain, time_axis), 1
        job.sidechain.channel_stride = 0
    elif frame_count(sidechain, job.channels, time_axis) == frames:
        job.sidechain, job.sidechain_channels = signal_of(sidechain, time_axis), job.channels
    else:
        raise ValueError("the side chain does not fit the block")
    return 0


cdef new_like(cnp.ndarray block):
    return PyArray_NewLikeArray(block, cnp.NPY_KEEPORDER, NULL, 0)


cdef const double* table_of(cnp.ndarray array, Py_ssize_t rows, Py_ssize_t columns) except NULL:
    if not (
        sample_type(array) == FLOAT64
        and cnp.PyArray_IS_C_CONTIGUOUS(array)
        and cnp.PyArray_NDIM(array) == 2
        and cnp.PyArray_DIM(array, 0) == rows
        and cnp.PyArray_DIM(array, 1) == columns
    ):
        raise ValueError(f"expected a contiguous float64 array of shape {(rows, columns)}")
    return <const double*>cnp.PyArray_DATA(array)


cdef bint writes_directly(cnp.ndarray block, out) noexcept:
    """Whether the kernels can filter `block` straight into `out`."""
    return cnp.PyArray_CheckExact(out) and can_write(block, <cnp.ndarray>out)


cdef const double* values_of(cnp.ndarray array) except NULL:
    if not (
        sample_type(array) == FLOAT64 and cnp.PyArray_IS_C_CONTIGUOUS(array)
        and cnp.PyArray_SIZE(array)
    ):
        raise ValueError("expected a contiguous float64 array that is not empty")
    return <const double*>cnp.PyArray_DATA(array)


def overlap(cnp.ndarray a not None, cnp.ndarray b not None):
    """Whether two arrays may share memory."""
    return not are_apart(a, b)
