# The plain data that peakeq._core hands to the kernels.

cdef enum:
    TILE = 1024  # frames filtered at a time, so that they stay in the first-level cache
    PITCH = 2 * TILE + 80  # doubles in a strip's buffer; vector loads run on past the frames
    MAX_STRIPS = 4
    MAX_JUNCTIONS = 16
    BLOCK = 8  # samples in one step of the block kernel
    MAX_ORDER = 16  # states in the block kernel
    PARAMETERS = 5  # g^(1/8), k^(1/8) and the high, band and low weights

cdef enum SampleType:
    FLOAT32
    FLOAT64
    INT16
    INT32

cdef enum Kind:
    CASCADE
    BODE
    FORK  # a crossfade is FORK, the old steps, SWAP, the new steps, JOIN
    SWAP
    JOIN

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
    # The first two rows of a Bode band's coefficients. A glide moves `place`, and
    # m = middle + half * place * (3 - place^2) / 2, which turns back at the ends of the safe range.
    double place, m, middle, half
    double delays, is_bell, cos, sin
    double law[10][2]  # the even and odd terms of Q, where m = Q(gain_db) / Q(-gain_db)

cdef struct BodeBlock:
    # A still Bode band as the block kernel reads it. The kernel fills this in when it needs it.
    double impulse[2 * BLOCK]
    double ringing[MAX_ORDER * BLOCK]
    double carry[(BLOCK + MAX_ORDER) * MAX_ORDER]
    double m  # the multiplier that it holds for
    int order  # 0 until it is first filled in
    int delays[4 * MAX_JUNCTIONS]  # where each state is kept, as 4 * junction + delay

cdef struct Step:
    Kind kind
    int count  # biquads or junctions
    const Biquad* biquads
    BodeBlock* block
    const double* coefficients  # rows that begin with the values that glide
    Py_ssize_t row_length
    const unsigned char* active  # for each channel
    double* state  # [count][channels][2 for a biquad, 4 for a junction]
    # With r = frames left / glide length, a value is its target + r^2 (bend[0] + r bend[1]).
    double* frames_left
    double* bends
    const double* lanes  # automation: [gliding value, or a Bode band's gain_db][frame], or NULL
    Py_ssize_t lane_length

cdef struct Signal:
    char* data
    SampleType sample_type
    Py_ssize_t itemsize
    Py_ssize_t frame_stride, channel_stride  # in samples

cdef enum Layout:
    OUT_OF_REACH  # of the kernels: a pass of its own converts these samples
    FLOAT_FRAMES
    FLOAT_ROWS
    DOUBLE_FRAMES
    DOUBLE_ROWS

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
    double glide_rate  # 1 / glide length
    double fade_left
    double* scratch  # two buffers for each strip
    Py_ssize_t nonfinite, clipped, overflows

ctypedef void (*Kernel)(Job*) noexcept nogil
