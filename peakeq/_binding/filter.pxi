# A band as it runs.

from cpython.pyport cimport PY_SSIZE_T_MAX

PARTS_OF_MEMORY = ("span", "knobs", "past", "detectors", "state")
cdef double LATEST = 2.0 ** 30  # frames, for the end of a glide


@cython.final
@cython.auto_pickle(False)
cdef class Filter:
    """A design at work on the channels whose byte in `active` is not zero, and all its memory.

    Once it is handed over, only the audio thread changes it.
    """

    cdef Step step
    cdef kinds.Head head
    cdef void* tables
    cdef double* memory
    cdef Py_ssize_t channels
    cdef Py_ssize_t offsets[6]  # of each part of the memory, and its size
    cdef Py_ssize_t driven_frames
    cdef dict driving
    cdef readonly Design design
    cdef readonly bytes active

    def __cinit__(
        self, Design design not None, bytes active not None, bint is_mid_side=False,
        bint is_linked=False, bint has_sidechain=False,
    ):
        cdef bint is_bode = design.network is not None
        cdef bint is_dynamic = design.law is not None and design.law.has_detector
        cdef Py_ssize_t i, knobs = design.law.law.knob_count if design.law else 0
        cdef Py_ssize_t sizes[5]
        cdef size_t still = sizeof(kinds.BodeBlock) if is_bode else design.count * sizeof(Biquad)
        self.channels, self.active = len(active), active
        sizes[:] = [
            sizeof(Span),
            sizeof(Knob) * knobs,
            sizeof(Past) * design.count * self.channels * (knobs and not is_bode),
            sizeof(Detector) * self.channels * is_dynamic,
            sizeof(double) * design.count * self.channels * (4 if is_bode else 2),
        ]
        for i in range(5):
            self.offsets[i + 1] = self.offsets[i] + sizes[i] // sizeof(double)
        self.memory = <double*>allocate(self.offsets[5], sizeof(double))
        self.tables = allocate(1, 64 + still + knobs * sizeof(Source))

        self.step.kind, self.step.count = BODE if is_bode else CASCADE, design.count
        self.step.active, self.step.head = self.active, &self.head
        self.step.is_mid_side, self.step.is_linked = is_mid_side, is_linked
        self.step.has_sidechain = has_sidechain
        self.step.biquads = <Biquad*>cache_aligned(self.tables)
        self.step.block = <kinds.BodeBlock*>self.step.biquads
        self.step.sources = <Source*>(<char*>self.step.biquads + still)
        self.step.span = <Span*>self.memory
        self.step.knobs = <Knob*>(self.memory + self.offsets[1])
        self.step.past = <Past*>(self.memory + self.offsets[2]) if sizes[2] else NULL
        self.step.detectors = <Detector*>(self.memory + self.offsets[3]) if sizes[3] else NULL
        self.step.state = self.memory + self.offsets[4]
        self.step.span.end = -1
        self.adopt(design)
        if is_dynamic:
            self.note_rest()

    def __dealloc__(self):
        PyMem_Free(self.tables)
        PyMem_Free(self.memory)

    cdef int adopt(self, Design design) except -1:
        """Take a design's values as the targets."""
        cdef Py_ssize_t i
        if self.design is not None and not self.design.is_like(design):
            raise ValueError("the design does not fit the filter")
        self.design, self.step.resting = design, design.resting
        self.step.law = &design.law.law if design.law else NULL
        if design.network:
            self.head, self.step.junctions = design.network.head, design.network.junctions
            self.head.m = design.resting[self.step.law.multiplier]
        else:
            for i in range(design.count):
                arrange(<Biquad*>self.step.biquads + i, design.rows + 6 * i, False)
        return 0

    cdef void note_past(self, Past* past, const SectionLaw* law) noexcept:
        cdef int i
        for i in range(VALUES):
            past.values[i] = self.step.resting[law.values[i]]
        past.held = past.values[<int>kinds.K]
        past.branch = self.step.resting[law.branch] if law.branch >= 0 else 0

    cdef void note_rest(self) noexcept:
        """The still kernels keep no past. It is what the design says."""
        cdef Py_ssize_t i
        for i in range(self.step.count * self.channels if self.step.past else 0):
            self.note_past(&self.step.past[i], &self.step.law.sections[i // self.channels])
        for i in range(self.channels if self.step.detectors else 0):
            self.note_past(&self.step.detectors[i].past, &self.step.law.detector.filter)

    cdef void wake(self, double now) noexcept:
        if self.step.span.end < now and not (self.step.driven or self.step.detectors):
            self.note_rest()

    def restart(self, Design design not None):
        """Be at rest at this design, with no memory of any audio."""
        self.adopt(design)
        memset(self.memory, 0, self.offsets[5] * sizeof(double))
        self.step.span.end = -1
        self.note_rest()

    cdef double paced(self, int knob, double offset, double frames) noexcept:
        """The frames for a knob to come from `offset`. A jump or a silent band is not held back."""
        cdef const KnobLaw* law = &self.step.law.knobs[knob]
        cdef int pace = law.falling if offset > 0 else law.rising
        cdef double least = abs(offset) * self.step.resting[pace]
        cdef Py_ssize_t i
        for i in range(self.offsets[4], self.offsets[5] if 0 < frames < least else 0):
            if self.memory[i]:
                return floor(min(least, LATEST))
        return max(frames, 1.0)

    cpdef glide(self, Design design, double now, double frames):
        """From time `now`, ease each knob that is not driven to its value in `design`."""
        cdef Design old = self.design
        cdef Knob* knob
        cdef double step
        cdef int i
        self.wake(now)
        self.adopt(design)
        for i in range(self.step.law.knob_count if self.step.law else 0):
            knob = &self.step.knobs[i]
            if self.step.driven >> i & 1:
                memset(knob, 0, sizeof(Knob))
            elif old.resting[i] != design.resting[i]:
                step = old.resting[i] - design.resting[i]
                if self.step.law.knobs[i].is_logarithmic:
                    step = log(old.resting[i] / design.resting[i])
                retarget(knob, step, now, self.paced(i, step + offset_at(knob, now, 0), frames))
                self.step.span.since = now
                self.step.span.end = max(self.step.span.end, knob.end)

    def hurry(self, double now, double frames):
        """Have every knob that is on its way arrive within so many frames."""
        cdef int i
        frames = max(frames, 1.0)
        if self.step.span.end > now + frames:
            for i in range(self.step.law.knob_count):
                if self.step.knobs[i].end > now + frames:
                    retarget(&self.step.knobs[i], 0, now, frames)
            self.step.span[0] = Span(now, now + frames)

    cpdef drive(self, dict arrays, double now):
        """Take these knobs from arrays, each with one value or one for every frame of the block."""
        cdef cnp.ndarray values
        cdef Py_ssize_t i, size
        self.wake(now)
        self.driving, self.driven_frames = arrays, PY_SSIZE_T_MAX
        for name, values in arrays.items():
            i, size = self.design.law.knobs.index(name), cnp.PyArray_SIZE(values)
            self.step.sources[i] = Source(values_of(values), 0, size > 1)
            self.step.driven |= <uint64_t>1 << i
            if size > 1:
                self.driven_frames = min(self.driven_frames, size)

    cpdef release(self, double now):
        """End what `drive` began."""
        self.driving, self.step.driven = None, 0
        self.step.span.end = max(self.step.span.end, now)

    @property
    def end(self):
        """The time at which it comes to rest."""
        return self.step.span.end

    @property
    def is_linked(self):
        return self.step.is_linked

    def twin(self):
        """A copy that goes its own way from here."""
        cdef Filter twin = Filter(
            self.design, self.active, self.step.is_mid_side, self.step.is_linked,
            self.step.has_sidechain,
        )
        memcpy(twin.memory, self.memory, self.offsets[5] * sizeof(double))
        if self.step.driven:
            twin.step.driven = self.step.driven  # so that it is not woken
            twin.drive(self.driving, 0)
        return twin

    def part(self, name):
        """A view of one part of the memory, whose structs are those of job.pxd."""
        cdef Py_ssize_t i = PARTS_OF_MEMORY.index(name)
        cdef cnp.npy_intp size = self.offsets[i + 1] - self.offsets[i]
        cdef cnp.ndarray view = cnp.PyArray_SimpleNewFromData(
            1, &size, cnp.NPY_FLOAT64, self.memory + self.offsets[i]
        )
        cnp.set_array_base(view, self)
        return view

    def check(self, double now):
        """Refuse a memory, as from a pickle, whose times the kernels could not follow."""
        cdef const Span* span = self.step.span
        cdef bint fits = is_time(span.since, 0, now) and is_time(span.end, -1, now + LATEST)
        cdef int i, j
        for i in range(self.step.law.knob_count if self.step.law else 0):
            fits &= is_time(self.step.knobs[i].end, 0, max(span.end, 0.0))
            for j in range(EASES):
                fits &= is_time(self.step.knobs[i].eases[j].end, 0, self.step.knobs[i].end)
        for i in range(self.offsets[4]):
            fits &= isfinite(self.memory[i]) != 0
        if not fits or (span.end > now and not self.step.law):
            raise ValueError("a band's memory does not fit it")

    def ease_from(self, name, double now, double frames, double offset):
        """Have a knob that is at rest come in from `offset`, on the scale on which it moves."""
        cdef Knob* knob = &self.step.knobs[<int>self.design.law.knobs.index(name)]
        knob.low, knob.high = min(offset, 0.0), max(offset, 0.0)
        start_ease(knob, 0, now, frames, offset, 0, 0)
        self.step.span[0] = Span(now, knob.end)

    def hold(self, ks):
        """Say at which k each section's integrators were filled."""
        cdef Py_ssize_t i
        self.note_rest()
        for i in range(self.step.count * self.channels if self.step.past else 0):
            self.step.past[i].held = ks[i // self.channels]

    def settle_detector(self, Py_ssize_t channel, double heard, double level, double change_db):
        """As if a constant had always been `heard`, which its filter turns into `level`."""
        if not (self.step.detectors and 0 <= channel < self.channels):
            raise ValueError("there is no such detector")
        cdef Detector* detector = &self.step.detectors[channel]
        cdef int i
        detector.state[0], detector.change_db = heard, change_db
        detector.peak = detector.last_peak = abs(level)
        for i in range(kinds.TAPS - 1):
            detector.recent[i] = level

    def changes_db(self):
        """What the detector adds to the gain now, for each channel."""
        return [
            self.step.detectors[i].change_db if self.step.detectors else 0.0
            for i in range(self.channels)
        ]


cdef bint is_time(double time, double first, double last) noexcept:
    return first <= time <= last and time == floor(time)
