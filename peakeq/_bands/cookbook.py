"""The bands of Robert Bristow-Johnson's Audio EQ Cookbook."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from .. import _checks
from .._design import biquad
from .._design.biquad import Analog
from .base import Knobs
from .tuned import _Resonant, _Tuned

_BUTTERWORTH_Q = 0.5 / math.sin(math.pi / 4)
_SHELF_TRAVEL = math.log(10) / 80  # a shelf's poles lie √A from its frequency


@dataclass(frozen=True, repr=False)
class Peak(_Resonant):
    """A bell of `gain_db` (dB) at `freq` (Hz), as in the Audio EQ Cookbook.

    The width is measured between the points of half the gain in dB. Give it as `q` (the centre
    frequency over that width) or in `octaves`.
    """

    gain_db: float
    q: float | None = None
    _: KW_ONLY
    octaves: float | None = None

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        q = self.q or float(self._q_at(self.freq, sample_rate))
        return {"freq": self.freq, "q": q, "gain_db": self.gain_db}

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.peak(knobs["gain_db"], knobs["q"])]


@dataclass(frozen=True, repr=False)
class _Shelf(_Tuned):
    gain_db: float
    q: float | None = None
    _: KW_ONLY
    slope: float | None = None

    _alternatives = ("q", "slope")
    _hides_its_store = False

    def _complete(self, has_alternative: bool) -> None:
        if not has_alternative:
            self._set("q", math.sqrt(0.5))
        elif self.slope is not None:
            limit = biquad.steepest_slope(self.gain_db) * (1 - 1e-9)
            if self.slope >= limit:
                raise ValueError(
                    f"{type(self).__name__} slope must be below {limit:.6g} "
                    f"at {self.gain_db:g} dB, not {self.slope:g}"
                )

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        q = self.q or biquad.q_from_slope(self.slope, self.gain_db)
        return {"freq": self.freq, "q": q, "gain_db": self.gain_db}

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        if self.slope is None or "q" in moving or "gain_db" not in moving:
            return {}
        return {"q": biquad.q_from_slope(self.slope, moving["gain_db"])}


class LowShelf(_Shelf):
    """A shelf of `gain_db` (dB) below `freq` (Hz), which is the point of half the gain.

    Give its steepness as `q` or as the cookbook's `slope`. The default, q = 1/√2 (slope 1), is
    the steepest that does not overshoot.
    """

    _travel: ClassVar[Mapping[str, float]] = {"freq": 1.0, "gain_db": -_SHELF_TRAVEL}

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.low_shelf(knobs["gain_db"], knobs["q"])]


class HighShelf(_Shelf):
    """A shelf of `gain_db` (dB) above `freq` (Hz). `q` and `slope` are as for `LowShelf`."""

    _travel: ClassVar[Mapping[str, float]] = {"freq": 1.0, "gain_db": _SHELF_TRAVEL}

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.mirrored(biquad.low_shelf(knobs["gain_db"], knobs["q"]))]


@dataclass(frozen=True, repr=False)
class _Pass(_Resonant):
    q: float | None = None
    order: int = 2
    _: KW_ONLY
    octaves: float | None = None

    _needs_alternative = False
    _hides_its_store = False

    def _complete(self, has_alternative: bool) -> None:
        kind = type(self).__name__
        self._set("order", _checks.integer(f"{kind} order", self.order, 1, 16))
        if has_alternative and self.order != 2:
            raise ValueError(
                f"{kind} takes q or octaves at order 2 only; order {self.order} is Butterworth"
            )

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        if self.q or self.octaves:
            return super()._knobs(sample_rate)
        return {"freq": self.freq} | ({"q": _BUTTERWORTH_Q} if self.order == 2 else {})

    def _family(self, sample_rate: float) -> Hashable:
        return super()._family(sample_rate), self.order

    def _low_pass(self, knobs: Knobs) -> list[Analog]:
        return [biquad.low_pass(knobs["q"])] if self.order == 2 else biquad.butterworth(self.order)


class LowPass(_Pass):
    """A low-pass at `freq` (Hz).

    Without `q` it is a Butterworth filter of `order` 1 to 16, 3 dB down at `freq`. With `q` (or
    `octaves`) it is one resonant second-order section.
    """

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return self._low_pass(knobs)


class HighPass(_Pass):
    """A high-pass at `freq` (Hz). `q`, `octaves` and `order` are as for `LowPass`."""

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.mirrored(section) for section in self._low_pass(knobs)]


@dataclass(frozen=True, repr=False)
class _Gainless(_Resonant):
    q: float | None = None
    _: KW_ONLY
    octaves: float | None = None


class BandPass(_Gainless):
    """A band-pass with 0 dB at `freq` (Hz). `q` or `octaves` is its width at −3 dB."""

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.band_pass(knobs["q"])]


class Notch(_Gainless):
    """A null at `freq` (Hz). `q` or `octaves` is its width at −3 dB."""

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.notch(knobs["q"])]


class AllPass(_Gainless):
    """A phase turn through 180° at `freq` (Hz). `q` or `octaves` spans 90° to 270°."""

    _unmappable = "that matches a band's magnitude, and an all-pass changes only the phase"

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.all_pass(knobs["q"])]
