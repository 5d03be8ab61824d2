"""The chunks of AIFF and CAF, which describe speakers in the same way."""

import dataclasses
import struct
from collections.abc import Iterator
from typing import IO

from .. import layouts, scan
from ..stream import MAX_METADATA, Info, Layout, Tag
from . import id3, names

_AIFF, _CAF = "AIFF chunk", "CAF chunk"
_AIFF_TEXTS = {b"NAME": "TITLE", b"AUTH": "ARTIST", b"(c) ": "COPYRIGHT", b"ANNO": "COMMENT"}
_AIFF_KEPT = b"MARK,INST,COMT,MIDI,AESD,APPL,basc,cate,trns,CHAN".split(b",")
_CAF_KEPT = b"mark,regn,inst,strg,midi,umid,edct,chan".split(b",")
_UNSAID = b"COMM,SSND,FVER,PEAK,FLLR,desc,data,free,kuki,pakt,peak,ovvw".split(b",")
_CAF_KEYS = {"TRACKNUMBER": "track number", "COMMENT": "comments", "BPM": "tempo"}

_DESCRIBED, _BITMAP = 0, 1 << 16
_LABELS = dict(enumerate(layouts.SPEAKERS[:18], 1)) | {38: "DL", 39: "DR"}
_OTHER_LABELS = {33: "BL", 34: "BR", 42: "FC", 301: "FL", 302: "FR"}
_UNLABELLED = 147, 0xFFFF
_LAYOUTS = {  # Core Audio's layout tags
    100: "FC",
    **dict.fromkeys((101, 102, 103, 106), "FL FR"),
    108: "FL FR BL BR",
    109: "FL FR BL BR FC",
    110: "FL FR BL BR FC BC",
    113: "FL FR FC",
    114: "FC FL FR",
    115: "FL FR FC BC",
    116: "FC FL FR BC",
    117: "FL FR FC SL SR",
    118: "FL FR SL SR FC",
    119: "FL FC FR SL SR",
    120: "FC FL FR SL SR",
    121: "FL FR FC LFE SL SR",
    122: "FL FR SL SR FC LFE",
    123: "FL FC FR SL SR LFE",
    124: "FC FL FR SL SR LFE",
    125: "FL FR FC LFE SL SR BC",
    126: "FL FR FC LFE SL SR FLC FRC",
    127: "FC FLC FRC FL FR SL SR LFE",
    128: "FL FR FC LFE SL SR BL BR",
    129: "FL FR SL SR FC LFE FLC FRC",
    130: "FL FR FC LFE SL SR DL DR",
    131: "FL FR BC",
    132: "FL FR SL SR",
    133: "FL FR LFE",
    134: "FL FR LFE BC",
    135: "FL FR LFE SL SR",
    136: "FL FR FC LFE",
    137: "FL FR FC LFE BC",
    138: "FL FR SL SR LFE",
    139: "FL FR SL SR FC BC",
    140: "FL FR SL SR FC BL BR",
    141: "FC FL FR SL SR BC",
    142: "FC FL FR SL SR BC LFE",
    143: "FC FL FR SL SR BL BR",
    144: "FC FL FR SL SR BL BR BC",
    149: "FC LFE",
}


def _layout(body: bytes, channels: int) -> Layout | None:
    """The speakers of a channel chunk, or None if it says what a Layout cannot."""
    code, bitmap = struct.unpack_from(">II", body.ljust(8, b"\xff"))
    if code == _BITMAP:
        return layouts.from_mask(bitmap, channels)
    if code >> 16 in _UNLABELLED:
        return ()
    found = _LAYOUTS.get(code >> 16, "").split()
    if code == _DESCRIBED:
        labels = [int.from_bytes(body[at : at + 4]) for at in range(12, len(body), 20)]
        # Beside a rear pair, the surround pair is at the sides.
        known = _LABELS | _OTHER_LABELS | ({5: "SL", 6: "SR"} if 33 in labels else {})
        found = [known.get(label, layouts.UNASSIGNED) for label in labels]
    if set(found) == {layouts.UNASSIGNED}:
        return ()
    return tuple(found) if len(found) == channels else None


def _channel_chunk(info: Info) -> bytes:
    layout = info.layout
    if layout in ((), ("FC",), ("FL", "FR")) or info.subtype.startswith("ALAC"):
        return b""
    if layouts.from_mask(mask := layouts.to_mask(layout), len(layout)) == layout and mask < 1 << 18:
        return struct.pack(">III", _BITMAP, mask, 0)
    numbers = {name: label for label, name in _LABELS.items()}
    labels = [struct.pack(">I16x", numbers.get(name, 0xFFFF_FFFF)) for name in layout]
    return struct.pack(">III", _DESCRIBED, 0, len(layout)) + b"".join(labels)


