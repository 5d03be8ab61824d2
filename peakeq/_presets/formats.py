"""The table of formats. A new one is a file with its reader or writer, and a row here."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from .._bands import Band
from . import (
    apo_reader,
    apo_writer,
    camilladsp_reader,
    camilladsp_writer,
    easyeffects,
    foreign,
    minidsp,
    own,
)
from .source import Source

Writer: TypeAlias = Callable[[Sequence[Band], float | None], str]


class Format(NamedTuple):
    name: str
    title: str
    recognises: Callable[[str], bool]
    read: Callable[[Source], list[Band]]  # a ValueError from it starts with the file's name
    write: Writer | None = None
    suffixes: tuple[str, ...] = ()  # of the names that it is written to by default

    def other(self, content: str) -> str | None:
        """The title of the content's format, unless it is this one."""
        found = recognise(content)
        return None if found is self else found.title


# The first to recognise a file reads it. Equalizer APO's text may hold any prose, so it is last.
FORMATS = (
    Format("easyeffects", "EasyEffects' JSON", easyeffects.recognises, easyeffects.read),
    Format(
        "camilladsp",
        camilladsp_writer.TITLE,
        camilladsp_reader.recognises,
        camilladsp_reader.read,
        camilladsp_writer.dumps,
        (".yml", ".yaml"),
    ),
    Format("minidsp", minidsp.TITLE, minidsp.recognises, minidsp.read, minidsp.dumps),
    Format("foreign", "a file that is no preset", foreign.recognises, foreign.refuse),
    Format("peakeq", "JSON", own.recognises, own.read, own.dumps, (".json",)),
    Format("apo", apo_writer.TITLE, lambda _: True, apo_reader.read, apo_writer.dumps, (".txt",)),
)
WRITERS = {each.name: each.write for each in reversed(FORMATS) if each.write}


def recognise(content: str) -> Format:
    return next(each for each in FORMATS if each.recognises(content))


def writer(path: Path, name: str | None) -> Writer:
    """The writer of this name, or else the one for the path's extension."""
    names = ", ".join(WRITERS)
    if name is None:
        usual = {suffix: each.name for each in reversed(FORMATS) for suffix in each.suffixes}
        if path.suffix.lower() not in usual:
            raise ValueError(
                f"the name must end in {' or '.join(usual)}, "
                f"unless format= (--format) is one of {names}"
            )
        name = usual[path.suffix.lower()]
    if not isinstance(name, str) or name.lower() not in WRITERS:
        raise ValueError(f"format must be one of {names}, not {name!r}")
    return WRITERS[name.lower()]
