# What the control side prepares for the audio side, memory included.


@cython.final
@cython.no_gc
@cython.auto_pickle(False)
cdef class Entry:
    """A band as the user wants it, and the filter that is to play it. A plan is a tuple of these.

    The filter glides there from `heard` in `glide_frames`, or with `fades` it is crossfaded.
    `strain` is that of strain.py.
    """

    cdef EntryData data
    cdef Design earlier
    cdef readonly Filter filter
    cdef readonly Design design
    cdef readonly object strain

    def __cinit__(
        self, Filter filter not None, Design design not None, double glide_frames=0,
        bint fades=False, strain=None, Design heard=None,
    ):
        if not (design.resting and filter.design.is_like(design)):
            raise ValueError("the design does not fit the filter")
        filter.make_twin()
        self.filter, self.design, self.strain = filter, design, strain
        self.earlier = design if heard is None else heard
        self.data.filter, self.data.design = &filter.data, &design.data
        self.data.glide_frames, self.data.fades = glide_frames, fades
        if design.law is not None:
            self.data.automated = <double*>allocate(design.law.law.count, sizeof(double))

    def __dealloc__(self):
        PyMem_Free(self.data.automated)

    @property
    def glide_frames(self):
        return <Py_ssize_t>self.data.glide_frames

    @property
    def heard(self):
        """The last design that the audio side has sent the filter to."""
        return self.last_heard()

    @property
    def fades(self):
        """Whether it is waiting for a crossfade."""
        return self.data.fades and self.last_heard() is not self.design

    cdef Design last_heard(self):
        return self.design if load_word(&self.data.is_started) else self.earlier

    cpdef Entry followed_by(self, Design design, double glide_frames, bint fades, strain):
        """The entry that sends the same filter on to `design`."""
        cdef Design heard = self.last_heard()
        fades |= self.data.fades and heard is not self.design
        return Entry.__new__(Entry, self.filter, design, glide_frames, fades, strain, heard)

    cdef Entry automated_to(self, Design design):
        """The entry once automation has taken some knobs to their values in `design`."""
        if self.last_heard() is self.design:
            return Entry.__new__(Entry, self.filter, design, self.data.glide_frames, 0, self.strain)
        return self.followed_by(design, self.data.glide_frames, False, self.strain)


@cython.final
@cython.no_gc
@cython.auto_pickle(False)
@cython.internal
cdef class Room:
    """The kernels' scratch memory, and a place for the route."""

    cdef RoomData data
    cdef void* memory
    cdef Py_ssize_t filters, slots
    cdef bint is_coupled

    def __cinit__(self, Py_ssize_t channels, Py_ssize_t filters, Py_ssize_t slots, bint is_coupled):
        cdef Py_ssize_t strips = channels if is_coupled else 0, steps = longest_route(filters)
        cdef Py_ssize_t samples = max(scratch_size(channels), 2 * PITCH * strips + 8)
        self.filters, self.slots, self.is_coupled = filters, slots, is_coupled
        self.memory = allocate(
            1,
            sizeof(double) * (samples + CHUNK * slots) + sizeof(kinds.Strip) * strips
            + sizeof(Step*) * steps + channels,
        )
        self.data.scratch = cache_aligned(self.memory)
        self.data.workspace = self.data.scratch + samples - 8
        self.data.strips = <kinds.Strip*>(self.data.workspace + CHUNK * slots)
        self.data.route = <Step**>(self.data.strips + strips)
        self.data.solo = <unsigned char*>(self.data.route + steps)

    def __dealloc__(self):
        PyMem_Free(self.memory)


cdef struct Needs:
    Py_ssize_t filters, slots, work
    bint is_coupled, has_detectors, has_sidechain


cdef int add_needs(Needs* needs, Filter filter, Design design, Py_ssize_t channels) except -1:
    cdef const Step* step = &filter.data.step
    if filter.data.channels != channels:
        raise ValueError("a filter has the wrong number of channels")
    needs.filters += 1
    needs.slots = max(needs.slots, design.data.law.slots if design.data.law else 0)
    needs.work += still_work(step)
    needs.is_coupled |= is_coupled(step, channels)
    needs.has_detectors |= step.detectors != NULL
    needs.has_sidechain |= step.has_sidechain
    return 0


cdef Room room_for(const Needs* needs, Py_ssize_t channels, Room old):
    """`old` if that is enough. A new room is enough for all that the old one was."""
    if old is None:
        return Room(channels, needs.filters, needs.slots, needs.is_coupled)
    if needs.filters <= old.filters and needs.slots <= old.slots:
        if needs.is_coupled <= old.is_coupled:
            return old
    return Room(
        channels, max(needs.filters, old.filters), max(needs.slots, old.slots),
        needs.is_coupled or old.is_coupled,
    )


@cython.final
@cython.no_gc
@cython.auto_pickle(False)
@cython.internal
cdef class Program:
    """A plan as the audio side takes it. With `is_bypassed`, none of its filters is played."""

    cdef ProgramData data
    cdef Needs needs
    cdef tuple plan
    cdef bint is_bypassed
    cdef Room room
    cdef Program older  # the chain of the programs that the audio side may still be using

    def __dealloc__(self):
        PyMem_Free(self.data.entries)

    cdef tuple played(self):
        return self.plan[:self.data.count]


cdef Program new_program(
    Program older, tuple plan, Py_ssize_t channels, double fade_frames, bint is_bypassed
):
    cdef Program program = Program.__new__(Program)
    cdef Entry entry
    cdef Py_ssize_t i
    program.data.entries = <EntryData**>allocate(len(plan), sizeof(EntryData*))
    for i in range(len(plan)):
        entry = <Entry?>plan[i]
        program.data.entries[i] = &entry.data
        add_needs(&program.needs, entry.filter, entry.design, channels)
    program.plan, program.is_bypassed, program.older = plan, is_bypassed, older
    program.room = room_for(&program.needs, channels, None if older is None else older.room)
    program.data.count = 0 if is_bypassed else len(plan)
    program.data.room, program.data.fade_frames = &program.room.data, fade_frames
    program.data.has_detectors = program.needs.has_detectors
    program.data.serial = 0 if older is None else older.data.serial + 1
    return program


cdef void drop_finished(Program newest) noexcept:
    """Take the programs that the audio side has finished with out of the chain."""
    cdef Program older = newest.older
    while older is not None:
        if load_word(&older.data.is_finished):
            newest.older = older.older
        else:
            newest = older
        older = newest.older
