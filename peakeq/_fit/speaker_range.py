"""The range in which a speaker works, from its levels on an `octaves.grid`."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._design.biquad import Floats
from .._measure import octaves
from .._measure.octaves import Mask

_PASSBAND_DB = 20.0  # what lies further below the loudest octave does not set the level
# A fall of this many dB is a roll-off, however gentle. Boosts endanger a driver most in the bass.
_BASS_DEPTH_DB, _TREBLE_DEPTH_DB = 12.0, 18.0
_KNEE_SLOPE = 4.0  # dB an octave: even a first-order roll-off gets steeper than this
# A shallower fall is a roll-off if it is this steep and this deep. Shelves of 9 dB are gentler.
_STEEP_SLOPE, _STEEP_DEPTH_DB = 5.5, 2.5
_EDGE_DB = 3.0  # the range ends so far below the passband
_GAP_OCTAVES = 1.0  # it reaches across a dip of this width, to take in a room's lowest mode
_KNEE_OCTAVES = 0.5  # boosts fade in over this width, so as not to raise a bump at a roll-off
_TOUCH_DB = 0.3  # keeps a small change in a measurement from moving that fade by an octave
_DEAD_DB = 25.0  # below its passband, a speaker is not worth making follow a crossover's target
_EAR_HZ, _EAR_GAIN_DB = (500.0, 3000.0), 5.0  # headphones' targets rise by 8 to 14 dB between these


class Range(NamedTuple):
    works: Mask
    boost_share: Floats  # how much of a boost is made: none in a roll-off, and less beside one


def passband(level: Floats) -> Mask:
    """The widest stretch in which the speaker is near its loudest."""
    broad = octaves.median(level, 1)
    runs, _ = ndimage.label(broad > broad.max() - _PASSBAND_DB)
    result: Mask = runs == 1 + np.bincount(runs)[1:].argmax()
    return result


def typical_db(levels: Floats) -> float:
    """The mean of the middle fifth. A median would jump if half were loud and half were quiet."""
    return float(np.quantile(levels, np.linspace(0.4, 0.6, 21)).mean())


def shared_passband(measured: Floats, target: Floats) -> Mask:
    """The measurement's passband, without what lies outside the target's, unless all of it does."""
    ours = passband(measured)
    both = ours & passband(target)
    return both if both.any() else ours


def working(freqs: Floats, measured: Floats, target: Floats) -> Range:
    """Where the speaker has not fallen away, or has fallen no further than its target."""
    excess = measured - target
    excess = np.minimum(excess - typical_db(excess[shared_passband(measured, target)]), 0)
    measured = measured - typical_db(measured[passband(measured)])
    is_headphone = np.diff(np.interp(_EAR_HZ, freqs, target))[0] > _EAR_GAIN_DB
    works, boost_share = np.ones(len(freqs), bool), np.ones(len(freqs))
    ends = [(slice(None, None, -1), _TREBLE_DEPTH_DB)]
    if not is_headphone:  # which takes a boost in the bass that would ruin a speaker
        ends.append((slice(None), _BASS_DEPTH_DB))
    for inwards, depth_db in ends:
        own, beside = (_past_roll_off(level[inwards], depth_db) for level in (measured, excess))
        heard = np.logical_or.accumulate(measured[inwards] > -_DEAD_DB)
        works[inwards] &= own.works | (beside.works & heard)
        boost_share[inwards] *= np.maximum(own.boost_share, beside.boost_share * heard)
    return Range(works, boost_share)


def _past_roll_off(level: Floats, depth_db: float) -> Range:
    """What follows any roll-off at the start of `level`, whose passband is at 0 dB."""
    broad, steps = octaves.median(level, 1), np.arange(len(level))
    loudest = int(np.where(passband(level), broad, -np.inf).argmax())
    too_quiet = np.flatnonzero(broad[:loudest] < -depth_db)
    possible = (steps > too_quiet.max(initial=-1)) & (steps <= loudest)
    # The knee is where a line of that slope, lowered onto the curve, first touches it.
    heights = np.where(possible, broad - _KNEE_SLOPE * steps / octaves.STEPS, -np.inf)
    knee = int(heights.argmax())
    steep_db = max(_STEEP_DEPTH_DB, _STEEP_SLOPE * knee / octaves.STEPS)
    if not len(too_quiet) and broad[knee] - broad[0] < steep_db:
        return Range(np.ones(len(level), bool), np.ones(len(level)))

    end = knee
    for step in np.flatnonzero(level[:knee] > min(broad[knee], 0) - _EDGE_DB)[::-1]:
        if end - step > _GAP_OCTAVES * octaves.STEPS:
            break
        end = int(step)
    # Boosts fade in after the knee. Other bumps that the line all but touches share in being it.
    is_bump = heights == ndimage.maximum_filter1d(heights, octaves.STEPS + 1)
    knees = is_bump * np.exp((heights - heights[knee]) / _TOUCH_DB)
    fade = np.minimum(steps / (_KNEE_OCTAVES * octaves.STEPS), 1)
    return Range(steps >= end, np.convolve(knees / knees.sum(), fade)[: len(level)])
