"""The Bode-type wave-digital band."""

import functools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .._design import biquad
from .._design.biquad import Floats, Row, Section, Value, response
from .base import Band, Boost, Junctions, Knobs
from .numbers import GAIN_DB, Knob, Number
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

    _numbers: ClassVar[Mapping[str, Number]] = {"rv": Number(0.0, math.inf)}
    _become_knobs = ("rv",)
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

    def _knob(self, name: str) -> Knob:
        return _gain_knob(self.shaping)

    def _gain(self) -> float:
        return self._gain_db()

    def _boost(self) -> Boost:
        return Boost(self._gain_db(), self.shaping.safe_boost_db(), self.shaping.range_db)

    def _plain_limits(self, sample_rate: float) -> dict[str, tuple[float, float]]:
        if self._gain_db() > self.shaping.safe_boost_db() + 1e-12:
            return {}  # it may land in another family
        return super()._plain_limits(sample_rate)

    def _family(self, sample_rate: float) -> Hashable:
        """No glide may cross the gains at which the band is unstable."""
        family, rv = super()._family(sample_rate), self._rv()
        if self.shaping.range_db < _NO_RANGE_DB:
            return family, rv
        return family, sum(high < rv for _, high in self.shaping._unstable)

    def _junctions(self, sample_rate: float) -> Junctions:
        return _chain(self.shaping, sample_rate)[0]

    def _multiplier(self, knobs: Knobs, sample_rate: float) -> Value:
        """m = (rv + t0)/(1 + rv·t0). With rv = (G − 1/h)/(1 − G/h), that is (G + β)/(βG + 1)."""
        _, t0 = _chain(self.shaping, sample_rate)
        if self.shaping.range_db < _NO_RANGE_DB:
            rv = self._rv()
            return 1 / t0 if rv == math.inf else (rv + t0) / (1 + rv * t0)
        floor, G = 10 ** (-self.shaping.range_db / 20), 10 ** (knobs["gain_db"] / 20)
        beta = (t0 - floor) / (1 - t0 * floor)
        return (G + beta) / (beta * G + 1)

    def _detector_filter(self, knobs: Knobs, sample_rate: float) -> tuple[Section, Value]:
        low, high = self._prewarped_range(sample_rate)
        lowest = math.atan(low) * sample_rate / math.pi
        if low == 0 and high == math.inf:
            return super()._detector_filter(knobs, sample_rate)
        if low == 0 or high == math.inf:
            low_pass = biquad.low_pass(biquad.BUTTERWORTH_Q)
            return Section(biquad.mirrored(low_pass) if low else low_pass, low or high), lowest
        K = math.sqrt(low * high)
        return Section(biquad.band_pass(K / (high - low)), K), lowest

    def _analog(self, freqs: Floats) -> NDArray[np.complex128]:
        return self.shaping._analog(self._rv(), freqs)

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
def _gain_knob(shaping: Shaping) -> Knob:
    return replace(GAIN_DB, low=-shaping.range_db, high=shaping.safe_boost_db())


@functools.lru_cache(maxsize=256)
def _chain(shaping: Shaping, sample_rate: float) -> tuple[Junctions, float]:
    """The junctions whose reflectance is the shaping, and its t0."""
    from .._design.wave_digital.junctions import digitise

    placement = shaping._placement(sample_rate)
    scale, sign, centre = placement.delays()
    matrices, t0 = digitise(shaping._ts, scale)
    table = np.zeros((len(matrices), 4, 4))
    for padded, scattering in zip(table, matrices, strict=True):
        ports = len(scattering) - 1  # nothing comes back from the resistor's port
        padded[:ports, :ports] = scattering[:ports, :ports]
    table[:, 2:] *= sign
    table[0, 0] *= -1  # the adaptor takes (Ts − t0)/(1 − t0·Ts), the negated reflectance
    delays = max(map(len, matrices)) - 3
    time_constant = placement.time_constant(shaping._ts.d2)
    return Junctions(table.reshape(-1, 16), delays, centre, time_constant), t0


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
