"""From a curve and a device's limits to a problem for the search, and from its answer to bands."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._bands import Band, Gain, HighShelf, LowShelf, Peak
from .._design.biquad import Floats
from .._measure.curves import Curve, shares
from . import model
from .search import Search
from .solver import Bounds, Fit, Points

TOP = 0.49  # of the sample rate: the cookbook's bands shrink to nothing at 0.5
_TYPES = {model.BELL: Peak, model.LOW_SHELF: LowShelf, model.HIGH_SHELF: HighShelf}
_SHELF_Q = (0.3, 2.0)  # a steeper shelf is a resonance, and a gentler one a tilt
_MONOTONIC_Q = 0.707
_NARROWEST_Q = 100.0
_SHELVES_TURN = 1000.0  # Hz: shelves are low below this, and high above it
_LEEWAY_DB = 3.0  # how far the response may pass the curve's extremes outside the range
_CORRIDOR_GIVE_DB = 0.4  # how far a boost may pass an anchor's corridor before it is cut back
_EXACT_DB = 0.005  # an error that no further band is spent on


class Limits(NamedTuple):
    """What a device allows."""

    bands: int = 10
    freq_range: tuple[float, float] = (20.0, 20_000.0)
    gain_range: tuple[float, float] = (-20.0, 20.0)
    q_range: tuple[float, float] = (0.18, 12.0)
    shelves: bool = True


class Anchor(NamedTuple):
    """Ties a fit to 0 dB: it has no level of its own, and follows all of its curve."""

    weights: Curve  # how much each frequency counts, as a factor
    corridor: Curve  # how far from 0 dB the response should be at most, at any frequency
    ceiling_db: float  # which the response never passes
    highest_q: Callable[[Floats, Floats], Floats] | None  # for bands of these frequencies and gains


class Result(NamedTuple):
    bands: list[Band]  # a Gain first
    error_db: float


def shortfall(used: int, error_db: float, limits: Limits, tolerance_db: float) -> str:
    cause = "allow more bands" if used == limits.bands else "more do not help within these limits"
    return (
        f"the error is {error_db:.3g} dB RMS with {used} band{'s' * (used != 1)}, "
        f"above the tolerance of {tolerance_db:g} dB: {cause}"
    )


def as_limits(bands: Any, freq_range: Any, gain_range: Any, q_range: Any, shelves: Any) -> Limits:
    if not isinstance(shelves, bool | np.bool_):
        raise ValueError(f"shelves must be True or False, not {shelves!r}")
    limits = Limits(
        _checks.integer("bands", bands, 0, _checks.MAX_BANDS - 1),
        _range("freq_range", freq_range, 0.0, math.inf, " Hz"),
        _range("gain_range", gain_range, -_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, " dB"),
        _range("q_range", q_range, *_checks.Q_RANGE, ""),
        bool(shelves),
    )
    if limits.freq_range[0] == limits.freq_range[1]:
        raise ValueError(f"freq_range is empty: it begins and ends at {limits.freq_range[0]:g} Hz")
    if limits.gain_range == (0, 0):
        raise ValueError("gain_range is empty: it allows neither a cut nor a boost")
    return limits


def _range(name: str, pair: Any, lowest: float, highest: float, unit: str) -> tuple[float, float]:
    try:
        first, second = pair
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair, (lowest, highest), not {pair!r}") from None
    low, high = (
        _checks.number(f"each end of {name}", end, lowest, highest, unit) for end in (first, second)
    )
    if low > high:
        raise ValueError(f"{name} is empty: its lowest, {low:g}, is above its highest, {high:g}")
    return low, high


def span(curve: Curve, sample_rate: float | None, freq_range: Sequence[float]) -> Floats:
    """The ends of the part of `freq_range` that the curve covers and bands can reach."""
    low, high = max(freq_range[0], curve.freqs[0]), min(freq_range[1], curve.freqs[-1])
    if low >= high:
        raise ValueError(
            f"the range is empty: the curve covers {curve.freqs[0]:g} to {curve.freqs[-1]:g} Hz, "
            f"and freq_range is {freq_range[0]:g} to {freq_range[1]:g} Hz"
        )
    if sample_rate is None:
        return np.array([low, high])
    bottom, top = 10 * _checks.LOWEST_FREQUENCY * sample_rate, TOP * sample_rate
    if low >= top or high <= bottom:
        raise ValueError(
            f"the range is empty: at a sample rate of {sample_rate:g} Hz, bands reach from "
            f"{bottom:g} to {top:g} Hz, and the curve is to be followed from {low:g} to {high:g} Hz"
        )
    return np.array([max(low, bottom), min(high, top)])


def follow(
    curve: Curve,
    sample_rate: float | None,
    limits: Limits,
    tolerance_db: float | None = None,
    *,
    worst_case: bool = False,
    anchor: Anchor | None = None,
) -> Result:
    """The fewest bands that follow the curve within `tolerance_db`, or else the best allowed.

    With no `sample_rate`, it is the bands' analog prototypes that follow it. With `worst_case`,
    the error is the largest miss in place of the RMS.
    """
    axis, ends = model.Axis(sample_rate), span(curve, sample_rate, limits.freq_range)
    bounds = _bounds(axis, ends, limits, anchor)
    if anchor:
        ends = span(curve, sample_rate, (0, math.inf))
    step = min(0.35 / np.clip(limits.q_range[1], 9, 48), np.ptp(axis.x(ends)) / 64)
    freqs = _nodes(curve, axis, ends, step / 4 if worst_case else 1.5 * step)
    x, target, share = axis.x(freqs), curve.at(freqs), shares(freqs)
    if anchor:
        share *= anchor.weights.at(freqs)
        share /= share.sum()
    slack = 0.6 * tolerance_db if worst_case and tolerance_db else math.inf
    coarse, fine = (_points(x, target, share, each, slack) for each in (step, step / 4))
    if anchor:
        coarse, fine = (_confined(each, axis, anchor) for each in (coarse, fine))

    search, goal = Search(coarse, bounds), tolerance_db or _EXACT_DB
    decimals = 2 if goal >= 0.05 or tolerance_db is None else 6

    def error(fit: Fit, x: Floats, target: Floats, share: Floats) -> float:
        pieces = np.array_split(x, 1 + len(x) // 4096)
        misses = np.concatenate([fit.response(piece) for piece in pieces]) - target
        return float(abs(misses[share > 0]).max() if worst_case else math.sqrt(share @ misses**2))

    def result(fit: Fit) -> Result:
        bands = _as_bands(search.finished(fit, fine), axis, limits, decimals, turn=not anchor)
        if anchor:
            bands = _lowered(bands, axis, anchor)
        return Result(bands, error(_as_fit(bands, axis), x, target, share))

    def if_enough(fit: Fit) -> Result | None:
        if error(fit, coarse.x, coarse.target, coarse.weight**2) > 1.15 * goal + 4 * _EXACT_DB:
            return None
        return done if (done := result(fit)).error_db <= goal else None

    fit = search.start()
    while not (best := if_enough(fit)) and len(fit.kinds) < limits.bands:
        if (grown := search.grown(fit)).miss >= 0.999 * fit.miss:
            break
        fit = grown
    if not best:
        best = result(fit := search.exchanged(fit))
    while best.error_db <= goal and len(fit.kinds):
        if not (fewer := if_enough(fit := search.exchanged(search.shrunk(fit)))):
            break
        best = fewer
    return best


def _bounds(axis: model.Axis, ends: Floats, limits: Limits, anchor: Anchor | None) -> Bounds:
    low, high = limits.q_range

    def box(q_range: tuple[float, float]) -> Floats:
        return np.column_stack(
            [axis.x(ends), limits.gain_range, np.log(np.clip(q_range, low, high))]
        )

    steepest = _MONOTONIC_Q if anchor else _SHELF_Q[1]  # under a ceiling, a cut must not boost
    shelf = box((_SHELF_Q[0], steepest)) if limits.shelves and low <= steepest else None
    bounds = Bounds(box((low, _NARROWEST_Q)), shelf, (0, 0) if anchor else (-math.inf, math.inf))
    if anchor and (highest_q := anchor.highest_q):
        return bounds._replace(narrowest=lambda x, gains: np.log(highest_q(axis.freqs(x), gains)))
    return bounds


def _nodes(curve: Curve, axis: model.Axis, ends: Floats, widest: float) -> Floats:
    """The curve's own frequencies between `ends`, and more in any gap wider than `widest` in x."""
    inside = curve.freqs[(curve.freqs > ends[0]) & (curve.freqs < ends[1])]
    x = axis.x(np.concatenate([ends[:1], inside, ends[1:]]))
    places = np.append(0, np.cumsum(np.ceil(np.diff(x) / widest)))
    return axis.freqs(np.interp(np.arange(places[-1] + 1), places, x))


