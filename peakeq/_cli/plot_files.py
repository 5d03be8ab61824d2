"""`peakeq plot FILE...`: recordings and curve files, and what bands would make of them."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._audio import files
from .._audio.stream import Block, Info
from .._bands import Band
from .._design import biquad
from .._engine import designs
from .._files import text
from .._fit.inputs import is_audio
from .._measure import curve_files, octaves, spectrum
from .._measure.curves import Curve
from .._measure.loudness import LoudnessMeter
from .._measure.true_peak import TruePeakMeter
from .._plotting import spectra
from .._plotting.axes import decibels
from .._plotting.channels import channel_groups
from .._plotting.spectra import Trace
from .._presets.speakers import Layout
from .._stream.equalizer import Equalizer
from . import level, messages
from .equalize import label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SMOOTHING = 1 / 6  # octaves
_LONGEST_NAME = 48  # characters: more would push the legend out of the picture


class Measured(NamedTuple):
    """One file: its own curve, and then any that the bands would give."""

    name: str
    curves: list[tuple[str, Curve]]  # each with what the legend adds to the name
    info: Info | None = None  # of a recording


class _Meters:
    def __init__(self, info: Info, layout: tuple[str, ...]) -> None:
        self._sample_rate = info.sample_rate
        self._spectrum = spectrum.SpectrumMeter(info.sample_rate, info.channels)
        self._loudness = LoudnessMeter(info.sample_rate, layout)
        self._peak = TruePeakMeter(info.channels)

    def add(self, block: Block) -> None:
        self._spectrum.add(block)  # first, since it refuses NaN
        self._loudness.add(block)
        self._peak.add(block)

    def result(self, remark: str) -> tuple[str, Curve]:
        curve = Curve(spectrum.frequencies(self._sample_rate), self._spectrum.levels_db(_SMOOTHING))
        loudness = "too short for loudness"
        if self._loudness.has_enough:
            loudness = f"{self._loudness.lufs():z.1f} LUFS"
        figures = f"{loudness}, {self._peak.dbtp():z.1f} dBTP"
        return f"{remark}: {figures}".replace("-", "−").replace("inf", "∞"), curve


def read(
    name: str,
    column: str | int | None = None,
    bands_for: Callable[[Layout, float], list[Band]] = lambda layout, sample_rate: [],
) -> Measured:
    """A recording really goes through the bands, so dynamic and mid/side ones count rightly."""
    if not is_audio(name):
        return Measured(name, [("", _curve(name, column))])
    with text.located(Path(label(name))), files.reading(name) as source:
        info = source.info
        layout = level.speakers(label(name), info)
        bands = bands_for(info.layout or info.channels, info.sample_rate)
        if any(map(designs.has_sidechain, bands)):
            raise ValueError("plot has no side chain: plot the file that apply --sidechain writes")
        eq = Equalizer(bands, info.sample_rate, info.channels, axis=0)
        before, after = _Meters(info, layout), _Meters(info, layout)
        for block in source.blocks:
            before.add(block)
            if bands:
                after.add(eq.process(block))
        curves = [before.result("")]
        if bands:
            curves.append(after.result(" with the bands"))
    for note in source.notes:
        messages.warn(f"{label(name)}: {note}")
    return Measured(name, curves, info)


def _curve(name: str, column: str | int | None) -> Curve:
    try:
        curve, doubts, chosen = curve_files.read(Path(name), column)
    except ValueError as error:
        raise ValueError(f"{error} (if it is a preset, give it as --preset)") from None
    for doubt in doubts:
        messages.warn(f"{name}: {doubt}".replace("Name a column", "Name a column with --column"))
    if chosen:
        messages.say(f"{name}: the column {chosen} was read; --column chooses another")
    return curve


def with_bands(
    file: Measured, bands: Sequence[Band], rate: float, channels: int | None
) -> Measured:
    """A curve file, and the curve plus each of the bands' totals. A recording has its result."""
    if file.info:
        return file
    curve, bands = file.curves[0][1], [band for band in bands if band.enabled]
    groups = channel_groups(bands, channels)
    freqs = np.union1d(curve.freqs, octaves.grid(curve.freqs[0], curve.freqs[-1])[:-1])
    freqs = freqs[freqs < rate / 2]
    results = []
    for name, members, has_total in groups:
        if has_total and len(freqs):
            gains = (biquad.response(bands[i].sos(rate), freqs, rate) for i in members)
            remark = " with the bands" + (f" ({name.lower()})" if len(groups) > 1 else "")
            results.append((remark, Curve(freqs, sum(map(decibels, gains), curve.at(freqs)))))
    return file._replace(curves=file.curves + results)


def _moved_to(file: Measured, reference: Curve) -> Measured:
    """A curve file's decibels are not a recording's, so it is drawn at the recording's level."""
    gap = spectra.difference(file.curves[0][1], reference)
    gaps_db = gap.at(reference.freqs)  # which are even in octaves
    if file.info or np.isnan(gaps_db).all():
        return file
    shift = round(float(np.nanmedian(gaps_db)))
    moved = f", moved by {shift:+} dB".replace("-", "−")
    curves = [(remark + moved, Curve(c.freqs, c.gains_db + shift)) for remark, c in file.curves]
    return file._replace(curves=curves)


def _shown(names: Sequence[str]) -> list[str]:
    """The files' names as a legend has them: with folders only where those tell them apart."""
    bare = [os.path.basename(label(name)) for name in names]
    names = bare if len(set(bare)) == len(bare) else names
    short = (n if len(n) <= _LONGEST_NAME else "…" + n[1 - _LONGEST_NAME :] for n in names)
    return [messages.printable(name) for name in short]


def add_panels(figure: "Figure", has_gains: bool) -> tuple["Axes", "Axes | None"]:
    """Axes for the levels, and below them any for gains."""
    if not has_gains:
        return figure.subplots(), None
    levels_ax, gains_ax = figure.subplots(2, height_ratios=(3, 2))
    return levels_ax, gains_ax


def draw(levels_ax: "Axes", gains_ax: "Axes | None", measured: Sequence[Measured]) -> None:
    """The files on the first axes. On the second, the difference if there are two."""
    recordings = [file for file in measured if file.info]
    if recordings:
        measured = [_moved_to(file, recordings[0].curves[0][1]) for file in measured]
    names = _shown([file.name for file in measured])
    traces: list[Trace] = []
    for name, file in zip(names, measured, strict=True):
        for remark, curve in file.curves:
            traces.append(Trace(name + remark, curve, f"C{len(traces)}"))
    spectra.draw_traces(levels_ax, traces, spectra.SPECTRUM_UNIT if recordings else "Level (dB)")
    if gains_ax and len(measured) == 2:
        gap = spectra.difference(*(file.curves[0][1] for file in measured))
        if np.isfinite(gap.gains_db).any():
            spectra.draw_traces(
                gains_ax, [Trace(f"{names[1]} − {names[0]}", gap, "k")], "Gain (dB)"
            )
        else:
            messages.warn(
                "no difference is drawn: there is no frequency at which both have a level"
            )
    if gains_ax:
        gains_ax.set_xlim(levels_ax.get_xlim())
