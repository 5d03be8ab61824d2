# All the kernels, for one instruction set. Each file uses only what the files above it define.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, M_PI, cos as scalar_cos, fabs, floor, isfinite
from libc.stdint cimport int16_t, int32_t, uint64_t, uintptr_t
from libc.string cimport memcpy, memset

from peakeq._kernels.job cimport *

include "vectors.pxi"
include "common.pxi"
include "samples.pxi"
include "feed.pxi"
include "block.pxi"
include "bank.pxi"
include "wavefront.pxi"
include "segments.pxi"
include "cascade.pxi"
include "functions.pxi"
include "polynomials.pxi"
include "law.pxi"
include "state_variable.pxi"
include "root_swap.pxi"
include "moving.pxi"
include "pieces.pxi"
include "glide.pxi"
include "adaptors.pxi"
include "filters.pxi"
include "detector.pxi"
include "gain_change.pxi"
include "polynomial_fit.pxi"
include "limiter.pxi"
include "dynamic.pxi"
include "markers.pxi"
include "still.pxi"
include "driver.pxi"

entry = PyCapsule_New(<void*>run, b"peakeq.kernel", NULL)
lanes = LANES
