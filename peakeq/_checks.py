"""The library's limits, and the checks that hold single values to them."""

import contextlib
import math
import reprlib
import sys
import traceback
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_BANDS = 1024
MAX_CHANNELS = 1024
MAX_SECTIONS = 8192
MAX_GAIN_DB = 120.0
Q_RANGE = (0.01, 10_000.0)
SAMPLE_RATE_RANGE = (1.0, 1e9)
# Below this share of the sample rate, float64 coefficients no longer pin a section's poles down.
LOWEST_FREQUENCY = 1e-6


class NyquistError(ValueError):
    """A frequency is at or above half the sample rate."""


class BandIndexError(IndexError, ValueError):
    """Either kind of handler catches it, as with numpy's AxisError."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the caller's own line, however deep in the package the cause was found.

    Python shows a warning once for each line, so a line of ours would hide all but the first.
    """
    level = 1
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_globals.get("__name__", "").partition(".")[0] != __package__:
            break
        level += 1
    warnings.warn(message, category, stacklevel=level)


def _without_gradient(value: Any) -> Any:
    """A tensor's gradient cannot follow its value into a band."""
    if getattr(value, "requires_grad", False) is not True:
        return value
    warn(
        "a tensor that needs a gradient was taken as a plain value, so no gradient will reach it: "
        "pass it to peakeq.torch.apply in per_clip, or use peakeq.torch.LearnableEqualizer"
    )
    return value.detach()


def _as_float(value: Any) -> float:
    """The value as a float, or NaN when it is not one real number."""
    if isinstance(value, float) or (type(value) is int and value.bit_length() < 1000):
        return float(value)
    not_real = (str, bytes, bool, np.bool_, complex, np.complexfloating)
    if isinstance(value, not_real) or getattr(value, "ndim", 0) != 0:
        return math.nan
    try:
        return float(_without_gradient(value))
    except (TypeError, ValueError, OverflowError):
        return math.nan


def number(name: str, value: Any, low: float, high: float, unit: str = "") -> float:
    """A real number from `low` to `high`, ends included."""
    result = _as_float(value)
    if not low <= result <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}{unit}, not {value!r}")
    return result


def positive(name: str, value: Any, unit: str = "") -> float:
    """A finite real number above zero."""
    result = _as_float(value)
    if not 0 < result < math.inf:
        raise ValueError(f"{name} must be a finite number above 0{unit}, not {value!r}")
    return result


def integer(name: str, value: Any, low: int, high: int) -> int:
    """A whole number from `low` to `high`, ends included."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and low <= value <= high:
        return int(value)
    raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def real_array(name: str, value: Any) -> NDArray[np.float64]:
    """An array of real numbers, of any shape, as float64."""
    if type(value) is not np.ndarray and isinstance(value, np.ndarray) and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values: leave them out, or fill them")
    with contextlib.suppress(TypeError, ValueError, RuntimeError):
        if isinstance(value, list | tuple) and value and hasattr(value[0], "requires_grad"):
            value = list(map(_without_gradient, value))
        has_truths = isinstance(value, list | tuple) and bool in map(type, value)
        if (array := np.asarray(_without_gradient(value))).dtype.kind in "fiu" and not has_truths:
            return array.astype(np.float64, copy=False)
    raise ValueError(f"{name} must be an array of real numbers, not {reprlib.repr(value)}")


def sample_rate(value: Any) -> float:
    return number("sample_rate", value, *SAMPLE_RATE_RANGE, " Hz")


def frequency(name: str, freq: float, rate: float) -> None:
    """Refuse a frequency that cannot be designed at this sample rate."""
    if not rate * LOWEST_FREQUENCY <= freq < rate / 2:
        raise (NyquistError if freq >= rate / 2 else ValueError)(
            f"{name} must be at least {rate * LOWEST_FREQUENCY:g} Hz and below the Nyquist "
            f"frequency, {rate / 2:g} Hz, not {freq:g} Hz"
        )


def channel_indices(name: str, value: Any) -> tuple[int, ...]:
    """A sorted selection of channels, without repeats."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        with contextlib.suppress(TypeError):
            if chosen := {integer(name, index, 0, MAX_CHANNELS - 1) for index in value}:
                return tuple(sorted(chosen))
    raise ValueError(
        f'{name} must be None, "mid", "side" or a sequence of indices such as [0], not {value!r}'
    )
