# What the still kernels read: sections, junctions, and a strip of samples.

cdef enum:
    MAX_JUNCTIONS = 16
    BLOCK = 8  # samples in one step of the block kernel
    MAX_ORDER = 16  # states in the block kernel

cdef struct Biquad:
    # w = x - a1 w1 - a2 w2;  y = b0 x + c1 w1 + c2 w2
    double b0, c1, c2, a1, a2
    # The stored state is scale * (w1 + w2, w1 - w2). In a stream these are the low-pass and
    # band-pass integrators of the state-variable form, so a glide can take over at any frame.
    double scale[2]
    double unscale[2]

cdef struct Junction:
    double S[4][4]  # ports: towards the input, towards the load, and one or two delays

cdef struct Head:
    # What the junctions of a Bode band have in common, and the multiplier of its two-port adaptor.
    double m, cos, sin
    int delays
    bint is_bell

cdef struct BodeBlock:
    # A still Bode band as the block kernel reads it. The kernel fills this in when it needs it.
    double impulse[2 * BLOCK]
    double ringing[MAX_ORDER * BLOCK]
    double carry[(BLOCK + MAX_ORDER) * MAX_ORDER]
    double m  # the multiplier that it holds for
    int order  # 0 until it is first filled in
    int delays[4 * MAX_JUNCTIONS]  # where each state is kept, as 4 * junction + delay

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
