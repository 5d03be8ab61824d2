"""How far a chain of bands can raise a tone."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bands import Band, Dynamic
from .._design import biquad

_STEPS = 9  # settings of a Dynamic band, from rest to the end of its range


def _settings(band: Band) -> list[Band]:
    if isinstance(band, Dynamic):
        return [band._moved(float(db)) for db in np.linspace(0, band.range_db, _STEPS)]
    return [band]


def peak_db(bands: Sequence[Band], sample_rate: float, channels: int, zero_phase: bool) -> float:
    """The highest point of any channel's curve, in dB, or 0 if that is more.

    A Dynamic band counts at its loudest. Mid and side bands mix the channels, so a channel's
    curve is then what a tone gains that is in both, with the worst phase between them.
    """
    designs = [[each.sos(sample_rate) for each in _settings(band)] for band in bands]
    sos = np.concatenate([np.empty((0, 6)), *(rows for design in designs for rows in design)])
    # A resonance too narrow for the grid lies at the angle of a pole.
    poles = np.sqrt(sos[:, 4] ** 2 - 4 * sos[:, 5] + 0j) - sos[:, 4]
    cycles = np.concatenate([[0], np.geomspace(1e-6, 0.5, 8192), abs(np.angle(poles)) / math.tau])

    # From each input to each output. Channels that do not mix need only one input between them.
    mixes = any(isinstance(band.channels, str) for band in bands)
    start = np.eye(2) if mixes else np.ones((channels, 1))
    paths: NDArray[Any] = start[..., None] * np.ones(len(cycles), complex)
    for band, design in zip(bands, designs, strict=True):
        curves = np.array([biquad.response(rows, cycles, 1) for rows in design])
        curve = curves[abs(curves).argmax(axis=0), np.arange(len(cycles))]
        curve = abs(curve) if zero_phase else curve
        if isinstance(band.channels, str):
            signs = np.array([1, 1 if band.channels == "mid" else -1])[:, None, None]
            paths += signs * (curve - 1) * (signs * paths).mean(axis=0)
        else:
            paths[list(band.channels or range(channels))] *= curve
    return 20 * math.log10(max(abs(paths).sum(axis=1).max(), 1))
