"""The sounds that the demo works on, as (frames, channels). They are the same on every run."""

import functools

import numpy as np

from ..._arrays.apply import apply
from ..._audio.stream import Block
from ..._bands import BandPass

RATE = 48_000

_FORMANTS = {"ah": (730, 1090, 2440), "ee": (270, 2290, 3010), "oh": (570, 840, 2410)}  # Hz


def _noise(frames: int, low: float, high: float) -> Block:
    """Stereo white noise of unit variance, less all that is outside `low` to `high` Hz."""
    freqs = np.fft.rfftfreq(frames, 1 / RATE)[:, None]
    white = np.fft.rfft(np.random.default_rng(0).standard_normal((frames, 2)), axis=0)
    return np.fft.irfft(white * ((freqs > low) & (freqs < high)), frames, axis=0)


def _finished(sound: Block, peak: float) -> Block:
    """Faded in and out over 20 ms, and scaled to `peak`."""
    t = np.arange(len(sound)) / RATE
    faded: Block = sound * np.minimum(np.minimum(t, t[::-1]) / 0.02, 1)[:, None]
    faded *= peak / np.abs(faded).max()
    return faded


@functools.cache
def music() -> Block:
    """Four seconds of plucked notes in stereo, over a rumble and a band of hiss."""
    t = np.arange(4 * RATE) / RATE
    mix = np.zeros((len(t), 2))
    for step, semitones in enumerate((0, 7, 12, 15, -4, 3, 8, 12, -2, 5, 10, 14)):
        age = t[: 5 * RATE // 4]
        pitch = 220 * 2 ** (semitones / 12)
        partials = [
            np.sin(2 * np.pi * k * pitch * age) * np.exp(-(4 + k / 2) * age) / k
            for k in range(1, 17)
        ]
        note = np.sum(partials, axis=0) * np.minimum(age / 0.003, 1)
        right = 0.3 + 0.4 * (step % 2)
        mix[step * RATE // 4 :][: len(age)] += np.outer(note, (1 - right, right))
    mix += 3 * _noise(len(t), 20, 45) + 0.1 * _noise(len(t), 9500, 13_500)
    return _finished(mix, 0.5)


def voice() -> Block:
    """Three seconds of "sah, see, soh, sah" in mono, with every s too loud."""
    t = np.arange(RATE * 9 // 20) / RATE
    parts = []
    for vowel, pitch in (("ah", 131), ("ee", 165), ("oh", 196), ("ah", 131)):
        phase = 2 * np.pi * pitch * t + 0.5 * np.sin(2 * np.pi * 5.5 * t)
        buzz = np.sum([np.sin(k * phase) / k for k in range(1, 10_000 // pitch)], axis=0)
        sung = np.sum([apply(buzz, [BandPass(f, 8)], RATE) for f in _FORMANTS[vowel]], axis=0)
        parts.append(_finished(_noise(RATE // 5, 5500, 11_000)[:, :1], 0.45))
        parts.append(_finished(sung[:, None], 0.3))
        parts.append(np.zeros((RATE // 10, 1)))
    return np.concatenate(parts)


def chord() -> Block:
    """Two seconds of three low, pure tones in mono, which hide no click."""
    t = np.arange(2 * RATE) / RATE
    tones = [np.cos(2 * np.pi * freq * t) for freq in (130.8, 196.0, 329.6)]
    fades = np.sin(np.pi / 2 * np.minimum(np.minimum(t, t[::-1]) / 0.1, 1)) ** 2
    held: Block = (0.12 * np.sum(tones, axis=0) * fades)[:, None]
    return held


def cymbals() -> Block:
    """Two seconds of strokes that reach the top of what can be heard."""
    age = np.arange(2 * RATE) % (RATE // 4) / RATE
    strokes = np.minimum(age / 0.002, 1) * np.exp(-16 * age)
    return _finished(_noise(len(age), 2500, 20_000) * strokes[:, None], 0.15)
