"""One scene for each thing that the demo shows. Each writes its files, and can draw itself."""

import contextlib
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ... import _checks
from ..._arrays.apply import apply
from ..._audio import files
from ..._audio.quantize import Quantizer
from ..._audio.stream import Block, Info
from ..._bands import Band, FlatTop, Gain, HighShelf, LowShelf, Peak
from ..._fit import correction
from ..._fit.report import Report
from ..._plotting import plot
from ..._presets import save_preset
from ..._stream.equalizer import Equalizer
from .. import options, plot_files
from ..band_syntax import parse_band
from ..equalize import Settings, equalize
from . import pictures, sounds
from .sounds import RATE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLOCK = RATE // 100


class Scene(NamedTuple):
    title: str
    files: dict[str, str]  # the name of each, and what it is
    draw: Callable[["Axes"], object]
    bands: tuple[str, ...] = ()  # as --band takes them
    options: tuple[str, ...] = ()  # any others of peakeq apply

    def arguments(self) -> list[str]:
        return [*(f"--band {text}" for text in self.bands), *self.options]


def _write(path: Path, audio: Block) -> None:
    with files.writing(str(path), Info(RATE, audio.shape[1], len(audio), "WAV", "PCM_16")) as write:
        write(Quantizer(16)(audio.copy()))


def _equalize(source: Path, name: str, *texts: str) -> list[Band]:
    """What `peakeq apply` does with these bands."""
    bands = [parse_band(text) for text in texts]
    equalize(str(source), str(source.with_name(name)), Settings(options.Chain(bands, None)))
    return bands


def _still(folder: Path) -> Scene:
    texts = (
        "highpass:70,order=4",
        "flattop:600,gain_db=-5,q=1.2",
        "flattop:3000,gain_db=6,q=1",
        "bode:9000-14000,gain_db=-9,order=8,family=cheby1",
    )
    _write(folder / "original.wav", sounds.music())
    bands = _equalize(folder / "original.wav", "equalized.wav", *texts)
    save_preset(folder / "preset.json", bands)
    made = {
        "original.wav": "plucked notes over rumble and hiss",
        "equalized.wav": "no rumble, a thinner middle, more presence, less hiss",
        "preset.json": "its bands, for --preset",
    }
    return Scene("Flat tops and a steep band", made, lambda ax: plot(bands, RATE, ax), texts)


