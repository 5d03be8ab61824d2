"""Telling a recorded sine sweep, from the time at which each third of an octave is heard."""

import itertools
from typing import Literal

import numpy as np
from scipy import fft

from .._design.biquad import Floats

_LOWEST_HZ = 16.0
_ABOVE_FLOOR = 100.0  # in power. The envelope of steady noise peaks at about 20 times its median
_WEAKEST = 1e-4  # of the loudest band's power: distortion and clicks lie below
_FEWEST_BANDS = 5
_SHORTEST_SECONDS = 0.1, 0.3  # rising, and falling: a speaker delays the bass of an impulse too
_STRAY = 0.04  # of the sweep's length: how far from its line a band may be
_DELAY_CYCLES = 1.0  # and how much further, for the speaker's own delay
_AGREEING = 0.7  # the share of the bands that must be on the line


def sweep(audio: Floats, sample_rate: float) -> Literal["logarithmic", "linear"] | None:
    """Which kind of sweep (frames, channels) holds, if any. It may rise, fall or be repeated."""
    freqs, times = _arrivals(audio[:, audio.var(axis=0).argmax()], sample_rate)
    if len(freqs) < _FEWEST_BANDS:
        return None
    logarithmic, linear = (_agreeing(x, freqs, times) for x in (np.log(freqs), freqs))
    if max(logarithmic, linear) < _AGREEING:
        return None
    return "logarithmic" if logarithmic >= linear else "linear"


def _arrivals(samples: Floats, sample_rate: float) -> tuple[Floats, Floats]:
    """The bands in which a sound stands out, and the time of the first loud peak in each."""
    size = fft.next_fast_len(len(samples) + len(samples) // 8, real=True)  # no end wraps round
    bins, seconds = fft.rfft(samples - samples.mean(), size), size / sample_rate
    edges = _LOWEST_HZ * 2 ** np.arange(0, np.log2(sample_rate / 2 / _LOWEST_HZ), 1 / 3)
    edges = np.round(edges * seconds).astype(int)
    found = []
    for low, high in itertools.pairwise(edges):
        if high - low < 4:
            continue
        band = bins[low:high] * np.hanning(high - low + 2)[1:-1]
        envelope = abs(fft.ifft(band, fft.next_fast_len(2 * len(band)), norm="forward")) ** 2
        if envelope.max() > _ABOVE_FLOOR * np.median(envelope):
            is_peak = (envelope > envelope.max() / 2) & (envelope >= np.roll(envelope, -1))
            time = is_peak.argmax() / len(envelope) * seconds
            found.append(((low + high) / 2 / seconds, time, abs(band @ band.conj())))
    freqs, times, powers = np.reshape(found, (-1, 3)).T
    strong = powers > _WEAKEST * powers.max(initial=0)
    return freqs[strong], times[strong]


def _agreeing(x: Floats, freqs: Floats, times: Floats) -> float:
    """The largest share of the points that lie on one sloping line, through any two of them."""
    a, b = np.triu_indices(len(x), _FEWEST_BANDS - 1)
    lengths = (times[b] - times[a])[:, None]
    along = (x - x[a, None]) / (x[b] - x[a])[:, None]
    lines = times[a, None] + lengths * along
    near = abs(lines - times) < _STRAY * abs(lengths) + _DELAY_CYCLES / freqs
    near &= (lengths > _SHORTEST_SECONDS[0]) | (lengths < -_SHORTEST_SECONDS[1])
    # A linear sweep passes the low bands all at once, as an impulse does. Those are no evidence.
    midway = (near & (along > 0.1) & (along < 0.9)).sum(axis=1)
    return float((near.mean(axis=1) * (midway >= _FEWEST_BANDS - 2)).max())
