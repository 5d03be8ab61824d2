"""Equalizing a whole array at once."""

import os
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._bands import Band, as_bands
from . import blocks, units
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


def apply(
    audio: ArrayLike,
    bands: Iterable[Band],
    sample_rate: float,
    axis: int | None = None,
    *,
    workers: int = 1,
    drop_above_nyquist: bool = False,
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
    moved = np.moveaxis(audio, axis, -1)
    channels = moved.shape[-2] if moved.ndim > 1 else 1
    designs = units.design_all(
        as_bands(bands), _checks.sample_rate(sample_rate), channels, drop_above_nyquist
    )
    if not audio.size:
        return audio.copy()
    rows = moved.reshape(-1, moved.shape[-1])
    result = np.empty_like(rows)
    masks = [units.active_channels(d.band, channels) * (len(rows) // channels) for d in designs]
    # An even share keeps rows in the pairs that the kernels run together.
    share = min(-(-len(rows) // workers), _checks.MAX_CHANNELS)
    share += share % 2 * (share > 1)

    def run(first: int) -> int:
        part = slice(first, first + share)
        stream = _core.Stream(len(rows[part]), False, 0)
        stream.route(tuple(d.unit(mask[part]) for d, mask in zip(designs, masks, strict=True)))
        stream.run(rows[part], result[part], 0, rows.shape[1])
        return stream.nonfinite

    firsts = range(0, len(rows), share)
    if min(workers, len(firsts)) > 1:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(workers) as pool:
            nonfinite = sum(pool.map(run, firsts))
    else:
        nonfinite = sum(map(run, firsts))
    if nonfinite:
        where = tuple(map(int, np.unravel_index(np.isfinite(audio).argmin(), audio.shape)))
        if np.isfinite(audio[where]):
            raise ValueError("the audio is so large that filtering it overflows float64")
        raise ValueError(f"audio must be finite, but it is {audio[where]} at index {where}")
    return np.moveaxis(result.reshape(moved.shape), -1, axis)
