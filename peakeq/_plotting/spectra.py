"""Spectra and measured curves, overlaid."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._measure.curves import Curve
from .axes import frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SPECTRUM_UNIT = "Power in 1 Hz (dBFS)"

_LOWEST_HZ = 20.0
_DEPTH_DB = 90.0  # below a curve's highest point: lower down there is only the noise of rounding


class Trace(NamedTuple):
    label: str  # drawn as it is, since it may hold a file's name
    curve: Curve
    colour: str


def draw_traces(ax: "Axes", traces: Sequence[Trace], unit: str) -> None:
    """Add the traces to whatever `ax` holds, and to its legend."""
    handles, labels = ax.get_legend_handles_labels()
    low, high = min(t.curve.freqs[0] for t in traces), max(t.curve.freqs[-1] for t in traces)
    if high > 10 * _LOWEST_HZ:
        low = max(low, _LOWEST_HZ)
    shown = [np.array(ax.get_ylim())] if ax.lines else []
    for label, (freqs, levels), colour in traces:
        handles += ax.plot(freqs, levels, color=colour, linewidth=1.5, zorder=5)
        labels.append(label)
        shown.append(levels[(freqs >= low) & np.isfinite(levels)])
    frame(ax, np.array([low, high]), phase=False)
    ax.set_ylabel(unit)
    if shown := [levels for levels in shown if len(levels)]:
        top = max(levels.max() for levels in shown)
        bottom = min(max(levels.min(), levels.max() - _DEPTH_DB) for levels in shown)
        margin = max((top - bottom) / 16, 1)
        ax.set_ylim(bottom - margin, top + margin)
    # matplotlib would hide a label that starts with _, and take what lies between $ signs for TeX.
    legend = ax.legend(handles, [""] * len(handles), loc="best", fontsize="small")
    for text, label in zip(legend.texts, labels, strict=True):
        text.set(text=label, parse_math=False, usetex=False)


def difference(first: Curve, second: Curve) -> Curve:
    """The second less the first. It is NaN where either is too low to be drawn, or has ended."""
    freqs = np.union1d(first.freqs, second.freqs)
    levels = []
    for curve in first, second:
        shown = np.where(curve.gains_db > curve.gains_db.max() - _DEPTH_DB, curve.gains_db, np.nan)
        levels.append(np.interp(np.log(freqs), np.log(curve.freqs), shown, np.nan, np.nan))
    return Curve(freqs, levels[1] - levels[0])
