# Runs a job: tile by tile, it reads samples into float64 strips, filters them and writes them out.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport fabs, isfinite
from libc.stdint cimport int16_t, int32_t, uintptr_t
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
include "glide.pxi"
include "adaptors.pxi"
include "still.pxi"


cdef inline double frames_left(
    const Job* job, const Strip* strip, double at_start
) noexcept nogil:
    """What is left of a glide or a fade when this tile begins."""
    return at_start - (strip.start - job.start)


cdef inline bint is_still(const Job* job, const Step* step, const Strip* strip) noexcept nogil:
    """Whether the step is a filter that nothing moves during this tile."""
    if step.kind != CASCADE and step.kind != BODE:
        return False
    return not step.lanes and frames_left(job, strip, step.frames_left[0]) <= 0


cdef void run_biquads(const Job* job, Step** steps, Py_ssize_t n, Strip* strip) noexcept nogil:
    """Queue neighbouring sections for the still or the gliding kernel, keeping their order."""
    cdef StillQueue still
    cdef GlideQueue gliding
    cdef const Step* step
    cdef Py_ssize_t i, section
    still.count[0] = still.count[1] = gliding.count = 0
    for i in range(n):
        step = steps[i]
        if not (step.active[strip.channel] or step.active[strip.channel + strip.width - 1]):
            continue
        for section in range(step.count):
            if step.lanes:
                flush_still(job, &still, strip)
                flush_gliding(job, &gliding, strip)
                automate(job, step, section, strip)
            elif gliding.count or frames_left(job, strip, step.frames_left[0]) > 0:
                # Still sections ride along in a glide's spare lanes, where they cost nothing.
                flush_still(job, &still, strip)
                queue_gliding(job, &gliding, step, section, strip)
            else:
                queue_still(job, &still, step, section, strip)
    flush_still(job, &still, strip)
    flush_gliding(job, &gliding, strip)


cdef void crossfade(const Job* job, Kind kind, Strip* strip) noexcept nogil:
    """The old steps' output fades out while the new steps' input fades in.

    Fading their input matters: fresh filters would ring if the signal reached them as a step.
    """
    cdef Py_ssize_t t, i
    cdef double r, old, waiting
    if kind == FORK:
        memcpy(strip.spare, strip.data, strip.frames * strip.width * sizeof(double))
    elif kind == SWAP:
        for t in range(strip.frames):
            r = max(frames_left(job, strip, job.fade_left) - t - 1, 0) * job.glide_rate
            old = r * r * (3 - 2 * r)
            for i in range(t * strip.width, (t + 1) * strip.width):
                waiting = strip.spare[i]
                strip.spare[i] = old * strip.data[i]
                strip.data[i] = (1 - old) * waiting
    else:
        for i in range(strip.frames * strip.width):
            strip.data[i] += strip.spare[i]


cdef void run_steps(const Job* job, Strip* strips, int strip_count) noexcept nogil:
    cdef Py_ssize_t i = 0, end
    cdef int s
    cdef Kind kind
    while i < job.step_count:
        kind = job.steps[i].kind
        end = i + 1
        if kind == CASCADE:
            while end < job.step_count and job.steps[end].kind == CASCADE:
                end += 1
            for s in range(strip_count):
                run_biquads(job, job.steps + i, end - i, &strips[s])
        elif kind == BODE:
            run_bode(job, job.steps[i], strips, strip_count)
        else:
            for s in range(strip_count):
                crossfade(job, kind, &strips[s])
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
    cdef Strip strips[MAX_STRIPS]
    cdef Strip* strip
    cdef Py_ssize_t start = job.start, channel, group_end, i
    cdef int count, s
    while start < job.stop:
        channel = 0
        while channel < job.channels:
            # A group has as many channels as the Bode kernel has lanes.
            group_end = min(channel + LANES, job.channels)
            count = 0
            while channel < group_end:
                strip = &strips[count]
                strip.data = job.scratch + 2 * count * PITCH
                strip.spare = strip.data + PITCH
                strip.width = 2 if group_end - channel > 1 else 1
                strip.channel = channel
                strip.start = start
                strip.frames = min(<Py_ssize_t>TILE, job.stop - start)
                channel += strip.width
                if stands_still(job, strip):
                    run_still_route(job, strip)
                else:
                    read_strip(job, strip)
                    count += 1
            if count:
                run_steps(job, strips, count)
            for s in range(count):
                recover(job, &strips[s])
                write_strip(job, &strips[s])
        start += TILE
    for i in range(job.step_count):
        if job.steps[i].frames_left:
            job.steps[i].frames_left[0] = max(
                job.steps[i].frames_left[0] - (job.stop - job.start), 0
            )


entry = PyCapsule_New(<void*>run, b"peakeq.kernel", NULL)
lanes = LANES
