"""How much of a measurement's detail is worth correcting. All levels are on an `octaves.grid`."""

import math

import numpy as np
from scipy import ndimage

from .._design.biquad import Floats
from .._measure import octaves
from .._measure.octaves import Mask

# A room's modes are narrow, and alike at every seat. Higher up, detail moves with the microphone.
_MODES_HZ, _MODES_OCTAVES = (250.0, 700.0), 1 / 12
_UPPER_OCTAVES = 1 / 6, 1 / 3  # for headphones or a speaker alone, and for one seat in a room
_COMB_HZ = 300.0, 3000.0  # where those are told apart,
_RIPPLE_DB = 0.3, 0.7  # by the median size of the ripple that is finer than a third of an octave
# A null is deeper and narrower than the first of these. What is past the second is corrected in
# full, and between them in part, so that a small change in a measurement makes no large one.
_NULL_DB, _NULL_OCTAVES = (4.0, 3.0), (0.25, 0.4)
_RIG_HZ = 9000.0, 10_000.0  # over this range, a coupler's or a microphone's resonances take over
# Hz, and the highest Q there. A narrower band would follow what the smoothing has left of a comb.
_CUT_Q = (300.0, 1000.0, *_RIG_HZ), (30.0, 6.0, 6.0, 1.0)
_BOOST_Q = 4.0  # a narrower boost rings, and is a new peak at the next seat
_BROAD_OCTAVES = 1.5
_BROAD_SLOPE = 4.0  # dB an octave: more is how two rigs differ, not how a speaker is tilted
_FADE = 0.9  # of the top frequency. Above it, sweeps fade out and converters' filters begin


def usual_widths(freqs: Floats, level: Floats, known: Mask) -> Floats:
    """The smoothing that suits this measurement at each frequency, in octaves."""
    fine, coarse = (octaves.power_smoothed(level, width, known) for width in (1 / 12, 1 / 3))
    ripple = abs(fine - coarse)[known & (freqs > _COMB_HZ[0]) & (freqs < _COMB_HZ[1])]
    upper = np.interp(np.median(ripple) if len(ripple) else 0, _RIPPLE_DB, _UPPER_OCTAVES)
    widths: Floats = np.interp(np.log(freqs), np.log(_MODES_HZ), [_MODES_OCTAVES, upper])
    return widths


def highest_q(freqs: Floats, gains_db: Floats) -> Floats:
    """For bands that follow a measurement with the usual smoothing."""
    cuts = np.exp(np.interp(np.log(freqs), *np.log(_CUT_Q)))
    return np.where(gains_db > 0, np.minimum(cuts, _BOOST_Q), cuts)


def _gaussians(widths: Floats, known: Mask) -> tuple[Floats, Floats]:
    """For each known point, a row of weights of the known points, and their distances from it."""
    places = np.flatnonzero(known) / octaves.STEPS
    distances = places - places[:, None]
    # The exponent is limited because subnormal numbers are slow.
    weights = np.exp(-np.minimum(4 * math.log(2) * (distances / widths[known, None]) ** 2, 200))
    return weights, distances


def smoothed(values: Floats, widths: Floats, known: Mask) -> Floats:
    """The mean of the `known` values, under Gaussians so many octaves wide at half height."""
    result = values.copy()
    if widths.all():
        weights = _gaussians(widths, known)[0]
        result[known] = weights @ values[known] / weights.sum(axis=1)
    return result


def without_fade(level: Floats, freqs: Floats, top: float) -> Floats:
    """Held level just below the `top` of the grid, where a fall is not the speaker's."""
    held: Floats = np.interp(np.minimum(freqs, _FADE * top), freqs, level)
    return held


def with_broad_treble(level: Floats, freqs: Floats, live: Mask) -> Floats:
    """Above 10 kHz, only the level and the slope that it has over an octave or more."""
    treble = live & (freqs > _RIG_HZ[0])
    if not treble.any():
        return level
    weights, distances = _gaussians(np.full(len(freqs), _BROAD_OCTAVES), treble)
    weights *= freqs[treble] <= max(_FADE * freqs[-1], freqs[treble][0])
    weights /= weights.sum(axis=1, keepdims=True)
    # A straight line is fitted around each point. A mean would flatten a slope at its ends.
    centres, means = (weights * distances).sum(axis=1), weights @ level[treble]
    offsets = distances - centres[:, None]
    spreads = (weights * offsets**2).sum(axis=1) + 0.01  # which levels a line that is too short
    slopes = (weights * offsets) @ level[treble] / spreads
    broad = means - centres * np.clip(slopes, -_BROAD_SLOPE, _BROAD_SLOPE)
    result = level.copy()
    result[treble] += np.interp(freqs[treble], _RIG_HZ, [0, 1]) * (broad - level[treble])
    return result


def dips(level: Floats, known: Mask) -> Floats:
    """How far each point lies below its surroundings."""
    result = np.zeros(len(level))
    result[known] = np.maximum(octaves.median(level[known], 1.5) - level[known], 0)
    return result


def nulls(level: Floats, known: Mask) -> Floats:
    """What it would take to fill the narrow nulls, skirts and all.

    A null's skirts are taken to be at most those of a bell of its depth and width.
    """
    depths, steps = dips(level, known), np.arange(len(level))
    fill = np.zeros(len(level))
    deepest = depths == ndimage.maximum_filter1d(depths, 3)
    for centre in np.flatnonzero(deepest & (depths > _NULL_DB[1])):
        runs = np.cumsum(depths < depths[centre] / 2)
        width = np.count_nonzero(runs == runs[centre]) - 1  # at half its depth
        share = np.interp(width / octaves.STEPS, _NULL_OCTAVES, [1, 0])
        share *= np.interp(depths[centre], _NULL_DB[::-1], [0, 1])
        D, G = (2 * (steps - centre) / (width + 2)) ** 2, 10 ** (depths[centre] / 20)
        fill = np.maximum(fill, share * np.minimum(10 * np.log10((D + G) / (D + 1 / G)), depths))
    return fill
