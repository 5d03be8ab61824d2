"""Which channel of the audio each of Equalizer APO's names means."""

from typing import TypeAlias

# A count of channels, or their speakers in order by FFmpeg's names, such as ("FL", "FR", "LFE").
Layout: TypeAlias = int | tuple[str, ...]

_USUAL = {
    1: "FC",
    2: "FL FR",
    4: "FL FR BL BR",
    6: "FL FR FC LFE SL SR",
    8: "FL FR FC LFE BL BR SL SR",
}
_NAMES = {
    "FL": "l",
    "FR": "r",
    "FC": "c",
    "LFE": "lfe",
    "BL": "rl",
    "BR": "rr",
    "BC": "rc",
    "SL": "sl",
    "SR": "sr",
}
_STAND_INS = {"rl": "sl", "rr": "sr", "sl": "rl", "sr": "rr", "sub": "lfe"}


def count(layout: Layout) -> int:
    return layout if isinstance(layout, int) else len(layout)


def describe(layout: Layout) -> str:
    names = "" if isinstance(layout, int) else f" ({' '.join(layout)})"
    return f"{count(layout)}-channel audio{names}"


def is_name(word: str) -> bool:
    """Whether any audio has a channel of this name or number, in lower case."""
    return word in (*_NAMES.values(), *_STAND_INS) or (word.isdecimal() and bool(word.strip("0")))


def indices(layout: Layout) -> dict[str, int]:
    """The channel of each name, in lower case, and of each number from 1."""
    speakers = _USUAL.get(layout, "").split() if isinstance(layout, int) else layout
    named = {_NAMES[name]: index for index, name in enumerate(speakers) if name in _NAMES}
    stand_ins = {name: named[other] for name, other in _STAND_INS.items() if other in named}
    return stand_ins | named | {str(index + 1): index for index in range(count(layout))}
