"""Runs a whole array of checked audio through bands."""

import numpy as np

from .. import _checks, _core
from .._bands import Band, Dynamic
from . import designs, settling
from . import sidechain as sidechains
from .blocks import Audio


def _needs_whole_clips(band: Band, channels: int) -> bool:
    is_linked = isinstance(band, Dynamic) and band.link and channels > 1
    return is_linked or isinstance(band.channels, str)


def _side_chain_of_each_clip(sidechain: Audio, audio: Audio, channels: int) -> Audio:
    """A view with the audio's batch dimensions, and then (1 or channels, frames)."""
    sidechain = np.atleast_2d(sidechain)
    sidechains.check_fit(*sidechain.shape[-2:], channels, audio.shape[-1])  # type: ignore[call-arg]
    sidechains.warn_if_nonfinite(sidechain)
    try:
        return np.broadcast_to(sidechain, audio.shape[:-2] + sidechain.shape[-2:])
    except ValueError:
        raise ValueError(
            f"sidechain must have one clip, or one for each of the audio's {audio.shape[:-2]}, "
            f"not {sidechain.shape[:-2]}"
        ) from None


def _run_stream(
    filters: list[_core.Filter],
    source: Audio,
    sink: Audio,
    sidechain: Audio | None,
    sample_rate: float,
    settled: bool,
) -> tuple[int, int]:
    if settled:
        settling.settle(filters, np.atleast_2d(source), sidechain, sample_rate)
    stream = _core.Stream(len(source) if source.ndim > 1 else 1, False, 0)
    stream.route(tuple(filters))
    stream.run(source, sink, 0, source.shape[-1], sidechain)
    return stream.clipped, stream.nonfinite


def run(
    audio: Audio,
    bands: tuple[Band, ...],
    sample_rate: float,
    workers: int,
    drop: bool,
    settled: bool,
    sidechain: Audio | None,
) -> tuple[Audio, int, int]:
    """Filter (frames,) or (..., channels, frames) audio, which may be empty, into a new array.

    A side chain has as many frames, on its last axis too. Returns the result, and how many of its
    samples were clipped and how many were not finite.
    """
    channels = audio.shape[-2] if audio.ndim > 1 else 1
    designed = designs.design_all(bands, designs.Setup(sample_rate, channels, drop))
    listeners = [i for i, band in enumerate(bands) if designs.has_sidechain(band)]
    sidechains.check_wanted(listeners, sidechain is not None)
    keys = None if sidechain is None else _side_chain_of_each_clip(sidechain, audio, channels)
    if not audio.size:
        return audio.copy(), 0, 0
    if audio.ndim <= 2 and workers == 1 and channels <= _checks.MAX_CHANNELS:
        # Sharing the rows out would cost more than filtering a short clip does.
        filters = [
            designs.new_filter(design, designs.active_channels(design.band, channels), channels > 1)
            for design in designed
        ]
        result = np.empty_like(audio)
        return result, *_run_stream(filters, audio, result, keys, sample_rate, settled)
    rows = audio.reshape(-1, audio.shape[-1])
    result = np.empty_like(rows)
    masks = [designs.active_channels(band, channels) * (len(rows) // channels) for band in bands]
    if listeners or any(_needs_whole_clips(band, channels) for band in bands):
        share = channels
    else:  # an even share keeps rows in the pairs that the kernels run together
        share = min(-(-len(rows) // workers), _checks.MAX_CHANNELS)
        share += share % 2 * (share > 1)

    def run_share(first: int) -> tuple[int, int]:
        part = slice(first, first + share)
        key = None if keys is None else keys[np.unravel_index(first // share, keys.shape[:-2])]
        filters = [
            designs.new_filter(design, mask[part], channels > 1)
            for design, mask in zip(designed, masks, strict=True)
        ]
        return _run_stream(filters, rows[part], result[part], key, sample_rate, settled)

    firsts = range(0, len(rows), share)
    if min(workers, len(firsts)) > 1:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(workers) as pool:
            counts = list(pool.map(run_share, firsts))
    else:
        counts = list(map(run_share, firsts))
    clipped, nonfinite = map(sum, zip(*counts, strict=True))
    return result.reshape(audio.shape), clipped, nonfinite
