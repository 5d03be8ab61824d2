"""From a measurement to bands. The modules here are imported when they are first used.

`curve_files` and `spectrum` make curves, and `correction` turns two of them into the one to follow.
`bands` lays out the problem, `search` adds one band at a time, `solver` refines them together, and
`model` gives their response and its derivatives.
"""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from numpy.typing import ArrayLike

from .. import _checks
from .._bands import Band
from .._design.biquad import Floats


def fit(
    freqs: ArrayLike,
    gains_db: ArrayLike,
    sample_rate: float,
    bands: int = 10,
    *,
    tolerance_db: float | None = None,
    freq_range: Sequence[float] = (20, 20_000),
    gain_range: Sequence[float] = (-20, 20),
    q_range: Sequence[float] = (0.18, 12),
    shelves: bool = True,
) -> list[Band]:
    """A `Gain`, then at most `bands` peaks and shelves, whose response follows a curve.

    The curve joins the points (`freqs` in Hz, `gains_db`) with straight lines on a logarithmic
    axis. It is followed over the part of `freq_range` that it covers, up to 0.49 of `sample_rate`,
    and the error is the RMS in dB there, with every octave counting alike.

    Each band keeps to `freq_range`, `gain_range` (dB) and `q_range`; `shelves=False` gives peaks
    only. The `Gain` sets the curve's level, so it is not a guard against clipping. With
    `tolerance_db`, bands are added only until the error is that small, and a warning says so if
    it cannot be reached.
    """
    from .bands import as_limits, follow, shortfall
    from .curves import as_curve

    curve, sample_rate = as_curve(freqs, gains_db), _checks.sample_rate(sample_rate)
    limits = as_limits(bands, freq_range, gain_range, q_range, shelves)
    if tolerance_db is not None:
        tolerance_db = _checks.positive("tolerance_db", tolerance_db, " dB")
    result = follow(curve, sample_rate, limits, tolerance_db)
    if tolerance_db is not None and result.error_db > tolerance_db:
        used = len(result.bands) - 1
        warnings.warn(shortfall(used, result.error_db, limits, tolerance_db), stacklevel=2)
    return result.bands


def load_curve(
    path: str | os.PathLike[str], *, column: str | int | None = None
) -> tuple[Floats, Floats]:
    """Read the frequencies (Hz) and gains (dB) of a REW, AutoEq, squig.link or .frd text file.

    They come in rising order, with repeats averaged and without a row at 0 Hz. `column` picks the
    gains by heading, or by position counted from 0. By default they are AutoEq's "raw", or else the
    first column of levels, with a warning if the file has others.

    A file that cannot be read for certain is a ValueError that names the cause.
    """
    from .curve_files import read

    curve, doubts, _ = read(Path(path), column)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return curve.freqs, curve.gains_db
