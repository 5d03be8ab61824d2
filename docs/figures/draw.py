"""Draws the manual's pictures. The chart of speed shows the table in performance.md."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

import peakeq as pq

RATE = 48_000
HERE = Path(__file__).parent


def band_types() -> Figure:
    """A few settings of each type."""
    steep = pq.Shaping.bell(400, 2500, order=12)
    panels: dict[str, list[pq.Band]] = {
        "Peak": [pq.Peak(1000, 12, 1), pq.Peak(1000, -9, 4)],
        "FlatTop": [pq.FlatTop(1000, 12, 0.6), pq.FlatTop(1000, -9, 1.5)],
        "Bode": [pq.Bode(steep, 12), pq.Bode(steep, -9)],
        "Graphic": [pq.Graphic([6, 9, 3, -3, -9, -3, 0, 6, 3, -6])],
        "LowShelf, orders 1, 2 and 8": [pq.LowShelf(300, 12, order=n) for n in (1, 2, 8)],
        "HighShelf, q 0.7 and 2": [pq.HighShelf(2000, -9, q) for q in (0.7, 2)],
        "Tilt": [pq.Tilt(-3), pq.Tilt(1)],
        "Gain": [pq.Gain(6), pq.Gain(-6)],
        "LowPass, orders 1, 2 and 8": [pq.LowPass(1000, order=n) for n in (1, 2, 8)],
        "HighPass, q 0.7 and 3": [pq.HighPass(300, q) for q in (0.7, 3)],
        "Linkwitz-Riley pair": [
            kind(1000, order=4, family="linkwitz-riley") for kind in (pq.LowPass, pq.HighPass)
        ],
        "Weighting A, C and K": [pq.Weighting(curve) for curve in "ACK"],
        "BandPass": [pq.BandPass(1000, q) for q in (0.7, 4)],
        "Notch": [pq.Notch(1000, q) for q in (0.7, 4)],
        "Sections: pre-emphasis": [pq.Sections([1, -0.97, 0, 1, 0, 0])],
        "Dynamic, across its range": [pq.Peak(5000, -db, 1) for db in (0, 4, 8, 12)],
    }
    figure, grid = plt.subplots(3, 6, figsize=(13, 5.6), layout="constrained")
    *curves, phase, level = grid.flat
    freqs = np.geomspace(20, 20_000, 1000)
    for ax, (title, bands) in zip(curves, panels.items(), strict=True):
        for band in bands:
            gain = pq.Equalizer([band], RATE).response(freqs)
            ax.semilogx(freqs, 20 * np.log10(abs(gain)))
        ax.set(title=title, ylim=(-25, 15), yticks=[-24, -12, 0, 12])
    for q in (0.7, 4):
        gain = pq.Equalizer([pq.AllPass(1000, q)], RATE).response(freqs)
        phase.semilogx(freqs, np.degrees(np.unwrap(np.angle(gain))))
    phase.set(title="AllPass: phase, degrees", yticks=[-360, -180, 0])
    for ax in [*curves, phase]:
        ax.set_xlim(20, 20_000)
        ax.set_xticks([100, 1000, 10_000], ["100", "1k", "10k"])
    levels = np.linspace(-24, 12, RATE)
    limited = pq.apply(10 ** (levels / 20), [pq.Limiter(-1)], RATE)
    level.plot(levels, 20 * np.log10(limited))
    level.set(title="Limiter: dB in, dB out", xticks=[-24, -12, 0, 12], yticks=[-24, -12, 0, 12])
    for ax in grid.flat:
        ax.title.set_fontsize("medium")
        ax.minorticks_off()
        ax.grid(alpha=0.35)
    figure.supxlabel("Frequency (Hz)", fontsize="medium")
    figure.supylabel("Gain (dB)", fontsize="medium")
    return figure


def three_bells() -> Figure:
    """The same gain and half-gain points, from each design."""
    low, high = 1000 * (5**0.5 - 1) / 2, 1000 * (5**0.5 + 1) / 2  # q = 1
    bands = {
        "Peak(1000, 12, 1)": pq.Peak(1000, 12, 1),
        "FlatTop(1000, 12, 1)": pq.FlatTop(1000, 12, 1),
        "Bode(Shaping.bell(618, 1618, order=12), 12)": pq.Bode(
            pq.Shaping.bell(low, high, order=12), 12
        ),
    }
    figure, ax = plt.subplots(figsize=(8, 3.4), layout="constrained")
    pq.plot([], RATE, ax)  # for its axes
    ax.lines[0].remove()
    freqs = np.geomspace(100, 10_000, 1000)
    for (label, band), colour in zip(bands.items(), ("0.45", "C0", "C1"), strict=True):
        gain = pq.Equalizer([band], RATE).response(freqs)
        ax.plot(freqs, 20 * np.log10(abs(gain)), color=colour, linewidth=2, label=label)
    ax.set(xlim=(100, 10_000), ylim=(-0.7, 16.5), yticks=range(0, 13, 3))
    ax.legend(loc="upper left", fontsize="small")
    return figure


def mappings() -> Figure:
    """Three bands at 44.1 kHz, in each mapping, against the analog curve."""
    rate, freqs = 44_100, np.linspace(2000, 22_049, 1000)
    s = 1j * freqs / 16_000
    A, root2 = 10 ** (12 / 40), 2**0.5
    panels: list[tuple[Callable[..., pq.Band], tuple[int, ...], Any, tuple[int, int]]] = [
        (pq.Peak, (16_000, 12, 1), (s * s + s * A + 1) / (s * s + s / A + 1), (-1, 13)),
        (
            pq.HighShelf,
            (16_000, 12),
            A * (A * s * s + s * root2 * A**0.5 + 1) / (s * s + s * root2 * A**0.5 + A),
            (-1, 13),
        ),
        (pq.LowPass, (16_000,), 1 / (s * s + s * root2 + 1), (-13, 1)),
    ]
    colours = {"bilinear": "0.55", "matched": "C1", "precise": "C0"}
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
    for ax, (kind, arguments, analog, view) in zip(axes, panels, strict=True):
        for mapping, colour in colours.items():
            gain = pq.Equalizer([kind(*arguments, mapping=mapping)], rate).response(freqs)
            ax.semilogx(freqs, 20 * np.log10(abs(gain)), color=colour, linewidth=2, label=mapping)
        ax.plot(freqs, 20 * np.log10(abs(analog)), ":", color="black", label="analog")
        ax.set(xlabel="Frequency (Hz)", xlim=(freqs[0], freqs[-1]), ylim=view)
        ax.set_title(f"{kind.__name__}({', '.join(map(str, arguments))})", fontsize="medium")
        ax.set_xticks([2000, 5000, 10_000, 20_000], ["2k", "5k", "10k", "20k"])
        ax.minorticks_off()
        ax.grid(alpha=0.35)
    axes[0].set_ylabel("Gain (dB)")
    axes[0].legend(loc="upper left", fontsize="small")
    return figure


def overshoot() -> Figure:
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
    shapes = [("butter", 4, 12), ("cheby1", 8, 12), ("cheby1", 8, 24)]
    for ax, (family, order, range_db) in zip(axes, shapes, strict=True):
        shaping = pq.Shaping.bell(1000, 2000, range_db, order, family)
        freqs = np.geomspace(500, 4000, 2000)
        for step in (-4, -3, -2, -1, 1, 2, 3, 4):
            gain = pq.Equalizer([pq.Bode(shaping, step * range_db / 4)], RATE).response(freqs)
            ax.semilogx(freqs, 20 * np.log10(abs(gain)), color="C0" if step < 0 else "C1")
        ax.set(xlabel="Frequency (Hz)", yticks=np.arange(-4, 5) * range_db / 4)
        ax.set_title(f"{family}, order {order}, range {range_db} dB", fontsize="medium")
        ax.set_xticks([500, 1000, 2000, 4000], ["500", "1k", "2k", "4k"])
        ax.minorticks_off()
        ax.grid(alpha=0.35)
    axes[0].set_ylabel("Gain (dB)")
    return figure


def speed() -> Figure:
    page = (HERE.parent / "performance.md").read_text("utf-8").replace("`", "")
    rows = re.findall(r"^\| ([^|]+) \| ([^|]+) \| ([\d.]+) \|$", page, re.M)[::-1]
    figure, ax = plt.subplots(figsize=(10, 6.6), layout="constrained")
    labels = [f"{work} (against {peer})" for work, peer, _ in rows]
    ax.bar_label(ax.barh(labels, [float(row[2]) for row in rows]), fmt="%g×", padding=6)
    ax.axvline(1, color="0.6", linewidth=0.8, zorder=0)
    ax.margins(x=0.14, y=0.02)
    ax.set(xlabel="Times as fast")
    ax.tick_params(axis="y", labelsize="small")
    return figure


if __name__ == "__main__":
    for draw in (band_types, three_bells, mappings, overshoot, speed):
        draw().savefig(HERE / f"{draw.__name__.replace('_', '-')}.png", dpi=100)
