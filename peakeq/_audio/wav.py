"""WAV, RIFX, RF64 and W64 with integer or floating-point samples.

libsndfile cannot write WAV to a pipe, stops at the made-up length in a piped header, refuses
integers wider than 32 bits and takes some floats in W64 for integers, so these are handled here.
"""

import contextlib
import io
import os
import struct
from collections.abc import Iterator
from typing import IO, Any, cast

import numpy as np
from numpy.typing import NDArray

from . import layouts, scan
from .metadata import riff
from .stream import MAX_METADATA, Block, Info, Source, Unrecognised, Write, truncation

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_GUID_TAIL = bytes.fromhex("0000 1000 8000 00aa00389b71")
_UNKNOWN = 0xFFFF_FFFF
_RIFF_LIMIT = _UNKNOWN - 1
_ENCODINGS = {  # (format code, bytes per sample)
    "PCM_U8": (_PCM, 1),
    "PCM_16": (_PCM, 2),
    "PCM_24": (_PCM, 3),
    "PCM_32": (_PCM, 4),
    "FLOAT": (_FLOAT, 4),
    "DOUBLE": (_FLOAT, 8),
}
_SUBTYPES = {(_PCM, width): "PCM_WIDE" for width in range(5, 9)}
_SUBTYPES.update((encoding, name) for name, encoding in _ENCODINGS.items())
# W64 is WAV with 16 bytes to a name and 8 to a size, which counts the chunk's head as well.
_W64_START = b"riff" + bytes.fromhex("2e91cf11 a5d628db 04c10000")
_W64_TAIL = bytes.fromhex("f3acd311 8cd100c0 4f8edb8a")
_W64_HEAD = 24


