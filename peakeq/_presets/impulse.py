"""Bands as an impulse response in a float WAV file, for any convolver.

The length is doubled until the file's own magnitude, after rounding, is that of the bands.
"""

import io
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._arrays.apply import apply
from .._bands import Sections
from .._design import biquad
from .._design.biquad import Floats
from .export import FLOOR_DB, Export, gains_db, worst_miss

_SHORTEST, _LONGEST = 2**10, 2**22  # taps; the longest is 87 s at 48 kHz, and 16 MiB a channel
_MAX_SAMPLES = 2**26  # in all channels
_LOWEST = 20.0  # Hz
_USUAL_DELAY = 3.0  # seconds, at most; after a longer silence, a convolver seems to be broken
# The magnitude is sampled, so the aim leaves room for what lies between the samples.
_AIM_DB, _TOLERANCE_DB = 0.05, 0.1
_BINS_PER_TAP = 4  # puts four bins in each ripple that cutting the response short can cause

Taps: TypeAlias = NDArray[np.float32]
Design: TypeAlias = Callable[[Floats, int, int], Floats]  # from sections, a length and a rate


def as_played(export: Export) -> bytes:
    """The bands' own response, with their phase and no latency."""
    rate = _rate(export)
    return _wav(_taps(export, _truncated, rate), rate)


def linear_phase(export: Export) -> bytes:
    """The bands' magnitude, with the same delay at every frequency: half the file's length."""
    rate = _rate(export)
    taps = _taps(export, _symmetric, rate)
    export.doubt_lost_phase(rate)
    if (delay := len(taps) / 2 / rate) > _USUAL_DELAY:
        export.doubts.append(
            f"in linear phase, bands as narrow as these delay the audio by {delay:.1f} s; "
            'the format "impulse" has no delay'
        )
    return _wav(taps, rate)


def _wav(taps: Taps, rate: int) -> bytes:
    from scipy.io import wavfile

    file = io.BytesIO()
    wavfile.write(file, rate, taps)
    return file.getvalue()


def _truncated(sos: Floats, length: int, rate: int) -> Floats:
    impulse = np.zeros(length)
    impulse[0] = 1
    response: Floats = apply(impulse, [Sections(sos)], rate)
    return response * _fade(length)


def _symmetric(sos: Floats, length: int, rate: int) -> Floats:
    """By frequency sampling. It has `length` − 1 taps, so that one is in the middle."""
    freqs = np.linspace(0, rate / 2, length + 1)
    half = np.fft.irfft(abs(biquad.response(sos, freqs, rate)))[: length // 2]
    half *= _fade(len(half))
    return np.concatenate([half[:0:-1], half])


def _fade(length: int) -> Floats:
    """Level, and then a half cosine over the last quarter, which keeps the cut's ripple local."""
    position = np.clip(4 * np.arange(length) / length - 3, 0, 1)
    window: Floats = 0.5 + 0.5 * np.cos(np.pi * position)
    return window


def _rate(export: Export) -> int:
    rate = export.one_rate()
    if rate is None:
        raise ValueError(
            f"{export.title} is for one sample rate: give sample_rate= (--sample-rate)"
        )
    if rate % 1 or not 2 * _LOWEST < rate < 2**20:
        raise ValueError(
            f"the sample rate of {export.title} must be a whole number of Hz such as 48000, "
            f"not {rate:g}"
        )
    return int(rate)


def _taps(export: Export, design: Design, rate: int) -> Taps:
    """As (frames, channels). There is one channel if no band names any."""
    named = [int(channel) for _, band in export.filters() for channel in band.channels or ()]
    channels = max(export.channels, max(named) + 1) if named else 1
    cascades = [export.cascade(rate, channel) for channel in range(channels)]
    different = {sos.tobytes(): sos for sos in cascades}

    length, longest = _SHORTEST, min(_LONGEST, _MAX_SAMPLES // channels)
    while True:
        taps = {key: _rounded(design, sos, length, rate) for key, sos in different.items()}
        miss, freq = max(_miss(taps[key], sos, rate) for key, sos in different.items())
        if miss <= _AIM_DB or 2 * length > longest:
            break
        length *= 2
    if miss > _TOLERANCE_DB:
        export.doubts.append(
            f"even at {length / rate:.0f} s, the impulse response misses these bands by "
            f"{miss:.2f} dB at {freq:.0f} Hz: make the bands there wider or shallower"
        )
    return np.column_stack([taps[sos.tobytes()] for sos in cascades])


def _rounded(design: Design, sos: Floats, length: int, rate: int) -> Taps:
    with np.errstate(over="ignore", invalid="ignore"):
        taps = design(sos, length, rate).astype(np.float32)
    if not (np.isfinite(taps).all() and (taps.any() or not sos[:, :3].any(axis=1).all())):
        raise ValueError("the sum of the gains is too far from 0 dB")
    return taps


def _miss(taps: Taps, sos: Floats, rate: int) -> tuple[float, float]:
    """The largest error in dB, and its frequency.

    It is sought on a log grid, and closely around each pole and zero. A band that is narrower than
    the FFT's bins would slip between them, so the roots' own frequencies are summed directly.
    """
    size = _BINS_PER_TAP * (len(taps) + len(taps) % 2)
    step = rate / size
    roots = np.concatenate([[], *(np.roots(p) for p in np.unique(sos.reshape(-1, 3), axis=0))])
    roots = roots[np.abs(np.angle(roots)) * rate / (2 * np.pi) >= _LOWEST]
    centres = np.abs(np.angle(roots)) * rate / (2 * np.pi)

    near = np.unique(centres)[:, None] / step + np.arange(-16, 17)
    wide = np.geomspace(_LOWEST, rate / 2, 4000) / step
    bins = np.union1d(np.ceil(near), np.ceil(wide)).clip(np.ceil(_LOWEST / step), size // 2)
    found = abs(np.fft.rfft(taps.astype(float), size)[bins.astype(int)])

    is_narrow = np.abs(1 - np.abs(roots)) < 2 * np.pi * _BINS_PER_TAP / size
    exact = np.union1d(centres[is_narrow], [_LOWEST])
    turns = -2j * np.pi / rate * np.arange(len(taps))
    found = np.concatenate([found, [abs(np.exp(freq * turns) @ taps) for freq in exact]])
    freqs = np.concatenate([bins * step, exact])

    # A preamp far below 0 dB must not put the whole curve under the floor.
    wanted = gains_db(sos, freqs, rate)
    shift = min(wanted.max(), 0)
    found_db = 20 * np.log10(np.maximum(found, 10 ** ((FLOOR_DB + shift) / 20)))
    return worst_miss(found_db - shift, wanted - shift, freqs)
