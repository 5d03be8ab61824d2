"""Checks a caller's automation, which the kernels then read as it is."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._bands import Band, Bode, Dynamic
from .._bands.base import RANGES
from .._design.biquad import Floats
from . import designs
from .blocks import Audio
from .designs import Setup

Automation = Mapping[int, Mapping[str, ArrayLike]]
_AUTOMATABLE = ("gain_db", "freq", "q")


class Curves(NamedTuple):
    arrays: dict[str, Floats]  # for each knob, one value or one for every frame
    landing: _core.Entry  # the band as the final frame leaves it


def _checked(band: Band, name: str, values: ArrayLike, frames: int, out: Audio) -> Floats:
    if name not in _AUTOMATABLE or name not in band._names():
        allowed = [name for name in _AUTOMATABLE if name in band._names()]
        raise ValueError(
            f"{type(band).__name__} has no {name!r} to automate; "
            f"it has {', '.join(allowed) or 'nothing'}"
        )
    array = _core.as_it_lies(values, frames, out)
    if array is None:
        if np.ma.is_masked(values):
            raise ValueError(f"{name} has masked values: fill them first, with its filled()")
        array = np.array(_checks.real_array(name, values), order="C")
        if array.shape not in ((), (frames,)):
            raise ValueError(
                f"{name} needs one value, or one for each of {frames} frames, not {array.shape}"
            )
    return array


def _check_ends(band: Band, ends: Mapping[str, tuple[float, ...]], sample_rate: float) -> None:
    """Whatever lies between two settings that a band takes, it takes too."""
    if isinstance(band, Bode) and ends["gain_db"][1] > band.shaping.safe_boost_db() + 1e-12:
        raise ValueError(
            f"Bode gain_db reaches {ends['gain_db'][1]:g} dB, but this shaping is proven safe "
            f"for a moving gain only up to {band.shaping.safe_boost_db():.6g} dB"
        )
    for end in (0, 1):
        if any(three[end] != three[2] for three in ends.values()):
            band._replace({name: three[end] for name, three in ends.items()})._check_rate(
                sample_rate
            )


def plain_limits(sample_rate: float, design: _core.Design) -> dict[str, tuple[float, float]]:
    """For the knobs that are tied to nothing else, values between which they need no check."""
    band = design.band
    if designs.is_dropped(design) or isinstance(band, Dynamic):
        return {}
    given = band._arguments()
    if any(name in given for name in band._alternatives if name not in _AUTOMATABLE):
        return {}
    limits = {
        "gain_db": RANGES["gain_db"][:2],
        "q": RANGES["q"][:2],
        "freq": (sample_rate * _checks.LOWEST_FREQUENCY, math.nextafter(sample_rate / 2, 0)),
    }
    if isinstance(band, Bode):
        if band._gain_db() > band.shaping.safe_boost_db() + 1e-12:
            return {}  # it may land in another family
        limits["gain_db"] = -band.shaping.range_db, band.shaping.safe_boost_db()
    return {name: ends for name, ends in limits.items() if name in given}


def prepare(
    index: int,
    entry: _core.Entry,
    values: Mapping[str, ArrayLike],
    frames: int,
    out: Audio,
    setup: Setup,
) -> Curves | None:
    """The automation of band number `index`, or None if it has no values."""
    band, sample_rate = entry.design.band, setup.sample_rate
    try:
        if not isinstance(values, dict | Mapping):
            raise ValueError("it must map parameter names to arrays, as in {'gain_db': array}")
        inner = designs.still_part(band)
        arrays = {name: _checked(inner, name, each, frames, out) for name, each in values.items()}
        if not (frames and arrays):
            return None
        if designs.is_dropped(entry.design):
            raise ValueError("the band is above the Nyquist frequency, and was left out")
        ends = {name: _core.extremes(array) for name, array in arrays.items()}
        _check_ends(band, ends, sample_rate)
        last = band._replace({name: three[2] for name, three in ends.items()})
        last._check_rate(sample_rate)
        landing = designs.by_law(last, sample_rate, entry.design.law)
    except ValueError as error:
        raise ValueError(f"automation of band {index}: {error}") from None
    for name, tied in band._tied(arrays, sample_rate).items():
        arrays[name] = np.asarray(tied)
    return Curves(arrays, _core.Entry(entry.filter, landing, False, entry.strain))


def landing_of(other: _core.Design, curves: Curves, sample_rate: float) -> _core.Design:
    """Where the same curves leave another design of their band's family."""
    last = {name: float(array.flat[-1]) for name, array in curves.arrays.items()}
    if "q" in (knobs := other.band._knobs(sample_rate)):  # no slope or octaves may turn it
        last.setdefault("q", knobs["q"])
    try:
        return designs.by_law(other.band._replace(last), sample_rate, other.law)
    except ValueError:  # its other settings do not go with these
        return designs.after(other, curves.landing.design, sample_rate)
