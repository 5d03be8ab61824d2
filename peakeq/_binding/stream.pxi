# A route of units, and the quick way through it for ordinary blocks.

FORK, SWAP, JOIN = "fork", "swap", "join"
cdef Step markers[3]
markers[0].kind, markers[1].kind, markers[2].kind = kinds.FORK, kinds.SWAP, kinds.JOIN


@cython.final
@cython.auto_pickle(False)
cdef class Stream:
    """Runs blocks through its route. The GIL guards every attribute."""

    cdef Job job
    cdef void* scratch
    cdef int time_axis
    cdef Py_ssize_t sections
    cdef tuple units
    cdef public object wanted  # what the Equalizer's threads hand to one another
    cdef public bint needs_attention, warned
    cdef public Py_ssize_t clipped, nonfinite, fade_left
    cdef readonly bint busy
    cdef readonly uint64_t calls

    def __cinit__(self, Py_ssize_t channels, bint frames_first, double glide_frames):
        if channels < 1:
            raise ValueError("a stream needs a channel")
        self.job.channels, self.time_axis = channels, not frames_first
        self.job.glide_rate = 1 / glide_frames if glide_frames else 0
        self.scratch = allocate(scratch_size(channels), sizeof(double))
        self.job.scratch = cache_aligned(self.scratch)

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

    def exchange(self, expected, wanted):
        """Set `wanted` if it is still `expected`, in one indivisible step."""
        if self.wanted is not expected:
            return False
        self.wanted = wanted
        return True

    def route(self, tuple units not None):
        """Set the units to run, in order, with FORK, SWAP and JOIN around each crossfade."""
        cdef Step** steps = <Step**>allocate(len(units), sizeof(Step*))
        cdef Py_ssize_t i
        PyMem_Free(self.job.steps)
        self.job.steps, self.job.step_count, self.sections, self.units = steps, 0, 0, units
        for i in range(len(units)):
            if not isinstance(units[i], Unit):
                steps[i] = &markers[<int>(FORK, SWAP, JOIN).index(units[i])]
            elif (<Unit>units[i]).channels == self.job.channels:
                steps[i] = &(<Unit>units[i]).step
            else:
                raise ValueError("a unit has the wrong number of channels")
            self.sections += steps[i].count * (8 if steps[i].kind == BODE else 1)
        self.job.step_count = len(units)

    cdef void advance(self, Py_ssize_t start, Py_ssize_t stop) noexcept:
        self.job.start, self.job.stop, self.job.fade_left = start, stop, self.fade_left
        execute(&self.job, self.sections)
        self.fade_left = max(self.fade_left - (stop - start), 0)
        self.clipped += self.job.clipped
        self.nonfinite += self.job.nonfinite + self.job.overflows

    def run(self, cnp.ndarray block not None, cnp.ndarray out not None,
            Py_ssize_t start, Py_ssize_t stop):
        """Filter frames `start` to `stop`. The caller has entered the stream."""
        cdef Py_ssize_t i
        if not 0 <= start <= stop <= frame_count(block, self.job.channels, self.time_axis):
            raise ValueError("the block does not fit the stream")
        if not can_write(block, out):
            raise ValueError("out does not fit the block")
        for i in range(self.job.step_count):
            if self.job.steps[i].lanes and self.job.steps[i].lane_length < stop:
                raise ValueError("the automation is shorter than the block")
        attach(&self.job, block, out, self.time_axis)
        self.advance(start, stop)

    cpdef warn_once(self):
        if self.nonfinite and not self.warned:
            self.warned = True
            warnings.warn(
                "the audio holds NaN or infinity, which is taken as silence; "
                "Equalizer.nonfinite_samples counts it",
                RuntimeWarning, 2,
            )

    def try_process(self, block, out):
        """Filter a whole block, or return None if it or the stream needs Python's help."""
        cdef Py_ssize_t frames
        if self.needs_attention or not cnp.PyArray_CheckExact(block):
            return None
        frames = frame_count(<cnp.ndarray>block, self.job.channels, self.time_axis)
        if frames < 0:
            return None
        if out is None:
            out = PyArray_NewLikeArray(<cnp.ndarray>block, cnp.NPY_KEEPORDER, NULL, 0)
        elif not (cnp.PyArray_Check(out) and can_write(<cnp.ndarray>block, <cnp.ndarray>out)):
            return None
        self.claim()
        attach(&self.job, <cnp.ndarray>block, <cnp.ndarray>out, self.time_axis)
        self.advance(0, frames)
        self.busy = False
        self.warn_once()
        return out
