"""The measurements of an array, or of each clip in a batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._arrays.apply import _check_finite, _time_axis
from .._design.biquad import Floats
from .._engine.blocks import Audio, as_audio
from .loudness import LoudnessMeter, usual_layout
from .true_peak import TruePeakMeter

_BLOCK_SAMPLES = 1 << 16  # few enough for every pass over a block to stay in the cache


class _Clips:
    """A caller's audio, checked as `apply` checks it."""

    def __init__(self, audio: ArrayLike, axis: int | None) -> None:
        self._given = as_audio(audio)
        self._audio = np.atleast_2d(np.moveaxis(self._given, _time_axis(self._given, axis), -1))
        self.channels = _checks.integer("channels", self._audio.shape[-2], 1, _checks.MAX_CHANNELS)
        self.dtype = self._audio.dtype if self._audio.dtype.kind == "f" else np.dtype(np.float64)

    def measure(self, read: Callable[[Iterator[Audio]], Any], shape: tuple[int, ...] = ()) -> Any:
        """What `read` makes of each clip's blocks, which has this `shape`."""
        batch = self._audio.shape[:-2]
        results = np.empty(batch + shape)
        for index in np.ndindex(batch):
            results[index] = read(self._blocks(self._audio[index].T))
        return results if results.ndim else float(results)

    def _blocks(self, clip: Audio) -> Iterator[Audio]:
        """Finite floats, as (frames, channels), with full scale at 1."""
        frames = _BLOCK_SAMPLES // self.channels
        for start in range(0, len(clip), frames):
            block = clip[start : start + frames]
            if block.dtype.kind == "i":
                block = block * 2.0 ** (1 - 8 * block.itemsize)
            elif not np.isfinite(block).all():
                _check_finite(self._given)
            yield block


def loudness(audio: ArrayLike, sample_rate: float, axis: int | None = None) -> Any:
    """The integrated loudness in LUFS, by ITU-R BS.1770: a float, or an array for a batch.

    `audio` and `axis` are as for `apply`. The last axis that is not time is the channels, and any
    others count clips. Channels are in WAV's order, so six are 5.1, whose fourth does not count.

    Silence, and anything below -70 LUFS, gives minus infinity. Audio shorter than 0.4 s, and NaN
    or infinity, is a ValueError.
    """
    clips, sample_rate = _Clips(audio, axis), _checks.sample_rate(sample_rate)

    def read(blocks: Iterator[Audio]) -> float:
        meter = LoudnessMeter(sample_rate, usual_layout(clips.channels), clips.dtype)
        for block in blocks:
            meter.add(block)
        return meter.lufs()

    return clips.measure(read)


def true_peak_db(audio: ArrayLike, sample_rate: float, axis: int | None = None) -> Any:
    """The true peak in dBTP, by ITU-R BS.1770: a float, or an array for a batch.

    It is the highest point of any channel's waveform, between the samples too. `audio` and `axis`
    are as for `loudness`. Silence gives minus infinity, and NaN or infinity is a ValueError.
    """
    clips = _Clips(audio, axis)
    _checks.sample_rate(sample_rate)  # every rate is oversampled alike

    def read(blocks: Iterator[Audio]) -> float:
        meter = TruePeakMeter(clips.channels)
        for block in blocks:
            meter.add(block)
        return meter.dbtp()

    return clips.measure(read)


def spectrum(
    audio: ArrayLike, sample_rate: float, axis: int | None = None, *, smoothing: float = 1 / 6
) -> tuple[Floats, Floats]:
    """The long-term spectrum, as frequencies (Hz) and levels (dB), with a row for each clip.

    A level is the power in one hertz, averaged over the channels, where a mean square of 1 is
    0 dB. So white noise is flat. Pauses are left out. There are 96 frequencies to the octave, from
    15.6 Hz to Nyquist, and `smoothing` is in octaves, with 0 for none.

    `audio` and `axis` are as for `loudness`. Silence gives minus infinity, and NaN or infinity is
    a ValueError.
    """
    from .spectrum import SpectrumMeter, frequencies

    clips, sample_rate = _Clips(audio, axis), _checks.sample_rate(sample_rate)
    smoothing = _checks.number("smoothing", smoothing, 0, 2, " octaves")

    def read(blocks: Iterator[Audio]) -> Floats:
        meter = SpectrumMeter(sample_rate, clips.channels)
        for block in blocks:
            meter.add(block)
        return meter.levels_db(smoothing)

    freqs = frequencies(sample_rate)
    return freqs, clips.measure(read, freqs.shape)
