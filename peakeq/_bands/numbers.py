"""How a band declares a number among its arguments, and the numbers that many bands share."""

import math
from dataclasses import dataclass

from .. import _checks


@dataclass(frozen=True)
class Number:
    """A real number from `low` to `high`. A change of it is crossfaded."""

    low: float
    high: float
    unit: str = ""

    def checked(self, name: str, value: object) -> float:
        return _checks.number(name, value, self.low, self.high, f" {self.unit}".rstrip())


@dataclass(frozen=True, kw_only=True)
class Knob(Number):
    """A number that can move while the band plays. A change of it glides."""

    is_logarithmic: bool = False  # it moves by equal ratios, not by equal steps
    is_automatable: bool = True
    is_gain: bool = False  # the knob that a Dynamic band's detector turns
    # How far one unit, or one neper on a log scale, moves the poles' frequency, in nepers.
    pole_shift: float = 0.0
    # A value at which the design has a closed form, in place of a long search.
    shortcut: float | None = None


class _Frequency(Knob):
    """Its limits depend on the sample rate. Until that is known, it need only be positive."""

    def checked(self, name: str, value: object) -> float:
        return _checks.positive(name, value, " Hz")


FREQ = _Frequency(1e-300, 1e300, "Hz", is_logarithmic=True, pole_shift=1.0)
GAIN_DB = Knob(-_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, "dB", is_gain=True)
Q = Knob(*_checks.Q_RANGE, is_logarithmic=True)
# For what `_knobs` works out from the arguments, such as the gain of one of a Graphic's bells.
DERIVED = Knob(-math.inf, math.inf, is_automatable=False)
