"""Files that people take for presets and that peakeq does not read: what each is, and the cure."""

import re
from typing import NoReturn

from .._files import text
from .apo.lines import has_command
from .source import Source

_TELLING = 2**16  # characters; a file shows its kind within these
_NUMBER = r'"?[-+]?[\d.]++(?:,\d+)?(?:e[-+]?\d+)?"?'
_ROWS = "rows such as 'Filter: ON PK Fc 100 Hz Gain -3 dB Q 1'"
_KINDS = (
    (
        r"filter\.graph|libpipewire-module-",
        "a PipeWire configuration, which is not read, since what its filters mean depends on "
        f"PipeWire's version; load the file that it was made from, or write its bands as {_ROWS}",
    ),
    (
        r"^\[(frequencies|gains|qualities)\d*\]",
        "one of Peace's own files; load the peace.txt that Peace writes for Equalizer APO",
    ),
    (
        r'^(filtercurve|graphiceq): ?\w+="',
        "an Audacity curve; save its points as rows of Hz and dB, and give those to pq.load_curve "
        "and pq.fit",
    ),
    (
        r"\A\s*+<[?!\w]",
        f"XML or a web page; export the filters as text, or download the raw file, with {_ROWS}",
    ),
    (
        rf"(^ *+{_NUMBER} *+\n){{8}}",
        "a list of samples, such as an impulse response, and peakeq has no convolver; "
        "load the parametric preset instead",
    ),
    (
        rf"(^[ \t]*+{_NUMBER}[ \t,;]++{_NUMBER}.*+\n?\n?){{2}}|^[ \t]*+\"?freq.*+\n[ \t]*+\d",
        "a table of numbers, such as a measurement or a target curve; `peakeq fit` (pq.load_curve "
        f"and pq.fit) makes bands from a curve, and bands are written as {_ROWS}",
    ),
)


def _kind(content: str) -> str | None:
    start = content[:_TELLING]
    found = (kind for pattern, kind in _KINDS if re.search(pattern, start, re.I | re.M))
    return None if has_command(content) else next(found, None)


def recognises(content: str) -> bool:
    return _kind(content) is not None


def refuse(source: Source) -> NoReturn:
    with text.located(source.path):
        raise ValueError(f"no EQ was read: this is {_kind(source.content)}")
