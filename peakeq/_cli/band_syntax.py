"""The text of a --band option: TYPE:VALUE,...,NAME=VALUE,..."""

import contextlib
import inspect
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from .. import _bands
from .._bands import Band, Bode, Shaping

HELP = """\
bands (values go in this order, or by name):
  peak:FREQ,GAIN_DB,Q             or octaves= in place of Q
  flattop:FREQ,GAIN_DB,Q          also flatness=, calibrated=false
  lowshelf:FREQ,GAIN_DB[,Q]       or slope=; highshelf is the same
  lowpass:FREQ[,Q]                or order=1 to 16; highpass is the same
  bandpass:FREQ,Q                 or octaves=; notch and allpass are the same
  gain:GAIN_DB
  bode:LOW-HIGH,GAIN_DB           or rv=; also range_db=, order=, family=,
                                  ripple_db=, leak_db=
                                  0-HIGH is a low shelf, LOW-inf a high shelf
Every band takes channels=, counted from 0, as in channels=0+1.
"""


def _bode(
    edges: object,
    gain_db: float | None = None,
    *,
    rv: float | None = None,
    channels: list[int] | None = None,
    **shape: Any,
) -> Bode:
    try:
        low, high = map(float, re.split(r"(?<![eE])-", str(edges)))
    except ValueError:
        raise ValueError(
            f"bode edges must be LOW-HIGH in Hz, such as 4000-9000, 0-200 or 8000-inf, not {edges}"
        ) from None
    if low == 0:
        shaping = Shaping.low_shelf(high, **shape)
    elif high == math.inf:
        shaping = Shaping.high_shelf(low, **shape)
    else:
        shaping = Shaping.bell(low, high, **shape)
    return Bode(shaping, gain_db, rv=rv, channels=channels)


_TYPES: dict[str, Callable[..., Band]] = {
    "peak": _bands.Peak,
    "flattop": _bands.FlatTop,
    "lowshelf": _bands.LowShelf,
    "highshelf": _bands.HighShelf,
    "lowpass": _bands.LowPass,
    "highpass": _bands.HighPass,
    "bandpass": _bands.BandPass,
    "notch": _bands.Notch,
    "allpass": _bands.AllPass,
    "gain": _bands.Gain,
    "bode": _bode,
}


def _parameters(build: Callable[..., Band]) -> Mapping[str, inspect.Parameter]:
    parameters = dict(inspect.signature(build).parameters)
    if parameters.pop("shape", None):
        for name, parameter in inspect.signature(Shaping.bell).parameters.items():
            if parameter.default is not parameter.empty:
                parameters[name] = parameter.replace(kind=parameter.KEYWORD_ONLY)
    return parameters


def _value(text: str) -> object:
    """A number or a truth value where the text is one. Bands refuse what does not suit them."""
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text, text)


def parse_band(text: str) -> Band:
    kind, _, rest = text.lower().partition(":")
    kind = re.sub(r"[-_\s]", "", kind)
    if kind not in _TYPES:
        raise ValueError(f"there is no band type {kind!r}: use {', '.join(_TYPES)}")
    parameters = _parameters(_TYPES[kind])
    ordered = [name for name, p in parameters.items() if p.kind is not p.KEYWORD_ONLY]

    arguments: dict[str, object] = {}
    by_name = False
    for index, item in enumerate(rest.split(",") if rest.strip() else []):
        name, equals, value = (part.strip() for part in item.rpartition("="))
        if equals:
            by_name = True
        elif by_name:
            example = "channels=0+1" if [*arguments][-1] == "channels" else "q=2"
            raise ValueError(f"{value!r} follows a named value and needs a name, as in {example}")
        elif index < len(ordered):
            name = ordered[index]
        else:
            raise ValueError(f"too many values: {kind} takes {', '.join(ordered)}")
        if name not in parameters:
            raise ValueError(f"{kind} has no {name!r}: it has {', '.join(parameters)}")
        if name in arguments:
            raise ValueError(f"{name} is given twice")
        is_list = name == "channels" and value not in ("mid", "side")
        arguments[name] = [*map(_value, value.split("+"))] if is_list else _value(value)

    missing = [n for n, p in parameters.items() if p.default is p.empty and n not in arguments]
    if missing:
        raise ValueError(f"{kind} needs {' and '.join(missing)}")
    return _TYPES[kind](**arguments)
