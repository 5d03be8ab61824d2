"""Equalizing a whole array at once."""

import os
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._bands import Band, as_bands
from . import batch, blocks
from .blocks import Audio


def _time_axis(audio: Audio, axis: int | None) -> int:
    if audio.ndim == 0:
        raise ValueError("audio must be an array of samples, not a single number")
    if axis is not None:
        return _checks.integer("axis", axis, -audio.ndim, audio.ndim - 1)
    if audio.ndim > 1 and audio.shape[-2] >= 1000 and 0 < audio.shape[-1] <= 8:
        raise ValueError(
            f"audio of shape {audio.shape} looks frames-first: pass axis={audio.ndim - 2}, "
            "or axis=-1 if time really is the last axis"
        )
    return -1


def _thread_count(workers: int) -> int:
    count = _checks.integer("workers", workers, -1, 1024)
    if count == 0:
        raise ValueError("workers must be at least 1, or -1 for every core, not 0")
    return count if count > 0 else os.cpu_count() or 1


def _side_chain(sidechain: ArrayLike, audio: Audio, axis: int) -> Audio:
    """The side chain, with time on its last axis."""
    key = blocks.as_audio(sidechain)
    if key.ndim in (1, audio.ndim):
        moved = np.moveaxis(key, axis, -1) if key.ndim > 1 else key
        if moved.shape[-1] == audio.shape[axis]:
            return moved
    raise ValueError(
        f"sidechain must have the audio's {audio.shape[axis]} frames, either in one dimension or "
        f"laid out like the audio, {audio.shape}, but it has shape {key.shape}"
    )


def apply(
    audio: ArrayLike,
    bands: Iterable[Band],
    sample_rate: float,
    axis: int | None = None,
    *,
    workers: int = 1,
    drop_above_nyquist: bool = False,
    settled: bool = False,
    sidechain: ArrayLike | None = None,
) -> Audio:
    """Filter a whole signal, or a batch of them, from silence.

    Args:
        audio: An array of any number of dimensions. Types are kept as by `Equalizer.process`,
            but NaN or infinity is an error.
        bands: The bands. Their `channels` count along the last axis that is not time.
        sample_rate: In Hz.
        axis: The time axis. By default it is the last, and an array that looks frames-first is
            refused rather than guessed at.
        workers: How many threads share the rows; -1 is one for each core.
        drop_above_nyquist: Leave out bands at or above half the sample rate.
    """
    audio = blocks.as_audio(audio)
    axis, workers = _time_axis(audio, axis), _thread_count(workers)
    bands, sample_rate = as_bands(bands), _checks.sample_rate(sample_rate)
    key = None if sidechain is None else _side_chain(sidechain, audio, axis)
    result, _, nonfinite = batch.run(
        np.moveaxis(audio, axis, -1), bands, sample_rate, workers, drop_above_nyquist, settled, key
    )
    if nonfinite:
        where = tuple(map(int, np.unravel_index(np.isfinite(audio).argmin(), audio.shape)))
        if np.isfinite(audio[where]):
            raise ValueError("the audio is so large that filtering it overflows float64")
        raise ValueError(f"audio must be finite, but it is {audio[where]} at index {where}")
    return np.moveaxis(result, -1, axis)
