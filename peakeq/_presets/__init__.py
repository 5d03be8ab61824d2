"""Preset files: reading and writing each format of the table in `formats`."""

import os
from collections.abc import Iterable, Sequence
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
    eq_only: bool = False,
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
    With `eq_only`, what is no equalizer (a convolver, a delay, a compressor) is left out, and one
    warning lists it. Bands whose meaning depends on what is left out are still refused.
    """
    channels = _checks.integer("channels", channels, 1, _checks.MAX_CHANNELS)
    if shelf_freq not in (None, "centre", "center", "corner"):
        raise ValueError(f"shelf_freq must be 'centre', 'corner' or None, not {shelf_freq!r}")
    return load_for(Path(path), channels, shelf_freq, _checks.switch("eq_only", eq_only))[0]


def load_for(
    path: Path, channels: speakers.Layout, shelf_freq: str | None = None, eq_only: bool = False
) -> tuple[list[Band], list[Path]]:
    """`load_preset` for a count of channels or their speakers' names, with the included files."""
    from . import formats
    from .source import Source

    with text.located(path):
        content = text.read(path)
    kind = formats.recognise(content)
    source = Source(path, content, channels, shelf_freq, eq_only, kind.other)
    bands = kind.read(source)
    for doubt in source.warnings():
        _checks.warn(doubt)
    return bands, source.included


def save_preset(
    path: str | os.PathLike[str],
    bands: Iterable[Band],
    sample_rate: float | None = None,
    format: str | None = None,
) -> None:
    """Write `bands` as a preset for peakeq or for another program.

    `format` is "peakeq", "apo", "camilladsp", "minidsp", "pipewire", "wavelet", "impulse" or
    "linear-phase-impulse". By default the name decides: .json is peakeq's own format, which is
    exact, .txt is Equalizer APO's, .yml or .yaml is CamillaDSP's, and .wav is an impulse response.

    An impulse response, and a band that the format can hold only as coefficients, need the
    `sample_rate` (Hz), and are right at that rate only. A band that the format cannot hold is a
    ValueError, and a curve that it can only come near is a warning. Only peakeq's own format keeps
    a band that is not enabled. On an error, an existing file is left as it was.
    """
    path, bands = Path(path), as_bands(bands)
    if sample_rate is not None:
        sample_rate = _checks.sample_rate(sample_rate)
    save_for(path, bands, sample_rate, format)


def save_for(
    path: Path,
    bands: Sequence[Band],
    sample_rate: float | None,
    format: str | None,
    channels: int = 2,
) -> None:
    """`save_preset` of checked arguments, for audio that has so many channels."""
    from . import formats

    with text.located(path):
        content = formats.writer(path, format).encode(bands, sample_rate, channels)
    with atomic.replacing(path) as temporary:
        temporary.write_bytes(content)
