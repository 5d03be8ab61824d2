"""A drop-in for scipy.signal.sosfilt."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core


def _on_kernels(sos: Any, x: Any, axis: int, zi: Any) -> Any:
    """SciPy's answer, or None for whatever is not a stable filter on finite, real samples."""
    arrays = [np.asarray(array) for array in ((sos, x) if zi is None else (sos, x, zi))]
    if any(array.dtype.kind not in "fiub" for array in arrays):
        return None
    sos, x, dtype = np.atleast_2d(arrays[0]), arrays[1], np.result_type(*arrays)
    if dtype.char not in "fd" or sos.shape[1:] != (6,) or not (sos.size and x.size):
        return None
    if not isinstance(axis, int | np.integer) or not -x.ndim <= axis < x.ndim:
        return None
    axis %= x.ndim
    state_shape = (len(sos), *x.shape[:axis], 2, *x.shape[axis + 1 :])
    if zi is not None and arrays[2].shape != state_shape:
        return None

    moved = x.swapaxes(axis, -1)
    rows = moved.reshape(-1, moved.shape[-1])
    if rows.dtype.char not in "fd" or not (rows.dtype.isnative and rows.flags.aligned):
        rows = rows.astype(dtype)
    y = np.empty_like(rows, dtype)
    state = np.zeros((len(sos), *moved.shape[:-1], 2))
    if zi is not None:
        state[...] = arrays[2].swapaxes(axis + 1, -1)
    sos = np.require(sos, np.float64, ["C", "A"])
    if not _core.sosfilt(sos, rows, y, state.reshape(len(sos), -1)):
        return None
    y = y.reshape(moved.shape).swapaxes(axis, -1)
    return y if zi is None else (y, state.astype(dtype, copy=False).swapaxes(axis + 1, -1))


@overload
def sosfilt(sos: ArrayLike, x: ArrayLike, axis: int = -1, zi: None = None) -> NDArray[Any]: ...
@overload
def sosfilt(
    sos: ArrayLike, x: ArrayLike, axis: int, zi: ArrayLike
) -> tuple[NDArray[Any], NDArray[Any]]: ...
@overload
def sosfilt(
    sos: ArrayLike, x: ArrayLike, axis: int = -1, *, zi: ArrayLike
) -> tuple[NDArray[Any], NDArray[Any]]: ...
def sosfilt(sos: Any, x: Any, axis: int = -1, zi: Any = None) -> Any:
    """Filter `x` along `axis` with second-order sections, as `scipy.signal.sosfilt` does.

    Shapes, dtypes, `zi` and errors are SciPy's: with `zi` it returns (y, zf), otherwise y. The
    arithmetic is float64 even where the result is float32. Complex, long double and object
    input, unstable sections, and NaN or infinity are handed to SciPy itself.
    """
    result = _on_kernels(sos, x, axis, zi)
    if result is None:
        import scipy.signal

        return scipy.signal.sosfilt(sos, x, axis, zi)
    return result
