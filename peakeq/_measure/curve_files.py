"""Which columns of a measurement file are the curve."""

import itertools
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._design.biquad import Floats
from .._files import text
from . import table
from .curves import MAX_DB, Curve, as_curve

MAX_BYTES = 32 * 2**20
# Not a "frequency response", which is a level or a title, and not a value such as "48 kHz".
_FREQUENCY = re.compile(
    r"fr[eé][qck](?!uency[ _]re|uenzgang)|(?<![\d\sk])\s*k?hz\b|^k?hz\b|^f$", re.I
)
_ONLY_FREQUENCY = re.compile(r"(?:fr[eé][qck]\w{0,9}|f)?[\W_]{0,4}(?:in )?(?:k?hz)?\W?", re.I)
_KILOHERTZ = re.compile(r"(?:[(\[/_]|\bin |^|fr[eé]q\w{0,9} )\s*khz", re.I)
_LEVEL = re.compile(r"db|spl|gain|mag|level|ampl|^raw$", re.I)
_NO_LEVEL = re.compile(
    r"pha[sz]e|fase|angle|\bdeg|°|\brad|coher|delay|ohm|Ω|imped|[(\[](w|%)[)\]]"
    r"|^(re|im|real|imag\w*)$",
    re.I,
)
# An amplitude in volts or pascals, or as a ratio. A value such as "2.83 V" does not say that.
_LINEAR = re.compile(
    r"linear|volt|pascal|[(\[](?:v|pa|lin|fs)[)\]]"
    r"|(?<![^\W_])(?<!\d )(?:[mµμu]?v[ _]?(?:rms|pk|pp|eff)|[mµμu]v|(?-i:V|[mµμ]?Pa))(?![^\W_])",
    re.I,
)


class Loaded(NamedTuple):
    curve: Curve
    doubts: list[str]
    chosen: str | None  # the column that a rule picked from several, if one did


def read(path: Path, column: str | int | None = None) -> Loaded:
    with text.located(path):
        return parse(text.read(path, MAX_BYTES, "curve"), column)


def parse(content: str, column: str | int | None = None) -> Loaded:
    rows = table.parse(content)
    names = _names(rows)
    _check_widths(rows, names)
    labels, doubts = _labels(rows, names), _doubts_about_the_ends(rows)
    across = next((i for i, name in enumerate(names) if _FREQUENCY.search(name)), 0)
    levels = _levels(rows, names, across) if column is None else [_position(column, names, labels)]
    up, chosen = levels[0], None
    if len(levels) > 1 and labels[up].lower() == "raw":
        chosen = repr(labels[up])
    elif len(levels) > 1:
        some = ", ".join(repr(labels[i]) if labels[i] else f"column {i}" for i in levels[:8])
        doubts.append(
            f"it has several curves ({some}): the first was read. Name a column to choose"
        )

    # Curves that stand side by side may each have their own frequencies.
    across = next((i for i in range(up)[::-1] if names and _FREQUENCY.search(names[i])), across)
    if up == across:
        raise ValueError(f"column {column!r} holds the frequencies")
    rows = rows.with_values(up)
    mark = rows.decimal_mark([up, across])
    freqs, gains = rows.numbers(across, mark), rows.numbers(up, mark)
    heading = names[across] if names else "".join(rows.above[-1:])
    if _KILOHERTZ.search(heading) and not any("k" in r[across].lower() for r in rows.rows):
        freqs *= 1000
    if names and _is_linear(names[up]):
        with np.errstate(divide="ignore", invalid="ignore"):
            gains = 20 * np.log10(gains)
        doubts.append(f"{names[up]!r} is an amplitude, and was converted to dB")
    _check_values(rows, freqs, gains)
    curve = as_curve(freqs, gains)
    if (runs := _runs(freqs)) > 1:
        doubts.append(f"it has {runs} curves, one below another: they were merged into one")
    return Loaded(curve, doubts, chosen)


def _doubts_about_the_ends(rows: table.Table) -> list[str]:
    """A damaged row between others is an error. At either end it cannot be told from a title."""
    doubts = [
        f"{line.strip()[:60]!r} is not a row of numbers, and was taken for a {what}"
        for what, lines in (("title", rows.above[-1:]), ("footer", rows.below[:1]))
        for line in lines
        if rows.may_be_a_row(line) and not _FREQUENCY.search(line)
    ]
    if len(rows.rows[-1]) < min(map(len, rows.rows[:-1]), default=0):
        doubts.append(f"line {rows.lines[-1]} is shorter than the others: the file may be cut off")
    return doubts


