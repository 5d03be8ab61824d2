"""Impulse responses, sweeps and other recordings are told apart by their shape in time."""

import numpy as np
import pytest
import speakers
from scipy import signal

from peakeq._measure import impulses, sweeps

RATE = 16_000
NOISE = np.random.default_rng(0).standard_normal(2 * RATE)
TIMES = np.arange(2 * RATE) / RATE
WORD = NOISE[:5000] * np.hanning(5000)


def sweep(seconds=2, method="logarithmic"):
    return speakers.sweep(RATE, seconds, method, 20, 7000)


SOURCES = {
    "a click": ("impulse", np.pad([1.0], (RATE, 0))),
    "a hall": ("impulse", NOISE * 10 ** (-1.5 * TIMES)),
    "a sweep": ("logarithmic", sweep()),
    "a short sweep": ("logarithmic", sweep(0.6)),
    "a falling sweep": ("logarithmic", sweep(3)[::-1]),
    "two sweeps": ("logarithmic", np.tile(np.pad(sweep(), RATE // 2), 2)),
    "noise": (None, NOISE),
    "a burst": (None, np.pad(NOISE[:RATE], RATE)),
    "two words": (None, np.concatenate([WORD, np.zeros(RATE // 2), WORD / 2, np.zeros(RATE)])),
    "drums": (None, np.kron([1, 0.6, 0.9, 0.6], signal.unit_impulse(RATE // 2))),
}


def kind(source, speaker):
    audio = signal.fftconvolve(source, speakers.seat(speakers.SPEAKERS[speaker][1], RATE, 0))
    hiss = 3e-4 * np.random.default_rng(1).standard_normal(len(audio))
    audio = (audio / abs(audio).max() + hiss + 0.05)[:, None]
    is_impulse = impulses.impulse(audio, RATE) is not None
    return sweeps.sweep(audio, RATE) or ("impulse" if is_impulse else None)


@pytest.mark.parametrize("speaker", ["bookshelf", "subwoofer", "tweeter"])
@pytest.mark.parametrize("name", SOURCES)
def test_the_source_is_told_through_any_speaker(name, speaker):
    expected, source = SOURCES[name]
    assert kind(source, speaker) == expected


def test_a_linear_sweep_is_told_from_a_logarithmic_one():
    assert kind(sweep(method="linear"), "bookshelf") == "linear"
