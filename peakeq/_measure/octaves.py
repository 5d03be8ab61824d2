"""Levels in dB on an even grid of octaves, and ways to smooth them."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._design.biquad import Floats
from .curves import Curve

STEPS = 96  # to the octave
Mask = NDArray[np.bool_]


def grid(low: float, high: float) -> Floats:
    """From `low` up to `high`, or just past it."""
    return low * 2 ** (np.arange(math.ceil(STEPS * math.log2(high / low)) + 1) / STEPS)


def sampled(curve: Curve, freqs: Floats) -> Floats:
    """The curve on a `grid`. Where it has several points to a step, their power is averaged."""
    steps = np.round(STEPS * (np.log2(curve.freqs) - math.log2(freqs[0])))
    steps = np.clip(steps, -1, len(freqs)).astype(int) + 1
    counts, powers = (
        np.bincount(steps, weights, len(freqs) + 2)[1:-1]
        for weights in (None, 10 ** (curve.gains_db / 10))
    )
    levels, dense = curve.at(freqs), counts > 2
    levels[dense] = 10 * np.log10(powers[dense] / counts[dense])
    return levels


def regridded(density: Floats, spacing: float, freqs: Floats) -> Floats:
    """The mean in each step of a `grid`, from bins at 1, 2, … times `spacing`. No power is lost."""
    steps = np.append(freqs, freqs[-1] * 2 ** (1 / STEPS)) * 2 ** (-0.5 / STEPS)  # their edges
    bins = (np.arange(1, len(density)) + 0.5) * spacing  # the edges between them
    # Cut at both kinds of edge, each piece lies in one bin and in one step.
    cuts = np.union1d(steps, bins[(bins > steps[0]) & (bins < steps[-1])])
    powers = np.diff(cuts) * density[np.searchsorted(bins, cuts[:-1], "right")]
    means: Floats = np.add.reduceat(powers, np.searchsorted(cuts, steps[:-1])) / np.diff(steps)
    return means


def smoothed(values: Floats, octaves: float, known: Mask) -> Floats:
    """The mean of the `known` values, under a Gaussian that is `octaves` wide at half height."""
    if not octaves:
        return values
    sigma = octaves * STEPS / math.sqrt(8 * math.log(2))
    total, weight = (
        ndimage.gaussian_filter1d(each, sigma, mode="constant")
        for each in (values * known, 1.0 * known)
    )
    result: Floats = np.divide(total, weight, out=values.copy(), where=known)
    return result


def power_smoothed(levels: Floats, octaves: float, known: Mask) -> Floats:
    return 10 * np.log10(smoothed(10 ** (levels / 10), octaves, known))


def median(levels: Floats, octaves: float) -> Floats:
    """A running median, which passes over narrow peaks and dips and keeps slopes and steps."""
    result: Floats = ndimage.median_filter(levels, round(octaves * STEPS) | 1, mode="nearest")
    return result
