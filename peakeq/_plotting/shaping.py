"""A shaping's family of curves, and its root locus."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._bands import Shaping
from .._design.biquad import Floats, response
from .axes import decibels, draw_phase, frame, frequency_grid, thousands

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAMILY_RV = (0.0, 0.25, 0.5, 1.0, 2.0, 5.0, math.inf)  # those of the paper's figures 5 and 6
_FAMILY_COLOURS = ("#08306b", "#2171b5", "#6baed6", "#636363", "#fd8d3c", "#d94801", "#7f2704")


def draw_family(ax: "Axes", shaping: Shaping, sos: Floats, sample_rate: float, phase: bool) -> None:
    """Tv = (rv + Ts)/(1 + rv·Ts), which can be drawn even for an rv that `Bode` refuses."""
    bottom = min(shaping._edges(), default=sample_rate / 200) / 10
    freqs = frequency_grid([sos], bottom, sample_rate)
    phase_ax = frame(ax, freqs, phase)
    Ts = response(sos, freqs, sample_rate)
    for rv, colour in reversed(list(zip(_FAMILY_RV, _FAMILY_COLOURS, strict=True))):
        Tv = 1 / Ts if rv == math.inf else (rv + Ts) / (1 + rv * Ts)
        is_unstable = any(low <= rv <= high for low, high in shaping.unstable_rv())
        label = f"rv = {rv:g}".replace("inf", "∞") + " (unstable)" * is_unstable
        ax.plot(freqs, decibels(Tv), ":" if is_unstable else "-", color=colour, label=label)
        if phase_ax is not None:
            draw_phase(phase_ax, freqs, np.angle(Tv), colour)
    ax.legend(loc="best", fontsize="small")


def draw_locus(ax: "Axes", shaping: Shaping, sample_rate: float) -> None:
    from matplotlib.ticker import FuncFormatter
    from scipy.optimize import linear_sum_assignment

    # The poles move fastest near rv = 1, and go on moving until rv is well past the range.
    reach = math.asinh(4 * (shaping.range_db * math.log(10) / 20 + 3))
    sweep = np.exp(np.sinh(np.linspace(-reach, reach, 40)) / 4)
    settings = sorted({*_FAMILY_RV, *sweep, *(rv for ends in shaping.unstable_rv() for rv in ends)})
    poles = np.array([shaping.poles(rv, sample_rate) for rv in settings])
    for step in range(1, len(poles)):  # so that each column follows one branch
        distances = abs(poles[step - 1, :, np.newaxis] - poles[step]) ** 2
        poles[step] = poles[step, linear_sum_assignment(distances)[1]]
    ax.axvline(0, color="black", linewidth=0.8)
    ax.plot(poles.real, poles.imag, color="0.6", linewidth=1)
    for rv, colour in zip(_FAMILY_RV, _FAMILY_COLOURS, strict=True):
        marked = poles[settings.index(rv)]
        ax.plot(marked.real, marked.imag, "x", color=colour, markeredgewidth=1.5)
    ax.set(xlabel="Real part (rad/s)", ylabel="Imaginary part (rad/s)", title="Root locus")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: thousands(value)))
    ax.grid(alpha=0.35)
