"""What every band has in common, and what the engine may ask of one."""

import copy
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
from .._design.matched import MAPPINGS

Knobs: TypeAlias = Mapping[str, Value]
Channels: TypeAlias = Sequence[int] | Literal["mid", "side"] | None
MappingName: TypeAlias = Literal["bilinear", "matched", "precise"]

MID_SIDE = ("mid", "side")
_HIGHEST_CENTRE = 1e3  # in sample rates, for the mappings that let a centre pass Nyquist
_MARGIN = 1e-4  # in sample rates: further from 0 Hz and Nyquist, rounding harms no band
TYPES: dict[str, type["Band"]] = {}  # every public type of band, by name
RANGES: dict[str, tuple[float, float, str]] = {
    "gain_db": (-_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, " dB"),
    "q": (*_checks.Q_RANGE, ""),
    "octaves": (1e-4, 12.0, ""),
    "slope": (1e-3, 100.0, ""),
    "flatness": (0.0, 1.0, ""),
    "rv": (0.0, math.inf, ""),
}
# A number of these types within these bounds passes at once, with no words made ready for an error.
_PLAIN = frozenset({float, int, np.float64})
_BOUNDS = {name: (low, min(high, 1e300)) for name, (low, high, _) in RANGES.items()}
_BOUNDS["freq"] = 1e-300, 1e300


