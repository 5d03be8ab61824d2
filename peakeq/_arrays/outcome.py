"""What filtering a whole array gives, however it was filtered."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._engine.blocks import Audio


class Outcome(NamedTuple):
    audio: Audio
    clipped: int = 0  # samples
    nonfinite: int = 0  # samples, of the input or of the result


def rounded(result: Audio, dtype: np.dtype[Any]) -> Outcome:
    """Floats as samples of `dtype`. It may overwrite them."""
    with np.errstate(all="ignore"):
        if dtype.kind == "f":
            result = result.astype(dtype, copy=False)  # which may overflow
        nonfinite = result.size - int(np.count_nonzero(np.isfinite(result)))
        if dtype.kind == "f":
            return Outcome(result, 0, nonfinite)
        limits = np.iinfo(dtype)
        np.rint(result, out=result)
        clipped = int(np.count_nonzero((result < limits.min) | (result > limits.max)))
        return Outcome(result.clip(limits.min, limits.max).astype(dtype), clipped, nonfinite)


def joined(parts: Sequence[Outcome]) -> Outcome:
    """One after another, along the first axis."""
    audio, clipped, nonfinite = zip(*parts, strict=True)
    return Outcome(np.concatenate(audio), sum(clipped), sum(nonfinite))
