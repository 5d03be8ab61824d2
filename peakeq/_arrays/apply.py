"""Equalizing a whole array at once."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._bands import Band, as_bands
from .._engine import blocks, designs
from .._engine.blocks import Audio
from .._engine.designs import measures_input
from . import batch
from .batch import Options
from .per_clip import run as per_clip_run
from .per_clip.settings import PerClip, read

_MOST_SPEAKERS = 8  # as in 7.1. More rows than this are likelier to be clips than channels


def _check_time_is_last(shape: tuple[int, ...], cure: str = "") -> None:
    """Speak up if the last axis is short enough for channels, and another is far longer."""
    if len(shape) < 2:
        return
    last, longest = shape[-1], max(shape[:-1])
    is_refused = shape[-2] >= 1000 and 0 < last <= 8
    # 64 is as likely to be the length of a block as a number of channels.
    if is_refused or (0 < last <= 64 and longest >= (max(8 * last, 32) if last < 64 else 32_768)):
        axis = len(shape) - 2 if shape[-2] == longest or is_refused else shape.index(longest)
        cure = cure or f"pass axis={axis}, or axis=-1 if time really is the last axis"
        message = f"audio of shape {shape} looks frames-first: {cure}"
        if is_refused:
            raise ValueError(message)
        _checks.warn(message)


def _time_axis(audio: Audio, axis: int | None) -> int:
    if audio.ndim == 0:
        raise ValueError("audio must be an array of samples, not a single number")
    if axis is not None:
        return _checks.integer("axis", axis, -audio.ndim, audio.ndim - 1)
    if audio.ndim > 1 and audio.shape[-1] <= 64:
        _check_time_is_last(audio.shape)
    return -1


def _thread_count(workers: int) -> int:
    if type(workers) is int and workers == 1:
        return 1
    count = _checks.integer("workers", workers, -1, 1024)
    if count == 0:
        raise ValueError("workers must be at least 1, or -1 for every core, not 0")
    return count if count > 0 else os.cpu_count() or 1


def _check_finite(audio: Audio) -> None:
    if not (finite := np.isfinite(audio)).all():
        where = tuple(map(int, np.unravel_index(finite.argmin(), audio.shape)))
        raise ValueError(f"audio must be finite, but it is {audio[where]} at index {where}")


def _refuse_nonfinite(audio: Audio, kind: str) -> NoReturn:
    """Say why the result, in floats of this kind, is not finite."""
    _check_finite(audio)
    raise ValueError(f"the audio or the gain is so large that the result overflows {kind}")


def _side_chain(sidechain: ArrayLike, audio: Audio, axis: int) -> Audio:
    """The side chain, with time on its last axis."""
    key = blocks.as_audio(sidechain, "sidechain", is_measured=True)
    if key.ndim not in (1, audio.ndim):
        raise ValueError(
            f"sidechain must have the audio's {audio.shape[axis]} frames, either in one dimension "
            f"or laid out like the audio, {audio.shape}, but it has shape {key.shape}"
        )
    return np.moveaxis(key, axis, -1) if key.ndim > 1 else key


def _warn_if_clips_are_linked(bands: Sequence[Band], rows: int) -> None:
    for index, band in enumerate(bands):
        if band._is_linked and band.enabled:
            linked = sum(designs.active_channels(band, rows))
            if linked > _MOST_SPEAKERS:
                _checks.warn(
                    f"band {index} links {linked} rows as the channels of one clip, so the loudest "
                    "sets the gain of all. If they are clips, pass per_clip={}. If they really are "
                    "channels, pass audio[None]"
                )
                return


def _check_clips_come_first(shape: tuple[int, ...], axis: int) -> None:
    if axis % len(shape) == 0:
        raise ValueError(
            f"with per_clip the first axis is the clips, but in this audio of shape {shape} it is "
            "time: pass audio[None] for a batch of one clip"
        )


def _warn_of_clipping(count: int, unclipped: Audio, dtype: np.dtype[np.signedinteger]) -> None:
    """`unclipped` is the result in floats, with full scale at 1."""
    top = 1 - 2.0 ** (1 - 8 * dtype.itemsize)
    peak = max(float(unclipped.max()) / top, -float(unclipped.min()))
    gain_db = -math.ceil(200 * math.log10(peak) + 1e-6) / 10
    how = f": end the bands with Gain({gain_db:.1f})" if -gain_db <= _checks.MAX_GAIN_DB else ""
    warnings.warn(
        f"{count} sample(s) clipped; a gain of {gain_db:.1f} dB avoids it{how}. "
        f"Unlike {dtype}, floats are never clipped",
        RuntimeWarning,
        3,
    )


def apply(
    audio: ArrayLike,
    bands: Iterable[Band],
    sample_rate: float,
    axis: int | None = None,
    *,
    workers: int = 1,
    drop_above_nyquist: bool = False,
    zero_phase: bool = False,
    settled: bool = False,
    sidechain: ArrayLike | None = None,
    per_clip: PerClip | None = None,
) -> Audio:
    """Filter a whole signal, or a batch of them, into a new array of the same shape.

    Args:
        audio: An array of any number of dimensions. Types are kept as by `Equalizer.process`,
            but NaN or infinity is an error, and integers that clip give a RuntimeWarning.
        bands: The bands. Their `channels` count along the last axis that is not time.
        sample_rate: In Hz.
        axis: The time axis. By default it is the last, and an array that looks frames-first gets
            a warning or an error, never a guess.
        workers: How many threads share the rows; -1 is one for each core.
        drop_above_nyquist: Leave out bands at or above half the sample rate.
        zero_phase: Give the bands' magnitude, not its square, with no phase shift and no delay.
            An AllPass then changes nothing, and a dynamic band is refused.
        settled: Start as if the first sample had always been there, not from silence. With
            `zero_phase`, the last sample also stays for ever.
        sidechain: What Dynamic bands with `sidechain=True` listen to. It has the audio's frames,
            in one dimension or in the audio's layout.
        per_clip: Makes the first axis the clips, and gives them their own settings. For a band's
            index and one of its numbers, it holds one value for each clip or one for all, as in
            `{0: {"gain_db": gains}}`. Dynamic bands never link one clip to another.
    """
    bands, sample_rate = as_bands(bands), _checks.sample_rate(sample_rate)
    is_measured = any(map(measures_input, bands))
    audio = blocks.as_audio(audio, is_measured=is_measured)
    axis, workers = _time_axis(audio, axis), _thread_count(workers)
    key = None if sidechain is None else _side_chain(sidechain, audio, axis)
    moved = audio if axis == -1 else np.moveaxis(audio, axis, -1)
    options = Options(
        sample_rate, workers, bool(drop_above_nyquist), bool(settled), bool(zero_phase)
    )
    if per_clip is None:
        if audio.ndim == 2 and len(moved) > _MOST_SPEAKERS:
            _warn_if_clips_are_linked(bands, len(moved))
        run = partial(batch.run, bands=bands, options=options, sidechain=key)
    else:
        _check_clips_come_first(audio.shape, axis)
        settings = read(per_clip, bands, len(audio))
        run = partial(per_clip_run.run, settings=settings, options=options, sidechain=key)
    result, clipped, nonfinite = run(moved)
    if nonfinite:
        _refuse_nonfinite(audio, audio.dtype.name if audio.dtype.kind == "f" else "float64")
    if clipped:
        scaled = moved * 2.0 ** (1 - 8 * audio.itemsize)  # a Dynamic band hears the same level
        _warn_of_clipping(clipped, run(scaled).audio, audio.dtype)
    return result if axis == -1 else np.moveaxis(result, -1, axis)
