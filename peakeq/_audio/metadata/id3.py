"""ID3v2, which MP3, AIFF and WAV carry, and the APE and ID3v1 tags that may end any file."""

import dataclasses
import re
import struct
from collections.abc import Iterable, Iterator
from typing import IO

from .. import scan
from ..stream import MAX_METADATA, Info, Picture, Tag
from . import genres, names

_NAMES = {key: name for table in (names.ID3, names.ID3_V2_2) for name, key in table.items()}
_NAMES |= {b"TYER": "DATE", b"TORY": "ORIGINALDATE"}
_ENCODINGS = "latin-1", "utf-16", "utf-16-be", "utf-8"
_WITH_LANGUAGE = b"COMM", b"COM", b"USLT", b"ULT"
_UNSYNCHRONISED, _EXTENDED = 0x80, 0x40
_V1_LENGTH = 128


def _split(data: bytes, encoding: int) -> tuple[str, bytes]:
    """The text up to its terminator, and what follows that."""
    pattern = rb"((?:..)*?)(?:\0\0|.?\Z)" if encoding in (1, 2) else rb"(.*?)(?:\0|\Z)"
    match = re.match(pattern, data, re.DOTALL)
    assert match
    return match[1].decode(_ENCODINGS[encoding], "replace"), data[match.end() :]


def _meaning(key: bytes, body: bytes) -> tuple[str, str | Picture | None]:
    name = _NAMES.get(key, f"{key.decode()} frame")
    if not body or body[0] >= len(_ENCODINGS):
        return name, None
    encoding, rest = body[0], body[1:]
    if key in (b"APIC", b"PIC"):
        rest = rest[3:] if key == b"PIC" else _split(rest, 0)[1]
        description, data = _split(rest[1:], encoding)
        role = int.from_bytes(rest[:1])
        return names.PICTURE, names.picture(data)._replace(role=role, description=description)
    if key in (b"TXXX", b"TXX", *_WITH_LANGUAGE):
        description, rest = _split(rest[3:] if key in _WITH_LANGUAGE else rest, encoding)
        if description and name != "LYRICS":
            name = names.common(description)
    elif key not in _NAMES:
        return name, None
    text = rest.decode(_ENCODINGS[encoding], "replace").replace("\ufeff", "").rstrip("\0")
    return name, genres.spelled_out(text) if name == "GENRE" else text


def parse(tag: bytes) -> Iterator[Tag]:
    if len(tag) < 10 or not tag.startswith(b"ID3"):
        return
    version, flags, data = tag[3], tag[5], tag[10 : 10 + scan.syncsafe(tag[6:10])]
    if flags & _UNSYNCHRONISED and version < 4:
        data = data.replace(b"\xff\0", b"\xff")
    at, width = 0, 3 if version == 2 else 4
    if flags & _EXTENDED:
        at = scan.syncsafe(data[:4]) if version == 4 else 4 + int.from_bytes(data[:4])
    head = re.compile(rb"([A-Z0-9 ]{%d})(.{%d})(.{%d})" % (width, width, 2 * width - 6), re.DOTALL)
    while match := head.match(data, at):
        key, size, frame_flags = match[1], int.from_bytes(match[2]), int.from_bytes(match[3])
        if version == 4 and max(match[2]) < 0x80:  # some programs write plain sizes here too
            after = match.end() + (safe := scan.syncsafe(match[2]))
            size = safe if head.match(data, after) or not any(data[after:][:64]) else size
        body, at = data[match.end() : match.end() + size], match.end() + size
        if version == 4 and not frame_flags & 0x4C:  # neither grouped, compressed nor encrypted
            if frame_flags & 2 or flags & _UNSYNCHRONISED:
                body = body.replace(b"\xff\0", b"\xff")
            body, frame_flags = body[4 * (frame_flags & 1) :], frame_flags & ~3
        name, value = _meaning(key, b"" if frame_flags & 0xFF else body)
        if key not in (b"TLEN", b"TLE", b"TSIZ", b"MLLT", b"ASPI", b"SEEK"):  # of the encoding
            yield Tag(name, value, f"ID3v2.{version}", _frame(key, body, version, frame_flags))
    if any(data[at:]):
        yield Tag("a damaged part of the ID3 tag")


def _to_syncsafe(number: int) -> bytes:
    return bytes(number >> shift & 0x7F for shift in (21, 14, 7, 0))


