"""Least squares within bounds, by Levenberg and Marquardt's method, for several fits at once.

Refining the candidates side by side shares numpy's cost for each call among them, which
`scipy.optimize.least_squares` cannot do.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._design.biquad import Floats
from . import model

_ENOUGH = 1e-3  # the share of the cost that a step must promise to save
_DAMPING, _EASED, _STIFFENED = 0.2, 0.4, 6.0  # at first; after a good step; after a bad one


class Points(NamedTuple):
    """What the response should be.

    A point's residual is `weight` times its miss of `target`, plus `stiffness` times its distance
    outside the corridor from `floor` to `ceiling`.
    """

    x: Floats
    target: Floats
    weight: Floats
    floor: Floats
    ceiling: Floats
    stiffness: Floats

    def residuals(self, response: Floats) -> tuple[Floats, Floats]:
        """The residuals, and how fast each grows with the response."""
        outside = response - np.minimum(np.maximum(response, self.floor), self.ceiling)
        residuals = self.weight * (response - self.target) + self.stiffness * outside
        return residuals, self.weight + self.stiffness * (outside != 0)


class Bounds(NamedTuple):
    """The lowest and highest knobs of a bell and a shelf, as (2, 3) arrays, and of the level."""

    bell: Floats
    shelf: Floats | None
    level: tuple[float, float]
    narrowest: Callable[[Floats, Floats], Floats] | None = (
        None  # ln Q at most, for an x₀ and a gain
    )

    def of(self, kinds: Floats) -> Floats:
        """As (2, *kinds.shape, 3)."""
        shelf = self.bell if self.shelf is None else self.shelf
        return np.moveaxis(np.where(kinds[..., None, None] == 0, self.bell, shelf), -2, 0)


class Fit(NamedTuple):
    kinds: Floats
    knobs: Floats  # a row for each band, as `model` takes them
    level: float
    miss: float = np.inf  # the norm of the residuals
    cost: float = np.inf

    def response(self, x: Floats) -> Floats:
        total: Floats = model.gains(self.kinds, self.knobs, model.powers(x)).sum(axis=0)
        return total + self.level


def refine(
    fits: list[Fit], points: Points, bounds: Bounds, ridge: float | Floats, steps: int
) -> list[Fit]:
    """Improve fits of equally many bands, and return them with the best first.

    The cost is the sum of the squared residuals, and of the squares of `ridge` times each gain.
    It stops after `steps`, or once no fit has much left to gain.
    """
    count, kinds = len(fits), np.array([fit.kinds for fit in fits])
    values = np.array([np.append(fit.knobs, fit.level) for fit in fits])
    size = values.shape[1]
    low, high = np.empty((2, count, size))
    low[:, :-1], high[:, :-1] = bounds.of(kinds).reshape(2, count, -1)
    low[:, -1], high[:, -1] = bounds.level
    basis, diagonal = model.powers(points.x), np.arange(size)
    penalty = np.zeros(size)
    penalty[1::3] = ridge**2
    # Each knob's step is damped in proportion to this: a step of 1 in x₀ or ln Q is a long one.
    scale = np.append(np.tile([1.0, 0.01, 0.3], size // 3), 0.01)
    rows = np.empty((count, size + 1, len(points.x)))

    def products(values: Floats) -> Floats:
        """[J r]ᵀ[J r]: the Hessian, with the gradient beside it and the cost in the corner."""
        knobs = values[:, :-1].reshape(count, -1, 3)
        total, slopes = model.total_and_slopes(kinds, knobs, basis)
        rows[:, -1], rows[:, -2] = points.residuals(total + values[:, -1:])
        np.multiply(slopes.reshape(count, size - 1, len(points.x)), rows[:, -2:-1], rows[:, :-2])
        result: Floats = rows @ rows.transpose(0, 2, 1)
        result[:, diagonal, diagonal] += penalty
        result[:, :-1, -1] += penalty * values
        result[:, -1, -1] += values**2 @ penalty
        return result

    def highest(values: Floats) -> Floats:
        if bounds.narrowest is None:
            return high
        result, log_q = high.copy(), bounds.narrowest(values[:, :-1:3], values[:, 1::3])
        result[:, 2::3] = np.clip(log_q, low[:, 2::3], high[:, 2::3])
        return result

    def within(values: Floats) -> Floats:
        return np.minimum(np.maximum(values, low), highest(values))

    values = within(values)
    present, damping = products(values), np.full((count, 1), _DAMPING)
    for _ in range(steps):
        gradient, cost = present[:, :-1, -1], present[:, -1, -1]
        held = np.where(gradient > 0, values <= low, values >= highest(values))
        hessian = present[:, :-1, :-1].copy()
        hessian[:, diagonal, diagonal] += damping * (cost[:, None] + 1e-9) * scale + 1e30 * held
        step = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        if ((step * gradient).sum(axis=1) <= _ENOUGH * cost).all():
            break
        trial = within(values - step)
        tried = products(trial)
        better = tried[:, -1, -1] < cost
        values[better], present[better] = trial[better], tried[better]
        damping *= np.where(better, _EASED, _STIFFENED)[:, None]
    costs = present[:, -1, -1]
    misses = np.sqrt(np.maximum(costs - values**2 @ penalty, 0))
    return [
        Fit(kinds[i], values[i, :-1].reshape(-1, 3), values[i, -1], misses[i], costs[i])
        for i in np.argsort(costs, kind="stable")
    ]
