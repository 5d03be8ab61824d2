"""From an analog prototype to sections that keep its magnitude up to Nyquist.

Let x = πf/fs, with x0 at the band's centre, and C = cot²x. A digital filter's |H|² is a ratio of
polynomials in C, and the prototype's is one in 1/w² = x0²/x². The plain bilinear transform takes
1/x² to be proportional to C. The two mappings here put a closer function of C in its place, and
factor each numerator and denominator again. So a band keeps its analog curve, on an axis that is
slightly bent, and a cut still undoes its boost. The factors are minimum-phase.

The first-degree substitution is Yuriy Ivantsov's (2025). Matching magnitudes at chosen
frequencies follows Sophocles Orfanidis (1997) and Martin Vicanek (2016).

Everything is real arithmetic that takes floats, arrays and the engine's symbols alike.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from .biquad import Analog, Section, Value, prewarp

Polynomial: TypeAlias = Sequence[Value]  # descending powers of s

_TINY = 1e-300  # makes 0/0 come out as 0
_A, _RHO, _M = 0.603, 0.0169, 0.101  # fitted, for 1/x² ≈ C + a − ρ/(C + m)
_HIGHEST_PIN = 1.43
_LOWEST_ANCHOR = 0.005  # of the sample rate; any lower, and the two terms of A cancel


def bilinear(prototype: Iterable[Analog], freq: Value, sample_rate: float) -> list[Section]:
    """1/x² ∝ C, exact at the centre. The prototype stays as it is."""
    K = prewarp(freq, sample_rate)
    return [Section(analog, K) for analog in prototype]


def matched(prototype: Iterable[Analog], freq: Value, sample_rate: float) -> list[Section]:
    """1/x² ≈ A + BC, exact at an anchor xa and at a pin xp. One section for each of the prototype.

    The pin is the centre, until that passes Nyquist. With α = A·x0² and K = x0·√B, the prototype
    is read at w² = t²/(1 + αt²), where t = tan(x)/K.
    """
    x0 = math.pi / sample_rate * freq
    xp = _minimum(x0, math.pi**3 / 8 / (x0 * x0))
    xa = math.pi * min(3 / 8, max(18_000 / sample_rate, _LOWEST_ANCHOR))
    both = _sinc(xp) * _sinc(xa)
    B = both * both / (_sinc(xa - xp) * _sinc(xa + xp))
    alpha = (1 / xa**2 - B / math.tan(xa) ** 2) * x0 * x0
    K = x0 * B**0.5
    return [Section((_bent(top, alpha), _bent(bottom, alpha)), K) for top, bottom in prototype]


def _bent(p: Polynomial, alpha: Value) -> Polynomial:
    """The q for which |q(jt)|² = |p(jw)|² (1 + αt²)ⁿ, at order n."""
    if len(p) == 2:
        return (p[0] * p[0] + alpha * p[1] * p[1]) ** 0.5, p[1]
    p0, p1, p2 = p
    d, damping = alpha * p2 - p0, alpha * p1 * p1
    q0 = (d * d + damping) ** 0.5
    e = damping / (q0 + abs(d) + _TINY) + (d + abs(d))  # q0 + d, which would cancel
    return q0, (p1 * p1 + 2 * p2 * e) ** 0.5, p2


def precise(prototype: Iterable[Analog], freq: Value, sample_rate: float) -> list[Section]:
    """1/x² ≈ R(C) = C + a − ρ/(C + m). Two adjacent sections for each of the prototype.

    The prototype is read at w² = κ/R(C), where κ makes that exact at a pin xp: the centre, until
    that nears Nyquist. Each factor of the prototype then becomes two, one for each section.
    """
    x0 = math.pi / sample_rate * freq
    xp = _minimum(x0, _HIGHEST_PIN)
    C = 1 / _tan(xp) ** 2
    kappa = (xp / x0) ** 2 * (C + _A - _RHO / (C + _M))
    sections = []
    for analog in prototype:
        (b1, b2, zeros_side), (a1, a2, poles_side) = (_split(p, kappa) for p in analog)
        sections += [Section((b1, a1), 1.0, zeros_side + 2 * poles_side), Section((b2, a2), 1.0)]
    return sections


def _split(p: Polynomial, kappa: Value) -> tuple[Polynomial, Polynomial, Value]:
    """What p becomes in the first section and in the second, and its side of the seam."""
    if len(p) == 1:
        return p, (1.0,), 0.0
    if _is_absent(p[-1]):  # a factor s
        rest, first, second = p[:-1], (kappa**0.5, 0.0), (_M**0.5, 1.0)
    elif _is_absent(p[0]) or len(p) == 2:  # a factor 1 + τs, in which τ may be 0
        r1, r2 = _real_factor(0.0 if _is_absent(p[0]) else kappa * (p[0] / p[1]) ** 2)
        rest, first, second = p[1:], (r1, 1.0), (r2, 1.0)
    else:
        g = p[2]
        square1, middle1, square2, middle2, side = _two_factors(p[1] / (2 * g), p[0] / g, kappa)
        return (g * square1, g * middle1, g), (square2, middle2, 1.0), side
    rest1, rest2, _ = _split(rest, kappa)
    return _product(first, rest1), _product(second, rest2), 0.0


def _real_factor(kappa_tau2: Value) -> tuple[Value, Value]:
    """1 + τs becomes 1 + s√(m + δ) and 1 + s√(m − ρ/δ).

    δ is the larger root of δ² − 2yδ − ρ, with y = (κτ² + a − m)/2.
    """
    y = (kappa_tau2 + (_A - _M)) / 2
    delta = y + (y * y + _RHO) ** 0.5
    return (_M + delta) ** 0.5, (_M - _RHO / delta) ** 0.5


def _two_factors(mean: Value, product: Value, kappa: Value) -> Sequence[Value]:
    """The same for two factors whose τ have this mean and product, and are real or conjugate.

    Returns the coefficients of s² and s in the first section and in the second, and the side:
    1 where Re y < 0, or else 0. The seam is where Re y = 0 and |Im y| < √ρ. There both roots δ are
    as large, so the sections trade them. Elsewhere the side changes and the sections do not.
    """
    discriminant = mean * mean - product
    spread = abs(discriminant) ** 0.5

    def real() -> Sequence[Value]:
        tau = mean + spread
        (u1, u2), (v1, v2) = (_real_factor(kappa * t * t) for t in (tau, product / tau))
        return u1 * v1, u1 + v1, u2 * v2, u2 + v2, 0.0

    def conjugate() -> Sequence[Value]:
        y_re = (kappa * (mean * mean + discriminant) + (_A - _M)) / 2
        y_im = kappa * mean * spread
        _, root_re, root_im = _square_root(y_re * y_re - y_im * y_im + _RHO, 2 * abs(y_re) * y_im)
        side = _where(y_re < 0, 1.0, 0.0)
        delta_re, delta_im = y_re + (1 - 2 * side) * root_re, y_im + root_im
        ratio = _RHO / (delta_re * delta_re + delta_im * delta_im)
        size1, re1, _ = _square_root(_M + delta_re, delta_im)
        size2, re2, _ = _square_root(_M - ratio * delta_re, ratio * delta_im)
        return size1, 2 * re1, size2, 2 * re2, side

    return _either(discriminant >= 0, real, conjugate)


def _square_root(re: Value, im: Value) -> tuple[Value, Value, Value]:
    """|z|, and the real and imaginary parts of √z, for z = re + j·im with im ≥ 0."""
    size = (re * re + im * im) ** 0.5
    larger = ((size + abs(re)) / 2) ** 0.5
    smaller = im / (2 * larger + _TINY)
    return size, _where(re < 0, smaller, larger), _where(re < 0, larger, smaller)


def _product(linear: Polynomial, p: Polynomial) -> Polynomial:
    """A polynomial of order 1, times one of order 0 or 1."""
    if len(p) == 1:
        return linear[0] * p[0], linear[1] * p[0]
    return linear[0] * p[0], linear[0] * p[1] + linear[1] * p[0], linear[1] * p[1]


def _is_absent(coefficient: Value) -> bool:
    """Whether the prototype lacks this term at every setting, as a high-pass lacks its constant."""
    return isinstance(coefficient, float) and coefficient == 0


def _sinc(x: Value) -> Value:
    x = abs(x) + _TINY
    return (math.sin(x) if isinstance(x, float) else np.sin(x)) / x


# numpy's own functions would do, but on one float they take longer than all the arithmetic.


def _tan(x: Value) -> Value:
    return math.tan(x) if isinstance(x, float) else np.tan(x)


def _minimum(x: Value, y: Value) -> Value:
    return min(x, y) if isinstance(x, float) else np.minimum(x, y)


def _where(condition: Value, yes: Value, no: Value) -> Value:
    if isinstance(condition, bool | np.bool_):
        return yes if condition else no
    return np.where(condition, yes, no)


def _either(
    condition: Value, yes: Callable[[], Sequence[Value]], no: Callable[[], Sequence[Value]]
) -> Sequence[Value]:
    if isinstance(condition, bool | np.bool_):
        return yes() if condition else no()
    return [np.where(condition, a, b) for a, b in zip(yes(), no(), strict=True)]


MAPPINGS = {mapping.__name__: mapping for mapping in (bilinear, matched, precise)}
