# Runs a job: tile by tile, it reads samples into float64 strips, filters them and writes them out.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY, M_PI, cos as scalar_cos, fabs, floor, isfinite
from libc.stdint cimport int16_t, int32_t, uint64_t, uintptr_t
from libc.string cimport memcpy, memset

from peakeq._kernels.job cimport *

cdef extern from "simd.h" nogil:
    enum: LANES
    ctypedef double vec
    vec splat(double x)
    vec zip_low(vec a, vec b)
    vec zip_high(vec a, vec b)
    vec slide(vec v, vec following, int n)
    vec unless_negative(vec x, vec yes, vec no)
    vec mul_add(vec a, vec b, vec c)
    void prefetch(uintptr_t address)
    double* lanes_of(vec* v)
    vec load(const double* source)
    void store(double* sink, vec v, int n)

include "samples.pxi"
include "feed.pxi"
include "block.pxi"
include "cascade.pxi"
include "functions.pxi"
include "law.pxi"
include "moving.pxi"
include "pieces.pxi"
include "glide.pxi"
include "adaptors.pxi"
include "detector.pxi"
include "markers.pxi"
include "still.pxi"


cdef inline bint is_still(const Job* job, const Step* step, const Strip* strip) noexcept nogil:
    """Whether the step is a filter that nothing moves during this tile."""
    if step.kind != CASCADE and step.kind != BODE or step.detectors != NULL or job.is_coupled:
        return False
    return not is_moving(job, step, strip)


cdef void run_biquads(const Job* job, Step** steps, Py_ssize_t n, Strip* strip) noexcept nogil:
    """Hand each section to the still, the gliding or the frame-by-frame kernel, in order."""
    cdef StillQueue still
    cdef GlideQueue gliding
    cdef const Step* step
    cdef Py_ssize_t i, section
    cdef bint moves
    still.count[0] = still.count[1] = gliding.count = 0
    for i in range(n):
        step = steps[i]
        if not (step.active[strip.channel] or step.active[strip.channel + strip.width - 1]):
            continue
        moves = is_moving(job, step, strip)
        if moves and (step.driven or step.law.is_exact or job.glide_frames < SHORTEST_GLIDE):
            flush_still(job, &still, strip)
            flush_gliding(job, &gliding, strip)
            follow_frames(job, step, strip)
        elif moves or (gliding.count and step.law):
            # Still sections ride along in a glide's spare lanes, where they cost nothing.
            flush_still(job, &still, strip)
            for section in range(step.count):
                if moves or gliding.count:
                    queue_gliding(job, &gliding, step, section, strip)
                else:
                    queue_still(job, &still, step, section, strip)
        else:
            flush_gliding(job, &gliding, strip)
            for section in range(step.count):
                queue_still(job, &still, step, section, strip)
    flush_still(job, &still, strip)
    flush_gliding(job, &gliding, strip)


cdef void run_filters(
    const Job* job, Step** steps, Py_ssize_t n, Strip* strips, int strip_count
) noexcept nogil:
    """Run one Bode band, or neighbouring bands of biquads."""
    cdef int s, together = (LANES + 1) // 2  # the strips whose channels fill the lanes
    if steps[0].kind == CASCADE:
        for s in range(strip_count):
            run_biquads(job, steps, n, &strips[s])
    else:
        while strip_count > 0:
            run_bode(job, steps[0], strips, min(together, strip_count))
            strips, strip_count = strips + together, strip_count - together


cdef void run_dynamic(Job* job, const Step* band, Strip* strips, int strip_count) noexcept nogil:
    """The detector turns a knob, as automation would: once if linked, or channel by channel."""
    cdef double changes[TILE + LANES]
    cdef Step step = band[0]
    cdef Step* steps = &step
    cdef int s, c, knob = step.law.detector.change_db
    step.sources[knob] = Source(&changes[0], strips.start, 1)
    step.driven |= <uint64_t>1 << knob
    if step.is_linked:
        if detect(job, &step, strips, strip_count, changes):
            run_filters(job, &steps, 1, strips, strip_count)
        return
    step.active = job.solo
    for s in range(strip_count):
        for c in range(strips[s].width):
            job.solo[strips[s].channel + c] = band.active[strips[s].channel + c]
            if detect(job, &step, &strips[s], 1, changes):
                run_filters(job, &steps, 1, &strips[s], 1)
            job.solo[strips[s].channel + c] = 0


cdef inline bint is_plain_cascade(const Step* step) noexcept nogil:
    return step.kind == CASCADE and not step.detectors


cdef void run_steps(Job* job, Strip* strips, int strip_count) noexcept nogil:
    cdef Py_ssize_t i = 0, end
    cdef const Step* step
    while i < job.step_count:
        step, end = job.steps[i], i + 1
        while is_plain_cascade(step) and end < job.step_count and is_plain_cascade(job.steps[end]):
            end += 1
        if step.detectors:
            run_dynamic(job, step, strips, strip_count)
        elif step.kind == CASCADE or step.kind == BODE:
            run_filters(job, job.steps + i, end - i, strips, strip_count)
        else:
            run_marker(job, step.kind, strips, strip_count)
        i = end


cdef void recover(Job* job, Strip* strip) noexcept nogil:
    """Restart a channel whose filters overflowed float64. It would stay NaN for good."""
    cdef Py_ssize_t c, i, section, size = strip.frames * strip.width, before
    cdef const Step* step
    # Narrower samples overflow only under a gain so huge that it lasts to the final frame.
    i = 0 if job.source.sample_type == FLOAT64 else size - strip.width
    if sum_is_finite(strip.data + i, size - i):
        return
    for c in range(strip.width):
        before = job.overflows
        for i in range(strip.frames):
            if not isfinite(strip.data[i * strip.width + c]):
                strip.data[i * strip.width + c] = 0
                job.overflows += 1
        for i in range(job.step_count if job.overflows > before else 0):
            step = job.steps[i]
            size = 4 if step.kind == BODE else 2
            for section in range(step.count):
                memset(step.state + (section * job.channels + strip.channel + c) * size,
                       0, size * sizeof(double))


cdef void run(Job* job) noexcept nogil:
    cdef Strip few[MAX_STRIPS]
    cdef Strip* strips = job.strips if job.is_coupled else &few[0]
    cdef Strip* strip
    cdef Py_ssize_t start = job.start, channel, group_end
    cdef int count, s
    while start < job.stop:
        if stands_still(job, start):
            run_still_job(job, start)
            break
        channel = 0
        while channel < job.channels:
            # A group has as many channels as the Bode kernel has lanes, or else all of them.
            group_end = job.channels if job.is_coupled else min(channel + LANES, job.channels)
            count = 0
            while channel < group_end:
                strip = &strips[count]
                strip.data = job.scratch + 2 * count * PITCH
                strip.spare = strip.data + PITCH
                strip.width = 2 if group_end - channel > 1 and LANES > 1 else 1
                strip.channel = channel
                strip.start = start
                strip.frames = min(<Py_ssize_t>TILE, job.stop - start)
                channel += strip.width
                read_strip(job, strip)
                count += 1
            run_steps(job, strips, count)
            for s in range(count):
                recover(job, &strips[s])
                write_strip(job, &strips[s])
        start += TILE


entry = PyCapsule_New(<void*>run, b"peakeq.kernel", NULL)
lanes = LANES
