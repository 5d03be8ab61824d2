"""One scene for each thing that the demo shows. Each writes its files, and can draw itself."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._audio import files
from ..._audio.quantize import Quantizer
from ..._audio.stream import Block, Info
from ..._bands import Band, FlatTop, Gain, HighShelf, Peak
from ..._engine.apply import apply
from ..._engine.equalizer import Equalizer
from ..._fit import correction, curves
from ..._fit.bands import Limits
from ..._plotting import plot
from ..._presets import save_preset
from .. import options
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
    music, swept, seen = sounds.music(), [], []
    for freq, block in zip(freqs, np.split(music, len(music) // _BLOCK), strict=True):
        eq.update(1, freq=freq)
        swept.append(eq.process(block))
        seen.append(eq.bands)
    _write(folder / "moving.wav", np.concatenate(swept))
    made = {"moving.wav": "the original, with a bell that sweeps and then leaps"}
    return Scene(
        "A band that moves without a click",
        made,
        lambda ax: pictures.curves_in_time(ax, seen, len(music) / RATE),
    )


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
    limits = Limits(bands=6, gain_range=(-20, 6))
    measured = curves.as_curve(freqs, level)
    both = correction.compare(measured, None, RATE, limits.freq_range, 1 / 12, None)
    bands = correction.correct(both, RATE, limits).bands
    gains = correction.gains_db(bands, both.freqs, RATE)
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


def play_all(folder: Path) -> list[Scene]:
    """In this order, since a scene may read what an earlier one wrote."""
    scenes = _still, _moving, _de_essing, _fitting, _mappings, _mid_and_side
    return [scene(folder) for scene in scenes]
