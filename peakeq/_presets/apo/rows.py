"""One `Filter:` row of Equalizer APO's format, as a band."""

import math
import re
from collections.abc import Callable
from typing import Any

from ..._bands import (
    AllPass,
    Band,
    BandPass,
    HighPass,
    HighShelf,
    LowPass,
    LowShelf,
    Notch,
    Peak,
    Sections,
)
from .. import iir
from . import prose
from .lines import NUMBER, number
from .thousands import Thousands

DB_PER_SLOPE = 12  # a shelf of "12 dB" has the cookbook's S = 1

# Each type's band, and its arguments when the row gives no width.
_TYPES: dict[str, tuple[Callable[..., Band], dict[str, float] | None]] = {
    name: (band, default)
    for names, band, default in (
        ("pk, peq, modal", Peak, None),
        ("lp, lpq, lp q", LowPass, {}),
        ("hp, hpq, hp q", HighPass, {}),
        ("lp1", LowPass, {}),
        ("hp1", HighPass, {}),
        ("bp", BandPass, {"q": math.sqrt(0.5)}),
        ("no, notch, notch q", Notch, {"q": 30.0}),
        ("ap, all pass, allpass, all-pass", AllPass, None),
        ("ls, lsc, lsq, ls q", LowShelf, {"slope": 0.9}),
        ("hs, hsc, hsq, hs q", HighShelf, {"slope": 0.9}),
    )
    for name in names.split(", ")
}
# The Q of "LS Q Fc" belongs to the type, and that of "LS Q 0.7" to a field.
_TYPE = re.compile(r"all[ -]?pass|[lh]p1\b|[a-z]+(?: q(?= [a-z]))?")
_FIELD = re.compile(
    rf"""[ ,;]*(?:
        fc[ ]?(?P<freq>[-+]?[\d.,](?:[\d.,]|[ '’]\d{{3}}(?!\d))*(?:e[-+]?\d+)?)
            (?:[ ]?(?P<kilo>k))?(?:[ ]?h[ ]?z)?
      | gain[ ]?(?P<gain_db>{NUMBER})(?:[ ]?db)?
      | q[ ]?(?P<q>{NUMBER})
      | bw[ ]oct[ ]?(?P<octaves>{NUMBER})
      | t60[ ]target[ ]?(?P<t60>{NUMBER})(?:[ ]?m?s)?
    )(?=[ ;]|,[ ]|,?$)""",
    re.VERBOSE,
)
_SLOPE = re.compile(rf" ?({NUMBER}) ?db(?:/oct)?")
_CLOSED = re.compile(r"(z|db|s|\b(q|oct) ?\S+)$")
_WIDTH = re.compile(r"\b(q|bw oct) ?[:=]? ?[\d.,]*\d|\d ?db ?(/|per) ?oct")
_IIR = re.compile(r" order (\d{1,9}) coefficients (.*)")
_LABELS = {"freq": "Fc", "gain_db": "Gain", "q": "Q", "octaves": "BW Oct", "slope": "a slope"}


