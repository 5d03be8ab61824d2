"""Runs a whole array of checked audio through bands."""

import numpy as np

from .. import _checks, _core
from .._bands import Band
from . import units
from .blocks import Audio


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
    if settled or sidechain is not None:
        raise NotImplementedError("settled and sidechain")
    channels = audio.shape[-2] if audio.ndim > 1 else 1
    designs = units.design_all(bands, sample_rate, channels, drop)
    if not audio.size:
        return audio.copy(), 0, 0
    rows = audio.reshape(-1, audio.shape[-1])
    result = np.empty_like(rows)
    masks = [units.active_channels(d.band, channels) * (len(rows) // channels) for d in designs]
    # An even share keeps rows in the pairs that the kernels run together.
    share = min(-(-len(rows) // workers), _checks.MAX_CHANNELS)
    share += share % 2 * (share > 1)

    def run_share(first: int) -> tuple[int, int]:
        part = slice(first, first + share)
        stream = _core.Stream(len(rows[part]), False, 0)
        stream.route(tuple(d.unit(mask[part]) for d, mask in zip(designs, masks, strict=True)))
        stream.run(rows[part], result[part], 0, rows.shape[1])
        return stream.clipped, stream.nonfinite

    firsts = range(0, len(rows), share)
    if min(workers, len(firsts)) > 1:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(workers) as pool:
            counts = list(pool.map(run_share, firsts))
    else:
        counts = list(map(run_share, firsts))
    clipped, nonfinite = map(sum, zip(*counts, strict=True))
    return result.reshape(audio.shape), clipped, nonfinite
