"""The text of a --band option, TYPE:VALUE,...,NAME=VALUE,..., as the bands' signatures give it.

Three kinds of argument are more than one value. A `Shaping` is its edges, LOW-HIGH, and its other
arguments by name. A list takes all the values that have no name. A type that wraps a `Band` has
no name here: its arguments are added to those of the band inside.
"""

import difflib
import inspect
import math
import re
import textwrap
import typing
from collections.abc import Iterable
from inspect import Parameter
from typing import Any

from .._bands import Band, Shaping, listed_types
from .._bands.channels import MidSide
from . import steepness
from .quantities import parse_span, parse_value

_EDGES = "edges"
_SHAPE = {
    name: parameter.replace(kind=Parameter.KEYWORD_ONLY)
    for name, parameter in inspect.signature(Shaping.bell).parameters.items()
    if parameter.default is not Parameter.empty
}
# A wrapper's range_db hides the shaping's, which is then reached by this name.
_SHAPING_RANGE = "shaping_range_db"
_INDENT = 32


def _argument_of(kind: type[Band], annotation: type) -> str | None:
    return next((n for n, p in kind._signature().items() if p.annotation is annotation), None)


def _types() -> dict[str, type[Band]]:
    return {kind.__name__.lower(): kind for kind in listed_types() if not _argument_of(kind, Band)}


def _wrappers() -> list[type[Band]]:
    return [kind for kind in listed_types() if _argument_of(kind, Band)]


def _parameters(kind: type[Band]) -> dict[str, Parameter]:
    """What the text of this type may name."""
    parameters, shape = {}, {}
    for name, parameter in kind._signature().items():
        if parameter.annotation is Shaping:
            parameters[_EDGES], shape = parameter.replace(annotation=str), _SHAPE
        elif parameter.annotation is not Band:
            parameters[name] = parameter
    return parameters | shape


def _is_list(parameter: Parameter) -> bool:
    options = (parameter.annotation, *typing.get_args(parameter.annotation))
    origins: list[object] = [typing.get_origin(option) for option in options]
    is_list = "ArrayLike" in options or any(
        isinstance(origin, type) and issubclass(origin, Iterable) for origin in origins
    )
    return is_list and parameter.kind is not Parameter.KEYWORD_ONLY


def _required(parameters: dict[str, Parameter]) -> list[str]:
    return [name for name, p in parameters.items() if p.default is Parameter.empty]


def parse_band(text: str) -> Band:
    word, _, rest = text.lower().partition(":")
    word, types = re.sub(r"[-_\s]", "", word), _types()
    if word not in types:
        ways = [
            f"; for a {kind.__name__.lower()} band add {_named(_required(_parameters(kind)))}"
            for kind in _wrappers()
            if word == kind.__name__.lower()
        ]
        raise ValueError(f"there is no band type {word!r}: use {', '.join(types)}{''.join(ways)}")
    kind = types[word]
    parameters = _parameters(kind)
    given = steepness.with_order(kind, _arguments(word, rest, parameters))

    wrappings = []
    for wrapper in _wrappers():
        outer = _parameters(wrapper)
        if given.keys() & outer.keys() - parameters.keys():
            names = given.keys() & outer.keys() - Band._signature().keys()
            wrappings.append((wrapper, {name: given.pop(name) for name in names}))
    if _EDGES in parameters and _SHAPING_RANGE in given:
        if "range_db" in given:
            raise ValueError("range_db is given twice")
        given["range_db"] = given.pop(_SHAPING_RANGE)
    for name in given:
        if name not in parameters:
            offered = (n for n in parameters if n != "mapping" or n in kind._offered())
            known = [*parameters, *(n for wrapper in _wrappers() for n in _parameters(wrapper))]
            hint = "".join(
                f". Did you mean {n}?" for n in difflib.get_close_matches(name, known, 1)
            )
            raise ValueError(f"{word} has no {name!r}: it has {', '.join(offered)}{hint}")

    band = _build(word, kind, given)
    steepness.warn_if_meant(word, kind, given)
    for wrapper, arguments in wrappings:
        arguments[_argument_of(wrapper, Band) or ""] = band
        band = _build(f"a {wrapper.__name__.lower()} band", wrapper, arguments)
    return band


def _arguments(word: str, text: str, parameters: dict[str, Parameter]) -> dict[str, Any]:
    """The text of each argument by its name, or for a list the texts."""
    ordered = [name for name, p in parameters.items() if p.kind is not Parameter.KEYWORD_ONLY]
    given: dict[str, Any] = {}
    last, by_name = "", False
    for item in text.split(",") if text.strip() else []:
        name, equals, value = (part.strip() for part in item.rpartition("="))
        if equals:
            name, by_name = name.replace("-", "_"), True
        elif isinstance(given.get(last), list):
            given[last].append(value)
            continue
        elif by_name:
            example = "channels=0+1" if last == "channels" else "q=2"
            raise ValueError(f"{value!r} follows a named value and needs a name, as in {example}")
        elif len(given) < len(ordered):
            name = ordered[len(given)]
        else:
            raise ValueError(f"too many values: {word} takes {', '.join(ordered)}")
        if name in given:
            raise ValueError(f"{name} is given twice")
        given[name] = [value] if name in parameters and _is_list(parameters[name]) else value
        last = name
    return given


