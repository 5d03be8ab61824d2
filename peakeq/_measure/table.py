"""Rows of numbers in text, whatever separates them and whatever stands above them."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._design.biquad import Floats

_SEPARATORS = ("\t", ";", "|", ", ", " ", ",")  # in the order that settles a tie
MAX_ROWS = 600_000  # the bins of the longest transform that measuring programs offer, 2**20, fit
_MAX_CELLS = 6 * MAX_ROWS
_NO_VALUE = ("?", "*")  # what REW and Open Sound Meter write where they have no level
# What a spreadsheet shows for a broken formula, in any language, or for a number too wide to show.
_BROKEN = (
    r"#(?:[¡¿]?[^\W\d_a-z]{2,12}(?:/0)?[!?]"
    r"|N/?[AVDB](?=[\t;,\"]|$| +[-+\d#])|#{2,20}[\t;,\"]+[-+]?\d)"
)
_BROKEN_CELL = re.compile(_BROKEN)
_COMMENT = re.compile(
    rf"""\s*["']?(?!{_BROKEN})(?:[*#%!]|//|;(?![-+;\s]*\d[^A-Za-z]*$)|'(?![-+]?\d))"""
)
_REMARK = re.compile(rf"\s(?!{_BROKEN})(?:#|//).*")
_BLANK = ' \t,;|"'  # all that an empty row of a spreadsheet holds
# Typeset minus signs, and the full-width forms of East Asian keyboards.
_PLAIN = str.maketrans("−–‑", "---") | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,'’\s]\d{3})*(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf|infinity))"
    r"\s*(k|khz|hz|db|dbr|dbfs|db ?spl|deg|°)?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
# A word with its unit. Brackets are short, or each that is not closed would scan the whole line.
_UNIT = r"\s*[(\[][^)\]]{0,60}[)\]]|\s+(?:k?hz|db|deg|[mµμ]?v(?:rms)?|(?-i:m?Pa))\b"
_WORD = re.compile(rf"""[^\s(\["]+(?:{_UNIT})*+|"[^"]*\"""", re.I)
_SAMPLE, _SAMPLE_WIDTH = (
    300,
    1000,
)  # lines, and characters of each, from which the separator is judged


class Table(NamedTuple):
    above: list[str]  # the lines before the first row, comments among them
    lines: list[int]  # where each row stands, counted from 1
    rows: list[list[str]]
    below: list[str]  # the lines after the last row, without comments
    separator: str

    def headings(self) -> Iterator[list[str]]:
        """The ways in which the last lines above the rows can be split, the likeliest first."""
        for line in self.above[:-4:-1]:
            line = line.lstrip(" *#%!/")
            for separator in (self.separator, *_SEPARATORS):
                cells = _cells(line, separator)
                yield cells
                yield [cell for cell in cells if cell]
            yield line.split()  # as in "Hz mV", where neither is the other's unit

    def titles(self) -> list[str]:
        """The cells of the line above the headings, where curves may have their names."""
        return _cells(self.above[-2], self.separator) if len(self.above) > 1 else []

    def with_values(self, column: int) -> "Table":
        """Without the rows that are marked as having no value in this column."""
        kept = [i for i, row in enumerate(self.rows) if "".join(row[column:][:1]) not in _NO_VALUE]
        return self._replace(lines=[self.lines[i] for i in kept], rows=[self.rows[i] for i in kept])

    def may_be_a_row(self, line: str) -> bool:
        """Whether a line that was passed over may as well be a damaged row."""
        if _COMMENT.match(line):
            return False
        if _BROKEN_CELL.search(line):
            return True
        cells = _cells(line, self.separator)
        numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
        if self.separator == " " and not line.lstrip()[:1].isdigit():  # as in "HD 600"
            numbers = [cell for cell in numbers if not cell.isdigit()]
        return bool(numbers) and len(cells) == len(self.rows[0])

    def decimal_mark(self, columns: Iterable[int]) -> str:
        """Judged from the first of these columns that shows it."""
        doubtful = None
        for column in columns:
            cells = [row[column] for row in self.rows if len(row) > column]
            marked = [cell for cell in cells if "." in cell or "," in cell]
            sure = next((cell for cell in marked if not _GROUPED.fullmatch(cell)), None)
            if sure or len(marked) == len(cells) > 0:
                return max(".,", key=(sure or marked[0]).rfind)
            doubtful = doubtful or next(iter(marked), None)
        if doubtful:
            raise ValueError(
                f"{doubtful!r} may have a decimal mark or a thousands separator, and no other "
                "number shows which: save the file without thousands separators"
            )
        return "."

    def numbers(self, column: int, mark: str) -> Floats:
        values = np.empty(len(self.rows))
        other = "," if mark == "." else "."
        for index, row in enumerate(self.rows):
            cell = row[column] if column < len(row) else ""
            try:
                values[index] = float("" if other in cell else cell.replace(",", "."))
            except ValueError:
                values[index] = _number(
                    cell, mark, f"line {self.lines[index]}, column {column + 1}"
                )
        return values


