"""Equalizer APO's `GraphicEQ:` line, a curve, as bands that follow it at any sample rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ... import _checks
from ..._bands import Band, Gain
from ..._design import biquad
from ..._design.biquad import Floats
from ..._files import text
from ..source import Source, check_count
from .lines import Line

MAX_CURVES = 8  # that differ; each takes a fit
MAX_POINTS = 20_000
MAX_BANDS = 40  # for each curve
_FITTED, _GOAL_DB = (10.0, 22_000.0), 0.6
_Q_RANGES = ((0.4, 12.0), (0.18, 24.0))  # the second is for curves that the first cannot follow
_HEARD, _TOLERANCE_DB = (20.0, 20_000.0), 1
_CHECKED_RATES = (44_100, 192_000)
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?"


@dataclass(frozen=True)
class Curve:
    """Linear in dB against log frequency, and level beyond its first and last points."""

    freqs: tuple[float, ...]
    gains_db: tuple[float, ...]
    path: Path = field(compare=False)
    line: int = field(compare=False)


def parse(line: Line, path: Path) -> Curve:
    words = line.parameters
    if "." not in words:  # as in Equalizer APO, only then is a comma the decimal mark
        words = re.sub(r"(?<=\d),(?=\d)", ".", words)
    pairs = [re.sub("hz|db|[,:=|]", " ", pair).split() for pair in words.split(";")]
    for pair in pairs:
        if len(pair) % 2 or not all(re.fullmatch(_NUMBER, word) for word in pair):
            raise ValueError(
                f"GraphicEQ takes pairs of Hz and dB, such as '20 -1.5; 40 0', not "
                f"{' '.join(pair)[:40]!r}"
            )
    values = [float(word) for pair in pairs for word in pair]
    if len(values) > 2 * MAX_POINTS:
        raise ValueError(f"too many points in a GraphicEQ: the limit is {MAX_POINTS}")
    points = sorted(zip(values[::2], values[1::2], strict=True), key=lambda point: point[0])
    for freq, gain_db in points:
        _checks.number("a GraphicEQ frequency", freq, 0, 1e9, " Hz")
        _checks.number(
            "a GraphicEQ gain", gain_db, -_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, " dB"
        )
    points = [point for point in points if point[0]] or points[-1:]  # 0 Hz is off the axis
    return Curve(tuple(p[0] for p in points), tuple(p[1] for p in points), path, line.number)


def expand(
    entries: Sequence[tuple[Band | Curve, tuple[int, ...] | None]], source: Source
) -> list[Band]:
    """Each entry on its channels, with bands in place of the curves."""
    curves = dict.fromkeys(entry for entry, _ in entries if isinstance(entry, Curve))
    with text.located(source.path):
        if sum(len(set(curve.gains_db)) > 1 for curve in curves) > MAX_CURVES:
            raise ValueError(f"too many different GraphicEQ curves: the limit is {MAX_CURVES}")
        fitted = {curve: _follow(curve, source) for curve in curves}
        bands = []
        for entry, channels in entries:
            parts = fitted[entry] if isinstance(entry, Curve) else [entry]
            bands += [part._replace({"channels": channels}) for part in parts]
            check_count(len(bands))
    return bands


def _follow(curve: Curve, source: Source) -> list[Band]:
    """Fit analog bands, which the precise mapping keeps in shape at every sample rate."""
    if len(set(curve.gains_db)) <= 1:
        return [Gain(gain_db) for gain_db in curve.gains_db[:1] if gain_db]
    from ..._fit import bands
    from ..._measure import curves

    # Two gains at one frequency are a step, so each point is put a hair above the one before.
    freqs = np.array(curve.freqs) * (1 + 1e-9) ** np.arange(len(curve.freqs))
    target = curves.Curve(freqs, np.array(curve.gains_db))
    nodes = np.union1d(freqs.clip(*_FITTED), _FITTED)
    held = curves.Curve(nodes, target.at(nodes))
    fits = []
    for q_range in _Q_RANGES:
        limits = bands.Limits(MAX_BANDS, _FITTED, (-40, 40), q_range)
        fits.append(bands.follow(held, None, limits, _GOAL_DB, worst_case=True))
        if fits[-1].error_db < 0.9 * _TOLERANCE_DB:
            break
    level, *analog = min(fits, key=lambda fit: fit.error_db).bands
    result = [level, *(band._replace({"mapping": "precise"}) for band in analog)]

    heard = np.union1d(freqs.clip(*_HEARD), np.geomspace(*_HEARD, 2000))
    gains = [_gains_db(result, heard, rate) for rate in _CHECKED_RATES]
    misses = abs(gains - target.at(heard)).max(axis=0)
    if misses.max() > _TOLERANCE_DB:
        source.doubt(
            f"this GraphicEQ curve cannot be followed within {_TOLERANCE_DB} dB: with "
            f"{len(analog)} bands, the error is {misses.max():.2f} dB at "
            f"{heard[misses.argmax()]:.0f} Hz",
            curve.line,
            curve.path,
        )
    return result


def _gains_db(bands: list[Band], freqs: Floats, sample_rate: float) -> Floats:
    sos = np.vstack([band.sos(sample_rate) for band in bands])
    gains: Floats = 20 * np.log10(abs(biquad.response(sos, freqs, sample_rate)))
    return gains
