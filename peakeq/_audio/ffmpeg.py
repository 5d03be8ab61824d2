"""Reading M4A, WebM, WMA, WavPack, AC-3 and more, through PyAV's FFmpeg."""

import contextlib
import dataclasses
import functools
import itertools
import os
import re
from collections.abc import Iterator, Mapping
from typing import IO, Any

import av
import numpy as np
from av.audio.frame import AudioFrame
from av.audio.stream import AudioStream
from av.container import InputContainer
from av.stream import Disposition
from numpy.typing import NDArray

from . import formats, metadata, ogg, scan
from .metadata import id3, mp4, names
from .stream import (
    MAX_PADDING,
    Block,
    Info,
    Source,
    Tag,
    Unrecognised,
    gaps,
    trimmed,
    truncation,
)

# Formats that hold their own audio. Playlists and the like, which lead elsewhere, are not here.
_DEMUXERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,iff,loas,matroska,mov,mp3,mpc,mpc8,"
    "mpeg,mpegts,mxf,ogg,tak,truehd,tta,voc,w64,wav,wv"
)
_STATE_THEIR_LENGTH = "ape", "asf", "caf", "flac", "flv", "matroska", "mov", "tak", "tta", "wv"
_CONTAINERS = {"mov": "M4A", "ogg": "OGG"}
_CODECS = {"aac": "AAC", "opus": "OPUS", "vorbis": "VORBIS", "mp3": "MPEG_LAYER_III"}
_SLACK = 0.25  # seconds by which a whole file may fall short of the length that it states
# Before version 19, PyAV has to be told not to fail on a tag that is not UTF-8.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "surrogateescape"} if int(av.__version__.split(".")[0]) < 19 else {}
)


@contextlib.contextmanager
def explained(context: str, kind: type[ValueError] = ValueError) -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise kind(f"{context} ({error.strerror})") from None


def _through(file: IO[bytes]) -> dict[str, str]:
    """Options with which FFmpeg uses this open file, and can open no other file and no URL."""
    file.seek(0, os.SEEK_END)  # empties Python's buffer, which knows nothing of FFmpeg's reads
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return {"fd": str(file.fileno()), "protocol_whitelist": "fd"}


@contextlib.contextmanager
def _opened(file: IO[bytes]) -> Iterator[tuple[InputContainer, AudioStream]]:
    kind = scan.kind(file)
    refusal = f"this {kind} file is truncated or damaged" if kind else "not audio that can be read"
    options = _through(file) | {"format_whitelist": _DEMUXERS}
    with explained(refusal, ValueError if kind else Unrecognised):
        container = av.open("fd:", "r", container_options=options, **_LENIENT)
    with container:
        tracks = container.streams.audio
        if not tracks:
            raise ValueError("it has no audio")
        stream = next((s for s in tracks if s.disposition & Disposition.default), tracks[0])
        if stream.codec_context is None:
            raise ValueError("its audio is in a codec that cannot be decoded")
        stream.codec_context.options = {"err_detect": "crccheck+explode"}
        yield container, stream


@contextlib.contextmanager
def reading(file: IO[bytes]) -> Iterator[Source]:
    """Read a file that can seek."""
    notes: list[str] = []
    with _opened(file) as (container, stream), explained("its audio cannot be decoded"):
        info, known = _describe(container, stream, notes)
        seconds, is_stated = _duration(container, stream)
        track = container.streams.audio.index(stream)
    # The file has one position, so its other readers take their turn between the two openings.
    info = metadata.read(file, info, known)
    if info.container == "OGG" and (damage := ogg.damage(file)):
        notes.append(damage)
    if info.container == "M4A" and (surplus := scan.surplus_from(file, mp4.end(file))):
        notes.append(surplus)
    timing = mp4.timing(file, track) if info.container == "M4A" else None
    delay, length = _recorded_span(info, timing) if timing else (None, None)
    estimate = length or seconds * info.sample_rate
    stated = round(estimate) if is_stated else 0
    tag_after = stated if id3.version_1(file) else None
    if info.subtype in formats.LOSSY and not info.bitrate and seconds:
        info = dataclasses.replace(info, bitrate=_mean_bitrate(file))
    with _opened(file) as (container, stream):
        packets = container.demux(stream)
        packets = _with_padding(packets, delay) if length else packets
        blocks = _blocks(_frames(packets, stream, file, tag_after, notes), info)
        if length:
            blocks = trimmed(blocks, length, notes)
        stored = float(timing.stored * info.sample_rate) if timing else 0
        blocks = _counted(blocks, info, stated, stored, notes)
        yield Source(info, blocks, notes, estimate)


