# The kernels for a batch, with one row in each lane. Each file uses only those above it.

from libc.math cimport fabs, fma
from libc.string cimport memcpy, memset

include "../vectors.pxi"
include "tiles.pxi"
include "biquads.pxi"
include "junctions.pxi"
include "binding.pxi"
