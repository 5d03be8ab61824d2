"""The bit rate of a lossy output, and the settings that make libsndfile give it."""

import functools
import io
import math
from typing import IO, Any

from . import formats, mpeg, ogg, scan
from .stream import Info

# Bits per second and channel, at 44.1 kHz and up, for audio that the same codec has not coded
# before. The encoders' own defaults are too coarse for a second generation.
_FRESH = {"MPEG_LAYER_III": 96_000, "VORBIS": 128_000, "OPUS": 80_000, "AAC": 128_000}
_HIGH_QUALITY = 0.2  # LAME's V2 and Vorbis quality 8, which are about the rates above
_LAME_HEADER = 156  # bytes
_OPUS_RANGE = 6000, 256_000  # for each channel
_NAMES = {"MPEG_LAYER_III": "MP3", "VORBIS": "Vorbis", "OPUS": "Opus", "AAC": "AAC"}


def _nominal(ogg_start: bytes) -> int:
    at = ogg_start.find(b"\x01vorbis") + 20
    return int.from_bytes(ogg_start[at : at + 4], "little", signed=True)


def of(file: IO[bytes], info: Info) -> float | None:
    """The rate that a Vorbis file was made for, or else the mean rate of the audio."""
    if info.subtype == "VORBIS" and (nominal := _nominal(scan.read(file, 0, 64))) > 0:
        return nominal
    start = ogg.headers(file)[1] if info.container == "OGG" else scan.id3_length(file)
    return 8 * (scan.size(file) - start) * info.sample_rate / info.frames if info.frames else None


@functools.lru_cache(maxsize=256)
def _vorbis_rate(sample_rate: int, channels: int, level: float) -> int:
    """The nominal rate of a compression level, which only the encoder knows. It may be -1."""
    from concurrent.futures import ThreadPoolExecutor

    import soundfile

    def probe() -> int:
        made = io.BytesIO()
        layout = sample_rate, channels, "VORBIS", None, "OGG"
        soundfile.SoundFile(made, "w", *layout, compression_level=level).close()
        return _nominal(made.getvalue())

    with ThreadPoolExecutor(1) as thread:  # where Ctrl-C cannot land in a callback
        return thread.submit(probe).result()


def _vorbis_form(info: Info) -> tuple[int, int, float]:
    """A rate and channel count for which Vorbis states its rates, and the scale to this audio's."""
    for rate in info.sample_rate, 48_000:
        if _vorbis_rate(rate, info.channels, 0.5) > 0:
            return rate, info.channels, 1
    return 48_000, 1, info.channels


def _mp3_rates(sample_rate: int) -> list[int]:
    kilobits = mpeg.KILOBITS[sample_rate >= 32_000, 3]
    return [1000 * each for each in kilobits if sample_rate >= 16_000 or each <= 64]


def _limits(info: Info) -> tuple[float, float]:
    if info.subtype == "MPEG_LAYER_III":
        rates = _mp3_rates(info.sample_rate)
        return rates[0], rates[-1]
    if info.subtype == "VORBIS":
        rate, channels, scale = _vorbis_form(info)
        return scale * _vorbis_rate(rate, channels, 1), scale * _vorbis_rate(rate, channels, 0)
    low, high = _OPUS_RANGE if info.subtype == "OPUS" else (8000, 6 * info.sample_rate)
    return low * info.channels, high * info.channels


def choose(source: Info, output: Info, asked: float | None) -> float | None:
    """The output's rate. None leaves it to the encoder, at a high quality."""
    if output.subtype not in formats.LOSSY:
        if asked:
            raise ValueError(f"--bitrate is for MP3, Ogg, Opus and AAC, not for {output.subtype}")
        return None
    rate = asked or source.bitrate or 0
    if not asked and (source.subtype != output.subtype or not rate):
        fresh = _FRESH[output.subtype] * output.channels * min(output.sample_rate / 44_100, 1)
        if rate <= fresh and output.subtype in ("MPEG_LAYER_III", "VORBIS"):
            return None
        rate = max(rate, fresh)
    low, high = _limits(output)
    steps = _mp3_rates(output.sample_rate) if output.subtype == "MPEG_LAYER_III" else []
    if asked and (asked not in steps if steps else not low <= asked <= 1.001 * high):
        takes = ", ".join(f"{step // 1000}k" for step in steps)
        raise ValueError(
            f"{_NAMES[output.subtype]} with {output.channels} channel(s) at {output.sample_rate} Hz"
            f" takes a --bitrate of {takes or f'{math.ceil(low / 1000)}k to {high / 1000:.0f}k'}, "
            f"not {asked / 1000:g}k"
        )
    return next((step for step in steps if step >= 0.95 * rate), min(max(rate, low), high))


def _has_room_for_length(mp3: Info, bitrate: float) -> bool:
    """Whether a frame holds LAME's header, without which the delay and padding become audio."""
    is_mpeg_1 = mp3.sample_rate >= 32_000
    side_info = mpeg.SIDE_INFO[is_mpeg_1][mp3.channels == 1]
    return (144 if is_mpeg_1 else 72) * bitrate // mp3.sample_rate >= 4 + side_info + _LAME_HEADER


def encoder_scale(info: Info) -> float:
    """What the encoder multiplies its input by. LAME turns it down at all but its highest rates."""
    if info.subtype != "MPEG_LAYER_III" or not info.bitrate or info.bitrate >= 256_000:
        return 1.0
    return {192_000: 0.97, 224_000: 0.98}.get(round(info.bitrate), 0.95)


def settings(info: Info) -> dict[str, Any]:
    """soundfile's arguments for the rate of `info`. Its level runs from 0, the best, to 1."""
    if info.subtype not in formats.LOSSY:
        return {}
    if info.bitrate is None:
        return {"compression_level": _HIGH_QUALITY}
    low, high = _limits(info)
    level = (high - info.bitrate) / (high - low)
    if info.subtype == "MPEG_LAYER_III":  # libsndfile refuses a level of 1
        mode = "CONSTANT" if _has_room_for_length(info, info.bitrate) else "AVERAGE"
        return {"compression_level": min(level, 0.999), "bitrate_mode": mode}
    if info.subtype == "VORBIS":
        rate, channels, scale = _vorbis_form(info)
        better, worse = 0.0, 1.0
        for _ in range(8):
            level = (better + worse) / 2
            is_enough = scale * _vorbis_rate(rate, channels, level) >= info.bitrate
            better, worse = (level, worse) if is_enough else (better, level)
        level = better
    return {"compression_level": level}
