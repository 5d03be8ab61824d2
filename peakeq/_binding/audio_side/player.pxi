# The state machine. `play` is the one way in, for `process` and for a native host alike.


cdef inline Py_ssize_t last_frame(const Player* player) noexcept nogil:
    return max(player.job.start - 1, 0)


cdef void finish(ProgramData** program) noexcept nogil:
    """Hand a program back to the control side, which frees it."""
    if program[0]:
        store_word(&program[0].is_finished, True)
    program[0] = NULL


cdef void give_roles(const ProgramData* program, Role role) noexcept nogil:
    cdef Py_ssize_t i
    if program:
        for i in range(program.count):
            program.entries[i].filter.role = role
            program.entries[i].filter.twin.role = IDLE


cdef void start_entry(Player* player, EntryData* entry, Role role) noexcept nogil:
    start_filter(entry.filter, entry.design, entry.automated, last_frame(player))
    entry.filter.role = role
    store_word(&entry.is_started, True)


cdef void restart(Player* player, ProgramData* program) noexcept nogil:
    """Any state -> STEADY, from silence."""
    cdef Py_ssize_t i
    give_roles(player.outgoing, IDLE)
    give_roles(player.playing, IDLE)
    finish(&player.outgoing)
    finish(&player.playing)
    finish(&player.queued)
    for i in range(program.count):
        start_entry(player, program.entries[i], STAYING)
    player.state, player.playing = STEADY, program
    player.job.clock, player.job.glide_frames = 0, program.fade_frames
    lay_route(&player.job, NULL, program)


cdef void note_glide(Player* player, double frames) noexcept nogil:
    """Before a glide starts: the kernels size their steps for the shortest that is under way."""
    cdef Job* job = &player.job
    cdef Py_ssize_t i
    if frames > job.glide_frames:
        for i in range(job.step_count):
            if job.steps[i].span and job.steps[i].span.end > job.clock:
                return
    job.glide_frames = frames


cdef bint can_glide(const Player* player, const ProgramData* program) noexcept nogil:
    """Whether glides alone lead to the program.

    In a crossfade, the old signal must get all of them or none, so that bands stay in step.
    """
    cdef bint moves_staying = False, moves_others = False
    cdef const EntryData* entry
    cdef Py_ssize_t i
    if program.count != player.playing.count:
        return False
    for i in range(program.count):
        entry = program.entries[i]
        if entry.filter != player.playing.entries[i].filter:
            return False
        if has_news(entry.filter, entry.design):
            if entry.fades:
                return False
            moves_staying |= entry.filter.role == STAYING
            moves_others |= entry.filter.role != STAYING
    return not (moves_staying and moves_others)


cdef void glide_to(Player* player, ProgramData* program) noexcept nogil:
    """The state stays as it is."""
    cdef double now = player.job.clock
    cdef EntryData* entry
    cdef Py_ssize_t i, frame = last_frame(player)
    for i in range(program.count):
        entry = program.entries[i]
        if has_news(entry.filter, entry.design):
            note_glide(player, entry.glide_frames)
        glide_filter(entry.filter, entry, now, entry.glide_frames, frame)
        if entry.filter.role == STAYING and entry.filter.twin.role != IDLE:
            glide_filter(entry.filter.twin, entry, now, entry.glide_frames, frame)
        store_word(&entry.is_started, True)
    if program.room != player.playing.room:
        lay_route(&player.job, player.outgoing, program)
    finish(&player.playing)
    player.playing = program


cdef void take_over(Player* player, FilterData* filter, double fade_frames) noexcept nogil:
    """A dynamic band's new filter goes on from the detectors of the one that it has had."""
    cdef const FilterData* old
    cdef double wait
    cdef Py_ssize_t i
    for i in range(player.playing.count):
        old = player.playing.entries[i].filter
        if old.lineage == filter.lineage and old.step.detectors:
            filter.rings_on = take_over_detectors(
                &filter.step, &old.step, filter.channels, fade_frames
            )
            if not filter.rings_on:
                wait = ring_up_frames(filter, fade_frames)
                player.job.fade_wait = max(player.job.fade_wait, wait)


cdef void choose_roles(Player* player, ProgramData* program) noexcept nogil:
    """Say what each filter does in the crossfade to this program, and start the new ones."""
    cdef double now = player.job.clock
    cdef bint overtakes = False
    cdef FilterData* filter
    cdef Py_ssize_t i
    player.job.fade_wait = 0
    give_roles(player.playing, LEAVING)
    for i in range(program.count):
        filter = program.entries[i].filter
        if filter.role == IDLE:
            start_entry(player, program.entries[i], ARRIVING)
            if filter.step.detectors:
                take_over(player, filter, program.fade_frames)
        else:
            filter.role = CHANGING if has_news(filter, program.entries[i].design) else STAYING
    # If the crossfade overtakes one part of a glide, the other parts may not lag behind it.
    # Where a preamp offsets a boost, that keeps a tone 0.7 to 1 dB lower.
    for i in range(player.playing.count):
        filter = player.playing.entries[i].filter
        overtakes |= filter.role != STAYING and filter.step.span.end > now
    for i in range(program.count):
        filter = program.entries[i].filter
        if overtakes and filter.role == STAYING and filter.step.span.end > now:
            filter.role = CHANGING


