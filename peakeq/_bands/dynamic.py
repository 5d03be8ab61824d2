"""A band whose gain follows the level of the audio."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from .. import _checks
from .._design.biquad import Row, Section, Value
from .._design.dynamics import StaticCurve
from .base import Band, Knobs
from .numbers import Knob, Number

_SWITCHES = ("below", "link", "sidechain")
_TIME = Knob(0.0, 60_000.0, "ms", is_automatable=False)


@dataclass(frozen=True, repr=False)
class _Detecting(Band):
    """A band with a detector, which turns the gain of its `_still` band."""

    _numbers: ClassVar[Mapping[str, Number]] = {"attack_ms": _TIME, "release_ms": _TIME}
    _is_dynamic = True

    def _static_curve(self, knobs: Knobs) -> StaticCurve:
        raise NotImplementedError

    def _ceiling(self, knobs: Knobs) -> Value | None:
        """What no sample may pass, as a fraction of full scale."""
        return None

    def _change_db(self, knobs: Knobs, level: Value) -> Value:
        return self._static_curve(knobs).change_db(level)

    def _detector(self, knobs: Knobs, sample_rate: float) -> tuple[Section, Value]:
        return self._still._detector_filter(knobs, sample_rate)

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        return self._still._rows(sample_rate)

    def _resting_db(self) -> float:
        return self._still._gain()

    def _gain_limits(self) -> tuple[float, float]:
        knob = self._still._knob(str(self._still._gain_name()))
        return knob.low, knob.high

    def _moved(self, change_db: float) -> Band:
        """The still band that this one is while its detector adds `change_db`."""
        low, high = self._gain_limits()
        return self._still._at_gain(min(max(self._resting_db() + change_db, low), high))


@dataclass(frozen=True, repr=False)
class Dynamic(_Detecting):
    """A Peak, FlatTop, shelf, Bode or Gain `band` whose gain moves with the level in its range.

    The band rests at its own gain, and acts on its own `channels`. There is no latency.

    Args:
        threshold_db: The level, in dB of full scale, past which the gain moves.
        range_db: The most that is added to the gain, in dB: negative cuts, and positive boosts.
        ratio: Each dB past the threshold moves the gain by 1 − 1/ratio dB.
        knee_db: The width, in dB, over which that sets in around the threshold.
        attack_ms: The time in which a growing change covers 63% of its way.
        release_ms: The same for a shrinking change.
        below: Act when the level is below the threshold, not above it. The attack is still the
            growing change, so with a cut it closes and the release opens: the reverse of a gate.
        link: Give all the band's channels one gain, from the loudest.
        sidechain: Take the level from the `sidechain=` audio, not from the band's input.
    """

    band: Band
    threshold_db: float
    range_db: float
    ratio: float = 4
    knee_db: float = 6
    attack_ms: float = 5
    release_ms: float = 80
    _: KW_ONLY
    below: bool = False
    link: bool = True
    sidechain: bool = False
    mapping: Any = field(default="bilinear", init=False)
    channels: Any = field(default=None, init=False)

    _numbers: ClassVar[Mapping[str, Number]] = {
        "threshold_db": Knob(-200.0, 200.0, "dB", is_automatable=False),
        "range_db": Knob(-_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, "dB", is_automatable=False),
        "ratio": Number(1.0, math.inf),
        "knee_db": Knob(0.0, _checks.MAX_GAIN_DB, "dB", is_automatable=False),
    }
    _become_knobs = ("band", "ratio")

    def _complete(self, has_alternative: bool) -> None:
        band = self.band
        if not isinstance(band, Band) or band._gain_name() is None:
            raise ValueError(
                f"Dynamic needs a Peak, FlatTop, shelf or other band with one gain, not {band!r}"
            )
        self._set("channels", band.channels)
        self._set("mapping", band.mapping)
        if not band.enabled:  # one switch serves both
            self._set("band", band._replace({"enabled": True}))
            self._set("enabled", False)
        for name in _SWITCHES:
            self._set(name, _checks.switch(f"Dynamic {name}", getattr(self, name)))
        rest, (low, high) = self._resting_db(), self._gain_limits()
        if not all(low - 1e-9 <= end <= high + 1e-9 for end in (rest, rest + self.range_db)):
            why = ", its range and its safe boost" if band._boost() else ""
            raise ValueError(
                f"Dynamic range_db takes the gain from {rest:g} to {rest + self.range_db:g} dB, "
                f"but this {type(band).__name__} can move only from {low:g} to {high:.6g} dB{why}"
            )

    @property
    def _still(self) -> Band:
        return self.band

    @property
    def _is_linked(self) -> bool:
        return self.link

    @property
    def _has_sidechain(self) -> bool:
        return self.sidechain

    def _across_range(self, count: int) -> list[Band]:
        return [self._moved(float(db)) for db in np.linspace(0, self.range_db, count)]

    def _knob(self, name: str) -> Knob:
        return self.band._knob(name) if name in self.band._knob_names() else super()._knob(name)

    def _automatable(self) -> list[str]:
        return self.band._automatable()

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        """Names that are not this band's own go to the band inside it."""
        own = {name: value for name, value in changes.items() if name in self._names()}
        inner = {name: value for name, value in changes.items() if name not in own}
        band = own.get("band", self.band)
        if inner and isinstance(band, Band):
            if unknown := [name for name in inner if name not in band._names()]:
                raise ValueError(
                    f"Dynamic has no parameter {unknown[0]!r}; it has {', '.join(self._names())}, "
                    f"and its {type(band).__name__} has {', '.join(band._names())}"
                )
            own["band"] = band._replace(inner)
        return super()._replace(own)

    def _frequencies(self) -> tuple[float, ...]:
        return self.band._frequencies()

    def _check_rate(self, sample_rate: float) -> None:
        self.band._check_rate(sample_rate)

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        return self.band._knobs(sample_rate) | {
            "threshold_db": self.threshold_db,
            "range_db": self.range_db,
            "ratio_slope": 1 - 1 / self.ratio,
            "knee_db": self.knee_db,
            "attack_ms": self.attack_ms,
            "release_ms": self.release_ms,
        }

    def _family(self, sample_rate: float) -> Hashable:
        return super()._family(sample_rate), self.band._family(sample_rate)

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        return self.band._tied(moving, sample_rate)

    def _static_curve(self, knobs: Knobs) -> StaticCurve:
        threshold_db, range_db = knobs["threshold_db"], knobs["range_db"]
        direction = -1.0 if self.below else 1.0
        return StaticCurve(
            threshold_db, range_db, knobs["ratio_slope"], knobs["knee_db"], direction
        )
