"""A straight line in dB against log frequency."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._design import first_order
from .._design.biquad import Section, Value
from .base import Band, Knobs
from .numbers import Knob, Number

# Ten pairs of a pole and a zero, from 5 Hz to 80 kHz, keep the line within 0.05 dB; eight miss by
# 0.2. The outer two move inwards to stand in for all those beyond them, which gains 0.1 dB.
_RATIO = (80_000 / 5) ** (1 / 9)
_INWARDS = (1 - _RATIO**-2) ** -0.5
_CENTRES = [5 * _INWARDS, *(5 * _RATIO**k for k in range(1, 9)), 80_000 / _INWARDS]  # Hz
_DB_PER_ORDER = 20 * math.log10(2)  # an octave
_LOWEST = 20.0  # Hz, down to which the line holds


@dataclass(frozen=True, repr=False)
class Tilt(Band):
    """A straight line of `db_per_octave`, from −6 to +6, through 0 dB at `freq` (Hz).

    It holds from 20 Hz to 20 kHz or 0.45 of the sample rate. Below 20 Hz it goes on for about
    three octaves' worth before it levels off, so a falling tilt lifts rumble and DC the most.
    """

    db_per_octave: float
    freq: float = 1000

    _numbers: ClassVar[Mapping[str, Number]] = {
        "freq": Knob(1.0, 1e6, "Hz", is_logarithmic=True),  # it only sets the level
        "db_per_octave": Knob(-6.0, 6.0, "dB/oct", is_gain=True),
    }
    _unmappable = "it keeps its line at every sample rate as it is"
    _states_grow_with_q = False

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        """Each centre c has a zero at c/d and a pole at c·d, with d = ratio^(order/2)."""
        order = knobs["db_per_octave"] / _DB_PER_ORDER
        d = _RATIO ** (order / 2)
        # Where the line bends away from `freq`, its level is set at the nearest straight place.
        highest = first_order.highest_freq(sample_rate)
        anchor = np.minimum(np.maximum(knobs["freq"], _LOWEST), highest)
        gain = (anchor / knobs["freq"]) ** (order / len(_CENTRES))
        pairs = [((d / centre, 1.0), (1 / (d * centre), 1.0)) for centre in _CENTRES]
        sections = first_order.digitise(pairs, sample_rate)
        return [_scaled(section, gain, anchor, sample_rate) for section in sections]


def _scaled(section: Section, gain: Value, freq: Value, sample_rate: float) -> Section:
    """The section with this gain at `freq`."""
    t = np.tan(math.pi / sample_rate * freq)
    top, bottom = section.analog
    top_power, bottom_power = ((p[2] - p[0] * t * t) ** 2 + (p[1] * t) ** 2 for p in (top, bottom))
    scale = gain * (bottom_power / top_power) ** 0.5
    return Section(([scale * term for term in top], bottom), section.K)
