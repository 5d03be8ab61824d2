# One band as the kernels see it.

cdef enum:
    BIQUAD_ROW = PARAMETERS + 6  # the state-variable form, and then the section itself
    BODE_ROW = 16  # a Head in the first two rows, and then one Junction in each


@cython.final
@cython.auto_pickle(False)
cdef class Unit:
    """A band's coefficients, and its memory: the glide in progress and the filter's state."""

    cdef Step step
    cdef Py_ssize_t channels, rows, gliding, per_row
    cdef double* coefficients
    cdef Biquad* biquads
    cdef void* block
    cdef bytes active
    cdef object lanes
    cdef readonly cnp.ndarray memory

    def __cinit__(self, bint is_bode, cnp.ndarray coefficients not None, bytes active not None):
        self.rows, self.channels, self.active = len(coefficients), len(active), active
        if is_bode and not 0 < self.rows - 2 <= MAX_JUNCTIONS:
            raise ValueError(f"a chain has 1 to {MAX_JUNCTIONS} junctions")
        self.step.kind = BODE if is_bode else CASCADE
        self.step.count = self.rows - 2 * is_bode
        self.step.row_length = BODE_ROW if is_bode else BIQUAD_ROW
        self.per_row = 1 if is_bode else PARAMETERS
        self.gliding = 1 if is_bode else self.rows * PARAMETERS
        self.coefficients = <double*>allocate(self.rows * self.step.row_length, sizeof(double))
        self.biquads = <Biquad*>allocate(0 if is_bode else self.rows, sizeof(Biquad))
        if is_bode:
            self.block = allocate(1, sizeof(kinds.BodeBlock) + 64)
            self.step.block = <kinds.BodeBlock*>cache_aligned(self.block)
        self.memory = np.zeros(
            1 + 2 * self.gliding + self.step.count * self.channels * (4 if is_bode else 2)
        )
        self.step.coefficients, self.step.biquads = self.coefficients, self.biquads
        self.step.active = self.active
        self.step.frames_left = <double*>cnp.PyArray_DATA(self.memory)
        self.step.bends = self.step.frames_left + 1
        self.step.state = self.step.bends + 2 * self.gliding
        self.assign(coefficients)

    def __dealloc__(self):
        PyMem_Free(self.coefficients)
        PyMem_Free(self.biquads)
        PyMem_Free(self.block)

    cpdef assign(self, cnp.ndarray coefficients):
        """Jump to new coefficients. What is left of a glide carries on as an offset from them."""
        cdef Py_ssize_t i
        cdef const double* table = table_of(coefficients, self.rows, self.step.row_length)
        memcpy(self.coefficients, table, self.rows * self.step.row_length * sizeof(double))
        if self.step.kind == CASCADE:
            for i in range(self.rows):
                arrange(&self.biquads[i], table + i * BIQUAD_ROW + PARAMETERS, False)

    def glide(self, cnp.ndarray coefficients not None, double frames):
        """Head for new coefficients on a cubic that keeps the present position and velocity."""
        cdef const double* table = table_of(coefficients, self.rows, self.step.row_length)
        cdef double r = self.step.frames_left[0] / frames if frames else 0
        cdef double offset, velocity
        cdef double* bend
        cdef Py_ssize_t i, at
        for i in range(self.gliding):
            bend = self.step.bends + 2 * i
            at = i // self.per_row * self.step.row_length + i % self.per_row
            offset = self.coefficients[at] - table[at] + r * r * (bend[0] + r * bend[1])
            velocity = -r * (2 * bend[0] + 3 * r * bend[1])
            bend[0], bend[1] = 3 * offset + velocity, -2 * offset - velocity
        self.step.frames_left[0] = frames
        self.assign(coefficients)

    def automate(self, cnp.ndarray lanes):
        """Take each gliding value from a row of `lanes`, frame by frame, until given None."""
        self.step.lanes = NULL
        self.lanes = lanes
        if lanes is not None:
            self.step.lane_length = len(lanes.T)
            self.step.lanes = table_of(lanes, self.gliding, self.step.lane_length)
            if self.step.kind == BODE:
                self.step.frames_left[0] = 0
