# The plain data that peakeq._core hands to the kernels.

from libc.stdint cimport uint64_t, uintptr_t

cdef enum:
    TILE = 1024  # frames filtered at a time, so that they stay in the first-level cache
    PITCH = 2 * TILE + 80  # doubles in a strip's buffer; vector loads run on past the frames
    MAX_STRIPS = 4
    MAX_JUNCTIONS = 16
    BLOCK = 8  # samples in one step of the block kernel
    MAX_ORDER = 16  # states in the block kernel
    CHUNK = 128  # frames for which a law is evaluated at a time
    EASES = 4  # changes of one knob that can be under way side by side
    TAPS = 8  # of the filters that find a peak between samples
    HASTE = 4  # the new side of a crossfade takes shape this many times as fast as it is heard

cdef enum SampleType:
    FLOAT32
    FLOAT64
    INT16
    INT32

cdef enum Kind:
    CASCADE
    BODE
    # Markers, which routing.py explains: a crossfade, and the way to mid and side and back.
    FORK
    SWAP
    ADMIT
    BRIDGE
    JOIN
    ENCODE
    DECODE

cdef struct Biquad:
    # w = x - a1 w1 - a2 w2;  y = b0 x + c1 w1 + c2 w2
    double b0, c1, c2, a1, a2
    # The stored state is scale * (w1 + w2, w1 - w2). In a stream these are the low-pass and
    # band-pass integrators of the state-variable form, so a glide can take over at any frame.
    double scale[2]
    double unscale[2]
    # The same section on the stored state s:  s' = A s + B x;  y = C s + b0 x
    double A[2][2]
    double B[2]
    double C[2]
    # BLOCK samples at once: the outputs from an impulse (behind BLOCK zeros) and from each
    # state, and the final state from each input and then from each state.
    double impulse[2 * BLOCK]
    double ringing[2][BLOCK]
    double carry[3 * BLOCK + 4]

cdef struct Junction:
    double S[4][4]  # ports: towards the input, towards the load, and one or two delays

cdef struct Head:
    # What the junctions of a Bode band have in common, and the multiplier of its two-port adaptor.
    double m, cos, sin
    int delays
    bint is_bell

cdef enum Code:
    KNOB, CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM, LESS, WHERE
    SQRT, EXP10, LOG, SIN, COS, TAN

cdef struct Operation:
    Code code
    int a, b, c  # earlier operations
    int slot  # where in the workspace its values go
    double constant
    uint64_t knobs  # a bit for each knob that it depends on
    uint64_t parts  # a bit for each part of the law that needs it

cdef enum Part:
    # The bits of the parts. Section i has bit i % SECTION_PARTS, and a Bode multiplier bit 0.
    SECTION_PARTS = 61
    DETECTOR_PART = 62
    CURVE_PART = 63

cdef enum:
    G, K, DIRECT, BAND, LOW, VALUES  # a section's state-variable form, as biquad.py defines it

cdef struct SectionLaw:
    # The operations that give each value of a section.
    int values[VALUES]
    int branch
    int row[6]
    int order
    bint is_bell  # its weights are always direct = 1 and low = 0
    bint is_held  # a rising k scales its integrators down

cdef struct KnobLaw:
    bint is_logarithmic
    double travel  # the nepers by which each of its units moves the poles along the spectrum
    int falling, rising  # operations: the fewest frames in which it may glide by one unit

cdef struct DetectorLaw:
    SectionLaw filter
    int shortest, longest, grow, shrink, range_db
    int peak, wanted_db  # a knob, and the static curve's answer to it
    int change_db  # the knob that the detector turns

cdef struct Law:
    const Operation* operations  # the knobs come first
    const KnobLaw* knobs
    const SectionLaw* sections
    DetectorLaw detector
    int knob_count, moving_count, count  # only still kernels need those past moving_count
    int slots
    int multiplier  # an operation, or -1
    uint64_t travelling  # the knobs that have a travel
    bint is_exact  # its glides are followed frame by frame, not by polynomials

cdef struct Ease:
    # With r = (end - now) * rate, the knob is r^3 (c[0] + c[1] r + c[2] r^2) from its target.
    double end, rate
    double c[3]

cdef struct Knob:
    Ease eases[EASES]
    double end
    double low, high  # bounds on the sum of the eases, of which one is the target

cdef struct Source:
    # Values that drive a knob in place of its eases: values[(frame - first) * stride].
    const double* values
    Py_ssize_t first, stride

cdef struct Past:
    # One section on one channel, as its last moving frame left it.
    double held  # the k at which its integrators were filled
    double branch, crossed  # its side of the seam, and the time at which that last changed
    double values[VALUES]

cdef struct Detector:
    double state[2]
    Past past
    double recent[TAPS - 1]
    double peak, last_peak, age  # of the present span, of the one before, and frames so far
    double change_db

cdef struct Span:
    double since, end  # on the stream's clock: the last change of a target, and the end of motion

cdef struct BodeBlock:
    # A still Bode band as the block kernel reads it. The kernel fills this in when it needs it.
    double impulse[2 * BLOCK]
    double ringing[MAX_ORDER * BLOCK]
    double carry[(BLOCK + MAX_ORDER) * MAX_ORDER]
    double m  # the multiplier that it holds for
    int order  # 0 until it is first filled in
    int delays[4 * MAX_JUNCTIONS]  # where each state is kept, as 4 * junction + delay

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
    bint is_linked, has_sidechain, is_mid_side

cdef struct Signal:
    char* data
    SampleType sample_type
    Py_ssize_t itemsize
    Py_ssize_t frame_stride, channel_stride  # in samples

cdef enum Layout:
    OUT_OF_REACH  # of the kernels: a pass of its own converts these samples
    FLOAT_FRAMES  # one frame after another, as in a strip
    FLOAT_ROWS  # one channel after another
    FLOAT_SPACED  # stereo frames with other channels between them
    DOUBLE_FRAMES
    DOUBLE_ROWS
    DOUBLE_BACKWARD  # two rows, each from its end

cdef struct Port:
    # The caller's samples for one strip.
    char* channels[2]
    Py_ssize_t pace  # bytes from one frame to the next
    Layout layout

cdef struct Strip:
    # One tile of one or two neighbouring channels, as data[frame * width + channel].
    double* data
    double* spare
    int width
    Py_ssize_t channel, start, frames
    Port source, sink
    Py_ssize_t nonfinite, written  # what the kernels silenced, and wrote, by themselves

cdef struct Job:
    Signal source, sink
    Py_ssize_t channels, start, stop
    Step** steps
    Py_ssize_t step_count
    bint transposed  # run the transposed direct form, whose state is scipy's zi
    double clock  # frames played before `start`. A frame's time is the clock once it is played
    double glide_frames, fade_end
    bint is_coupled  # some step needs all the channels at once
    Signal sidechain  # its data may be NULL, and its channel stride 0
    Strip* strips
    double* workspace  # CHUNK doubles for each slot of a law
    unsigned char* solo  # a zero for each channel
    double* scratch  # two buffers for each strip
    Py_ssize_t nonfinite, clipped, overflows

ctypedef void (*Kernel)(Job*) noexcept nogil
