"""What the writers of other programs' formats share: which bands have a name there, and numbers."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _checks
from .._bands import (
    AllPass,
    Band,
    BandPass,
    Dynamic,
    Gain,
    HighPass,
    HighShelf,
    LowPass,
    LowShelf,
    Notch,
    Peak,
    Sections,
)
from .._design.biquad import Floats

_COOKBOOK = (Gain, Peak, LowShelf, HighShelf, LowPass, HighPass, BandPass, Notch, AllPass)
_COOKBOOK_ARGUMENTS = {"freq", "gain_db", "q", "octaves", "slope", "order", "channels", "mapping"}


def is_bilinear(band: Band) -> bool:
    return band.mapping == "bilinear"


def is_cookbook(band: Band) -> bool:
    """Whether other programs make the same filter from its settings. If not, they need its sos."""
    is_known = type(band) in _COOKBOOK and band._arguments().keys() <= _COOKBOOK_ARGUMENTS
    return is_known and is_bilinear(band)


def is_factor(band: Band) -> bool:
    """Whether it only scales, mutes or inverts, which is the same at every sample rate."""
    if isinstance(band, Sections):
        return not any(any(row[1:3] + row[4:]) for row in band._sos)
    return isinstance(band, Gain)


@contextlib.contextmanager
def writing(index: int, band: Band, title: str) -> Iterator[None]:
    """Refuse a band that is no fixed filter on channels, and name the band in any ValueError."""
    try:
        if isinstance(band, Dynamic):
            raise ValueError(
                f"{title} cannot hold this Dynamic {type(band.band).__name__}: save it as .json"
            )
        if isinstance(band.channels, str):
            raise ValueError(
                f"{title} cannot hold this {type(band).__name__} on the {band.channels} channel: "
                "save it as .json"
            )
        yield
    except ValueError as error:
        raise ValueError(f"band {index}: {error}") from None


def coefficients(band: Band, sample_rate: float | None) -> Floats:
    """The band's sections, for which only a few bands need no sample rate."""
    if sample_rate is not None:
        return band.sos(sample_rate)
    if isinstance(band, Sections | Gain):
        return band.sos(band._only_at or 1.0)
    kind = type(band).__name__
    kind = kind if is_bilinear(band) else f"{band.mapping} {kind}"
    raise ValueError(
        f"the coefficients of this {kind} depend on the sample rate: "
        "give sample_rate= (--sample-rate), or save it as .json"
    )


def one_rate(bands: Sequence[Band], sample_rate: float | None, title: str) -> float | None:
    """The rate of a file that has room for one: that which is given, or that of its bands."""
    for index, band in enumerate(bands):
        sample_rate = sample_rate or band._only_at
        if band._only_at not in (None, sample_rate):
            raise ValueError(
                f"band {index}: this {type(band).__name__} is from a preset that was made for a "
                f"sample rate of {band._only_at:g} Hz, so {title} for {sample_rate:g} Hz would "
                "have another curve; start from the original bands"
            )
    return sample_rate


def check_rows(rows: int) -> None:
    if rows > _checks.MAX_BANDS:
        raise ValueError(f"too many rows: the limit is {_checks.MAX_BANDS}; save it as .json")


def digits(value: float) -> str:
    """The fewest digits that give this float back, and no exponent, which some readers lack."""
    return np.format_float_positional(value, trim="-")
