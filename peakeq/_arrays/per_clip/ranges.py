"""Which of a band's numbers can be learned, from what start, and within what range."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ... import _checks
from ..._bands import Band
from ..._bands.base import TYPES
from ..._design.biquad import Floats
from ..._engine import designs
from .settings import usual_range

# An optimizer's unit step multiplies a frequency or a q by e. This many dB do as much to a gain.
_LARGEST_UNIT = 20 / np.log(10)


class Learned(NamedTuple):
    place: int  # of the band
    name: str
    start: Floats  # one number, or a list of them
    low: float
    high: float
    is_logarithmic: bool

    @property
    def unit(self) -> float:
        """What a unit step adds to the number, or to its logarithm. A short range takes four."""
        return 1.0 if self.is_logarithmic else min(_LARGEST_UNIT, (self.high - self.low) / 4)


def _learnable(band: Band, sample_rate: float) -> list[str]:
    """The knobs that this band has at its order, and its lists of numbers."""
    knobs = band._knobs(sample_rate)
    return [name for name in band._knob_names() if name in knobs] + list(band._number_lists)


def _check_names(names: Collection[str]) -> None:
    kinds = [kind for kind in TYPES.values() if not kind._is_dynamic]
    known = {name for kind in kinds for name in (*kind._knob_names(), *kind._number_lists)}
    for name in names:
        if name not in known:
            raise ValueError(f"learn can name {', '.join(sorted(known))}, but not {name!r}")


def _untied(band: Band, names: Collection[str], sample_rate: float) -> Band:
    """The band with no `slope` that a learned gain could take past its limit."""
    gain = band._gain_name()
    return band._at_gain(band._knobs(sample_rate)[gain]) if gain and gain in names else band


def _learned(
    place: int, band: Band, names: Collection[str], sample_rate: float
) -> Iterator[Learned]:
    """Each range is one in which no value can be refused."""
    values = band._parameters() | band._knobs(sample_rate)
    for name in _learnable(band, sample_rate):
        if name in names:
            knob, start = band._number_lists.get(name) or band._knob(name), np.array(values[name])
            low, high = usual_range(name, knob, sample_rate)
            if name == "freq":
                low, high = min(low, float(start)), max(high, float(start))
            elif not (low <= start.min() and start.max() <= high):
                raise ValueError(
                    f"band {place}: {name} can be learned from {low:g} to {high:g}, so it cannot "
                    f"start at {start.max():g}"
                )
            yield Learned(place, name, start, low, high, knob.is_logarithmic)


def to_learn(
    bands: Sequence[Band], names: Collection[str], sample_rate: float
) -> tuple[list[Band], list[Learned]]:
    """The bands to start from, and the numbers of theirs that have these names."""
    _check_names(names)
    starts = list(bands)
    numbers: list[Learned] = []
    for place, band in enumerate(bands):
        channels = 2 if band._is_mid_side else _checks.MAX_CHANNELS  # the audio is not known yet
        if designs.is_left_out(place, band, designs.Setup(sample_rate, channels, False)):
            continue
        if band._is_dynamic:
            raise ValueError(
                f"band {place}: no gradient flows through a {type(band).__name__} band, so it "
                "cannot be part of a LearnableEqualizer"
            )
        starts[place] = _untied(band, names, sample_rate)
        numbers += _learned(place, starts[place], names, sample_rate)
    if not numbers:
        offered = {name for b in bands if b.enabled for name in _learnable(b, sample_rate)}
        raise ValueError(
            f"there is nothing to learn: learn names {', '.join(names) or 'nothing'}, and the "
            f"enabled bands have {', '.join(sorted(offered)) or 'nothing'}"
        )
    return starts, numbers
