"""The gains of a row of bells whose sum passes through a graphic equalizer's sliders.

Neighbouring bells overlap, so their gains are not the sliders'. After Vesa Välimäki and Juho
Liski (2017), they are fitted at the centres and midway between them, starting from the linear
solution. Gauss–Newton steps then allow for a bell's shape changing with its gain.

The bells are matched to their analog shapes, so one Q serves every sample rate. With
D = Q²(w − 1/w)², a bell of power gain G² has |H|² = (D + G)/(D + 1/G).
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import biquad, matched
from .biquad import Floats, Section, Value

_DB = 10 / math.log(10)
_MIDWAY_WEIGHT = 0.2
_PAST_WEIGHT = 0.03
_STEPS = 3


class Layout(NamedTuple):
    centres: tuple[float, ...]
    q: float  # tuned for the least ripple between equal sliders, at up to ±12 dB


LAYOUTS = {
    10: Layout(tuple(1000 * 2.0**k for k in range(-5, 5)), 0.98),
    15: Layout(tuple(1000 * 2 ** (2 * k / 3) for k in range(-8, 7)), 1.3),
    31: Layout(tuple(1000 * 2 ** (k / 3) for k in range(-17, 14)), 2.65),
}


def bell_count(sliders: int, sample_rate: float) -> int:
    """Those below Nyquist have a bell, and so has the next, whose skirt reaches below it."""
    return min(sliders, 1 + sum(freq < sample_rate / 2 for freq in LAYOUTS[sliders].centres))


def sections(sliders: int, gains_db: list[Value], sample_rate: float) -> list[Section]:
    centres, q = LAYOUTS[sliders]
    return [
        matched.matched([biquad.peak(gain_db, q)], freq, sample_rate)[0]
        for freq, gain_db in zip(centres, gains_db, strict=False)
    ]


@functools.lru_cache(32)
def _tables(sliders: int, sample_rate: float) -> tuple[Floats, Floats, Floats, Floats]:
    """D at each point for each bell, the points' weights, and two matrices that take the sliders
    to the points' targets and to the linear solution.
    """
    count = bell_count(sliders, sample_rate)
    centres, q = np.array(LAYOUTS[sliders].centres[:count]), LAYOUTS[sliders].q
    places = np.arange(2 * count - 1) / 2  # counted in sliders
    freqs = np.exp(np.interp(places, np.arange(count), np.log(centres)))
    if centres[0] < sample_rate / 2 < centres[-1]:
        places = np.append(places, np.interp(math.log(sample_rate / 2), np.log(freqs), places))
        freqs = np.append(freqs, sample_rate / 2)
    below = freqs <= sample_rate / 2
    targets = np.maximum(1 - abs(places[:, None] - np.arange(count)), 0)
    weights = np.where(below, np.where(places % 1, _MIDWAY_WEIGHT, 1.0), _PAST_WEIGHT)

    # Past Nyquist the analog curve stands in. Below it, a band-pass shows how the axis is bent.
    w = freqs[:, None] / centres
    D = (q * (w - 1 / w)) ** 2
    for bell, centre in enumerate(centres):
        [section] = matched.matched([biquad.band_pass(q)], centre, sample_rate)
        sos = np.array([biquad.bilinear(section.analog, section.K)])
        D[below, bell] = abs(biquad.response(sos, freqs[below], sample_rate)) ** -2 - 1
    shapes = np.log((D + 3) / (D + 1 / 3)) / math.log(9)  # for each dB, at a middling gain
    linear = np.linalg.pinv(weights[:, None] * shapes) @ (weights[:, None] * targets)
    return D, weights**2, targets, linear


def bell_gains(sliders_db: Sequence[float] | Floats, sample_rate: float) -> Sequence[Value]:
    """The gain of each bell. For (n, sliders) settings, each is an array of n."""
    if isinstance(sliders_db, np.ndarray):
        return list(_solve(sliders_db, sample_rate).T)
    return _solve_one(tuple(sliders_db), sample_rate)


@functools.lru_cache(64)
def _solve_one(sliders_db: tuple[float, ...], sample_rate: float) -> tuple[float, ...]:
    return tuple(_solve(np.array(sliders_db), sample_rate).tolist())


def _solve(sliders_db: Floats, sample_rate: float) -> Floats:
    D, weights, targets, linear = _tables(sliders_db.shape[-1], sample_rate)
    wanted = sliders_db[..., : len(linear)]
    gains, target = wanted @ linear.T, wanted @ targets.T
    for _ in range(_STEPS):
        G = 10 ** (gains[..., None, :] / 20)
        top, bottom = D + G, D + 1 / G
        misses = _DB * np.log((top / bottom).prod(axis=-1)) - target
        slopes = (G / top + 1 / G / bottom) / 2
        weighted = slopes.swapaxes(-1, -2) * weights
        gains = gains - np.linalg.solve(weighted @ slopes, weighted @ misses[..., None])[..., 0]
    return gains
