"""The long-term spectrum of a recording, and the frequencies at which it has a signal."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from .._design.biquad import Floats
from . import octaves
from .curves import Curve
from .octaves import Mask

_HOPS = 6  # to the second; a window is two hops long, so the bins are 3 Hz apart
_GATE_DB = 25.0  # a window so far below the mean power is a pause
_ABOVE_NOISE_DB = 8.0
_DEEPEST_DB = 50.0  # below the spectrum's highest point
_CLIFF_DB = 30.0  # a fall within an octave, which only a filter's edge makes
_SKIRT_DB = 15.0  # for each octave
_TOP = 0.47  # of the sample rate: anti-aliasing filters act above this
_NOTHING = 1e-30  # as a share of the highest power


class Spectrum(NamedTuple):
    """Powers for each Hz, in dB. White noise is flat."""

    sound: Curve
    noise: Curve  # in the quietest pauses
    sample_rate: float

    def has_signal(self, freqs: Floats) -> Mask:
        """On an `octaves.grid`. It is judged on all of the spectrum, whatever the grid's ends."""
        own = octaves.grid(self.sound.freqs[0], self.sound.freqs[-1])
        known = own < _TOP * self.sample_rate
        level, noise = (
            octaves.power_smoothed(octaves.sampled(each, own), 1 / 6, known)
            for each in (self.sound, self.noise)
        )
        pink = level + 10 * np.log10(own)
        live = known & (level > noise + _ABOVE_NOISE_DB)
        # White noise has little in its lowest octaves, and music little for each Hz at the top.
        live &= (level > level.max() - _DEEPEST_DB + 10) | (pink > pink.max() - _DEEPEST_DB)
        broad = octaves.median(level, 1)
        for way in (slice(None), slice(None, None, -1)):
            live[way] &= ~_past_a_cliff(broad[way])
        for way in (slice(None), slice(None, None, -1)):
            live[way] &= ~_skirts(level[way], live[way])
        live = ndimage.binary_opening(live, np.ones(octaves.STEPS // 2, bool))
        result: Mask = np.interp(freqs, own, live, 0, 0) == 1
        return result


def _past_a_cliff(level: Floats) -> Mask:
    """Where the level has fallen steeply, and does not rise again."""
    highest_on = np.maximum.accumulate(level[::-1])[::-1]
    before = np.pad(level, (octaves.STEPS, 0), "edge")[: len(level)]
    result: Mask = np.logical_or.accumulate(highest_on < before - _CLIFF_DB)
    return result


def _skirts(level: Floats, live: Mask) -> Mask:
    """The steep slopes that lead down to a range with no signal, which belong to its filter."""
    reach = octaves.STEPS // 6
    before = np.pad(level, (reach, 0), "edge")[: len(level)]
    falling = before - level > _SKIRT_DB * reach / octaves.STEPS
    result: Mask = ndimage.binary_propagation(~live, [True, True, False], falling | ~live)
    return result


def measure(blocks: Iterable[Floats], sample_rate: float) -> Spectrum:
    """Welch's method over blocks of (frames, channels), with the channels' powers added.

    Which windows are pauses is known only at the end, so their powers are summed by level. Memory
    then does not grow with the recording.
    """
    hop = fft.next_fast_len(max(round(sample_rate / _HOPS), 16), real=True)
    # Vorbis's window. Its squares add up to 1, so even a lone impulse counts in full.
    window = np.sin(np.pi / 2 * np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2)
    sums: dict[float, Floats] = {}
    counts: Counter[float] = Counter()
    for frames in _windows(blocks, hop):
        if not abs(frames).max() < 1e100:
            raise ValueError("the recording has NaN, infinite or enormous samples")
        frames = frames - (frames @ window / window.sum())[:, None]
        power = (abs(fft.rfft(frames * window)[:, 1:]) ** 2).sum(axis=0)
        level = 2.0 * round(5 * math.log10(total)) if (total := power.sum()) > 1e-20 else -math.inf
        sums[level] = sums.get(level, 0.0) + power
        counts[level] += 1

    def mean(levels: list[float]) -> Floats:
        total: Floats = np.sum([sums[level] for level in levels], axis=0)
        return total / sum(counts[level] for level in levels)

    levels = sorted(counts)
    if levels[-1] == -math.inf:
        raise ValueError("the recording is silent")
    loud = [level for level in levels if level > -math.inf]
    for _ in range(2):  # the second time, long pauses no longer lower the mean
        gate = 10 * math.log10(mean(loud).sum()) - _GATE_DB
        loud = [level for level in loud if level > gate]
    pauses = levels[: -len(loud)]
    shares = np.cumsum([counts[level] for level in pauses])
    sound = mean(loud)
    if np.convolve(sound, np.ones(7)).max() > 0.99 * sound.sum():
        raise ValueError("the recording is one tone, which says nothing of other frequencies")
    noise = 0 * sound
    if pauses and shares[-1] >= _HOPS:  # the louder half holds the ends of sounds
        noise = mean(pauses[: 1 + np.searchsorted(shares, shares[-1] / 2)])
    freqs = np.arange(1, hop + 1, dtype=np.float64) * (sample_rate / 2 / hop)
    return Spectrum(
        Curve(freqs, 10 * np.log10(sound / sound.max() + _NOTHING)),
        Curve(freqs, 10 * np.log10(noise / sound.max() + _NOTHING)),
        sample_rate,
    )


def _windows(blocks: Iterable[Floats], hop: int) -> Iterator[Floats]:
    """Of (channels, 2 · hop), such that every frame is in two of them."""
    pending, filled = None, hop
    for block in blocks:
        if pending is None:
            pending = np.zeros((block.shape[1], 2 * hop))
        while len(block):
            part, block = block[: 2 * hop - filled], block[2 * hop - filled :]
            pending[:, filled : filled + len(part)] = part.T
            filled += len(part)
            if filled == 2 * hop:
                yield pending
                pending, filled = np.pad(pending[:, hop:], ((0, 0), (0, hop))), hop
    if pending is None:
        raise ValueError("the recording is empty")
    yield pending
    if filled > hop:
        yield np.pad(pending[:, hop:], ((0, 0), (0, hop)))
