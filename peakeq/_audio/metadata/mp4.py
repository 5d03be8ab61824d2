"""The list of iTunes items in an M4A file. FFmpeg would pass on only those that it knows."""

import dataclasses
import io
import json
import re
import struct
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import IO, Any, NamedTuple

from .. import scan
from ..stream import MAX_METADATA, Info, Picture, Tag
from . import names

SCHEME = "MP4 item"
CHAPTERS = "chapter list"  # which FFmpeg reads and writes, since it is a track of its own
_NAMES = {key: name for name, key in names.MP4.items()} | {b"gnre": "GENRE"}
_BINARY, _TEXT, _INTEGER = 0, 1, 21
_IMAGES = {"image/gif": 12, "image/jpeg": 13, "image/jpg": 13, "image/png": 14, "image/bmp": 27}
_WIDTHS = {b"tmpo": 2, b"cpil": 1}
_OF_THE_MOVIE = {
    "CREATION_TIME": r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.0+)?Z",
    "LOCATION": r"([+-]\d+\.\d{1,4}){2}/",  # ISO 6709, as far as the box for it is exact
}


def _boxes(file: IO[bytes], at: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """The name of each box, and where its body starts and stops."""
    while at + 8 <= end:
        size, name = struct.unpack(">I4s", scan.read(file, at, 8))
        start = at + 8
        if size == 1:
            size, start = int.from_bytes(file.read(8)), start + 8
        if size and size < start - at:
            return
        at = min(at + size, end) if size else end
        yield name, start, at


def find(
    file: IO[bytes], path: bytes, span: tuple[int, int] | None = None
) -> list[tuple[int, int]]:
    """The spans of the bodies of all boxes on a path such as moov/trak."""
    first, _, rest = path.partition(b"/")
    boxes = _boxes(file, *(span or (0, scan.size(file))))
    spans = [(start + 4 * (name == b"meta"), stop) for name, start, stop in boxes if name == first]
    return [found for inner in spans for found in find(file, rest, inner)] if rest else spans


def end(file: IO[bytes]) -> int:
    """Where the boxes stop, and anything else that the file has begins."""
    at = 0
    for name, _, stop in _boxes(file, 0, scan.size(file)):
        if not re.fullmatch(rb"[ -~]{4}", name) or scan.read(file, at, 3) in (b"ID3", b"TAG"):
            break
        at = stop
    return at


def _box(name: bytes, *parts: bytes) -> bytes:
    return (8 + sum(map(len, parts))).to_bytes(4) + name + b"".join(parts)


def _data(kind: int, value: bytes) -> bytes:
    return _box(b"data", kind.to_bytes(4), bytes(4), value)


def _parse(key: bytes, body: bytes) -> Iterator[Tag]:
    parts = [(name, body[a:b]) for name, a, b in _boxes(io.BytesIO(body), 0, len(body))]
    values = [(int.from_bytes(part[:4]), part[8:]) for name, part in parts if name == b"data"]
    if key == b"covr":
        yield from (Tag(names.PICTURE, names.picture(data)) for _, data in values)
        return
    name = _NAMES.get(key, f"{key.decode('latin-1')} item")
    if key == b"----":
        name = names.common(names.decoded(dict(parts).get(b"name", b"")[4:]))
    text = None
    if values and key in (b"trkn", b"disk"):
        number, total = (int.from_bytes(values[0][1][at : at + 2]) for at in (2, 4))
        text = f"{number}/{total}" if total else str(number)
    elif values and key in _WIDTHS:
        text = str(int.from_bytes(values[0][1][:8]))
    elif (key in _NAMES or key == b"----") and all(kind == _TEXT for kind, _ in values):
        text = "\0".join(names.decoded(data) for _, data in values)
    yield Tag(name, text, SCHEME, _box(key, body))


def read(file: IO[bytes], info: Info) -> Info:
    tags, room = list(info.tags), MAX_METADATA
    # With a table of keys, the items are QuickTime's, and FFmpeg reads them all.
    is_keyed = find(file, b"moov/udta/meta/keys")
    for span in [] if is_keyed else find(file, b"moov/udta/meta/ilst"):
        for key, start, stop in _boxes(file, *span):
            if stop - start > room:
                tags.append(Tag(names.PICTURE if key == b"covr" else key.decode("latin-1")))
            elif key != b"free":
                tags += _parse(key, scan.read(file, start, stop - start))
                room -= stop - start
    return dataclasses.replace(info, tags=tuple(tags))


class Timing(NamedTuple):
    rate: int  # of the track's clock, which for HE-AAC may be half the sample rate
    stored: Fraction  # seconds
    edited: Fraction | None  # the seconds that it plays for, if one edit says so


def timing(file: IO[bytes], index: int) -> Timing | None:
    """The lengths that this one of the audio tracks states."""

    def body(path: bytes, span: tuple[int, int] | None = None) -> bytes:
        return b"".join(scan.read(file, a, min(b - a, 64)) for a, b in find(file, path, span)[:1])

    def clock(header: bytes) -> tuple[int, int]:
        return struct.unpack_from(">20xIQ" if header[:1] == b"\1" else ">12xII", header)

    tracks = [t for t in find(file, b"moov/trak") if body(b"mdia/hdlr", t)[8:12] == b"soun"]
    try:
        movie_rate, _ = clock(body(b"moov/mvhd"))
        rate, samples = clock(body(b"mdia/mdhd", tracks[index]))
        stored, tick = Fraction(samples, rate), Fraction(1, movie_rate)
    except (IndexError, struct.error, ZeroDivisionError):
        return None
    edits = body(b"edts/elst", tracks[index]).ljust(24, b"\0")
    count, ticks, delay = struct.unpack_from(">4xIQq" if edits[0] == 1 else ">4xIIi", edits)
    if count != 1 or not ticks or delay < 0 or find(file, b"moov/mvex"):
        return Timing(rate, stored, None)
    # The edit is often in whole milliseconds, where the track's own length is in samples.
    for length in stored - Fraction(delay, rate), stored:
        if abs(length - ticks * tick) < tick:
            return Timing(rate, stored, length)
    return Timing(rate, stored, ticks * tick)


def chapter_tag(chapters: Iterable[Any]) -> Tag:
    """PyAV's chapters as a tag."""
    rows = [
        [round(1000 * c[edge] * (c["time_base"] or 0)) for edge in ("start", "end")]
        + [c["metadata"]]
        for c in chapters
    ]
    return Tag(CHAPTERS, None, CHAPTERS, json.dumps(rows).encode())


def chapters(tags: Iterable[Tag]) -> list[Any]:
    rows = [row for tag in tags if tag.scheme == CHAPTERS for row in json.loads(tag.raw)]
    return [
        {"id": id, "start": start, "end": end, "time_base": Fraction(1, 1000), "metadata": words}
        for id, (start, end, words) in enumerate(rows)
    ]


def of_the_movie(tags: Iterable[Tag]) -> dict[str, str]:
    """The tags that have a place outside the list of items, where FFmpeg writes them."""
    return {
        tag.name.lower(): str(tag.value)
        for tag in tags
        if tag.name in _OF_THE_MOVIE and re.fullmatch(_OF_THE_MOVIE[tag.name], str(tag.value))
    }


def item(tag: Tag) -> bytes:
    """The item that holds a tag, if one can. For a picture, it is a part of the one item."""
    if tag.scheme in (SCHEME, CHAPTERS):
        return tag.raw
    if isinstance(tag.value, Picture):
        return _data(_IMAGES[tag.value.mime], tag.value.data) if tag.value.mime in _IMAGES else b""
    if tag.value is None:
        return b""
    key = names.MP4.get(tag.name)
    numbers = re.fullmatch(r"(\d{1,4})(?:/(\d{1,4}))?", tag.value)
    if numbers and key in (b"trkn", b"disk"):
        pair = struct.pack(">2xHH2x", int(numbers[1]), int(numbers[2] or 0))
        return _box(key, _data(_BINARY, pair if key == b"trkn" else pair[:6]))
    if numbers and key in _WIDTHS and int(numbers[1]) < 256 ** _WIDTHS[key]:
        return _box(key, _data(_INTEGER, int(numbers[1]).to_bytes(_WIDTHS[key])))
    texts = [_data(_TEXT, text.encode()) for text in tag.value.split("\0")]
    if key and key not in (b"trkn", b"disk", *_WIDTHS):
        return _box(key, *texts)
    owner = _box(b"mean", bytes(4), b"com.apple.iTunes")
    return _box(b"----", owner, _box(b"name", bytes(4), tag.name.encode()), *texts)


def attach(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    """The encoder puts the movie box last, so it can grow without moving the audio."""
    tags = [tag for tag in names.merged(info.tags, SCHEME) if tag.scheme != CHAPTERS]
    tags = [tag for tag in tags if not of_the_movie([tag])]
    items = [item(tag) for tag in tags if not isinstance(tag.value, Picture)]
    if pictures := [item(tag) for tag in tags if isinstance(tag.value, Picture)]:
        items.append(_box(b"covr", *pictures))
    handler = _box(b"hdlr", bytes(8), b"mdirappl", bytes(9))
    meta = _box(b"meta", bytes(4), handler, _box(b"ilst", *items))

    def others(span: tuple[int, int], but: bytes) -> list[bytes]:
        boxes = _boxes(bare, *span)
        return [_box(name, scan.read(bare, a, b - a)) for name, a, b in boxes if name != but]

    (movie,) = find(bare, b"moov")
    user_data = [box for span in find(bare, b"udta", movie) for box in others(span, b"meta")]
    scan.copy(bare, 0, movie[0] - 8, target)
    target.write(_box(b"moov", *others(movie, b"udta"), _box(b"udta", *user_data, meta)))
