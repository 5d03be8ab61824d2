"""Opening files and pipes. The name "-" is standard input or output."""

import contextlib
import importlib.util
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO

from .._files.atomic import replacing
from . import formats, joins, metadata, scan, wav
from .stream import Info, Source, Unrecognised, Write

INSTALL = "pip install av --upgrade"
_OLDEST_PYAV = 18  # earlier ones lose the last good frames of a packet that ends badly


def is_stream(name: str) -> bool:
    """Whether this is a pipe or a device, which is written to rather than replaced."""
    return name == "-" or (
        os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name)
    )


def has_ffmpeg() -> bool:
    """Whether PyAV is there, and new enough. Another package may have brought an old one."""
    if importlib.util.find_spec("av") is None:
        return False
    import av

    return int(av.__version__.split(".")[0]) >= _OLDEST_PYAV


@contextlib.contextmanager
def reading(name: str) -> Iterator[Source]:
    """Plain WAV streams through a pipe; any other format is first gathered in a temporary file."""
    with contextlib.ExitStack() as stack:
        file: IO[bytes]
        file = stack.enter_context(open(0 if name == "-" else name, "rb", closefd=name != "-"))
        if file.isatty():
            raise ValueError("a terminal is not audio: give a file or a pipe")
        source = None
        if not file.seekable():
            reader = wav.Reader(file)
            with contextlib.suppress(Unrecognised):
                source = reader.open()
            if source is None:
                pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
                file.write(reader.consumed)
                shutil.copyfileobj(pipe, file)
        yield source or stack.enter_context(joins.reading(file, _decoding))


@contextlib.contextmanager
def _decoding(file: IO[bytes]) -> Iterator[Source]:
    """A file that can seek, through the first reader that knows it."""
    with contextlib.ExitStack() as stack:
        try:
            source = wav.Reader(file).open()
            if source is None:
                from . import sndfile

                source = stack.enter_context(sndfile.reading(file))
        except Unrecognised as refusal:
            if not has_ffmpeg():
                kind = scan.kind(file)
                what = (
                    f"this {kind} file needs" if kind else f"{refusal}; AAC, AC-3 and others need"
                )
                raise ValueError(f"{what} PyAV: {INSTALL}") from None
            from . import ffmpeg

            source = stack.enter_context(ffmpeg.reading(file))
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

        is_plain = formats.is_plain_wav(info.container, info.subtype)
        if is_plain and not (stream and info.container == "W64"):
            with wav.writing(file, info, rewind=not stream) as write:
                yield write
            return
        # Beside the output, since the system's temporary folder may be in memory.
        folder = None if stream else os.path.dirname(file.name)
        bare = stack.enter_context(tempfile.TemporaryFile(dir=folder))
        with wav.writing(bare, info, rewind=True) if is_plain else _encoding(bare, info) as write:
            yield write
        metadata.attach(bare, info, file)


def _encoding(file: IO[bytes], info: Info) -> contextlib.AbstractContextManager[Write]:
    from . import background

    if info.container != "M4A":
        from . import sndfile

        return background.writing(sndfile.writing(file, info))
    if not has_ffmpeg():
        raise ValueError(f"writing .m4a needs PyAV: {INSTALL}")
    from . import m4a

    return background.writing(m4a.writing(file, info))
