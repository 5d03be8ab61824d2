"""Measurements and targets on one grid: how they differ, and the range to be corrected."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._design.biquad import Floats
from .._measure import octaves
from .._measure.curves import Curve
from .._measure.octaves import Mask
from . import detail, speaker_range
from .bands import TOP
from .inputs import Input, Noise

AUDIBLE = (20.0, 20_000.0)
_WIDEST = (1.0, 1e6)  # Hz
_FLAT = Input("the target", "a curve", Curve(np.array(_WIDEST), np.zeros(2)))
_NOISES: dict[Noise, float] = {"white": 0.0, "pink": 10.0}  # the dB a decade that make each flat
_ROLL_OFF_SLOPE = 20.0  # dB a decade: a slope so far from both noises says nothing of either
_RECORDING_OCTAVES = 1 / 6  # the least smoothing that steadies a spectrum of music or noise
_IN_POWER = 0.5  # of the smoothing's width


class Comparison(NamedTuple):
    """Both sides, smoothed, with the target moved to the measurement's level."""

    freqs: Floats
    measured: Floats
    target: Floats
    each_measured: list[tuple[str, Floats]]  # with its name, if there are several
    each_target: list[tuple[str, Floats]]
    known: Mask  # where all have a signal
    live: Mask  # the part of that which is to be corrected
    works: Mask  # the speaker's range
    boost_share: Floats  # how much of a boost is made: less near a roll-off
    wanted: Floats  # target less measurement, without the detail that is not to be corrected
    usual_detail: bool  # whether it is a speaker's measurement, with no smoothing chosen
    noises: list[Noise | None]  # which counted as flat, for each measurement and then each target

    def error_db(self, correction: Floats | float = 0.0) -> float:
        return float(np.std((self.measured + correction - self.target)[self.live]))


def is_match(measured: Sequence[Input], targets: Sequence[Input]) -> bool:
    """Whether recordings are to be made alike. Anything else is the measurement of a speaker."""
    return bool(targets) and all(each.spectrum for each in (*measured, *targets))


def compare(
    measured: Sequence[Input],
    targets: Sequence[Input],
    sample_rate: float,
    freq_range: tuple[float, float] | None,
    smoothing: float | None,
    noise: Noise | None,
) -> Comparison:
    """With no `targets`, the target is flat. `smoothing` is in octaves."""
    matching, inputs = is_match(measured, targets), [*measured, *(targets or [_FLAT])]
    freqs, known, live = _grid(inputs, sample_rate, freq_range or AUDIBLE)
    if live.sum() < 4:
        raise ValueError(_why_empty(measured, targets, sample_rate, freq_range or AUDIBLE))

    levels = [octaves.sampled(each.curve, freqs) for each in inputs]
    noises: list[Noise | None] = [None] * len(inputs)
    if not matching:
        levels, noises = _without_test_signals(inputs, levels, len(measured), freqs, known, noise)
    each_ours = _aligned(levels[: len(measured)], known, "measurements")
    each_theirs = _aligned(levels[len(measured) :], known, "targets")

    mean, has_recording = _power_mean(each_ours), any(each.spectrum for each in inputs)
    widths = np.full(len(freqs), _RECORDING_OCTAVES if smoothing is None else smoothing)
    if usual_detail := smoothing is None and not matching:
        usual = detail.usual_widths(freqs, mean, known)
        widths = np.maximum(widths, usual) if has_recording else usual

    # The smoothing begins in power, which a sparse curve and a dense spectrum of one room agree on.
    # Nulls are sought after that, and it ends in dB. Music's power lies in its partials, and the
    # gaps between them say nothing, so there all of it is in power.
    in_power = 1.0 if has_recording else _IN_POWER

    def begun(level: Floats) -> Floats:
        return 10 * np.log10(detail.smoothed(10 ** (level / 10), in_power * widths, known))

    def ended(level: Floats) -> Floats:
        return detail.smoothed(level, math.sqrt(1 - in_power**2) * widths, known)

    raw = begun(mean)
    ours, theirs = ended(raw), ended(begun(_power_mean(each_theirs)))
    fill = np.minimum(detail.nulls(raw, known), detail.dips(raw - theirs, known))
    wanted = theirs - ended(raw + fill)

    works, boost_share = known.copy(), np.ones(len(freqs))
    if matching:  # the spectrum of music has no passband, but the difference between two has
        aligned = speaker_range.passband(-wanted[works])
    else:
        sides = (
            detail.without_fade(side[known], freqs[known], freqs[-1]) for side in (ours, theirs)
        )
        works[known], boost_share[known] = speaker_range.working(freqs[known], *sides)
        aligned = speaker_range.shared_passband(ours[works], theirs[works])
    offset = speaker_range.typical_db(wanted[works][aligned])
    if freq_range is None:
        live = live & works
    else:
        boost_share = np.ones(len(freqs))
    if usual_detail:
        wanted = detail.with_broad_treble(wanted, freqs, live)

    def named(
        some: Sequence[Input], curves: list[Floats], shift: float
    ) -> list[tuple[str, Floats]]:
        if len(some) < 2:
            return []
        return [(each.name, ended(begun(c)) - shift) for each, c in zip(some, curves, strict=True)]

    return Comparison(
        freqs,
        ours,
        theirs - offset,
        named(measured, each_ours, 0),
        named(targets, each_theirs, offset),
        known,
        live,
        works,
        boost_share,
        wanted - offset,
        usual_detail,
        noises[: len(measured) + len(targets)],
    )


