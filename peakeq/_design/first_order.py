"""From first-order analog sections to biquads that keep their magnitude across the audio band.

This is the precise mapping of matched.py, for a curve that has no centre to pin it at. With
x = πf/fs and C = cot²x, 1/x² is replaced by R(C) = C + a − ρ/(C + m), whose three constants are
fitted to the audio band at each sample rate.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .biquad import Analog, Section, Value

_NODES = np.array([0.5, 0.86, 0.985])  # where R is exact, as fractions of the band: within 0.2%
_NARROWEST = 0.15  # of the sample rate: across less, the nodes no longer tell the constants apart


def highest_freq(sample_rate: float) -> float:
    """The top of the audio band, in Hz."""
    return min(20_000.0, 0.45 * sample_rate)


def digitise(prototype: Iterable[Analog], sample_rate: float) -> list[Section]:
    """One section for each of the prototype's, whose s is in Hz."""
    x = math.pi * max(highest_freq(sample_rate) / sample_rate, _NARROWEST) * _NODES
    C = np.tan(x) ** -2
    d = x**-2 - C  # = a − ρ/(C + m), so d·C = a·C − d·m + (am − ρ)
    a, m, product = np.linalg.solve(np.column_stack([C, -d, np.ones(3)]), d * C).tolist()
    kappa = (sample_rate / math.pi) ** 2  # f² = κ/R

    def mapped(p: Sequence[Value]) -> tuple[Value, Value, Value]:
        """The q for which |q(j·tan x)|² = (p₁²R + p₀²κ)(C + m)/C². The last factors cancel."""
        slope, level = kappa * p[0] * p[0], p[1] * p[1]
        q0 = (level * product + slope * m) ** 0.5
        return q0, (level * (a + m) + slope + 2 * q0 * p[1]) ** 0.5, p[1]

    return [Section((mapped(top), mapped(bottom)), 1.0) for top, bottom in prototype]