def _names(rows: table.Table) -> list[str]:
    """The columns' headings, or none. A title can be told from them by its words."""
    width = max(map(len, rows.rows))
    for names in rows.headings():
        across = next((i for i, name in enumerate(names) if _FREQUENCY.search(name)), None)
        if len(names) != width or across is None:
            continue
        if across == 0:
            return names
        # A remark may speak of levels and frequencies too, and must not swap the columns.
        has_levels = "" in names or any(_LEVEL.search(name) for name in names)
        if has_levels and (_ONLY_FREQUENCY.fullmatch(names[across]) or _leads(rows, across)):
            return names
    return []


def _leads(rows: table.Table, column: int) -> bool:
    """Whether this column is in order as frequencies are, and spans more than the first does."""
    try:
        first, other = (rows.numbers(i, rows.decimal_mark([column, 0])) for i in (0, column))
    except ValueError:
        return True  # labels stand in the first, or else the error is raised again later
    if not (np.isfinite(first).all() and np.isfinite(other).all()):
        return False
    is_row_number = bool((first[1:] == first[:-1] + 1).all()) and first[0] in (0, 1)
    in_order = max((other[1:] > other[:-1]).sum(), (other[1:] < other[:-1]).sum()) > 0.9 * (
        len(other) - 1
    )
    return bool(in_order and (is_row_number or other.max() > first.max()))


def _labels(rows: table.Table, names: list[str]) -> list[str]:
    """What each column is called. Where headings repeat, as Klippel's do, a line above tells."""
    width = max(map(len, rows.rows))
    if not names:
        return [""] * width
    labels, titles = list(names), rows.titles()
    if sum(map(bool, titles)) > 1:
        titles, counts = titles + [""] * width, Counter(names)
        for i in range(1, width):
            if counts[names[i]] > 1 and not _FREQUENCY.search(names[i]):
                labels[i] = titles[i] or titles[i - 1] or names[i]  # over it, or over its pair
    return labels


def _is_linear(name: str) -> bool:
    return "db" not in name.lower() and _LINEAR.search(name) is not None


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
        has_phase = width == 3 or (width == 4 and _is_coherence(rows, 3))
        return [1] if has_phase and not _is_second_curve(rows) else list(range(1, width))
    others = [i for i, name in enumerate(names) if name and not _FREQUENCY.search(name)]
    levels = [i for i in others if not _NO_LEVEL.search(names[i]) or "db" in names[i].lower()]
    levels = [i for i in levels if i > across or _LEVEL.search(names[i])]
    linear = [names[i] for i in levels if _is_linear(names[i])]
    levels = [i for i in levels if not _is_linear(names[i])]
    levels = [i for i in levels if re.search(r"[\d?*]", "".join(rows.rows[0][i : i + 1]))] or levels
    if not levels:
        cure = f": name the column {linear[0]!r} to have it converted" if linear else ""
        listed = ", ".join(map(repr, names))
        raise ValueError(f"none of its columns ({listed}) is a level in dB{cure}")
    return sorted(levels, key=lambda i: (names[i].lower() != "raw", not _LEVEL.search(names[i])))


def _is_coherence(rows: table.Table, column: int) -> bool:
    try:
        values = rows.numbers(column, rows.decimal_mark([column]))
    except ValueError:
        return False
    return not ((values < 0) | (values > 1)).any()


def _is_second_curve(rows: table.Table) -> bool:
    """A third column without a heading is the phase, unless it runs close beside the second."""
    try:
        second, third = (rows.numbers(i, rows.decimal_mark([1, 2, 0])) for i in (1, 2))
    except ValueError:
        return False
    finite = np.isfinite(second) & np.isfinite(third)
    second, third = second[finite], third[finite]
    return bool(finite.any() and np.ptp(second - third) < min(np.ptp(second), np.ptp(third)))


def _position(column: str | int, names: list[str], labels: list[str]) -> int:
    width = len(labels)
    for words in (labels, names):
        lowered = [word.lower() for word in words]
        if names and isinstance(column, str) and column.lower() in lowered:
            return lowered.index(column.lower())
    if isinstance(column, int | np.integer) and 0 <= column < width:
        return int(column)
    known = (
        ", ".join(map(repr, dict.fromkeys(labels)))
        if names
        else f"0 to {width - 1}, with no headings"
    )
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
    """How many sweeps follow one another. Shuffled rows, or a few out of place, count as one."""
    steps = np.diff(freqs) * np.sign(np.median(np.diff(freqs)))
    starts = np.flatnonzero(steps < 0) + 1
    if 4 * (len(starts) + 1) > len(freqs):
        return 1

    def inside(run: Floats, other: Floats) -> int:
        return int(((run >= other.min()) & (run <= other.max())).sum())

    pairs = itertools.pairwise(np.split(freqs, starts))
    return 1 + sum(min(inside(a, b), inside(b, a)) >= 4 for a, b in pairs)
