"""How a notebook shows a band or an Equalizer."""

import contextlib
import io
import textwrap

from .._bands import Band
from .._stream.equalizer import Equalizer
from . import plot

_RATES = 48_000, 96_000, 192_000  # a band has no rate, and is drawn at the first that it fits
_MAX_LINES = 16  # of settings
_COLUMNS = 94
_WIDTH, _CURVE_HEIGHT, _LINE_HEIGHT = 7.0, 2.8, 0.15  # inches


def png(subject: Band | Equalizer) -> bytes | None:
    """IPython's `_repr_png_`: the curve under the settings. With None, it shows the text."""
    with contextlib.suppress(ImportError):
        if isinstance(subject, Equalizer):
            head = f"Equalizer at {subject.sample_rate:g} Hz, for {subject.channels} channel(s)"
            head += ", now bypassed" if subject.bypass else ""
            rows = [f"{index}: {band!r}" for index, band in enumerate(subject.bands)]
            return _drawn(subject, subject.sample_rate, [head, *rows])
        for rate in [subject._only_at] if subject._only_at else _RATES:
            with contextlib.suppress(ValueError):
                return _drawn([subject], rate, [f"{subject!r} at {rate:g} Hz"])
    return None


def _drawn(bands: list[Band] | Equalizer, sample_rate: float, settings: list[str]) -> bytes:
    from matplotlib.figure import Figure  # not pyplot, whose figures a notebook shows once more

    lines = [
        line for row in settings for line in textwrap.wrap(row, _COLUMNS, subsequent_indent="   ")
    ]
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES - 1 :] = ["… print() shows the rest"]
    height = _CURVE_HEIGHT + _LINE_HEIGHT * len(lines)
    figure, file = Figure((_WIDTH, height), layout="constrained"), io.BytesIO()
    figure.suptitle("\n".join(lines), x=0.01, ha="left", family="monospace", size=8)
    plot(bands, sample_rate, figure.subplots())
    figure.savefig(file, format="png", dpi=100)
    return file.getvalue()
