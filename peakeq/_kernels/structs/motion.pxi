# What the moving kernels read: the parts of a law, and where each knob is on its way.

cdef enum:
    CHUNK = 128  # frames for which a law is evaluated at a time
    EASES = 4  # changes of one knob that can be under way side by side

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

cdef enum:
    # A section's values: its state-variable form as biquad.py defines it, with g and k first, and
    # the coupling that sections.py defines.
    CUTOFF, DAMPING, DIRECT, BAND, LOW, COUPLING, VALUES

cdef struct SectionLaw:
    # The operations that give each value of a section.
    int values[VALUES]
    int branch  # or -1. Where it changes, the section may swap roots with the next one
    int row[6]
    int order
    bint is_bell  # its weights are always direct = 1 and low = 0

cdef struct KnobLaw:
    bint is_logarithmic
    double pole_shift  # the nepers by which each of its units moves the poles' frequency
    int frames_to_fall, frames_to_rise  # operations: the fewest in which it may glide by one unit

cdef struct Ease:
    # With r = (end - now) * rate, the knob is r^3 (c[0] + c[1] r + c[2] r^2) from its target.
    double end, rate
    double c[3]

cdef struct Knob:
    Ease eases[EASES]  # their sum is its offset from the target
    Ease unbraked[EASES]  # the way that it would take if it could overshoot freely
    double end
    double low, high  # the range of its start and its targets since it last stood still, as offsets

cdef struct Source:
    # Values that drive a knob in place of its eases: values[(frame - first) * stride].
    const double* values
    Py_ssize_t first, stride

cdef struct Past:
    # One section on one channel, as its last moving frame left it.
    double filled_at  # the coupling at which its integrators were filled
    double branch, branched_at  # its branch, and the time at which that last changed
    double values[VALUES]

cdef struct Span:
    double since, end  # on the stream's clock: the last change of a target, and the end of motion
