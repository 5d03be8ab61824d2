"""Dave Gamble's flat-top bell."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from .. import _checks
from .._design import flat_top
from .._design.biquad import Analog
from .base import Knobs
from .numbers import GAIN_DB, Knob, Number, Q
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

    _numbers: ClassVar[Mapping[str, Number]] = {
        "flatness": Knob(0.0, 1.0, is_automatable=False, shortcut=1.0)
    }

    def _complete(self, has_alternative: bool) -> None:
        self._set("calibrated", _checks.switch("FlatTop calibrated", self.calibrated))

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        design = flat_top.calibrated if self.calibrated else flat_top.published
        return design(knobs["gain_db"], knobs["q"], knobs["flatness"])


def flat_top_k(gain_db: float, q: float) -> float:
    """The ratio k by which the published flat-top bell moves its two peaks off the centre.

    It is the root of Gamble's cubic for `gain_db` (dB) and `q`, without calibration.
    """
    return float(flat_top.flat_k(GAIN_DB.checked("gain_db", gain_db), Q.checked("q", q)))
