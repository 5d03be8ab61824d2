"""A band that keeps every sample within a ceiling."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from .. import _checks
from .._design.biquad import Value
from .._design.dynamics import StaticCurve
from .base import Band, Knobs
from .dynamic import _Detecting
from .numbers import Knob, Number
from .plain import Gain


@dataclass(frozen=True, repr=False)
class Limiter(_Detecting):
    """Turns the gain down at once, so that no sample passes `ceiling_db`. There is no latency.

    Audio that stays below the ceiling is not changed. All the band's channels get one gain. Put it
    last, since later bands can raise the level again. It holds samples, not true peaks.

    Args:
        ceiling_db: The highest sample, in dB of full scale.
        release_ms: The time in which the gain covers 63% of its way back.
    """

    ceiling_db: float = -1
    release_ms: float = 50

    _numbers: ClassVar[Mapping[str, Number]] = {
        "ceiling_db": Knob(-_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, "dB", is_automatable=False),
    }
    _unmappable = "it is the same at every frequency"

    @property
    def _still(self) -> Band:
        return Gain(0, channels=self.channels)

    @property
    def _is_linked(self) -> bool:
        return True

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        return super()._knobs(sample_rate) | {"gain_db": 0.0, "attack_ms": 0.0}

    def _across_range(self, count: int) -> list[Band]:
        return [self._still]

    def _static_curve(self, knobs: Knobs) -> StaticCurve:
        return StaticCurve(
            knobs["ceiling_db"], -_checks.MAX_GAIN_DB, slope=1.0, knee_db=0.0, direction=1.0
        )

    def _ceiling(self, knobs: Knobs) -> Value:
        return 10 ** (knobs["ceiling_db"] / 20)
