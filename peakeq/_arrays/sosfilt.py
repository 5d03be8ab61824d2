"""Drop-ins for scipy.signal.sosfilt and sosfiltfilt."""

from __future__ import annotations

import warnings
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import sosfilt as _kernel
from .._engine.blocks import masked_count

Array = NDArray[Any]


def _fits_kernels(sos: Array, x: Array, axis: Any) -> bool:
    """Whether these are real sections, real samples and one of their axes."""
    return (
        sos.dtype.kind in "fiub"
        and x.dtype.kind in "fiub"
        and sos.shape[1:] == (6,)
        and sos.size > 0
        and x.size > 0
        and isinstance(axis, int | np.integer)
        and bool(-x.ndim <= axis < x.ndim)
    )


def _warn_if_masked(x: Any) -> None:
    if type(x) is not np.ndarray and isinstance(x, np.ndarray) and (count := masked_count(x, 1)):
        warnings.warn(
            f"x has {count} masked sample(s), whose hidden values are filtered, as they are in "
            "SciPy: fill them first, as with x.filled(0)",
            UserWarning,
            3,
        )


def _moved(array: Array, source: int, destination: int) -> Array:
    """np.moveaxis for one axis, at a fifth of its cost. Neither axis is negative."""
    if source == destination:
        return array
    order = list(range(array.ndim))
    order.insert(destination, order.pop(source))
    return array.transpose(order)


def _readable(rows: Array, dtype: np.dtype[Any]) -> Array:
    is_readable = rows.dtype.char in "fd" and rows.dtype.isnative and rows.flags.aligned
    return rows if is_readable else rows.astype(dtype)


def _on_kernels(sos: Any, x: Any, axis: int, zi: Any) -> Any:
    """SciPy's answer, or None for whatever is not a stable filter on finite, real samples."""
    sos, x = np.array(sos, ndmin=2, order="C"), np.asarray(x)
    if not _fits_kernels(sos, x, axis):
        return None
    axis, last = axis % x.ndim, x.ndim - 1
    if zi is not None:
        zi = np.asarray(zi)
        state_shape = (len(sos), *x.shape[:axis], 2, *x.shape[axis + 1 :])
        if zi.dtype.kind not in "fiub" or zi.shape != state_shape:
            return None
    dtype = np.result_type(sos, x) if zi is None else np.result_type(sos, x, zi)
    if dtype.char not in "fd":
        return None

    moved = _moved(x, axis, last)
    rows = _readable(moved.reshape(-1, moved.shape[-1]), dtype)
    y = np.empty(rows.shape, dtype)
    state = np.zeros((len(sos), *moved.shape[:-1], 2))
    if zi is not None:
        state[...] = _moved(zi, axis + 1, last + 1)
    sos = sos.astype(np.float64, copy=False)
    if not _kernel(sos, rows, y, state.reshape(len(sos), -1), zi is not None):
        return None
    y = _moved(y.reshape(moved.shape), last, axis)
    if zi is None:
        return y
    zf = _moved(state, 0, last).astype(dtype, order="C")  # as SciPy lays it out
    return y, _moved(_moved(zf, last, 0), last + 1, axis + 1)


@overload
def sosfilt(sos: ArrayLike, x: ArrayLike, axis: int = -1, zi: None = None) -> Array: ...
@overload
def sosfilt(sos: ArrayLike, x: ArrayLike, axis: int, zi: ArrayLike) -> tuple[Array, Array]: ...
@overload
def sosfilt(
    sos: ArrayLike, x: ArrayLike, axis: int = -1, *, zi: ArrayLike
) -> tuple[Array, Array]: ...
def sosfilt(sos: Any, x: Any, axis: int = -1, zi: Any = None) -> Any:
    """Filter `x` along `axis` with second-order sections, as `scipy.signal.sosfilt` does.

    Shapes, dtypes, memory layout, `zi` and errors are SciPy's: with `zi` it returns (y, zf),
    otherwise y. The arithmetic is float64 even where the result is float32. Complex, long double
    and object input, unstable sections, and NaN or infinity are handed to SciPy itself.
    """
    _warn_if_masked(x)
    result = _on_kernels(sos, x, axis, zi)
    if result is None:
        import scipy.signal

        return scipy.signal.sosfilt(sos, x, axis, zi)
    return result


