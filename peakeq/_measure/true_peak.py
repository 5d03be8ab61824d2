"""The highest point of the waveform between the samples: annex 2 of ITU-R BS.1770-4.

The standard asks for at least four points to a sample, which can read 0.69 dB low. Eight read at
most 0.17 dB low. They are worked out only in the stretches where the peak can be.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from .._engine.blocks import Audio

_OVERSAMPLING = 8
_TAPS = 32  # of the interpolating sinc: with its window, flat within 0.01 dB to 0.42 of the rate
_KAISER_BETA = 7.0
_STRETCH = _TAPS  # frames that one row of a matrix product interpolates
_REACH = _STRETCH + _TAPS  # frames that the row reads: two stretches
_HIGHEST_OVERSHOOT = 2.5  # of a point over the samples that it is made from: the sum of |taps|
# At two points to a sample, one is within 45° of any crest below Nyquist. A little is allowed for
# what the sinc lets through above that.
_COARSE_SHORTFALL = 0.68


@functools.cache
def _interpolator(oversampling: int) -> NDArray[np.float32]:
    """The matrix from `_REACH` frames to the points of the stretch in their middle."""
    points = _TAPS / 2 + np.arange(_STRETCH * oversampling + 1) / oversampling
    t = points - np.arange(_REACH)[:, None]
    inside = np.maximum(1 - (2 * t / _TAPS) ** 2, 0)
    window = np.i0(_KAISER_BETA * np.sqrt(inside)) / np.i0(_KAISER_BETA) * (inside > 0)
    matrix: NDArray[np.float32] = (np.sinc(t) * window).round(9).astype(np.float32)
    return matrix


def _sample_peak(audio: Audio) -> float:
    return max(float(audio.max(initial=0)), -float(audio.min(initial=0)))


class TruePeakMeter:
    """Takes finite (frames, channels) blocks of floats, with silence before and after them.

    A peak below `floor` reads as `floor`, which saves the search for it.
    """

    def __init__(self, channels: int, floor: float = 0.0) -> None:
        self._peak = floor
        self._pending: Audio = np.zeros((channels, _TAPS))
        self._start: Audio = np.zeros((0, channels))  # the first frames

    def add(self, block: Audio) -> None:
        if len(self._start) < _REACH:
            self._start = np.concatenate([self._start, block[:_REACH]])
        rows = np.empty((len(self._pending), self._pending.shape[1] + len(block)))
        np.concatenate([self._pending, block.T], axis=1, out=rows)
        self._peak = self._raised(rows)
        self._pending = rows[:, (rows.shape[1] - _TAPS) // _STRETCH * _STRETCH :].copy()

    def _raised(self, rows: Audio) -> float:
        """The peak so far, or that of the whole stretches in (channels, frames) if it is higher."""
        scale = _sample_peak(rows)
        peak, count = max(self._peak, scale), rows.shape[1] // _STRETCH
        if count < 2 or scale * _HIGHEST_OVERSHOOT <= peak:
            return peak
        stretches = np.empty((len(rows), count, _STRETCH), np.float32)
        # Scaled, the samples can neither overflow float32 nor vanish in it.
        np.divide(rows[:, : count * _STRETCH], scale, out=stretches.reshape(len(rows), -1))
        is_loud: Audio = np.any(abs(stretches) > peak / scale / _HIGHEST_OVERSHOOT, axis=2)
        channels, places = np.nonzero(is_loud[:, :-1] | is_loud[:, 1:])
        windows = np.hstack([stretches[channels, places], stretches[channels, places + 1]])
        coarse = abs(windows @ _interpolator(2))
        least = _COARSE_SHORTFALL * max(peak / scale, float(coarse.max(initial=0)))
        fine = windows[(coarse > least).any(axis=1)] @ _interpolator(_OVERSAMPLING)
        return max(peak, scale * _sample_peak(fine))

    def dbtp(self) -> float:
        """The true peak of the audio so far."""
        return _decibels(self._raised(np.pad(self._pending, ((0, 0), (0, _REACH)))))

    def cautious_dbtp(self) -> float:
        """The same, or that of the first frames with their mirror image before them if higher.

        That is how FFmpeg's meter begins, and it can read 0.6 dB more on audio that starts loud.
        """
        rows = np.pad(self._start.T, ((0, 0), (0, _REACH)))[:, : _REACH - _TAPS // 2]
        mirrored = np.pad(rows, ((0, 0), (_TAPS // 2, 0)), "reflect")
        return max(self.dbtp(), _decibels(self._raised(mirrored)))


def _decibels(peak: float) -> float:
    return 20 * math.log10(peak) if peak else -math.inf
