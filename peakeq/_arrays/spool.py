"""Cuts a stream into even blocks, and keeps them in a file for a second pass."""

import contextlib
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from .._design.biquad import Floats
from .._engine.blocks import Audio


def in_blocks(pieces: Iterable[Audio], channels: int, length: int) -> Iterator[Floats]:
    """(frames, channels) pieces of any length, as new (channels, length) blocks and a remainder."""
    block, filled = np.empty((channels, length)), 0
    for piece in pieces:
        while len(piece):
            count = min(len(piece), length - filled)
            block[:, filled : filled + count] = piece[:count].T
            piece, filled = piece[count:], filled + count
            if filled == length:
                yield block
                block, filled = np.empty((channels, length)), 0
    if filled:
        yield block[:, :filled]


@contextlib.contextmanager
def temporary_file() -> Iterator[IO[bytes]]:
    """A file with no name, which stays in memory while it is small."""
    with tempfile.SpooledTemporaryFile(1 << 21) as file:
        try:
            yield file
        finally:
            with contextlib.suppress(OSError):  # what could not be written is not wanted now
                file.close()


def write(file: IO[bytes], place: int, data: Audio) -> None:
    """Write at a place. If the disk is full, say which: it need not be that of the output."""
    try:
        file.seek(place)
        file.write(data.tobytes())
        file.flush()
    except OSError as error:
        reason = f"{error.strerror} for the temporary copy that zero phase needs (see TMPDIR)"
        raise OSError(error.errno, reason, tempfile.gettempdir()) from None


def stored(blocks: Iterable[Floats], file: IO[bytes]) -> Iterator[Floats]:
    """Pass blocks on, and write them down: as float32 where that loses nothing."""
    for block in blocks:
        with np.errstate(all="ignore"):
            narrow = block.astype(np.float32)
        data = narrow if np.array_equal(narrow, block) else block
        write(file, file.tell(), np.array([*data.shape, data.itemsize], np.int64))
        write(file, file.tell(), data)
        yield block


def replayed(file: IO[bytes]) -> Iterator[Floats]:
    """The blocks that `stored` wrote."""
    file.seek(0)
    while head := file.read(24):
        channels, frames, size = np.frombuffer(head, np.int64).tolist()
        data = np.frombuffer(file.read(channels * frames * size), f"f{size}")
        yield data.reshape(channels, frames).astype(np.float64)