def _frame(key: bytes, body: bytes, version: int, flags: int = 0) -> bytes:
    size = _to_syncsafe(len(body)) if version == 4 else len(body).to_bytes(4)
    return key + size + flags.to_bytes(2) + body


def _translated(tag: Tag, version: int) -> bytes:
    encoding = 3 if version == 4 else 1

    def text(value: str) -> bytes:
        return f"{value}\0".encode(_ENCODINGS[encoding])

    key = names.ID3.get(tag.name, b"TXXX")
    if version == 3:
        key = {b"TDRC": b"TYER", b"TDOR": b"TORY"}.get(key, key)
    if isinstance(tag.value, Picture):
        data, mime, role, description = tag.value
        key, body = b"APIC", mime.encode() + bytes([0, role % 256]) + text(description) + data
    elif tag.value is None:
        return b""
    elif key in _WITH_LANGUAGE:
        body = b"XXX" + text("") + text(tag.value.replace("\0", "\n"))
    else:
        body = (text(tag.name) if key == b"TXXX" else b"") + text(tag.value)
    return _frame(key, bytes([encoding]) + body, version)


def holds(tag: Tag) -> bool:
    return tag.value is not None or tag.scheme in ("ID3v2.3", "ID3v2.4")


def pack(tags: Iterable[Tag]) -> bytes:
    """A whole tag, in the version that its frames came in."""
    tags = list(tags)
    version = 3 if any(tag.scheme == "ID3v2.3" for tag in tags) else 4
    scheme = f"ID3v2.{version}"
    frames = b"".join(
        tag.raw if tag.scheme == scheme else _translated(tag, version)
        for tag in names.merged(tags, scheme)
    )
    return frames and b"ID3" + bytes([version, 0, 0]) + _to_syncsafe(len(frames)) + frames


def version_1(file: IO[bytes]) -> bytes:
    """The ID3v1 tag that ends the file, if one does."""
    last = scan.read(file, max(scan.size(file) - _V1_LENGTH, 0), _V1_LENGTH)
    is_tag = len(last) == _V1_LENGTH and last.startswith(b"TAG") and not last.startswith(b"TAGEX")
    return last if is_tag else b""


def _parse_version_1(tag: bytes) -> Iterator[Tag]:
    fields = struct.unpack("3x30s30s30s4s30sx", tag)
    for name, field in zip(("TITLE", "ARTIST", "ALBUM", "DATE", "COMMENT"), fields, strict=True):
        if text := names.decoded(field.partition(b"\0")[0]).strip():
            yield Tag(name, text)
    if tag[126] and not tag[125]:
        yield Tag("TRACKNUMBER", str(tag[126]))
    if genre := genres.BY_CODE.get(str(tag[127])):
        yield Tag("GENRE", genre)


def _ape(file: IO[bytes], end: int) -> Iterator[Tag]:
    footer = scan.read(file, max(end - 32, 0), 32)
    size = int.from_bytes(footer[12:16], "little")
    if not footer.startswith(b"APETAGEX") or size > min(end, MAX_METADATA):
        return
    data = scan.read(file, end - size, size - 32)
    while len(data) > 8:
        length, flags = struct.unpack_from("<II", data)
        key, _, data = data[8:].partition(b"\0")
        name, value, data = names.common(names.decoded(key)), data[:length], data[length:]
        if name.startswith("COVER ART"):
            yield Tag(names.PICTURE, names.picture(value.partition(b"\0")[2]))
        else:
            yield Tag(name, None if flags & 6 else names.decoded(value))


def around(file: IO[bytes]) -> list[Tag]:
    """The tags before and after a file. For each name, ID3v2 goes before APE, and APE before v1."""
    length, end = scan.id3_length(file), scan.size(file)
    tags = [Tag("ID3 tag")] if length > MAX_METADATA else list(parse(scan.read(file, 0, length)))
    last = version_1(file)
    tags = names.filled(tags, _ape(file, end - len(last)))
    return names.filled(tags, _parse_version_1(last)) if last else tags


def read(file: IO[bytes], info: Info) -> Info:
    return dataclasses.replace(info, tags=tuple(names.filled(around(file), info.tags)))


def attach_mp3(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    target.write(pack(info.tags))
    scan.copy(bare, 0, scan.size(bare), target)
