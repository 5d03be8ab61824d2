"""Preset files: reading and writing each format of the table in `formats`."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from .. import _checks
from .._bands import Band, as_bands
from .._files import atomic, text
from . import speakers


def load_preset(
    path: str | os.PathLike[str],
    channels: int = 2,
    *,
    shelf_freq: Literal["centre", "center", "corner"] | None = None,
) -> list[Band]:
    """Read the bands of a preset, whose format is told by its content.

    The formats are the text of Equalizer APO, AutoEq and REW, CamillaDSP's YAML, miniDSP's lists
    of biquads, EasyEffects' JSON and peakeq's own. Bands that the file says are right at one sample
    rate only give a warning when they are used at another.

    `channels` is how many channels the audio has, which gives `Channel:` lines their meaning.
    An LS or HS row with a Q is ambiguous: its Fc is the "centre" to AutoEq and the "corner" to
    Equalizer APO. `shelf_freq` chooses; by default it is the centre, with a warning.

    Anything in the file that would change the sound and cannot be followed is a ValueError that
    names the file, the line and the cause. A `path` that cannot be opened is an OSError.
    """
    channels = _checks.integer("channels", channels, 1, _checks.MAX_CHANNELS)
    if shelf_freq not in (None, "centre", "center", "corner"):
        raise ValueError(f"shelf_freq must be 'centre', 'corner' or None, not {shelf_freq!r}")
    return load_for(Path(path), channels, shelf_freq)[0]


def load_for(
    path: Path, channels: speakers.Layout, shelf_freq: str | None = None
) -> tuple[list[Band], list[Path]]:
    """`load_preset` for a count of channels or their speakers' names, with the included files."""
    from . import formats
    from .source import Source

    with text.located(path):
        content = text.read(path)
    kind = formats.recognise(content)
    source = Source(path, content, channels, shelf_freq, kind.other)
    bands = kind.read(source)
    for doubt in source.warnings():
        warnings.warn(doubt, stacklevel=3)
    return bands, source.included


def save_preset(
    path: str | os.PathLike[str],
    bands: Iterable[Band],
    sample_rate: float | None = None,
    format: str | None = None,
) -> None:
    """Write `bands` in the `format` "peakeq", "apo", "camilladsp" or "minidsp".

    By default the name decides: .json is peakeq's own format, which is exact, .txt is Equalizer
    APO's, and .yml or .yaml is CamillaDSP's. A band that the format can hold only as coefficients
    needs the `sample_rate` (Hz), and is right at that rate only. One that it cannot hold is a
    ValueError. On an error, an existing file is left as it was.
    """
    from . import formats

    path, bands = Path(path), as_bands(bands)
    if sample_rate is not None:
        sample_rate = _checks.sample_rate(sample_rate)
    with text.located(path):
        content = formats.writer(path, format)(bands, sample_rate)
        text.check_size(len(content))
    with atomic.replacing(path) as temporary:
        temporary.write_bytes(content.encode("ascii"))
