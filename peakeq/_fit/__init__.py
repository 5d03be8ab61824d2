"""From a measurement to bands. The modules here are imported when they are first used.

`inputs` reads measurements and targets. `comparison` turns them into the curve to follow, with the
help of `detail` and `speaker_range`, and `correction` is the whole way from there to a preset.
`bands` lays out the problem, `search` adds one band at a time, `solver` refines them together, and
`model` gives their response and its derivatives.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

from numpy.typing import ArrayLike

from .. import _checks
from .._bands import Band
from .._design.biquad import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Measurement: TypeAlias = str | os.PathLike[str] | tuple[ArrayLike, ArrayLike]
Measurements: TypeAlias = Measurement | Sequence[Measurement]


def correct(
    measured: Measurements,
    sample_rate: float,
    target: Measurements | None = None,
    bands: int = 10,
    *,
    amount: float = 1,
    tolerance_db: float | None = None,
    freq_range: Sequence[float] | None = None,
    max_boost_db: float | None = None,
    max_cut_db: float = 20,
    q_range: Sequence[float] = (0.18, 12),
    shelves: bool = True,
    smoothing: float | None = None,
    noise: Literal["pink", "white"] | None = None,
    column: str | int | None = None,
    target_column: str | int | None = None,
    ax: Axes | None = None,
) -> list[Band]:
    """A preamp (a `Gain`), then at most `bands` peaks and shelves, that correct a measurement.

    It is what `peakeq fit` does. `measured` and `target` are each a (freqs, levels_db) pair, or the
    path of a curve, an impulse response, a sweep or another recording. A list of those is aligned
    in level and averaged in power. With no `target` it is flat, which is wrong for headphones.
    `sample_rate` is the rate at which the bands will run.

    amount: From 0 to 1. It scales every band's gain.
    tolerance_db: Use only as many bands as follow the correction within this RMS error.
    freq_range: What to correct. By default, the part of 20 Hz to 20 kHz in which the speaker works.
    max_boost_db: For each band and for all together. By default 6, or 12 between two recordings.
    max_cut_db, q_range, shelves: A device's limits on each band.
    smoothing: In octaves. By default 1/12 in the bass, wider higher up, and broad above 10 kHz.
    noise: What counts as flat in a recording. By default it is told from the recording.
    column, target_column: Which curve of a file to read, as for `load_curve`.
    ax: matplotlib Axes in which to draw the measurements, the target and the result.

    What may be wrong is a warning. What was assumed, and the range that was corrected, go to the
    logger "peakeq" at the level INFO.
    """
    import logging

    from . import correction, picture
    from .report import Report

    if ax is not None:
        from .._plotting.axes import axes_for

        [ax] = axes_for(ax, 1)
    options = correction.Options(
        bands=bands,
        amount=amount,
        tolerance_db=tolerance_db,
        freq_range=freq_range,
        max_boost_db=max_boost_db,
        max_cut_db=max_cut_db,
        q_range=q_range,
        shelves=shelves,
        smoothing=smoothing,
        noise=noise,
        column=column,
        target_column=target_column,
    )
    report = Report(logging.getLogger("peakeq").info, _checks.warn)
    result = correction.find(measured, target, _checks.sample_rate(sample_rate), options, report)
    report.note(result.summary())
    if ax is not None:
        picture.draw(ax, result.comparison, result.gains_db)
    return result.preset()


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

    To undo a measurement's faults, use `correct`. This neither inverts nor smooths the curve.

    The curve joins the points (`freqs` in Hz, `gains_db`) with straight lines on a logarithmic
    axis. It is followed over the part of `freq_range` that it covers, up to 0.49 of `sample_rate`,
    and the error is the RMS in dB there, with every octave counting alike.

    Each band keeps to `freq_range`, `gain_range` (dB) and `q_range`; `shelves=False` gives peaks
    only. The `Gain` sets the curve's level, so it is not a guard against clipping. With
    `tolerance_db`, bands are added only until the error is that small, and a warning says so if
    it cannot be reached.
    """
    from .._measure.curves import as_curve
    from .bands import as_limits, follow, shortfall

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
    from .._measure.curve_files import read

    curve, doubts, _ = read(Path(path), column)
    for doubt in doubts:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return curve.freqs, curve.gains_db