class Reader:
    """Reads a file or a pipe. What `open` has taken from a pipe is kept in `consumed`."""

    def __init__(self, file: IO[bytes]) -> None:
        self.consumed = bytearray()
        self._file = cast(io.BufferedReader, file)
        self._order = "<"
        self._is_w64 = False
        self._last_chunk_end = 0
        self._chunks: list[tuple[bytes, bytes | None]] = []
        self._notes: list[str] = []

    def open(self) -> Source | None:
        """The recording, or None if it is not a WAV with plain samples."""
        head = self._take(12)
        self._is_w64 = head == _W64_START[:12]
        if self._is_w64:
            head += self._take(28)
        elif head[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or head[8:] != b"WAVE":
            return None
        self._order = ">" if head[:4] == b"RIFX" else "<"
        try:
            size = self._read_chunks()
            if size is None:
                raise ValueError("the WAV file is truncated or damaged: it has no audio data")
            header = {name: body for name, body in self._chunks if body is not None}
            fmt = header[b"fmt "]
            code, channels, rate, _, align, bits = struct.unpack_from(self._order + "HHIIHH", fmt)
            extensible, mask = code == _EXTENSIBLE, 0
            if extensible:
                mask, code = struct.unpack_from(self._order + "II", fmt, 20)
            (riff_size,) = struct.unpack_from(self._order + "I", head, 4)
            if self._is_w64:
                riff_size = int.from_bytes(head[16:24], "little") - 8
            elif b"ds64" in header:
                riff_size, size = struct.unpack_from("<QQ", header[b"ds64"])
        except (KeyError, struct.error):
            return None
        width = (bits + 7) // 8
        if (code, width) not in _SUBTYPES or align != width * channels or not align:
            if self._is_w64 and extensible:
                raise Unrecognised("libsndfile would misread these samples")
            return None

        size = self._true_size(size, riff_size)
        frames = expected = None if size is None else size // align
        if self._file.seekable():
            start = self._file.tell()
            present = self._file.seek(0, os.SEEK_END) - start
            frames = min(present, present if size is None else size) // align
            if size is not None and size < present:
                self._read_trailer(start + size)
            self._file.seek(start)
        container = "RF64" if b"ds64" in header else "WAVEX" if extensible else "WAV"
        container = "W64" if self._is_w64 else container
        tags, layout = riff.parse(self._chunks, self._order), layouts.from_mask(mask, channels)
        info = Info(rate, channels, frames, container, _SUBTYPES[code, width], tags, layout)
        return Source(info, self._blocks(info, code, width, expected), self._notes)

    def _read_trailer(self, at: int) -> None:
        """Collect the chunks after the audio, and notice more audio than the header knows of."""
        self._file.seek(at + -at % (8 if self._is_w64 else 2))
        self._read_chunks()
        self._note_surplus(self._file, self._last_chunk_end)

    def _note_surplus(self, file: IO[bytes], at: int) -> None:
        if note := scan.surplus_from(file, at):
            self._notes.append(note)

    def _take(self, size: int) -> bytes:
        data = self._file.read(size)
        if not self._file.seekable():
            self.consumed += data
            if len(self.consumed) > MAX_METADATA:
                raise ValueError(f"a WAV header in a pipe is limited to {MAX_METADATA >> 20} MB")
        return data

    def _read_chunks(self) -> int | None:
        """Collect chunks up to the next data chunk, and return its size if there is one."""
        room, width = MAX_METADATA, _W64_HEAD if self._is_w64 else 8
        end = os.fstat(self._file.fileno()).st_size
        while room > 0:
            self._last_chunk_end = self._file.tell() if self._file.seekable() else 0
            head = self._take(width)
            if len(head) < width or not head[:4].decode("latin-1").isprintable():
                break
            name, size = struct.unpack("<4s12xQ" if self._is_w64 else self._order + "4sI", head)
            size = max(size - _W64_HEAD * self._is_w64, 0)
            if name == b"data":
                return int(size)
            wanted = name in (b"fmt ", b"ds64", *riff.KEPT)
            if self._file.seekable() and self._file.tell() + size > end:
                break
            if self._file.seekable() and not (wanted and size < room):
                self._chunks.append((name, None))
                self._file.seek(size, os.SEEK_CUR)
            elif len(body := self._take(min(size, MAX_METADATA))) == size:
                self._chunks.append((name, body))
                room -= size
            if self._is_w64:
                self._take(-size % 8)
            elif size % 2 and self._file.peek(1)[:1] in b"\0 ":  # some writers omit the padding
                self._take(1)
            room -= 256
        return None

    def _true_size(self, size: int, riff_size: int) -> int | None:
        """The bytes of audio, or None if the header was written before they were known."""
        start, end = len(self.consumed), None
        if self._file.seekable():
            start, end = self._file.tell(), os.fstat(self._file.fileno()).st_size
            if end == riff_size + 8:
                return size
        if size == 0 and not start < riff_size + 8 < _UNKNOWN:
            return None
        if size >> 62 or any(0 <= mark - size < 1 << 16 for mark in (1 << 31, _UNKNOWN)):
            return None
        # Some writers let the size wrap around at 4 GB.
        return size if end is None else size + (max(end - start - size, 0) >> 32 << 32)

    def _blocks(self, info: Info, code: int, width: int, expected: int | None) -> Iterator[Block]:
        # Each sample is read as the top of a whole machine word, whose other bytes are masked off.
        word = 1 << (width - 1).bit_length()
        kind = "f" if code == _FLOAT else "u" if width == 1 else "i"
        block = np.empty((info.block_frames, info.channels))
        raw = bytearray(word + block.size * width + word)
        first = word - (word - width) * (self._order == "<")
        words = np.ndarray(block.size, f"{self._order}{kind}{word}", raw, first, (width,))
        align, done, spare = width * info.channels, 0, 0
        room = memoryview(raw)[word:]
        while done != expected:
            wanted = len(block) if expected is None else min(len(block), expected - done)
            # One read takes what a pipe has, so that a live stream is not held up.
            if not (data := self._file.read1(wanted * align - spare)):
                break
            room[spare : spare + len(data)] = data
            frames, spare = divmod(spare + len(data), align)
            done += frames
            samples, out = words[: frames * info.channels], block[:frames].reshape(-1)
            with np.errstate(invalid="ignore"):  # a signalling NaN
                out[:] = samples if word == width else samples & -(256 ** (word - width))
            if kind == "u":
                out -= 128
            if kind != "f":
                out *= 2.0 ** (1 - 8 * word)
            room[:spare] = room[frames * align :][:spare]
            yield block[:frames]
        if done < (expected or 0) or spare > 1:  # one spare byte is padding
            self._notes.append(truncation(done, expected))
        elif not self._file.seekable():
            self._finish_pipe()

    def _finish_pipe(self) -> None:
        """Look at what follows the audio, which comes too late to be used."""
        rest, is_open = scan.rest_of_pipe(self._file, MAX_METADATA)
        if scan.SIGNATURES["W64" if self._is_w64 else "WAV"].search(rest):
            raise ValueError("WAV files that are joined together must come as a file, not a pipe")
        if is_open:
            self._notes.append("the pipe is still open, but the length that it stated is reached")
        trailer, at = io.BytesIO(rest), int(rest.startswith(b"\0"))
        late = [
            c for c in scan.chunks(trailer, at, self._order + "4sI", 2) if sum(c[1:]) <= len(rest)
        ]
        if lost := [tag.name for tag in riff.parse((name, None) for name, _, _ in late)]:
            self._notes.append(f"in a pipe, what follows the audio is left out: {', '.join(lost)}")
        self._note_surplus(trailer, sum(late[-1][1:]) if late else 0)


@contextlib.contextmanager
def writing(file: IO[bytes], info: Info, *, rewind: bool) -> Iterator[Write]:
    """Write to a file, or with `rewind` false to a pipe. Past 4 GB the result is RF64."""
    code, width = _ENCODINGS[info.subtype]
    frames = 0

    def write(samples: NDArray[Any]) -> None:
        nonlocal frames
        frames += len(samples)
        file.write(_encode(samples.reshape(-1), code, width).data)
        file.flush()

    # Room for RF64's sizes is left unless the length is known to fit without them.
    bound = _UNKNOWN if info.frames is None else info.frames * info.channels * width
    roomy = bound > _RIFF_LIMIT - 3 * MAX_METADATA
    file.write(_header(info, info.frames, roomy))
    yield write
    is_odd = frames * info.channels * width % 2 and info.container != "W64"
    if is_odd and (rewind or frames == info.frames):
        file.write(b"\0")
    if rewind:
        file.seek(0)
        file.write(_header(info, frames, roomy))


def _encode(samples: NDArray[Any], code: int, width: int) -> NDArray[Any]:
    if code == _FLOAT:
        return np.asarray(samples, f"<f{width}", "C")
    if width == 1:
        return np.asarray(samples + 128, np.uint8)
    if width == 3:
        # Whole words are stored 3 bytes apart. Each ends in the first byte of the next, so they
        # agree where they overlap.
        words = samples & 0xFF_FFFF
        words[:-1] |= samples[1:] << 24
        packed = np.empty(3 * len(words) + 1, np.uint8)
        np.ndarray(len(words), "<i4", packed, 0, (3,))[:] = words
        return packed[:-1]
    return samples.astype(f"<i{width}", copy=False)


def _w64_header(fmt: bytes, size: int) -> bytes:
    def head(name: bytes, length: int) -> bytes:
        return name + _W64_TAIL + (_W64_HEAD + length).to_bytes(8, "little")

    fmt += bytes(-len(fmt) % 8)
    body = b"wave" + _W64_TAIL + head(b"fmt ", len(fmt)) + fmt + head(b"data", size)
    return _W64_START + (_W64_HEAD + len(body) + size).to_bytes(8, "little") + body


def _header(info: Info, frames: int | None, roomy: bool) -> bytes:
    """All that comes before the samples. Its length does not depend on `frames`."""
    code, width = _ENCODINGS[info.subtype]
    align, is_ambisonic = width * info.channels, riff.AMBISONIC in info.tags
    extensible = info.container == "WAVEX" or info.channels > 2 or is_ambisonic
    extensible |= info.layout not in ((), layouts.FLAC.get(info.channels))
    byte_rate = min(info.sample_rate * align, _UNKNOWN)
    fields = info.channels, info.sample_rate, byte_rate, align, 8 * width
    fmt = struct.pack("<HHIIHH", _EXTENSIBLE if extensible else code, *fields)
    if extensible:
        fmt += struct.pack("<HHII", 22, 8 * width, layouts.to_mask(info.layout), code)
        fmt += riff.AMBISONIC.raw if is_ambisonic else _GUID_TAIL
    elif code == _FLOAT:
        fmt += bytes(2)
    if info.container == "W64":
        return _w64_header(fmt, (frames or 0) * align)
    chunks = [(b"fmt ", fmt)]
    if code == _FLOAT:
        count = _UNKNOWN if frames is None else min(frames, _UNKNOWN)
        chunks.append((b"fact", struct.pack("<I", count)))
    body = b"".join(riff.chunk(*chunk) for chunk in chunks) + riff.pack(info.tags)

    magic, sizes = (
        b"RIFF",
        riff.chunk(b"JUNK", bytes(28)) if roomy or info.container == "RF64" else b"",
    )
    riff_size = size = _UNKNOWN
    if frames is not None:
        size = frames * align
        riff_size = 4 + len(sizes) + len(body) + 8 + size + size % 2
        if riff_size > _RIFF_LIMIT or info.container == "RF64":
            sizes = riff.chunk(b"ds64", struct.pack("<QQQI", riff_size, size, frames, 0))
            magic, riff_size, size = b"RF64", _UNKNOWN, _UNKNOWN
    start = struct.pack("<4sI4s", magic, riff_size, b"WAVE")
    return start + sizes + body + struct.pack("<4sI", b"data", size)