class RowReader:
    """Reads the rows of one file, given in lower case with single spaces."""

    def __init__(
        self, shelf_freq: str | None, thousands: Thousands, doubt: Callable[[str], None]
    ) -> None:
        self._shelf_freq, self._thousands, self._doubt = shelf_freq, thousands, doubt

    def band(self, row: str, remark: str) -> Band | None:
        """The row's band on all channels, or None for a row that is switched off."""
        state, _, row = row.partition(" ")
        if state in ("off", "none") or (state == "on" and row.partition(" ")[0] == "none"):
            return None
        if state != "on":
            raise ValueError(f"a filter starts with ON or OFF, not {state!r}")
        match = _TYPE.match(row)
        name = match[0] if match else row
        if name == "iir":
            return _raw(row[len(name) :])
        if name not in _TYPES:
            word = name + row[len(name) :].partition(" ")[0][:20]
            raise ValueError(f"unknown filter type {word.upper()!r}")
        fields = self._fields(row[len(name) :])
        if fields.keys().isdisjoint(("q", "octaves", "slope")) and _WIDTH.search(remark):
            self._doubt("the width in this row's remark is ignored; make it one of the fields")
        return self._tuned(name, fields)

    def _fields(self, row: str) -> dict[str, Any]:
        fields, position = {}, 0
        if slope := _SLOPE.match(row):
            fields["slope"] = float(f"{number(slope[1]) / DB_PER_SLOPE:.15g}")
            position = slope.end()
        row = row.rstrip(",;")
        while position < len(row):
            match = _FIELD.match(row, position)
            if match is None:
                # After a number with no unit, a word may be a unit that is misspelt.
                is_closed = _CLOSED.search(row[:position])
                if is_closed and prose.is_remark(row[position:], self._doubt):
                    break
                raise ValueError(
                    f"cannot read {row[position:].strip()[:40]!r}: "
                    "the fields are Fc n Hz, Gain n dB, Q n and BW Oct n"
                )
            position = match.end()
            name = next(name for name, value in match.groupdict().items() if value)
            if name in fields:
                raise ValueError(f"{_LABELS[name]} is given twice")
            if name == "freq":
                fields[name] = self._frequency(match[name], in_khz=bool(match["kilo"]))
            elif name != "t60":
                fields[name] = number(match[name])
        return fields

    def _frequency(self, written: str, in_khz: bool) -> float:
        word = re.sub("[ '’]", "", written)
        if both_marks := re.fullmatch(r"(\d{1,3})([.,])(\d{3})(?!\2)([.,]\d+)", word):
            word = "".join(both_marks.group(1, 3, 4))
        if in_khz:
            return float(f"{number(word) * 1000:.15g}")
        if word != written:  # its thousands are marked already
            return number(word)
        return self._thousands.frequency(word, self._doubt)

    def _tuned(self, name: str, fields: dict[str, Any]) -> Band:
        build, default = _TYPES[name]
        kind, is_shelf = name.upper(), build in (LowShelf, HighShelf)
        has_gain = is_shelf or build is Peak
        for needed in ("freq", "gain_db") if has_gain else ("freq",):
            if needed not in fields:
                raise ValueError(f"{kind} needs {_LABELS[needed]}")
        if not has_gain and fields.pop("gain_db", 0):
            self._doubt(f"{kind} has no gain, so Gain is ignored, as it is by Equalizer APO")

        # To Equalizer APO, a width of zero is no width.
        given: dict[str, float] = {
            key: fields.pop(key) for key in ("q", "octaves", "slope") if key in fields
        }
        width = {key: value for key, value in given.items() if value}
        allowed = ("q", "slope") if is_shelf else ("q", "octaves")
        if name in ("lp1", "hp1"):
            fields["order"] = 1
        for key in width:
            if key not in allowed or "order" in fields:
                raise ValueError(f"{kind} does not take {_LABELS[key]}")
        if len(width) > 1:
            raise ValueError(
                f"{kind} takes {' or '.join(map(_LABELS.__getitem__, width))}, not both"
            )
        if not width and default is None:
            if given:
                label = _LABELS[next(iter(given))]
                raise ValueError(f"{label} is 0, but {kind} needs a width above 0")
            raise ValueError(f"{kind} needs Q or BW Oct")
        band = build(**fields, **(width or default or {}))
        if name in ("ls", "hs") and width and isinstance(band, LowShelf | HighShelf):
            return self._from_corner(kind, band)
        return band

    def _from_corner(self, kind: str, shelf: LowShelf | HighShelf) -> Band:
        """Move a shelf whose Fc is a corner to its centre, by k = 10^(|G|/(80·S))."""
        if shelf.slope is not None:
            inverse_slope = 1 / shelf.slope
        elif shelf.q is not None and self._shelf_freq == "corner":
            A = 10 ** (shelf.gain_db / 40)
            inverse_slope = (shelf.q**-2 - 2) / (A + 1 / A) + 1
        else:
            if self._shelf_freq is None:
                self._doubt(
                    f"Fc of {kind} with a Q is taken as the centre, as AutoEq means it, but "
                    "Equalizer APO takes it as the corner; choose with shelf_freq= (--shelf-freq)"
                )
            return shelf
        decades = min(abs(shelf.gain_db) * inverse_slope / 80, 300)  # keeps k finite
        k = 10 ** (decades if isinstance(shelf, LowShelf) else -decades)
        return shelf._replace({"freq": shelf.freq * k})


def _raw(row: str) -> Sections:
    match = _IIR.fullmatch(row)
    if match is None:
        raise ValueError("an IIR row reads: IIR Order m Coefficients b0 ... bm a0 ... am")
    order, words = int(match[1]), match[2].split()
    if not 1 <= order <= iir.MAX_ORDER:
        raise ValueError(f"IIR Order must be from 1 to {iir.MAX_ORDER}, not {order}")
    if len(words) != 2 * (order + 1):
        raise ValueError(f"IIR Order {order} needs {2 * order + 2} coefficients, not {len(words)}")
    values = [number(word) for word in words]
    return iir.sections(values[: order + 1], values[order + 1 :])
