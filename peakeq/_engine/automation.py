"""Checks a caller's automation, and designs it for every frame."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._bands import Band, Bode
from .._design.biquad import Floats
from . import units

Automation = Mapping[int, Mapping[str, ArrayLike]]
_AUTOMATABLE = ("gain_db", "freq", "q")


class Lanes(NamedTuple):
    names: tuple[str, ...]
    table: Floats  # what the kernel reads
    last: Band  # the band as the final frame leaves it


def _checked(band: Band, name: str, values: ArrayLike, frames: int) -> Floats:
    allowed = [name for name in _AUTOMATABLE if name in vars(band)]
    if name not in allowed:
        raise ValueError(
            f"{type(band).__name__} has no {name!r} to automate; "
            f"it has {', '.join(allowed) or 'nothing'}"
        )
    lane = _checks.real_array(name, values)
    if lane.shape != (frames,):
        raise ValueError(f"{name} needs one value for each of {frames} frames, not {lane.shape}")
    return lane


def prepare(
    design: units.Design, values: Mapping[str, ArrayLike], frames: int, sample_rate: float
) -> Lanes | None:
    """One band's automation, or None if it has no values."""
    band = design.band
    if not isinstance(values, Mapping):
        raise ValueError("it must map parameter names to arrays, as in {'gain_db': array}")
    lanes = {name: _checked(band, name, lane, frames) for name, lane in values.items()}
    if not (frames and lanes):
        return None
    if design.is_dropped:
        raise ValueError("the band is above the Nyquist frequency, and was left out")
    # A NaN anywhere makes both extremes NaN.
    lowest, highest = (
        {n: float(end(lane)) for n, lane in lanes.items()} for end in (np.min, np.max)
    )
    if isinstance(band, Bode):
        limit = band.shaping.safe_boost_db()
        if highest["gain_db"] > limit + 1e-12:
            raise ValueError(
                f"Bode gain_db reaches {highest['gain_db']:g} dB, but this shaping is proven safe "
                f"for a moving gain only up to {limit:.6g} dB"
            )
    for extreme in (lowest, highest):
        band._replace(extreme)._check_rate(sample_rate)
    if isinstance(band, Bode):
        table = np.array(lanes["gain_db"], ndmin=2)
    else:
        table = units.biquad_lanes(band, lanes, sample_rate)
    last = band._replace({name: float(lane[-1]) for name, lane in lanes.items()})
    return Lanes(tuple(lanes), table, last)
