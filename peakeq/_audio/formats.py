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
    "snd": "AU",
    "sph": "NIST",
}
EXTENSIONS = frozenset(_CONTAINERS)

_LOSSY = {"VORBIS", "OPUS", "MPEG_LAYER_I", "MPEG_LAYER_II", "MPEG_LAYER_III"}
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
    return 24 if subtype in _LOSSY else _BITS.get(subtype, 16)


def choose(source: Info, extension: str, sample_type: str | None) -> Info:
    """The output for `source` in a file with this extension. Without one, the container is kept."""
    if extension and extension not in _CONTAINERS:
        raise ValueError(f"cannot write .{extension} files: use {', '.join(_CONTAINERS)}")
    container = _CONTAINERS.get(extension, source.container)
    same = container == source.container or {container, source.container} <= set(WAV_FAMILY)
    if same and container == "WAV":
        container = source.container

    if container == "OGG":
        opus = extension == "opus" or source.subtype == "OPUS"
        wanted = ["OPUS" if opus else "VORBIS"]
    elif container == "MP3":
        wanted = ["MPEG_LAYER_III"]
    else:
        wanted = _nearest(source.subtype, same)
    if sample_type:
        wanted = list(SAMPLE_TYPES[sample_type])
    subtype = next((name for name in wanted if _holds(container, name)), None)
    if subtype is None:
        raise ValueError(f"{container} cannot hold {sample_type or source.subtype} samples")
    if subtype == "VORBIS" and (source.sample_rate > 200_000 or source.channels > 255):
        raise ValueError("Vorbis holds up to 255 channels at up to 200,000 Hz")  # or it crashes
    metadata = source.metadata if same else b""
    return dataclasses.replace(source, container=container, subtype=subtype, metadata=metadata)


def _nearest(subtype: str, same_container: bool) -> list[str]:
    """The subtype itself, then the plain ones that lose nothing, then those that lose least."""
    needed = _BITS.get(subtype, 16)
    plain = [name for names in SAMPLE_TYPES.values() for name in names]
    plain.sort(key=lambda name: (bits(name) < needed, abs(bits(name) - needed)))
    portable = subtype in ("ULAW", "ALAW") or (same_container and subtype not in _LOSSY)
    return [subtype, *plain] if portable and subtype not in _READ_ONLY else plain


def is_plain_wav(container: str, subtype: str) -> bool:
    return container in WAV_FAMILY and subtype in WAV_SUBTYPES


def _holds(container: str, subtype: str) -> bool:
    if is_plain_wav(container, subtype):
        return True
    import soundfile

    return bool(soundfile.check_format(container, subtype))
