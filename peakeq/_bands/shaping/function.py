"""What follows from a shaping's arguments: its function Ts, and the settings that it allows."""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks
from ..._design.biquad import Floats, Value, prewarp

# The synthesis modules load mpmath, so they are imported by the methods that need them.
if TYPE_CHECKING:
    from ..._design.wave_digital.placement import Placement
    from ..._design.wave_digital.polynomial import Poly
    from ..._design.wave_digital.prototype import Prototype


@dataclass(frozen=True, repr=False, init=False)
class _ShapingFunction:
    _constructor: str
    _items: tuple[tuple[str, Any], ...]

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments with which the method named `_constructor` builds this again."""
        return dict(self._items)

    @property
    def order(self) -> int:
        """The order of Ts."""
        arguments = self._arguments()
        return int(arguments.get("order") or len(arguments["d2"]) - 1)

    @functools.cached_property
    def range_db(self) -> float:
        """The largest cut or boost, in dB."""
        return float(self._arguments().get("range_db") or 20 * math.log10(self._ts.h))

    @functools.cached_property
    def _ts(self) -> "Prototype":
        from ..._design.wave_digital import prototype

        given = self._arguments()
        if self._constructor == "from_polynomials":
            return prototype.from_polynomials(given["d1"], given["d2"])
        order = self.order // len(self._edges())
        levels = given["range_db"], given["ripple_db"], given.get("leak_db")
        return prototype.classical(given["family"], order, *levels)

    @functools.cached_property
    def _unstable(self) -> tuple[tuple[float, float], ...]:
        from ..._design.wave_digital import stability

        return stability.unstable_rv(self._ts)

    @functools.cached_property
    def _moving_rv(self) -> float:
        from ..._design.wave_digital import stability

        return stability.moving_rv(self._ts)

    def _edges(self) -> tuple[float, ...]:
        return tuple(value for name, value in self._items if name in ("low", "high", "freq"))

    def _placement(self, sample_rate: float) -> "Placement":
        from ..._design.wave_digital.placement import Placement

        for edge in self._edges():
            _checks.frequency("Shaping edge", edge, sample_rate)
        edges = [prewarp(edge, sample_rate) for edge in self._edges()]
        if self._constructor == "bell":
            return Placement(*edges)
        if self._constructor == "high_shelf":
            return Placement(edges[0], math.inf)
        return Placement(0, edges[0] if edges else self._ts.unit / (2 * sample_rate))

    def _own_rv(self, rv: float) -> float:
        """Convert between the user's rv and that of `_ts`, which is 1/rv if they gave |Ts| ≥ 1."""
        if not self._ts.inverted:
            return rv
        return 1 / rv if rv else math.inf

    def _tv(self, rv: float) -> tuple["Poly", "Poly"]:
        """The prototype of (rv + Ts)/(1 + rv·Ts), for the rv of `_ts`."""
        from ..._design.wave_digital.polynomial import add

        d1, d2 = self._ts.d1, self._ts.d2
        return (d2, d1) if rv == math.inf else (add(d1, d2, rv), add(d2, d1, rv))

    def _analog(self, rv: float, freqs: Floats) -> NDArray[np.complex128]:
        """The gain at `freqs` (Hz) with edges that are not prewarped, for the rv of `_ts`."""
        s: Value = 1j * freqs
        edges = self._edges()
        if self._constructor == "bell":
            s = (s * s + edges[0] * edges[1]) / (s * (edges[1] - edges[0]))
        elif self._constructor == "high_shelf":
            s = edges[0] / s
        else:
            s = s / (edges[0] if edges else float(self._ts.unit) / (2 * math.pi))
        top, bottom = (np.polyval([float(c) for c in reversed(p)], s) for p in self._tv(rv))
        return np.asarray(top / bottom)

    def _rv_at(self, gain_db: float) -> float:
        """rv = (G − 1/h)/(1 − G/h), for the linear gain G."""
        above, below = (math.log(10) / 20 * (self.range_db + x) for x in (gain_db, -gain_db))
        if below <= 0:
            return math.inf
        return math.exp((above - below) / 2) * math.expm1(-above) / math.expm1(-below)

    def _gain_db_at(self, rv: float) -> float:
        h = self._ts.h
        return self.range_db if rv == math.inf else 20 * math.log10((rv * h + 1) / (h + rv))

    def polynomials(self, sample_rate: float) -> tuple[Floats, Floats]:
        """The analog Ts as (d1, d2), in descending powers of s in rad/s, with d2[0] = 1.

        The edges are prewarped for s = 2·fs·(z − 1)/(z + 1) at `sample_rate` (Hz).
        """
        from ..._design.wave_digital.polynomial import mp, scaled

        sample_rate = _checks.sample_rate(sample_rate)
        placement, unit = self._placement(sample_rate), 1 / mp.mpf(2 * sample_rate)
        d1, d2 = (scaled(placement.polynomial(d), unit) for d in self._tv(self._own_rv(0)))
        top, bottom = (np.array([float(c / d2[-1]) for c in reversed(d)]) for d in (d1, d2))
        return top, bottom

    def poles(self, rv: float, sample_rate: float) -> NDArray[np.complex128]:
        """The roots of d2 + rv·d1 in rad/s, for the `polynomials` at `sample_rate` (Hz).

        The band is stable at that `rv` when they all have a negative real part.
        """
        rv, sample_rate = _checks.number("rv", rv, 0, math.inf), _checks.sample_rate(sample_rate)
        roots = self._placement(sample_rate).roots(self._tv(self._own_rv(rv))[1])
        return np.sort(np.array([complex(root) for root in roots]) * (2 * sample_rate))

    def unstable_rv(self) -> list[tuple[float, float]]:
        """The intervals (low, high) of rv in which a fixed band is unstable; often none."""
        ends = [sorted(map(self._own_rv, pair)) for pair in self._unstable]
        return sorted((low, high) for low, high in ends)

    def safe_boost_db(self) -> float:
        """The boost, in dB, up to which the gain is proven stable however it moves.

        Every cut is safe. For gentle shapes this is the whole of `range_db`.
        """
        return self._gain_db_at(self._moving_rv)
