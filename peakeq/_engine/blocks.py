"""Makes whatever a caller passes as audio into an array that the kernels can read."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Audio: TypeAlias = NDArray[Any]
_KEPT = {("f", 4): np.float32, ("f", 8): np.float64, ("i", 2): np.int16, ("i", 4): np.int32}


def as_audio(audio: ArrayLike) -> Audio:
    """An aligned, native array of one of the four sample types; a view where that will do."""
    array = np.asarray(audio)
    if array.dtype.kind not in "fi":
        hint = ": subtract its offset and convert it first" if array.dtype.kind == "u" else ""
        raise TypeError(f"audio must hold signed integers or floats, not {array.dtype}{hint}")
    kept = _KEPT.get((array.dtype.kind, array.itemsize)) if hasattr(audio, "dtype") else None
    return np.require(array, kept or np.float64, "A")


def check_layout(block: Audio, channels: int, frames_first: bool) -> None:
    if block.ndim not in (1, 2):
        raise ValueError(f"a block must be 1-D (mono) or 2-D, not of shape {block.shape}")
    found = 1 if block.ndim == 1 else block.shape[frames_first]
    if found != channels:
        axis, other = (0, -1) if frames_first else (-1, 0)
        fits = block.ndim == 2 and block.shape[not frames_first] == channels
        raise ValueError(
            f"with time on axis {axis}, a block of shape {block.shape} has {found} channel(s), but "
            f"the Equalizer has channels={channels}"
            + (f"; build it with axis={other} for this layout" if fits else "")
        )


def check_out(out: object, block: Audio) -> None:
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a numpy array, not {type(out).__name__}")
    if out.dtype.newbyteorder("=") != block.dtype:
        raise TypeError(f"out must have the result's dtype, {block.dtype}, not {out.dtype}")
    if out.shape != block.shape:
        raise ValueError(f"out must have the block's shape, {block.shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
