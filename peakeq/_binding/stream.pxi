# A route of filters, and the quick way through it for ordinary blocks.

MARKERS = {
    "fork": kinds.FORK, "swap": kinds.SWAP, "admit": kinds.ADMIT, "bridge": kinds.BRIDGE,
    "join": kinds.JOIN,
}
HASTE = kinds.HASTE
cdef Step markers[<int>kinds.DECODE + 1]
for _kind in range(kinds.DECODE + 1):
    markers[<int>_kind].kind = _kind


@cython.final
@cython.auto_pickle(False)
cdef class Entry:
    """A band as the user wants it, and the filter that is to play it. A plan is a tuple of these.

    With `fades`, the filter gets there by a crossfade. `strain` is that of strain.py.
    """

    cdef readonly Filter filter
    cdef readonly Design design
    cdef readonly bint fades
    cdef readonly object strain

    def __cinit__(
        self, Filter filter not None, Design design not None, bint fades=False, strain=None
    ):
        self.filter, self.design, self.fades, self.strain = filter, design, fades, strain

    cpdef bint is_new(self) noexcept:
        """Whether the filter has yet to hear of this design."""
        return self.design is not self.filter.design


def any_listens(tuple plan not None):
    """Whether some band of the plan takes a side chain."""
    cdef Entry entry
    for entry in plan:
        if entry.filter.step.has_sidechain:
            return True
    return False


