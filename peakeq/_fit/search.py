"""Choosing the bands: which to add to a fit, and which to exchange for a better one."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._design.biquad import Floats
from . import model
from .solver import Bounds, Fit, Points, refine

_CANDIDATES = 4
_TRIAL_STEPS, _WINNER_STEPS, _FINAL_STEPS = 4, 3, 12
_ROUNDS, _FEW, _VERY_FEW = 3, 12, 8
_BROAD_Q = 1.5
_CLOSE_DB = 0.004  # a miss that is not worth another move
_ALIKE = 0.7  # entries that correlate more than this would end as the same band
_FIRST_GAIN_DB = 3.0
_RIDGE = 0.006
_LARGE_DB, _OPPOSITE = 6.0, -0.7  # bands cancel if both are so large, and correlate below this


class Search:
    """Holds a dictionary of bands of every frequency and width, from which candidates are drawn."""

    def __init__(self, points: Points, bounds: Bounds) -> None:
        self._points, self._bounds = points, bounds
        self._level_is_free = bounds.level[0] < bounds.level[1]
        self._basis = model.powers(points.x)
        entries = _entries(model.BELL, bounds.bell)
        if bounds.shelf is not None:
            entries += _entries(model.LOW_SHELF, bounds.shelf)
            entries += _entries(model.HIGH_SHELF, bounds.shelf)
        table = np.concatenate(entries)
        self._kinds, self._knobs = table[:, 0], table[:, 1:]
        self._shapes = model.gains(self._kinds, self._knobs, self._basis) / self._knobs[:, 1:2]

    def start(self) -> Fit:
        """The best level, with no band."""
        fit = self._levelled(np.empty(0), np.empty((0, 3)))
        return refine([fit], self._points, self._bounds, 0.0, _FINAL_STEPS)[0]

    def grown(self, fit: Fit) -> Fit:
        """With one band more."""
        count = _CANDIDATES if len(fit.kinds) < 16 else 2  # later bands have less to choose from
        return self._best(self._candidates(fit, count), _ridge(fit))

    def shrunk(self, fit: Fit, keep_last: bool = False) -> Fit:
        """Without the band whose work the others can best take over."""
        losses = fit.knobs[:, 1] ** 2 / self._linearised(fit)[3].diagonal()[1::3]
        fits = [
            Fit(np.delete(fit.kinds, i), np.delete(fit.knobs, i, axis=0), fit.level)
            for i in np.argsort(losses[: -1 if keep_last else None], kind="stable")[:_CANDIDATES]
        ]
        return self._best(fits, _ridge(fit))

    def exchanged(self, fit: Fit) -> Fit:
        """With as many bands, after trying others in their places until no move helps.

        Bands are added greedily, so early broad bells tend to stand in for a shelf, and no small
        step gets them out of it. That matters less the more bands there are.
        """
        moves: list[Callable[[Fit], Fit]] = [self._swapped]
        if len(fit.kinds) <= _FEW:
            moves.insert(0, self._rebuilt)
        if len(fit.kinds) <= _VERY_FEW:
            moves += [self._shelved, self._rebuilt_further, self._restarted]
        if self._cancelling(fit).any():  # its miss is not one that it could keep
            fit = self.finished(fit, self._points)
        idle = 0
        for move in moves * _ROUNDS:
            if idle == len(moves) or not len(fit.kinds) or fit.miss < _CLOSE_DB:
                break
            idle += 1
            if (other := move(fit)) is fit or other.miss > 1.6 * fit.miss:
                continue
            [other] = refine([other], self._points, self._bounds, _ridge(other), _FINAL_STEPS)
            if other.miss < fit.miss and not self._cancelling(other).any():
                fit, idle = other, 0 if other.miss < 0.95 * fit.miss else idle
        return fit

    def _swapped(self, fit: Fit) -> Fit:
        """With a new band in place of the one that does least."""
        return self.shrunk(self.grown(fit), keep_last=True)

    def _shelved(self, fit: Fit) -> Fit:
        """With one broad bell turned into a shelf, whose slope is at either of the bell's edges."""
        if self._bounds.shelf is None:
            return fit
        fits = []
        for i in np.flatnonzero((fit.kinds == model.BELL) & (fit.knobs[:, 2] < math.log(_BROAD_Q))):
            x, gain, log_q = fit.knobs[i]
            for kind in (model.LOW_SHELF, model.HIGH_SHELF):
                kinds, knobs = fit.kinds.copy(), fit.knobs.copy()
                edge = x + kind * math.asinh(math.exp(-log_q) / 2)
                kinds[i], knobs[i] = kind, (edge, gain, math.log(0.7))
                fits.append(self._levelled(kinds, knobs))
        return self._best(fits, _ridge(fit)) if fits else fit

    def _rebuilt(self, fit: Fit, shelves: int = 1, below_q: float = _BROAD_Q) -> Fit:
        """With the broad bands chosen afresh, beginning with shelves."""
        kept = (fit.kinds == model.BELL) & (fit.knobs[:, 2] > math.log(below_q))
        if kept.all():
            return fit
        other = self._levelled(fit.kinds[kept], fit.knobs[kept])._replace(miss=fit.miss)
        for added in range(np.count_nonzero(~kept)):
            shelf = added < shelves and self._bounds.shelf is not None
            allowed = self._kinds != model.BELL if shelf else None
            other = self._best(self._candidates(other, _CANDIDATES - 1, allowed), _ridge(fit))
        return other

    def _rebuilt_further(self, fit: Fit) -> Fit:
        return self._rebuilt(fit, 2, 2.3 * _BROAD_Q)

    def _restarted(self, fit: Fit) -> Fit:
        """From nothing and with bells first, if a resonant shelf may stand in for some."""
        if not (fit.knobs[fit.kinds != model.BELL, 2] > 0).any():
            return fit
        other = self.start()
        for left in range(len(fit.kinds), 0, -1):
            allowed = self._kinds == model.BELL if left > 2 else None
            other = self._best(self._candidates(other, _CANDIDATES - 1, allowed), _ridge(other))
        return other

    def _levelled(self, kinds: Floats, knobs: Floats) -> Fit:
        misses = self._points.target - model.gains(kinds, knobs, self._basis).sum(axis=0)
        level = np.clip(np.average(misses, weights=self._points.weight**2), *self._bounds.level)
        return Fit(kinds, knobs, float(level))

    def finished(self, fit: Fit, points: Points) -> Fit:
        """Refined to the end on finer points, with any bands that cancel made smaller."""
        ridge = np.full(len(fit.kinds), _ridge(fit))
        for _ in range(24):
            [fit] = refine([fit], points, self._bounds, ridge, _FINAL_STEPS)
            if not (cancelling := self._cancelling(fit)).any():
                break
            ridge[cancelling] = np.maximum(1.6 * ridge[cancelling], _RIDGE)
        return fit

    def _best(self, fits: list[Fit], ridge: float) -> Fit:
        fits = refine(fits, self._points, self._bounds, ridge, _TRIAL_STEPS)
        best = next((fit for fit in fits if not self._cancelling(fit).any()), fits[0])
        return refine([best], self._points, self._bounds, ridge, _WINNER_STEPS)[0]

    def _cancelling(self, fit: Fit) -> NDArray[np.bool_]:
        """Which bands are large, and mostly undone by another that is."""
        large = abs(fit.knobs[:, 1]) > _LARGE_DB
        if large.sum() < 2:
            return np.zeros_like(large)
        # A shelf is known by its slope: where it is flat, it is only a level.
        shapes = model.gains(fit.kinds[large], fit.knobs[large], self._basis)
        slopes = np.diff(shapes)
        shelves = fit.kinds[large] != model.BELL
        alike = np.where(np.outer(shelves, shelves), _correlations(slopes), _correlations(shapes))
        large[large] = (alike < _OPPOSITE).any(axis=1)
        return large

    def _linearised(self, fit: Fit) -> tuple[Floats, Floats, Floats, Floats]:
        """The residuals, their rates, the Jacobian (a row a knob) and the inverse Hessian."""
        total, slopes = model.total_and_slopes(fit.kinds[None], fit.knobs[None], self._basis)
        residuals, rates = self._points.residuals(total[0] + fit.level)
        jacobian = np.vstack([slopes.reshape(-1, len(rates)) * rates, rates * self._level_is_free])
        cost = residuals @ residuals + 1e-9
        stiff = np.append(
            np.tile([0.1 * cost, _ridge(fit) ** 2, 0.03 * cost], len(fit.kinds)), 1e-9
        )
        inverse = np.linalg.inv(jacobian @ jacobian.T + np.diag(stiff))
        return residuals, rates, jacobian, inverse.astype(np.float64, copy=False)

    def _candidates(
        self, fit: Fit, count: int, allowed: NDArray[np.bool_] | None = None
    ) -> list[Fit]:
        """The fit with each of the entries that best explain what its own bands cannot reach."""
        residuals, rates, jacobian, inverse = self._linearised(fit)
        overlap = self._shapes @ (jacobian * rates).T
        absorbed = overlap @ inverse
        norms = self._shapes**2 @ rates**2 - (absorbed * overlap).sum(axis=1)
        norms = np.maximum(norms, 0) + _ridge(fit) ** 2 + 1e-7
        pull = absorbed @ (jacobian @ residuals) - self._shapes @ (residuals * rates)
        gains = np.clip(pull / norms, *self._bounds.bell[:, 1])
        scores = gains * (2 * pull - gains * norms)
        if narrowest := self._bounds.narrowest:
            log_q = np.maximum(narrowest(self._knobs[:, 0], gains), self._bounds.bell[0, 2])
            scores[self._knobs[:, 2] > log_q] = -np.inf
        if allowed is not None:
            scores[~allowed] = -np.inf
        candidates = []
        for _ in range(count):
            best = int(scores.argmax())
            knobs = np.vstack([fit.knobs, self._knobs[best]])
            knobs[-1, 1] = np.clip(gains[best], -_FIRST_GAIN_DB, _FIRST_GAIN_DB)
            level = fit.level - knobs[-1, 1] * np.average(self._shapes[best], weights=rates**2)
            candidates.append(Fit(np.append(fit.kinds, self._kinds[best]), knobs, level))
            shared = self._shapes @ (self._shapes[best] * rates**2) - absorbed @ overlap[best]
            scores[shared**2 > _ALIKE**2 * norms * norms[best]] = -np.inf
            scores[best] = -np.inf
        return candidates


def _ridge(fit: Fit) -> float:
    """The price of a dB of gain. It falls with the error, so that an exact fit stays exact."""
    return min(_RIDGE, 0.03 * fit.miss + 1e-5)


def _correlations(rows: Floats) -> Floats:
    products = rows @ rows.T
    norms = np.sqrt(products.diagonal()) + 1e-12
    result: Floats = products / np.outer(norms, norms)
    return result


def _entries(kind: float, bounds: Floats) -> list[Floats]:
    """Rows of kind and knobs: widths an octave apart, each at steps of about half that width."""
    (first, _, widest), (last, _, narrowest) = bounds
    rows = []
    for log_q in np.linspace(widest, narrowest, 1 + math.ceil((narrowest - widest) / 0.75)):
        step = np.clip(0.5 * math.exp(-log_q), 0.01, 0.4)
        centres = np.linspace(first, last, 2 + int((last - first) / step))
        rows.append(np.stack(np.broadcast_arrays(kind, centres, 4.0, log_q), axis=1))
    return rows
