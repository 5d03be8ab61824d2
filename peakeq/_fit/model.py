"""The gain of bells and shelves, and its derivatives, for many at once.

The axis is x = ln f for analog prototypes, and x = ln tan(π f / fs) for the cookbook's filters,
which have the same shapes on it. With a = ln A and u = x − x₀, the power gain of either is

    A^(2|s|) · (4 sinh²(u − sa/2) + A^(2b)/Q²) / (4 sinh²(u + sa/2) + A^(−2b)/Q²)

where the kind s is 0 for a bell, 1 for a low shelf and −1 for a high one, and b = 1 − |s|.
"""

import math
from typing import NamedTuple

import numpy as np

from .._design.biquad import Floats

BELL, LOW_SHELF, HIGH_SHELF = 0.0, 1.0, -1.0
_DB = 10 / math.log(10)  # for each neper of power
_SIDES = np.array([1.0, -1.0])  # numerator, denominator


class Axis(NamedTuple):
    """Frequencies to x and back. Without a sample rate it is the analog axis."""

    sample_rate: float | None

    def x(self, freqs: Floats) -> Floats:
        rate = self.sample_rate
        return np.log(freqs if rate is None else np.tan(math.pi / rate * freqs))

    def freqs(self, x: Floats) -> Floats:
        rate = self.sample_rate
        return np.exp(x) if rate is None else rate / math.pi * np.arctan(np.exp(x))


def powers(x: Floats) -> Floats:
    """e^2x, e^−2x and 1, of which every numerator and denominator is a weighted sum."""
    return np.array([np.exp(2 * x), np.exp(-2 * x), np.ones_like(x)])


def _terms(kinds: Floats, knobs: Floats) -> tuple[Floats, Floats]:
    """The weights of `powers` in each numerator and denominator, and their terms in Q."""
    a = knobs[..., 1:2] * (_SIDES / (4 * _DB))
    s = kinds[..., None]
    damping = np.exp(2 * ((1 - s * s) * a - knobs[..., 2:]))
    weights = np.empty((*damping.shape, 3))
    weights[..., 1] = np.exp(2 * knobs[..., :1] + s * a)
    weights[..., 0] = 1 / weights[..., 1]
    weights[..., 2] = damping - 2
    return weights, damping


def _sums(weights: Floats, basis: Floats) -> Floats:
    return (weights.reshape(-1, 3) @ basis).reshape(*weights.shape[:-1], basis.shape[1])


def gains(kinds: Floats, knobs: Floats, basis: Floats) -> Floats:
    """Each band's gain in dB at the `powers` in `basis`. A row of knobs is x₀, dB and ln Q."""
    sides = _sums(_terms(kinds, knobs)[0], basis)
    lift = kinds * kinds * knobs[..., 1] / 2
    result: Floats = _DB * np.log(sides[..., 0, :] / sides[..., 1, :]) + lift[..., None]
    return result


def total_and_slopes(kinds: Floats, knobs: Floats, basis: Floats) -> tuple[Floats, Floats]:
    """The totals of several fits, as (fits, points), and slopes, as (fits, bands, 3, points)."""
    weights, damping = _terms(kinds, knobs)
    shelf = kinds * kinds
    inverse = 1 / _sums(weights, basis)
    total = _DB * np.log(inverse[:, :, 1] / inverse[:, :, 0]).sum(axis=1)
    total += (shelf * knobs[..., 1]).sum(axis=1, keepdims=True) / 2

    # The derivatives of each side are weighted sums of the same powers.
    moved = np.zeros((*kinds.shape, 2, 3, 3))
    odd = weights[..., :2] * -_SIDES
    moved[..., 0, :2] = odd * (2 * _DB * _SIDES[:, None])
    moved[..., 1, :2] = odd * (kinds / 4)[..., None, None]
    moved[..., 1, 2] = damping * ((1 - shelf) / 2)[..., None]
    moved[..., 1, :] += weights * (shelf / 4)[..., None, None]  # the slope of A^2|s|
    moved[..., 2, 2] = damping * (-2 * _DB * _SIDES)
    return total, np.einsum("fbskp,fbsp->fbkp", _sums(moved, basis), inverse)
