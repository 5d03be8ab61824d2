include "batch.pxi"
