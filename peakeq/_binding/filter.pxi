# A band as it runs: the owner of the memory that audio_side/filters.pxi works on.

cdef int64_t filters_made = 0


@cython.final
@cython.auto_pickle(False)
cdef class Filter:
    """A filter for the family of `design`, on the channels whose byte in `active` is not zero.

    It starts at rest at `design`. Once it is in a program, only the audio side changes it.
    """

    cdef FilterData data
    cdef void* tables
    cdef readonly Design design
    cdef readonly bytes active
    cdef Filter twin

    def __cinit__(
        self, Design design not None, bytes active not None, bint is_mid_side=False,
        bint is_linked=False, bint has_sidechain=False,
    ):
        cdef Step* step = &self.data.step
        cdef bint is_bode = design.network is not None
        cdef bint is_dynamic = design.law is not None and design.law.has_detector
        cdef Py_ssize_t channels = len(active)
        cdef Py_ssize_t knobs = design.law.law.knob_count if design.law else 0
        cdef size_t still = sizeof(kinds.BodeBlock) if is_bode else design.count * sizeof(Biquad)
        cdef size_t past = sizeof(Past) * design.count * channels if knobs and not is_bode else 0
        cdef size_t detectors = sizeof(Detector) * channels if is_dynamic else 0
        cdef char* place
        if not design.resting:
            raise ValueError("the design is empty")
        if is_mid_side and channels != 2:
            raise ValueError("mid and side need two channels")
        self.design, self.active, self.data.channels = design, active, channels
        self.data.lineage = add_to_word(&filters_made, 1)
        step.kind, step.count = BODE if is_bode else CASCADE, design.count
        step.active, step.head = self.active, &self.data.head
        step.is_mid_side, step.is_linked, step.has_sidechain = is_mid_side, is_linked, has_sidechain

        self.tables = allocate(
            1,
            64 + still + knobs * sizeof(Source) + channels * sizeof(int64_t)
            + is_dynamic * (sizeof(Biquad) + sizeof(kinds.Polynomials)),
        )
        place = <char*>cache_aligned(self.tables)
        step.biquads, step.block = <Biquad*>place, <kinds.BodeBlock*>place
        step.sources = <Source*>(place + still)
        self.data.meter = <int64_t*>(step.sources + knobs)
        if is_dynamic:
            self.data.detector_filter = <Biquad*>(self.data.meter + channels)
            step.polynomials = <kinds.Polynomials*>(self.data.detector_filter + 1)

        self.data.memory_size = (
            sizeof(Span) + sizeof(Knob) * knobs + past + detectors
            + sizeof(double) * self.state_size()
        )
        self.data.memory = <double*>allocate(1, self.data.memory_size)
        step.span = <Span*>self.data.memory
        step.knobs = <Knob*>(step.span + 1)
        place = <char*>(step.knobs + knobs)
        step.past = <Past*>place if past else NULL
        step.detectors = <Detector*>(place + past) if detectors else NULL
        step.state = <double*>(place + past + detectors)
        start_filter(&self.data, &design.data, NULL, 0)

    def __dealloc__(self):
        PyMem_Free(self.tables)
        PyMem_Free(self.data.memory)

    cdef Py_ssize_t state_size(self) noexcept:
        return self.data.step.count * self.data.channels * (4 if self.data.step.kind == BODE else 2)

    cdef int make_twin(self) except -1:
        """A filter of a stream needs one. One that runs once does not."""
        cdef const Step* step = &self.data.step
        if self.twin is None:
            self.twin = Filter(
                self.design, self.active, step.is_mid_side, step.is_linked, step.has_sidechain
            )
            self.data.twin = &self.twin.data
        return 0

    @property
    def is_linked(self):
        return self.data.step.is_linked

    @property
    def lineage(self):
        return self.data.lineage

    def succeed(self, Filter old not None):
        """Before it is in a program: say that this filter takes over the band of `old`."""
        self.data.lineage = old.data.lineage

    def part(self, name):
        """A view of the "state": the integrators or delays of each section, on each channel."""
        if name != "state":
            raise ValueError(f"a filter has no part {name!r}")
        cdef cnp.npy_intp size = self.state_size()
        cdef cnp.ndarray view = cnp.PyArray_SimpleNewFromData(
            1, &size, cnp.NPY_FLOAT64, self.data.step.state
        )
        cnp.set_array_base(view, self)
        return view

    def meter(self):
        """What the detector added to the gain at the end of the last block, for each channel."""
        cdef cnp.ndarray bits = np.empty(self.data.channels, np.int64)
        cdef Py_ssize_t i
        for i in range(self.data.channels):
            (<int64_t*>cnp.PyArray_DATA(bits))[i] = load_word(&self.data.meter[i])
        return bits.view(np.float64)

    def settle_detector(self, Py_ssize_t channel, double heard, double level, double change_db):
        if not (self.data.step.detectors and 0 <= channel < self.data.channels):
            raise ValueError("there is no such detector")
        settle_detector(&self.data.step, channel, heard, level, change_db)

    # For pickles.

    cdef tuple knob_names(self):
        return () if self.design.law is None else self.design.law.knobs

    def playing_twin(self):
        """The filter that plays its part on a crossfade's old signal, or None."""
        return None if self.twin is None or self.twin.data.role == IDLE else self.twin

    def values(self):
        """Where it is going, and all that the audio has left in it."""
        cdef Step* step = &self.data.step
        cdef Py_ssize_t i, channels = self.data.channels
        return {
            "has_shortcut": self.data.design.has_shortcut,
            "targets": {name: step.resting[i] for i, name in enumerate(self.knob_names())},
            "motion": motion_values(step, channels, self.knob_names()),
            "detectors": [detector_values(step, i) for i in range(channels) if step.detectors],
            "state": self.part("state").copy(),
        }

    def restore(self, values, double now):
        """Take back the memory that `values` gave. Refuse what the kernels could not follow."""
        cdef Step* step = &self.data.step
        cdef Py_ssize_t i
        if np.shape(values["state"]) != (self.state_size(),):
            raise ValueError("a band's memory does not fit it")
        self.part("state")[:] = values["state"]
        restore_motion(step, self.data.channels, self.knob_names(), values["motion"])
        if step.detectors:
            for i in range(self.data.channels):
                restore_detector(step, i, values["detectors"][i])
            show_meter(&self.data)
        cdef bint fits = times_fit(step, now)
        for i in range(step.state - self.data.memory):
            fits &= isfinite(self.data.memory[i]) != 0
        if not fits:
            raise ValueError("a band's memory does not fit it")

    def ease_from(self, name, double now, double frames, double offset):
        ease_from(&self.data.step, knob_number(self.design.law, name), now, frames, offset)

    def hold(self, ks):
        hold(&self.data.step, self.data.channels, ks)
