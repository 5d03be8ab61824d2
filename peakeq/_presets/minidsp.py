"""The lists of biquads that REW writes and miniDSP's software reads.

Their feedback terms are added, so a1 and a2 have the other sign than SciPy's.
"""

import re

import numpy as np

from .. import _checks
from .._bands import Band, Sections
from .._design import biquad
from .._files import text
from .apo import lines, prose
from .apo.lines import Line, number
from .export import Export, check_rows, coefficients, digits, is_factor, is_gain, naming
from .source import NO_RATE, Source, check_count

_NAMES = ("b0", "b1", "b2", "a1", "a2")
_SIGNS = (1, 1, 1, -1, -1)
_IDENTITY = [1.0, 0.0, 0.0, 1.0, 0.0, 0.0]
_VALUE = r"[-+]?(?:\d++(?:\.\d*+|,\d++)?|\.\d++)(?:e[-+]?\d++)?"
_ITEM = re.compile(
    rf"(?:biquad ?(?P<index>\d{{0,9}}):?|(?P<name>[ab][012]) ?= ?(?P<value>{_VALUE}))(?:[ ,;]+|$)"
)
_RATE = re.compile(rf"\b(?:sampl\w+ ?rate|fs)\b\D{{0,9}}({_VALUE}) ?(k?)")


def recognises(content: str) -> bool:
    start = r"^[^\w\n#;/]*+(biquad ?\d*+\W{0,9}[ab][012]|b0)[^\S\n]*+="
    return re.search(start, content, re.IGNORECASE | re.MULTILINE) is not None


def read(source: Source) -> list[Band]:
    reader = _Reader(source)
    with text.located(source.path):
        lines.check_length(source.content.count("\n"))
    for line in lines.split(source.content):
        with text.located(source.path, line.number):
            reader.take(line)
    rows = []
    for line_number, values in reader.biquads:
        with text.located(source.path, line_number):
            rows.append(_row(values))
    if not rows:
        with text.located(source.path):
            raise ValueError("no EQ found: expected lines such as 'biquad1,' and 'b0=0.99,'")
    bands = [Sections(row) for row in rows if row != _IDENTITY]
    if reader.rate is None and not all(map(is_factor, bands)):
        source.doubt(f"{NO_RATE}; a line such as '# Sample rate: 96000 Hz' says it")
    return [band if is_factor(band) else band._made_for(reader.rate) for band in bands]


class _Reader:
    def __init__(self, source: Source) -> None:
        self.biquads: list[tuple[int, dict[str, float]]] = []  # each with its first line
        self.rate: float | None = None
        self._source = source
        self._indices: set[str] = set()

    def take(self, line: Line) -> None:
        words, position = line.whole.partition("//")[0].replace('"', "").strip(" ,"), 0
        if line.command != "#":
            while item := _ITEM.match(words, position):
                self._item(item, line.number)
                position = item.end()
            if position == len(words):
                return
        if not position and (stated := _RATE.search(line.whole)):
            rate = number(stated[1]) * (1000 if stated[2] else 1)
            if self.rate not in (None, rate):
                raise ValueError("a second sample rate is given")
            self.rate = _checks.number("the sample rate", rate, 1000, 1e9, " Hz")
        elif line.command == "#":
            pass
        elif self.biquads or "=" in words or line.command in lines.COMMANDS:
            raise ValueError(
                f"cannot read {words[position:][:40]!r}: a list of biquads has only lines such as "
                "'biquad1,' and 'b0=0.99,'; put # before any other"
            )
        elif lines.has_command(words):
            raise ValueError("Equalizer APO's rows cannot be mixed with a list of biquads")
        else:
            prose.check(line, False, lambda cause: self._source.doubt(cause, line.number))

    def _item(self, item: re.Match[str], line: int) -> None:
        name, index = item["name"], item["index"]
        if index and index in self._indices:
            raise ValueError(
                f"biquad{index} is given twice; if these are the lists of several channels, "
                "put each in a file of its own"
            )
        self._indices.add(index)
        is_unnamed = name == "b0" and not any(self._indices)
        if name is None or not self.biquads or (is_unnamed and name in self.biquads[-1][1]):
            self.biquads.append((line, {}))
            check_count(len(self.biquads))
        if name in self.biquads[-1][1]:
            raise ValueError(f"{name} is given twice in one biquad")
        if name:
            self.biquads[-1][1][name] = number(item["value"])


def _row(values: dict[str, float]) -> list[float]:
    if missing := [name for name in _NAMES if name not in values]:
        raise ValueError(f"this biquad lacks {', '.join(missing)}")
    if values.get("a0", 1) != 1:
        raise ValueError(f"a0 must be 1, not {values['a0']:g}")
    row = [sign * values[name] + 0.0 for name, sign in zip(_NAMES, _SIGNS, strict=True)]
    row.insert(3, 1.0)
    if not np.isfinite(row).all():
        raise ValueError("the coefficients of this biquad must be finite")
    if not biquad.is_stable(row):
        raise ValueError(
            "this biquad is unstable; in miniDSP's lists, a1 and a2 have the other sign than in "
            "SciPy and most books"
        )
    return row


def dumps(export: Export) -> str:
    """The list has no comments, not even of its rate, since some programs stop reading at one."""
    sample_rate = export.one_rate()
    rows, scale = [], 1.0
    for index, band in export.filters(has_channels=False):
        with naming(index):
            sos = coefficients(band, sample_rate).tolist()
        if is_gain(band):  # a device has few biquads, so this takes none of them
            scale *= sos[0][0]
        else:
            rows += sos
        check_rows(len(rows))
    rows = rows or [[*_IDENTITY]]
    rows[0][:3] = [scale * b for b in rows[0][:3]]
    if not (scale and np.isfinite(rows[0]).all()):
        raise ValueError("the sum of the gains is too far from 0 dB")
    items = []
    for index, row in enumerate(rows, 1):
        values = zip(_NAMES, _SIGNS, row[:3] + row[4:], strict=True)
        items += [f"biquad{index}", *(f"{n}={digits(s * v + 0.0)}" for n, s, v in values)]
    return ",\n".join(items) + "\n"