def _grid(
    inputs: Sequence[Input], sample_rate: float, freq_range: tuple[float, float]
) -> tuple[Floats, Mask, Mask]:
    """The frequencies, those at which all inputs have a signal, and those of them in the range."""
    first = max(each.curve.freqs[0] for each in inputs)
    last = min(each.curve.freqs[-1] for each in inputs)
    # The grid takes in all that can be heard, since what is not corrected must be left alone.
    low = max(min(AUDIBLE[0], max(freq_range[0], first)), _WIDEST[0])
    high = min(max(AUDIBLE[1], min(freq_range[1], last)), TOP * sample_rate, _WIDEST[1])
    freqs = octaves.grid(low, max(low, high))
    freqs[-1] = max(low, high)
    known = (freqs >= first) & (freqs <= last)
    for each in inputs:
        if each.spectrum:
            known &= each.spectrum.has_signal(freqs)
    return freqs, known, known & (freqs >= freq_range[0]) & (freqs <= min(freq_range[1], high))


def _extent(one: Input) -> str:
    low, high = one.curve.freqs[[0, -1]]
    if not one.spectrum:
        return f"covers {low:g} to {high:g} Hz"
    freqs = octaves.grid(low, high)
    if not len(freqs := freqs[one.spectrum.has_signal(freqs)]):
        return "has a signal in no band as wide as half an octave"
    return f"has a signal from {freqs[0]:.0f} to {freqs[-1]:.0f} Hz"


def _why_empty(
    measured: Sequence[Input],
    targets: Sequence[Input],
    sample_rate: float,
    freq_range: tuple[float, float],
) -> str:
    facts = [
        f"{each.name if len(side) > 1 else role} {_extent(each)}"
        for role, side in (("the measurement", measured), ("the target", targets))
        for each in side
    ]
    return (
        f"the range is empty: {', '.join(facts)}, {freq_range[0]:g} to {freq_range[1]:g} Hz is to "
        f"be corrected, and bands reach {TOP * sample_rate:g} Hz at this sample rate"
    )


def _without_test_signals(
    inputs: Sequence[Input],
    levels: list[Floats],
    measurements: int,
    freqs: Floats,
    known: Mask,
    chosen: Noise | None,
) -> tuple[list[Floats], list[Noise | None]]:
    """The levels with audio's own tilt taken out, and the noise that counted as flat in each."""
    noises = [(chosen or each.noise) if each.sample_rate else None for each in inputs]

    def untilted(i: int) -> Floats:
        return levels[i] + _NOISES[noises[i] or "white"] * np.log10(freqs / 1000)

    ours, theirs = range(measurements), range(measurements, len(inputs))
    for side, other in ((ours, theirs[0]), (theirs, ours[0])):
        # The seats of one room were measured with one noise, so they are judged together.
        if unknown := [i for i in side if inputs[i].spectrum and not noises[i]]:
            excess = np.mean([levels[i] for i in unknown], axis=0) - untilted(other)
            nearer = _nearer_noise(excess[known], freqs[known])
            noises = [nearer if i in unknown else each for i, each in enumerate(noises)]
    return [untilted(i) for i in range(len(inputs))], noises


def _nearer_noise(excess: Floats, freqs: Floats) -> Noise:
    """Judged by the median slope, so that a speaker's roll-offs do not decide."""
    lag = min(octaves.STEPS, len(freqs) // 2)
    slopes = (excess[lag:] - excess[:-lag]) / np.log10(freqs[lag:] / freqs[:-lag])
    midway = -_NOISES["pink"] / 2
    slopes = slopes[abs(slopes - midway) < _ROLL_OFF_SLOPE]
    return "white" if len(slopes) and np.median(slopes) > midway else "pink"


def _aligned(levels: list[Floats], known: Mask, role: str) -> list[Floats]:
    """At one level, judged over the passband that they share."""
    if len(levels) == 1:
        return levels
    table = np.array(levels)[:, known]
    shared = np.all([speaker_range.passband(row) for row in table], axis=0)
    if shared.sum() < octaves.STEPS // 2:
        raise ValueError(
            f"the {role} have less than half an octave of their passbands in common, so they "
            "cannot be averaged: correct each speaker by itself"
        )
    table = np.array([octaves.power_smoothed(level, 1 / 3, known) for level in levels])
    table = table[:, known][:, shared]
    offsets = np.median(table - table.mean(axis=0), axis=1)
    return [level - offset for level, offset in zip(levels, offsets, strict=True)]


def _power_mean(levels: list[Floats]) -> Floats:
    mean: Floats = 10 * np.log10(np.mean(10 ** (np.array(levels) / 10), axis=0))
    return mean
