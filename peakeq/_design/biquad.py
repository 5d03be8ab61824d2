"""Analog prototypes of the ordinary bands, and the one mapping that makes them digital.

The prototypes are those of Robert Bristow-Johnson's Audio EQ Cookbook, normalised to 1 rad/s.
Every function takes floats, arrays or the symbols of a law, so one design also serves a glide.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Value: TypeAlias = Any  # a float, an array of them, or a law's symbol
Analog: TypeAlias = tuple[Sequence[Value], Sequence[Value]]  # descending powers of s
Row: TypeAlias = Sequence[Value]  # b0, b1, b2, 1, a1, a2

BUTTERWORTH_Q = 0.5 / math.sin(math.pi / 4)


class Section(NamedTuple):
    """An analog section of order 0 to 2, and the K with which `bilinear` makes it digital."""

    analog: Analog
    K: Value
    # Where this value changes, the section trades roots with the next one: both jump, although
    # their product does not.
    branch: Value = 0.0


def prewarp(freq: Value, sample_rate: float) -> Value:
    """K = tan(π f / fs)."""
    K = np.tan(math.pi / sample_rate * freq)
    return K if K.ndim else float(K)


def bilinear(section: Analog, K: Value) -> Row:
    """Put s = (z − 1) / (K (z + 1)) into a section of order 0 to 2."""

    def mapped(p: Sequence[Value]) -> tuple[Value, Value, Value]:
        if len(p) == 1:
            return p[0], 0.0, 0.0
        if len(p) == 2:
            return p[1] * K + p[0], p[1] * K - p[0], 0.0
        odd, last = p[1] * K, p[2] * K * K
        return p[0] + last + odd, 2 * (last - p[0]), p[0] + last - odd

    (b0, b1, b2), (a0, a1, a2) = mapped(section[0]), mapped(section[1])
    return b0 / a0, b1 / a0, b2 / a0, 1.0, a1 / a0, a2 / a0


def peak(gain_db: Value, q: Value) -> Analog:
    """(s² + sA/Q + 1) / (s² + s/(AQ) + 1), with A = 10^(gain_db/40)."""
    A = 10 ** (gain_db / 40)
    return (1.0, A / q, 1.0), (1.0, 1 / (A * q), 1.0)


def low_shelf(gain_db: Value, q: Value) -> Analog:
    """A (s² + s√A/Q + A) / (As² + s√A/Q + 1)."""
    A = 10 ** (gain_db / 40)
    middle = A**0.5 / q
    return (A, A * middle, A * A), (A, middle, 1.0)


def low_pass(q: Value) -> Analog:
    return (0.0, 0.0, 1.0), (1.0, 1 / q, 1.0)


def band_pass(q: Value) -> Analog:
    return (0.0, 1 / q, 0.0), (1.0, 1 / q, 1.0)


def notch(q: Value) -> Analog:
    return (1.0, 0.0, 1.0), (1.0, 1 / q, 1.0)


def all_pass(q: Value) -> Analog:
    return (1.0, -1 / q, 1.0), (1.0, 1 / q, 1.0)


def butterworth(order: int) -> list[Analog]:
    """The low-pass of this order, with its most damped section first."""
    first: list[Analog] = [((0.0, 1.0), (1.0, 1.0))] * (order % 2)
    angles = [math.pi * (2 * i + 1) / (2 * order) for i in reversed(range(order // 2))]
    return first + [low_pass(0.5 / math.sin(angle)) for angle in angles]


def linkwitz_riley(order: int) -> list[Analog]:
    """The Butterworth low-pass of half this order, twice. Two real poles make one section."""
    sections: list[Analog] = []
    for section in butterworth(order // 2):
        sections += [low_pass(0.5)] if len(section[1]) == 2 else [section, section]
    return sections


def butterworth_low_shelf(gain_db: Value, order: int) -> list[Analog]:
    """|H|² = (w²ⁿ + G) / (w²ⁿ + 1/G), with G = 10^(gain_db/20) and n the order.

    Its zeros are Butterworth's poles on a circle of radius r = G^(1/2n), and its poles lie on 1/r.
    """
    r = 10 ** (gain_db / (40 * order))
    return [
        ((1.0, r), (1.0, 1 / r))
        if len(p) == 2
        else ((1.0, p[1] * r, r * r), (1.0, p[1] / r, r**-2))
        for _, p in butterworth(order)
    ]


def mirrored(section: Analog) -> Analog:
    """s → 1/s, which turns a low shelf or pass into the high one."""
    return section[0][::-1], section[1][::-1]


def analog_q_from_octaves(octaves: Value) -> Value:
    """1/Q = 2 sinh(ln 2 / 2 · octaves)."""
    # The cap keeps sinh finite beside Nyquist; such a section is then refused as unstable.
    q = 0.5 / np.sinh(np.minimum(math.log(2) / 2 * octaves, 100.0))
    return q if q.ndim else float(q)


def q_from_octaves(octaves: Value, freq: Value, sample_rate: float) -> Value:
    """The cookbook widens the band by w / sin w, with w = 2π f / fs, to allow for the squeeze."""
    w = 2 * math.pi / sample_rate * freq
    return analog_q_from_octaves(octaves * w / np.sin(w))


def steepest_slope(gain_db: float) -> float:
    """The shelf slope at which Q becomes infinite."""
    A: float = 10 ** (gain_db / 40)
    return (A * A + 1) / (A - 1) ** 2 if A != 1 else math.inf


def q_from_slope(slope: Value, gain_db: Value) -> Value:
    """1/Q² = (A + 1/A)(1/S − 1) + 2."""
    A = 10 ** (gain_db / 40)
    return ((A + 1 / A) * (1 / slope - 1) + 2) ** -0.5


def is_stable(row: Row) -> bool:
    """Whether both poles lie strictly inside the unit circle."""
    a1, a2 = row[4], row[5]
    inside = (1 + a1 + a2 > 0) & (1 - a1 + a2 > 0) & (a2 < 1)
    return bool(inside.all() if isinstance(inside, np.ndarray) else inside)


def rounding_error(sections: Sequence[Section], freq: float, sample_rate: float) -> float:
    """How far rounding the coefficients can move the gain at `freq`, as a share of that gain.

    A polynomial's error is a last place of its coefficients, over its size at `freq`. Zeros with
    no damping are a null, which has no gain to keep.
    """
    t, total = prewarp(freq, sample_rate), 0.0
    for analog, K, _ in sections:
        for p in analog:
            if len(p) == 3 and p[1]:
                terms = p[0], p[1] * K, p[2] * K * K
                size = math.hypot(terms[2] - terms[0] * t * t, terms[1] * t) / (1 + t * t)
                total += math.ulp(1.0) * sum(map(abs, terms)) / size
    return total


class StateVariable(NamedTuple):
    """A section as y = direct·x + band·B + low·L, with B = s·L and L = x / (s² + k·s + 1).

    s is prewarped by g. This form stays bounded however its values move, unlike the direct forms.
    """

    g: Value
    k: Value
    direct: Value
    band: Value
    low: Value


def state_variable(section: Section) -> StateVariable:
    """The section with the poles that `bilinear` gives it, spare ones at z = 0 included."""
    K, (top, bottom) = section.K, section.analog
    if len(top) == 1:
        return StateVariable(1.0, 2.0, top[0] / bottom[0], 0.0, 0.0)
    if len(top) == 2:  # z = 0 is s = −1/K
        top, bottom = ((p[0] * K, p[0] + p[1] * K, p[1]) for p in (top, bottom))
    w = (bottom[2] / bottom[0]) ** 0.5
    k, direct = bottom[1] / (bottom[0] * w), top[0] / bottom[0]
    band, low = top[1] / (bottom[0] * w), top[2] / bottom[2]
    return StateVariable(K * w, k, direct, band - direct * k, low - direct)


def response(sos: Floats, freqs: Floats, sample_rate: float) -> NDArray[np.complex128]:
    """The cascade's complex gain, in a form that does not cancel near 0 Hz or Nyquist."""
    angle = math.pi / sample_rate * freqs
    sin, cos = np.sin(angle), np.cos(angle)

    def polynomial(p0: float, p1: float, p2: float) -> Value:
        return (p0 + p1 + p2) * cos**2 - (p0 - p1 + p2) * sin**2 + 2j * (p0 - p2) * sin * cos

    total = np.ones(freqs.shape, np.complex128)
    for row in sos:
        total *= polynomial(*row[:3]) / polynomial(*row[3:])
    return total
