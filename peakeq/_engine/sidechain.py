"""The checks on a side chain, which a stream and a batch share."""

import warnings
from collections.abc import Sequence

import numpy as np

from .blocks import Audio


def check_wanted(listeners: Sequence[int], is_given: bool) -> None:
    """`listeners` are the indices of the bands that take a side chain."""
    if listeners and not is_given:
        raise ValueError(
            f"band {listeners[0]} has sidechain=True, so it needs the audio that it listens to: "
            "pass that as sidechain="
        )
    if is_given and not listeners:
        raise ValueError(
            "a sidechain was given, but no band listens to it: that takes a "
            "Dynamic(..., sidechain=True)"
        )


def check_fit(channels: int, frames: int, wanted_channels: int, wanted_frames: int) -> None:
    if frames != wanted_frames:
        raise ValueError(f"sidechain must have the audio's {wanted_frames} frames, not {frames}")
    if channels not in (1, wanted_channels):
        counts = "1 channel" if wanted_channels == 1 else f"1 channel or {wanted_channels}"
        raise ValueError(f"sidechain must have {counts}, like the audio, not {channels}")


def count_nonfinite(sidechain: Audio) -> int:
    if sidechain.dtype.kind != "f":
        return 0
    return sidechain.size - int(np.count_nonzero(np.isfinite(sidechain)))


def warn_if_nonfinite(sidechain: Audio) -> None:
    if count := count_nonfinite(sidechain):
        warnings.warn(
            f"the sidechain holds {count} NaN or infinite sample(s), which are taken as silence",
            RuntimeWarning,
            stacklevel=4,
        )