def _points(x: Floats, target: Floats, share: Floats, step: float, slack: float) -> Points:
    """The nodes, averaged over each `step` of x, and a few points that guard what lies outside."""
    starts = np.flatnonzero(np.diff(np.round((x - x[0]) / step), prepend=-1))
    weight = np.add.reduceat(share, starts)
    mean_x, mean = (np.add.reduceat(share * each, starts) / weight for each in (x, target))
    weight = np.sqrt(weight)
    inside = Points(mean_x, mean, weight, mean - slack, mean + slack, 3 * weight)
    away = np.array([0.1, 0.25, 0.5, 1, 2, 4])
    guards = np.concatenate([x[0] - away, x[-1] + away])
    outside = np.broadcast_arrays(
        guards, 0.0, 0.0, mean.min() - _LEEWAY_DB, mean.max() + _LEEWAY_DB, 0.05
    )
    return Points(*np.hstack([inside, outside]))


def _confined(points: Points, axis: model.Axis, anchor: Anchor) -> Points:
    """With the anchor's limits in place of their own, and with a guard at each corner of those."""
    corners = anchor.corridor.freqs
    x = np.append(points.x, axis.x(corners[corners < TOP * (axis.sample_rate or math.inf)]))
    target, weight = (np.pad(each, (0, len(x) - len(each))) for each in points[1:3])
    width = anchor.corridor.at(axis.freqs(x))
    # A guard has no weight, and stands for the many points that would fit between it and the next.
    stiffness = np.where(weight > 0, 3 * weight, 0.5)
    return Points(x, target, weight, -width, np.minimum(width, anchor.ceiling_db), stiffness)


