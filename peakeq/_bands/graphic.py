"""The graphic equalizer."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .. import _checks
from .._design import graphic
from .._design.biquad import Floats, Section
from .base import Band, Knobs
from .numbers import Knob

_SLIDER = Knob(-24.0, 24.0, "dB", is_automatable=False)
_KNOBS = tuple(f"bell_{index}_db" for index in range(max(graphic.LAYOUTS)))


@dataclass(frozen=True, repr=False)
class Graphic(Band):
    """A graphic equalizer of 10, 15 or 31 sliders, whose curve passes through them.

    `gains_db` holds sliders that are an octave, two thirds or one third of an octave apart, from
    the lowest up, each within ±24 dB. The curve keeps its shape at any sample rate, and ends at
    Nyquist: the first slider at or past Nyquist shapes the slope that leads up to it, and any
    others do nothing.
    """

    gains_db: Sequence[float] | Floats

    _number_lists: ClassVar[Mapping[str, Knob]] = {"gains_db": _SLIDER}
    _become_knobs = ("gains_db",)
    _unmappable = "its bells already keep their shape at every sample rate"

    def _complete(self, has_alternative: bool) -> None:
        gains = _checks.real_array("Graphic gains_db", self.gains_db)
        if gains.ndim != 1 or len(gains) not in graphic.LAYOUTS:
            given = len(gains) if gains.ndim == 1 else f"an array of shape {gains.shape}"
            raise ValueError(
                "Graphic gains_db must hold 10 gains (octaves), 15 (two thirds of an octave) "
                f"or 31 (thirds), not {given if gains.ndim else 1}"
            )
        if not abs(gains).max() <= _SLIDER.high:
            for index, gain in enumerate(gains.tolist()):
                _SLIDER.checked(f"Graphic gains_db[{index}]", gain)
        self._set("gains_db", tuple(gains.tolist()))

    @property
    def freqs(self) -> Floats:
        """The sliders' frequencies in Hz: 1000·2^k, 1000·2^(2k/3) or 1000·2^(k/3)."""
        return np.array(graphic.LAYOUTS[len(self.gains_db)].centres)

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        gains = graphic.bell_gains(self.gains_db, sample_rate)
        return dict(zip(_KNOBS, gains, strict=False))

    def _family(self, sample_rate: float) -> Hashable:
        return super()._family(sample_rate), len(self.gains_db)

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        sliders = np.shape(self.gains_db)[-1]
        gains = [knobs[name] for name in _KNOBS[: graphic.bell_count(sliders, sample_rate)]]
        return graphic.sections(sliders, gains, sample_rate)
