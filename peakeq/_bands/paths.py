"""Which bands lie on the way of one channel, or of the mid or the side, through a list."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from .base import Band
from .channels import MidSide


def _is_on(band: Band, path: int | str) -> bool:
    if isinstance(band.channels, str):
        return band.channels == path
    return band.channels is None or path in band.channels


def _is_across(band: Band, path: int | str) -> bool:
    """Whether the band is given for left or right and the path is mid or side, or the reverse."""
    return band.channels is not None and isinstance(band.channels, str) != isinstance(path, str)


def keeps_apart(bands: Iterable[Band], path: int | str) -> bool:
    """Whether no other path leaks into this one, so that it has a response of its own.

    A band on the left mixes mid and side, and one on the side mixes left and right, unless its
    like acts on the other of the pair before any band parts the two paths.
    """
    pair = (0, 1) if isinstance(path, str) else MidSide.NAMES
    chosen = (band for band in bands if band.channels is not None)
    for is_across, members in itertools.groupby(chosen, lambda band: _is_across(band, path)):
        run = list(members) if is_across else []
        first, second = (
            Counter(band._replace({"channels": None}) for band in run if _is_on(band, one))
            for one in pair
        )
        if first != second:
            return False
    return True


def members(bands: Sequence[Band], path: int | str) -> list[int]:
    """The indices of the bands that make up the response of a path that is kept apart."""
    stand_in = 0 if isinstance(path, str) else MidSide.NAMES[0]
    return [
        index
        for index, band in enumerate(bands)
        if _is_on(band, stand_in if _is_across(band, path) else path)
    ]
