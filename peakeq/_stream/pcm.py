"""A stream of interleaved little-endian PCM, cut anywhere, as whole frames."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from .._engine.blocks import Audio

_TYPES: dict[str, np.dtype[Any]] = {
    name: np.dtype(name).newbyteorder("<") for name in ("int16", "int32", "float32")
}


class SplitFrame(NamedTuple):
    """The start of a frame whose other bytes have yet to come."""

    data: bytes = b""
    dtype: str = "int16"


def _type_name(dtype: DTypeLike) -> str:
    if type(dtype) is str and dtype in _TYPES:
        return dtype
    try:
        wanted = np.dtype(dtype)
    except (TypeError, ValueError):
        pass
    else:
        if wanted.name in _TYPES and wanted.byteorder != ">":
            return wanted.name
    raise ValueError(f"dtype must be little-endian int16, int32 or float32, not {dtype!r}")


def _as_bytes(data: object, type_name: str) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        cure = ": an array goes to process" if hasattr(data, "shape") else ""
        raise TypeError(
            f"data must be bytes, a bytearray or a memoryview, not {type(data).__name__}{cure}"
        )
    if isinstance(data, memoryview) and data.itemsize > 1:
        held = np.asarray(data).dtype
        if held != _TYPES[type_name]:
            raise ValueError(f"the memoryview holds {held}, but dtype is {type_name}")
    return bytes(data)


def filter_bytes(
    process: Callable[[Audio], Audio],
    channels: int,
    split: SplitFrame,
    data: bytes | bytearray | memoryview,
    dtype: DTypeLike,
) -> tuple[bytes, SplitFrame]:
    """The whole frames so far through `process`, which takes (frames, channels), and the rest."""
    name = _type_name(dtype)
    if split.data and split.dtype != name:
        raise ValueError(
            f"{len(split.data)} byte(s) of a frame of {split.dtype} are left from the last call, "
            f"so {name} cannot follow: pass the rest of that frame, or call reset()"
        )
    joined, sample = split.data + _as_bytes(data, name), _TYPES[name]
    frames, rest = divmod(len(joined), channels * sample.itemsize)
    filtered = process(np.ndarray((frames, channels), sample, joined))
    if rest or split.data:
        split = SplitFrame(joined[len(joined) - rest :], name)
    return filtered.astype(sample, copy=False).tobytes(), split