def _describe(
    container: InputContainer, stream: AudioStream, notes: list[str]
) -> tuple[Info, dict[str, str]]:
    """What the first frame shows, which a header may misstate, and the tags that FFmpeg knows."""
    tags = []
    has_video = any(not s.disposition & Disposition.attached_pic for s in container.streams.video)
    if has_video:
        notes.append("its video is left out")
    if (tracks := len(container.streams.audio)) > 1:
        number = container.streams.audio.index(stream) + 1
        notes.append(f"it has {tracks} audio tracks, and only number {number} is used")
    kind = _CONTAINERS.get(container.format.name.split(",")[0], "")
    first: Any = stream.codec_context
    head = b""
    for packet in container.demux():  # pictures come first
        if packet.stream.disposition & Disposition.attached_pic and packet.size and kind != "M4A":
            tags.append(Tag(names.PICTURE, names.picture(bytes(packet))))
        elif packet.stream.index == stream.index and (frames := stream.decode(packet)):
            first, head = frames[0], bytes(packet)
            break
    if not first.sample_rate or first.format is None:
        raise Unrecognised("not audio that can be read")
    if chapters := [{**c, "metadata": _legible(c["metadata"])} for c in container.chapters()]:
        tags.append(mp4.chapter_tag(chapters))
    speakers = tuple(channel.name for channel in first.layout.channels)
    layout = () if "NONE" in speakers else speakers
    subtype, bitrate = _subtype(stream, first.format.name, head), stream.codec_context.bit_rate
    info = Info(first.sample_rate, len(speakers), None, kind, subtype, tuple(tags), layout, bitrate)
    known = {
        re.sub(r"-[a-z]{3}$", "", name): text  # Matroska and ID3 append a language
        for name, text in _legible(stream.metadata | container.metadata).items()
        if name != "language" and not name.startswith("_STATISTICS")
    }
    return dataclasses.replace(info, has_video=has_video), known


def _legible(tags: Mapping[str, str]) -> dict[str, str]:
    """The tags, with U+FFFD for each byte that was not UTF-8."""
    mend = functools.partial(re.sub, r"[\udc80-\udcff]", "\ufffd")
    return {mend(name): mend(text) for name, text in tags.items()}


def _subtype(stream: AudioStream, sample_format: str, packet: bytes) -> str:
    context = stream.codec_context
    name, extra = context.codec.canonical_name, context.extradata or b""
    if not context.codec.lossless and not name.startswith(("pcm", "dsd")):
        # HE-AAC needs far fewer bits than the plain AAC that is written.
        is_efficient = "HE" in (context.profile or "")
        return "OTHER_LOSSY" if is_efficient else _CODECS.get(name, "OTHER_LOSSY")
    sample_format = sample_format.removesuffix("p")
    if sample_format != "s32":
        others = {"u8": "PCM_U8", "s16": "PCM_16", "flt": "FLOAT"}
        return "OTHER_LOSSY" if name == "dts" else others.get(sample_format, "DOUBLE")
    flags = int.from_bytes(packet[24:28], "little")  # WavPack's bytes to a sample, and its shift
    is_32_bit = {  # 24-bit samples come in 32 bits too
        "alac": extra[17:18] == b"\x20",
        "flac": int.from_bytes(extra[12:14]) >> 4 & 31 > 23,
        "wavpack": 8 * (flags & 3) - (flags >> 13 & 31) > 16,
    }
    return "PCM_32" if is_32_bit.get(name, "32" in name) else "PCM_24"


def _duration(container: InputContainer, stream: AudioStream) -> tuple[float, bool]:
    """The audio's length in seconds, and whether the file states it or FFmpeg only guesses."""
    is_stated = container.format.name.split(",")[0] in _STATE_THEIR_LENGTH
    if clock := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        end = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
        return end - float((stream.start_time or 0) * (stream.time_base or 0)), is_stated
    others = [s for s in container.streams if not s.disposition & Disposition.attached_pic]
    is_stated &= len(others) == 1 or container.format.name.startswith("mov")
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base), is_stated
    return (container.duration or 0) / av.time_base, is_stated


