# The plain data that peakeq._core hands to the kernels.

from libc.stdint cimport uint64_t, uintptr_t

include "structs/still.pxi"
include "structs/motion.pxi"
include "structs/detector.pxi"

cdef enum:
    TILE = 1024  # frames filtered at a time, so that they stay in the first-level cache
    PITCH = 2 * TILE + 80  # doubles in a strip's buffer; vector loads run on past the frames
    MAX_STRIPS = 4
    # The new signal of a crossfade takes shape in its first quarter, while it is faint. Between
    # random lists of eight bells, that lowers the worst rise of a tone from 3.1 dB to 1.4.
    HASTE = 4

cdef enum SampleType:
    FLOAT32
    FLOAT64
    INT16
    INT32

cdef enum Kind:
    CASCADE
    BODE
    # Markers, which markers.pxi explains: a crossfade, and the way to mid and side and back.
    FORK
    SWAP
    ADMIT
    BRIDGE
    JOIN
    ENCODE
    DECODE

cdef struct Law:
    const Operation* operations  # the knobs come first
    const KnobLaw* knobs
    const SectionLaw* sections
    DetectorLaw detector
    int knob_count, moving_count, count  # only still kernels need those past moving_count
    int slots
    int multiplier  # an operation, or -1
    bint is_exact  # its glides are followed frame by frame, not by polynomials

cdef struct Step:
    # One band. What is not const is its memory.
    Kind kind
    int count  # biquads or junctions
    const Biquad* biquads
    BodeBlock* block
    const Head* head
    const Junction* junctions
    const unsigned char* active  # for each channel
    double* state  # [count][channels][2 for a biquad, 4 for a junction]
    const Law* law
    const double* resting  # the result of each operation with the knobs at their targets
    Span* span
    Knob* knobs
    Source* sources
    uint64_t driven  # the knobs that have a source
    Past* past  # [count][channels], for biquads
    Detector* detectors  # for each channel, or NULL
    const Biquad* detector_filter  # for the still kernels; NULL if there is none that is stable
    Polynomials* polynomials  # a dynamic band's, or NULL. The kernels fill them in
    bint follows_polynomials  # set by the kernels, in their own copy of the step
    bint is_linked, has_sidechain, is_mid_side

cdef struct Signal:
    char* data
    SampleType sample_type
    Py_ssize_t itemsize
    Py_ssize_t frame_stride, channel_stride  # in samples

cdef struct Job:
    Signal source, sink
    Py_ssize_t channels, start, stop
    Step** steps
    Py_ssize_t step_count
    bint transposed  # run the transposed direct form, whose state is scipy's zi
    double clock  # frames played before `start`. A frame's time is the clock once it is played
    double glide_frames  # the length of the shortest glide that is under way
    double fade_frames, fade_end
    double fade_wait  # frames between the start of the crossfade and that of its JOIN
    bint is_coupled  # some step needs all the channels at once
    Signal sidechain  # its data may be NULL
    Py_ssize_t sidechain_channels  # 1, and then its channel stride is 0, or `channels`
    Strip* strips
    double* workspace  # CHUNK doubles for each slot of a law
    unsigned char* solo  # a zero for each channel
    double* scratch  # two buffers for each strip
    Py_ssize_t nonfinite, clipped, overflows

ctypedef void (*Kernel)(Job*) noexcept nogil
