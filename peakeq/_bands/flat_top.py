"""Dave Gamble's flat-top bell."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from .. import _checks
from .._design import flat_top
from .._design.biquad import Analog
from .base import RANGES, Knobs
from .tuned import _Tuned


@dataclass(frozen=True, repr=False)
class FlatTop(_Tuned):
    """Dave Gamble's flat-top bell: `gain_db` (dB) at `freq` (Hz), in two sections.

    It has the gain and the half-gain points of `Peak(freq, gain_db, q)`, with a wider top and
    tighter skirts. `flatness` goes from 0 (a rounded top) to 1 (no curvature at the centre).
    `calibrated=False` gives the filter as published, which falls about a quarter short of its gain.
    """

    gain_db: float
    q: float
    flatness: float = 1.0
    calibrated: bool = True

    def _complete(self, has_alternative: bool) -> None:
        if not isinstance(self.calibrated, bool | np.bool_):
            raise ValueError(f"FlatTop calibrated must be True or False, not {self.calibrated!r}")
        self._set("calibrated", bool(self.calibrated))

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        return {"freq": self.freq, "q": self.q, "gain_db": self.gain_db, "flatness": self.flatness}

    def _family(self, sample_rate: float) -> Hashable:
        return super()._family(sample_rate), self.calibrated

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        design = flat_top.calibrated if self.calibrated else flat_top.published
        return design(knobs["gain_db"], knobs["q"], knobs["flatness"])


def flat_top_k(gain_db: float, q: float) -> float:
    """The ratio k by which the published flat-top bell moves its two peaks off the centre.

    It is the root of Gamble's cubic for `gain_db` (dB) and `q`, without calibration.
    """
    gain_db = _checks.number("gain_db", gain_db, *RANGES["gain_db"])
    return float(flat_top.flat_k(gain_db, _checks.number("q", q, *RANGES["q"])))