@dataclass(frozen=True, repr=False)
class Band:
    """What every band is: an immutable, hashable value that holds no state and no sample rate.

    `channels` lists the channels that the band acts on, counted from 0; None means all of them.
    On stereo it may also be "mid", which is (left + right)/2, or "side", which is (left − right)/2.

    `mapping` is how the analog curve becomes a digital one. "bilinear" is the cookbook's way,
    which squeezes the curve as it nears Nyquist. "matched" keeps it at the same cost, and "precise"
    keeps it closer with twice the sections. A type of band that has no use for them refuses them.

    This class is for type hints and `isinstance`. It is not meant to be subclassed.
    """

    _: KW_ONLY
    mapping: MappingName = "bilinear"  # a pickle from before there was one finds this default
    channels: Channels = None

    # Ways of saying the same thing: at most one of them is given, and the others are None.
    _alternatives: ClassVar[tuple[str, ...]] = ()
    _needs_alternative: ClassVar[bool] = False
    # Why this type takes no mapping but the default, or "" if it takes them all.
    _unmappable: ClassVar[str] = "it is not one analog filter, moved to a frequency"
    # The only sample rate at which the band is right, if the preset that it came from names one.
    # This is no part of its value.
    _only_at: ClassVar[float | None] = None

    # Whether its integrators hold about q times what it puts out, as a bell's do. Those of a shelf
    # or a pass are its output, so it has nothing to let out when it widens.
    _hides_its_store: ClassVar[bool] = True
    # For the knobs that move its poles along the spectrum, the nepers for each unit of the knob.
    _travel: ClassVar[Mapping[str, float]] = {"freq": 1.0}

    def __init_subclass__(cls) -> None:
        if cls.__module__.startswith(f"{__package__}.") and not cls.__name__.startswith("_"):
            TYPES[cls.__name__] = cls

    # The band as a value.

    @classmethod
    @functools.cache
    def _signature(cls) -> Mapping[str, inspect.Parameter]:
        """The constructor's arguments, with those that every band has last.

        This is the type's one declaration: presets and the command line derive from it.
        """
        parameters = inspect.signature(cls).parameters
        order = sorted(parameters, key=("mapping", "channels").__contains__)
        return {name: parameters[name] for name in order}

    @classmethod
    @functools.cache
    def _names(cls) -> tuple[str, ...]:
        return tuple(cls._signature())

    def __post_init__(self) -> None:
        self._check(self._names())

    def _check(self, names: Iterable[str]) -> None:
        """Check these arguments, and store each in its plain type."""
        values, alternatives = self.__dict__, self._alternatives
        for name in names:
            value: Any = values.get(name)
            if value is None and (name == "channels" or name in alternatives):
                continue
            if name in _BOUNDS:
                low, high = _BOUNDS[name]
                if type(value) not in _PLAIN or not low <= value <= high:
                    values[name] = _number(type(self).__name__, name, value)
                elif type(value) is not float:
                    values[name] = float(value)
            elif name == "channels":
                values[name] = _channels(f"{type(self).__name__} channels", value)
            elif name == "mapping" and value is not Band.mapping and name in values:
                values[name] = self._checked_mapping(value)
        given = ""
        for name in alternatives:
            if values[name] is not None:
                if given:
                    raise ValueError(f"{type(self).__name__} takes {given} or {name}, not both")
                given = name
        if self._needs_alternative and not given:
            raise ValueError(
                f"{type(self).__name__} needs a width: give {' or '.join(alternatives)}"
            )
        self._complete(given != "")

    @classmethod
    def _checked_mapping(cls, mapping: object) -> str:
        if not isinstance(mapping, str) or mapping not in MAPPINGS:
            raise ValueError(
                f"{cls.__name__} mapping must be one of {', '.join(MAPPINGS)}, not {mapping!r}"
            )
        if cls._unmappable and mapping != Band.mapping:
            raise ValueError(f"{cls.__name__} cannot take mapping={mapping!r}: {cls._unmappable}")
        return str(mapping)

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
        arguments = {name: value for name, value in self._parameters().items() if value is not None}
        if arguments.get("mapping") == Band.mapping:
            del arguments["mapping"]
        return arguments

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some arguments changed; a new `q` displaces `octaves`, say."""
        self._check_names(changes)
        is_swap = not changes.keys().isdisjoint(self._alternatives)
        band = self._unchecked(
            {**dict.fromkeys(self._alternatives), **changes} if is_swap else changes
        )
        band._check(changes)
        return band

    def _unchecked(self, changes: Mapping[str, Any]) -> Self:
        band = object.__new__(type(self))
        band.__dict__.update(self.__dict__, **changes)
        return band

    def _check_names(self, names: Iterable[str]) -> None:
        known = self._names()
        for name in names:
            if name not in known:
                raise ValueError(
                    f"{type(self).__name__} has no parameter {name!r}; "
                    f"it has {', '.join(self._offered())}"
                )

    @classmethod
    def _offered(cls) -> list[str]:
        """The arguments that are worth telling a user about."""
        return [name for name in cls._names() if name != "mapping" or not cls._unmappable]

    def _made_for(self, sample_rate: float | None) -> Self:
        """An equal band, which warns when it is used at any other sample rate."""
        band = copy.copy(self)
        band._set("_only_at", sample_rate)
        return band

    # The band as a filter.

    def _frequencies(self) -> tuple[float, ...]:
        """The frequencies, in Hz, that place it. In the bilinear mapping they lie below Nyquist."""
        return ()

    def _check_rate(self, sample_rate: float) -> None:
        if self._only_at is not None and self._only_at != sample_rate:
            _checks.warn(
                f"a preset that was made for a sample rate of {self._only_at:g} Hz is used at "
                f"{sample_rate:g} Hz, where its curve is different: export it again for this rate"
            )
        margin, nyquist = sample_rate * _MARGIN, sample_rate / 2
        for freq in self._frequencies():
            if margin <= freq <= nyquist - margin:
                continue
            name, lowest = f"{type(self).__name__} freq", sample_rate * _checks.LOWEST_FREQUENCY
            if self.mapping == "bilinear":
                _checks.frequency(name, freq, sample_rate)
            _checks.number(name, freq, lowest, sample_rate * _HIGHEST_CENTRE, " Hz")
            if freq < nyquist:
                self._check_rounding(sample_rate)

    def _check_rounding(self, sample_rate: float) -> None:
        """Warn if a band that lies beside 0 Hz or Nyquist is too narrow for float64 there."""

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

    def _pace(self, knobs: Knobs, sample_rate: float) -> Mapping[str, tuple[Value, Value]]:
        """For knobs that may outlast a glide: the fewest frames to fall, and to rise, by a unit."""
        return {}

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        """The other knobs that have to follow when these move, as `q` does for fixed `octaves`."""
        return {}

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        sections = self._sections(self._knobs(sample_rate), sample_rate)
        return [biquad.bilinear(section.analog, section.K) for section in sections]

    def _stable_rows(self, sample_rate: float) -> Sequence[Row]:
        rows = self._rows(sample_rate)
        if not all(map(biquad.is_stable, rows)):
            raise ValueError(self._why_unstable(sample_rate))
        return rows

    def _why_unstable(self, sample_rate: float) -> str:
        return (
            f"{self!r} rounds to an unstable filter at {sample_rate:g} Hz: "
            "move it away from 0 Hz and Nyquist, or give it a less extreme width"
        )

    def sos(self, sample_rate: float) -> Floats:
        """The band at `sample_rate` (Hz) as (n, 6) sections, as `scipy.signal` takes them."""
        sample_rate = _checks.sample_rate(sample_rate)
        self._check_rate(sample_rate)
        return np.array(self._stable_rows(sample_rate), np.float64).reshape(-1, 6)


def listed_types() -> list[type[Band]]:
    """The public types in the order for a list of them: those with a frequency first."""
    return sorted(TYPES.values(), key=lambda kind: "freq" not in kind._names())


def _number(kind: str, name: str, value: object) -> float:
    if name == "freq":
        return _checks.positive(f"{kind} freq", value, " Hz")
    return _checks.number(f"{kind} {name}", value, *RANGES[name])


def _channels(name: str, value: object) -> Channels:
    if isinstance(value, str) and value in MID_SIDE:
        return "mid" if value == "mid" else "side"
    return _checks.channel_indices(name, value)


def as_bands(bands: Iterable[Band]) -> tuple[Band, ...]:
    """A caller's list of bands, checked for type and length."""
    if type(bands) is not list and (
        isinstance(bands, str | bytes) or not isinstance(bands, Iterable)
    ):
        raise TypeError(f"bands must be a list such as [Peak(1000, 6, 1)], not {bands!r}")
    checked: list[Band] = []
    for index, band in enumerate(bands):
        if index == _checks.MAX_BANDS:
            raise ValueError(f"too many bands: the limit is {_checks.MAX_BANDS}")
        if not isinstance(band, Band):
            raise TypeError(f"band {index} must be a band such as Peak(1000, 6, 1), not {band!r}")
        checked.append(band)
    return tuple(checked)
