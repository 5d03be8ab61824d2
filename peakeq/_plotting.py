"""Pictures of bands and shapings. matplotlib is imported only when one is drawn."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _checks
from ._bands import Band, Bode, Shaping, as_bands
from ._design.biquad import Floats, response

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAMILY_RV = (0.0, 0.25, 0.5, 1.0, 2.0, 5.0, math.inf)  # those of the paper's figures 5 and 6
_FAMILY_COLOURS = ("#08306b", "#2171b5", "#6baed6", "#636363", "#fd8d3c", "#d94801", "#7f2704")
_DEPTH_DB = 36  # how far the view follows a curve that falls to nothing
_MAX_DETAIL = 8000  # points spent on resonances
_MAX_LEGEND = 12


def plot(
    bands: Iterable[Band] | Shaping,
    sample_rate: float,
    ax: "Axes | Sequence[Axes] | None" = None,
    *,
    phase: bool = False,
    channels: int | None = None,
) -> "Axes":
    """Draw gain (dB) against frequency (Hz) on `ax`, or in a new figure, and return those axes.

    For bands, it shows each band and their total, one for each channel where channels differ.
    `channels` is how many the audio has: by default, as many as the bands name and at least two.
    `phase=True` adds the phase of the total in degrees, dashed, on a scale at the right.

    For a `Shaping`, it shows the curves from rv = 0 to infinity, and beside them the root locus.
    Give `ax` as a pair of axes to place both, or as one to draw the curves alone.
    """
    sample_rate = _checks.sample_rate(sample_rate)
    if channels is not None:
        channels = _checks.integer("channels", channels, 1, _checks.MAX_CHANNELS)
    # Everything that can be refused is worked out first, so that no empty figure is left open.
    if isinstance(bands, Shaping):
        sos = Bode(bands, rv=0).sos(sample_rate)
        axes = _axes(ax, 2)
        _draw_family(axes[0], bands, sos, sample_rate, phase)
        if len(axes) == 2:
            _draw_locus(axes[1], bands, sample_rate)
    else:
        bands = as_bands(bands)
        designs = [band.sos(sample_rate) for band in bands]
        groups = _channel_groups(bands, channels)
        axes = _axes(ax, 1)
        _draw_bands(axes[0], bands, designs, groups, sample_rate, phase)
    return axes[0]


def _axes(given: Any, panels: int) -> list["Axes"]:
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    if given is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(5 + 4 * panels, 4.8), layout="constrained")
        given = figure.subplots(1, panels, width_ratios=(3, 2)[:panels])
    axes = list(given) if isinstance(given, Iterable) else [given]
    if not 1 <= len(axes) <= panels or not all(isinstance(each, Axes) for each in axes):
        raise TypeError(f"ax must be matplotlib Axes, or for a Shaping a pair, not {given!r}")
    return axes


def _channel_groups(
    bands: Sequence[Band], channels: int | None
) -> dict[tuple[int, ...], list[int]]:
    """The channels that have the same curve, by the indices of the first one's bands."""
    named = [None if band.channels is None else set(band.channels) for band in bands]
    needed = max((max(chosen) + 1 for chosen in named if chosen), default=1)
    if channels is not None and channels < needed:
        raise ValueError(f"channels is {channels}, but a band acts on channel {needed - 1}")
    curves = [repr(band._replace({"channels": None})) for band in bands]
    groups: dict[tuple[str, ...], tuple[tuple[int, ...], list[int]]] = {}
    for channel in range(channels or max(needed, 2)):
        indices = tuple(i for i, chosen in enumerate(named) if chosen is None or channel in chosen)
        groups.setdefault(tuple(sorted(curves[i] for i in indices)), (indices, []))[1].append(
            channel
        )
    return dict(groups.values())


