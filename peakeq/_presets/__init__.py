"""Preset files: Equalizer APO's text, which AutoEq and REW also write, and peakeq's own JSON."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from .. import _checks
from .._bands import Band, as_bands
from .._files import atomic, text
from . import apo_reader, apo_writer, native, speakers


def load_preset(
    path: str | os.PathLike[str],
    channels: int = 2,
    *,
    shelf_freq: Literal["centre", "center", "corner"] | None = None,
) -> list[Band]:
    """Read the bands of an Equalizer APO, AutoEq or REW text file, or of a peakeq JSON file.

    `channels` is how many channels the audio has, which gives `Channel:` lines their meaning.
    An LS or HS row with a Q is ambiguous: its Fc is the "centre" to AutoEq and the "corner" to
    Equalizer APO. `shelf_freq` chooses; by default it is the centre, with a warning.

    Anything in the file that would change the sound and cannot be followed is a ValueError that
    names the file, the line and the cause. A `path` that cannot be opened is an OSError.
    """
    channels = _checks.integer("channels", channels, 1, _checks.MAX_CHANNELS)
    if shelf_freq not in (None, "centre", "center", "corner"):
        raise ValueError(f"shelf_freq must be 'centre', 'corner' or None, not {shelf_freq!r}")
    return load_for(Path(path), channels, shelf_freq)


def load_for(path: Path, channels: speakers.Layout, shelf_freq: str | None = None) -> list[Band]:
    """`load_preset`, for a count of channels or for the names of their speakers."""
    with text.located(path):
        content = text.read(path)
        if path.suffix.lower() == ".json" or native.is_json(content):
            return native.loads(content)
    bands, doubts = apo_reader.read(path, content, channels, shelf_freq)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return bands


def save_preset(
    path: str | os.PathLike[str], bands: Iterable[Band], sample_rate: float | None = None
) -> None:
    """Write `bands` to a .json file, exactly, or to a .txt file that Equalizer APO reads.

    In a .txt file, the rows of a FlatTop, a Bode band and a pass of odd order hold at one
    `sample_rate` (Hz) only, so these need it. On an error, an existing file is left as it was.
    """
    path, bands = Path(path), as_bands(bands)
    if sample_rate is not None:
        sample_rate = _checks.sample_rate(sample_rate)
    with text.located(path):
        match path.suffix.lower():
            case ".json":
                content = native.dumps(bands)
            case ".txt":
                content = apo_writer.dumps(bands, sample_rate)
            case _:
                raise ValueError("the name must end in .json (peakeq) or .txt (Equalizer APO)")
        text.check_size(len(content))
    with atomic.replacing(path) as temporary:
        temporary.write_bytes(content.encode("ascii"))
