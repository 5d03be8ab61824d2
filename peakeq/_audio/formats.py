"""The choice of a container and a sample type for the output."""

import dataclasses

from .stream import Info

SAMPLE_TYPES = {
    "int8": ("PCM_S8", "PCM_U8"),
    "int16": ("PCM_16",),
    "int24": ("PCM_24",),
    "int32": ("PCM_32",),
    "float32": ("FLOAT",),
    "float64": ("DOUBLE",),
}
WAV_FAMILY = ("WAV", "WAVEX", "RF64")
WAV_SUBTYPES = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")
FLOAT_SUBTYPES = ("FLOAT", "DOUBLE")

_CONTAINERS = {
    **{name.lower(): name for name in ("WAV", "RF64", "W64", "AIFF", "CAF", "AU", "FLAC", "MP3")},
    **{name.lower(): name for name in ("OGG", "AVR", "HTK", "NIST", "PAF", "PVF", "SVX", "VOC")},
    **dict.fromkeys(("wave", "bwf"), "WAV"),
    **dict.fromkeys(("aif", "aifc"), "AIFF"),
    **dict.fromkeys(("oga", "opus"), "OGG"),
    **dict.fromkeys(("m4a", "m4b"), "M4A"),
    "snd": "AU",
    "sph": "NIST",
}
EXTENSIONS = frozenset(_CONTAINERS)
# Files that may hold audio, and that are read but not written.
READ_ONLY_EXTENSIONS = frozenset(
    {"aac", "ac3", "amr", "ape", "dff", "dsf", "dts", "eac3", "mka", "mp1", "mp2", "mpc", "spx"}
    | {"tak", "tta", "weba", "wma", "wv", "m4r", "bw64", "amb"}
    | {"3g2", "3gp", "asf", "avi", "f4v", "flv", "m2ts", "m4v", "mkv", "mov", "mp4", "mpeg", "mpg"}
    | {"mts", "mxf", "ogv", "ts", "vob", "webm", "wmv"}
)
FFMPEG_EXTENSIONS = READ_ONLY_EXTENSIONS - {"mp1", "mp2", "bw64", "amb"} | {"m4a", "m4b"}
HEADERLESS_EXTENSIONS = frozenset({"raw", "pcm", "s16", "s24", "s32", "f32", "f64"})

LOSSY = {"VORBIS", "OPUS", "MPEG_LAYER_I", "MPEG_LAYER_II", "MPEG_LAYER_III", "AAC", "OTHER_LOSSY"}
_OPUS_RATES = 8000, 12_000, 16_000, 24_000, 48_000
_MP3_RATES = (*_OPUS_RATES, 11_025, 22_050, 32_000, 44_100)
_RATES = {
    "OPUS": _OPUS_RATES,
    "MPEG_LAYER_III": _MP3_RATES,
    "AAC": (*_MP3_RATES, 7350, 64_000, 88_200, 96_000),
}
_MOST_CHANNELS = {"MP3": 2, "FLAC": 8, "M4A": 8, "OGG": 255}
# Integers of 33 to 64 bits in WAV, and the widths at which libsndfile's ALAC encoder damages audio.
_READ_ONLY = {"PCM_WIDE", "ALAC_20", "ALAC_24", "ALAC_32"}
_BITS = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "DPCM_8"), 8),
    **dict.fromkeys(("PCM_24", "ALAC_24", "DWVW_24"), 24),
    **dict.fromkeys(("PCM_32", "ALAC_32"), 32),
    "ALAC_20": 20,
    "FLOAT": 33,  # ranked just above the integers that it would round
    "DOUBLE": 64,
    "PCM_WIDE": 64,
}


def bits(subtype: str) -> int:
    """The width of the integers that an encoder is given."""
    return 24 if subtype in LOSSY else _BITS.get(subtype, 16)


def choose(source: Info, extension: str, sample_type: str | None, lossy: bool = False) -> Info:
    """The output for `source` in a file with this extension. Without one, the container is kept.

    `lossy` asks for the lossy codec of a container that has both kinds.
    """
    if extension and extension not in _CONTAINERS:
        raise ValueError(f"cannot write .{extension} files: use {', '.join(_CONTAINERS)}")
    container = _CONTAINERS.get(extension, source.container)
    if not container:
        raise ValueError("its format cannot be written: give the output an extension, like .flac")
    same = container == source.container or {container, source.container} <= set(WAV_FAMILY)
    if same and container == "WAV":
        container = source.container

    if container == "M4A":
        is_lossless = sample_type or (same and source.subtype not in LOSSY and not lossy)
        wanted = [("ALAC_16", "ALAC_24")[bits(source.subtype) > 16] if is_lossless else "AAC"]
    elif container == "OGG":
        opus = extension == "opus" or source.subtype == "OPUS"
        wanted = ["OPUS" if opus else "VORBIS"]
    elif container == "MP3":
        wanted = ["MPEG_LAYER_III"]
    else:
        wanted = _nearest(source.subtype, same)
    if sample_type:
        wanted = list(SAMPLE_TYPES[sample_type])
        wanted = [name.replace("PCM", "ALAC") for name in wanted] if container == "M4A" else wanted
    subtype = next((name for name in wanted if _holds(container, name)), None)
    if subtype is None:
        raise ValueError(f"{container} cannot hold {sample_type or source.subtype} samples")
    output = dataclasses.replace(source, container=container, subtype=subtype, bitrate=None)
    _check_limits(output)
    return output


def _check_limits(output: Info) -> None:
    rate, most = output.sample_rate, _MOST_CHANNELS.get(output.container, output.channels)
    if output.channels > most:
        raise ValueError(
            f"{output.container} holds up to {most} channels, not {output.channels}: write WAV"
        )
    if output.subtype == "VORBIS" and rate > 200_000:  # or it crashes
        raise ValueError("Vorbis holds rates up to 200,000 Hz: write FLAC or WAV")
    if rate not in (rates := sorted(_RATES.get(output.subtype, [rate]))):
        name = {"OPUS": "Opus", "AAC": "AAC"}.get(output.subtype, "MP3")
        kind = {"Opus": "opus", "AAC": "m4a", "MP3": "mp3"}[name]
        nearest = next((each for each in rates if each > rate), rates[-1])
        raise ValueError(
            f"{name} has no rate of {rate} Hz, and peakeq does not resample: write .flac or .ogg, "
            f"or use ffmpeg -i INPUT -ar {nearest} -f wav - | peakeq apply - OUTPUT.{kind}"
        )


def _nearest(subtype: str, same_container: bool) -> list[str]:
    """The subtype itself, then the plain ones that lose nothing, then those that lose least."""
    needed = _BITS.get(subtype, 16)
    plain = [name for names in SAMPLE_TYPES.values() for name in names]
    plain.sort(key=lambda name: (bits(name) < needed, abs(bits(name) - needed)))
    portable = subtype in ("ULAW", "ALAW") or (same_container and subtype not in LOSSY)
    return [subtype, *plain] if portable and subtype not in _READ_ONLY else plain


def is_plain_wav(container: str, subtype: str) -> bool:
    return container in (*WAV_FAMILY, "W64") and subtype in WAV_SUBTYPES


def _holds(container: str, subtype: str) -> bool:
    if is_plain_wav(container, subtype):
        return True
    if container == "M4A":
        return subtype in ("AAC", "ALAC_16", "ALAC_24")
    import soundfile

    return bool(soundfile.check_format(container, subtype))
