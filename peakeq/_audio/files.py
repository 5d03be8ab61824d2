"""Opening files and pipes. The name "-" is standard input or output."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO

from .._files.atomic import replacing
from . import formats, wav
from .stream import Info, Source, Write


def is_stream(name: str) -> bool:
    """Whether this is a pipe or a device, which is written to rather than replaced."""
    return name == "-" or (
        os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)
    )


@contextlib.contextmanager
def reading(name: str) -> Iterator[Source]:
    """Plain WAV streams through a pipe; any other format is first gathered in a temporary file."""
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open(0 if name == "-" else name, "rb", closefd=name != "-"))
        if file.isatty():
            raise ValueError("a terminal is not audio: give a file or a pipe")
        reader = wav.Reader(file)
        source = reader.open()
        if source is None:
            from . import sndfile

            whole: IO[bytes] = file
            if not file.seekable():
                whole = stack.enter_context(tempfile.TemporaryFile())
                whole.write(reader.consumed)
                shutil.copyfileobj(file, whole)
            source = stack.enter_context(sndfile.reading(whole))
        yield source


@contextlib.contextmanager
def writing(name: str, info: Info) -> Iterator[Write]:
    """A file appears under its name only once it is whole."""
    with contextlib.ExitStack() as stack:
        stream = is_stream(name)
        file: IO[bytes]
        if stream:
            file = stack.enter_context(open(1 if name == "-" else name, "wb", closefd=name != "-"))
            if file.isatty():
                raise ValueError("audio is not written to a terminal: give a file or a pipe")
        else:
            file = stack.enter_context(stack.enter_context(replacing(name)).open("w+b"))

        if formats.is_plain_wav(info.container, info.subtype):
            with wav.writing(file, info, rewind=not stream) as write:
                yield write
            return
        from . import sndfile

        whole = stack.enter_context(tempfile.TemporaryFile()) if stream else file
        with sndfile.writing(whole, info) as write:
            yield write
        if stream:
            whole.seek(0)
            shutil.copyfileobj(whole, file)
