"""The audio and bands that every benchmark uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import peakeq as pq

Array = NDArray[Any]
RATE = 48_000
FRAMES = 10 * RATE


def peaks(count: int) -> list[pq.Peak]:
    freqs = np.geomspace(63, 16_000, count) if count > 1 else [1000]
    return [pq.Peak(freq, 3 * (-1) ** i, 1.4) for i, freq in enumerate(freqs)]


def noise(channels: int, frames: int = FRAMES) -> Array:
    return np.random.default_rng(0).uniform(-0.25, 0.25, (channels, frames)).astype(np.float32)


def check_same(ours: Array, theirs: Array, tolerance: float = 1e-6) -> None:
    error = np.abs(ours - theirs).max() / np.abs(theirs).max()
    assert error < tolerance, f"the outputs differ by {error:.1e}"