def _aiff_chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack(">4sI", name, len(body)) + body + bytes(len(body) % 2)


def _caf_chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack(">4sq", name, len(body)) + body


def _read(file: IO[bytes], info: Info, chunks: Iterator[tuple[bytes, int, int]], own: str) -> Info:
    kept, pack = (_AIFF_KEPT, _aiff_chunk) if own == _AIFF else (_CAF_KEPT, _caf_chunk)
    tags: list[Tag] = []
    texts, layout, room, end = [], None, MAX_METADATA, scan.size(file)
    is_described = False
    for name, start, size in chunks:
        if name in _UNSAID or start + size > end:
            continue
        title = f"{name.decode().strip()} chunk"
        body = scan.read(file, start, size) if size < room else b""
        room -= len(body)
        if name.lower() == b"chan" and (layout := _layout(body, info.channels)) is not None:
            is_described = not any(body[:4])
            continue
        if body and name.lower() == b"id3 ":
            tags += id3.parse(body)
        elif body and name == b"info":
            words = [names.decoded(word) for word in body[4:].split(b"\0")]
            common = {key: name for name, key in _CAF_KEYS.items()}
            pairs = zip(words[::2], words[1::2], strict=False)
            tags += [Tag(common.get(key) or names.common(key), text) for key, text in pairs if key]
        elif name in _AIFF_TEXTS:
            texts.append(Tag(_AIFF_TEXTS[name], names.decoded(body.rstrip(b"\0"))))
        elif size:
            is_kept = body and name in kept
            tags.append(Tag(title, None, own, pack(name, body)) if is_kept else Tag(title))
    # FFmpeg picks a layout by its set of speakers, and leaves the channels in WAV's order.
    is_ffmpegs = any(t.name == names.SOFTWARE and str(t.value).startswith("Lavf") for t in tags)
    if layout and not is_described and (is_ffmpegs or b"CHAN" in scan.read(file, 12, 16)):
        layout = tuple(layout[index] for index in layouts.wav_order(layout))
    tags = names.filled(tags, texts)
    return dataclasses.replace(info, tags=tuple(tags), layout=info.layout or layout or ())


def read_aiff(file: IO[bytes], info: Info) -> Info:
    return _read(file, info, scan.chunks(file, 12, ">4sI", 2), _AIFF)


def read_caf(file: IO[bytes], info: Info) -> Info:
    return _read(file, info, scan.chunks(file, 8, ">4sq", 1), _CAF)


def aiff_holds(tag: Tag) -> bool:
    return tag.scheme == _AIFF or id3.holds(tag)


def caf_holds(tag: Tag) -> bool:
    return tag.scheme == _CAF or isinstance(tag.value, str)


def attach_aiff(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    texts = {t.name: t.value for t in names.merged(info.tags, "-") if isinstance(t.value, str)}
    chunks = {
        key: texts.get(name, "").replace("\0", "; ").encode() for key, name in _AIFF_TEXTS.items()
    }
    chunks[b"CHAN"] = _channel_chunk(info)
    before = b"".join(_aiff_chunk(name, body) for name, body in chunks.items() if body)
    after = b"".join(tag.raw for tag in info.tags if tag.scheme == _AIFF)
    if tag := id3.pack(tag for tag in info.tags if tag.scheme != _AIFF):
        after += _aiff_chunk(b"ID3 ", tag)
    audio = next(at - 8 for name, at, _ in scan.chunks(bare, 12, ">4sI", 2) if name == b"SSND")
    end = scan.size(bare)
    size = end + end % 2 + len(before) + len(after) - 8
    if size >> 32:
        raise ValueError("AIFF holds up to 4 GB: write WAV, CAF or FLAC")
    target.write(b"FORM" + size.to_bytes(4) + scan.read(bare, 8, audio - 8) + before)
    scan.copy(bare, audio, end, target)
    target.write(bytes(end % 2) + after)


def attach_caf(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    extra = b"".join(tag.raw for tag in info.tags if tag.scheme == _CAF)
    if speakers := _channel_chunk(info):
        extra += _caf_chunk(b"chan", speakers)
    if texts := [tag for tag in names.merged(info.tags, _CAF) if isinstance(tag.value, str)]:
        words = [(_CAF_KEYS.get(t.name, t.name.lower()), str(t.value)) for t in texts]
        body = "".join(word.replace("\0", ", ") + "\0" for pair in words for word in pair)
        extra += _caf_chunk(b"info", len(texts).to_bytes(4) + body.encode())
    _, start, size = next(scan.chunks(bare, 8, ">4sq", 1))  # the description must come first
    target.write(scan.read(bare, 0, start + size) + extra)
    scan.copy(bare, start + size, scan.size(bare), target)
