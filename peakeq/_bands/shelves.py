"""Shelves: the cookbook's, and those of any order after Martin Holters and Udo Zölzer."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

from .. import _checks
from .._design import biquad, dynamics
from .._design.biquad import BUTTERWORTH_Q, Analog, Section, Value
from .base import Band, Knobs
from .numbers import Knob, Number
from .tuned import _Tuned

_DEFAULT_Q = math.sqrt(0.5)


@dataclass(frozen=True, repr=False)
class _Shelf(_Tuned):
    gain_db: float
    q: float | None = None
    _: KW_ONLY
    slope: float | None = None
    order: int = 2

    _numbers: ClassVar[Mapping[str, Number]] = {"slope": Number(1e-3, 100.0)}
    _become_knobs = ("slope",)
    _alternatives = ("q", "slope")
    _implicit = (*Band._implicit, "order")
    _states_grow_with_q = False
    _is_high: ClassVar[bool]

    def _complete(self, has_alternative: bool) -> None:
        kind = type(self).__name__
        self._set("order", _checks.integer(f"{kind} order", self.order, 1, 16))
        if self.order != 2:
            # The default steepness is Butterworth's, so `update` can take it to another order.
            if self.q not in (None, _DEFAULT_Q) or self.slope not in (None, 1):
                raise ValueError(
                    f"{kind} takes q or slope at order 2 only; order {self.order} is Butterworth, "
                    "so leave them out, or give q=None"
                )
            self._set("q", None)
            self._set("slope", None)
        elif not has_alternative:
            self._set("q", _DEFAULT_Q)
        elif self.slope is not None:
            limit = biquad.steepest_slope(self.gain_db) * (1 - 1e-9)
            if self.slope >= limit:
                raise ValueError(
                    f"{kind} slope must be below {limit:.6g} at {self.gain_db:g} dB, not "
                    f"{self.slope:g}. It is not dB an octave: for a steeper shelf, give order="
                )

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        if self.order != 2:
            return {"freq": self.freq, "gain_db": self.gain_db}
        q = biquad.q_from_slope(self.slope, self.gain_db) if self.q is None else self.q
        return {"freq": self.freq, "q": q, "gain_db": self.gain_db}

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        if self.order == 2:
            sections = [biquad.low_shelf(knobs["gain_db"], knobs["q"])]
        else:
            sections = biquad.butterworth_low_shelf(knobs["gain_db"], self.order)
        return list(map(biquad.mirrored, sections)) if self._is_high else sections

    def _knob(self, name: str) -> Knob:
        knob = super()._knob(name)
        if name != "gain_db":
            return knob
        shift = math.log(10) / (40 * self.order)  # its poles lie G^(1/2n) from its frequency
        return replace(knob, pole_shift=shift if self._is_high else -shift)

    def _automatable(self) -> list[str]:
        return [name for name in super()._automatable() if name != "q" or self.order == 2]

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        if self.slope is None or "q" in moving or "gain_db" not in moving:
            return {}
        return {"q": biquad.q_from_slope(self.slope, moving["gain_db"])}

    def _detector_filter(self, knobs: Knobs, sample_rate: float) -> tuple[Section, Value]:
        freq, low_pass = knobs["freq"], biquad.low_pass(BUTTERWORTH_Q)
        if not self._is_high:
            return self._one_section(low_pass, freq, sample_rate), 0.0
        section = self._one_section(biquad.mirrored(low_pass), freq, sample_rate)
        return section, dynamics.lower_edge(freq, BUTTERWORTH_Q)

    def _at_gain(self, gain: float) -> Band:
        """A slope gives way to its resting q."""
        return self._replace({"gain_db": gain, "q": self._knobs(math.inf).get("q")})


class LowShelf(_Shelf):
    """A shelf of `gain_db` (dB) below `freq` (Hz), which is the point of half the gain.

    A higher `order`, from 1 to 16, makes it steeper, with no overshoot. At order 2 it is the
    cookbook's shelf, and takes `q` or `slope`. Slope is a ratio, not dB an octave: 1, which is
    q = 1/√2 and the default, is the steepest that does not overshoot, and 0.5 is half as steep.
    """

    _is_high = False


class HighShelf(_Shelf):
    """A shelf of `gain_db` (dB) above `freq` (Hz). Its other arguments are as for `LowShelf`."""

    _is_high = True
