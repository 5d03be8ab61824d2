"""The Bode-type wave-digital band."""

import functools
import math
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .._design.biquad import Floats, Row, Value, response
from .base import Band, Knobs
from .shaping import Shaping

_NO_RANGE_DB = 1e-6  # as an all-pass Ts has. Its gain then does not tell its rv


@dataclass(frozen=True, repr=False)
class Bode(Band):
    """The variable equalizer of Nowrouzian, Fuller and Swamy: Tv = (rv + Ts)/(1 + rv·Ts).

    One multiplier sweeps the `shaping` Ts from its full cut to its full boost. Set it as `gain_db`
    (dB, within the shaping's range; 0 by default) or as `rv`: 0 gives Ts, 1 is flat, and infinity
    gives 1/Ts. A setting that would be unstable is refused.
    """

    shaping: Shaping
    gain_db: float | None = None
    _: KW_ONLY
    rv: float | None = None

    _alternatives = ("gain_db", "rv")

    def _complete(self, has_alternative: bool) -> None:
        shaping = self.shaping
        if not isinstance(shaping, Shaping):
            raise ValueError(f"Bode needs a Shaping, such as Shaping.bell(4000, 9000): {shaping!r}")
        if not has_alternative:
            self._set("gain_db", 0.0)
        if self.gain_db is not None and abs(self.gain_db) > shaping.range_db * (1 + 1e-12):
            raise ValueError(
                f"Bode gain_db must be from {-shaping.range_db:g} to {shaping.range_db:g} dB, the "
                f"shaping's range_db, not {self.gain_db:g}"
            )
        rv = self._rv()
        for low, high in shaping._unstable:
            if low <= rv <= high:
                first, last = shaping._gain_db_at(low), shaping._gain_db_at(high)
                raise ValueError(
                    f"Bode is unstable at {shaping._gain_db_at(rv):.4g} dB: this shaping is "
                    f"unstable from {first:.4g} to {last:.4g} dB (rv {shaping._own_rv(low):.6g} to "
                    f"{shaping._own_rv(high):.6g}), and safe from {-shaping.range_db:.4g} to "
                    f"{shaping.safe_boost_db():.4g} dB. Lower the gain, or the shaping's order or "
                    "range_db"
                )

    def _rv(self) -> float:
        """The setting on the scale on which 0 is the full cut, whichever way up Ts was given."""
        if self.rv is not None:
            return self.shaping._own_rv(self.rv)
        return max(self.shaping._rv_at(self.gain_db or 0.0), 0.0)

    def _gain_db(self) -> float:
        return self.shaping._gain_db_at(self._rv()) if self.gain_db is None else self.gain_db

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        return {"gain_db": self._gain_db()}

    def _family(self, sample_rate: float) -> Hashable:
        """No glide may cross the gains at which the band is unstable."""
        shaping, unstable = self.shaping, self.shaping._unstable
        if shaping.range_db < _NO_RANGE_DB:
            return shaping, self._rv()
        return shaping, sum(high < self._rv() for _, high in unstable) if unstable else 0

    @staticmethod
    @functools.lru_cache(maxsize=256)
    def _junctions(shaping: Shaping, sample_rate: float) -> tuple[Sequence[Floats], float]:
        """The scattering matrices of the chain, and its t0."""
        from .._design.wave_digital.junctions import digitise

        return digitise(shaping._ts, shaping._placement(sample_rate).delays()[0])

    def _multiplier(self, knobs: Knobs, sample_rate: float) -> Value:
        """m = (rv + t0)/(1 + rv·t0). With rv = (G − 1/h)/(1 − G/h), that is (G + β)/(βG + 1)."""
        _, t0 = self._junctions(self.shaping, sample_rate)
        if self.shaping.range_db < _NO_RANGE_DB:
            rv = self._rv()
            return 1 / t0 if rv == math.inf else (rv + t0) / (1 + rv * t0)
        floor, G = 10 ** (-self.shaping.range_db / 20), 10 ** (knobs["gain_db"] / 20)
        beta = (t0 - floor) / (1 - t0 * floor)
        return (G + beta) / (beta * G + 1)

    def _prewarped_range(self, sample_rate: float) -> tuple[float, float]:
        """The edges, as tan(π f / fs). Those of polynomials are where Ts is half as deep in dB."""
        placement = self.shaping._placement(sample_rate)
        if self.shaping._edges():
            return placement.low, placement.high
        edges = np.geomspace(1e-5, 1e3, 2000)
        sos: Floats = np.array(_fixed_rows(self.shaping, 0.0, sample_rate))
        depth = -np.log(abs(response(sos, np.arctan(edges), math.pi)))
        first, last = np.flatnonzero(depth >= depth.max() / 2 - 1e-12)[[0, -1]]
        return float(edges[first]) if first else 0.0, float(np.append(edges, math.inf)[last + 1])

    def _frequencies(self) -> tuple[float, ...]:
        return self.shaping._edges()

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        return _fixed_rows(self.shaping, self._rv(), sample_rate)


@functools.lru_cache(maxsize=256)
def _fixed_rows(shaping: Shaping, rv: float, sample_rate: float) -> Sequence[Row]:
    """Biquads with the band's response. They describe it; the adaptors are what runs."""
    from scipy.signal import zpk2sos

    from .._design.wave_digital.polynomial import evaluate

    placement = shaping._placement(sample_rate)
    top, bottom = shaping._tv(rv)
    zeros, poles = (
        np.array([complex((1 + s) / (1 - s)) for s in placement.roots(p)]) for p in (top, bottom)
    )
    at_infinity = 1 / placement.delays()[0]
    gain = float(evaluate(top, at_infinity) / evaluate(bottom, at_infinity))
    return tuple(map(tuple, zpk2sos(zeros, poles, gain).tolist()))
