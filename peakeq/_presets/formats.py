"""The tables of formats. A new one is a file with its reader or writer, and a row here."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from .. import _checks
from .._bands import Band
from .._files import text
from . import apo, camilladsp, easyeffects, foreign, impulse, minidsp, own, pipewire, wavelet
from .export import Export
from .source import Source

_APO, _CAMILLADSP, _MINIDSP = "Equalizer APO's text", "a CamillaDSP configuration", "a miniDSP list"


class Reader(NamedTuple):
    title: str
    recognises: Callable[[str], bool]
    read: Callable[[Source], list[Band]]  # a ValueError from it starts with the file's name

    def other(self, content: str) -> str | None:
        """The title of the content's format, unless it is this one."""
        found = recognise(content)
        return None if found is self else found.title


class Writer(NamedTuple):
    title: str
    write: Callable[[Export], str | bytes]
    suffixes: tuple[str, ...] = ()  # of the names that it is written to by default

    def encode(self, bands: Sequence[Band], sample_rate: float | None, channels: int) -> bytes:
        """The file's content, with a warning for each way in which it is not these bands."""
        export = Export(bands, sample_rate, channels, self.title)
        content = self.write(export)
        if isinstance(content, str):
            text.check_size(len(content))
            content = content.encode("ascii")
        for doubt in export.doubts:
            _checks.warn(doubt)
        return content


# The first to recognise a file reads it. Equalizer APO's text may hold any prose, so it is last.
READERS = (
    Reader("EasyEffects' JSON", easyeffects.recognises, easyeffects.read),
    Reader(_CAMILLADSP, camilladsp.recognises, camilladsp.read),
    Reader(_MINIDSP, minidsp.recognises, minidsp.read),
    Reader("a file that is no preset", foreign.recognises, foreign.refuse),
    Reader("JSON", own.recognises, own.read),
    Reader(_APO, lambda _: True, apo.read),
)
WRITERS = {
    "apo": Writer(_APO, apo.dumps, (".txt",)),
    "peakeq": Writer("JSON", own.dumps, (".json",)),
    "camilladsp": Writer(_CAMILLADSP, camilladsp.dumps, (".yml", ".yaml")),
    "minidsp": Writer(_MINIDSP, minidsp.dumps),
    "pipewire": Writer("PipeWire's text", pipewire.dumps),
    "wavelet": Writer("Wavelet's curve", wavelet.dumps),
    "impulse": Writer("an impulse response", impulse.as_played, (".wav",)),
    "linear-phase-impulse": Writer("a linear-phase impulse response", impulse.linear_phase),
}


def recognise(content: str) -> Reader:
    return next(each for each in READERS if each.recognises(content))


def writer(path: Path, name: str | None) -> Writer:
    """The writer of this name, or else the one for the path's extension."""
    names = ", ".join(WRITERS)
    if name is None:
        usual = {suffix: name for name, each in WRITERS.items() for suffix in each.suffixes}
        if path.suffix.lower() not in usual:
            raise ValueError(
                f"the name must end in {' or '.join(usual)}, "
                f"unless format= (--format) is one of {names}"
            )
        name = usual[path.suffix.lower()]
    if not isinstance(name, str) or name.lower() not in WRITERS:
        raise ValueError(f"format must be one of {names}, not {name!r}")
    return WRITERS[name.lower()]
