"""Which columns of a measurement file are the curve."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._design.biquad import Floats
from .._files import text
from . import table
from .curves import MAX_DB, Curve, as_curve

MAX_BYTES = 32 * 2**20
_FREQUENCY = re.compile(r"fr[eé][qck]|(?<![\d\s])\s*k?hz\b|^k?hz\b|^f$", re.I)
_KILOHERTZ = re.compile(r"(?:[(\[/_]|\bin |^|fr[eé]q\w* )\s*khz", re.I)
_LEVEL = re.compile(r"db|spl|gain|mag|level|ampl|^raw$", re.I)
_NO_LEVEL = re.compile(
    r"pha[sz]e|fase|angle|\bdeg|°|\brad|coher|delay|ohm|Ω|imped|linear|[(\[](pa|v|%)[)\]]"
    r"|^(re|im|real|imag\w*)$",
    re.I,
)


class Loaded(NamedTuple):
    curve: Curve
    doubts: list[str]
    chosen: str | None  # the column that a rule picked from several, if one did


def read(path: Path, column: str | int | None = None) -> Loaded:
    with text.located(path):
        rows = table.parse(text.read(path, MAX_BYTES, "curve"))
        names = _names(rows)
        _check_widths(rows, names)
        across = next((i for i, name in enumerate(names) if _FREQUENCY.search(name)), 0)
        levels = _levels(rows, names, across)
        up = levels[0] if column is None else _position(column, rows, names)
        # Curves that stand side by side may each have their own frequencies.
        across = next((i for i in range(up)[::-1] if names and _FREQUENCY.search(names[i])), across)
        if up == across:
            raise ValueError(f"column {column!r} holds the frequencies")
        mark = rows.decimal_mark([up, across])
        freqs, gains = rows.numbers(across, mark), rows.numbers(up, mark)
        heading = names[across] if names else "".join(rows.above[-1:])
        if _KILOHERTZ.search(heading) and not any("k" in r[across].lower() for r in rows.rows):
            freqs *= 1000
        _check_values(rows, freqs, gains)
        curve = as_curve(freqs, gains)

    doubts, chosen = [], None
    if column is None and len(levels) > 1:
        labels = [repr(names[i]) if names else f"column {i}" for i in levels]
        if labels[0].lower() == "'raw'":
            chosen = labels[0]
        else:
            doubts.append(
                f"{path} has several curves ({', '.join(labels[:8])}): the first was read. "
                "Name a column to choose"
            )
    if (title := rows.doubtful_title()) and not _FREQUENCY.search(title):
        doubts.append(f"{path}: {title[:60]!r} is not a row of numbers, and was taken for a title")
    if (runs := _runs(freqs)) > 1:
        doubts.append(f"{path} has {runs} curves, one below another: they were merged into one")
    return Loaded(curve, doubts, chosen)


def _names(rows: table.Table) -> list[str]:
    """The columns' headings, or none. A title can be told from them by its words."""
    width = max(map(len, rows.rows))
    for names in rows.headings():
        across = [i for i, name in enumerate(names) if _FREQUENCY.search(name)]
        known = any(_LEVEL.search(name) for name in names)
        if len(names) == width and across and (across[0] == 0 or known or "" in names):
            return names
    return []


def _check_widths(rows: table.Table, names: list[str]) -> None:
    """Refuse rows in which a number may have been split at its own comma or space."""
    width = len(rows.rows[0])
    if rows.separator == "," and not any("." in c or "," in c for r in rows.rows for c in r):
        widest = max(map(len, rows.rows))
        headed = any(1 < len(cells) < widest for cells in rows.headings())
        # A phase is negative somewhere, and a number's decimals never are.
        unsigned = widest == 3 and not any(row[-1].startswith("-") for row in rows.rows if row[2:])
        if not names and (widest > 3 or headed or unsigned):
            raise ValueError(
                "commas seem to be both the decimal mark and the separator: "
                "save the file with tabs or semicolons between its columns"
            )
    if rows.separator in (" ", ","):
        for line, row in zip(rows.lines, rows.rows, strict=True):
            if len(row) != width:
                raise ValueError(
                    f"line {line} has {len(row)} columns, but line {rows.lines[0]} has {width}"
                )


def _levels(rows: table.Table, names: list[str], across: int) -> list[int]:
    """The columns that may be the curve, with the one to read first."""
    if not names:
        width = len(rows.rows[0])
        return [1] if width == 3 and not _is_second_curve(rows) else list(range(1, width))
    others = [i for i, name in enumerate(names) if name and not _FREQUENCY.search(name)]
    levels = [i for i in others if not _NO_LEVEL.search(names[i]) or "db" in names[i].lower()]
    levels = [i for i in levels if i > across or _LEVEL.search(names[i])]
    levels = [
        i for i in levels if any(c.isdigit() for c in "".join(rows.rows[0][i : i + 1]))
    ] or levels
    if not levels:
        raise ValueError(f"none of its columns ({', '.join(map(repr, names))}) is a level in dB")
    return sorted(levels, key=lambda i: (names[i].lower() != "raw", not _LEVEL.search(names[i])))


def _is_second_curve(rows: table.Table) -> bool:
    """A third column without a heading is the phase, unless it runs close beside the second."""
    try:
        second, third = (rows.numbers(i, rows.decimal_mark([1, 2, 0])) for i in (1, 2))
    except ValueError:
        return False
    finite = np.isfinite(second) & np.isfinite(third)
    second, third = second[finite], third[finite]
    return bool(finite.any() and np.ptp(second - third) < min(np.ptp(second), np.ptp(third)))


def _position(column: str | int, rows: table.Table, names: list[str]) -> int:
    width, lowered = max(map(len, rows.rows)), [name.lower() for name in names]
    if isinstance(column, str) and column.lower() in lowered:
        return lowered.index(column.lower())
    if isinstance(column, int | np.integer) and 0 <= column < width:
        return int(column)
    known = ", ".join(map(repr, names)) if names else f"0 to {width - 1}, with no headings"
    raise ValueError(f"there is no column {column!r}: its columns are {known}")


def _check_values(rows: table.Table, freqs: Floats, gains: Floats) -> None:
    for what, values, good in (
        ("a frequency in Hz", freqs, (freqs >= 0) & (freqs < np.inf)),
        ("a level in dB", gains, (freqs == 0) | (abs(gains) <= MAX_DB)),
    ):
        if not good.all():
            bad = int(good.argmin())
            value = f"{values[bad]:g}".replace("nan", "NaN")
            raise ValueError(f"line {rows.lines[bad]}: {value} is not {what}")


def _runs(freqs: Floats) -> int:
    """How many sweeps of the same range follow one another. Shuffled rows count as one."""
    steps = np.diff(freqs) * np.sign(np.median(np.diff(freqs)))
    runs = np.split(freqs, np.flatnonzero(steps < 0) + 1)
    if min(map(len, runs)) < 4 or max(map(min, runs)) >= min(map(max, runs)):
        return 1
    return len(runs)