def _lowered(bands: list[Any], axis: model.Axis, anchor: Anchor) -> list[Band]:
    """The solver's ceiling gives a little. The boosts that press on it shrink until it holds."""
    if len(bands) == 1:
        return bands
    kinds, knobs = _as_fit(bands, axis)[:2]
    centres, gains = knobs[:, 0], knobs[:, 1]
    near = centres[:, None] + np.linspace(-2, 2, 401) * np.exp(-knobs[:, 2:])
    x = np.append(near, np.linspace(centres.min() - 8, centres.max() + 8, 2000))
    ceiling = np.minimum(anchor.corridor.at(axis.freqs(x)) + _CORRIDOR_GIVE_DB, anchor.ceiling_db)
    basis = model.powers(x)
    while (gains > 0).any():
        each = model.gains(kinds, knobs, basis)
        excesses = each.sum(axis=0) - ceiling
        worst = each[:, excesses.argmax()]
        if (excess := excesses.max()) < 1e-6:
            break
        band = np.where(gains > 0, worst, -np.inf).argmax()
        gains[band] = max(round(gains[band] - max(excess / 2, 0.01), 2), 0)
    kept = (band._replace({"gain_db": g}) for band, g in zip(bands[1:], gains, strict=True) if g)
    return [bands[0], *kept]


def _as_bands(fit: Fit, axis: model.Axis, limits: Limits, decimals: int, turn: bool) -> list[Band]:
    """In order of frequency, with short numbers. With `turn`, each shelf faces its own end."""
    level, bands = fit.level, []
    for i in np.argsort(fit.knobs[:, 0], kind="stable"):
        kind, (x, gain, log_q) = fit.kinds[i], fit.knobs[i]
        freq = np.clip(float(f"{axis.freqs(x):.{decimals + 3}g}"), *limits.freq_range)
        gain = np.clip(round(gain, decimals), *limits.gain_range)
        q = np.clip(round(math.exp(log_q), decimals + 1), *limits.q_range)
        if (
            turn
            and kind * (freq - _SHELVES_TURN) > 0
            and limits.gain_range[0] <= -gain <= limits.gain_range[1]
        ):
            kind, gain, level = -kind, -gain, level + gain  # the same response
        if gain:
            bands.append(_TYPES[kind](freq, gain, q))
    if abs(level) > _checks.MAX_GAIN_DB:
        raise ValueError(
            f"the curve lies around {level:.0f} dB, and a Gain reaches only "
            f"±{_checks.MAX_GAIN_DB:g} dB: subtract its level first"
        )
    return [Gain(round(level, decimals) + 0.0), *bands]


def _as_fit(bands: list[Any], axis: model.Axis) -> Fit:
    kinds = {cls: kind for kind, cls in _TYPES.items()}
    knobs = np.array([(axis.x(band.freq), band.gain_db, math.log(band.q)) for band in bands[1:]])
    return Fit(
        np.array([kinds[type(band)] for band in bands[1:]]),
        knobs.reshape(-1, 3),
        bands[0].gain_db,
    )
