"""The frames of a FLAC file (RFC 9639), which libsndfile does not compare with its header."""

import itertools
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from . import scan
from .stream import Info

_STEP = 1 << 18  # bytes, few enough to stay in the cache
_LONGEST_HEADER = 16
_RATES = (0, 88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000)
_SIZES = (0, 192, 576, 1152, 2304, 4608, 0, 0, *(256 << shift for shift in range(8)))
# For the codes that put a value after the frame's number: its bytes, and a rate's unit in Hz.
_SIZE_BYTES = {6: 1, 7: 2}
_RATE_FIELDS = {12: (1, 1000), 13: (2, 1), 14: (2, 10)}


class _Frame(NamedTuple):
    number: int
    next_number: int
    samples: int
    rate: int  # 0 for that of the file's header
    channels: int
    coding: tuple[int, int]  # the kind of numbering, and the sample size

    def follows(self, other: "_Frame") -> bool:
        """Whether these are neighbours in one stream, as no lookalikes would be."""
        form = self.rate, self.channels, self.coding
        return self.number == other.next_number and form == (
            other.rate,
            other.channels,
            other.coding,
        )


def _crc8(byte: int) -> int:
    for _ in range(8):
        byte = byte << 1 ^ (0x107 if byte & 0x80 else 0)
    return byte


_CRC8 = [_crc8(byte) for byte in range(256)]


def _frame(head: bytes) -> _Frame | None:
    """The frame that starts with these bytes, if their checksum holds."""
    size_code, rate_code = divmod(head[2], 16)
    ones = 8 - (head[4] ^ 0xFF).bit_length()  # the number is coded like UTF-8
    size_at = 4 + max(ones, 1)
    rate_at = size_at + _SIZE_BYTES.get(size_code, 0)
    rate_bytes, unit = _RATE_FIELDS.get(rate_code, (0, 0))
    checksum = 0
    for byte in head[: rate_at + rate_bytes + 1]:
        checksum = _CRC8[checksum ^ byte]
    if checksum or rate_code == 15:
        return None
    number = head[4] & 0x7F >> ones
    for byte in head[5:size_at]:
        number = number << 6 | byte & 0x3F
    samples = _SIZES[size_code] or int.from_bytes(head[size_at:rate_at]) + 1
    rate = unit * int.from_bytes(head[rate_at:][:rate_bytes]) if unit else _RATES[rate_code]
    step = samples if head[1] & 1 else 1  # frames of varying size are numbered by sample
    channels = (head[3] >> 4) + 1 if head[3] < 0x80 else 2
    return _Frame(number, number + step, samples, rate, channels, (head[1], head[3] & 15))


def _frames(file: IO[bytes], start: int) -> Iterator[_Frame]:
    """All that look like frames. About one in 8 MB is audio that does so by chance."""
    for at in range(start, scan.size(file), _STEP):
        data = scan.read(file, at, _STEP + _LONGEST_HEADER)
        array = np.frombuffer(data, np.uint8)
        places = np.flatnonzero(array[:-_LONGEST_HEADER] == 0xFF)
        for place in places[array[places + 1] >> 1 == 0x7C].tolist():
            if frame := _frame(data[place : place + _LONGEST_HEADER]):
                yield frame


def blocks(file: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    """The type and body of each metadata block. The file is left at the first frame."""
    file.seek(scan.id3_length(file) + 4)
    while len(head := file.read(4)) == 4:
        yield head[0] & 0x7F, file.read(int.from_bytes(head[1:]))
        if head[0] & 0x80:
            return


def unknown_length(file: IO[bytes]) -> tuple[int, bytes]:
    """What to write where, so that the header states no length."""
    at = scan.id3_length(file) + 21  # the length has the last 36 bits of the five bytes from here
    return at, bytes([scan.read(file, at, 1)[0] & 0xF0, 0, 0, 0, 0])


def least_length(file: IO[bytes], info: Info) -> int:
    """How many samples the frames hold, at least. A change of rate or channels is an error."""
    for _ in blocks(file):
        pass
    done, is_counted = 0, False
    for before, frame in itertools.pairwise(_frames(file, file.tell())):
        if not frame.follows(before):
            is_counted = False
            continue
        rate = frame.rate or info.sample_rate
        if (rate, frame.channels) != (info.sample_rate, info.channels):
            raise ValueError(
                f"after {done:,} frames it changes from {info.channels} channel(s) at "
                f"{info.sample_rate} Hz to {frame.channels} at {rate} Hz: "
                "equalize its parts one by one"
            )
        done += frame.samples if is_counted else before.samples + frame.samples
        is_counted = True
    return done
