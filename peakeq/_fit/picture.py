"""The picture of a correction."""

from typing import TYPE_CHECKING

import numpy as np

from .._design.biquad import Floats
from .._plotting.axes import frame
from .correction import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(ax: "Axes", both: Comparison, correction_db: Floats) -> None:
    """The target's median is put at 0 dB, and the ranges that were left alone are shaded."""
    freqs, zero = both.freqs, np.median(both.target[both.live])
    measured, target = (
        np.where(both.known, side - zero, np.nan) for side in (both.measured, both.target)
    )
    ax.plot(freqs, measured, color="0.55", linewidth=1.2, label="Measurement")
    ax.plot(freqs, target, color="k", linewidth=1, linestyle="--", label="Target", zorder=3)
    ax.plot(freqs, correction_db, color="C1", linewidth=1.5, label="Correction")
    ax.plot(freqs, measured + correction_db, color="C0", linewidth=2, label="Result")
    ax.fill_between(freqs, 0, 1, ~both.live, color="0.93", transform=ax.get_xaxis_transform())
    frame(ax, freqs, phase=False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
