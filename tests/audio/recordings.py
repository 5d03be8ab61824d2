"""Making recordings, running the command on them, and asking FFmpeg what came out."""

import importlib.util
import re
import shlex
import shutil
import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from peakeq._cli import main

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="FFmpeg is not installed")
needs_pyav = pytest.mark.skipif(not importlib.util.find_spec("av"), reason="PyAV is not installed")


def apply(line):
    return main(["apply", *shlex.split(line)])


def run(line, data=None):
    words = shlex.split(line)
    program = [sys.executable, "-m", "peakeq"] if words[0] == "peakeq" else words[:1]
    return subprocess.run(program + words[1:], input=data, capture_output=True, check=True)


def noise(frames, channels=2, level=0.5):
    return np.random.default_rng(1).uniform(-level, level, (frames, channels))


def tones(frames, channels, rate):
    """A tone of its own in each channel, low enough for any codec's LFE."""
    return 0.2 * np.sin(
        2 * np.pi * np.outer(np.arange(frames) / rate, 40 + 10 * np.arange(channels))
    )


def encode(audio, rate, outputs, layout=None):
    """FFmpeg's files of this audio. `outputs` has their options and names."""
    speakers = f"-channel_layout {layout}" if layout else ""
    source = f"-f f64le -ar {rate} -ac {audio.shape[1]} {speakers} -i -"
    run(f"ffmpeg -y {source} {outputs}", audio.tobytes())


class Decoded(NamedTuple):
    audio: np.ndarray
    rate: int
    layout: str

    def pitches(self):
        spectrum = abs(np.fft.rfft(self.audio, self.rate, axis=0))
        return spectrum.argmax(axis=0).round(-1).tolist()

    def levels_db(self):
        return 10 * np.log10(np.sum(self.audio**2, axis=0) / self.rate)


def decode(*names):
    """What FFmpeg makes of each file."""
    inputs = " ".join(f"-guess_layout_max 0 -i {name}" for name in names)
    outputs = " ".join(f"-map {n}:a:0 -f f64le {n}.raw" for n in range(len(names)))
    log = run(f"ffmpeg -y {inputs} {outputs}").stderr.decode(errors="replace")
    found = re.findall(r"Audio: .*?(\d+) Hz, ([^,]+),", log)
    result = []
    for number, (rate, layout) in enumerate(found[: len(names)]):
        layout = {"1 channels": "mono", "2 channels": "stereo"}.get(layout, layout)
        named = {"mono": 1, "stereo": 2, "quad": 4, "hexagonal": 6, "octagonal": 8}
        channels = named.get(layout) or sum(map(int, re.findall(r"\d", layout)))
        audio = np.fromfile(f"{number}.raw").reshape(-1, channels)
        result.append(Decoded(audio, int(rate), layout))
    return result
