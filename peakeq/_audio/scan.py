"""Looking through the bytes of a file, in flat memory."""

import os
import re
import select
import struct
import sys
from collections.abc import Iterator
from typing import IO

from .stream import surplus

_STEP = 1 << 20
_LONGEST_MATCH = 64
_PATIENCE = 1.0  # seconds
_NOT_ZERO = re.compile(rb"[^\0]")
# How each kind of file begins, closely enough that no audio holds the same bytes by chance.
SIGNATURES = {
    kind: re.compile(pattern, re.DOTALL)
    for kind, pattern in {
        "WAV": rb"R(?:IFF|IFX|F64)....WAVE",
        "W64": rb"riff\x2e\x91\xcf\x11\xa5\xd6",
        "AIFF": rb"FORM....AIF[FC]",
        "CAF": rb"caff\0\x01\0\0desc",
        "AU": rb"\.snd\0\0......\0\0\0[\x01-\x1b]\0",
        "FLAC": rb"fLaC[\0\x80]\0\0\x22",
        "OGG": rb"OggS\0\x02\0{8}",
        "M4A": rb"ftyp(?<=\0\0\0.ftyp)[ -~]{4}",  # four bytes into the file
        "WebM": rb"\x1a\x45\xdf\xa3.{1,8}\x42\x86\x81\x01",
        "WMA": rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9",
        "TTA": rb"TTA1\x01\0.\0[\x08\x10\x18]\0",
        # The first block of a frame, at sample 0, with samples in it.
        "WavPack": rb"wvpk...\0.\x04.{6}\0{4}(?!\0{4}).{5}[\x08-\x0f\x18-\x1f\x88-\x8f\x98-\x9f]",
    }.items()
}


def size(file: IO[bytes]) -> int:
    return file.seek(0, os.SEEK_END)


def read(file: IO[bytes], at: int, length: int) -> bytes:
    file.seek(at)
    return file.read(max(length, 0))


def copy(file: IO[bytes], start: int, stop: int, target: IO[bytes]) -> None:
    for at in range(start, stop, _STEP):
        target.write(read(file, at, min(_STEP, stop - at)))


def find(file: IO[bytes], pattern: re.Pattern[bytes], start: int) -> Iterator[int]:
    """Where `pattern` occurs, from `start` on."""
    step = 4096
    while data := read(file, start, step + _LONGEST_MATCH):
        for match in pattern.finditer(data):
            # The steps overlap, so that a pattern can look behind it as well as ahead.
            if match.start() < step + 8 and (match.start() >= 8 or step == 4096):
                yield start + match.start()
        start, step = start + step, _STEP


def syncsafe(data: bytes) -> int:
    """A number of ID3's, which has seven bits to the byte."""
    return sum(byte << 7 * place for place, byte in enumerate(reversed(data)))


def id3_length(file: IO[bytes], at: int = 0) -> int:
    """The length of the ID3v2 tag at this place, or 0."""
    head = read(file, at, 10)
    if not re.fullmatch(rb"ID3[\x02-\x04]..[\0-\x7f]{4}", head, re.DOTALL):
        return 0
    return 10 + syncsafe(head[6:]) + (10 if head[5] & 0x10 else 0)


def kind(file: IO[bytes]) -> str:
    """The key of the file's signature, or "" if it has none of them."""
    head = read(file, id3_length(file), _LONGEST_MATCH)
    found = (name for name, mark in SIGNATURES.items() if mark.match(head, 4 * (name == "M4A")))
    return next(found, "")


def chunks(file: IO[bytes], at: int, head: str, align: int) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and length of each chunk's body. `head` is the struct of name and length."""
    width, end = struct.calcsize(head), size(file)
    while at + width <= end:
        name, length = struct.unpack(head, read(file, at, width))
        if not re.fullmatch(rb"[ -~]{4}", name) or length < 0:
            return
        yield name, at + width, length
        at += width + length + -length % align


def is_trailer(file: IO[bytes], start: int, stop: int) -> bool:
    """Whether these bytes, which follow some audio, are a tag or padding."""
    first = next(find(file, _NOT_ZERO, start), stop)
    while first < stop and (length := id3_length(file, first)):  # an MP3 starts with one too
        first = next(find(file, _NOT_ZERO, first + length), stop)
    return (
        first >= stop
        or read(file, first, 8).startswith((b"TAG", b"APETAGEX", b"LYRICS"))
        or b"APETAGEX" in read(file, max(stop - 160, start), min(stop - start, 160))
    )


def surplus_from(file: IO[bytes], at: int) -> str | None:
    """A note on what follows the end of the audio, unless that is a tag or padding."""
    end = size(file)
    return surplus(end - at) if end - at > 8 and not is_trailer(file, at, end) else None


def rest_of_pipe(pipe: IO[bytes], limit: int) -> tuple[bytes, bool]:
    """What a pipe still has, and whether it then stays open and idle."""
    if sys.platform == "win32":
        return pipe.read(limit), False
    rest, was_blocking = b"", os.get_blocking(pipe.fileno())
    os.set_blocking(pipe.fileno(), False)
    try:
        while (more := pipe.read(_STEP)) != b"" and len(rest) < limit:
            rest += more or b""
            if not more and not select.select([pipe], [], [], _PATIENCE)[0]:
                return rest, True
    finally:
        os.set_blocking(pipe.fileno(), was_blocking)
    return rest, False
