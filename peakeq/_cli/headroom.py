"""How far a chain of bands can raise a tone."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bands import Band, MidSide
from .._design import biquad

_STEPS = 9  # settings of a Dynamic band, from rest to the end of its range


def _limited(paths: NDArray[Any], ceiling: float) -> NDArray[Any]:
    levels = abs(paths).sum(axis=1, keepdims=True)
    limited: NDArray[Any] = paths * (ceiling / np.maximum(levels, ceiling))
    return limited


def peak_db(bands: Sequence[Band], sample_rate: float, channels: int, zero_phase: bool) -> float:
    """The highest point of any channel's curve, in dB, or 0 if that is more.

    A Dynamic band counts at its loudest, and a Limiter holds a full-scale tone to its ceiling. Mid
    and side bands mix the channels, so a channel's curve is then what a tone gains that is in
    both, with the worst phase between them. The curve goes down to 0 Hz, where a Tilt can peak.
    """
    bands = [band for band in bands if band.enabled]
    designs = [[each.sos(sample_rate) for each in band._across_range(_STEPS)] for band in bands]
    sos = np.concatenate([np.empty((0, 6)), *(rows for design in designs for rows in design)])
    # A resonance too narrow for the grid lies at the angle of a pole.
    poles = np.sqrt(sos[:, 4] ** 2 - 4 * sos[:, 5] + 0j) - sos[:, 4]
    cycles = np.concatenate([[0], np.geomspace(1e-6, 0.5, 8192), abs(np.angle(poles)) / math.tau])

    # From each input to each output. Channels that do not mix need only one input between them.
    mixes = any(band._is_mid_side for band in bands)
    start = np.eye(2) if mixes else np.ones((channels, 1))
    paths: NDArray[Any] = start[..., None] * np.ones(len(cycles), complex)
    for band, design in zip(bands, designs, strict=True):
        curves = np.array([biquad.response(rows, cycles, 1) for rows in design])
        curve = curves[abs(curves).argmax(axis=0), np.arange(len(cycles))]
        curve = abs(curve) if zero_phase else curve
        if isinstance(band.channels, str):
            paths = np.tensordot(MidSide.encode(np.eye(2)), paths, 1)
            paths[MidSide.NAMES.index(band.channels)] *= curve
            paths = np.tensordot(MidSide.decode(np.eye(2)), paths, 1)
        else:
            chosen = list(band.channels or range(channels))
            paths[chosen] *= curve
            if (ceiling_db := band._parameters().get("ceiling_db")) is not None:
                paths[chosen] = _limited(paths[chosen], 10 ** (ceiling_db / 20))
    return 20 * math.log10(max(abs(paths).sum(axis=1).max(), 1))
