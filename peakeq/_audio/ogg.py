"""The pages of an Ogg file: where its streams begin and end, and its header packets."""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

from . import scan
from .stream import MAX_METADATA

_HEAD = struct.Struct("<5sBqIIIB")
_CAPTURE = re.compile(b"OggS\0")
_CONTINUED, _LAST = 1, 4
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class _Page(NamedTuple):
    flags: int
    position: int
    serial: int
    lacing: bytes
    body: bytes

    def pack(self, number: int) -> bytes:
        fields = b"OggS\0", self.flags, self.position, self.serial, number, 0, len(self.lacing)
        page = _HEAD.pack(*fields) + self.lacing + self.body
        # Ogg's checksum is zlib's with the bits in the other order, and with nothing inverted.
        mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFF_FFFF) ^ 0xFFFF_FFFF
        return page[:22] + mirrored.to_bytes(4).translate(_MIRRORED) + page[26:]


def _pages(file: IO[bytes], at: int = 0) -> Iterator[tuple[_Page, int]]:
    """Each whole page with the place where it ends."""
    while len(head := scan.read(file, at, _HEAD.size)) == _HEAD.size and head[:4] == b"OggS":
        _, flags, position, serial, _, _, count = _HEAD.unpack(head)
        lacing = file.read(count)
        body = file.read(sum(lacing))
        if len(lacing) + len(body) < count + sum(lacing):
            return
        at = file.tell()
        yield _Page(flags, position, serial, lacing, body), at


def links(file: IO[bytes]) -> list[int]:
    """Where each link of a chain begins. Streams that begin side by side are one link."""
    starts, end = [], None
    for at in scan.find(file, scan.SIGNATURES["OGG"], 0):
        if at != end:
            starts.append(at)
        end = next((stop for _, stop in _pages(file, at)), None)
    return starts


def damage(file: IO[bytes]) -> str | None:
    """What is wrong with the pages, if anything. Decoders pass over a bad one in silence."""
    at, is_ended = 0, False
    numbers: dict[int, int] = {}
    for page, end in _pages(file):
        head = scan.read(file, at, _HEAD.size)
        number = _HEAD.unpack(head)[4]
        if not page.pack(number).startswith(head) or numbers.get(page.serial, number) != number:
            break
        # A recording of a broadcast skips from its headers to wherever the audio then was.
        if page.position > 0 or page.serial in numbers:
            numbers[page.serial] = number + 1
        at, is_ended = end, bool(page.flags & _LAST)
    if is_ended:
        return scan.surplus_from(file, at)
    if any(scan.find(file, _CAPTURE, at + 1)) or any(_pages(file, at)):
        return f"the input is damaged at byte {at:,}, and the audio there is missing"
    return "the input is truncated: its Ogg stream has no end"


def headers(file: IO[bytes]) -> tuple[list[bytes], int]:
    """The first stream's packets that come before its audio, and where their last page ends."""
    packets, serial = [bytearray()], None
    for page, end in _pages(file):
        serial = page.serial if serial is None else serial
        at = 0
        for length in page.lacing if page.serial == serial else b"":
            packets[-1] += page.body[at : at + length]
            at += length
            if length < 255:
                packets.append(bytearray())
        if len(packets) > (3 if packets[0].startswith(b"\x01vorbis") else 2):
            return [bytes(packet) for packet in packets[:-1]], end
        if end > 2 * MAX_METADATA:
            break
    return [bytes(packets[0])], 0


def with_comments(file: IO[bytes], comments: bytes, target: IO[bytes]) -> None:
    """Copy a file of one stream, with this as its second packet."""
    packets, end = headers(file)
    first, _ = next(_pages(file))
    target.write(first.pack(0))
    number = 1
    for packet in comments, *packets[2:]:
        lacing = b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255])
        for at in range(0, len(lacing), 255):
            part, body = lacing[at : at + 255], packet[255 * at : 255 * (at + 255)]
            position = -1 if part[-1] == 255 else 0
            page = _Page(_CONTINUED if at else 0, position, first.serial, part, body)
            target.write(page.pack(number))
            number += 1
    for later, (page, _) in enumerate(_pages(file, end), number):
        target.write(page.pack(later))
