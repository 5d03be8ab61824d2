"""The commands of Equalizer APO's format: which lines count, on which channels, in which files."""

import dataclasses
import os
import re
from collections.abc import Callable
from pathlib import Path

from ..._bands import Band, Gain
from ..._files import text
from .. import mixing, speakers
from ..source import Source, check_count
from . import copies, graphic_eq, notes, places, prose
from .graphic_eq import Curve
from .lines import CONDITIONS, NUMBER, ON_SELECTION, UNSUPPORTED, Line, check_length, number, split
from .places import Entry, Place, Scope, Selection
from .rows import RowReader
from .thousands import Thousands

MAX_DEPTH = 16
MAX_INCLUDES = 256
_MAX_PLACES = 8  # that are compared, since each takes a reading of the whole file


_SPELLINGS = {"vstplugin": "VSTPlugin", "loudnesscorrection": "LoudnessCorrection"}
_JOINED = re.compile(r"\b(filter ?\d*|preamp|graphiceq|include) ?:")


def read(source: Source) -> list[Band]:
    reader = _Reader(source, None)
    if not reader.rows:
        with text.located(source.path):
            raise ValueError(
                "no EQ found: expected lines such as 'Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 1'"
            )
    entries = reader.entries
    if reader.has_places:
        reached = places.reached([*reader.scopes])
        with text.located(source.path):
            if len(reached) > _MAX_PLACES:
                raise ValueError(places.refusal(reached))
        quiet = dataclasses.replace(source, doubts=[], left_out=[])
        sounds = {place: tuple(_Reader(quiet, place).entries) for place in reached}
        with text.located(source.path):
            entries = [*places.one_sound(sounds, source)]
    return graphic_eq.expand(entries, source)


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


def _is_row(line: Line) -> bool:
    if line.command.startswith("filter") and line.parameters.startswith(("on ", "off ")):
        return True
    return re.fullmatch(r"filter ?\d*", line.command) is not None


def _preamp(parameters: str, doubt: Callable[[str], None]) -> float:
    match = re.fullmatch(rf"({NUMBER}) ?(?:db\b(.*))?", parameters)
    if match is None or (match[2] and not prose.is_remark(match[2], doubt)):
        raise ValueError(f"Preamp takes a gain such as -3 dB, not {parameters!r}")
    return number(match[1])


def _changes_nothing(line: Line, selection: Selection) -> bool:
    if line.command in ON_SELECTION and (selection == () or not line.parameters):
        return True
    if line.command == "delay":
        delay = re.fullmatch(rf"({NUMBER}) ?(ms|samples?)?", line.parameters)
        return delay is not None and number(delay[1]) == 0
    return line.command == "loudnesscorrection" and line.parameters.split()[:2] == ["state", "0"]


def _with_gains_in_order(lines: list[Line]) -> list[Line | float]:
    """Put back the gains that the writer summed on line 1, unless someone has changed that line."""
    gains = {
        line.number: gain
        for line in lines
        if line.command == "#" and (gain := notes.gain(line.whole)) is not None
    }
    first = re.fullmatch(rf"preamp: ({NUMBER}) db", lines[0].whole) if gains else None
    if first is None or number(first[1]) != notes.total([*gains.values()]):
        return [*lines]
    return [gains.get(line.number, line) for line in lines[1:]]


def _header(lines: list[Line]) -> range:
    """The numbers of the lines from REW's "Notes:" to the name of its measurement."""
    starts = {line.command: line.number for line in reversed(lines)}
    end = starts.get("equaliser", starts.get("equalizer"))
    return range(0) if end is None else range(starts.get("notes", end), end + 2)