def _moving(folder: Path) -> Scene:
    eq = Equalizer([Gain(-9), FlatTop(400, 15, 2)], RATE, 2, axis=0)
    freqs = [*np.geomspace(400, 3200, 200), *np.repeat([600, 2400, 900, 1800], 50)]
    music, swept = sounds.music(), []
    for freq, block in zip(freqs, np.split(music, len(music) // _BLOCK), strict=True):
        eq.update(1, freq=freq)
        swept.append(eq.process(block))
    _write(folder / "moving.wav", np.concatenate(swept))
    leaps = np.concatenate([_leaping(glide_ms=0), _leaping(glide_ms=20)])
    _write(folder / "leaps.wav", leaps)
    made = {
        "moving.wav": "the original, with a bell that sweeps and then leaps",
        "leaps.wav": "a gain leaps under a chord: with clicks, then with the default glide",
    }
    halves = "Switched at once: clicks", "peakeq's 20 ms glide"
    return Scene(
        "A band that moves without a click",
        made,
        lambda ax: pictures.spectrogram(ax, leaps, halves),
    )


def _leaping(glide_ms: float) -> Block:
    """A held chord, through a shelf whose gain leaps four times."""
    eq = Equalizer([LowShelf(500, -6)], RATE, axis=0, glide_ms=glide_ms)
    parts = []
    for gain_db, part in zip((-6, 6, -6, 6, -6), np.split(sounds.chord(), 5), strict=True):
        eq.update(0, gain_db=gain_db)
        parts.append(eq.process(part))
    return np.concatenate(parts)


def _de_essing(folder: Path) -> Scene:
    text = "highshelf:4500,0,threshold_db=-22,range_db=-9,ratio=10,attack_ms=1,release_ms=30"
    voice, eq = sounds.voice(), Equalizer([parse_band(text)], RATE, axis=0)
    blocks, meter = [], []
    for block in np.split(voice, len(voice) // _BLOCK):
        blocks.append(eq.process(block))
        meter.append(eq.dynamic_gain_db(0)[0])
    softened = np.concatenate(blocks)
    _write(folder / "voice.wav", voice)
    _write(folder / "voice-de-essed.wav", softened)
    made = {"voice.wav": "a voice with a harsh s", "voice-de-essed.wav": "only the s turned down"}
    return Scene(
        "De-essing with a dynamic band",
        made,
        lambda ax: pictures.levels(ax, voice, softened, meter),
        (text,),
    )


def _fitting(folder: Path) -> Scene:
    modes = Peak(190, 9, 4), Peak(420, -5, 2)
    room: list[Band] = [*modes, FlatTop(1100, 8, 1.5), HighShelf(4000, -5)]
    freqs = np.geomspace(20, 20_000, 1000)
    level = 75 + correction.gains_db(room, freqs, RATE)
    level += np.random.default_rng(0).normal(0, 0.7, len(freqs))
    rows = np.column_stack([freqs, level])
    np.savetxt(folder / "room.txt", rows, "%.2f", header="Freq(Hz) SPL(dB)")
    report = Report(lambda note: None, _checks.warn)
    result = correction.find((freqs, level), None, RATE, correction.Options(bands=6), report)
    both, bands, gains = result.comparison, result.bands, result.gains_db
    heard = apply(sounds.music(), [Gain(-6), *room], RATE, 0)
    _write(folder / "room.wav", heard)
    _write(folder / "room-corrected.wav", apply(heard, bands, RATE, 0))
    made = {
        "room.wav": "the original, from a poor speaker in a boomy room",
        "room.txt": "their measurement, for peakeq fit",
        "room-corrected.wav": f"through {len(bands)} fitted bands: from "
        f"{both.error_db():.1f} dB of error to {both.error_db(gains):.1f}",
    }
    return Scene("Bands fitted to a measurement", made, lambda ax: pictures.fit(ax, both, gains))


def _mappings(folder: Path) -> Scene:
    text = "peak:16k,12,0.7,mapping=matched"
    _write(folder / "cymbals.wav", sounds.cymbals())
    bells = _equalize(folder / "cymbals.wav", "cymbals-bilinear.wav", text.rpartition(",")[0])
    bells += _equalize(folder / "cymbals.wav", "cymbals-matched.wav", text)
    made = {
        "cymbals.wav": "noise, struck eight times",
        "cymbals-bilinear.wav": "the usual bell, which is squeezed near Nyquist",
        "cymbals-matched.wav": "the same settings, at their analog width",
    }
    return Scene("A treble bell, matched", made, lambda ax: pictures.mappings(ax, bells), (text,))


def _mid_and_side(folder: Path) -> Scene:
    texts = "highpass:120,order=4,channels=side", "highshelf:300,7,channels=side"
    bands = _equalize(folder / "original.wav", "wide.wav", *texts)
    made = {"wide.wav": "the original, wider and with mono bass: use headphones"}
    return Scene("Mid and side", made, lambda ax: plot(bands, RATE, ax), texts)


def _mastering(folder: Path) -> Scene:
    texts = "highpass:70,order=4", "flattop:3k,3,1", "highshelf:8k,-6"
    paths = str(folder / "original.wav"), str(folder / "master.wav")
    chain = options.Chain(map(parse_band, texts), None)
    with contextlib.redirect_stderr(io.StringIO()):  # its report would name the scratch folder
        equalize(*paths, Settings(chain, loudness=-16.0, ceiling=-1.0))
    measured = [plot_files.read(path) for path in paths]
    figures = measured[1].curves[0][0].removeprefix(": ").replace("−", "-")
    return Scene(
        "Before and after: a master at a set loudness",
        {"master.wav": f"the original, ready to deliver: {figures}"},
        lambda ax: plot_files.draw(ax, None, measured),
        texts,
        ("--loudness -16 --ceiling -1",),
    )


def play_all(folder: Path) -> list[Scene]:
    """In this order, since a scene may read what an earlier one wrote."""
    scenes = _still, _moving, _de_essing, _fitting, _mappings, _mid_and_side, _mastering
    return [scene(folder) for scene in scenes]
