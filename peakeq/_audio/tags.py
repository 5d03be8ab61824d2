"""The whole metadata of FLAC and MP3, cover art included, where libsndfile knows ten tags.

The encoder writes after a gap, and the source's own bytes then fill that gap.
"""

from collections.abc import Iterator
from typing import IO

from .stream import MAX_METADATA

_STREAM_INFO_END = 42
_PADDING, _LAST = 1, 0x80
_KEPT_BLOCKS = (4, 5, 6)  # comments, cue sheet and pictures


def id3_length(file: IO[bytes]) -> int:
    """The length of the ID3v2 tag at the start of a file, or 0."""
    file.seek(0)
    head = file.read(10)
    if len(head) < 10 or not head.startswith(b"ID3"):
        return 0
    footer = 10 if head[5] & 0x10 else 0
    return 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(head[6:]))) + footer


def _flac_blocks(file: IO[bytes], start: int) -> Iterator[tuple[int, int]]:
    """The type and length of each metadata block, with the file at the block's body."""
    at, last = start + 4, False
    while not last:
        file.seek(at)
        head = file.read(4).ljust(4, b"\xff")
        last, length = head[0] >= _LAST, int.from_bytes(head[1:])
        at += 4 + length
        yield head[0] % _LAST, length


def extract(file: IO[bytes], container: str) -> bytes:
    """What `restore` takes; nothing for other containers, or past the limit on metadata."""
    start, kept = id3_length(file), bytearray()
    if container == "MP3" and start <= MAX_METADATA:
        file.seek(0)
        kept += file.read(start)
    elif container == "FLAC":
        for kind, length in _flac_blocks(file, start):
            if kind in _KEPT_BLOCKS:
                kept += bytes([kind]) + length.to_bytes(3) + file.read(length)
            if len(kept) > MAX_METADATA:
                return b""
    return bytes(kept)


def restore(file: IO[bytes], container: str, metadata: bytes) -> None:
    """Fill the gap of `len(metadata)` bytes at the start of a finished file."""
    if container == "FLAC":
        file.seek(len(metadata))
        head = file.read(_STREAM_INFO_END)
        # The blocks that the encoder put after the stream's description become padding.
        spare = sum(4 + length for kind, length in _flac_blocks(file, len(metadata)) if kind) - 4
        metadata = head + metadata + bytes([_PADDING | _LAST]) + spare.to_bytes(3) + bytes(spare)
    file.seek(0)
    file.write(metadata)
