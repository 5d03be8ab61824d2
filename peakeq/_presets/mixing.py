"""What a mixer does to the channels, which decides whether it can be followed or left out."""

import math
from collections.abc import Mapping
from typing import TypeAlias

from .. import _checks
from .._bands import Band, Gain, Sections

Channel: TypeAlias = int | str  # an index, or the name of one that the audio lacks
Routes: TypeAlias = Mapping[Channel, Mapping[Channel, float]]  # each output's factor of each input


def only_scales(routes: Routes) -> bool:
    return not any(_from_others(routes, output) for output in routes)


def keeps_channels(routes: Routes) -> bool:
    """Whether each output is mostly its own input, as in a crossfeed.

    Then a band after the mixer is for the same speaker without it. After a swap, a downmix, a split
    or a change to mid and side, it is not.
    """
    return all(
        not (others := _from_others(routes, output)) or others < abs(inputs.get(output, 0))
        for output, inputs in routes.items()
    )


def _from_others(routes: Routes, output: Channel) -> float:
    return sum(abs(factor) for origin, factor in routes[output].items() if origin != output)


def scaling(factor: float) -> list[Band]:
    """The bands that multiply by this factor, which may invert or mute."""
    if abs(factor) < 10 ** (-_checks.MAX_GAIN_DB / 20):
        return [Sections([factor, 0, 0, 1, 0, 0])]
    bands: list[Band] = []
    if abs(factor) != 1:
        bands.append(Gain(round(20 * math.log10(abs(factor)), 12)))
    if factor < 0:
        bands.append(Sections([-1, 0, 0, 1, 0, 0]))
    return bands
