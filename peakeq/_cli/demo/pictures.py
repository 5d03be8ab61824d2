"""The demo's panels that `plot` does not draw."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._audio.stream import Block
from ..._bands import Band
from ..._bands.tuned import _Tuned
from ..._design.biquad import Floats
from ..._fit import picture
from ..._fit.comparison import Comparison
from ..._fit.correction import gains_db
from ..._plotting.axes import decibels, frame, thousands
from .sounds import RATE

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def spectrogram(ax: "Axes", mono: Block, halves: tuple[str, str]) -> None:
    """A click shows as an upright line. `halves` names the first half and the second."""
    from scipy import signal

    freqs, times, powers = signal.spectrogram(
        mono[:, 0], RATE, "blackmanharris", 2048, 1792, detrend=False, scaling="spectrum"
    )
    mesh = ax.pcolormesh(
        times, freqs[1:], 10 * np.log10(powers[1:] + 1e-20), cmap="Blues", vmin=-95, vmax=-25
    )
    ax.figure.colorbar(mesh, label="Level (dBFS)")
    ticks = 100, 200, 500, 1000, 2000, 5000, 10_000
    ax.set(yscale="log", ylim=(80, 20_000), xlabel="Time (s)", ylabel="Frequency (Hz)")
    ax.set_yticks(ticks, [thousands(tick) for tick in ticks])
    ax.minorticks_off()
    for place, text in zip((0.25, 0.75), halves, strict=True):
        ax.text(place, 1.02, text, ha="center", fontsize="small", transform=ax.transAxes)


def levels(ax: "Axes", before: Block, after: Block, meter: Sequence[float]) -> None:
    """The peak level of each block, beside the meter's reading after it."""
    times = np.arange(1, len(meter) + 1) * len(before) / len(meter) / RATE
    for audio, colour, label in ((before, "C1", "Peak level before"), (after, "C0", "After")):
        peaks = 20 * np.log10(abs(audio).reshape(len(meter), -1).max(axis=1) + 1e-3)
        ax.fill_between(times, -60, peaks, color=colour, linewidth=0, label=label)
    ax.plot(times, meter, color="k", linewidth=1.2, label="The shelf's gain")
    ax.set(xlim=(0, times[-1]), ylim=(-36, 8), xlabel="Time (s)", ylabel="dB")
    ax.legend(loc="upper center", ncols=3, fontsize="small", frameon=False)


def fit(ax: "Axes", both: Comparison, correction_db: Floats) -> None:
    """The picture of `peakeq fit`, with a legend that suits a small panel."""
    picture.draw(ax, both, correction_db)
    ax.legend(loc="lower left", fontsize="small")


def mappings(ax: "Axes", bands: Sequence[Band]) -> None:
    """One band in several mappings, and the analog curve that they stand for."""
    freqs = np.geomspace(1000, RATE / 2, 500)
    for band in bands:
        ax.plot(freqs, gains_db([band], freqs, RATE), linewidth=2, label=band.mapping.capitalize())
    assert isinstance(bands[0], _Tuned)
    ax.plot(freqs, decibels(bands[0]._analog(freqs)), "k:", label="Analog")
    frame(ax, freqs, phase=False)
    ax.legend(fontsize="small")