def _number(cell: str, mark: str, place: str) -> float:
    """One with a unit, or with thousands separators."""
    if not (match := _NUMBER.fullmatch(cell)):
        raise ValueError(f"{place}: {cell!r} is not a number" if cell else f"{place} is empty")
    whole, _, fraction = match[1].partition(mark)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(?:\D\d{3})+", whole):
        whole = re.sub(r"[.,'’\s]", "", whole)
    try:
        value = float(f"{whole}.{fraction}" if fraction else whole.replace(".", ","))
    except ValueError:
        raise ValueError(
            f"{place}: {cell!r} does not have the decimal mark of the other numbers, {mark!r}"
        ) from None
    return value * 1000 if (match[2] or "").lower().startswith("k") else value


def parse(content: str) -> Table:
    """A row is a line of at least two numbers. Titles and comments are passed over."""
    lines = content.translate(_PLAIN).split("\n")
    filled = [i for i, line in enumerate(lines) if line.strip(_BLANK)]
    if len(filled) > MAX_ROWS:
        raise ValueError(
            f"too many rows for a curve: the limit is {MAX_ROWS:,}, and it has {len(filled):,}. "
            "Export it with fewer points, such as 96 to the octave"
        )
    live = [i for i in filled if not _COMMENT.match(lines[i])]
    sample = [lines[i][:_SAMPLE_WIDTH] for i in live[:: 1 + len(live) // _SAMPLE]]
    separator = max(_SEPARATORS, key=lambda each: _score(sample, each))
    split, count = {}, 0
    for i in live:
        split[i] = _cells(lines[i], separator)
        if (count := count + len(split[i])) > _MAX_CELLS:
            raise ValueError(f"too many numbers for a curve: the limit is {_MAX_CELLS:,}")
    kinds = {i: _numeric(cells) for i, cells in split.items()}
    found = [i for i in live if sum(kinds[i]) >= 2]
    if not found:
        raise ValueError("there are no rows of a frequency and a level in dB")
    # A title may hold numbers, but not in the places where the rows have theirs.
    usual = kinds[found[len(found) // 2]]
    first = next(i for i in found if kinds[i] == usual or all(kinds[i][:2]) or i == found[-1])
    found = found[found.index(first) :]
    above = [line for line in lines[:first] if line.strip(_BLANK)]
    for i in live:
        stray = i > first and sum(kinds[i]) < 2 and lines[i] not in above[-3:]
        if stray and (i < found[-1] or kinds[i][0] or _BROKEN_CELL.search(lines[i])):
            raise ValueError(
                f"line {i + 1}: {lines[i].strip()[:60]!r} is not a row of numbers. Correct it, "
                "or if it begins a second curve, give each curve a file of its own"
            )
    rows = [split[i] for i in found]
    if any("" in row for row in rows):  # cells that only indent or align
        packed = [[cell for cell in row if cell] for row in rows]
        rows = packed if len(set(map(len, packed))) == 1 else rows
    below = [lines[i] for i in live if i > found[-1]]
    return Table(above, [i + 1 for i in found], rows, below, separator)


def _cells(line: str, separator: str) -> list[str]:
    line = _REMARK.sub("", line).rstrip()
    if line.count('"') == 2 and line[0] == line[-1] == '"':  # a spreadsheet took it for one cell
        line = line[1:-1]
    if separator == " ":
        cells = _WORD.findall(line)
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator[0], skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'") for cell in cells]


def _numeric(cells: list[str]) -> list[bool]:
    """Which cells hold a number, or after the first, a mark for the lack of one."""
    kinds = [cell in _NO_VALUE or bool(_NUMBER.fullmatch(cell)) for cell in cells if cell]
    return [False] if not kinds or cells[0] in _NO_VALUE else kinds


def _score(lines: list[str], separator: str) -> int:
    kinds = [_numeric(_cells(line, separator)) for line in lines]
    return sum(1 + all(each) for each in kinds if sum(each) >= 2)
