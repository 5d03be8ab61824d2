"""Opening files and pipes. The name "-" is standard input or output."""

import contextlib
import importlib.util
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import IO

from .._files import scratch
from .._files.atomic import replacing
from . import formats, joins, metadata, scan, wav
from .stream import Info, Source, Unrecognised, Write

INSTALL = "pip install av --upgrade"
_HEADERLESS = (
    "PCM with no header needs its sample type, rate and channels, as in "
    "ffmpeg -f s16le -ar 48000 -ac 2 -i INPUT -f wav - | peakeq apply - OUTPUT"
)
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
                pipe, file = file, stack.enter_context(scratch.file())
                file.write(reader.consumed)
                shutil.copyfileobj(pipe, file)
        yield source or stack.enter_context(_recognising(file, name))


@contextlib.contextmanager
def _recognising(file: IO[bytes], name: str) -> Iterator[Source]:
    """A file that can seek. If no reader knows it, the error says what can help."""
    kind, extension = scan.kind(file), os.path.splitext(name)[1][1:].lower()
    if not kind and extension in formats.HEADERLESS_EXTENSIONS:  # a decoder might see MP3 in it
        raise ValueError(_HEADERLESS)
    with contextlib.ExitStack() as stack:
        try:
            source = stack.enter_context(joins.reading(file, _decoding))
        except Unrecognised as refusal:
            causes = [str(refusal)]
            if not has_ffmpeg() and (kind or extension in formats.FFMPEG_EXTENSIONS):
                causes = [f"this {kind or extension.upper()} file needs PyAV: {INSTALL}"]
            elif not has_ffmpeg():
                causes.append(f"AAC, AC-3 and others need PyAV: {INSTALL}")
            if not kind and extension not in formats.EXTENSIONS | formats.READ_ONLY_EXTENSIONS:
                causes.append(_HEADERLESS)
            raise ValueError("; ".join(causes)) from None
        yield source


@contextlib.contextmanager
def _decoding(file: IO[bytes]) -> Iterator[Source]:
    """A file that can seek, through the first reader that knows it."""
    with contextlib.ExitStack() as stack:
        try:
            source = wav.Reader(file).open()
            if source is None:
                from . import sndfile

                source = stack.enter_context(sndfile.reading(file))
        except Unrecognised:
            if not has_ffmpeg():
                raise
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
        if stream:
            bare = stack.enter_context(scratch.file())
        else:  # beside the output, since the system's temporary folder may be in memory
            bare = stack.enter_context(tempfile.TemporaryFile(dir=os.path.dirname(file.name)))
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
