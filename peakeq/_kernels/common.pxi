# What several kernels share: their sizes, what those assume of one another, and the clock.

cdef enum:
    LAG = 8  # frames in one step of a wavefront, and by which each slot trails the one before it
    WORTH_A_BLOCK = 64  # still frames, which save about what a Bode band's matrices cost to find

cdef extern from *:
    """
    #define ASSUME(condition) (void)sizeof(char[(condition) ? 1 : -1])
    """
    void ASSUME(bint condition)  # the build fails unless this constant condition holds

ASSUME(LAG == <int>BLOCK)  # a wavefront calls `feed` at each step, and that converts a block
ASSUME(BLOCK % LANES == 0)  # a block is whole vectors
ASSUME(CHUNK % LANES == 0)  # and so is a slot of a law's workspace
ASSUME(TILE % BLOCK == 0)  # only a job's last tile ends within a block
ASSUME(PITCH >= 2 * TILE + (LAG + 1) * LANES)  # the kernels read so far past a strip's end
ASSUME(2 * MAX_STRIPS >= LANES)  # a group of strips can fill the Bode kernel's lanes


cdef inline double time_before(const Job* job, Py_ssize_t frame) noexcept nogil:
    return job.clock + (frame - job.start)


cdef inline bint is_moving(const Job* job, const Step* step, const Strip* strip) noexcept nogil:
    return step.driven or step.span.end > time_before(job, strip.start)


cdef inline (int, int) active_channels(const Step* step, const Strip* strip) noexcept nogil:
    """The first of the strip's channels that the step acts on, and how many."""
    cdef bint first = step.active[strip.channel]
    cdef bint second = strip.width == 2 and step.active[strip.channel + 1]
    return not first, first + second
