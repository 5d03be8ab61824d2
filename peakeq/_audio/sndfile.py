"""FLAC, Ogg, MP3, AIFF and the other formats that libsndfile knows."""

import contextlib
import dataclasses
import itertools
import os
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import soundfile
from numpy.typing import NDArray

from .._files import scratch
from . import bitrates, flac, formats, layouts, metadata, mpeg, ogg, opus, scan
from .stream import (
    Block,
    Info,
    Source,
    Unrecognised,
    Write,
    gaps,
    surplus,
    trimmed,
    truncation,
    understatement,
)

_UNKNOWN_LENGTH = 1 << 62
_LONGEST_TRAILER = 512  # bytes of a tag that has no mark at its end
_UPDATE_HEADER_NOW = 0x1060
_MADE_UP_SIZE = 0x7F00_0000  # from here up, as programs write them to pipes
_WIDTHS = {"PCM_S8": 1, "PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4}
_WIDTHS |= {"FLOAT": 4, "DOUBLE": 8}


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after each block if it can, which upsets MP3 and FLAC of unknown length."""

    def seekable(self) -> bool:
        return False


@contextlib.contextmanager
def _explained(context: str, kind: type[ValueError] = ValueError) -> Iterator[None]:
    try:
        yield
    except soundfile.LibsndfileError as error:
        cause = error.error_string.removeprefix("Error : ").rstrip(".")
        raise kind(f"{context} ({cause})") from None


def _open(file: IO[bytes], **raw: Any) -> _Sequential:
    file.seek(0, os.SEEK_END)  # empties Python's buffer, which knows nothing of libsndfile's reads
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return _Sequential(os.dup(file.fileno()), **raw)  # a failed open closes the descriptor


def _channel_order(info: Info) -> list[int] | None:
    """Where libsndfile has each of the channels, if that is not in their own order."""
    stored = layouts.OGG_STORED.get(info.channels)
    return layouts.wav_order(stored) if stored and info.container == "OGG" and info.layout else None


@contextlib.contextmanager
def reading(file: IO[bytes]) -> Iterator[Source]:
    """Read a file that can seek. Where libsndfile would misread it, it is given a mended copy."""
    notes: list[str] = []
    runs, kind = mpeg.runs(file), scan.kind(file)
    if len(runs) > 1 or (kind == "OGG" and ogg.has_several_streams(file)):
        raise Unrecognised("libsndfile would read only the first of its streams")
    with contextlib.ExitStack() as stack:
        raw: dict[str, Any] = {}
        audio, limit = file, None
        if kind == "OGG":
            patches, seconds = opus.corrections(file)
            audio = stack.enter_context(_patched(file, patches))
            notes.extend([damage] if (damage := ogg.damage(file)) else gaps(seconds))
        if run := next(iter(runs), None):
            audio = stack.enter_context(scratch.file())
            limit = mpeg.isolate(file, run, audio)
            if run.skipped:
                notes.append(f"the input is damaged: {run.skipped:,} bytes of it are not audio")
        with _explained("not audio that can be read", Unrecognised), _open(audio) as sound:
            start = os.lseek(sound.name, 0, os.SEEK_CUR)
            frames = limit or (sound.frames if sound.frames < _UNKNOWN_LENGTH else None)
            info = Info(sound.samplerate, sound.channels, frames, sound.format, sound.subtype)
            whole = _log_is_clean(sound) and not (run and run.is_cut)
            endian = "LITTLE" if sound.endian == "LITTLE" else "BIG"
        if info.container == "VOC" and _has_several_blocks(file):
            raise Unrecognised("a VOC file of several blocks cannot be read")
        if info.container == "SVX" and info.channels > 1:  # libsndfile takes it for interleaved
            raise Unrecognised("a stereo 8SVX file cannot be read")
        if run and kind:
            info = dataclasses.replace(info, container=kind)
        if kind == "FLAC" and flac.least_length(file, info) > (info.frames or _UNKNOWN_LENGTH):
            notes.append(understatement(info.frames or 0))
            audio = stack.enter_context(_patched(file, [flac.unknown_length(file)]))
            info = dataclasses.replace(info, frames=None)
        info = _with_metadata(file, info)
        if info.subtype in formats.LOSSY:
            info = dataclasses.replace(
                info, bitrate=run.bitrate() if run else bitrates.of(file, info)
            )

        if unstated := _unstated(file, info, start):
            if info.frames:
                if whole:  # what ends a cut file is part of a frame
                    notes.append(surplus(unstated))
            elif info.container in ("AIFF", "AU", "CAF") and info.subtype in _WIDTHS:
                audio = stack.enter_context(scratch.file())
                scan.copy(file, start, start + unstated, audio)
                frames, whole = unstated // (info.channels * _WIDTHS[info.subtype]), True
                info = dataclasses.replace(info, frames=frames)
                raw = {"samplerate": info.sample_rate, "channels": info.channels}
                raw |= {"format": "RAW", "subtype": info.subtype, "endian": endian}
            else:
                raise ValueError(
                    f"its header was never finished: it states none of its {unstated:,} bytes"
                )
        if info.subtype == "VORBIS" and info.frames:
            audio = stack.enter_context(_patched(file, ogg.open_ended(file)))
            sound = stack.enter_context(_open(audio))
            blocks = trimmed(_blocks(sound, info, None, whole, notes), info.frames, notes)
        else:
            sound = stack.enter_context(_open(audio, **raw))
            blocks = _blocks(sound, info, info.frames, whole, notes)
        if kind == "FLAC" or (info.subtype.startswith("MPEG") and not run):
            blocks = _to_end(blocks, audio, notes)
        yield Source(info, blocks, notes)


@contextlib.contextmanager
def _patched(file: IO[bytes], patches: list[tuple[int, bytes]]) -> Iterator[IO[bytes]]:
    """A copy of the file with these bytes at these places, or the file itself if there are none."""
    if not patches:
        yield file
        return
    with scratch.file() as copy:
        scan.copy(file, 0, scan.size(file), copy)
        for at, data in patches:
            copy.seek(at)
            copy.write(data)
        yield copy


def _has_several_blocks(voc: IO[bytes]) -> bool:
    """libsndfile takes the heads of all but the first for audio."""
    at, count, end = int.from_bytes(scan.read(voc, 20, 2), "little"), 0, scan.size(voc)
    while len(head := scan.read(voc, at, 4)) == 4 and 0 < head[0] <= 9:
        at, count = at + 4 + int.from_bytes(head[1:], "little"), count + (head[0] in (1, 2, 3, 9))
    return count > 1 and at >= end - 1


def _to_end(blocks: Iterator[Block], file: IO[bytes], notes: list[str]) -> Iterator[Block]:
    """Note what a decoder leaves unread. It stops within a buffer of the end of its audio."""
    yield from blocks
    at, end = os.lseek(file.fileno(), 0, os.SEEK_CUR), scan.size(file)
    if end - at > _LONGEST_TRAILER and not scan.is_trailer(file, at, end):
        notes.append(surplus(end - at))


def _with_metadata(file: IO[bytes], info: Info) -> Info:
    known = {}
    with contextlib.suppress(soundfile.LibsndfileError), _open(file) as sound:
        known = sound.copy_metadata()
    if info.subtype.startswith("ALAC"):
        info = dataclasses.replace(info, layout=layouts.ALAC_STORED.get(info.channels, ()))
    return metadata.read(file, info, known)


def _unstated(file: IO[bytes], info: Info, start: int) -> int:
    """How many bytes of audio follow those that the header states, as when a recorder stopped."""
    end, width = scan.size(file), _WIDTHS.get(info.subtype, 0)
    if info.container in ("AIFF", "AU", "CAF", *formats.WAV_FAMILY) and width:
        start += (info.frames or 0) * info.channels * width
    elif info.frames != 0 or info.container in ("FLAC", "MP3", "OGG") or end - start < 4096:
        return 0
    head = {"AIFF": ">4sI", "CAF": ">4sq"}.get(info.container, "<4sI")
    for at in start, start + 1:
        if any(
            a + size <= end for _, a, size in itertools.islice(scan.chunks(file, at, head, 1), 1)
        ):
            return 0
    is_audio = end - start > 1 and not (info.frames and scan.is_trailer(file, start, end))
    return end - start if is_audio else 0


def _log_is_clean(sound: _Sequential) -> bool:
    """libsndfile shortens a length that runs past the end of the file, and only logs it."""
    log = sound.extra_info
    sizes = re.findall(r"^ *(?:data|SSND|Data Size|riff) *: (\d+) \(should be (\d+)\)", log, re.M)
    cut = any(int(found) + 1 < int(stated) < _MADE_UP_SIZE for stated, found in sizes)
    return not cut and "be a truncated file" not in log


def _blocks(
    sound: _Sequential, info: Info, limit: int | None, whole: bool, notes: list[str]
) -> Iterator[Block]:
    buffer, done = np.empty((info.block_frames, info.channels)), 0
    order = _channel_order(info)
    cut_short = False
    while not cut_short and done != limit:
        buffer = buffer[: (limit or _UNKNOWN_LENGTH) - done]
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
    if any("damaged" in note for note in notes):
        return
    if done < (info.frames or 0):
        notes.append(truncation(done, info.frames))
    elif cut_short or not whole:
        notes.append(truncation(done, None))


class _Guarded:
    """A file that keeps its errors for later, since the encoders lose some of them."""

    def __init__(self, file: IO[bytes]) -> None:
        self.error: OSError | None = None
        self._file = file

    def write(self, data: bytes) -> int:
        try:
            self._file.write(data)
        except OSError as error:
            self.error = error
        return len(data)

    def seek(self, offset: int, whence: int) -> None:
        try:
            self._file.seek(offset, whence)
        except OSError as error:
            self.error = error

    def tell(self) -> int:
        return self._file.tell()


@contextlib.contextmanager
def writing(file: IO[bytes], info: Info) -> Iterator[Write]:
    """Write to a file that can seek and be read back."""
    guarded = _Guarded(file)
    bits, order = formats.bits(info.subtype), _channel_order(info)
    what = f"{info.channels} channels of {info.subtype} at {info.sample_rate} Hz"
    failure = f"cannot write {what} as {info.container}"
    frames, silent = 0, opus.silent_channels(info)

    @contextlib.contextmanager
    def checked() -> Iterator[None]:
        try:
            with _explained(failure):
                yield
        finally:
            if guarded.error:
                raise guarded.error

    def write(samples: NDArray[Any]) -> None:
        nonlocal frames
        frames += len(samples)
        if order is not None:
            samples = samples.take(np.argsort(order), axis=1)
        if silent:
            samples = np.pad(samples, [(0, 0), (0, silent)])
        if (scale := bitrates.encoder_scale(info)) != 1:
            samples = samples * (2.0 ** (1 - bits) / scale)
        elif samples.dtype.kind == "i":
            word = 16 if bits <= 16 else 32
            samples = (samples << word - bits).astype(f"int{word}", copy=False)
        with checked():
            sound.write(samples)

    form = info.sample_rate, info.channels + silent, info.subtype, None, info.container
    with checked(), _Sequential(guarded, "w", *form, **bitrates.settings(info)) as sound:
        yield write
        if not frames and info.container in ("FLAC", "MP3"):  # else they are left with no header
            soundfile._snd.sf_command(sound._file, _UPDATE_HEADER_NOW, soundfile._ffi.NULL, 0)
    file.flush()
    with _explained(f"{failure} with {frames:,} frames"), _open(file) as result:
        if result.samplerate != info.sample_rate or result.frames < frames:
            raise ValueError(f"{info.container} cannot hold {frames:,} frames of {what}")