class _Reader:
    """One reading of a file and of those that it includes: for one place, or of every line."""

    def __init__(self, source: Source, place: Place | None) -> None:
        self.entries: list[Entry] = []
        self.rows = 0  # including those for channels that the audio lacks
        self.has_places = False
        self.scopes: dict[Scope, None] = {}  # those that have rows or choose channels, in order
        self._router: str | None = (
            None  # a Copy that is left out, and gave the channels new meanings
        )
        self._source, self._place = source, place
        self._size = self._lines = self._includes = 0
        self._path, self._line = source.path, 0
        self._indices = speakers.indices(source.layout)
        with text.located(source.path):
            self._admit(source.content)
        self._read(source.path, source.content, None, Scope(), ())

    def _doubt(self, cause: str) -> None:
        self._source.doubt(cause, self._line, self._path)

    def _admit(self, content: str) -> None:
        """Count a file against the limits, before any time is spent on it."""
        self._size += len(content)
        self._lines += content.count("\n")
        text.check_size(self._size)
        check_length(self._lines)

    def _read(
        self,
        path: Path,
        content: str,
        selection: Selection,
        outer: Scope,
        parents: tuple[Path, ...],
    ) -> None:
        lines = list(split(content))
        thousands = Thousands(
            (line.parameters for line in lines if _is_row(line)),
            (line.parameters for line in lines if line.command == "preamp"),
        )
        rows = RowReader(self._source.shelf_freq, thousands, self._doubt)
        header, scope, rate, first = _header(lines), outer, None, (selection, outer)
        for line in _with_gains_in_order(lines):
            if not isinstance(line, Line):
                if self._applies(outer):
                    with text.located(path, 1):
                        self._add(Gain(line), *first)
                continue
            self._path, self._line, included = path, line.number, None
            with text.located(path, line.number):
                if line.command in ("channel", "device") and _JOINED.search(line.parameters):
                    raise ValueError("each command needs a line of its own")
                if line.command == "#":
                    rate = notes.rate(line.whole, rate)
                elif line.command in ("device", "stage"):
                    scope = self._move(line, scope, outer)
                elif not self._applies(scope):
                    pass
                elif line.command == "include":
                    included = self._open((*parents, path), line.as_written.strip('"'))
                elif line.command == "channel":
                    selection = self._select(line.parameters)
                    self.scopes[scope] = None
                elif _is_row(line):
                    if band := rows.band(line.parameters, line.remark):
                        self._add(band._made_for(rate) if rate else band, selection, scope)
                elif line.command == "preamp":
                    self._add(Gain(_preamp(line.parameters, self._doubt)), selection, scope)
                elif line.command == "graphiceq":
                    self._add(graphic_eq.parse(line, path), selection, scope)
                elif line.command not in UNSUPPORTED:
                    prose.check(line, line.number in header, self._doubt)
                elif line.command == "copy":
                    self._copy(line, scope)
                elif not _changes_nothing(line, selection):
                    self._leave_out(line)
            if included:
                self._read(*included, selection, scope, (*parents, path))

    def _applies(self, scope: Scope) -> bool:
        return self._place is None or scope.has(self._place)

    def _move(self, line: Line, scope: Scope, outer: Scope) -> Scope:
        if line.command == "device":
            devices = places.devices(re.split(r"\s(?:#|//)", line.as_written)[0])
            scope = scope._replace(devices=devices or outer.devices)
        else:
            scope = scope._replace(sides=places.sides(line.parameters))
            if {"pre-mix", "post-mix"} <= set(line.parameters.split()):
                self._doubt("the rows of both stages are taken once; Equalizer APO runs them twice")
        self.has_places |= scope != Scope()
        return scope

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
                self._admit(content)
                if other := self._source.other_format(content):
                    raise ValueError(f"only Equalizer APO's text can be included, not {other}")
        except OSError as error:
            raise ValueError(f"cannot include {name[:99]!r}: {error.strerror}") from None
        self._source.included.append(path)
        return path, content

    def _select(self, names: str) -> Selection:
        words = re.split("[ ,;]+", names)
        if "all" in words:
            return None
        chosen = {self._indices[word] for word in words if word in self._indices}
        if not chosen:
            self._doubt(
                f"Channel {names[:40].upper()!r} selects nothing in "
                f"{speakers.describe(self._source.layout)}, so its rows are left out"
            )
        elif unknown := [word for word in words if word and not speakers.is_name(word)]:
            self._doubt(
                f"{unknown[0][:40].upper()!r} is no channel, so it is ignored: use numbers from 1, "
                "or names such as L and R"
            )
        return tuple(sorted(chosen))

    def _copy(self, line: Line, scope: Scope) -> None:
        routes = copies.routes(line.parameters, self._indices)
        if routes is None or not mixing.only_scales(routes):
            name = self._leave_out(line)
            if routes is None or not mixing.keeps_channels(routes):
                self._router = name
            return
        for channel, inputs in routes.items():
            if isinstance(channel, int):
                for band in mixing.scaling(inputs.get(channel, 0.0)):
                    self._add(band, (channel,), scope)

    def _leave_out(self, line: Line) -> str:
        """Pass over a command if the caller allows that, and give its name and place."""
        command = _SPELLINGS.get(line.command) or line.command.capitalize()
        refusal = f"{command} is not supported, and it changes the sound"
        if line.command in CONDITIONS:
            raise ValueError(f"{refusal}, since it decides which rows count")
        file = "" if self._path == self._source.path else f" of {self._path.name}"
        name = f"{command} on line {line.number}{file}"
        self._source.leave_out(name, refusal)
        return name

    def _add(self, entry: Band | Curve, selection: Selection, scope: Scope) -> None:
        self.rows += 1
        check_count(self.rows)
        self.scopes[scope] = None
        if self._router and selection is not None and (self._place or not self.has_places):
            raise ValueError(
                f"this acts on some channels only, so what it means depends on {self._router}, "
                "which cannot be left out"
            )
        if selection != ():
            self.entries.append((entry, selection))
