"""A band as a value: its arguments, their checks, and copies with some of them changed."""

import copy
import dataclasses
import functools
import inspect
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Literal, Self, TypeAlias

import numpy as np

from .. import _checks
from .._design.matched import MAPPINGS
from .channels import Channels, checked_channels
from .numbers import FREQ, GAIN_DB, Knob, Number, Q

MappingName: TypeAlias = Literal["bilinear", "matched", "precise"]

_SHARED = ("mapping", "channels", "enabled")  # the arguments of every band
_PLAIN = frozenset({int, np.float64})  # these pass with no words made ready for an error


@dataclass(frozen=True, repr=False)
class BandValue:
    _: KW_ONLY
    # A pickle from before an argument existed finds its default here, in the class.
    mapping: MappingName = "bilinear"
    channels: Channels = None
    enabled: bool = True

    # The arguments that are real numbers, by name. A subclass lists only those that it adds.
    _numbers: ClassVar[Mapping[str, Number]] = {"freq": FREQ, "q": Q, "gain_db": GAIN_DB}
    _number_lists: ClassVar[Mapping[str, Knob]] = {}  # those that are a list of such numbers
    # Arguments that are no knobs, but that reach the design only as knobs, as `octaves` does as q.
    _become_knobs: ClassVar[tuple[str, ...]] = ()
    # Ways of saying the same thing: at most one of them is given, and the others are None.
    _alternatives: ClassVar[tuple[str, ...]] = ()
    _needs_alternative: ClassVar[bool] = False
    # Arguments that a repr or a preset leaves out while they have their default.
    _implicit: ClassVar[tuple[str, ...]] = ("mapping", "enabled")
    # Why this type takes no mapping but the default, or "" if it takes them all.
    _unmappable: ClassVar[str] = "it is not one analog filter, moved to a frequency"
    # The only sample rate at which the band is right, if the preset that it came from names one.
    # This is no part of its value.
    _only_at: ClassVar[float | None] = None

    def __init_subclass__(cls) -> None:
        cls._numbers = {
            name: number
            for parent in reversed(cls.__mro__)
            for name, number in vars(parent).get("_numbers", {}).items()
        }

    @classmethod
    @functools.cache
    def _signature(cls) -> Mapping[str, inspect.Parameter]:
        """The constructor's arguments, with those that every band has last."""
        parameters = inspect.signature(cls).parameters
        return {name: parameters[name] for name in sorted(parameters, key=_SHARED.__contains__)}

    @classmethod
    @functools.cache
    def _names(cls) -> tuple[str, ...]:
        return tuple(cls._signature())

    @classmethod
    @functools.cache
    def _own_names(cls) -> tuple[str, ...]:
        """Without those that every band has."""
        return tuple(name for name in cls._names() if name not in _SHARED)

    @classmethod
    @functools.cache
    def _number_names(cls) -> tuple[str, ...]:
        """The arguments that are real numbers, or lists of them."""
        return tuple(name for name in (*cls._numbers, *cls._number_lists) if name in cls._names())

    @classmethod
    @functools.cache
    def _knob_names(cls) -> tuple[str, ...]:
        """The arguments that are knobs."""
        numbers = cls._numbers.items()
        return tuple(n for n, number in numbers if isinstance(number, Knob) and n in cls._names())

    @classmethod
    @functools.cache
    def _fixed_values(cls) -> Callable[[Any], Hashable]:
        """A function that gives a band's type, and every field of it that shapes its design."""
        others = {*cls._knob_names(), *cls._become_knobs, "channels", "enabled"}
        fixed = [field.name for field in dataclasses.fields(cls) if field.name not in others]
        return operator.attrgetter("__class__", *fixed)

    def __post_init__(self) -> None:
        is_usual = (
            self.enabled is True and self.channels is None and self.mapping is BandValue.mapping
        )
        self._check(self._own_names() if is_usual else self._names())

    def _check(self, names: Iterable[str]) -> None:
        """Check these arguments, and store each in its plain type."""
        values, numbers, alternatives = self.__dict__, self._numbers, self._alternatives
        for name in names:
            value: Any = values.get(name)
            if value is None and (name == "channels" or name in alternatives):
                continue
            if name in numbers:
                number = numbers[name]
                if type(value) is float and number.low <= value <= number.high:
                    continue
                if type(value) in _PLAIN and number.low <= value <= number.high < math.inf:
                    values[name] = float(value)
                else:
                    values[name] = number.checked(f"{type(self).__name__} {name}", value)
            elif name == "channels":
                values[name] = checked_channels(f"{type(self).__name__} channels", value)
            elif name == "enabled" and value is not True:
                values[name] = _checks.switch(f"{type(self).__name__} enabled", value)
            elif name == "mapping" and value is not BandValue.mapping:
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
        if cls._unmappable and mapping != BandValue.mapping:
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
        return {
            name: value
            for name, value in self._parameters().items()
            if value is not None
            and not (name in self._implicit and value == self._signature()[name].default)
        }

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some arguments changed; a new `q` displaces `octaves`, say."""
        self._check_names(changes)
        band = self._unchecked(changes)
        if not changes.keys().isdisjoint(self._alternatives):
            for name in self._alternatives:
                if name not in changes:
                    band.__dict__[name] = None
        band._check(changes)
        return band

    def _unchecked(self, changes: Mapping[str, Any]) -> Self:
        band = object.__new__(type(self))
        band.__dict__.update(self.__dict__)
        band.__dict__.update(changes)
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
