"""Every other format, through libsndfile."""

import contextlib
import dataclasses
import os
import re
import shutil
import struct
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from . import formats, tags
from .stream import Block, Info, Source, Write, truncation

_UNKNOWN_LENGTH = 1 << 62
_UPDATE_HEADER_NOW = 0x1060
_MADE_UP_SIZE = 0x7F00_0000  # from here up, as programs write them to pipes
# Ogg orders surround channels differently from WAV and FLAC: where each of theirs is in Ogg.
_OGG_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
# Vorbis quality 8 and LAME's V2: the defaults are too coarse for a second generation.
_COMPRESSION = {"VORBIS": 0.2, "MPEG_LAYER_III": 0.2}


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after each block if it can, which upsets MP3 and FLAC of unknown length."""

    def seekable(self) -> bool:
        return False


@contextlib.contextmanager
def _explained(context: str) -> Iterator[None]:
    try:
        yield
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".")
        raise ValueError(f"{context} ({cause})") from None


def _open(file: IO[bytes]) -> _Sequential:
    file.seek(0, os.SEEK_END)  # empties Python's buffer, which knows nothing of libsndfile's reads
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return _Sequential(os.dup(file.fileno()))  # a failed open closes the descriptor


def _channel_order(info: Info) -> list[int] | None:
    return _OGG_ORDER.get(info.channels) if info.container == "OGG" else None


@contextlib.contextmanager
def reading(file: IO[bytes]) -> Iterator[Source]:
    """Read a file that can seek."""
    with contextlib.ExitStack() as stack:
        with _explained("not audio that can be read"):
            with _open(file) as sound:
                frames = sound.frames if sound.frames < _UNKNOWN_LENGTH else None
                layout = sound.samplerate, sound.channels, frames, sound.format, sound.subtype
                info = Info(*layout, sound.copy_metadata(), tags.extract(file, sound.format))
                whole = _ogg_is_whole(file) if sound.format == "OGG" else _log_is_clean(sound)
            if info.container == "MP3" and not _states_length(file):
                # libsndfile would stop at its guess of the length, which it makes only for files.
                info = dataclasses.replace(info, frames=None)
                file.seek(tags.id3_length(file))
                pipe = stack.enter_context(_piped(_wav_header_for_mpeg(info), file))
                sound = stack.enter_context(_Sequential(os.dup(pipe)))
            else:
                sound = stack.enter_context(_open(file))
        notes: list[str] = []
        yield Source(info, _blocks(sound, info, whole, notes), notes)


def _log_is_clean(sound: _Sequential) -> bool:
    """libsndfile shortens a length that runs past the end of the file, and only logs it."""
    log = sound.extra_info
    sizes = re.findall(r"^ *(?:data|SSND|Data Size|riff) *: (\d+) \(should be (\d+)\)", log, re.M)
    cut = any(int(found) + 1 < int(stated) < _MADE_UP_SIZE for stated, found in sizes)
    return not cut and "be a truncated file" not in log


def _ogg_is_whole(file: IO[bytes]) -> bool:
    """Whether the last page is complete and ends the stream. A chain of streams is refused."""
    file.seek(14)
    serial = file.read(4)
    file.seek(max(file.seek(0, os.SEEK_END) - (1 << 16), 0))
    tail = file.read()
    page = tail[max(tail.rfind(b"OggS\0"), 0) :]
    if len(page) < 27 or not page.startswith(b"OggS"):
        return False
    if page[14:18] != serial:
        raise ValueError("a chain of Ogg streams cannot be read: pipe it in from FFmpeg")
    body = 27 + page[26]
    return bool(page[5] & 4) and len(page) >= body + sum(page[27:body])


def _states_length(mp3: IO[bytes]) -> bool:
    mp3.seek(tags.id3_length(mp3))
    return re.search(b"Xing|Info", mp3.read(48)) is not None


def _wav_header_for_mpeg(info: Info) -> bytes:
    """Given bare MPEG frames on a pipe, libsndfile 1.2 reads a byte from outside its buffer."""
    layout = struct.pack("<HHIIHHH12x", 0x55, info.channels, info.sample_rate, 0, 1, 0, 12)
    endless = b"\xff" * 4
    return b"RIFF%bWAVEfmt %b%bdata%b" % (endless, struct.pack("<I", len(layout)), layout, endless)


@contextlib.contextmanager
def _piped(header: bytes, file: IO[bytes]) -> Iterator[int]:
    """The descriptor of a pipe that carries `header` and the rest of `file`."""

    def feed() -> None:
        try:
            with open(inlet, "wb") as pipe:
                pipe.write(header)
                shutil.copyfileobj(file, pipe)
        except OSError as error:
            errors.append(error)

    errors: list[OSError] = []
    outlet, inlet = os.pipe()
    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    try:
        yield outlet
    finally:
        os.close(outlet)
        feeder.join()
    if errors and not isinstance(errors[0], BrokenPipeError):
        raise errors[0]


def _blocks(sound: _Sequential, info: Info, whole: bool, notes: list[str]) -> Iterator[Block]:
    buffer, done = np.empty((info.block_frames, info.channels)), 0
    order = _channel_order(info)
    cut_short = False
    while not cut_short:
        buffer[:, -1] = np.nan  # marks how far a read that fails has come
        with _explained(f"the input is damaged after {done:,} frames"):
            try:
                block = sound.read(out=buffer)
            except soundfile.LibsndfileError:
                if os.read(sound.name, 1):
                    raise
                block, cut_short = buffer[~np.isnan(buffer[:, -1])], True
        if not len(block):
            break
        done += len(block)
        yield block if order is None else block.take(order, axis=1)
    if done < (info.frames or 0):
        notes.append(truncation(done, info.frames))
    elif cut_short or not whole:
        notes.append(truncation(done, None))


class _Guarded:
    """A file from `start` on. It keeps errors for later, since the encoders lose some of them."""

    def __init__(self, file: IO[bytes], start: int) -> None:
        self.error: OSError | None = None
        self._file, self._start = file, start
        file.write(bytes(start))

    def write(self, data: bytes) -> int:
        try:
            self._file.write(data)
        except OSError as error:
            self.error = error
        return len(data)

    def seek(self, offset: int, whence: int) -> None:
        try:
            self._file.seek(offset + self._start * (whence == os.SEEK_SET), whence)
        except OSError as error:
            self.error = error

    def tell(self) -> int:
        return self._file.tell() - self._start


@contextlib.contextmanager
def writing(file: IO[bytes], info: Info) -> Iterator[Write]:
    """Write to a file that can seek and be read back.

    The encoder has its own thread. It works while the next block is filtered, and Ctrl-C cannot
    land inside one of its callbacks, where it would be swallowed.
    """
    guarded = _Guarded(file, len(info.metadata))
    bits, order = formats.bits(info.subtype), _channel_order(info)
    what = f"{info.channels} channels of {info.subtype} at {info.sample_rate} Hz"
    failure = f"cannot write {what} as {info.container}"
    frames = 0
    pending: Future[Any]

    def start() -> _Sequential:
        layout = info.sample_rate, info.channels, info.subtype, None, info.container
        sound = _Sequential(guarded, "w", *layout, compression_level=_COMPRESSION.get(info.subtype))
        for name, text in () if info.metadata else info.tags.items():
            with contextlib.suppress(soundfile.LibsndfileError):  # the format has no such tag
                setattr(sound, name, text)
        return sound

    def encode(samples: NDArray[Any]) -> None:
        if order is not None:
            samples = samples.take(np.argsort(order), axis=1)
        if samples.dtype.kind == "i":
            word = 16 if bits <= 16 else 32
            samples = (samples << word - bits).astype(f"int{word}", copy=False)
        opened.result().write(samples)

    def finish() -> None:
        sound = opened.result()
        if not frames and info.container in ("FLAC", "MP3"):  # else they are left with no header
            soundfile._snd.sf_command(sound._file, _UPDATE_HEADER_NOW, soundfile._ffi.NULL, 0)
        sound.close()

    def wait(step: Future[Any]) -> None:
        error = step.exception()
        with _explained(failure):
            if error := guarded.error or error:
                raise error

    def write(samples: NDArray[Any]) -> None:
        nonlocal frames, pending
        wait(pending)
        frames += len(samples)
        pending = encoder.submit(encode, samples.copy())

    with ThreadPoolExecutor(1) as encoder:
        pending = opened = encoder.submit(start)
        try:
            wait(opened)
            yield write
            wait(pending)
        finally:
            closed = encoder.submit(finish)
        wait(closed)

    if info.metadata:
        tags.restore(file, info.container, info.metadata)
    with _explained(f"{failure} with {frames:,} frames"), _open(file) as result:
        if result.samplerate != info.sample_rate or result.frames < frames:
            raise ValueError(f"{info.container} cannot hold {frames:,} frames of {what}")