def _build(title: str, kind: type[Band], given: dict[str, Any]) -> Band:
    if missing := [name for name in _required(_parameters(kind)) if name not in given]:
        raise ValueError(f"{title} needs {' and '.join(missing)}")
    arguments = {name: _value(name, text) for name, text in given.items()}
    if shaping := _argument_of(kind, Shaping):
        low, high = arguments.pop(_EDGES)
        shape = {name: arguments.pop(name) for name in _SHAPE if name in arguments}
        if low == 0:
            arguments[shaping] = Shaping.low_shelf(high, **shape)
        elif high == math.inf:
            arguments[shaping] = Shaping.high_shelf(low, **shape)
        else:
            arguments[shaping] = Shaping.bell(low, high, **shape)
    return kind(**arguments)


def _value(name: str, text: str | list[str] | Band) -> Any:
    if isinstance(text, Band):
        return text
    if isinstance(text, list):
        return [parse_value(name, item) for item in text]
    if name == _EDGES:
        return parse_span(name, text)
    if name == "channels" and text not in MidSide.NAMES:
        if not re.match(r"[-+\d]", text):
            raise ValueError(f"channels must be mid, side or numbers such as 0+1, not {text!r}")
        return [parse_value(name, item) for item in text.split("+")]
    return parse_value(name, text)


def _named(names: Iterable[str]) -> str:
    return " and ".join(f"{name}=" for name in names)


def _usage(kind: type[Band]) -> tuple[str, str]:
    """The values that go in order, and the rest with their defaults."""
    parameters, alternatives = _parameters(kind), kind._alternatives
    ordered, notes = "", []
    for name in _required(parameters):
        if name == _EDGES:
            ordered += ",LOW-HIGH"
            notes.append("0-HIGH is a low shelf, LOW-inf a high one")
        elif _is_list(parameters[name]):
            ordered += f",{name.upper()},..."
            notes.append((kind.__doc__ or "").partition("\n")[0].replace("`", "").rstrip("."))
        else:
            ordered += f",{name.upper()}"
    if alternatives:
        first = alternatives[0].upper()
        ordered += f",{first}" if kind._needs_alternative else f"[,{first}]"
        notes.insert(0, f"or {_named(alternatives[1:])} in place of {first}")
    told = {*_required(parameters), *alternatives, *Band._signature()}
    if not ordered:  # every value has a default
        optional = [name for name in parameters if name not in told]
        ordered = f",[{','.join(optional).upper()}]"
    if others := [
        f"{name}={'' if parameter.default is None else parameter.default}".lower()
        for name, parameter in parameters.items()
        if name not in told
    ]:
        notes.append(f"also {', '.join(others)}")
    return ordered.replace(",", "", 1), "; ".join(notes)


def help_text() -> str:
    alike: dict[tuple[str, str], list[str]] = {}
    for word, kind in _types().items():
        alike.setdefault(_usage(kind), []).append(word)
    lines = ["bands (values go in this order, or by name):"]
    for (ordered, notes), (word, *others) in alike.items():
        if others:
            notes += f"; the same for {' and '.join(others)}"
        start = f"  {word}:{ordered} ".ljust(_INDENT)
        lines += textwrap.wrap(
            notes.lstrip("; "), 79, initial_indent=start, subsequent_indent=" " * _INDENT
        ) or [start.rstrip()]
    mappable = [word for word, kind in _types().items() if not kind._unmappable]
    paragraphs = [
        "Values may have units, as in 1.5k, 200Hz, +3dB and 5ms.",
        "Each order of a pass or a shelf is 6 dB an octave, so highpass:80,24dB/oct is order=4. "
        "A pass of family=linkwitz-riley is for crossovers.",
        "A shelf's slope= is a ratio, not dB an octave: 1 is the steepest that does not "
        "overshoot, and 0.5 is half as steep.",
        "Every band takes enabled=false, and channels=, counted from 0, as in channels=0+1, or "
        "mid or side.",
        f"mapping=matched or mapping=precise keeps the analog shape of {', '.join(mappable)}.",
        *(
            f"{_named(_required(_parameters(kind)))} make a band {kind.__name__.lower()}; "
            f"{_usage(kind)[1]}."
            for kind in _wrappers()
        ),
        f"The range of a dynamic bode's shaping is {_SHAPING_RANGE}=.",
    ]
    return "\n".join([*lines, *(textwrap.fill(p, 79, subsequent_indent="  ") for p in paragraphs)])


HELP = help_text()
