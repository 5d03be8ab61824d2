"""Runs a whole array of checked audio through bands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._bands import Band
from .._core import Design, Filter, run_once
from .._engine import designs
from .._engine import sidechain as sidechains
from .._engine.blocks import Audio
from . import settling, threads
from .outcome import Outcome


class Options(NamedTuple):
    """The checked arguments of `apply` that hold for the whole array."""

    sample_rate: float
    workers: int = 1
    drop: bool = False
    settled: bool = False
    zero_phase: bool = False


def _needs_whole_clips(band: Band, channels: int) -> bool:
    return (band._is_linked and channels > 1) or band._is_mid_side or band._has_sidechain


def side_chain_of_each_clip(
    sidechain: Audio | None, bands: Sequence[Band], shape: tuple[int, ...]
) -> Audio | None:
    """A checked view with the audio's batch dimensions, and then (1 or channels, frames)."""
    listeners = [i for i, band in enumerate(bands) if designs.has_sidechain(band)]
    sidechains.check_wanted(listeners, sidechain is not None)
    if sidechain is None:
        return None
    channels = shape[-2] if len(shape) > 1 else 1
    sidechains.check_shape(sidechain, channels, shape[-1], has_clips=True)
    sidechain = np.atleast_2d(sidechain)
    sidechains.warn_if_nonfinite(sidechain)
    try:
        return np.broadcast_to(sidechain, shape[:-2] + sidechain.shape[-2:])
    except ValueError:
        raise ValueError(
            f"sidechain must have one clip, or one for each of the audio's {shape[:-2]}, "
            f"not {sidechain.shape[:-2]}"
        ) from None


def _run_filters(
    filters: list[Filter],
    source: Audio,
    sink: Audio,
    sidechain: Audio | None,
    sample_rate: float,
    settled: bool,
) -> tuple[int, int]:
    if settled:
        settling.settle(filters, np.atleast_2d(source), sidechain, sample_rate)
    return run_once(filters, source, sink, sidechain)


def play(audio: Audio, designed: Sequence[Design], options: Options, keys: Audio | None) -> Outcome:
    """What `run` does, once the bands are designed and each clip has its side chain."""
    sample_rate, workers, settled = options.sample_rate, options.workers, options.settled
    if not audio.size:
        return Outcome(audio.copy())
    channels = audio.shape[-2] if audio.ndim > 1 else 1
    if audio.ndim <= 2 and workers == 1 and channels <= _checks.MAX_CHANNELS:
        # Sharing the rows out would cost more than filtering a short clip does.
        filters = [
            designs.new_filter(design, designs.active_channels(design.band, channels), channels > 1)
            for design in designed
        ]
        result = np.empty_like(audio)
        return Outcome(result, *_run_filters(filters, audio, result, keys, sample_rate, settled))
    rows, bands = audio.reshape(-1, audio.shape[-1]), [design.band for design in designed]
    result = np.empty_like(rows)
    masks = [designs.active_channels(band, channels) * (len(rows) // channels) for band in bands]
    if any(_needs_whole_clips(band, channels) for band in bands):
        share = channels
    else:  # an even share keeps rows in the pairs that the kernels run together
        share = min(-(-len(rows) // workers), _checks.MAX_CHANNELS)
        if share > 1:
            share += share % 2

    def run_share(first: int) -> tuple[int, int]:
        part = slice(first, first + share)
        key = None if keys is None else keys[np.unravel_index(first // share, keys.shape[:-2])]
        filters = [
            designs.new_filter(design, mask[part], channels > 1)
            for design, mask in zip(designed, masks, strict=True)
        ]
        return _run_filters(filters, rows[part], result[part], key, sample_rate, settled)

    counts = threads.mapped(run_share, range(0, len(rows), share), workers)
    return Outcome(result.reshape(audio.shape), *map(sum, zip(*counts, strict=True)))


def run(audio: Audio, bands: Sequence[Band], options: Options, sidechain: Audio | None) -> Outcome:
    """Filter (frames,) or (..., channels, frames) audio, which may be empty, into a new array.

    A side chain has its frames on its last axis too.
    """
    channels = audio.shape[-2] if audio.ndim > 1 else 1
    if options.zero_phase:
        from .zero_phase import ZeroPhase

        zero_phase = ZeroPhase(bands, options.sample_rate, channels, options.drop, options.workers)
        if sidechain is not None:
            raise ValueError("a sidechain is for Dynamic bands, which have no zero-phase form")
        return zero_phase.run(audio, options.settled)
    designed = designs.design_all(bands, designs.Setup(options.sample_rate, channels, options.drop))
    return play(audio, designed, options, side_chain_of_each_clip(sidechain, bands, audio.shape))
