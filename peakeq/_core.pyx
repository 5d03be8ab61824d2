"""The door to the kernels: picks an instruction set, and checks every buffer they are given."""

import importlib.util
import os
import warnings

cimport cython
cimport numpy as cnp
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport isinf
from libc.stdint cimport uint64_t, uintptr_t
from libc.string cimport memcpy, memset

from peakeq._kernels cimport job as kinds
from peakeq._kernels.job cimport (
    BLOCK, BODE, CASCADE, CHUNK, EASES, FLOAT32, FLOAT64, INT16, INT32, MAX_JUNCTIONS, MAX_STRIPS,
    PITCH, VALUES, Biquad, Detector, Ease, Job, Kernel, Knob, KnobLaw, Operation, Past,
    SectionLaw, Signal, Source, Span, Step,
)

cnp.import_array()

cdef extern from "_kernels/cpu.h" nogil:
    bint has_avx2()
    bint has_avx512()
    uint64_t get_mode()
    void set_mode(uint64_t mode)
    bint may_have_overflowed()
    uint64_t KERNEL_MODE

cdef extern from "numpy/arrayobject.h":
    object PyArray_NewLikeArray(cnp.ndarray prototype, int order, void* dtype, int subok)

include "_binding/biquad.pxi"


cdef Kernel kernel
INSTRUCTION_SETS = ("baseline", "avx2", "avx512")
USABLE = tuple([
    name for name, runs in zip(INSTRUCTION_SETS, (True, has_avx2(), has_avx2() and has_avx512()))
    if runs and importlib.util.find_spec(f"peakeq._kernels.{name}")
])


def select(cap):
    """Use the widest instruction set, up to `cap`, that this processor has."""
    global kernel, INSTRUCTION_SET, LANES
    INSTRUCTION_SET = USABLE[min(INSTRUCTION_SETS.index(cap), len(USABLE) - 1)]
    module = importlib.import_module(f"peakeq._kernels.{INSTRUCTION_SET}")
    kernel = <Kernel>PyCapsule_GetPointer(module.entry, b"peakeq.kernel")
    LANES = module.lanes


_cap = os.environ.get("PEAKEQ_SIMD", "").strip().lower()
if _cap and _cap not in INSTRUCTION_SETS:
    warnings.warn(f"PEAKEQ_SIMD={_cap} is ignored: use one of {INSTRUCTION_SETS}", RuntimeWarning)
select(_cap if _cap in INSTRUCTION_SETS else "avx512")

# Taking the GIL back can cost a whole switch interval (5 ms), so a call of less than this many
# samples times sections, some tens of microseconds, keeps it.
cdef double BRIEF = 100_000


cdef void* allocate(Py_ssize_t count, Py_ssize_t size) except NULL:
    cdef void* memory = PyMem_Calloc(max(count, 1), size)
    if not memory:
        raise MemoryError
    return memory


cdef void silence_overflows(Job* job) noexcept nogil:
    """Put zero in place of what was too large for a float32 sink, and count it."""
    cdef float* sample
    cdef Py_ssize_t t, c
    for t in range(job.start, job.stop):
        for c in range(job.channels):
            sample = <float*>job.sink.data + t * job.sink.frame_stride + c * job.sink.channel_stride
            if isinf(sample[0]):
                sample[0] = 0
                job.overflows += 1


cdef void run_in_kernel_mode(Job* job) noexcept nogil:
    cdef uint64_t mode = get_mode()
    set_mode(KERNEL_MODE)
    kernel(job)
    if job.sink.sample_type == FLOAT32 and may_have_overflowed():
        silence_overflows(job)
    set_mode(mode)


cdef void execute(Job* job, Py_ssize_t sections) noexcept:
    job.nonfinite = job.clipped = job.overflows = 0
    if <double>(job.stop - job.start) * job.channels * (sections + 2) < BRIEF:
        run_in_kernel_mode(job)
    else:
        with nogil:
            run_in_kernel_mode(job)


cdef Py_ssize_t scratch_size(Py_ssize_t channels) noexcept:
    return 2 * PITCH * min((channels + 1) // 2, <Py_ssize_t>MAX_STRIPS) + 8


cdef double* cache_aligned(void* memory) noexcept:
    return <double*>((<uintptr_t>memory + 63) & ~<uintptr_t>63)


include "_binding/arrays.pxi"
include "_binding/law.pxi"
include "_binding/design.pxi"
include "_binding/ease.pxi"
include "_binding/filter.pxi"
include "_binding/stream.pxi"
include "_binding/automation.pxi"
include "_binding/one_shot.pxi"
