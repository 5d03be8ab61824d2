# The audio side's data. docs/audio-side.md explains this folder, in which nothing takes the GIL or
# a lock, and nothing allocates or frees. An int64_t is shared between threads, through atomics.h.

cdef enum:
    MAX_KNOBS = 64  # of a law: each has a bit of `Step.driven`

cdef struct DesignData:
    const kinds.Law* law  # NULL for a band without knobs
    const double* resting  # the result of each of the law's operations; the knobs come first
    const double* rows  # (b0, b1, b2, 1, a1, a2) for each section
    const kinds.Head* head  # NULL unless it is a Bode band
    const kinds.Junction* junctions
    double network_time_constant  # in frames; 0 unless it is a Bode band
    bint has_shortcut

cdef enum Role:
    IDLE  # not played
    STAYING  # played. In a crossfade, the old and the new signal get the same from it
    CHANGING  # in a crossfade, the old signal keeps its old settings
    ARRIVING  # in a crossfade, only the new signal passes it
    LEAVING  # in a crossfade, only the old signal passes it

cdef struct FilterData:
    Step step
    kinds.Head head
    Py_ssize_t channels
    double* memory  # all that the audio has left in it
    size_t memory_size
    Biquad* detector_filter
    const DesignData* design
    double* automated  # room for `step.resting`, when automation takes the knobs off the design
    Role role
    bint rings_on  # an arriving filter has the state of the one that it replaces
    FilterData* twin  # plays its part on the old signal of a crossfade
    Py_ssize_t lineage  # the same for the filters that one band has had
    int64_t* meter  # the bits of a double for each channel

cdef struct EntryData:
    FilterData* filter
    const DesignData* design
    double* automated
    double glide_frames
    bint fades  # the filter is to reach this design by a crossfade
    int64_t is_started

cdef struct RoomData:
    Step** route
    double* scratch
    double* workspace
    kinds.Strip* strips
    unsigned char* solo

cdef struct ProgramData:
    EntryData** entries
    Py_ssize_t count
    const RoomData* room  # enough for a crossfade from any earlier program
    double fade_frames
    bint has_detectors
    Py_ssize_t serial
    int64_t is_finished  # the audio side will not look at it again

cdef struct LaneData:
    # One automated knob, for one block.
    FilterData* filter
    int knob
    Source source
    const LaneData* next

cdef enum State:
    STEADY  # one program plays. Its knobs may be gliding
    CROSSFADING  # from the outgoing program to the playing one
    QUEUED  # crossfading, with a program that waits for the end of that

cdef enum:
    # The bits of a player's gate.
    RUNNING = 1  # a block is under way
    NATIVE = 2  # a native host has the player

cdef struct Player:
    State state
    ProgramData* playing
    ProgramData* outgoing
    ProgramData* queued
    Job job
    int64_t change, restart  # mailboxes: the address of a program, or 0
    int64_t gate, blocks, clock, clipped, nonfinite
