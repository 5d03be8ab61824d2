"""What readers and writers exchange."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Block = NDArray[np.float64]
Write = Callable[[NDArray[Any]], None]
Layout = tuple[str, ...]  # each channel's speaker, by FFmpeg's names; empty if the file names none

MAX_METADATA = 16 << 20  # bytes
# The most frames that an encoder adds at one end: Opus's longest packet, or nearly three of HE-AAC.
MAX_PADDING = 5760
_JITTER = 0.06  # seconds by which time stamps may run ahead of the audio
_BLOCK_SAMPLES = 1 << 16  # few enough for every pass over a block to stay in the cache


class Picture(NamedTuple):
    data: bytes
    mime: str
    role: int = 3  # as ID3 and FLAC number them: the front cover
    description: str = ""


class Tag(NamedTuple):
    """One item of metadata. Without a `value`, only its own `scheme` can hold it."""

    name: str  # that of a Vorbis comment, where there is one
    value: str | Picture | None = None  # several texts are parted by NUL
    scheme: str = ""
    raw: bytes = b""  # the item as that scheme stores it


@dataclass(frozen=True)
class Info:
    """All of a recording but its samples. `container` and `subtype` are libsndfile's names."""

    sample_rate: int
    channels: int
    frames: int | None  # None when it is not known beforehand
    container: str
    subtype: str
    tags: tuple[Tag, ...] = ()
    layout: Layout = ()
    bitrate: float | None = None  # of a lossy codec, in bits per second
    has_video: bool = False

    @property
    def block_frames(self) -> int:
        return max(_BLOCK_SAMPLES // self.channels, 1)


@dataclass(frozen=True)
class Source:
    """An open recording. Each block may be changed in place, and lasts until the next is read."""

    info: Info
    blocks: Iterator[Block]
    notes: list[str]  # what was wrong with the input; complete once `blocks` is exhausted
    estimate: float | None = None  # of the frames, where `info` does not have them


class Unrecognised(ValueError):
    """One reader cannot open the file, though another may."""


def truncation(found: int, expected: int | None) -> str:
    share = f"{found:,}" if expected is None else f"{found:,} of its {expected:,}"
    return f"the input is truncated: it ends after {share} frames"


def understatement(stated: int) -> str:
    return f"it states a length of {stated:,} frames but has more, and all are used"


def gaps(seconds: float) -> list[str]:
    """A note, if the time stamps run further ahead of the audio than rounding explains."""
    note = f"the input has gaps of {seconds:.2f} s in all, which are closed up"
    return [note] if seconds > _JITTER else []


def surplus(size: int) -> str:
    return f"{size:,} bytes lie past the length that its header states, and are left out"


def trimmed(blocks: Iterator[Block], length: int, notes: list[str]) -> Iterator[Block]:
    """Stop at `length` if only padding follows. If more does, the length is wrong."""
    done, beyond = 0, []
    for block in blocks:
        room, done = max(length - done, 0), done + len(block)
        if room < len(block):
            beyond.append(block[room:].copy())
        if room:
            yield block[:room]
        if done > length + MAX_PADDING:
            notes.append(understatement(length))
            yield np.concatenate(beyond)
            yield from blocks
            return
