"""From measurements and targets to the bands that take the one to the other."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from .. import _checks
from .._bands import Band, Gain
from .._design import biquad
from .._design.biquad import Floats
from .._measure import octaves
from .._measure.curves import Curve
from . import detail, inputs
from .bands import Anchor, Limits, Result, as_limits, follow, shortfall
from .comparison import AUDIBLE, Comparison, compare, is_match
from .inputs import Input, Noise
from .report import Report

_MEASUREMENT_BOOST_DB, _MATCH_BOOST_DB = 6.0, 12.0
_INAUDIBLE_DB = 0.05  # an RMS error that no further band is spent on
_TAPER_OCTAVES, _TAPER_WEIGHT = 1 / 3, 0.1
_CLEAR_OCTAVES, _CLEAR_DB = 0.9, 0.5  # so far outside the range, the gain is held this near to 0 dB


class OptionError(ValueError):
    """The options do not suit one another, or the inputs."""


class Options(NamedTuple):
    """The arguments of `peakeq.correct`, which documents them."""

    bands: int = 10
    amount: float = 1.0
    tolerance_db: float | None = None
    freq_range: Sequence[float] | None = None
    max_boost_db: float | None = None
    max_cut_db: float = 20.0
    q_range: Sequence[float] = (0.18, 12.0)
    shelves: bool = True
    smoothing: float | None = None
    noise: Noise | None = None
    column: str | int | None = None
    target_column: str | int | None = None


class Correction(NamedTuple):
    preamp_db: float
    bands: list[Band]
    sample_rate: float
    comparison: Comparison
    gains_db: Floats  # of the bands, at the comparison's frequencies

    def preset(self) -> list[Band]:
        return [Gain(self.preamp_db), *self.bands]

    def summary(self) -> str:
        both, count = self.comparison, len(self.bands)
        return (
            f"corrected {_span(both.freqs[both.live])} with {count} band{'s' * (count != 1)} and a "
            f"preamp of {self.preamp_db:g} dB: off target by {both.error_db():.2f} dB RMS before, "
            f"{both.error_db(self.gains_db):.2f} after"
        )


def find(
    measured: Any, target: Any, sample_rate: float | None, options: Options, report: Report
) -> Correction:
    """With no `sample_rate`, it is that of the first measurement that is audio, or else 48 kHz."""
    options, limits = _checked(options, report)
    ours = inputs.read_all(
        "measurement", inputs.listed("measured", measured), options.column, report
    )
    theirs = []
    if target is not None:
        given = inputs.listed("target", target)
        theirs = inputs.read_all("target", given, options.target_column, report)
    _check_inputs(ours, theirs, options, report)
    rate = sample_rate or next((each.sample_rate for each in ours if each.sample_rate), 48_000.0)
    if options.max_boost_db is None and is_match(ours, theirs):
        limits = limits._replace(gain_range=(limits.gain_range[0], _MATCH_BOOST_DB))

    freq_range = None if options.freq_range is None else limits.freq_range
    both = compare(ours, theirs, rate, freq_range, options.smoothing, options.noise)
    result = _follow(both, rate, limits, options.tolerance_db or _INAUDIBLE_DB)
    bands = _scaled(result.bands[1:], options.amount)
    gains = gains_db(bands, both.freqs, rate)

    _explain_inputs(ours, theirs, both, options, report)
    _explain_limits(both, gains, limits.gain_range[1], options, report)
    if options.tolerance_db and result.error_db > options.tolerance_db:
        report.warn(shortfall(len(result.bands) - 1, result.error_db, limits, options.tolerance_db))
    return Correction(_preamp_db(bands, rate), bands, rate, both, gains)


def _checked(options: Options, report: Report) -> tuple[Options, Limits]:
    boost_db, tolerance_db, smoothing = (
        options.max_boost_db,
        options.tolerance_db,
        options.smoothing,
    )
    boost_db = _MEASUREMENT_BOOST_DB if boost_db is None else boost_db
    boost_db = _checks.number("max_boost_db", boost_db, 0, _checks.MAX_GAIN_DB, " dB")
    cut_db = _checks.number("max_cut_db", options.max_cut_db, 0, _checks.MAX_GAIN_DB, " dB")
    if boost_db == cut_db == 0:
        raise OptionError(
            f"{report.option('max_boost_db')} 0 and {report.option('max_cut_db')} 0 "
            "leave the bands nothing to do"
        )
    if tolerance_db is not None:
        tolerance_db = _checks.positive("tolerance_db", tolerance_db, " dB")
    if smoothing is not None:
        smoothing = _checks.number("smoothing", smoothing, 0, 2, " octaves")
    if options.noise not in (None, "pink", "white"):
        raise ValueError(f"noise must be 'pink' or 'white', not {options.noise!r}")
    amount = _checks.number("amount", options.amount, 0, 1)
    freq_range = AUDIBLE if options.freq_range is None else options.freq_range
    return (
        options._replace(amount=amount, tolerance_db=tolerance_db, smoothing=smoothing),
        as_limits(options.bands, freq_range, (-cut_db, boost_db), options.q_range, options.shelves),
    )


def _check_inputs(ours: list[Input], theirs: list[Input], options: Options, report: Report) -> None:
    """Refuse an option that has nothing to act on."""
    if options.target_column is not None and not theirs:
        raise OptionError(f"{report.option('target_column')} needs a {report.option('target')}")
    for name, side in (("column", ours), ("target_column", theirs)):
        if getattr(options, name) is not None and not any(each.has_columns for each in side):
            raise OptionError(
                f"{report.option(name)} is for a curve file, and {side[0].name} is {side[0].kind}"
            )
    has_audio = any(each.sample_rate for each in (*ours, *theirs))
    if options.noise and (is_match(ours, theirs) or not has_audio):
        raise OptionError(
            f"{report.option('noise')} is for a recording that is set against a curve"
        )


def _follow(both: Comparison, sample_rate: float, limits: Limits, tolerance_db: float) -> Result:
    """Bands that are at 0 dB wherever nothing is to be corrected.

    The highest gain that `limits` allow a band also holds for all of them together.
    """
    freqs, live, max_boost_db = both.freqs, both.live, limits.gain_range[1]
    # Past each edge the correction dies away, by whatever path suits the bands.
    away, [nearest] = ndimage.distance_transform_edt(~live, 1 / octaves.STEPS, return_indices=True)
    taper = np.maximum(1 - away / _TAPER_OCTAVES, 0)
    wanted = np.minimum(both.wanted, max_boost_db)
    wanted = np.minimum(wanted, wanted * both.boost_share)[nearest] * taper
    weights = np.where(~live & (taper > 0), _TAPER_WEIGHT, 1.0)

    low, high = freqs[live][[0, -1]]
    free_db = 3 * max(max_boost_db, abs(wanted).max(), 1)  # which binds only near the outer corners
    corners = [low / 2**_CLEAR_OCTAVES, low, high, high * 2**_CLEAR_OCTAVES]
    corridor = Curve(np.array(corners), np.array([_CLEAR_DB, free_db, free_db, _CLEAR_DB]))
    highest_q = detail.highest_q if both.usual_detail else None
    anchor = Anchor(Curve(freqs, weights), corridor, max_boost_db, highest_q)
    low, high = max(low, limits.freq_range[0]), min(high, limits.freq_range[1])
    limits = limits._replace(freq_range=(math.floor(10 * low) / 10, math.ceil(10 * high) / 10))
    return follow(Curve(freqs, wanted), sample_rate, limits, tolerance_db, anchor=anchor)


def _scaled(bands: list[Any], amount: float) -> list[Band]:
    if amount == 1:
        return bands
    gains = [round(amount * band.gain_db, 2) for band in bands]
    return [band._replace({"gain_db": g}) for band, g in zip(bands, gains, strict=True) if g]


def _preamp_db(bands: list[Any], sample_rate: float) -> float:
    """Takes back the highest boost, in steps of 0.1 dB."""
    freqs = np.append(sample_rate * np.geomspace(1e-6, 0.5, 8192), [band.freq for band in bands])
    highest_db = float(gains_db(bands, freqs, sample_rate).max(initial=0))
    return math.floor(0.01 - 10 * highest_db) / 10


def gains_db(bands: list[Band], freqs: Floats, sample_rate: float) -> Floats:
    sos = np.vstack([np.empty((0, 6)), *(band.sos(sample_rate) for band in bands)])
    gains: Floats = 20 / math.log(10) * np.log(abs(biquad.response(sos, freqs, sample_rate)))
    return gains


def _explain_inputs(
    ours: list[Input], theirs: list[Input], both: Comparison, options: Options, report: Report
) -> None:
    if str(options.column).lower() == "equalization":
        report.warn("that column is already a correction, so these bands will undo it")
    choice = report.option("noise")
    for each, noise in zip((*ours, *theirs), both.noises, strict=True):
        if each.noise and noise != each.noise:
            report.warn(
                f"{each.name} seems to be {each.kind}, which is {each.noise}, "
                f"but {choice} made {noise} count as flat"
            )
        elif each.noise:
            report.note(f"{each.name} was read as {each.kind}")
        elif noise and not options.noise:
            report.note(f"{each.name}: {noise} noise was taken as flat; {choice} chooses")
    if not theirs:
        report.note(
            f"the target was flat; headphones need a {report.option('target')} of their own"
        )


def _explain_limits(
    both: Comparison, gains: Floats, max_boost_db: float, options: Options, report: Report
) -> None:
    works, option = _span(both.freqs[both.works]), report.option("freq_range")
    outside = both.known & ~both.works
    if options.freq_range is None and outside.any():
        report.note(f"the speaker works {works}, and the rest was left alone; {option} chooses")
    elif (most := gains[outside & both.live].max(initial=0)) > 3:
        report.note(
            f"{option} reaches past the speaker, which works {works}: "
            f"its roll-off is boosted by up to {most:.1f} dB"
        )
    if (
        most := both.wanted[both.live & (both.boost_share > 0.9)].max(initial=0)
    ) > max_boost_db + 1:
        limit = f"{report.option('max_boost_db')} {max_boost_db:g}"
        report.note(f"a boost of up to {most:.1f} dB was held to {limit}")


def _span(freqs: Floats) -> str:
    low, high = (float(f"{end:.3g}") for end in freqs[[0, -1]])
    return f"from {low:.0f} to {high:.0f} Hz"
