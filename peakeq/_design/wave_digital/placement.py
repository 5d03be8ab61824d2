"""Moving a low-pass prototype to a shelf or a bell at one sample rate."""

import math
from dataclasses import dataclass

import numpy as np

from . import polynomial as poly
from .polynomial import Number, Poly, mp


@dataclass(frozen=True)
class Placement:
    """The prototype's variable as a function of s = (z − 1)/(z + 1).

    The band runs between the prewarped edges `low` and `high`. The variable is s/high for a low
    shelf (low = 0), low/s for a high shelf (high = ∞), and (s² + low·high) / (s (high − low)) for
    a bell.
    """

    low: float
    high: float

    @property
    def _fraction(self) -> tuple[Poly, Poly]:
        if self.low == 0:
            return poly.exact([0, 1]), poly.exact([self.high])
        if self.high == math.inf:
            return poly.exact([self.low]), poly.exact([0, 1])
        low, high = mp.mpf(self.low), mp.mpf(self.high)
        return [low * high, mp.zero, mp.one], [mp.zero, high - low]

    def frequency(self, w: float) -> float:
        """The prototype's frequency for a prewarped one."""
        top, bottom = (poly.evaluate(p, mp.mpc(0, w)) for p in self._fraction)
        return float(abs(top / bottom))

    def polynomial(self, p: Poly) -> Poly:
        """A polynomial of the prototype as one in s, with its denominator cleared."""
        top, bottom = self._fraction
        total: Poly = []
        for i, c in enumerate(p):
            total = poly.add(total, poly.multiply(*[top] * i, *[bottom] * (len(p) - 1 - i)), c)
        return total

    def roots(self, p: Poly) -> list[Number]:
        """The roots in s of a polynomial of the prototype."""
        top, bottom = self._fraction
        return [s for root in poly.roots(p) for s in poly.roots(poly.add(top, bottom, -root))]

    def time_constant(self, p: Poly) -> float:
        """That of the slowest of `roots`, in frames. Float64 is enough here, and far quicker."""
        top, bottom = (np.array(each[::-1], np.float64) for each in self._fraction)
        poles = np.roots(np.array(p[::-1], np.float64))
        s = np.concatenate([np.roots(np.polysub(top, pole * bottom)) for pole in poles])
        decay = float(np.min(2 * np.abs(s.real) / (1 + np.abs(s) ** 2)))
        return 1 / decay if decay else math.inf

    def delays(self) -> tuple[float, float, tuple[float, float] | None]:
        """How to run the prototype's wave-digital network: (K, sign, centre).

        Digitise it with K, and put sign·z⁻¹ in place of each delay. For a bell, `centre` is
        (cos w0, sin w0), and each delay also gets the all-pass (z⁻¹ − cos w0)/(1 − cos w0·z⁻¹).
        Narrow, low bells stay well conditioned this way.
        """
        if self.low == 0:
            return self.high, 1.0, None
        if self.high == math.inf:
            return 1 / self.low, -1.0, None
        product = self.low * self.high
        centre = (1 - product) / (1 + product), 2 * math.sqrt(product) / (1 + product)
        return (self.high - self.low) / (1 + product), -1.0, centre
