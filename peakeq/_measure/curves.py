"""Curves: gains in dB at rising frequencies, joined by straight lines on a logarithmic axis."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._design.biquad import Floats

MAX_DB = 1000.0


class Curve(NamedTuple):
    freqs: Floats
    gains_db: Floats

    def at(self, freqs: Floats) -> Floats:
        """The gains at other frequencies. Past its ends the curve holds its first and last."""
        gains: Floats = np.interp(np.log(freqs), np.log(self.freqs), self.gains_db)
        return gains


def as_curve(freqs: ArrayLike, gains_db: ArrayLike) -> Curve:
    """A caller's points, sorted, with repeats averaged and without any at 0 Hz."""
    f, gains = _checks.real_array("freqs", freqs), _checks.real_array("gains_db", gains_db)
    if f.ndim != 1 or gains.ndim != 1:
        raise ValueError(
            f"freqs and gains_db must be one-dimensional, not of shapes {f.shape} and {gains.shape}"
        )
    if len(f) != len(gains):
        raise ValueError(f"freqs has {len(f)} values but gains_db has {len(gains)}")
    if len(bad := np.flatnonzero(~((f >= 0) & (f < np.inf)))):
        raise ValueError(
            f"freqs must be finite and not negative, but freqs[{bad[0]}] is {_spelled(f[bad[0]])}"
        )
    if len(bad := np.flatnonzero((f > 0) & ~(abs(gains) <= MAX_DB))):
        raise ValueError(
            f"gains_db must be finite and within ±{MAX_DB:g} dB, but gains_db[{bad[0]}], "
            f"at {f[bad[0]]:g} Hz, is {_spelled(gains[bad[0]])}"
        )
    f, gains = f[f > 0], gains[f > 0]
    if not np.all(f[1:] > f[:-1]):
        order = np.lexsort((gains, f))  # by gain too, so that no sum depends on the rows' order
        f, starts, counts = np.unique(f[order], return_index=True, return_counts=True)
        gains = np.add.reduceat(gains[order], starts) / counts
    if len(f) < 2:
        raise ValueError(
            f"too few points: a curve needs at least 2 frequencies above 0 Hz, not {len(f)}"
        )
    return Curve(f, gains)


def _spelled(value: float) -> str:
    return f"{value:g}".replace("nan", "NaN")


def shares(freqs: Floats) -> Floats:
    """How much of a logarithmic axis each of these rising frequencies stands for, out of 1."""
    u = np.log(freqs)
    widths = np.diff(np.concatenate([u[:1], (u[1:] + u[:-1]) / 2, u[-1:]]))
    result: Floats = widths / widths.sum()
    return result
