"""Values as people type them, such as 1.5kHz, +3dB or 5ms."""

import contextlib
import re

# The units of an argument, by the last word of its name, each with its power of ten.
_UNITS: dict[str, dict[str, int]] = {
    "freq": {"Hz": 0, "kHz": 3, "k": 3},
    "db": {"dB": 0, "dBFS": 0},
    "dbtp": {"dBTP": 0, "dB": 0},
    "lufs": {"LUFS": 0, "LKFS": 0},
    "ms": {"ms": 0, "s": 3},
    "octaves": {"oct": 0},
    "octave": {"dB": 0},
    "ratio": {":1": 0},
}
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_FRACTION = re.compile(r"(\d{1,9})/([1-9]\d{0,8})\s*(?:oct)?")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:e([-+]?\d{1,9}))?\s*([a-z]+|:1)")
_STEEPNESS = re.compile(r"([-+]?\d{1,9}(?:\.\d*)?)\s*db\s*(?:/|per\s*)\s*(?:oct|octave|8ve)")


def parse_value(name: str, text: str) -> object:
    """A number or a truth value where the text is one, in the unit that `name` takes.

    Any other text is returned as it is, for the band to take or refuse.
    """
    text = text.strip().lower().replace("−", "-").replace("–", "-")
    if name == "octaves" and (match := _FRACTION.fullmatch(text)):
        return int(match[1]) / int(match[2])
    if name == "db_per_octave" and (steepness := parse_steepness(text)) is not None:
        return steepness
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    if not (match := _QUANTITY.fullmatch(text)):
        return _TRUTHS.get(text, text)
    digits, exponent, typed = match.groups()
    units = _UNITS.get(name.rpartition("_")[2], {})
    for unit, power in units.items():
        if unit.lower() == typed:  # scaled as text, since 1.001 * 1000 is not 1001
            return float(f"{digits}e{int(exponent or 0) + power}")
    takes = f"takes {' or '.join(units)}" if units else "takes no unit"
    raise ValueError(f"{name} {takes}, so it cannot be {text!r}")


def parse_steepness(text: str) -> float | None:
    """The number in a text such as 24dB/oct, if it is one."""
    match = _STEEPNESS.fullmatch(text.strip().lower().replace("−", "-"))
    return float(match[1]) if match else None


def parse_span(name: str, text: str) -> tuple[float, float]:
    """Two frequencies in Hz, from LOW-HIGH."""
    ends = [end.strip() for end in re.split(r"(?<!e)[-–]", text.lower())]
    match [parse_value("freq", end) for end in ends]:
        case [int() | float() as low, int() | float() as high] if not _TRUTHS.keys() & ends:
            if ends[0][-1].isdigit() and "k" in ends[1] and 0 < 1000 * low < high:
                raise ValueError(
                    f"{name} {text} could start at {low:g} Hz or at {low:g} kHz: "
                    f"write {ends[0]}Hz-{ends[1]} or {ends[0]}k-{ends[1]}"
                )
            return low, high
    raise ValueError(
        f"{name} must be LOW-HIGH in Hz, such as 4k-9k, 0-200 or 8000-inf, not {text!r}"
    )
