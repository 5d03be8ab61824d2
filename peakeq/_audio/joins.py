"""Files that were joined end to end, of which every decoder would give only the first."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from typing import IO

from .._files import scratch
from . import formats, mpeg, ogg, scan
from .stream import Block, Info, Source

Opener = Callable[[IO[bytes]], contextlib.AbstractContextManager[Source]]


def _starts(file: IO[bytes]) -> list[int]:
    """Where the second and later files begin."""
    kind, first = scan.kind(file), scan.id3_length(file)
    if not kind:
        return [run.spans[0][0] for run in mpeg.runs(file)[1:]]
    if kind == "OGG":
        return ogg.links(file)[1:]
    skip = 8
    if kind in ("WAV", "AIFF"):  # the length that these state saves a pass over the audio
        stated = int.from_bytes(scan.read(file, first + 4, 4), "little" if kind == "WAV" else "big")
        skip = max(stated, skip) if stated < scan.size(file) else skip
    return [at - 4 * (kind == "M4A") for at in scan.find(file, scan.SIGNATURES[kind], first + skip)]


def _form(info: Info) -> str:
    depth = "" if info.subtype in formats.LOSSY else f" of {info.subtype}"
    return f"{info.channels} channel(s){depth} at {info.sample_rate} Hz"


@contextlib.contextmanager
def reading(file: IO[bytes], open_one: Opener) -> Iterator[Source]:
    """All the parts of a file as one recording, with the tags of the first."""
    edges = [0, *_starts(file), scan.size(file)]
    count = len(edges) - 1

    @contextlib.contextmanager
    def part(index: int) -> Iterator[Source]:
        with scratch.file() as copy:
            scan.copy(file, edges[index], edges[index + 1], copy)
            copy.seek(0)
            with open_one(copy) as source:
                yield source

    def blocks() -> Iterator[Block]:
        for index in range(count):
            with part(index) if index else contextlib.nullcontext(first) as source:
                if _form(source.info) != _form(first.info):
                    raise ValueError(
                        f"it is {count} files joined together, and the first has "
                        f"{_form(first.info)} but number {index + 1} has {_form(source.info)}: "
                        "equalize them one by one"
                    )
                yield from source.blocks
                notes.extend(f"part {index + 1} of {count}: {note}" for note in source.notes)

    if count == 1:
        file.seek(0)
        with open_one(file) as only:
            yield only
        return
    notes: list[str] = []
    with part(0) as first, contextlib.closing(blocks()) as joined:  # type: ignore[type-var]
        estimate = (first.info.frames or first.estimate or 0) * edges[-1] / edges[1]
        yield Source(dataclasses.replace(first.info, frames=None), joined, notes, estimate)
