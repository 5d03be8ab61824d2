# Reading the audio side for a pickle, and putting it back.


cdef Program program_at(Program program, const ProgramData* address):
    """The one in the chain that has this data, or None."""
    while program is not None and &program.data != address:
        program = program.older
    return program


cdef dict describe_player(Player* player, Program newest):
    """If a block is played meanwhile this is of no use, but it reads only memory that is alive."""
    cdef Program playing = program_at(newest, player.playing)
    cdef Program outgoing = program_at(newest, player.outgoing)
    cdef Program fresh = program_at(newest, <ProgramData*><uintptr_t>load_word(&player.restart))
    cdef Entry entry
    cdef Filter filter
    found = {
        "playing": [],
        "outgoing": None if outgoing is None else [],
        "is_queued": player.state == QUEUED,
        "clock": int(player.job.clock),
        "fade_end": int(player.job.fade_end),
        "fade_frames": int(player.job.fade_frames),
        "fade_wait": int(player.job.fade_wait),
        "shortest_glide": int(player.job.glide_frames),
        "restart": None if fresh is None else describe_program(fresh),
        "wanted": describe_program(newest),
    }
    if playing is not None:
        for entry in playing.played():
            roles = {
                "is_changing": entry.filter.data.role == CHANGING,
                "rings_on": entry.filter.data.rings_on,
                "has_twin": entry.filter.playing_twin() is not None,
            }
            found["playing"].append((entry, entry.filter.values() | roles))
    if outgoing is not None:
        for entry in outgoing.played():
            filter = entry.filter.playing_twin() or entry.filter
            found["outgoing"].append((entry, filter.values()))
    return found


cdef tuple describe_program(Program program):
    return program.plan, int(program.data.fade_frames), program.is_bypassed


cdef int resume_crossfade(Player* player, ProgramData* program, roles) except -1:
    """Begin the crossfade again, with the roles that it had. The filters get their memory later."""
    cdef FilterData* filter
    cdef Py_ssize_t i
    choose_roles(player, program)
    for i in range(program.count):
        filter = program.entries[i].filter
        filter.rings_on = roles[i]["rings_on"]
        if filter.role != ARRIVING:
            filter.role = CHANGING if roles[i]["is_changing"] else STAYING
    begin_crossfade(player, program)
    for i in range(program.count):
        if not roles[i]["has_twin"]:
            program.entries[i].filter.twin.role = IDLE
    lay_route(&player.job, player.outgoing, program)
    return 0
