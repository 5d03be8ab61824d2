"""The axes, grid and scales that all pictures share."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._design.biquad import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_DETAIL = 8000  # points spent on resonances


def figure_size(panels: int) -> tuple[float, float]:
    return 5 + 4 * panels, 4.8


def add_panels(figure: "Figure", panels: int) -> list["Axes"]:
    return list(figure.subplots(1, panels, width_ratios=(3, 2)[:panels], squeeze=False)[0])


def axes_for(given: Any, panels: int) -> list["Axes"]:
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    if given is None:
        from matplotlib import pyplot

        return add_panels(pyplot.figure(figsize=figure_size(panels), layout="constrained"), panels)
    axes = list(given) if isinstance(given, Iterable) else [given]
    if not 1 <= len(axes) <= panels or not all(isinstance(each, Axes) for each in axes):
        raise TypeError(f"ax must be matplotlib Axes, or for a Shaping a pair, not {given!r}")
    return axes


def frequency_grid(designs: Sequence[Floats], bottom: float, sample_rate: float) -> Floats:
    """A logarithmic grid, with more points around each pole and zero so that no peak is missed."""
    top = sample_rate / 2
    halves = [half for sos in designs for half in sos.reshape(-1, 3)]
    roots = np.array([root for half in halves for root in np.roots(half) if root.imag > 0], complex)
    steps = min(12, _MAX_DETAIL // (2 * len(roots) + 1))
    offsets = np.sinh(np.arange(-steps, steps + 1) * 0.4)
    near = (np.angle(roots) + np.outer(offsets, 1 - abs(roots))) * (top / math.pi)
    freqs = np.concatenate([np.geomspace(bottom, top, 1000), near.ravel()])
    return np.unique(freqs[(freqs >= bottom) & (freqs <= top)])


def decibels(gain: NDArray[np.complex128]) -> Floats:
    return 20 * np.log10(np.maximum(abs(gain), 1e-20))


def draw_phase(ax: "Axes", freqs: Floats, radians: Floats, colour: str, style: str = "--") -> None:
    """Wrapped to ±180°, with a gap at each wrap."""
    degrees = (np.degrees(radians) + 180) % 360 - 180
    wraps = np.flatnonzero(abs(np.diff(degrees)) > 170) + 1
    x, y = (np.insert(values, wraps, np.nan) for values in (freqs, degrees))
    ax.plot(x, y, color=colour, linestyle=style, linewidth=1)


def frame(ax: "Axes", freqs: Floats, phase: bool) -> "Axes | None":
    """Label the axes, and return the scale for the phase if there is to be one."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    phase_ax = ax.twinx() if phase else None
    if phase_ax is not None:
        phase_ax.set(
            ylabel="Phase (degrees, dashed)", ylim=(-190, 190), yticks=range(-180, 181, 90)
        )
    ax.set(xscale="log", xlim=(freqs[0], freqs[-1]), xlabel="Frequency (Hz)", ylabel="Gain (dB)")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if freqs[-1] < 2e4 * freqs[0] else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda f, _: thousands(f)))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(which="major", alpha=0.35)
    ax.grid(which="minor", alpha=0.12)
    return phase_ax


def thousands(value: float) -> str:
    return (f"{value / 1000:g}k" if abs(value) >= 1000 else f"{value:g}").replace("-", "−")
