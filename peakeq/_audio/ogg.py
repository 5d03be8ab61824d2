"""The pages of an Ogg file: where its streams begin and end, and its header packets."""

import itertools
import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

from . import scan
from .stream import MAX_METADATA

_HEAD = struct.Struct("<5sBqIIIB")
_CHECKSUM = slice(22, 26)
_LONGEST_PAGE = _HEAD.size + 255 * 256
_CAPTURE = re.compile(b"OggS\0")
_CONTINUED, _LAST = 1, 4
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Page(NamedTuple):
    flags: int
    position: int
    serial: int
    number: int
    lacing: bytes
    body: bytes
    checksum: int = 0  # this and `start` are as found in a file
    start: int = 0

    @property
    def end(self) -> int:
        return self.start + _HEAD.size + len(self.lacing) + len(self.body)

    @property
    def is_last(self) -> bool:
        return bool(self.flags & _LAST)

    def is_intact(self) -> bool:
        return self.pack()[_CHECKSUM] == self.checksum.to_bytes(4, "little")

    def pack(self) -> bytes:
        fields = b"OggS\0", self.flags, self.position, self.serial, self.number, 0, len(self.lacing)
        page = _HEAD.pack(*fields) + self.lacing + self.body
        # Ogg's checksum is zlib's with the bits in the other order, and with nothing inverted.
        mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFF_FFFF) ^ 0xFFFF_FFFF
        checksum = mirrored.to_bytes(4).translate(_MIRRORED)
        return page[: _CHECKSUM.start] + checksum + page[_CHECKSUM.stop :]

    def patch(self, **changes: Any) -> list[tuple[int, bytes]]:
        """What to write where, to change the page in its file. A damaged page stays damaged."""
        changed = self._replace(**changes)
        if changed == self or not self.is_intact():
            return []
        return [(self.start, changed.pack()[: None if "body" in changes else _HEAD.size])]


def pages(file: IO[bytes], at: int = 0) -> Iterator[Page]:
    """The whole pages that follow each other from here."""
    while len(head := scan.read(file, at, _HEAD.size)) == _HEAD.size and head[:4] == b"OggS":
        _, flags, position, serial, number, checksum, count = _HEAD.unpack(head)
        lacing = file.read(count)
        body = file.read(sum(lacing))
        if len(lacing) + len(body) < count + sum(lacing):
            return
        page = Page(flags, position, serial, number, lacing, body, checksum, at)
        yield page
        at = page.end


def links(file: IO[bytes]) -> list[int]:
    """Where each link of a chain begins. Streams that begin side by side are one link."""
    starts, end = [], None
    for at in scan.find(file, scan.SIGNATURES["OGG"], 0):
        if at != end:
            starts.append(at)
        end = next((page.end for page in pages(file, at)), None)
    return starts


def has_several_streams(file: IO[bytes]) -> bool:
    return len({page.serial for page in itertools.islice(pages(file), 2)}) > 1


def open_ended(file: IO[bytes]) -> list[tuple[int, bytes]]:
    """What to write where, so that a decoder does not trim the audio to its stated length."""
    places = scan.find(file, _CAPTURE, max(scan.size(file) - _LONGEST_PAGE, 0))
    last = [page for at in places for page in itertools.islice(pages(file, at), 1) if page.is_last]
    return last[-1].patch(position=1 << 48) if last else []


def damage(file: IO[bytes]) -> str | None:
    """What is wrong with the pages, if anything. Decoders pass over a bad one in silence."""
    at, is_ended = 0, False
    numbers: dict[int, int] = {}
    for page in pages(file):
        if not page.is_intact() or numbers.get(page.serial, page.number) != page.number:
            break
        # A recording of a broadcast skips from its headers to wherever the audio then was.
        if page.position > 0 or page.serial in numbers:
            numbers[page.serial] = page.number + 1
        at, is_ended = page.end, page.is_last
    if is_ended:
        return scan.surplus_from(file, at)
    if any(scan.find(file, _CAPTURE, at + 1)) or any(pages(file, at)):
        return f"the input is damaged at byte {at:,}, and the audio there is missing"
    return "the input is truncated: its Ogg stream has no end"


def headers(file: IO[bytes]) -> tuple[list[bytes], int]:
    """The first stream's packets that come before its audio, and where their last page ends."""
    packets, serial = [bytearray()], None
    for page in pages(file):
        serial = page.serial if serial is None else serial
        at = 0
        for length in page.lacing if page.serial == serial else b"":
            packets[-1] += page.body[at : at + length]
            at += length
            if length < 255:
                packets.append(bytearray())
        if len(packets) > (3 if packets[0].startswith(b"\x01vorbis") else 2):
            return [bytes(packet) for packet in packets[:-1]], page.end
        if page.end > 2 * MAX_METADATA:
            break
    return [bytes(packets[0])], 0


def _lacing(packet: bytes) -> bytes:
    return b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255])


def with_headers(file: IO[bytes], header: bytes, comments: bytes, target: IO[bytes]) -> None:
    """Copy a file of one stream, with these as its first two packets."""
    packets, end = headers(file)
    first = next(pages(file))
    target.write(first._replace(lacing=_lacing(header), body=header).pack())
    number = 1
    for packet in comments, *packets[2:]:
        lacing = _lacing(packet)
        for at in range(0, len(lacing), 255):
            part, body = lacing[at : at + 255], packet[255 * at : 255 * (at + 255)]
            position = -1 if part[-1] == 255 else 0
            page = Page(_CONTINUED if at else 0, position, first.serial, number, part, body)
            target.write(page.pack())
            number += 1
    for later, page in enumerate(pages(file, end), number):
        target.write(page._replace(number=later).pack())
