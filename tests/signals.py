"""Signals, measurements and plain reference filters that the tests share."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import scipy.signal

import peakeq as pq

RATE = 48_000
SPEECH = Path("/usr/share/sounds/alsa/Front_Center.wav")
needs_speech = pytest.mark.skipif(
    not SPEECH.exists(), reason="needs the recorded speech in Debian's alsa-utils package"
)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, shape)


def tone(freq, frames, rate=RATE):
    return np.sin(2 * np.pi * freq / rate * np.arange(frames))


def db(x):
    return 20 * np.log10(np.abs(x))


def gain_db(sos, freqs, rate=RATE):
    return db(scipy.signal.sosfreqz(sos, np.atleast_1d(freqs).astype(float), fs=rate)[1])


def random_peaks(count, seed=0):
    rng = np.random.default_rng(seed)
    return [
        pq.Peak(20 * 1000 ** rng.random(), rng.uniform(-12, 12), 0.3 * 30 ** rng.random())
        for _ in range(count)
    ]


def by_scipy(bands, x, rate=RATE):
    """Each channel of (channels, frames) audio through its own bands, in float64."""
    y = np.array(x, np.float64, ndmin=2)
    for band, channel in itertools.product(bands, range(len(y))):
        if band.channels is None or channel in band.channels:
            y[channel] = scipy.signal.sosfilt(band.sos(rate), y[channel])
    return y.reshape(np.shape(x))


def in_blocks(eq, x, sizes):
    """Stream channels-first audio in blocks whose lengths cycle through `sizes`."""
    parts, start = [], 0
    for size in itertools.cycle(sizes):
        parts.append(eq.process(x[..., start : start + size]))
        start += size
        if start >= x.shape[-1]:
            return np.concatenate(parts, axis=-1)


def assert_close(actual, expected, tolerance=1e-9):
    """Equal within `tolerance` of the expected signal's peak."""
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max(initial=0) <= tolerance * np.abs(expected).max(initial=0)


def click_db(y, rate=RATE):
    """The largest output above 4 kHz, once the start has died away, relative to a unit tone."""
    sos = scipy.signal.butter(16, 4000, "highpass", fs=rate, output="sos")
    return db(scipy.signal.sosfilt(sos, y)[..., 8000:]).max()


def state_variable_filter(x, g, k, high, band, low, state=(0.0, 0.0), sheds=False):
    """The textbook trapezoidal state-variable filter, with a value of each for every frame.

    With `sheds`, a rising k scales the band integrator, and the low one's distance from the input.
    """
    y = np.empty(len(x))
    s1, s2 = state
    columns = np.broadcast_arrays(x, g, k, high, band, low)
    before = columns[2][0]
    for t, (u, g, k, high, band, low) in enumerate(
        zip(*map(np.ndarray.tolist, columns), strict=True)
    ):
        if sheds and k > before:
            s1, s2 = s1 * before / k, u + (s2 - u) * before / k
        before = k
        v1 = (s1 + g * (u - s2)) / (1 + g * (g + k))
        v2 = s2 + g * v1
        s1, s2 = 2 * v1 - s1, 2 * v2 - s2
        y[t] = high * (u - k * v1 - v2) + band * k * v1 + low * v2
    return y, (s1, s2)


def peak_parameters(freq, gain_db, q, rate=RATE):
    """(g, k, high, band, low) of the cookbook peak, read off its analog prototype."""
    A = 10 ** (np.asarray(gain_db) / 40)
    return np.broadcast_arrays(np.tan(np.pi * freq / rate), 1 / (A * q), 1.0, A * A, 1.0)
