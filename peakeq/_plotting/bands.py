"""The curves of bands, and their totals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._bands import Band, Graphic
from .._design.biquad import Floats, response
from .axes import decibels, draw_phase, frame, frequency_grid
from .channels import Group

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DEPTH_DB = 36  # how far the view follows a curve that falls to nothing
_MAX_LEGEND = 12
_RANGE_STEPS = 6  # a curve need not lie between those at the two ends of its range
_NO_TOTAL = "No total: mid/side and left/right bands together give no channel a single response"


class Curve(NamedTuple):
    """What is drawn of one band."""

    gain: NDArray[np.complex128]
    analog: NDArray[np.complex128]
    reach_db: Floats  # the lowest and the highest curve of a dynamic band, or else no rows
    sliders: Sequence[tuple[float, float]]  # (Hz, dB)
    is_bounded: bool  # it reaches no null, so all of its cut is kept in view


def measure(bands: Sequence[Band], sample_rate: float, analog: bool) -> tuple[Floats, list[Curve]]:
    """The frequencies to draw at, and each band's curve there."""
    designs = [
        [state.sos(sample_rate) for state in band._across_range(_RANGE_STEPS + 1)] for band in bands
    ]
    below = [freq / 2 for band in bands for freq in band._frequencies()]
    below += [freq / 1.25 for band in bands for freq, _ in _sliders(band)]
    ends = [sos for states in designs for sos in states[::_RANGE_STEPS]]
    freqs = frequency_grid(ends, min(20, sample_rate / 200, *below), sample_rate)
    if analog:  # whose tips need not be where the digital ones are
        centres = [freq for band in bands for freq in band._frequencies() if freq < freqs[-1]]
        freqs = np.union1d(freqs, centres)
    curves = []
    for band, states in zip(bands, designs, strict=True):
        gains = np.array([response(sos, freqs, sample_rate) for sos in states])
        levels = decibels(gains)
        still = band._still
        ideal = still._analog(freqs) if analog else None
        curves.append(
            Curve(
                gains[0],
                gains[0] if ideal is None else ideal,  # one with no analog filter counts as it is
                np.array([levels.min(0), levels.max(0)]) if len(states) > 1 else levels[:0],
                [(freq, gain_db) for freq, gain_db in _sliders(band) if freq < freqs[-1]],
                still._gain_name() is not None or bool(_sliders(band)),
            )
        )
    return freqs, curves


def _sliders(band: Band) -> list[tuple[float, float]]:
    return list(zip(band.freqs, band.gains_db, strict=True)) if isinstance(band, Graphic) else []


def draw_bands(
    ax: "Axes",
    freqs: Floats,
    curves: Sequence[Curve],
    groups: Sequence[Group],
    *,
    phase: bool,
    analog: bool,
) -> None:
    phase_ax = frame(ax, freqs, phase)
    if phase_ax is not None and analog:
        phase_ax.set_ylabel("Phase (degrees, dashed; analog, dash-dotted)")
    shape = (len(curves), len(freqs))
    gains = np.array([curve.gain for curve in curves], complex).reshape(shape)
    analogs = np.array([curve.analog for curve in curves], complex).reshape(shape)
    levels = decibels(gains)
    drawn, floor = [*levels], 0.0
    colours: dict[int, str] = {}
    for number, (label, members, has_total) in enumerate(groups):
        colour = f"C{number}"
        colours |= {i: "0.55" if i in colours or len(groups) == 1 else colour for i in members}
        width = 1 + 2 * 0.25**number if len(groups) > 1 and has_total else 2  # overlaps show both
        sums = [list(members)] if has_total else [[index] for index in members]
        for position, indices in enumerate(sums):
            hidden = "_" * (position > 0)  # from the legend
            total = levels[indices].sum(axis=0)
            ax.plot(freqs, total, color=colour, linewidth=width, label=hidden + label, zorder=3)
            bounded = levels[[index for index in indices if curves[index].is_bounded]]
            floor = min(floor, total.max(), bounded.sum(axis=0).min(), bounded.min(initial=0))
            drawn.append(total)
            if analog:
                drawn.append(decibels(analogs[indices]).sum(axis=0))
                name = "Analog" if len(groups) == 1 else f"{hidden}{label}, analog"
                dots = "black" if len(groups) == 1 else colour
                ax.plot(freqs, drawn[-1], ":", color=dots, linewidth=1.5, label=name, zorder=4)
            if phase_ax is not None:
                for each, style in [(gains, "--"), (analogs, "-.")][: 1 + analog]:
                    radians = np.angle(each[indices]).sum(axis=0)
                    draw_phase(phase_ax, freqs[:-1], radians[:-1], colour, style)

    shade = "Range of a dynamic band"
    for index, colour in colours.items():
        curve, name = curves[index], f"_band {index}"
        ax.plot(freqs, levels[index], color=colour, linewidth=0.8, alpha=0.7, label=name)
        tint = "C0" if len(groups) == 1 else colour
        if len(curve.reach_db):
            ax.fill_between(freqs, *curve.reach_db, color=tint, alpha=0.2, linewidth=0, label=shade)
            shade, floor = "_range", min(floor, curve.reach_db.min())
            drawn += [*curve.reach_db]
        if curve.sliders:
            x, y = zip(*curve.sliders, strict=True)
            ax.plot(x, y, "o", color=tint, markersize=4, label=f"_sliders {index}", zorder=4)

    low, high = min(max(np.min(drawn), floor - _DEPTH_DB), -1), max(np.max(drawn), 1)
    ax.set_ylim(low - (high - low) / 16, high + (high - low) / 16)
    if not groups[0].has_total:
        ax.set_title(_NO_TOTAL, fontsize="medium")
    if len(groups) <= _MAX_LEGEND:
        ax.legend(loc="best", fontsize="small")
