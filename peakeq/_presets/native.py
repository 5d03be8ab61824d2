"""peakeq's own format: each band as a JSON object of its constructor's arguments.

Every later release must open what this writes. A change of meaning needs a new version number,
and a reader for the old one.
"""

import inspect
import json
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NoReturn

from .. import _checks
from .._bands import TYPES, Band, Shaping, listed_types
from . import tree

VERSION = 1
# Checking a shaping takes up to 0.2 s, or 2 s for one that is given as polynomials.
MAX_SHAPINGS = 64
MAX_POLYNOMIAL_SHAPINGS = 8
_INFINITY = "inf"  # standard JSON has no such number
_ONLY_AT = "only_at_rate"
_SHAPINGS: dict[str, Callable[..., Shaping]] = {
    "bell": Shaping.bell,
    "low_shelf": Shaping.low_shelf,
    "high_shelf": Shaping.high_shelf,
    "from_polynomials": Shaping.from_polynomials,
}


def is_json(content: str) -> bool:
    return re.match(r'\s*(\[\s*)?\{\s*["}]', content) is not None


def dumps(bands: Sequence[Band]) -> str:
    """The preset, one band to a line."""
    entries = [_entry(band) for band in bands]
    _check_shapings(entries)
    lines = ",".join(f"\n    {json.dumps(entry, allow_nan=False)}" for entry in entries)
    return f'{{\n  "format": "peakeq",\n  "version": {VERSION},\n  "bands": [{lines}\n  ]\n}}\n'


def _entry(band: Band) -> dict[str, Any]:
    kind = type(band).__name__
    if TYPES.get(kind) is not type(band):
        raise ValueError(f"{kind} is not one of peakeq's own types of band")
    entry = {"type": kind} | {name: _written(value) for name, value in band._arguments().items()}
    return entry if band._only_at is None else entry | {_ONLY_AT: band._only_at}


def _written(value: object) -> Any:
    if isinstance(value, Band):
        return _entry(value)
    if isinstance(value, Shaping):
        return {"type": value._constructor, **value._arguments()}
    return _INFINITY if value == math.inf else value


def loads(content: str) -> list[Band]:
    with tree.reading_json():
        document = json.loads(
            content, object_pairs_hook=tree.unique, parse_constant=_refuse_constant
        )
        return _read_bands(_entries(document))


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f'{name} is not standard JSON; an infinite value is written "{_INFINITY}"')


def _entries(document: Any) -> list[Any]:
    if not isinstance(document, dict) or document.get("format") != "peakeq":
        raise ValueError('this is not a peakeq preset, which is an object with "format": "peakeq"')
    version, entries = document.get("version"), document.get("bands")
    if isinstance(version, bool) or version != VERSION:
        advice = "; upgrade peakeq" if isinstance(version, int) and version > VERSION else ""
        raise ValueError(f"this release reads preset version {VERSION}, not {version!r}{advice}")
    _check_keys("a preset", document, ("format", "version", "bands"))
    if not isinstance(entries, list):
        raise ValueError(f'"bands" must be a list, not {entries!r}')
    if len(entries) > _checks.MAX_BANDS:
        raise ValueError(f"too many bands: the limit is {_checks.MAX_BANDS}")
    return entries


def _read_bands(entries: list[Any]) -> list[Band]:
    _check_shapings(entries)
    shapings: dict[str, Shaping] = {}  # bands that share one share its synthesis
    types, bands = {kind.__name__: kind for kind in listed_types()}, []

    def read_band(entry: Any) -> Band:
        rate = entry.pop(_ONLY_AT, None) if isinstance(entry, dict) else None
        kind = _kind("band", entry, types)
        parameters = types[kind]._signature()
        _check_arguments(kind, entry, parameters, types[kind]._offered())
        band = types[kind](**{k: read(v, parameters[k].annotation) for k, v in entry.items()})
        return band if rate is None else band._made_for(_checks.sample_rate(rate))

    def read_shaping(entry: Any) -> Shaping:
        key = repr(entry)
        if key not in shapings:
            kind = _kind("shaping", entry, _SHAPINGS)
            parameters = inspect.signature(_SHAPINGS[kind]).parameters
            _check_arguments(kind, entry, parameters, parameters)
            shapings[key] = _SHAPINGS[kind](**entry)
        return shapings[key]

    def read(value: Any, annotation: object) -> Any:
        if annotation is Band:
            return read_band(value)
        if annotation is Shaping:
            return read_shaping(value)
        return math.inf if value == _INFINITY else value

    for index, entry in enumerate(entries):
        try:
            bands.append(read_band(entry))
        except ValueError as error:
            raise ValueError(f"band {index}: {error}") from None
    return bands


def _kind(noun: str, entry: Any, kinds: Collection[str]) -> str:
    """Take the "type" out of an entry."""
    if not isinstance(entry, dict):
        raise ValueError(f'a {noun} must be an object with a "type", not {entry!r}')
    kind = entry.pop("type", None)
    if not isinstance(kind, str) or kind not in kinds:
        raise ValueError(f'a {noun}\'s "type" is one of {", ".join(kinds)}, not {kind!r}')
    return kind


def _check_arguments(
    kind: str,
    entry: Mapping[str, Any],
    parameters: Mapping[str, inspect.Parameter],
    offered: Collection[str],
) -> None:
    _check_keys(kind, [key for key in entry if key not in parameters], offered)
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in entry:
            raise ValueError(f"{kind} needs {name!r}")


def _check_keys(owner: str, keys: Collection[str], known: Collection[str]) -> None:
    for key in keys:
        if key not in known:
            raise ValueError(f"{owner} has no {key!r}; it has {', '.join(known)}")


def _check_shapings(entries: list[Any]) -> None:
    shapings = {repr(shaping) for entry in entries for shaping in _shapings_in(entry)}
    polynomials = sum("from_polynomials" in shaping for shaping in shapings)
    if len(shapings) > MAX_SHAPINGS or polynomials > MAX_POLYNOMIAL_SHAPINGS:
        raise ValueError(
            f"too many different shapings: the limit is {MAX_SHAPINGS} in a preset, "
            f"of which {MAX_POLYNOMIAL_SHAPINGS} may be from polynomials"
        )


def _shapings_in(entry: Any) -> Iterator[Any]:
    """Those of the bands inside it too."""
    for key, value in entry.items() if isinstance(entry, dict) else ():
        yield from [value] if key == "shaping" else _shapings_in(value)
