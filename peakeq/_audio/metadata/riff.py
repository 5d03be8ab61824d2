"""The chunks of a WAV file that are not its audio."""

import dataclasses
import struct
from collections.abc import Iterable, Iterator
from typing import IO

from .. import layouts, scan
from ..stream import MAX_METADATA, Info, Tag
from . import id3, names

SCHEME, _INFO = "RIFF chunk", "RIFF INFO"
# The chunks that stay true when the samples change.
KEPT = b"LIST,bext,iXML,axml,chna,id3 ,ID3 ,cue ,plst,smpl,inst,acid,cart,_PMX".split(b",")
# Those that nobody misses: structure, padding, checksums and peak levels.
UNSAID = b"fmt ,ds64,data,fact,JUNK,junk,PAD ,FLLR,PEAK,levl,MD5 ,minf,elm1".split(b",")
# Not a chunk, but the end of the GUID in the format chunk, by which a file is B-format.
AMBISONIC = Tag(names.AMBISONIC, None, "WAV subformat", bytes.fromhex("2107d311 8644c8c1 ca000000"))
_NAMES = {key: name for name, key in names.INFO.items()} | {b"IPRT": "TRACKNUMBER"}


def chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack("<4sI", name, len(body)) + body + bytes(len(body) % 2)


def parse(chunks: Iterable[tuple[bytes, bytes | None]], order: str = "<") -> tuple[Tag, ...]:
    """The tags in these chunks. A chunk that was not read has None for its body."""
    tags: list[Tag] = []
    for name, body in chunks:
        title = f"{name.decode('latin-1').strip()} chunk"
        if body and name == b"LIST" and body.startswith(b"INFO"):
            tags += _info(body, order)
        elif body and name == b"fmt " and body[28:40] == AMBISONIC.raw:
            tags.append(AMBISONIC)
        elif body and name.lower() == b"id3 ":
            tags += id3.parse(body)
        elif body is not None and name in KEPT and order == "<":
            tags.append(Tag(title, None, SCHEME, chunk(name, body)))
        elif name not in UNSAID:
            tags.append(Tag(title))
    # INFO often repeats the ID3 tag, cut short or in a poorer alphabet. Only WAV keeps that copy.
    better = {tag.name for tag in tags if tag.scheme != _INFO and tag.value}
    return tuple(
        tag._replace(value="") if tag.scheme == _INFO and tag.name in better else tag
        for tag in tags
    )


def _info(body: bytes, order: str) -> Iterator[Tag]:
    at = 4
    while at + 8 <= len(body):
        key, size = struct.unpack_from(order + "4sI", body, at)
        stored = body[at + 8 : at + 8 + size]
        at += 8 + size + size % 2
        if text := names.decoded(stored.partition(b"\0")[0]):
            yield Tag(_NAMES.get(key, key.decode("latin-1")), text, _INFO, chunk(key, stored))


def holds(tag: Tag) -> bool:
    return tag.scheme == SCHEME or tag == AMBISONIC or id3.holds(tag)


def pack(tags: Iterable[Tag]) -> bytes:
    """The chunks for these tags. ID3 is added only for what INFO has no place for."""
    tags = [tag for tag in tags if tag != AMBISONIC]
    listed = [tag.raw for tag in tags if tag.scheme == _INFO]
    others = [tag for tag in tags if tag.scheme not in (SCHEME, _INFO)]
    if not listed:
        for name, text, *_ in names.merged(others, _INFO):
            if name in names.INFO and isinstance(text, str):
                listed.append(chunk(names.INFO[name], text.replace("\0", "; ").encode() + b"\0"))
    chunks = [chunk(b"LIST", b"INFO" + b"".join(listed))] if listed else []
    if any(tag.name not in names.INFO or tag.scheme.startswith("ID3") for tag in others):
        chunks.append(chunk(b"id3 ", id3.pack(others)))
    return b"".join(chunks + [tag.raw for tag in tags if tag.scheme == SCHEME])


def read(file: IO[bytes], info: Info) -> Info:
    """For a WAV file whose samples are not plain."""
    order = ">" if scan.read(file, 0, 4) == b"RIFX" else "<"
    found, room = [], MAX_METADATA
    for name, start, size in scan.chunks(file, 12, f"{order}4sI", 2):
        wanted = name in (b"fmt ", *KEPT) and size < room
        found.append((name, scan.read(file, start, size) if wanted else None))
        room -= size * wanted
    layout, fmt = info.layout, dict(found).get(b"fmt ") or b""
    if fmt[:2] == b"\xfe\xff":
        layout = layouts.from_mask(int.from_bytes(fmt[20:24], "little"), info.channels)
    return dataclasses.replace(info, tags=parse(found, order), layout=layout)


def attach(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    end, head = scan.size(bare), scan.read(bare, 0, 12)
    extra = pack(info.tags)
    if head.startswith(b"RIFF"):
        size = min(end + end % 2 + len(extra) - 8, 0xFFFF_FFFF)
        head = b"RIFF" + size.to_bytes(4, "little") + head[8:]
    target.write(head)
    scan.copy(bare, len(head), end, target)
    target.write(bytes(end % 2) + extra)
