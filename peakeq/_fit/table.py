"""Rows of numbers in text, whatever separates them and whatever stands above them."""

import csv
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._design.biquad import Floats

_SEPARATORS = ("\t", ";", "|", ", ", " ", ",")  # in the order that settles a tie
_COMMENT = re.compile(r"""\s*["']?(?:[*#%!]|//|;(?![-+;\s]*\d[^A-Za-z]*$)|'(?![-+]?\d))""")
_REMARK = re.compile(r"\s(?:#|//).*")
_BLANK = ' \t,;|"'  # all that an empty row of a spreadsheet holds
# Typeset minus signs, and the full-width forms of East Asian keyboards.
_PLAIN = str.maketrans("−–‑", "---") | {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:[.,'’\s]\d{3})*(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf|infinity))"
    r"\s*(k|khz|hz|db|dbr|dbfs|db ?spl|deg|°)?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WORD = re.compile(r"""[^\s(\["]+(?:\s*[(\[][^)\]]*[)\]]|\s+(?:k?hz|db|deg)\b)*|"[^"]*\"""", re.I)
_SAMPLE = 300  # lines, from which the separator is judged


class Table(NamedTuple):
    above: list[str]  # the lines before the first row, comments among them
    lines: list[int]  # where each row stands, counted from 1
    rows: list[list[str]]
    separator: str

    def headings(self) -> Iterator[list[str]]:
        """The ways in which the last lines above the rows can be split, the likeliest first."""
        for line in self.above[:-4:-1]:
            line = line.lstrip(" *#%!/")
            for separator in (self.separator, *_SEPARATORS):
                cells = _cells(line, separator)
                yield cells
                yield [cell for cell in cells if cell]

    def doubtful_title(self) -> str | None:
        """The line just above the rows, if it may as well be a damaged row."""
        if not self.above or _COMMENT.match(line := self.above[-1]):
            return None
        cells = _cells(line, self.separator)
        numbers = [cell for cell in cells if _NUMBER.fullmatch(cell)]
        if self.separator == " " and cells[:1] != numbers[:1]:  # as in "HD 600"
            numbers = [cell for cell in numbers if not cell.isdigit()]
        return line.strip() if numbers and len(cells) == len(self.rows[0]) else None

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
    live = [i for i, line in enumerate(lines) if line.strip(' \t,;|"') and not _COMMENT.match(line)]
    sample = [lines[i] for i in live[:: 1 + len(live) // _SAMPLE]]
    separator = max(_SEPARATORS, key=lambda each: _score(sample, each))
    split = {i: _cells(lines[i], separator) for i in live}
    kinds = {i: _numeric(cells) for i, cells in split.items()}
    found = [i for i in live if sum(kinds[i]) >= 2]
    if not found:
        raise ValueError("there are no rows of a frequency and a level in dB")
    # A title may hold numbers, but not in the places where the rows have theirs.
    usual = kinds[found[len(found) // 2]]
    first = next(i for i in found if kinds[i] == usual or all(kinds[i][:2]) or i == found[-1])
    found = found[found.index(first) :]
    above = [line for line in lines[:first] if line.strip(' \t,;|"')]
    for i in live:
        stray = i > first and sum(kinds[i]) < 2 and lines[i] not in above[-3:]
        if stray and (i < found[-1] or kinds[i][0]):
            raise ValueError(
                f"line {i + 1}: {lines[i].strip()[:60]!r} is not a row of numbers. Correct it, "
                "or if it begins a second curve, give each curve a file of its own"
            )
    rows = [split[i] for i in found]
    if any("" in row for row in rows):  # cells that only indent or align
        packed = [[cell for cell in row if cell] for row in rows]
        rows = packed if len(set(map(len, packed))) == 1 else rows
    return Table(above, [i + 1 for i in found], rows, separator)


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
    return [_NUMBER.fullmatch(cell) is not None for cell in cells if cell] or [False]


def _score(lines: list[str], separator: str) -> int:
    kinds = [_numeric(_cells(line, separator)) for line in lines]
    return sum(1 + all(each) for each in kinds if sum(each) >= 2)
