"""Makes whatever a caller passes as audio into an array that the kernels can read."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks

Audio: TypeAlias = NDArray[Any]
_KEPT = {("f", 4): np.float32, ("f", 8): np.float64, ("i", 2): np.int16, ("i", 4): np.int32}
_NATIVE = frozenset(map(np.dtype, _KEPT.values()))
_ARRAY_PROTOCOLS = ("dtype", "__array__", "__array_interface__", "__array_struct__")


def _has_buffer(value: Any) -> bool:
    try:
        memoryview(value).release()
    except (TypeError, ValueError, BufferError):
        return False
    return True


def masked_count(value: Any, ndim: int) -> int:
    """How many samples are masked, in an array or in lists of arrays."""
    if isinstance(value, list | tuple):
        return sum(masked_count(item, ndim - 1) for item in value) if ndim > 1 else 0
    is_subclass = isinstance(value, np.ndarray) and type(value) is not np.ndarray
    return int(np.count_nonzero(np.ma.getmask(value))) if is_subclass else 0


def _tensor_cure(audio: Any) -> str:
    """The calls that make a tensor, or each one in a list, readable."""
    while isinstance(audio, list | tuple) and audio:
        audio = audio[0]
    needs = {
        ".detach()": getattr(audio, "requires_grad", False),
        ".cpu()": not getattr(audio, "is_cpu", True),
        ".to_dense()": "sparse" in str(getattr(audio, "layout", "")),
        ".float()": any(kind in str(getattr(audio, "dtype", "")) for kind in ("bfloat", "float8")),
    }
    return "".join(call for call, is_needed in needs.items() if is_needed)


def _array(audio: Any, name: str) -> Audio:
    if isinstance(audio, bytes | bytearray) or (
        isinstance(audio, memoryview) and audio.format in ("B", "c")
    ):
        raise TypeError(
            f"{name} is plain bytes, which do not say what they hold: give a stream of PCM to "
            "Equalizer.process_bytes, or name their type, as in np.frombuffer(data, np.int16)"
        )
    try:
        return np.asarray(audio)
    except (TypeError, RuntimeError) as error:
        if cure := _tensor_cure(audio):
            raise TypeError(
                f"{name} is a tensor that numpy cannot read: pass tensor{cure}"
                + (". For gradients, use peakeq.torch.apply" if "detach" in cure else "")
            ) from None
        raise TypeError(f"{name} cannot be made into a numpy array: {error}") from error


def _warn_if_unscaled(integers: Audio, name: str) -> None:
    if integers.size and not -1 <= integers.min() <= integers.max() <= 1:
        _checks.warn(
            f"{name} holds integers that are not an int16 or int32 array, so a dynamic band takes "
            f"1 as their full scale: give their type, as in np.asarray({name}, np.int16)"
        )


def as_audio(audio: ArrayLike, name: str = "audio", is_measured: bool = False) -> Audio:
    """An aligned, native array of one of the four sample types; a view where that will do.

    `is_measured` says that a dynamic band takes its level from it, so that its full scale matters.
    """
    if type(audio) is np.ndarray and audio.dtype in _NATIVE and audio.flags.aligned:
        return audio
    array = _array(audio, name)
    if array.dtype.kind not in "fi":
        hint = ": subtract its offset and convert it first" if array.dtype.kind == "u" else ""
        hint = ": convert it with .astype(np.float32)" if "float" in array.dtype.name else hint
        raise TypeError(f"{name} must hold signed integers or floats, not {array.dtype}{hint}")
    if count := masked_count(audio, array.ndim):
        raise ValueError(
            f"{name} has {count} masked sample(s), and a filter cannot skip them: fill them "
            f"first, as with {name}.filled(0) for silence"
        )
    is_typed = any(hasattr(audio, key) for key in _ARRAY_PROTOCOLS) or _has_buffer(audio)
    kept = _KEPT.get((array.dtype.kind, array.itemsize)) if is_typed else None
    if is_measured and array.dtype.kind == "i" and not kept:
        _warn_if_unscaled(array, name)
    return np.require(array, kept or np.float64, "A")


def full_scale(audio: Audio) -> float:
    return -float(np.iinfo(audio.dtype).min) if audio.dtype.kind == "i" else 1.0


def check_layout(block: Audio, channels: int, frames_first: bool) -> None:
    if block.ndim not in (1, 2):
        raise ValueError(f"a block must be 1-D (mono) or 2-D, not of shape {block.shape}")
    found = 1 if block.ndim == 1 else block.shape[frames_first]
    if found != channels:
        axis, other = (0, -1) if frames_first else (-1, 0)
        fits = block.ndim == 2 and block.shape[not frames_first] == channels
        cure = f"; build it with axis={other} for this layout" if fits else ""
        if block.ndim == 1:
            shaped = f"block.reshape(-1, {channels})" + ("" if frames_first else ".T")
            cure = f"; if it is interleaved, pass {shaped}, or give its bytes to process_bytes"
        raise ValueError(
            f"with time on axis {axis}, a block of shape {block.shape} has {found} channel(s), but "
            f"the Equalizer has channels={channels}{cure}"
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


def as_out(out: Any, block: Audio) -> Audio:
    """A plain array on the memory of `out`, checked to be one that `block`'s result fits."""
    if masked_count(out, 1):
        raise ValueError("out has masked samples, which would hide the result: pass out.data")
    if hasattr(out, "detach"):
        raise TypeError("out must be a numpy array, not a tensor: out.numpy() shares its memory")
    view = np.asarray(out) if isinstance(out, np.ndarray) or _has_buffer(out) else out
    check_out(view, block)
    return view
