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


def check_shape(sidechain: Audio, channels: int, frames: int, has_clips: bool = False) -> None:
    """A side chain, with time on its last axis, for audio of so many channels and frames."""
    if not sidechain.ndim or (sidechain.ndim > 2 and not has_clips):
        raise ValueError(f"sidechain must be 1-D (mono) or 2-D, not {sidechain.ndim}-D")
    rows = sidechain.shape[-2] if sidechain.ndim > 1 else 1
    if sidechain.shape[-1] != frames:
        raise ValueError(
            f"sidechain must have the audio's {frames} frames, not {sidechain.shape[-1]}"
        )
    if rows not in (1, channels):
        counts = "1 channel" if channels == 1 else f"1 channel or {channels}"
        raise ValueError(f"sidechain must have {counts}, like the audio, not {rows}")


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
