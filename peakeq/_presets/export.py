"""What every writer is given, and what the writers of other programs' formats share.

A writer names a band only after `knows` has matched its exact type and all its settings. Any other
band is written as coefficients or refused, so a new type or argument needs no change here.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypeGuard

import numpy as np

from .. import _checks
from .._bands import Band, Gain, Sections
from .._design import biquad
from .._design.biquad import Floats

# For each type of band that a format has a name for, the arguments that it can say.
Vocabulary: TypeAlias = Mapping[type[Band], tuple[str, ...]]

FLOOR_DB = -30.0  # a curve that is below this may be anywhere below it in a file
USUAL_RATE = 48_000.0  # of Android and PipeWire, for the formats that need not be told one
_PLACEMENT = ("channels", "enabled")  # arguments that are no part of a band's curve


@dataclass(frozen=True)
class Export:
    bands: Sequence[Band]
    sample_rate: float | None
    channels: int  # of the audio, for a format that has to say something of each
    title: str  # of the format
    doubts: list[str] = field(default_factory=list)

    def filters(self, *, has_channels: bool = True) -> list[tuple[int, Band]]:
        """The enabled bands, each with its index. All must be fixed filters on whole channels."""
        found = [(index, band) for index, band in enumerate(self.bands) if band.enabled]
        for index, band in found:
            name = describe(band)
            with naming(index):
                if band._is_dynamic:
                    raise ValueError(f"{self.title} cannot hold this {name}: save it as .json")
                if band._is_mid_side:
                    raise ValueError(
                        f"{self.title} cannot hold this {name} on the {band.channels} channel: "
                        "save it as .json"
                    )
                if band.channels is not None and not has_channels:
                    raise ValueError(
                        f"{self.title} has no channels, and this {name} acts on "
                        f"{list(band.channels)} only: save each channel's bands without channels= "
                        "(--from-channel)"
                    )
        return found

    def one_rate(self) -> float | None:
        """The rate of a file that has room for one: that which is given, or that of its bands."""
        rate = self.sample_rate
        for index, band in self.filters():
            rate = rate or band._only_at
            if band._only_at not in (None, rate):
                raise ValueError(
                    f"band {index}: this {type(band).__name__} is from a preset that was made for "
                    f"a sample rate of {band._only_at:g} Hz, so {self.title} for {rate:g} Hz would "
                    "have another curve; start from the original bands"
                )
        return rate

    def cascade(self, sample_rate: float, channel: int = 0) -> Floats:
        """The sections of all the bands that act on one channel."""
        sos = [np.empty((0, 6))]
        for index, band in self.filters():
            if band.channels is None or channel in band.channels:
                with naming(index):
                    sos.append(band.sos(sample_rate))
        return np.vstack(sos)

    def doubt_lost_phase(self, sample_rate: float) -> None:
        """For a format that keeps only the magnitude, name the bands that are more than theirs."""
        for index, band in self.filters():
            if not _is_minimum_phase(band.sos(sample_rate)):
                self.doubts.append(
                    f"band {index}: {self.title} holds only a magnitude, so the phase or polarity "
                    f"of this {type(band).__name__} is lost"
                )


@contextlib.contextmanager
def naming(index: int) -> Iterator[None]:
    """Put a band's index before a ValueError's message."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"band {index}: {error}") from None


def knows(vocabulary: Vocabulary, band: Band) -> bool:
    """Whether these words describe the band exactly.

    A subclass is another type. An argument that is not listed must be at its default, which is the
    filter as it was before there was such an argument.
    """
    if type(band) not in vocabulary:
        return False
    known, signature = (*vocabulary[type(band)], *_PLACEMENT), band._signature()
    arguments = band._parameters().items()
    return all(name in known or value == signature[name].default for name, value in arguments)


def is_gain(band: Band) -> TypeGuard[Gain]:
    return knows({Gain: ("gain_db",)}, band)


def is_raw(band: Band) -> TypeGuard[Sections]:
    """Whether it is coefficients that are used as they are at every sample rate."""
    return knows({Sections: ("sos",)}, band)


def is_factor(band: Band) -> bool:
    """Whether it only scales, mutes or inverts, which is the same at every sample rate."""
    if is_raw(band):
        return not any(any(row[1:3] + row[4:]) for row in band._sos)
    return is_gain(band)


def coefficients(band: Band, sample_rate: float | None) -> Floats:
    """The band's sections, for which only a few bands need no sample rate."""
    if sample_rate is not None:
        return band.sos(sample_rate)
    if is_raw(band) or is_gain(band):
        return band.sos(band._only_at or 1.0)
    raise ValueError(
        f"the coefficients of this {describe(band)} depend on the sample rate: "
        "give sample_rate= (--sample-rate), or save it as .json"
    )


def describe(band: Band) -> str:
    kind = type(band).__name__
    if isinstance(inner := band._arguments().get("band"), Band):
        return f"{kind} {describe(inner)}"
    return kind if band.mapping == Band.mapping else f"{band.mapping} {kind}"


def gains_db(sos: Floats, freqs: Floats, sample_rate: float) -> Floats:
    """A cascade's curve, in which a null is as deep as a band's gain can be."""
    floor = 10 ** (-_checks.MAX_GAIN_DB / 20)
    with np.errstate(over="ignore", invalid="ignore"):
        gains = abs(biquad.response(sos, freqs, sample_rate))
    if not np.isfinite(gains).all():
        raise ValueError("the sum of the gains is too far from 0 dB")
    levels: Floats = 20 * np.log10(np.maximum(gains, floor))
    return levels


def worst_miss(found_db: Floats, wanted_db: Floats, freqs: Floats) -> tuple[float, float]:
    """By how many dB two curves differ at most, and at which frequency."""
    misses = abs(np.maximum(found_db, FLOOR_DB) - np.maximum(wanted_db, FLOOR_DB))
    return float(misses.max()), float(freqs[misses.argmax()])


def _is_minimum_phase(sos: Floats) -> bool:
    """Whether a cascade keeps its polarity, and has no zero outside the unit circle."""
    b0, b1, b2 = sos[:, :3].T
    slack = 1e-6 * abs(b0)  # zeros on the circle are only near it after rounding
    are_inside = (abs(b2) <= abs(b0) + slack) & (abs(b1) <= abs(b0 + b2) + slack)
    return bool(are_inside.all() and np.prod(np.sign(b0)) >= 0)


def check_rows(rows: int) -> None:
    if rows > _checks.MAX_BANDS:
        raise ValueError(f"too many rows: the limit is {_checks.MAX_BANDS}; save it as .json")


def digits(value: float) -> str:
    """The fewest digits that give this float back, and no exponent, which some readers lack."""
    return np.format_float_positional(value, trim="-")