@cython.final
@cython.auto_pickle(False)
cdef class Stream:
    """Runs blocks through its route. The GIL guards every attribute."""

    cdef Job job
    cdef void* scratch
    cdef Py_ssize_t sections, strip_room, slot_room
    cdef int time_axis
    cdef bint listens  # to a side chain
    cdef tuple routed
    cdef public tuple wanted  # the plan, which the Equalizer's threads hand to one another
    cdef public bint needs_attention  # there is a new plan
    cdef public bint needs_player  # there is more to do than to glide
    cdef public bint warned
    cdef public Py_ssize_t clipped, nonfinite, clock, fade_end
    cdef readonly bint busy
    cdef readonly uint64_t calls

    def __cinit__(self, Py_ssize_t channels, bint frames_first, double glide_frames):
        if channels < 1:
            raise ValueError("a stream needs a channel")
        self.job.channels, self.time_axis = channels, not frames_first
        self.job.glide_frames, self.wanted, self.routed = glide_frames, (), ()
        self.reserve(False, 0)

    def __dealloc__(self):
        PyMem_Free(self.scratch)
        PyMem_Free(self.job.steps)

    def __enter__(self):
        self.claim()

    def __exit__(self, *details):
        self.busy = False

    cdef int claim(self) except -1:
        if self.busy:
            raise RuntimeError(
                "process is already running on this Equalizer: give each thread its own"
            )
        self.busy = True
        self.calls += 1
        return 0

    def amend(self, Py_ssize_t index, Entry old not None, Entry new not None):
        """Replace an entry of the plan in one indivisible step, unless another thread has."""
        cdef tuple plan, amended
        while 0 <= index < len(self.wanted) and self.wanted[index] is old:
            plan = self.wanted
            amended = plan[:index] + (new,) + plan[index + 1:]  # may collect, and so let others run
            if self.wanted is plan:
                self.wanted, self.needs_attention = amended, True
                return True
        return False

    cdef int reserve(self, bint is_coupled, Py_ssize_t slots) except -1:
        """Make room for the strips, and for the workspace of a law with so many slots."""
        cdef Py_ssize_t channels = self.job.channels
        cdef Py_ssize_t strips = max(channels if is_coupled else 0, self.strip_room)
        cdef Py_ssize_t samples = max(scratch_size(channels), 2 * PITCH * strips + 8)
        cdef void* memory
        if self.scratch and strips == self.strip_room and slots <= self.slot_room:
            return 0
        slots = max(slots, self.slot_room)
        memory = allocate(
            1, sizeof(double) * (samples + CHUNK * slots) + sizeof(kinds.Strip) * strips + channels
        )
        PyMem_Free(self.scratch)
        self.scratch, self.strip_room, self.slot_room = memory, strips, slots
        self.job.scratch = cache_aligned(memory)
        self.job.workspace = self.job.scratch + samples - 8
        self.job.strips = <kinds.Strip*>(self.job.workspace + CHUNK * slots)
        self.job.solo = <unsigned char*>(self.job.strips + strips)
        return 0

    def route(self, tuple items not None):
        """Set the filters and markers to run, in order. The way to mid and side is added here."""
        cdef Step** steps = <Step**>allocate(2 * len(items) + 1, sizeof(Step*))
        cdef Step* step
        cdef Py_ssize_t count = 0, slots = 0
        cdef bint is_encoded = False, is_coupled = False
        PyMem_Free(self.job.steps)
        self.listens = False
        self.job.steps, self.job.step_count, self.sections, self.routed = steps, 0, 0, ()
        for item in items:
            step = &(<Filter>item).step if type(item) is Filter else &markers[<int>MARKERS[item]]
            if type(item) is Filter and (<Filter>item).channels != self.job.channels:
                raise ValueError("a filter has the wrong number of channels")
            if step.is_mid_side and self.job.channels != 2:
                raise ValueError("mid and side need two channels")
            if step.is_mid_side != is_encoded:
                is_encoded = step.is_mid_side
                steps[count] = &markers[<int>(kinds.ENCODE if is_encoded else kinds.DECODE)]
                count += 1
            steps[count] = step
            count += 1
            self.listens |= step.has_sidechain
            is_coupled |= step.is_mid_side or (step.is_linked and self.job.channels > 1)
            slots = max(slots, step.law.slots if step.law else 0)
            self.sections += step.count * (8 if step.kind == BODE else 1)
            self.sections += 20 * (step.detectors != NULL)
        if is_encoded:
            steps[count] = &markers[<int>kinds.DECODE]
        self.reserve(is_coupled, slots)
        self.job.step_count, self.job.is_coupled = count + is_encoded, is_coupled
        self.routed = items

    cdef int advance(self, Py_ssize_t start, Py_ssize_t stop) except -1:
        cdef const Step* step
        cdef Py_ssize_t i, work = self.sections
        for i in range(self.job.step_count):
            step = self.job.steps[i]
            if step.law != NULL and (step.driven or step.span.end > self.clock):
                work += 8 * step.count
            if step.law != NULL and step.law.slots > self.slot_room:
                self.reserve(False, step.law.slots)  # a glide can bring a longer law
        self.job.start, self.job.stop = start, stop
        self.job.clock, self.job.fade_end = self.clock, self.fade_end
        execute(&self.job, work)
        self.clock += stop - start
        self.clipped += self.job.clipped
        self.nonfinite += self.job.nonfinite + self.job.overflows
        return 0

    def run(self, cnp.ndarray block not None, cnp.ndarray out not None,
            Py_ssize_t start, Py_ssize_t stop, cnp.ndarray sidechain=None):
        """Filter frames `start` to `stop`. The caller has entered the stream."""
        cdef Py_ssize_t frames = frame_count(block, self.job.channels, self.time_axis)
        if not 0 <= start <= stop <= frames:
            raise ValueError("the block does not fit the stream")
        if not can_write(block, out):
            raise ValueError("out does not fit the block")
        for item in self.routed:
            is_driven = type(item) is Filter and (<Filter>item).driving
            if is_driven and (<Filter>item).driven_frames < stop:
                raise ValueError("the automation is shorter than the block")
        self.job.sidechain.data = NULL
        if sidechain is not None:
            if frame_count(sidechain, 1, self.time_axis) == frames:
                self.job.sidechain = signal_of(sidechain, self.time_axis)
                self.job.sidechain.channel_stride = 0
            elif frame_count(sidechain, self.job.channels, self.time_axis) == frames:
                self.job.sidechain = signal_of(sidechain, self.time_axis)
            else:
                raise ValueError("the side chain does not fit the block")
        attach(&self.job, block, out, self.time_axis)
        self.advance(start, stop)
        self.job.sidechain.data = NULL

    cpdef bint glide_to(self, tuple plan) except -1:
        """Start the glides of a plan that asks for nothing else, and say whether it was one."""
        cdef Py_ssize_t i
        cdef Entry entry
        if self.fade_end > self.clock or len(plan) != len(self.routed):
            return False
        for i in range(len(plan)):
            entry = plan[i]
            if entry.filter is not self.routed[i] or (
                entry.fades and entry.is_new() and self.job.glide_frames
            ):
                return False
        for entry in plan:
            if entry.is_new():
                entry.filter.glide(entry.design, self.clock, self.job.glide_frames)
        return True

    cpdef warn_once(self):
        if self.nonfinite and not self.warned:
            self.warned = True
            warnings.warn(
                "the audio holds NaN or infinity, or overflows, which is taken as silence; "
                "Equalizer.nonfinite_samples counts it",
                RuntimeWarning, 2,
            )

    cpdef Py_ssize_t frames_in(self, block) noexcept:
        """A block's length, or -1 if it is not an array that the kernels can take as it lies."""
        if not cnp.PyArray_CheckExact(block):
            return -1
        return frame_count(<cnp.ndarray>block, self.job.channels, self.time_axis)

    cdef plain_out(self, block, out):
        """The array to filter into, or None if the arrays or the stream need Python's help."""
        if self.needs_player or self.listens or self.busy or self.frames_in(block) < 0:
            return None
        if out is None:
            return PyArray_NewLikeArray(<cnp.ndarray>block, cnp.NPY_KEEPORDER, NULL, 0)
        is_plain = cnp.PyArray_CheckExact(out) and can_write(<cnp.ndarray>block, <cnp.ndarray>out)
        return out if is_plain else None

    def try_process(self, block, out):
        """Filter a whole block, or return None if that needs Python's help."""
        out = self.plain_out(block, out)
        if out is None:
            return None
        if self.needs_attention:
            if not self.glide_to(self.wanted):
                return None
            self.needs_attention = False
        self.claim()
        attach(&self.job, <cnp.ndarray>block, <cnp.ndarray>out, self.time_axis)
        try:
            self.advance(0, self.frames_in(block))
        finally:
            self.busy = False
        self.warn_once()
        return out
