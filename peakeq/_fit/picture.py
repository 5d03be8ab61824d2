"""The picture of a correction."""

import os
from typing import TYPE_CHECKING

import numpy as np

from .._design.biquad import Floats
from .._plotting.axes import frame
from .comparison import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = "C2", "C4", "C5", "C6", "C8", "C9", "C3"  # for single inputs; more than these go unnamed
_LOWEST_DB = -30.0  # a stop band would otherwise squeeze all that matters


def draw(ax: "Axes", both: Comparison, correction_db: Floats) -> None:
    """The target's median is put at 0 dB, and the ranges that were left alone are shaded."""
    freqs, zero = both.freqs, np.median(both.target[both.live])

    def shown(level: Floats) -> Floats:
        return np.where(both.known, level - zero, np.nan)

    measured = shown(both.measured)
    lines = [
        *ax.plot(freqs, measured, color="0.45", linewidth=1.2, label="Measurement"),
        *ax.plot(freqs, shown(both.target), "k--", linewidth=1, label="Target", zorder=3),
        *ax.plot(freqs, correction_db, color="C1", linewidth=1.5, label="Correction"),
        *ax.plot(freqs, measured + correction_db, color="C0", linewidth=2, label="Result"),
    ]
    singles = [(*each, "-") for each in both.each_measured]
    singles += [(*each, "--") for each in both.each_target]
    for index, (name, level, style) in enumerate(singles):
        colour, label = _COLOURS[index % len(_COLOURS)], os.path.basename(name)
        line = ax.plot(freqs, shown(level), style, color=colour, linewidth=0.6, zorder=1.5)[0]
        line.set_label("".join(c if c.isprintable() else "?" for c in label))
        if len(singles) <= len(_COLOURS):
            lines.append(line)
    ax.fill_between(freqs, 0, 1, ~both.live, color="0.93", transform=ax.get_xaxis_transform())
    frame(ax, freqs, phase=False)
    ax.set_ylim(bottom=max(ax.get_ylim()[0], min(_LOWEST_DB, measured[both.live].min())))
    legend = ax.legend(
        lines,
        [""] * len(lines),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=4,
        frameon=False,
    )
    # Set afterwards, since a legend drops names that begin with "_". A "$" is no formula either.
    for text, line in zip(legend.get_texts(), lines, strict=True):
        text.set(text=line.get_label(), parse_math=False)
