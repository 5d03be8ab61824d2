"""`peakeq demo`: something to hear and to look at, with no input."""

import argparse
import filecmp
import importlib.util
import itertools
import tempfile
from pathlib import Path

import numpy as np

from .._audio import files
from .._audio.quantize import Quantizer
from .._audio.stream import Block, Info
from . import options, plot
from .band_syntax import parse_band
from .equalize import Settings, equalize

SUMMARY = "synthesise a few seconds of music and equalize them, in ./peakeq-demo"

_FOLDER = Path("peakeq-demo")
_RATE = 48_000
_BANDS = {
    "highpass:70,order=4": "removes the rumble",
    "flattop:600,gain_db=-5,q=1.2": "thins the middle evenly",
    "flattop:3000,gain_db=6,q=1": "adds presence",
    "bode:9000-14000,gain_db=-9,order=8,family=cheby1": "cuts the hiss, with steep sides",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """The demo has no options."""


def _music() -> Block:
    """Four seconds of plucked notes in stereo, over a rumble and a band of hiss."""
    t = np.arange(4 * _RATE) / _RATE
    mix = np.zeros((len(t), 2))
    for step, semitones in enumerate((0, 7, 12, 15, -4, 3, 8, 12, -2, 5, 10, 14)):
        age = t[: 5 * _RATE // 4]
        pitch = 220 * 2 ** (semitones / 12)
        partials = [
            np.sin(2 * np.pi * k * pitch * age) * np.exp(-(4 + k / 2) * age) / k
            for k in range(1, 17)
        ]
        note = np.sum(partials, axis=0) * np.minimum(age / 0.003, 1)
        right = 0.3 + 0.4 * (step % 2)
        mix[step * _RATE // 4 :][: len(age)] += np.outer(note, (1 - right, right))
    freqs = np.fft.rfftfreq(len(t), 1 / _RATE)
    levels = 3 * ((freqs > 20) & (freqs < 45)) + 0.1 * ((freqs > 9500) & (freqs < 13500))
    white = np.random.default_rng(0).standard_normal(mix.shape)
    mix += np.fft.irfft(np.fft.rfft(white, axis=0) * levels[:, None], axis=0)
    mix *= np.minimum(np.minimum(t, t[::-1]) / 0.02, 1)[:, None]
    mix *= 0.5 / np.abs(mix).max()
    return mix


def _place(made: Path) -> Path:
    """Move a file into the folder. An earlier one that differs may be the user's, and stays."""
    numbered = (f"{made.stem}-{number}{made.suffix}" for number in itertools.count(2))
    paths = (_FOLDER / name for name in itertools.chain([made.name], numbered))
    return made.replace(next(p for p in paths if not p.exists() or filecmp.cmp(made, p, False)))


def run(args: argparse.Namespace) -> int:
    from .._presets import save_preset

    bands = [parse_band(text) for text in _BANDS]
    music = _music()
    _FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=_FOLDER) as scratch:
        names = "original.wav", "equalized.wav", "preset.json", "curve.png"
        original, equalized, preset, curve = (Path(scratch, name) for name in names)
        with files.writing(str(original), Info(_RATE, 2, len(music), "WAV", "PCM_16")) as write:
            write(Quantizer(16)(music))
        equalize(str(original), str(equalized), Settings(options.Chain(bands, None)))
        save_preset(preset, bands)
        made = {
            original: "4 s of plucked notes over rumble and hiss",
            equalized: "the same through the bands below",
            preset: "those bands, for --preset",
        }
        if importlib.util.find_spec("matplotlib"):
            plot.draw(str(curve), bands, _RATE)
            made[curve] = "their curve"
        lines = [f"  {_place(path)!s:28} {what}" for path, what in made.items()]

    lines += ["Bands:", *(f"  --band {text:49} {why}" for text, why in _BANDS.items())]
    if curve not in made:
        lines.append("For a picture of the curve as well: pip install matplotlib")
    print("Wrote:", *lines, sep="\n", flush=True)
    return 0
