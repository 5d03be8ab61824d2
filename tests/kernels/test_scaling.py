"""Memory as the work grows. Time is left to the benchmarks."""

import tracemalloc

import numpy as np
import pytest
from signals import RATE, noise, random_peaks

import peakeq as pq

BANDS = {"biquads": random_peaks(10), "Bode": [pq.Bode(pq.Shaping.bell(4000, 9000), -6)]}


def memory_beside_the_audio(base, length=1, bands=1, channels=1):
    x = noise(2 * channels, 50_000 * length).astype(np.float32)
    pq.apply(x[:, :10], base, RATE)  # so that no import or design is counted
    tracemalloc.start()
    try:
        y = pq.apply(x, base * bands, RATE)
        return tracemalloc.get_traced_memory()[1] - y.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("base", BANDS.values(), ids=BANDS)
def test_memory_does_not_grow_with_the_length(base):
    assert memory_beside_the_audio(base, length=10) < memory_beside_the_audio(base) + 2000


@pytest.mark.parametrize("base", BANDS.values(), ids=BANDS)
@pytest.mark.parametrize("more", ["bands", "channels"])
def test_memory_grows_by_less_than_the_bands_or_channels(base, more):
    assert memory_beside_the_audio(base, **{more: 10}) < 10 * memory_beside_the_audio(base)
