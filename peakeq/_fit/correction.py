"""From a measurement and a target to the bands that take the one to the other."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._bands import Band
from .._design import biquad
from .._design.biquad import Floats
from . import octaves
from .bands import TOP, Anchor, Limits, Result, follow
from .curves import Curve
from .octaves import Mask
from .spectrum import Spectrum

Side = Curve | Spectrum

_AUDIBLE = (20.0, 20_000.0)
_WIDEST = (1.0, 1e6)  # Hz
_NOISES = {"white": 0.0, "pink": 10.0}  # the dB for each decade that make each one flat
_PASSBAND_DB = 20.0  # what lies further below the highest octave does not set the level
_NULL_DB, _NULL_OCTAVES = 4.0, 0.25  # a null is deeper than this, and narrower at half its depth
_TAPER_OCTAVES, _TAPER_WEIGHT = 1 / 3, 0.1


class Comparison(NamedTuple):
    """Both sides on one grid, smoothed, with the target moved to the measurement's level."""

    freqs: Floats
    measured: Floats
    target: Floats
    known: Mask  # where both have a signal
    live: Mask  # the part of that which is to be corrected
    wanted: Floats  # target less measurement, without the nulls
    noise: str | None  # which counted as flat, if a recording met a curve

    def error_db(self, correction: Floats | float = 0.0) -> float:
        return float(np.std((self.measured + correction - self.target)[self.live]))


def compare(
    measured: Side,
    target: Side | None,
    sample_rate: float,
    freq_range: tuple[float, float],
    smoothing: float,
    noise: str | None = None,
) -> Comparison:
    """With no `target`, it is flat. `smoothing` is in octaves."""
    sides = [measured, Curve(np.array(_WIDEST), np.zeros(2)) if target is None else target]
    curves = [side.sound if isinstance(side, Spectrum) else side for side in sides]
    # The grid takes in all that can be heard, since what is not corrected must be left alone.
    first, last = max(each.freqs[0] for each in curves), min(each.freqs[-1] for each in curves)
    low = max(min(_AUDIBLE[0], max(freq_range[0], first)), _WIDEST[0])
    high = min(max(_AUDIBLE[1], min(freq_range[1], last)), TOP * sample_rate)
    freqs = octaves.grid(low, max(low, high))
    known = (freqs >= first) & (freqs <= last)
    for side in sides:
        if isinstance(side, Spectrum):
            known &= side.has_signal(freqs)
    live = known & (freqs >= freq_range[0]) & (freqs <= min(freq_range[1], high))
    if live.sum() < 4:
        raise ValueError(_why_empty(measured, target, sample_rate, freq_range))

    levels = [octaves.sampled(curve, freqs) for curve in curves]
    recorded = [isinstance(side, Spectrum) for side in sides]
    if sum(recorded) == 1:
        heard = recorded.index(True)
        noise = noise or _nearer_noise((levels[heard] - levels[1 - heard])[known], freqs[known])
        levels[heard] = levels[heard] + _NOISES[noise] * np.log10(freqs / 1000)

    def smooth(level: Floats, is_recorded: bool) -> Floats:
        """A recording's power lies in its partials, and the gaps between them say nothing."""
        return (octaves.power_smoothed if is_recorded else octaves.smoothed)(
            level, smoothing, known
        )

    ours, theirs = map(smooth, levels, recorded)
    raw = ours if recorded[0] else levels[0]
    fill = np.minimum(_nulls(raw, known), _dips(raw - theirs, known))
    wanted = theirs - (ours + fill if recorded[0] else smooth(raw + fill, False))
    broad = octaves.median(wanted[known], 1)
    offset = np.median(wanted[known][broad < broad.min() + _PASSBAND_DB])
    return Comparison(
        freqs,
        ours,
        theirs - offset,
        known,
        live,
        wanted - offset,
        noise if sum(recorded) == 1 else None,
    )


