"""The commands of Equalizer APO's format: which lines count, on which channels, in which files."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from .. import _checks
from .._bands import Band, Gain
from .._files import text
from . import native, speakers
from .apo_rows import NUMBER, RowReader, number

MAX_DEPTH = 16
MAX_INCLUDES = 256
MAX_LINES = 50_000
_MAX_DOUBTS = 20

Selection: TypeAlias = tuple[int, ...] | None  # None is every channel

_UNSUPPORTED = re.compile(
    "copy|delay|convolution|eval|if|elseif|else|endif|stage|vstplugin|loudnesscorrection"
)
_REW_HEADER = ("dated", "notes", "equaliser", "equalizer")
# What word processors and East Asian keyboards put in place of ASCII.
_TO_ASCII = dict.fromkeys(map(ord, "‐‑‒–—−"), ord("-")) | {c + 0xFEE0: c for c in range(33, 127)}
_COLON = re.compile("[:：]")
# A mistyped command, which would otherwise pass for prose.
_MISTYPED = re.compile(
    r"\bon \w{2,5}( q)? fc ?\d|\bon iir order|\bfc ?\d.{0,20}hz.{0,20}\b(gain|q) ?[-+\d]"
    r"|^\W{0,9}pre[ -]?amp\w{0,9}\W{1,9}\d|^include \S+\.txt$"
)


def read(
    path: Path, content: str, channels: speakers.Layout, shelf_freq: str | None
) -> tuple[list[Band], list[str]]:
    """The bands of a file and of those it includes, and the doubts to warn of."""
    reader = _Reader(channels, shelf_freq)
    with text.located(path):
        reader.admit(content)
    reader.read(path, content, None, ())
    if not reader.rows:
        with text.located(path):
            raise ValueError(
                "no EQ found: expected lines such as 'Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 1'"
            )
    doubts = reader.doubts
    if len(doubts) > _MAX_DOUBTS:
        doubts[_MAX_DOUBTS:] = [f"{path}: {len(doubts) - _MAX_DOUBTS} more warnings are left out"]
    return reader.bands, doubts


def _plain(words: str) -> str:
    """In lower case, with single spaces and without a comment."""
    return " ".join(words.translate(_TO_ASCII).lower().split()).partition(" #")[0]


def _commands(content: str) -> Iterator[tuple[int, str, str]]:
    """The number of each line that is not a comment, and what is before and after its colon."""
    for line_number, line in enumerate(content.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith(("#", ";", "//")):
            command, *rest = _COLON.split(line, maxsplit=1)
            yield line_number, _plain(command) + ":" * len(rest), "".join(rest)


def _find(folder: Path, name: str) -> Path:
    """An included file, named as on Windows: with either slash, and in any case."""
    path = folder
    for part in Path(name.replace("\\", "/")).parts:
        if not (path / part).exists() and path.is_dir():
            matches = [entry for entry in os.listdir(path) if entry.casefold() == part.casefold()]
            part = matches[0] if len(matches) == 1 else part
        path /= part
    if not path.is_file():
        raise ValueError(f"cannot include {name[:99]!r}: there is no file {path}")
    return path


class _Reader:
    def __init__(self, channels: speakers.Layout, shelf_freq: str | None) -> None:
        self.bands: list[Band] = []
        self.doubts: list[str] = []
        self.rows = 0  # including those for channels that the audio lacks
        self._channels, self._shelf_freq = channels, shelf_freq
        self._size = self._lines = self._includes = 0
        self._place = ""
        self._indices = speakers.indices(channels)

    def _doubt(self, cause: str) -> None:
        self.doubts.append(f"{self._place}: {cause}")

    def admit(self, content: str) -> None:
        """Count a file against the limits, before any time is spent on it."""
        self._size += len(content)
        self._lines += content.count("\n")
        text.check_size(self._size)
        if self._lines > MAX_LINES:
            raise ValueError(f"too long for a preset: the limit is {MAX_LINES} lines in all")

    def read(
        self, path: Path, content: str, selection: Selection, parents: tuple[Path, ...]
    ) -> None:
        rows = RowReader(self._shelf_freq, self._doubt)
        for line_number, command, rest in _commands(content):
            self._place = text.place(path, line_number)
            if command == "include:":
                with text.located(path, line_number):
                    included = self._open((*parents, path), rest.strip().strip('"'))
                self.read(*included, selection, (*parents, path))
                continue
            with text.located(path, line_number):
                if command == "channel:":
                    selection = self._select(_plain(rest))
                elif band := self._band(command, _plain(rest), rows):
                    self._add(band, selection)

    def _open(self, chain: tuple[Path, ...], name: str) -> tuple[Path, str]:
        self._includes += 1
        if not name:
            raise ValueError("Include needs the name of a file")
        try:
            path = _find(chain[-1].parent, name)
            if any(map(path.samefile, chain)):
                raise ValueError(f"circular Include: {path} is already being read")
            if len(chain) > MAX_DEPTH or self._includes > MAX_INCLUDES:
                raise ValueError(
                    f"too many Includes: the limits are {MAX_DEPTH} deep and {MAX_INCLUDES} in all"
                )
            with text.located(path):
                content = text.read(path)
                self.admit(content)
                if native.is_json(content):
                    raise ValueError("only text presets can be included, and this is JSON")
        except OSError as error:
            raise ValueError(f"cannot include {name[:99]!r}: {error.strerror}") from None
        return path, content

    def _select(self, names: str) -> Selection:
        words = re.split("[ ,;]+", names)
        if "all" in words:
            return None
        chosen = {self._indices[word] for word in words if word in self._indices}
        if not chosen:
            self._doubt(
                f"Channel {names[:40].upper()!r} selects nothing in "
                f"{speakers.describe(self._channels)}, so its rows are left out"
            )
        return tuple(sorted(chosen))

    def _band(self, command: str, parameters: str, rows: RowReader) -> Band | None:
        """The band of a line, or None for one that does not change the sound."""
        name = command[:-1] if command.endswith(":") else ""
        is_row = name.startswith("filter") and parameters.startswith(("on ", "off "))
        if is_row or re.fullmatch(r"filter ?\d*", name):
            return rows.band(parameters)
        if name == "preamp":
            match = re.fullmatch(rf"({NUMBER}) ?(db)?", parameters)
            if match is None:
                raise ValueError(f"Preamp takes a gain such as -3 dB, not {parameters!r}")
            return Gain(number(match[1]))
        if name == "graphiceq":
            points = [point.split() for point in parameters.split(";") if point.strip()]
            if any(len(point) != 2 or number(point[1]) for point in points):
                raise ValueError(
                    "GraphicEQ is not supported unless it is flat: "
                    "use the parametric preset (AutoEq's ParametricEQ.txt)"
                )
        elif name == "device" and parameters != "all":
            raise ValueError("Device is not supported, except for 'Device: all'")
        elif _UNSUPPORTED.fullmatch(name):
            raise ValueError(f"{name.capitalize()} is not supported, and it changes the sound")
        elif name not in _REW_HEADER and _MISTYPED.search(f"{command} {parameters}".strip()):
            raise ValueError(
                "this looks like a command, but does not start with 'Filter:', 'Preamp:' or "
                "'Include:'; mend it, or put # before it"
            )
        elif re.fullmatch(r"channel( (all|[lrc]|lfe|sub|[rs][lr]|\d))+", command):
            self._doubt("Channel has no colon, so this line is ignored")
        return None

    def _add(self, band: Band, selection: Selection) -> None:
        self.rows += 1
        if self.rows > _checks.MAX_BANDS:
            raise ValueError(f"too many bands: the limit is {_checks.MAX_BANDS}")
        if selection != ():
            self.bands.append(band._replace({"channels": selection}))
