"""Tags, pictures, chunks and speaker layouts, read from any format and written to any other.

libsndfile knows ten tags and no layouts, and the libraries that know more are under the GPL. So
an encoder writes bare audio, and each container's module here copies that with metadata put in.
"""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import IO, NamedTuple

from .. import formats, scan
from ..stream import MAX_METADATA, Info, Tag
from . import id3, names, riff


class _Container(NamedTuple):
    read: Callable[[IO[bytes], Info], Info]
    holds: Callable[[Tag], object]
    attach: Callable[[IO[bytes], Info, IO[bytes]], None]


def _container(name: str) -> _Container | None:
    if name in formats.WAV_FAMILY:  # which is quick enough for the other imports to show
        return _Container(riff.read, riff.holds, riff.attach)
    from . import apple, mp4, vorbis

    return {
        "AIFF": _Container(apple.read_aiff, apple.aiff_holds, apple.attach_aiff),
        "CAF": _Container(apple.read_caf, apple.caf_holds, apple.attach_caf),
        "FLAC": _Container(vorbis.read_flac, vorbis.flac_holds, vorbis.attach_flac),
        "M4A": _Container(mp4.read, mp4.item, mp4.attach),
        "MP3": _Container(id3.read, id3.holds, id3.attach_mp3),
        "OGG": _Container(vorbis.read_ogg, vorbis.comments, vorbis.attach_ogg),
    }.get(name)


def read(file: IO[bytes], info: Info, known: Mapping[str, str]) -> Info:
    """`info` with the file's metadata. The tags `known` to its decoder fill in the gaps."""
    container = _container(scan.kind(file) or info.container)
    info = container.read(file, info) if container else id3.read(file, info)
    found = {names.common(name): text for name, text in known.items() if text}
    tags = [t._replace(value=found.get(t.name)) if t.value is None else t for t in info.tags]
    others = [Tag(name, text) for name, text in found.items() if not _is_renamed(text, tags)]
    return dataclasses.replace(info, tags=tuple(names.filled(tags, others)))


def _is_renamed(text: str, tags: Iterable[Tag]) -> bool:
    """Whether a decoder's text is one of these tags, under a name of the decoder's own.

    libsndfile calls any ID3 comment the comment, even iTunes's hidden ones, and FFmpeg has names
    for MP4's items and ID3's frames. It gives the numbers among those items in decimal.
    """
    for tag in tags:
        if tag.scheme.startswith("ID3") and text.strip() == str(tag.value).strip():
            return True
        if tag.scheme.startswith("MP4") and (text.isdecimal() or tag.raw.endswith(text.encode())):
            return True
    return False


def sort_out(tags: Iterable[Tag], container: str) -> tuple[tuple[Tag, ...], list[str]]:
    """The tags that a container can hold, and the names of those that it cannot."""
    kept, lost, room, form = [], [], MAX_METADATA, _container(container)
    tags = [tag for tag in tags if tag.name not in names.OF_THE_ENCODING]
    if container not in formats.WAV_FAMILY:
        tags = [tag for tag in tags if tag.value != ""]
    for tag in names.with_totals(tags) if container in ("M4A", "MP3", "AIFF") else tags:
        size = len(tag.raw or (tag.value[0] if isinstance(tag.value, tuple) else tag.value or ""))
        if form and size < room and form.holds(tag):
            kept.append(tag)
            room -= size
        elif tag.name != names.SOFTWARE:
            lost.append(tag.name)
    return tuple(kept), list(dict.fromkeys(lost))


def attach(bare: IO[bytes], info: Info, target: IO[bytes]) -> None:
    """Copy an encoder's file to `target`, with the metadata of `info`."""
    if container := _container(info.container):
        container.attach(bare, info, target)
    else:
        scan.copy(bare, 0, scan.size(bare), target)
