# Pickles bring lists of any length, so here an index past the end must raise.
# cython: boundscheck=True
"""The door to the kernels: picks an instruction set, and checks every buffer they are given."""

import importlib.util
import os
import warnings

import numpy as np

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_Check
from cpython.long cimport PyLong_AsLongLongAndOverflow, PyLong_CheckExact
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.pycapsule cimport PyCapsule_GetPointer
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.math cimport NAN, isinf
from libc.stdint cimport int64_t, uint64_t, uintptr_t
from libc.string cimport memcpy, memset

from peakeq._kernels cimport job as kinds
from peakeq._kernels.job cimport (
    BODE, CASCADE, CHUNK, EASES, FLOAT32, FLOAT64, INT16, INT32, MAX_JUNCTIONS, MAX_STRIPS,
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

cdef extern from "_binding/atomics.h" nogil:
    int64_t load_word(int64_t* word)
    void store_word(int64_t* word, int64_t value)
    int64_t exchange_word(int64_t* word, int64_t value)
    int64_t add_to_word(int64_t* word, int64_t value)
    int64_t replace_word(int64_t* word, int64_t expected, int64_t value)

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


def selected():
    """The instruction set in use, which `select` may have changed since the import."""
    return INSTRUCTION_SET


_cap = os.environ.get("PEAKEQ_SIMD", "").strip().lower()
if _cap and _cap not in INSTRUCTION_SETS:
    warnings.warn(f"PEAKEQ_SIMD={_cap} is ignored: use one of {INSTRUCTION_SETS}", RuntimeWarning)
select(_cap if _cap in INSTRUCTION_SETS else "avx512")

cdef void* allocate(Py_ssize_t count, Py_ssize_t size) except NULL:
    cdef void* memory = PyMem_Calloc(max(count, 1), size)
    if not memory:
        raise MemoryError
    return memory


cdef Py_ssize_t scratch_size(Py_ssize_t channels) noexcept:
    return 2 * PITCH * min((channels + 1) // 2, <Py_ssize_t>MAX_STRIPS) + 8


cdef double* cache_aligned(void* memory) noexcept:
    return <double*>((<uintptr_t>memory + 63) & ~<uintptr_t>63)


include "_binding/jobs.pxi"
include "_binding/arrays.pxi"
include "_binding/law.pxi"
include "_binding/ease.pxi"
include "_binding/glides.pxi"
include "_binding/detector.pxi"
include "_binding/take_over.pxi"
include "_binding/audio_side/structs.pxi"
include "_binding/audio_side/filters.pxi"
include "_binding/audio_side/routes.pxi"
include "_binding/audio_side/player.pxi"
include "_binding/design.pxi"
include "_binding/filter.pxi"
include "_binding/program.pxi"
include "_binding/automation.pxi"
include "_binding/snapshot.pxi"
include "_binding/stream.pxi"
include "_binding/one_shot.pxi"
