# One frame of the trapezoidal state-variable filter of Andrew Simper and Vadim Zavalishin, which
# every moving section runs as. docs/motion.md has the equations, and what each remedy buys.

cdef struct Tuning:
    vec from_band, from_input  # what makes up `band`
    vec two_g, low_lost, band_kept  # what makes up the next state
    vec direct, band, low  # the weights of the output


cdef inline void tune(
    Tuning* c, vec g, vec kept, vec kept_over_n, vec undamped
) noexcept nogil:
    """Set all but the weights. n = 1 + g (g + k).

    The integrators hold 1 / coupling times the level that they put out, so a rising coupling would
    let out a burst. They therefore keep only the fraction `kept` = coupling before / coupling now:
    the band integrator of its value, and the low one of its distance from the input. Of the band
    integrator's value, a sweep then leaves the fraction `undamped`.
    """
    c.from_band, c.from_input = kept_over_n * undamped, kept_over_n * g
    c.two_g, c.low_lost, c.band_kept = g + g, splat(1) - kept, kept * undamped


cdef inline vec integrate(const Tuning* c, vec* state, vec x, bint is_bell) noexcept nogil:
    """One frame. state[0] is the low-pass integrator and state[1] the band-pass one.

    band = (state[1] + g (x - state[0])) / n;  low = state[0] + g band
    A bell has the weights direct = 1 and low = 0.
    """
    cdef vec distance = x - state[0]
    cdef vec band = mul_add(c.from_input, distance, c.from_band * state[1])
    cdef vec scaled = mul_add(c.low_lost, distance, state[0])
    state[0] = mul_add(c.two_g, band, scaled)
    state[1] = mul_add(splat(2), band, -(c.band_kept * state[1]))
    if is_bell:
        return mul_add(c.band, band, x)
    return mul_add(c.low * splat(0.5), scaled + state[0], mul_add(c.band, band, c.direct * x))
