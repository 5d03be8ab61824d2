"""What a band's own checks say of its automation, and where that leaves the band."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._bands import Band
from .._core import Design
from .._design.biquad import Floats
from .._engine import designs
from .._engine.designs import Setup

Automation: TypeAlias = Mapping[int, Mapping[str, ArrayLike]]
Ends: TypeAlias = Mapping[str, tuple[float, float, float]]  # a knob's least, greatest and last


def check_knob(band: Band, name: str) -> None:
    if name not in (allowed := band._automatable()):
        kind = band._still if allowed else band
        raise ValueError(
            f"{type(kind).__name__} has no {name!r} to automate; "
            f"it has {', '.join(allowed) or 'nothing'}"
        )


def curve(name: str, values: ArrayLike, frames: int) -> Floats:
    """A new array of one value, or of one for each frame."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values: fill them first, with its filled()")
    array = np.array(_checks.real_array(name, values), np.float64, order="C")
    if array.shape not in ((), (frames,)):
        raise ValueError(
            f"{name} needs one value, or one for each of {frames} frames, not {array.shape}"
        )
    return array


def _moved(band: Band, values: Mapping[str, float], sample_rate: float) -> Band:
    moved = band._replace(values)
    if band.enabled:
        moved._check_rate(sample_rate)
    return moved


def landed(design: Design, last: Mapping[str, float], setup: Setup) -> Design:
    """The design with some knobs at their last values. It fits the same filter."""
    if not design.band.enabled:
        return designs.design(0, design.band._replace(last), setup)
    if designs.is_dropped(design):
        raise ValueError("the band is above the Nyquist frequency, and was left out")
    rate = setup.sample_rate
    return designs.by_law(_moved(design.band, last, rate), rate, design.law)


def landing(
    design: Design, ends: Ends, arrays: dict[str, Floats], setup: Setup
) -> tuple[Design, dict[str, Floats]]:
    """Check the automation. Returns where it leaves the band, and the arrays for the kernels."""
    band, sample_rate = design.band, setup.sample_rate
    boost = band._still._boost()
    if boost and ends["gain_db"][1] > boost.safe_db + 1e-12:
        raise ValueError(
            f"{type(band._still).__name__} gain_db reaches {ends['gain_db'][1]:g} dB, but this "
            f"shaping is proven safe for a moving gain only up to {boost.safe_db:.6g} dB"
        )
    last = landed(design, {name: three[2] for name, three in ends.items()}, setup)
    # Whatever lies between two settings that a band takes, it takes too.
    for end in (0, 1):
        if any(three[end] != three[2] for three in ends.values()):
            _moved(band, {name: three[end] for name, three in ends.items()}, sample_rate)
    if not band.enabled:
        return last, {}
    tied = {
        name: np.array(each, np.float64) for name, each in band._tied(arrays, sample_rate).items()
    }
    for name, array in tied.items():  # to the last bit, or the next block would glide there
        array.flat[-1] = last.band._knobs(sample_rate)[name]
    return last, arrays | tied
