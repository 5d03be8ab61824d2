"""What every band has in common, and what the engine may ask of one."""

import functools
import inspect
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal, Self, TypeAlias

import numpy as np

from .. import _checks
from .._design import biquad
from .._design.biquad import Floats, Row, Section, Value

Knobs: TypeAlias = Mapping[str, Value]
Channels: TypeAlias = Sequence[int] | Literal["mid", "side"] | None

MID_SIDE = ("mid", "side")
TYPES: dict[str, type["Band"]] = {}  # every public type of band, by name
RANGES: dict[str, tuple[float, float, str]] = {
    "gain_db": (-_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, " dB"),
    "q": (*_checks.Q_RANGE, ""),
    "octaves": (1e-4, 12.0, ""),
    "slope": (1e-3, 100.0, ""),
    "flatness": (0.0, 1.0, ""),
    "rv": (0.0, math.inf, ""),
}


@dataclass(frozen=True, repr=False)
class Band:
    """What every band is: an immutable, hashable value that holds no state and no sample rate.

    `channels` lists the channels that the band acts on, counted from 0; None means all of them.
    On stereo it may also be "mid", which is (left + right)/2, or "side", which is (left − right)/2.
    This class is for type hints and `isinstance`. It is not meant to be subclassed.
    """

    _: KW_ONLY
    channels: Channels = None

    # Ways of saying the same thing: at most one of them is given, and the others are None.
    _alternatives: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith(f"{__package__}.") and not cls.__name__.startswith("_"):
            TYPES[cls.__name__] = cls

    # The band as a value.

    @classmethod
    @functools.cache
    def _names(cls) -> tuple[str, ...]:
        """The constructor's arguments, with `channels` last."""
        return tuple(sorted(inspect.signature(cls).parameters, key="channels".__eq__))

    def __post_init__(self) -> None:
        self._check(self._names())

    def _check(self, names: Iterable[str]) -> None:
        """Check these arguments, and store each in its plain type."""
        kind, values = type(self).__name__, self.__dict__
        for name in names:
            if name == "freq":
                values[name] = _checks.positive(f"{kind} freq", values[name], " Hz")
            elif name in RANGES:
                if values[name] is not None or name not in self._alternatives:
                    values[name] = _checks.number(f"{kind} {name}", values[name], *RANGES[name])
            elif name == "channels" and values[name] is not None:
                values[name] = _channels(f"{kind} channels", values[name])
        given = [name for name in self._alternatives if values[name] is not None]
        if len(given) > 1:
            raise ValueError(f"{kind} takes {' or '.join(given)}, not both")
        self._complete(bool(given))

    def _complete(self, has_alternative: bool) -> None:
        """Fill in defaults and make the checks that belong to one type of band."""

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({arguments})"

    def _parameters(self) -> dict[str, Any]:
        """Every argument of the constructor, with its value."""
        return {name: getattr(self, name) for name in self._names()}

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this band again."""
        return {name: value for name, value in self._parameters().items() if value is not None}

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some arguments changed; a new `q` displaces `octaves`, say."""
        self._check_names(changes)
        band = object.__new__(type(self))
        band.__dict__.update(self.__dict__)
        if not changes.keys().isdisjoint(self._alternatives):
            band.__dict__.update(dict.fromkeys(self._alternatives))
        band.__dict__.update(changes)
        band._check(changes)
        return band

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._names():
                raise ValueError(
                    f"{type(self).__name__} has no parameter {name!r}; "
                    f"it has {', '.join(self._names())}"
                )

    # The band as a filter.

    def _frequencies(self) -> tuple[float, ...]:
        """The frequencies, in Hz, that must lie below Nyquist."""
        return ()

    def _check_rate(self, sample_rate: float) -> None:
        for freq in self._frequencies():
            _checks.frequency(f"{type(self).__name__} freq", freq, sample_rate)

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        """The values that can move while the band plays.

        `freq` and `q` move on a log scale, and all others evenly.
        """
        return {}

    def _family(self, sample_rate: float) -> Hashable:
        """Equal for bands whose sections differ in their knobs alone, so that they can glide."""
        return type(self).__name__

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        """The design. Of the band itself, it may read only what `_family` holds."""
        raise TypeError("Band is a base class: use one of its types, such as Peak")

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        """The other knobs that have to follow when these move, as `q` does for fixed `octaves`."""
        return {}

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        sections = self._sections(self._knobs(sample_rate), sample_rate)
        return [biquad.bilinear(section.analog, section.K) for section in sections]

    def _stable_rows(self, sample_rate: float) -> Sequence[Row]:
        rows = self._rows(sample_rate)
        if not all(map(biquad.is_stable, rows)):
            raise ValueError(
                f"{self!r} rounds to an unstable filter at {sample_rate:g} Hz: "
                "move it away from 0 Hz and Nyquist, or give it a less extreme width"
            )
        return rows

    def sos(self, sample_rate: float) -> Floats:
        """The band at `sample_rate` (Hz) as (n, 6) sections, as `scipy.signal` takes them."""
        sample_rate = _checks.sample_rate(sample_rate)
        self._check_rate(sample_rate)
        return np.array(self._stable_rows(sample_rate), np.float64).reshape(-1, 6)


def _channels(name: str, value: object) -> Channels:
    if isinstance(value, str) and value in MID_SIDE:
        return "mid" if value == "mid" else "side"
    return _checks.channel_indices(name, value)


def as_bands(bands: Iterable[Band]) -> tuple[Band, ...]:
    """A caller's list of bands, checked for type and length."""
    if isinstance(bands, str | bytes) or not isinstance(bands, Iterable):
        raise TypeError(f"bands must be a list such as [Peak(1000, 6, 1)], not {bands!r}")
    checked: list[Band] = []
    for index, band in enumerate(bands):
        if index == _checks.MAX_BANDS:
            raise ValueError(f"too many bands: the limit is {_checks.MAX_BANDS}")
        if not isinstance(band, Band):
            raise TypeError(f"band {index} must be a band such as Peak(1000, 6, 1), not {band!r}")
        checked.append(band)
    return tuple(checked)