def _frequencies(designs: Sequence[Floats], bottom: float, sample_rate: float) -> Floats:
    """A logarithmic grid, with more points around each pole and zero so that no peak is missed."""
    top = sample_rate / 2
    halves = [half for sos in designs for half in sos.reshape(-1, 3)]
    roots = np.array([root for half in halves for root in np.roots(half) if root.imag > 0], complex)
    steps = min(12, _MAX_DETAIL // (2 * len(roots) + 1))
    offsets = np.sinh(np.arange(-steps, steps + 1) * 0.4)
    near = (np.angle(roots) + np.outer(offsets, 1 - abs(roots))) * (top / math.pi)
    freqs = np.concatenate([np.geomspace(bottom, top, 1000), near.ravel()])
    return np.unique(freqs[(freqs >= bottom) & (freqs <= top)])


def _decibels(gain: NDArray[np.complex128]) -> Floats:
    return 20 * np.log10(np.maximum(abs(gain), 1e-20))


def _draw_phase(ax: "Axes", freqs: Floats, radians: Floats, colour: str) -> None:
    """Wrapped to ±180°, with a gap at each wrap."""
    degrees = (np.degrees(radians) + 180) % 360 - 180
    wraps = np.flatnonzero(abs(np.diff(degrees)) > 170) + 1
    x, y = (np.insert(values, wraps, np.nan) for values in (freqs, degrees))
    ax.plot(x, y, color=colour, linestyle="--", linewidth=1)


def _frame(ax: "Axes", freqs: Floats, phase: bool) -> "Axes | None":
    """Label the axes, and return the scale for the phase if there is to be one."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    phase_ax = ax.twinx() if phase else None
    if phase_ax is not None:
        phase_ax.set(
            ylabel="Phase (degrees, dashed)", ylim=(-190, 190), yticks=range(-180, 181, 90)
        )
    ax.set(xscale="log", xlim=(freqs[0], freqs[-1]), xlabel="Frequency (Hz)", ylabel="Gain (dB)")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if freqs[-1] < 2e4 * freqs[0] else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda f, _: _thousands(f)))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(which="major", alpha=0.35)
    ax.grid(which="minor", alpha=0.12)
    return phase_ax


def _thousands(value: float) -> str:
    return (f"{value / 1000:g}k" if abs(value) >= 1000 else f"{value:g}").replace("-", "−")


def _draw_bands(
    ax: "Axes",
    bands: Sequence[Band],
    designs: Sequence[Floats],
    groups: dict[tuple[int, ...], list[int]],
    sample_rate: float,
    phase: bool,
) -> None:
    below = (freq / 2 for band in bands for freq in band._frequencies())
    freqs = _frequencies(designs, min(20, sample_rate / 200, *below), sample_rate)
    phase_ax = _frame(ax, freqs, phase)
    gains = [response(sos, freqs, sample_rate) for sos in designs]
    curves = np.array([_decibels(gain) for gain in gains]).reshape(-1, len(freqs))
    colours: dict[int, str] = {}
    totals, floor = [], 0.0
    for number, (indices, channels) in enumerate(groups.items()):
        colour = f"C{number}"
        colours |= {i: "0.55" if i in colours or len(groups) == 1 else colour for i in indices}
        listed = ", ".join(map(str, channels[:6])) + ", …" * (len(channels) > 6)
        label = "Total" if len(groups) == 1 else f"Channel{'s' * (len(channels) > 1)} {listed}"
        total = curves[list(indices)].sum(axis=0)
        width = 2 if len(groups) == 1 else 1 + 2 * 0.25**number  # shared stretches show both
        ax.plot(freqs, total, color=colour, linewidth=width, label=label, zorder=3)
        totals.append(total)
        # Bands with a gain reach no null, so all of their cut is kept in view.
        bounded = curves[[i for i in indices if hasattr(bands[i], "gain_db")]]
        floor = min(floor, total.max(), bounded.sum(axis=0).min(), bounded.min(initial=0))
        if phase_ax is not None:
            radians = sum((np.angle(gains[i]) for i in indices), np.zeros(len(freqs)))
            _draw_phase(phase_ax, freqs[:-1], radians[:-1], colour)
    for index, colour in colours.items():
        ax.plot(
            freqs, curves[index], color=colour, linewidth=0.8, alpha=0.7, label=f"_band {index}"
        )

    drawn = np.vstack([curves, *totals])
    low, high = min(max(drawn.min(), floor - _DEPTH_DB), -1), max(drawn.max(), 1)
    ax.set_ylim(low - (high - low) / 16, high + (high - low) / 16)
    if len(groups) <= _MAX_LEGEND:
        ax.legend(loc="best", fontsize="small")


def _draw_family(
    ax: "Axes", shaping: Shaping, sos: Floats, sample_rate: float, phase: bool
) -> None:
    """Tv = (rv + Ts)/(1 + rv·Ts), which can be drawn even for an rv that `Bode` refuses."""
    bottom = min(shaping._edges(), default=sample_rate / 200) / 10
    freqs = _frequencies([sos], bottom, sample_rate)
    phase_ax = _frame(ax, freqs, phase)
    Ts = response(sos, freqs, sample_rate)
    for rv, colour in reversed(list(zip(_FAMILY_RV, _FAMILY_COLOURS, strict=True))):
        Tv = 1 / Ts if rv == math.inf else (rv + Ts) / (1 + rv * Ts)
        is_unstable = any(low <= rv <= high for low, high in shaping.unstable_rv())
        label = f"rv = {rv:g}".replace("inf", "∞") + " (unstable)" * is_unstable
        ax.plot(freqs, _decibels(Tv), ":" if is_unstable else "-", color=colour, label=label)
        if phase_ax is not None:
            _draw_phase(phase_ax, freqs, np.angle(Tv), colour)
    ax.legend(loc="best", fontsize="small")


def _draw_locus(ax: "Axes", shaping: Shaping, sample_rate: float) -> None:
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
        axis.set_major_formatter(FuncFormatter(lambda value, _: _thousands(value)))
    ax.grid(alpha=0.35)
