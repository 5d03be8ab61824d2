"""Vorbis comments, in Ogg and in FLAC, and FLAC's other blocks."""

import base64
import binascii
import dataclasses
import io
import re
import struct
from collections.abc import Iterable, Iterator
from typing import IO

from .. import flac, layouts, ogg, opus, scan
from ..stream import MAX_METADATA, Info, Picture, Tag
from . import id3, names

_COMMENT, _BLOCK = "Vorbis comment", "FLAC block"
_MASK, _PICTURE_FIELD = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK", "METADATA_BLOCK_PICTURE"
_STREAM_INFO, _PADDING, _APPLICATION, _SEEK_TABLE, _COMMENTS, _CUE_SHEET, _PICTURE = range(7)
_LAST = 0x80


def _field(data: IO[bytes], order: str) -> bytes:
    (length,) = struct.unpack(f"{order}I", data.read(4))
    return data.read(length)


def _sized(data: bytes, order: str) -> bytes:
    return struct.pack(f"{order}I", len(data)) + data


def _picture(block: bytes) -> Picture | None:
    data = io.BytesIO(block[4:])
    try:
        mime, description = (names.decoded(_field(data, ">")) for _ in range(2))
        data.read(16)  # its size and colours, which are optional
        return Picture(_field(data, ">"), mime, int.from_bytes(block[:4]), description)
    except struct.error:
        return None


def _picture_block(picture: Picture) -> bytes:
    texts = b"".join(_sized(text.encode(), ">") for text in (picture.mime, picture.description))
    return picture.role.to_bytes(4) + texts + bytes(16) + _sized(picture.data, ">")


def _parse(packet: bytes) -> Iterator[Tag]:
    data = io.BytesIO(packet)
    try:
        _field(data, "<")  # the encoder's name
        for _ in range(int.from_bytes(data.read(4), "little")):
            key, _, text = (raw := _field(data, "<")).partition(b"=")
            name = names.common(names.decoded(key))
            if name == "DESCRIPTION" and b"\0COMMENT=" not in packet.upper():
                name = "COMMENT"  # as FFmpeg and Xiph's own list use it
            if name == _PICTURE_FIELD:
                yield Tag(names.PICTURE, _picture(base64.b64decode(text + b"==")))
            elif name == "COVERART":
                yield Tag(names.PICTURE, names.picture(base64.b64decode(text + b"==")))
            elif name != "COVERARTMIME":
                yield Tag(name, names.decoded(text), _COMMENT, raw)
    except (struct.error, binascii.Error):
        yield Tag("a damaged part of the comments")


def comments(tag: Tag) -> list[bytes]:
    """The comments that hold a tag, if any can."""
    if tag.scheme == _COMMENT and tag.raw:
        return [tag.raw]
    if isinstance(tag.value, Picture):
        return [f"{_PICTURE_FIELD}=".encode() + base64.b64encode(_picture_block(tag.value))]
    if tag.value is None or not re.fullmatch(r"[ -<>-}]+", tag.name):
        return []
    return [f"{tag.name}={text}".encode() for text in tag.value.split("\0")]


def _pack(tags: Iterable[Tag], encoded: bytes) -> bytes:
    """A list of comments, under the encoder's name in the list that it `encoded`."""
    fields = [_sized(text, "<") for text in dict.fromkeys(c for t in tags for c in comments(t))]
    vendor = _sized(_field(io.BytesIO(encoded), "<"), "<")
    return vendor + len(fields).to_bytes(4, "little") + b"".join(fields)


def read_ogg(file: IO[bytes], info: Info) -> Info:
    first, *later = ogg.headers(file)[0]
    is_opus = first.startswith(b"OpusHead")
    if not is_opus and not first.startswith(b"\x01vorbis"):
        return info
    tags = tuple(_parse(later[0][8 if is_opus else 7 :])) if later else (Tag("comments"),)
    is_ordered = not is_opus or first[18:19] in b"\0\1"  # Opus's other families name no speakers
    if is_opus and first[18:19] in (b"\2", b"\3"):
        tags += (Tag(names.AMBISONIC),)
    layout = layouts.OGG.get(info.channels, ()) if is_ordered else ()
    return dataclasses.replace(info, tags=tags, layout=layout)


def attach_ogg(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    mark, framing = (b"OpusTags", b"") if info.subtype == "OPUS" else (b"\x03vorbis", b"\x01")
    header, encoded, *_ = ogg.headers(bare)[0]
    if opus.silent_channels(info):
        header = opus.with_channels(header, info.channels)
    packet = mark + _pack(info.tags, encoded.removeprefix(mark)) + framing
    ogg.with_headers(bare, header, packet, target)


def read_flac(file: IO[bytes], info: Info) -> Info:
    tags: list[Tag] = []
    room = MAX_METADATA
    for kind, body in flac.blocks(file):
        if kind == _COMMENTS:
            tags += _parse(body)
        elif kind not in (_STREAM_INFO, _PADDING, _SEEK_TABLE):
            known = {_APPLICATION: "application block", _CUE_SHEET: "cue sheet"}
            name = names.PICTURE if kind == _PICTURE else known.get(kind, f"block of type {kind}")
            value = _picture(body) if kind == _PICTURE else None
            room -= len(body)
            tags.append(Tag(name, value, _BLOCK, bytes([kind]) + body) if room > 0 else Tag(name))
    tags = names.filled(tags, id3.around(file))
    layout = layouts.FLAC.get(info.channels, ())
    for tag in tags:
        if tag.name == _MASK and re.fullmatch(r"0x[\da-f]+", str(tag.value), re.IGNORECASE):
            layout = layouts.from_mask(int(str(tag.value), 16), info.channels)
    return dataclasses.replace(info, tags=tuple(t for t in tags if t.name != _MASK), layout=layout)


def flac_holds(tag: Tag) -> bool:
    if isinstance(tag.value, Picture):
        return len(_picture_block(tag.value)) < 1 << 24
    return tag.scheme == _BLOCK or bool(comments(tag))


def attach_flac(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    encoded = dict(flac.blocks(bare))
    audio = bare.tell()
    texts = [tag for tag in info.tags if isinstance(tag.value, str)]
    # A mask of 0 marks tracks that are for no speakers.
    if (info.layout or info.channels > 2) and info.layout != layouts.FLAC[info.channels]:
        texts.append(Tag(_MASK, f"0x{layouts.to_mask(info.layout):04X}"))
    blocks = [
        (_STREAM_INFO, encoded[_STREAM_INFO]),
        (_COMMENTS, _pack(texts, encoded.get(_COMMENTS, bytes(4)))),
    ]
    for tag in info.tags:
        if tag.scheme == _BLOCK:
            blocks.append((tag.raw[0], tag.raw[1:]))
        elif isinstance(tag.value, Picture):
            blocks.append((_PICTURE, _picture_block(tag.value)))
    target.write(b"fLaC")
    for count, (kind, body) in enumerate(blocks, 1):
        target.write(bytes([kind + _LAST * (count == len(blocks))]) + len(body).to_bytes(3) + body)
    scan.copy(bare, audio, scan.size(bare), target)
