"""Dave Gamble's flat-top bell: T(s) = H(s/k) H(sk), two peaks either side of the centre.

With H(s) = (s² + s√c1 + 1) / (s² + s√c2 + 1), x = (f − 1/f)² and u = (k − 1/k)²,

    |T|² = P(c1) / P(c2),    P(c) = x² + x (c (u + 2) − 2u) + (u + c)².

Every function takes floats, arrays or the symbols of a law.
"""

import numpy as np

from .biquad import Analog, Value
from .law import Symbol

_TOLERANCE = 1e-14
# A law cannot stop early, so it takes all the steps. The limits of gain and q need 9 and 20.
_NEWTON_STEPS = 11
_ILLINOIS_STEPS = 22


def _all(condition: Value) -> bool:
    return not isinstance(condition, Symbol) and bool(
        condition.all() if isinstance(condition, np.ndarray) else condition
    )


def _curvature(u: Value, c1: Value, c2: Value) -> Value:
    """Gamble's cubic, which is zero where the top is flat.

    It is written in u = k² + k⁻² − 2, since in k² + k⁻² its terms cancel at high Q.
    """
    return ((u + 6) * u + 2 * (c1 + c2) - c1 * c2) * u - 2 * c1 * c2


def _spread(u: Value) -> Value:
    """k − 1, to full precision however close k is to 1."""
    return (u**0.5 + u / ((u + 4) ** 0.5 + 2)) / 2


def _u(spread: Value) -> Value:
    return (spread * (2 + spread) / (1 + spread)) ** 2


def _sections(c1: Value, c2: Value, k: Value) -> list[Analog]:
    return [((1.0, c1**0.5 * w, w * w), (1.0, c2**0.5 * w, w * w)) for w in (1 / k, k)]


def _dampings(gain_db: Value, q: Value) -> tuple[Value, Value]:
    A = 10 ** (gain_db / 80)
    return (A / q) ** 2, (A * q) ** -2


def flat_k(gain_db: Value, q: Value) -> Value:
    """The k that flattens the published filter."""
    c1, c2 = _dampings(gain_db, q)
    # The cubic is convex and is positive here, so Newton's steps fall straight to its root.
    u = q**-2
    for _ in range(_NEWTON_STEPS):
        step = _curvature(u, c1, c2) / ((3 * u + 12) * u + 2 * (c1 + c2) - c1 * c2)
        u = u - step
        if _all(step <= _TOLERANCE * u):
            break
    return 1 + _spread(u)


def published(gain_db: Value, q: Value, flatness: Value) -> list[Analog]:
    """The filter as Gamble gave it. Its centre falls short of `gain_db`."""
    return _sections(*_dampings(gain_db, q), 1 + flatness * (flat_k(gain_db, q) - 1))


def calibrated(gain_db: Value, q: Value, flatness: Value) -> list[Analog]:
    """The filter that crosses the cookbook peak at the centre and at both half-gain points.

    Let g be the linear half gain and w = u (u + 4). The centre has its gain when u + c1 = r·g and
    u + c2 = r/g, for any r. The half-gain points are then at x = 1/q² when r² = x (x − w), and the
    top is flat when (u + 2) r = w (g + 1/g). Together these are a quadratic in w.
    """
    g, x = 10 ** (gain_db / 40), q**-2
    gamma = g + 1 / g
    w = 8 * x / (4 - x + ((4 + x) ** 2 + 16 * gamma**2) ** 0.5)
    u = w / (2 + (4 + w) ** 0.5)
    if _all(flatness == 1):
        c1, c2 = (u * (2 + (u + 4) * G) / (u + 2) for G in (g * g, 1 / (g * g)))
        return _sections(c1, c2, 1 + _spread(u))

    def dampings(full_spread: Value) -> tuple[Value, Value]:
        u = _u(flatness * full_spread)
        r = abs(x * (x - u * (u + 4))) ** 0.5
        return r * g - u, r / g - u

    def miss(full_spread: Value) -> Value:
        return _curvature(_u(full_spread), *dampings(full_spread))

    # A partly flat top uses `flatness` of the spread that would flatten its own sections. That
    # spread has no closed form, so it is bracketed and found by the Illinois method.
    a = _spread(u)
    b = 1 / np.maximum(flatness / a, 1 / _spread(x))
    b = b if b.ndim else float(b)
    miss_a, miss_b = miss(a), miss(b)
    for _ in range(_ILLINOIS_STEPS):
        slope = miss_b - miss_a
        step = miss_b * (b - a) / (slope + (slope == 0))
        if _all(abs(step) <= _TOLERANCE * b):
            break
        miss_new = miss(b - step)
        crossed = miss_new * miss_b < 0
        a = crossed * b + (1 - crossed) * a
        miss_a = crossed * miss_b + (1 - crossed) * miss_a / 2
        b, miss_b = b - step, miss_new
    return _sections(*dampings(b), 1 + flatness * b)
