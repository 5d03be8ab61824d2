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
    figure, ax = plt.subplots(figsize=(9, 4.4), layout="constrained")
    labels = [f"{work} (against {peer})" for work, peer, _ in rows]
    ax.bar_label(ax.barh(labels, [float(row[2]) for row in rows]), fmt="%.1f×", padding=6)
    ax.axvline(1, color="0.6", linewidth=0.8, zorder=0)
    ax.margins(x=0.14, y=0.02)
    ax.set(xlabel="Times as fast")
    ax.tick_params(axis="y", labelsize="small")
    return figure


if __name__ == "__main__":
    for draw in (three_bells, mappings, overshoot, speed):
        draw().savefig(HERE / f"{draw.__name__.replace('_', '-')}.png", dpi=100)
