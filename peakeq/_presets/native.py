"""peakeq's own format: each band as a JSON object of its constructor's arguments.

Every later release must open what this writes. A change of meaning needs a new version number,
and a reader for the old one.
"""

import inspect
import json
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NoReturn, TypeVar

from .. import _bands, _checks
from .._bands import Band, Bode, Shaping

_T = TypeVar("_T")

VERSION = 1
# Checking a shaping takes up to 0.2 s, or 2 s for one that is given as polynomials.
MAX_SHAPINGS = 64
MAX_POLYNOMIAL_SHAPINGS = 8
_INFINITY = "inf"  # standard JSON has no such number
_BANDS: dict[str, Callable[..., Band]] = {
    "Peak": _bands.Peak,
    "FlatTop": _bands.FlatTop,
    "LowShelf": _bands.LowShelf,
    "HighShelf": _bands.HighShelf,
    "LowPass": _bands.LowPass,
    "HighPass": _bands.HighPass,
    "BandPass": _bands.BandPass,
    "Notch": _bands.Notch,
    "AllPass": _bands.AllPass,
    "Gain": _bands.Gain,
    "Sections": _bands.Sections,
    "Bode": Bode,
}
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
    entry = {"type": type(band).__name__, **band._arguments()}
    if _BANDS.get(entry["type"]) is not type(band):
        raise ValueError(f"{entry['type']} is not one of peakeq's own types of band")
    if band._only_at is not None:
        entry["only_at_rate"] = band._only_at
    if isinstance(band, Bode):
        entry["shaping"] = {"type": band.shaping._constructor, **band.shaping._arguments()}
        if band.rv == math.inf:
            entry["rv"] = _INFINITY
    return entry


def loads(content: str) -> list[Band]:
    try:
        document = json.loads(content, object_pairs_hook=_object, parse_constant=_refuse_constant)
        return _read_bands(_entries(document))
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{where}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a preset") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key {key!r} is given twice in one object")
        result[key] = value
    return result


def _refuse_constant(name: str) -> NoReturn:
    raise ValueError(f'{name} is not standard JSON; an infinite rv is written "{_INFINITY}"')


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
    bands = []
    for index, entry in enumerate(entries):
        try:
            if _has_shaping(entry):
                key = repr(entry["shaping"])
                if key not in shapings:
                    shapings[key] = _build("shaping", entry["shaping"], _SHAPINGS)
                entry["shaping"] = shapings[key]
                if entry.get("rv") == _INFINITY:
                    entry["rv"] = math.inf
            rate = entry.pop("only_at_rate", None) if isinstance(entry, dict) else None
            band = _build("band", entry, _BANDS)
            bands.append(band if rate is None else band._made_for(_checks.sample_rate(rate)))
        except ValueError as error:
            raise ValueError(f"band {index}: {error}") from None
    return bands


def _build(noun: str, entry: Any, constructors: Mapping[str, Callable[..., _T]]) -> _T:
    if not isinstance(entry, dict):
        raise ValueError(f'a {noun} must be an object with a "type", not {entry!r}')
    kind = entry.pop("type", None)
    if not isinstance(kind, str) or kind not in constructors:
        raise ValueError(f'a {noun}\'s "type" is one of {", ".join(constructors)}, not {kind!r}')
    parameters = inspect.signature(constructors[kind]).parameters
    _check_keys(kind, entry, parameters)
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in entry:
            raise ValueError(f"{kind} needs {name!r}")
    return constructors[kind](**entry)


def _check_keys(owner: str, entry: Mapping[str, Any], known: Collection[str]) -> None:
    for key in entry:
        if key not in known:
            raise ValueError(f"{owner} has no {key!r}; it has {', '.join(known)}")


def _check_shapings(entries: list[Any]) -> None:
    shapings = {repr(entry["shaping"]) for entry in entries if _has_shaping(entry)}
    polynomials = sum("from_polynomials" in shaping for shaping in shapings)
    if len(shapings) > MAX_SHAPINGS or polynomials > MAX_POLYNOMIAL_SHAPINGS:
        raise ValueError(
            f"too many different shapings: the limit is {MAX_SHAPINGS} in a preset, "
            f"of which {MAX_POLYNOMIAL_SHAPINGS} may be from polynomials"
        )


def _has_shaping(entry: Any) -> bool:
    return isinstance(entry, dict) and "shaping" in entry
