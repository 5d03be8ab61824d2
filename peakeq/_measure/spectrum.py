"""The long-term spectrum of a recording, and the frequencies at which it has a signal."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from .._design.biquad import Floats
from .._engine.blocks import Audio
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
_LOWEST_HZ = 1000 / 2**6  # where the levels start: below hearing, and whole octaves from 1 kHz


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


def frequencies(sample_rate: float) -> Floats:
    """The `octaves.grid` that `SpectrumMeter.levels_db` reports on."""
    freqs = octaves.grid(min(_LOWEST_HZ, sample_rate / 8), sample_rate / 2)
    return freqs[freqs <= sample_rate / 2]


class SpectrumMeter:
    """Welch's method over blocks of (frames, channels), with the channels' powers added.

    Which windows are pauses is known only at the end, so their powers are summed by level. Memory
    then does not grow with the recording. Reading a result ends the recording.
    """

    def __init__(self, sample_rate: float, channels: int) -> None:
        self._sample_rate = sample_rate
        self._hop = hop = fft.next_fast_len(max(round(sample_rate / _HOPS), 16), real=True)
        self._freqs = np.arange(1, hop + 1, dtype=np.float64) * (sample_rate / 2 / hop)
        # Vorbis's window. Its squares add up to 1, so even a lone impulse counts in full.
        angles = np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)
        self._window = np.sin(np.pi / 2 * np.sin(angles) ** 2)
        # The next window. The recording fills it from `_start` to `_stop`, and the rest is silence.
        self._pending = np.zeros((channels, 2 * hop))
        self._start = self._stop = hop
        self._sums: dict[float, Floats] = {}
        self._counts: Counter[float] = Counter()
        self._frames: dict[float, float] = {}  # of the recording, weighted as the window does

    def add(self, block: Audio) -> None:
        while len(block):
            room = self._pending[:, self._stop : self._stop + len(block)]
            frames = room.shape[1]
            room[...], block = block[:frames].T, block[frames:]
            self._stop += frames
            if self._stop == 2 * self._hop:
                self._take_window()

    def _take_window(self) -> None:
        """Add up the pending window, and move on by half of it."""
        rows, window, hop = self._pending, self._window, self._hop
        if not abs(rows).max() < 1e100:
            raise ValueError("the recording has NaN, infinite or enormous samples")
        centred = rows - (rows @ window / window.sum())[:, None]
        power = (abs(fft.rfft(centred * window)[:, 1:]) ** 2).sum(axis=0)
        level = 2.0 * round(5 * math.log10(total)) if (total := power.sum()) > 1e-20 else -math.inf
        covered = window[self._start : self._stop]
        self._sums[level] = self._sums.get(level, 0.0) + power
        self._frames[level] = self._frames.get(level, 0.0) + float(covered @ covered)
        self._counts[level] += 1
        self._pending = np.pad(rows[:, hop:], ((0, 0), (0, hop)))
        self._start, self._stop = 0, max(self._stop - hop, 0)

    def _total(self, levels: list[float]) -> Floats:
        total: Floats = np.sum([self._sums[level] for level in levels], axis=0)
        return total

    def _mean(self, levels: list[float]) -> Floats:
        return self._total(levels) / sum(self._counts[level] for level in levels)

    def _loud_levels(self) -> list[float]:
        """The levels of the windows that are no pauses, rising. Silence has none."""
        while self._stop > self._start:
            self._take_window()
        if not self._counts:
            raise ValueError("the recording is empty")
        loud = sorted(level for level in self._counts if level > -math.inf)
        if loud:
            for _ in range(2):  # the second time, long pauses no longer lower the mean
                gate = 10 * math.log10(self._mean(loud).sum()) - _GATE_DB
                loud = [level for level in loud if level > gate]
        return loud

    def levels_db(self, smoothing: float) -> Floats:
        """The mean square in one hertz of one channel, at `frequencies`."""
        freqs, loud = frequencies(self._sample_rate), self._loud_levels()
        if not loud:
            return np.full(len(freqs), -math.inf)
        samples = len(self._pending) * sum(self._frames[level] for level in loud)
        density = self._total(loud) / samples / (self._sample_rate / 2)
        density = octaves.regridded(density + _NOTHING * density.max(), self._freqs[0], freqs)
        return 10 * np.log10(octaves.smoothed(density, smoothing, np.ones(len(freqs), bool)))

    def spectrum(self) -> Spectrum:
        """What a fit needs. A recording that says too little for one is a ValueError."""
        loud = self._loud_levels()
        if not loud:
            raise ValueError("the recording is silent")
        sound = self._mean(loud)
        if np.convolve(sound, np.ones(7)).max() > 0.99 * sound.sum():
            raise ValueError("the recording is one tone, which says nothing of other frequencies")
        pauses = sorted(self._counts)[: -len(loud)]
        shares = np.cumsum([self._counts[level] for level in pauses])
        noise = 0 * sound
        if pauses and shares[-1] >= _HOPS:  # the louder half holds the ends of sounds
            noise = self._mean(pauses[: 1 + np.searchsorted(shares, shares[-1] / 2)])
        return Spectrum(
            Curve(self._freqs, 10 * np.log10(sound / sound.max() + _NOTHING)),
            Curve(self._freqs, 10 * np.log10(noise / sound.max() + _NOTHING)),
            self._sample_rate,
        )


def measure(blocks: Iterable[Floats], sample_rate: float) -> Spectrum:
    """The spectrum of a whole recording, from its blocks of (frames, channels)."""
    meter = None
    for block in blocks:
        meter = meter or SpectrumMeter(sample_rate, block.shape[1])
        meter.add(block)
    if meter is None:
        raise ValueError("the recording is empty")
    return meter.spectrum()
