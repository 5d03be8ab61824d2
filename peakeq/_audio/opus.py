"""Ogg Opus (RFC 7845), where libsndfile needs help to read or write it."""

from collections.abc import Iterator
from typing import IO

from . import ogg
from .stream import MAX_PADDING, Info

RATE = 48_000  # of every Opus stream; the rate in its header only says what the encoder was given
_CHANNELS, _INPUT_RATE, _MAPPING = 9, slice(12, 16), 21  # places in the header
_FEWEST_DISCRETE = 9  # libsndfile codes fewer channels than this as speakers
# The samples in a frame, by the top five bits of a packet: SILK, hybrid, CELT (RFC 6716, 3.1).
_FRAME_SAMPLES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4


def _samples(start: bytes) -> int:
    """The length of the packet that starts with these two bytes."""
    if not start:
        return 0
    frames = (1, 2, 2, start[-1] & 63)[start[0] & 3]
    return frames * _FRAME_SAMPLES[start[0] >> 3]


def _counted(file: IO[bytes], at: int) -> Iterator[tuple[ogg.Page, int]]:
    """Each page from here on, with the samples in the packets that end on it."""
    start = None
    for page in ogg.pages(file, at):
        place = samples = 0
        for length in page.lacing:
            if start is None:
                start = page.body[place : place + min(length, 2)]
            place += length
            if length < 255:
                samples, start = samples + _samples(start), None
        yield page, samples


def corrections(file: IO[bytes]) -> tuple[list[tuple[int, bytes]], float]:
    """Bytes to write over a copy of the file, by place, and the seconds of gaps that they close.

    libsndfile decodes at the header's rate, and refuses a page whose position is not the exact
    count of the samples so far, which it seldom is after a copy from WebM.
    """
    packets, audio = ogg.headers(file)
    if not audio or not packets[0].startswith(b"OpusHead"):
        return [], 0
    first = next(ogg.pages(file))
    body = bytearray(first.body)
    body[_INPUT_RATE] = RATE.to_bytes(4, "little")
    patches = first.patch(body=bytes(body))
    total = stated = gaps = 0
    for page, samples in _counted(file, audio):
        if not samples:
            continue
        excess = samples - (page.position - stated)
        if page.is_last and 0 <= excess <= MAX_PADDING:
            samples = max(samples - excess, 0)
        elif total:  # a recording of a broadcast starts at any position
            gaps -= excess
        total, stated = total + samples, page.position
        patches += page.patch(position=total)
    return patches, gaps / RATE


def silent_channels(info: Info) -> int:
    """How many channels to add for the encoder, so that it keeps unlabelled tracks discrete."""
    if info.subtype != "OPUS" or info.layout or info.channels <= 2:
        return 0
    return max(_FEWEST_DISCRETE - info.channels, 0)


def with_channels(header: bytes, channels: int) -> bytes:
    """The header with only its first channels mapped. Decoders discard the other streams."""
    return header[:_CHANNELS] + bytes([channels]) + header[_CHANNELS + 1 : _MAPPING + channels]
