"""Pictures of bands and shapings. matplotlib is imported only when one is drawn."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from .. import _checks
from .._bands import Band, Bode, Shaping, as_bands
from .axes import axes_for
from .bands import draw_bands, measure
from .channels import channel_groups
from .shaping import draw_family, draw_locus

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot(
    bands: Iterable[Band] | Shaping,
    sample_rate: float,
    ax: "Axes | Sequence[Axes] | None" = None,
    *,
    phase: bool = False,
    channels: int | None = None,
    analog: bool = False,
) -> "Axes":
    """Draw gain (dB) against frequency (Hz) on `ax`, or in a new figure, and return those axes.

    For bands, it shows each band and their total, one for each channel where channels differ, or
    for the mid and the side. A `Dynamic` band is drawn at rest, with its range shaded.
    `channels` is how many the audio has: by default, as many as the bands name and at least two.
    `phase=True` adds the phase of the total in degrees, dashed, on a scale at the right.
    `analog=True` adds, dotted, the total of the analog filters that the settings describe.

    For a `Shaping`, it shows the curves from rv = 0 to infinity, and beside them the root locus.
    Give `ax` as a pair of axes to place both, or as one to draw the curves alone.
    """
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
        bands = as_bands(bands)
        freqs, curves = measure(bands, sample_rate, analog)
        groups = channel_groups(bands, channels)
        axes = axes_for(ax, 1)
        draw_bands(axes[0], freqs, curves, groups, phase=phase, analog=analog)
    return axes[0]