def _why_empty(
    measured: Side, target: Side | None, sample_rate: float, freq_range: tuple[float, float]
) -> str:
    facts = []
    for name, side in (("the measurement", measured), ("the target", target)):
        if isinstance(side, Spectrum):
            freqs = octaves.grid(side.sound.freqs[0], side.sound.freqs[-1])
            freqs = freqs[side.has_signal(freqs)]
            where = f"from {freqs[0]:.0f} to {freqs[-1]:.0f} Hz" if len(freqs) else ""
            facts.append(f"{name} has a signal {where or 'in no band as wide as half an octave'}")
        elif side is not None:
            facts.append(f"{name} covers {side.freqs[0]:g} to {side.freqs[-1]:g} Hz")
    return (
        f"the range is empty: {', '.join(facts)}, {freq_range[0]:g} to {freq_range[1]:g} Hz is to "
        f"be corrected, and bands reach {TOP * sample_rate:g} Hz at this sample rate"
    )


def _nearer_noise(excess: Floats, freqs: Floats) -> str:
    """Judged by the median slope, so that a speaker's roll-offs do not decide."""
    lag = min(octaves.STEPS, len(freqs) // 2)
    slope = np.median((excess[lag:] - excess[:-lag]) / np.log10(freqs[lag:] / freqs[:-lag]))
    return min(_NOISES, key=lambda name: abs(slope + _NOISES[name]))


def _dips(level: Floats, known: Mask) -> Floats:
    """How far each point lies below its surroundings."""
    dips = np.zeros(len(level))
    dips[known] = np.maximum(octaves.median(level[known], 1.5) - level[known], 0)
    return dips


def _nulls(level: Floats, known: Mask) -> Floats:
    """What it would take to fill the narrow nulls, skirts and all.

    A null's skirts are taken to be at most those of a bell of its depth and width.
    """
    dips, steps = _dips(level, known), np.arange(len(level))
    fill = np.zeros(len(level))
    for centre in np.flatnonzero((dips > _NULL_DB) & (dips == ndimage.maximum_filter1d(dips, 3))):
        runs = np.cumsum(dips < dips[centre] / 2)
        width = np.count_nonzero(runs == runs[centre]) - 1
        if width < _NULL_OCTAVES * octaves.STEPS:
            D, G = (2 * (steps - centre) / (width + 2)) ** 2, 10 ** (dips[centre] / 20)
            fill = np.maximum(fill, 10 * np.log10((D + G) / (D + 1 / G)))
    return np.minimum(fill, dips)


def correct(
    comparison: Comparison,
    sample_rate: float,
    limits: Limits,
    tolerance_db: float | None = None,
) -> Result:
    """Bands with no `Gain`, which are at 0 dB wherever nothing is to be corrected.

    The highest gain that `limits` allow a band also holds for all of them together.
    """
    freqs, live = comparison.freqs, comparison.live
    max_boost_db = limits.gain_range[1]
    # Past each edge the correction dies away, by whatever path suits the bands.
    away, [nearest] = ndimage.distance_transform_edt(~live, return_indices=True)
    taper = np.maximum(1 - away / (_TAPER_OCTAVES * octaves.STEPS), 0)
    wanted = np.minimum(comparison.wanted, max_boost_db)[nearest] * taper
    weights = np.where(~live & (taper > 0), _TAPER_WEIGHT, 1.0)
    anchor = Anchor(Curve(freqs, weights), max_boost_db)
    result = follow(Curve(freqs, wanted), sample_rate, limits, tolerance_db, anchor=anchor)
    return result._replace(bands=result.bands[1:])


def gains_db(bands: list[Band], freqs: Floats, sample_rate: float) -> Floats:
    sos = np.vstack([np.empty((0, 6)), *(band.sos(sample_rate) for band in bands)])
    gains: Floats = 20 / math.log(10) * np.log(abs(biquad.response(sos, freqs, sample_rate)))
    return gains
