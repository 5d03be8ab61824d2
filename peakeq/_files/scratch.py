"""Files in the system's temporary folder, whose errors name that folder."""

import contextlib
import io
import tempfile
from collections.abc import Iterator
from typing import IO, Any


@contextlib.contextmanager
def _blaming_the_folder() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = f"{error.strerror} for a temporary copy (set TMPDIR to use another folder)"
        raise OSError(error.errno, reason, tempfile.gettempdir()) from None


class _Raw(io.FileIO):
    def write(self, data: Any, /) -> int:
        with _blaming_the_folder():
            return super().write(data)

    def truncate(self, size: int | None = None, /) -> int:
        with _blaming_the_folder():
            return super().truncate(size)


@contextlib.contextmanager
def file() -> Iterator[IO[bytes]]:
    """A file with no name. If its disk fills up, neither the input nor the output is at fault."""
    with (
        tempfile.TemporaryFile(buffering=0) as owner,
        io.BufferedRandom(_Raw(owner.fileno(), "r+", closefd=False)) as buffered,
    ):
        yield buffered