def _recorded_span(info: Info, timing: mp4.Timing) -> tuple[int | None, int | None]:
    """An M4A's delay, if FFmpeg may have it wrong, and its length without padding, in frames."""
    for tag in info.tags:
        if tag.name == "ITUNSMPB" and re.fullmatch(r"( *[\dA-Fa-f]+\b){4,} *", str(tag.value)):
            ticks = [int(word, 16) for word in str(tag.value).split()[:4]]
            _, delay, _, length = (each * info.sample_rate // timing.rate for each in ticks)
            # Before version 9, FFmpeg takes these ticks for frames. An edit list goes before them.
            is_wrong = timing.rate != info.sample_rate and timing.edited in (None, timing.stored)
            return delay if is_wrong and delay <= 2 * MAX_PADDING else None, length or None
    return None, None if timing.edited is None else round(timing.edited * info.sample_rate)


def _mean_bitrate(file: IO[bytes]) -> float | None:
    size, first, last = 0, None, 0
    with _opened(file) as (container, stream), contextlib.suppress(av.FFmpegError):
        for packet in container.demux(stream):
            if packet.pts is not None:
                first = packet.pts if first is None else first
                size, last = size + packet.size, packet.pts + (packet.duration or 0)
        seconds = (last - (first or 0)) * (stream.time_base or 0)
        return float(8 * size / seconds) if seconds > 0 else None
    return None


def _is_endless_caf(file: IO[bytes]) -> bool:
    """Whether a CAF states no length, in which case FFmpeg takes its last packet for a cut one."""
    at = os.lseek(file.fileno(), 0, os.SEEK_CUR)
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    head = os.read(file.fileno(), 1 << 16)
    os.lseek(file.fileno(), at, os.SEEK_SET)
    return head.startswith(b"caff") and b"data" + b"\xff" * 8 in head


def _with_padding(packets: Iterator[Any], delay: int | None) -> Iterator[Any]:
    """Leave the end for us to trim: FFmpeg 9 rounds the length, or takes the padding off twice."""
    for packet in packets:
        if packet.has_sidedata("skip_samples"):
            skips = packet.get_sidedata("skip_samples")  # at the start, at the end, and two reasons
            start = delay.to_bytes(4, "little") if delay else bytes(skips)[:4]
            skips.update(start + bytes(6))
            packet.set_sidedata(skips)
        delay = None
        yield packet


def _frames(
    packets: Iterator[Any],
    stream: AudioStream,
    file: IO[bytes],
    tag_after: int | None,
    notes: list[str],
) -> Iterator[AudioFrame]:
    """The decoded frames. What cannot be decoded is damage, unless it is the end of the file.

    FFmpeg may take an ID3v1 tag for a cut packet. `tag_after` is how many frames come before one.
    """
    done, failure, due, missing = 0, None, None, 0.0
    try:
        for packet in packets:
            if failure and packet.size:
                raise ValueError(f"the input is damaged after {done:,} frames ({failure})")
            try:
                frames = stream.decode(packet)
            except av.FFmpegError as error:
                failure = error.strerror
                continue
            if packet.is_corrupt and not _is_endless_caf(file):
                failure = "a packet is incomplete"
            for frame in frames:
                if frame.time is not None:
                    missing += 0 if due is None else frame.time - due
                    due = frame.time
                due = None if due is None else due + frame.samples / frame.sample_rate
                done += frame.samples
                yield frame
    except av.FFmpegError as error:
        failure = error.strerror
        if os.lseek(file.fileno(), 0, os.SEEK_CUR) < os.fstat(file.fileno()).st_size:
            raise ValueError(f"the input is damaged after {done:,} frames ({failure})") from None
    if failure and done != tag_after:
        notes.append(truncation(done, None))
    notes.extend(gaps(missing))


def _blocks(frames: Iterator[AudioFrame], info: Info) -> Iterator[Block]:
    """Blocks of many frames each."""
    converter, form = av.AudioResampler("dbl"), None
    pieces: list[NDArray[Any]] = []
    done = waiting = 0
    for frame in itertools.chain(frames, [None]):
        if frame is not None:
            now = frame.sample_rate, frame.layout.name, frame.format.name
            if now != (form := form or now):
                raise ValueError(
                    f"after {done + waiting:,} frames it changes from {form[1]} at {form[0]} Hz to "
                    f"{now[1]} at {now[0]} Hz: equalize its parts one by one"
                )
            frame.pts = None
            for packed in converter.resample(frame):
                pieces.append(packed.to_ndarray().reshape(-1, info.channels))
                waiting += packed.samples
        if pieces and (frame is None or waiting >= info.block_frames):
            yield np.concatenate(pieces)
            pieces, done, waiting = [], done + waiting, 0


def _counted(
    blocks: Iterator[Block], info: Info, stated: int, stored: float, notes: list[str]
) -> Iterator[Block]:
    """Note a shortfall from the frames that the file should play, or from those that it holds."""
    done = 0
    for block in blocks:
        done += len(block)
        yield block
    if any("truncated" in note for note in notes):
        return
    if done < stated - _SLACK * info.sample_rate:
        notes.append(truncation(done, stated))
    elif done < stored - 2 * MAX_PADDING:
        seconds = (stored - done) / info.sample_rate
        notes.append(f"its edit list hides {seconds:.2f} s of its audio, which are left out")
