"""The bands of Robert Bristow-Johnson's Audio EQ Cookbook."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from .. import _checks
from .._design import biquad
from .._design.biquad import BUTTERWORTH_Q, Analog
from .base import Band, Knobs
from .tuned import _Resonant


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

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return [biquad.peak(knobs["gain_db"], knobs["q"])]


@dataclass(frozen=True, repr=False)
class _Pass(_Resonant):
    q: float | None = None
    order: int = 2
    _: KW_ONLY
    octaves: float | None = None
    family: Literal["butter", "linkwitz-riley"] = "butter"

    _implicit = (*Band._implicit, "family")
    _needs_alternative = False
    _states_grow_with_q = False

    def _complete(self, has_alternative: bool) -> None:
        kind = type(self).__name__
        self._set("order", _checks.integer(f"{kind} order", self.order, 1, 16))
        if not isinstance(self.family, str) or self.family not in ("butter", "linkwitz-riley"):
            raise ValueError(
                f'{kind} family must be "butter" or "linkwitz-riley", not {self.family!r}'
            )
        self._set("family", str(self.family))
        if self.family == "linkwitz-riley":
            if self.order % 2:
                raise ValueError(f"a Linkwitz-Riley {kind} needs an even order, not {self.order}")
            if has_alternative:
                raise ValueError(f"a Linkwitz-Riley {kind} takes no q or octaves: give its order")
        if has_alternative and self.order != 2:
            raise ValueError(
                f"{kind} takes q or octaves at order 2 only; order {self.order} is Butterworth"
            )

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        if self.q is not None or self.octaves is not None:
            return super()._knobs(sample_rate)
        if self.order == 2 and self.family == "butter":
            return {"freq": self.freq, "q": BUTTERWORTH_Q}
        return {"freq": self.freq}

    def _low_pass(self, knobs: Knobs) -> list[Analog]:
        if self.family == "linkwitz-riley":
            return biquad.linkwitz_riley(self.order)
        return [biquad.low_pass(knobs["q"])] if self.order == 2 else biquad.butterworth(self.order)


class LowPass(_Pass):
    """A low-pass at `freq` (Hz).

    Without `q` it is a Butterworth filter of `order` 1 to 16, 3 dB down at `freq`. With `q` (or
    `octaves`) it is one resonant second-order section. Each order adds 6 dB an octave.

    `family="linkwitz-riley"`, at an even order, is 6 dB down at `freq`. It sums flat with the same
    HighPass at orders 4, 8, 12 and 16. At the other orders, their difference is flat.
    """

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        return self._low_pass(knobs)


class HighPass(_Pass):
    """A high-pass at `freq` (Hz). Its other arguments are as for `LowPass`."""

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
