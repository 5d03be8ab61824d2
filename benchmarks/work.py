"""The audio and bands that every benchmark uses."""

import numpy as np

import peakeq as pq

RATE = 48_000
FRAMES = 10 * RATE


def peaks(count):
    freqs = np.geomspace(63, 16_000, count) if count > 1 else [1000]
    return [pq.Peak(freq, 3 * (-1) ** i, 1.4) for i, freq in enumerate(freqs)]


def noise(channels, frames=FRAMES):
    return np.random.default_rng(0).uniform(-0.25, 0.25, (channels, frames)).astype(np.float32)


def check_same(ours, theirs, tolerance=1e-6):
    error = np.abs(ours - theirs).max() / np.abs(theirs).max()
    assert error < tolerance, f"the outputs differ by {error:.1e}"
