"""How a design changes with one of a band's numbers, by finite differences.

Differentiating a design's own arithmetic fails where it takes the square root of zero, divides
zero by zero or searches for a root, although its result is smooth there. Differences see only the
result. They are taken of analog coefficients, which keep their relative precision at any frequency.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._bands.numbers import Number
from ..._design.biquad import Floats
from .settings import Values

Design = Callable[[Values], Floats]  # from n settings to (results, n)

_STEP = 1e-5  # of the value: rounding then costs 1e-10 of a slope, and so does a one-sided rule
_POINTS = np.arange(-2.0, 3.0)
_CENTRE = 2
# The first derivative from the left, from both sides and from the right; and the second likewise.
_RULES = np.array([[1, -4, 3, 0, 0], [1 / 6, -4 / 3, 0, 4 / 3, -1 / 6], [0, 0, -3, 4, -1]]) / 2
_CURVATURES = np.array([[1.0, -2, 1, 0, 0], [0, 1, -2, 1, 0], [0, 0, 1, -2, 1]])


def _slopes(samples: Floats) -> Floats:
    """The change in one step, (results, n), from the samples at the points, (results, 5, n).

    A design may have a corner among the points, or a jump where two sections trade their roots, or
    may end there. The side that is much the smoother is then used alone, as in an ENO scheme.
    """
    changes, sizes = samples - samples[:, [_CENTRE]], np.fmax.reduce(abs(samples), 1, keepdims=True)
    is_missing = ~np.isfinite(changes)
    changes[is_missing] = 0
    rough = abs(_CURVATURES @ (changes / (sizes + 1e-300))).sum(axis=0)
    rough[abs(_CURVATURES) @ is_missing.any(axis=0) > 0] = np.inf
    rough[1] = rough.max(axis=0) / 4  # the central rule spans all the points, and is the better
    slopes: Floats = np.einsum("rpn,np->rn", changes, _RULES[rough.argmin(axis=0)])
    return slopes


def derivatives(design: Design, values: Values, name: str, number: Number) -> Iterator[Floats]:
    """The design's derivative by `name`, (results, n). A list of numbers has one for each item."""
    given = values[name]
    columns = given.reshape(len(given), -1)
    around = {key: np.concatenate([each] * len(_POINTS)) for key, each in values.items()}
    for index, column in enumerate(columns.T):
        step = _STEP * (column if number.low > 0 else np.maximum(abs(column), 1))
        points = column + _POINTS[:, None] * step
        is_within = (number.low <= points) & (points <= number.high)
        is_past_end = is_within[_CENTRE] & ~is_within  # a Bode band may stand outside its range
        moved = around[name].reshape(len(_POINTS), *columns.shape).copy()
        moved[..., index] = np.where(is_past_end, column, points)
        samples = design(around | {name: moved.reshape(around[name].shape)})
        samples = samples.reshape(len(samples), len(_POINTS), -1)
        yield _slopes(np.where(is_past_end, np.nan, samples)) / step
