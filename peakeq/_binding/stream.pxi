# The control side of a player: it posts programs, and checks the buffers of `process`.
#
# `program` and its chain are read and written only in the stream's critical section, which is the
# GIL where there is one. A call into Python may let another thread in, so `post` looks again.


@cython.final
@cython.auto_pickle(False)
cdef class Stream:
    """`intake` is the Intake of intake.py, which takes whatever is not a plain array."""

    cdef Player player
    cdef Program program  # the newest
    cdef int64_t listens, work  # of that program, for `process` to read without a lock
    cdef int64_t has_warned
    cdef bint keeps_programs  # while a snapshot is being taken
    cdef int time_axis
    cdef double sample_rate
    cdef object intake

    def __cinit__(self, Py_ssize_t channels, bint frames_first, double sample_rate, intake):
        if channels < 1:
            raise ValueError("a stream needs a channel")
        self.player.job.channels, self.time_axis = channels, not frames_first
        self.sample_rate, self.intake = sample_rate, intake
        self.program = new_program(None, (), channels, 0, False)
        restart(&self.player, &self.program.data)

    # What any thread may read.

    cdef Program newest(self):
        with cython.critical_section(self):
            return self.program

    @property
    def wanted(self):
        """The newest plan."""
        return self.newest().plan

    @property
    def is_bypassed(self):
        return self.newest().is_bypassed

    @property
    def is_restarting(self):
        return load_word(&self.player.restart) != 0

    @property
    def busy(self):
        return load_word(&self.player.gate) & RUNNING != 0

    @property
    def is_native(self):
        return load_word(&self.player.gate) & NATIVE != 0

    @property
    def clock(self):
        return 0 if self.is_restarting else load_word(&self.player.clock)

    @property
    def clipped(self):
        return load_word(&self.player.clipped)

    @property
    def nonfinite(self):
        return load_word(&self.player.nonfinite)

    # Changes.

    cdef bint post(
        self, Program old, tuple plan, double fade_frames, bint is_bypassed, int64_t* mailbox
    ) except -1:
        """Hand a plan over, unless `old` is no longer the newest program."""
        cdef Program new = new_program(
            old, plan, self.player.job.channels, fade_frames, is_bypassed
        )
        if self.program is not old:
            return False
        self.program = new
        store_word(&self.listens, new.needs.has_sidechain)
        store_word(&self.work, new.needs.work)
        cdef ProgramData* unread = <ProgramData*><uintptr_t>exchange_word(
            mailbox, <uintptr_t>&new.data
        )
        finish(&unread)
        if not self.keeps_programs:
            drop_finished(new)
        return True

    def publish(self, tuple plan, double fade_frames, is_bypassed=None, bint restarts=False):
        """Change the plan, the bypass, or both. None leaves either as it is."""
        cdef int64_t* mailbox = &self.player.restart if restarts else &self.player.change
        cdef Program old
        cdef Entry entry
        with cython.critical_section(self):
            while True:
                old = self.program
                wanted = old.plan if plan is None else plan
                bypass = old.is_bypassed if is_bypassed is None else is_bypassed
                if self.post(old, wanted, fade_frames, bypass, mailbox):
                    break
        if restarts:
            for entry in wanted:
                store_word(&entry.data.is_started, True)
            store_word(&self.player.clipped, 0)
            store_word(&self.player.nonfinite, 0)

    def update(self, index, dict changes not None, double glide_frames, successor):
        """Change one band. `successor(index, entry, changes)` gives what follows an entry."""
        cdef tuple plan = self.newest().plan
        if not (type(index) is int and 0 <= index < len(plan)):
            index = self.intake.position(index, plan)
        cdef Entry old = plan[index]
        cdef Entry new = self.changed(index, old, changes, glide_frames, successor)
        # The design was made outside the critical section, so that no automated block waits for
        # it. If automation has moved the band meanwhile, it is made again inside.
        with cython.critical_section(self):
            while new is not old and not self.amend(index, old, new, glide_frames):
                old = self.program.plan[index]
                new = self.changed(index, old, changes, glide_frames, successor)

    cdef Entry changed(self, index, Entry old, dict changes, double glide_frames, successor):
        cdef dict limits = old.design.plain_limits(self.sample_rate)
        cdef bint differs = False
        cdef double value
        cdef Turns turns
        turns.knobs = 0
        for name, each in changes.items():
            value = each if PyFloat_Check(each) or is_real_scalar(each) else NAN
            if not add_turn(&turns, old.design.law, limits, name, value, value, value):
                return successor(index, old, changes)
            differs |= value != old.design.resting[knob_number(old.design.law, name)]
        if not differs:
            return old
        cdef Design design = old.design.with_turns(&turns, limits)
        if design is None:
            return successor(index, old, changes)
        return old.followed_by(design, glide_frames, False, old.strain)

    cdef bint amend(self, Py_ssize_t index, Entry old, Entry new, double glide_frames) except -1:
        cdef Program program = self.program
        cdef list entries = list(program.plan)
        if entries[index] is not old:
            return False
        entries[index] = new
        # A crossfade that is waiting keeps the length that it was asked for with.
        fade_frames = program.data.fade_frames if new.filter is old.filter else glide_frames
        return self.post(
            program, tuple(entries), fade_frames, program.is_bypassed, &self.player.change
        )

    cdef int land(self, list automated) except -1:
        """Make the last values of a block's automation the plan."""
        cdef Program old
        with cython.critical_section(self):
            while True:
                old = self.program
                plan = landed(old.plan, automated, self.intake)
                if self.post(old, plan, old.data.fade_frames, old.is_bypassed, &self.player.change):
                    return 0

    # Blocks.

    cdef Py_ssize_t frames_in(self, block) noexcept:
        """A block's length, or -1 if it is not an array that the kernels can take as it lies."""
        if not cnp.PyArray_CheckExact(block):
            return -1
        return frame_count(<cnp.ndarray>block, self.player.job.channels, self.time_axis)

    def process(self, block, out, automation, sidechain):
        """Check the arguments of `Equalizer.process`, and play the block."""
        cdef Py_ssize_t frames = self.frames_in(block)
        cdef list automated = None
        cdef cnp.ndarray sink
        if frames < 0:
            block = self.intake.block(block, self.wanted)
            frames = self.frames_in(block)
            if frames < 0:
                raise ValueError("the block does not fit the stream")
        view = out
        if out is None:
            view = out = new_like(<cnp.ndarray>block)
        elif not writes_directly(<cnp.ndarray>block, out):
            view = self.intake.out(out, block)
            if not writes_directly(<cnp.ndarray>block, view):
                view[...] = self.process(block, None, automation, sidechain)
                return out
        sink = <cnp.ndarray>view
        cdef Py_ssize_t nonfinite = 0
        if sidechain is not None or load_word(&self.listens):
            sidechain, nonfinite = self.intake.sidechain(sidechain, self.wanted, frames, sink)
        if automation is not None:
            plan = self.newest().plan
            automated = automation_of(plan, automation, frames, sink, self.sample_rate, self.intake)
        self.play_block(<cnp.ndarray>block, sink, frames, automated, sidechain)
        if nonfinite:
            add_to_word(&self.player.nonfinite, nonfinite)
        self.warn_once()
        return out

    cdef int play_block(
        self, cnp.ndarray block, cnp.ndarray out, Py_ssize_t frames, list automated,
        cnp.ndarray sidechain,
    ) except -1:
        cdef Player* player = &self.player
        cdef Lane first = lanes_of(automated, frames) if automated else None
        cdef const LaneData* lanes = NULL if first is None else &first.data
        cdef int64_t gate = enter(player, 0)
        if gate & NATIVE:
            raise RuntimeError(
                "process cannot be called while a native host has this Equalizer: "
                "leave the `with` block of native() or Live first"
            )
        if gate:
            raise RuntimeError(
                "process is already running on this Equalizer: give each thread its own"
            )
        try:
            attach(&player.job, block, out, self.time_axis)
            attach_sidechain(&player.job, sidechain, frames, self.time_axis)
            work = max(route_work(&player.job), load_word(&self.work))
            if is_brief(&player.job, frames, work + MOVING_WORK * (len(automated or ()))):
                play(player, frames, lanes)
            else:
                with nogil:
                    play(player, frames, lanes)
            if automated:
                self.land(automated)
        finally:
            leave(player)
        return 0

    cpdef warn_once(self):
        if load_word(&self.player.nonfinite) and not exchange_word(&self.has_warned, True):
            self.intake.warn_of_nonfinite()

    # A native host.

    def native_addresses(self):
        """Of the function, and of its state."""
        return <uintptr_t><void*>play_native, <uintptr_t>&self.player

    def open_native(self):
        cdef int64_t gate = replace_word(&self.player.gate, 0, NATIVE)
        if gate & NATIVE:
            raise RuntimeError("a native host already has this Equalizer: give each its own")
        if gate:
            raise RuntimeError("process is running on this Equalizer, so it cannot be lent")

    def close_native(self):
        """Let no more calls in. One may still be under way: see `busy`."""
        add_to_word(&self.player.gate, -NATIVE)

    # Pickles.

    def snapshot(self):
        """The audio side as Python objects. It takes no part in this, and is not held up."""
        cdef int64_t blocks = load_word(&self.player.blocks)
        if self.is_native:
            raise RuntimeError("an Equalizer cannot be copied while a native host has it")
        if not self.busy:
            with cython.critical_section(self):
                self.keeps_programs = True
                newest = self.program
            try:
                found = describe_player(&self.player, newest)
            finally:
                with cython.critical_section(self):
                    self.keeps_programs = False
            if not self.busy and blocks == load_word(&self.player.blocks):
                return found | {"has_warned": bool(load_word(&self.has_warned))}
        raise RuntimeError("an Equalizer cannot be copied while process is running on it")

    def resume(self, tuple playing not None, tuple outgoing, values):
        """Put a new stream's audio side where `snapshot` found another's."""
        cdef Player* player = &self.player
        self.publish(playing if outgoing is None else outgoing, 0, False, True)
        read_mail(player)
        if outgoing is not None:
            self.publish(playing, values["fade_frames"])
            resume_crossfade(player, collect(&player.change), values["playing"])
            player.state = QUEUED if values["is_queued"] else CROSSFADING
        player.job.clock, player.job.fade_end = values["clock"], values["fade_end"]
        player.job.fade_wait = values["fade_wait"]
        player.job.glide_frames, player.clock = values["shortest_glide"], values["clock"]

    def set_counts(self, int64_t clipped, int64_t nonfinite, bint has_warned):
        self.player.clipped, self.player.nonfinite, self.has_warned = clipped, nonfinite, has_warned
