"""Pictures of bands and shapings. matplotlib is imported only when one is drawn."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from .. import _checks
from .._bands import Band, Bode, Shaping, as_bands
from .._engine import designs
from .._stream.equalizer import Equalizer
from .axes import axes_for
from .bands import draw_bands, measure
from .channels import channel_groups
from .shaping import draw_family, draw_locus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Number = TypeVar("_Number", int, float)


def plot(
    bands: Iterable[Band] | Equalizer | Shaping,
    sample_rate: float | None = None,
    ax: "Axes | Sequence[Axes] | None" = None,
    *,
    phase: bool = False,
    channels: int | None = None,
    analog: bool = False,
) -> "Axes":
    """Draw gain (dB) against frequency (Hz) on `ax`, or in a new figure, and return those axes.

    For bands, it shows each band and their total, one for each channel where channels differ, or
    for the mid and the side. A `Dynamic` band is drawn at rest, with its range shaded. One with
    `enabled=False` is left out. An `Equalizer` brings its own sample rate and channels.
    `channels` is how many the audio has: by default, as many as the bands name and at least two.
    `phase=True` adds the phase of the total in degrees, dashed, on a scale at the right.
    `analog=True` adds, dotted, the total of the analog filters that the settings describe.

    For a `Shaping`, it shows the curves from rv = 0 to infinity, and beside them the root locus.
    Give `ax` as a pair of axes to place both, or as one to draw the curves alone.
    """
    if isinstance(bands, Equalizer):
        sample_rate = _own("sample_rate", bands.sample_rate, sample_rate)
        channels = _own("channels", bands.channels, channels)
        setup = designs.Setup(sample_rate, channels, True)
        bands = [b for i, b in enumerate(bands.bands) if not designs.is_left_out(i, b, setup)]
    elif sample_rate is None:
        raise TypeError("plot needs a sample_rate, unless it is given an Equalizer")
    sample_rate = _checks.sample_rate(sample_rate)
    if channels is not None:
        channels = _checks.integer("channels", channels, 1, _checks.MAX_CHANNELS)
    # Everything that can be refused is worked out first, so that no empty figure is left open.
    if isinstance(bands, Shaping):
        if analog:
            raise ValueError("the analog curve is drawn for bands: give [Bode(shaping, gain_db)]")
        sos = Bode(bands, rv=0).sos(sample_rate)
        axes = axes_for(ax, 2)
        draw_family(axes[0], bands, sos, sample_rate, phase)
        if len(axes) == 2:
            draw_locus(axes[1], bands, sample_rate)
    else:
        bands = [band for band in as_bands(bands) if band.enabled]
        freqs, curves = measure(bands, sample_rate, analog)
        groups = channel_groups(bands, channels)
        axes = axes_for(ax, 1)
        draw_bands(axes[0], freqs, curves, groups, phase=phase, analog=analog)
    return axes[0]


def _own(name: str, value: _Number, given: _Number | None) -> _Number:
    if given is not None and given != value:
        raise ValueError(f"{name} is {given!r}, but the Equalizer has {value:g}: leave it out")
    return value
