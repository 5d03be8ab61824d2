"""What an output keeps of its input, and in words what it does not."""

import dataclasses
from typing import NamedTuple

from . import bitrates, formats, layouts, metadata
from .metadata import loudness
from .stream import Info

# The filter fills a late start and any gaps with silence, so that the sound stays with the picture.
_VIDEO_PIPE = (
    "ffmpeg -i INPUT -af aresample=async=1:first_pts=0 -c:a pcm_f32le -f wav - | "
    "peakeq apply - - BANDS | ffmpeg -i INPUT -i - -map 0:v -map 1:a -c:v copy OUTPUT"
)


class Output(NamedTuple):
    info: Info
    order: list[int] | None  # the input's channels as they are written, if they change places
    losses: list[str]
    stale: list[str]  # the statements of loudness that were dropped


def plan(
    source: Info, extension: str, sample_type: str | None, bitrate: float | None, is_changed: bool
) -> Output:
    """The output in a file with this extension. `is_changed` says whether the sound will differ."""
    if source.has_video and extension not in formats.EXTENSIONS:
        raise ValueError(
            "peakeq writes no video. For the audio alone, name an output like .flac or .m4a. "
            f"To keep the picture, use {_VIDEO_PIPE}"
        )
    info = formats.choose(source, extension, sample_type, lossy=bitrate is not None)
    order, layout = layouts.arrange(
        source, info, formats.is_plain_wav(info.container, info.subtype)
    )
    tags, stale = loudness.without(source.tags) if is_changed else (list(source.tags), [])
    kept, lost = metadata.sort_out(tags, info.container)
    losses = [f"this format cannot hold the input's {', '.join(lost)}"] if lost else []
    speakers = tuple(source.layout[index] for index in order)
    if change := layouts.change(speakers, layout):
        losses.append(f"this format {change}")
    if info.subtype in formats.LOSSY and layouts.false_lfe(speakers, layout):
        losses.append(
            f"this format takes track {layout.index('LFE') + 1} of {len(layout)} for an LFE, and "
            "may keep only its bass; .opus, .m4a and .flac keep the tracks discrete"
        )
    if source.container == info.container == "OGG" and source.subtype not in formats.LOSSY:
        losses.append("the input is lossless, but Ogg is written lossy; .flac loses nothing")
    rate = bitrates.choose(source, info, bitrate)
    info = dataclasses.replace(info, tags=kept, layout=layout, bitrate=rate)
    return Output(info, None if order == sorted(order) else order, losses, stale)
