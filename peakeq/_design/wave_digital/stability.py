"""When Tv = (rv + Ts) / (1 + rv·Ts) is stable, for a minimum-phase Ts with |Ts| ≤ 1.

Minimum phase alone is not enough, although the original paper says so: docs/bode.md has the
counter-example. Both tests here read only the curve that Ts(jω) traces, and moving a prototype to
a bell or a shelf leaves that curve as it is.
"""

import functools
import itertools
import math

from . import polynomial as poly
from .polynomial import mp
from .prototype import Prototype


@functools.lru_cache(maxsize=256)
def unstable_rv(ts: Prototype) -> tuple[tuple[float, float], ...]:
    """The intervals of rv in which D2 + rv·D1 has a root outside the open left half plane.

    A root crosses the axis only where Ts(jω) = −1/rv, so one test decides each stretch between
    such values.
    """
    imaginary = poly.on_axis(ts.d1, ts.d2)[1]
    crossings = (ts.at(mp.j * mp.sqrt(x)).real for x in poly.positive_roots(imaginary))
    ends = sorted({float(-1 / value) for value in crossings if value < 0})
    intervals: list[tuple[float, float]] = []
    for low, high in itertools.pairwise(ends):
        if not poly.is_hurwitz(poly.add(ts.d2, ts.d1, (mp.mpf(low) + high) / 2)):
            joins = intervals and intervals[-1][1] == low
            intervals.append((intervals.pop()[0] if joins else low, high))
    return tuple(intervals)


@functools.lru_cache(maxsize=256)
def moving_rv(ts: Prototype) -> float:
    """The rv up to which 1 + rv·Re Ts(jω) > 0 at every ω.

    This is the circle criterion: below that value, rv may change in any way at every sample.
    """
    lowest, _ = poly.least(poly.on_axis(ts.d1, ts.d2)[0], poly.on_axis(ts.d2, ts.d2)[0])
    return float(-1 / lowest) if lowest < 0 else math.inf