cdef void begin_crossfade(Player* player, ProgramData* program) noexcept nogil:
    """STEADY -> CROSSFADING, once the roles are chosen."""
    cdef Job* job = &player.job
    cdef double haste = floor(program.fade_frames / <int>kinds.HASTE)
    cdef EntryData* entry
    cdef Py_ssize_t i, head, tail
    head, tail = untouched_ends(player.playing, program)
    note_glide(player, program.fade_frames)
    for i in range(program.count):
        entry = program.entries[i]
        if entry.filter.role != ARRIVING:
            if head <= i < program.count - tail:
                start_twin(entry.filter)
            glide_filter(entry.filter, entry, job.clock, haste, last_frame(player))
            store_word(&entry.is_started, True)
        if entry.filter.role == CHANGING:
            hurry(&entry.filter.step, job.clock, haste)
    player.state, player.outgoing, player.playing = CROSSFADING, player.playing, program
    job.fade_frames = program.fade_frames
    job.fade_end = job.clock + job.fade_wait + job.fade_frames
    lay_route(job, player.outgoing, program)


cdef void follow(Player* player, ProgramData* program) noexcept nogil:
    """Take up all of a program now, or else none of it."""
    if player.state != QUEUED and can_glide(player, program):
        glide_to(player, program)
    elif player.state == STEADY:
        choose_roles(player, program)
        begin_crossfade(player, program)
    else:
        finish(&player.queued)
        player.state, player.queued = QUEUED, program


cdef void end_crossfade(Player* player) noexcept nogil:
    """CROSSFADING or QUEUED -> STEADY, and from there to wherever the queued program leads."""
    cdef ProgramData* queued = player.queued
    give_roles(player.outgoing, IDLE)
    give_roles(player.playing, STAYING)
    finish(&player.outgoing)
    player.state, player.queued = STEADY, NULL
    lay_route(&player.job, NULL, player.playing)
    if queued:
        follow(player, queued)


cdef inline ProgramData* collect(int64_t* mailbox) noexcept nogil:
    return <ProgramData*><uintptr_t>exchange_word(mailbox, 0) if load_word(mailbox) else NULL


cdef inline void read_mail(Player* player) noexcept nogil:
    # In this order, so that no change is taken without a restart that was posted before it.
    cdef ProgramData* change = collect(&player.change)
    cdef ProgramData* fresh = collect(&player.restart)
    if fresh:
        restart(player, fresh)
    if change and change.serial < player.playing.serial:
        finish(&change)  # a restart has overtaken it
    if change:
        follow(player, change)


cdef void run_until(Player* player, Py_ssize_t stop) noexcept nogil:
    cdef Job* job = &player.job
    job.stop = stop
    run_job(job)
    job.clock += stop - job.start
    job.start = stop
    if job.clipped:
        add_to_word(&player.clipped, job.clipped)
    if job.nonfinite or job.overflows:
        add_to_word(&player.nonfinite, job.nonfinite + job.overflows)


cdef void play(Player* player, Py_ssize_t frames, const LaneData* lanes) noexcept nogil:
    """Filter one block. The caller is through the gate, and has put the signals in the job."""
    cdef Job* job = &player.job
    cdef const LaneData* lane = lanes
    cdef Py_ssize_t i
    job.start = 0
    read_mail(player)
    while lane:
        begin_automation(lane.filter, lane, job.clock)
        begin_automation(lane.filter.twin, lane, job.clock)
        lane = lane.next
    while player.state != STEADY and job.fade_end - job.clock <= frames - job.start:
        run_until(player, job.start + <Py_ssize_t>(job.fade_end - job.clock))
        end_crossfade(player)
    run_until(player, frames)
    while lanes:
        end_automation(lanes.filter, job.clock, frames - 1)
        end_automation(lanes.filter.twin, job.clock, frames - 1)
        lanes = lanes.next
    if player.playing.has_detectors:
        for i in range(player.playing.count):
            if player.playing.entries[i].filter.step.detectors:
                show_meter(player.playing.entries[i].filter)
    store_word(&player.clock, <int64_t>job.clock)


cdef inline int64_t enter(Player* player, int64_t gate) noexcept nogil:
    """Get through the gate if it is as expected. Returns how it was found."""
    cdef int64_t found = replace_word(&player.gate, gate, gate | RUNNING)
    if found == gate:
        store_word(&player.blocks, load_word(&player.blocks) + 1)
    return found


cdef inline void leave(Player* player) noexcept nogil:
    add_to_word(&player.gate, -RUNNING)


cdef enum NativeStatus:
    DONE, CLOSED, BUSY, BAD_ARGUMENT


cdef int play_native(void* state, const float* source, float* sink, size_t frames) noexcept nogil:
    """What `Equalizer.native` hands to a host."""
    cdef Player* player = <Player*>state
    if not player:
        return BAD_ARGUMENT
    cdef Py_ssize_t channels = player.job.channels
    cdef uintptr_t a = <uintptr_t>source, b = <uintptr_t>sink
    cdef size_t frame_size = channels * sizeof(float)
    if frames > <size_t>PY_SSIZE_T_MAX // frame_size or (frames and not (a and b)):
        return BAD_ARGUMENT
    if (a | b) % sizeof(float) or 0 < max(a, b) - min(a, b) < frames * frame_size:
        return BAD_ARGUMENT
    cdef int64_t gate = enter(player, NATIVE)
    if gate != NATIVE:
        return BUSY if gate & NATIVE else CLOSED
    player.job.source = player.job.sink = Signal(<char*>a, FLOAT32, sizeof(float), channels, 1)
    player.job.sink.data, player.job.sidechain.data = <char*>b, NULL
    if channels == 1:  # as `signal_of` has it
        player.job.source.channel_stride = player.job.sink.channel_stride = 0
    play(player, frames, NULL)
    leave(player)
    return DONE
