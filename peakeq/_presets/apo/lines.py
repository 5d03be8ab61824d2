"""The lines of Equalizer APO's format, with the differences of typing taken out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

MAX_LINES = 50_000
ON_SELECTION = ("delay", "convolution", "vstplugin", "loudnesscorrection")
CONDITIONS = ("if", "elseif", "else", "endif")
UNSUPPORTED = (*ON_SELECTION, *CONDITIONS, "copy", "eval")
COMMANDS = (*UNSUPPORTED, "preamp", "channel", "include", "graphiceq")
NUMBER = r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:e[-+]?\d++)?"

# What word processors and East Asian keyboards put in place of ASCII.
TO_ASCII = dict.fromkeys(map(ord, "‐‑‒–—−"), ord("-")) | {c + 0xFEE0: c for c in range(33, 127)}
_COLON = re.compile("[:：]")
_REMARK = re.compile(r"//|[(\[{]")
_COMMAND = re.compile(
    r"^[^\S\n]*+(filter[^:\n]{0,40}:[^\S\n]*+(on|off)\b|(preamp|graphiceq)[^\S\n]*+:[^\S\n]*+[-+.,\d]"
    r"|include[^\S\n]*+:)",
    re.IGNORECASE | re.MULTILINE,
)


class Line(NamedTuple):
    number: int
    whole: str  # in lower case, with single spaces, as are the next three
    command: str  # what is before the colon; empty if there is none, and "#" for a comment
    parameters: str  # what is after it, up to any remark
    remark: str
    as_written: str  # all that is after the colon


def has_command(content: str) -> bool:
    """Whether any line gives bands."""
    return _COMMAND.search(content.translate(TO_ASCII)) is not None


def check_length(lines: int) -> None:
    if lines > MAX_LINES:
        raise ValueError(f"too long for a preset: the limit is {MAX_LINES} lines in all")


def number(word: str) -> float:
    if not re.fullmatch(NUMBER, word):
        raise ValueError(f"{word!r} is not a number")
    return float(word.replace(",", "."))


def split(content: str) -> Iterator[Line]:
    """Every line that is not blank."""
    for line_number, line in enumerate(content.split("\n"), 1):
        whole = " ".join(line.translate(TO_ASCII).lower().split())
        if whole.startswith(("#", ";", "//")):
            yield Line(line_number, whole, "#", "", "", "")
        elif whole:
            whole = whole.partition(" #")[0]
            command, colon, rest = whole.partition(":")
            as_written = _COLON.split(line, maxsplit=1)[-1].strip()
            command = command.strip() if colon else ""
            yield Line(line_number, whole, command, *_part_remark(rest.strip()), as_written)


def _part_remark(words: str) -> tuple[str, str]:
    """A remark follows // or fills the rest of the line with brackets."""
    start = _REMARK.search(words)
    if start is None:
        return words, ""
    remark = words[start.start() :]
    outside, depth = "", 0
    for character in remark.partition("//")[0]:
        depth += character in "([{"
        outside += "" if depth else character
        depth -= character in ")]}" and depth > 0
    return (words, "") if outside.strip(" .,;") else (words[: start.start()].strip(), remark)
