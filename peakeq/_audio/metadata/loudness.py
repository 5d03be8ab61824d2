"""Metadata that states a level, and so is false once the sound has changed."""

import re
from collections.abc import Iterable

from ..stream import Tag
from . import riff

_NAMES = re.compile(
    r"REPLAY_?GAIN|R128_|MP3GAIN_|RG_(PEAK|RADIO|AUDIOPHILE)|ITUNNORM|LOUDNESS|PEAK_?(LEVEL|VALUE)"
    r"|(WM/WMADRC)|AVERAGE ?LEVEL|(ALBUM )?DYNAMIC RANGE|(RVA2?|RVAD|XRVA|RGAD) frame"
)
_XML = re.compile(rb"<((?:\w+:)?(?:LOUDNESS|loudnessMetadata))\b[^>]*(?<!/)>.*?</\1>", re.DOTALL)
_XML_FIELDS = re.compile(rb"<(BWF_(?:LOUDNESS|MAX)_\w+)>.*?</\1>", re.DOTALL)
_BEXT_VERSION, _BEXT_LEVELS = slice(346, 348), slice(412, 422)
_NOT_MEASURED = b"\xff\x7f" * 5


def without(tags: Iterable[Tag]) -> tuple[list[Tag], list[str]]:
    """The tags without any statement of loudness or peak, and the names of what was taken out."""
    kept, dropped = [], []
    for tag in tags:
        if _NAMES.match(tag.name):
            dropped.append(tag.name)
            continue
        if tag.scheme == riff.SCHEME:
            name, body = tag.raw[:4], tag.raw[8 : 8 + int.from_bytes(tag.raw[4:8], "little")]
            if (mended := _mended(name, body)) != body:
                dropped.append(f"the levels in the {tag.name}")
                tag = tag._replace(raw=riff.chunk(name, mended))
        kept.append(tag)
    return kept, list(dict.fromkeys(dropped))


def _mended(name: bytes, body: bytes) -> bytes:
    if name in (b"iXML", b"axml"):
        return _XML_FIELDS.sub(b"", _XML.sub(b"", body))
    has_levels = int.from_bytes(body[_BEXT_VERSION], "little") >= 2 and any(body[_BEXT_LEVELS])
    if name == b"bext" and has_levels:
        return body[: _BEXT_LEVELS.start] + _NOT_MEASURED + body[_BEXT_LEVELS.stop :]
    return body
