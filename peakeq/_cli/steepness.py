"""dB an octave in a --band option: taken where it is written, and asked after where it is meant."""

from typing import Any

from .. import _checks
from .._bands import Band
from .quantities import parse_steepness, parse_value

_DB_PER_ORDER = 6
_WIDTHS = ("q", "slope")


def with_order(kind: type[Band], given: dict[str, Any]) -> dict[str, Any]:
    """The arguments' texts, with 24dB/oct in the place of a q, slope or order turned to order=4."""
    if "order" not in kind._names():
        return given
    for name in (*_WIDTHS, "order"):
        if (steepness := parse_steepness(str(given.get(name)))) is None:
            continue
        order, rest = divmod(abs(steepness), _DB_PER_ORDER)
        if rest or not 1 <= order <= 16:
            raise ValueError(f"dB an octave must be a multiple of 6 up to 96, not {steepness:g}")
        if name != "order" and "order" in given:
            raise ValueError("give dB an octave or order, not both")
        return {key: text for key, text in given.items() if key != name} | {"order": f"{order:g}"}
    return given


def warn_if_meant(word: str, kind: type[Band], given: dict[str, Any]) -> None:
    """A q or slope of 6, 12, 18 and so on is a sharp resonance, which few people want."""
    if "order" not in kind._names():
        return
    for name in _WIDTHS:
        value = parse_value(name, given.get(name, ""))
        if isinstance(value, int | float) and 0 < value <= 96 and value % _DB_PER_ORDER == 0:
            _checks.warn(
                f"in {word}, {name}={value:g} makes a resonance, and is not dB an octave: for that "
                f"write {value:g}dB/oct in its place, or order={value // _DB_PER_ORDER:g}"
            )