def _steady_state(sos: Array) -> Array:
    """Each section's two delays, (sections, 1, 2), after an input that has always been 1."""
    state, level = [], 1.0
    for b0, b1, b2, _, a1, a2 in sos.tolist():
        out = level * (b0 + b1 + b2) / (1 + a1 + a2)
        state.append([[out - b0 * level, b2 * level - a2 * out]])
        level = out
    return np.array(state)


def _padding(rows: Array, padtype: str | None, length: int) -> list[Array]:
    """What goes before the rows and after them, in their own type's arithmetic, as in SciPy."""
    if not length:
        return []
    ends = rows[:, :1], rows[:, -1:]
    if padtype == "constant":
        return [np.repeat(end, length, axis=1) for end in ends]
    mirrored = [rows[:, length:0:-1], rows[:, -2 : -length - 2 : -1]]
    if padtype == "even":
        return mirrored
    pads = [2 * end - mirror for end, mirror in zip(ends, mirrored, strict=True)]
    if rows.dtype.kind in "iu":
        exact = 2.0 * np.array(ends) - np.array(mirrored)
        if np.abs(exact - pads).max() > 2.0 ** (8 * rows.itemsize - 1):
            warnings.warn(
                f"the odd padding of x wraps round in {rows.dtype}, as it does in SciPy, which "
                "spoils the ends of the result: pass x.astype(float)",
                RuntimeWarning,
                4,
            )
    return pads


def _both_ways_on_kernels(sos: Any, x: Any, axis: int, padtype: Any, padlen: Any) -> Array | None:
    """SciPy's answer, or None for whatever is not a stable filter on finite, real samples."""
    sos, x = np.atleast_2d(np.asarray(sos)), np.asarray(x)
    if not _fits_kernels(sos, x, axis) or sos.dtype.char not in "fd":
        return None
    if padtype is None:
        padlen = 0
    elif not isinstance(padtype, str) or padtype not in ("odd", "even", "constant"):
        return None
    elif padlen is None:
        padlen = 3 * (len(sos) + 1 + max(np.count_nonzero(sos[:, 2]), np.count_nonzero(sos[:, 5])))
    if not isinstance(padlen, int | np.integer) or not 0 <= padlen < x.shape[axis]:
        return None

    axis, last = axis % x.ndim, x.ndim - 1
    moved = _moved(x, axis, last)
    rows = moved.reshape(-1, moved.shape[-1])
    pads = _padding(rows, padtype, int(padlen))
    dtype = np.result_type(sos, rows, *pads)
    if dtype.char != sos.dtype.char:
        return None  # long double, or float64 samples from a start that SciPy rounds to float32
    sos = np.require(sos, np.float64, ["C", "A"])
    if not (1 + sos[:, 4] + sos[:, 5] > 0).all():
        return None
    steady = _steady_state(sos)

    def run(*parts: tuple[Array, Array]) -> bool:
        """Filter each part into its partner, as one signal whose first sample was always there."""
        with np.errstate(all="ignore"):
            state = (steady * parts[0][0][:, :1]).reshape(len(sos), -1)
        return all(_kernel(sos, source, sink, state, True) for source, sink in parts)

    # The padding is filtered apart from the signal, which is then never copied.
    y = np.empty(rows.shape, dtype)
    forward = [(pad, pad) for pad in (pad.astype(np.float64) for pad in pads)]
    forward.insert(len(pads) // 2, (_readable(rows, dtype), y))
    backward = [(sink[:, ::-1],) * 2 for _, sink in reversed(forward[len(pads) // 2 :])]
    if not (run(*forward) and run(*backward)):
        return None
    return _moved(y.reshape(moved.shape), last, axis)


def sosfiltfilt(
    sos: ArrayLike,
    x: ArrayLike,
    axis: int = -1,
    padtype: Literal["odd", "even", "constant"] | None = "odd",
    padlen: int | None = None,
) -> Array:
    """Filter `x` along `axis` forward and then backward, as `scipy.signal.sosfiltfilt` does.

    That squares the magnitude; `apply(..., zero_phase=True)` does not. Shapes, dtypes, padding and
    errors are SciPy's, and what `sosfilt` hands to SciPy itself, this does too.
    """
    _warn_if_masked(x)
    arguments: Any = sos, x, axis, padtype, padlen
    result = _both_ways_on_kernels(*arguments)
    if result is None:
        import scipy.signal

        return np.asarray(scipy.signal.sosfiltfilt(*arguments))
    return result
