"""The part of Equalizer APO's text that every version of PipeWire's parametric equalizer reads.

PipeWire scans each line with fixed field widths, and skips in silence one that does not fit. It
takes a Preamp on line 1 only, then numbered PK, LSC and HSC rows with a Q. Before version 1.4, Fc
is a whole number, and a shelf is played with Q = 1/√2 whatever its row says.
"""

import math

import numpy as np

from .. import _checks
from .._bands import Band, HighShelf, LowShelf, Peak
from .._design.biquad import Floats
from . import peaks
from .apo import notes
from .export import (
    USUAL_RATE,
    Export,
    Vocabulary,
    describe,
    digits,
    gains_db,
    is_gain,
    knows,
    naming,
    worst_miss,
)

_MAX_ROWS = 63  # it has room for 64 biquads, of which the Preamp takes one
_HIGHEST_FC = 99_999
_WIDTH = 6  # characters, of a gain and of a Q
_TOLERANCE_DB = 0.1
_TYPES: dict[type[Band], str] = {Peak: "PK", LowShelf: "LSC", HighShelf: "HSC"}
_NAMED: Vocabulary = {
    Peak: ("freq", "gain_db", "q", "octaves"),
    **dict.fromkeys((LowShelf, HighShelf), ("freq", "gain_db", "q", "slope")),
}

Row = Peak | LowShelf | HighShelf


def dumps(export: Export) -> str:
    stated = export.one_rate()
    rate = stated or USUAL_RATE
    preamp, rows, needs_rate = 0.0, list[Row](), False
    for index, band in export.filters(has_channels=False):
        with naming(index):
            if is_gain(band):
                preamp += band.gain_db
            elif isinstance(band, Row) and knows(_NAMED, band):
                rows.append(_rounded(band, rate))
                needs_rate |= band._only_at is not None
            else:
                rows += [_rounded(peak, rate) for peak in _as_peaks(band, rate)]
                needs_rate = True
    if len(rows) > _MAX_ROWS:
        raise ValueError(f"too many rows: PipeWire reads {_MAX_ROWS}, and these are {len(rows)}")
    if abs(preamp) > _checks.MAX_GAIN_DB:
        raise ValueError("the sum of the gains is too far from 0 dB")
    _report(export, rows, preamp, rate)

    lines = [f"Preamp: {digits(_fitted(preamp))} dB", "# Written by peakeq for PipeWire."]
    if needs_rate:
        lines.append(notes.ONE_RATE.format(digits(rate)))
    for number, row in enumerate(rows, 1):
        fields = f"Fc {row.freq:.0f} Hz Gain {digits(row.gain_db)} dB Q {digits(row.q or 0)}"
        lines.append(f"Filter {number}: ON {_TYPES[type(row)]} {fields}")
    return "\n".join(lines) + "\n"


def _as_peaks(band: Band, rate: float) -> list[Peak]:
    found = peaks.from_sections(band.sos(rate), rate)
    if found is None:
        raise ValueError(
            f"PipeWire's text cannot hold this {describe(band)}, since it has only the cookbook's "
            "peaks and second-order shelves: save an impulse response (.wav) for its convolver"
        )
    return found


def _rounded(band: Row, rate: float) -> Row:
    """The band with a q for its width, and only the digits that PipeWire has room for."""
    band.sos(rate)
    freq, q = round(band.freq), band._knobs(rate)["q"]
    if not 1 <= freq <= _HIGHEST_FC:
        raise ValueError(f"PipeWire reads an Fc from 1 to {_HIGHEST_FC} Hz, not {band.freq:g}")
    row = type(band)(freq, _fitted(band.gain_db), _fitted(q))
    row.sos(rate)
    return row


def _fitted(value: float) -> float:
    """The nearest number that fits a field."""
    before_decimals = len(f"{value:.0f}.")
    return round(float(value), max(_WIDTH - before_decimals, 0)) + 0.0


def _report(export: Export, rows: list[Row], preamp: float, rate: float) -> None:
    """Doubt a curve that rounding has changed, and one that older versions play differently."""
    # A narrow band changes most within the hertz by which it may have moved.
    near = np.add.outer([row.freq for row in rows], np.linspace(-1, 1, 41))
    freqs = np.union1d(np.geomspace(10, 0.499 * rate, 2000), near.clip(10, rate / 2))

    def curve(bands: list[Row]) -> Floats:
        sos = np.vstack([np.empty((0, 6)), *(band.sos(rate) for band in bands)])
        return gains_db(sos, freqs, rate)

    written, wanted = curve(rows), gains_db(export.cascade(rate), freqs, rate)
    miss, freq = worst_miss(written, wanted - preamp, freqs)
    if miss > _TOLERANCE_DB:
        export.doubts.append(
            f"each Fc is rounded to whole hertz for PipeWire, which changes the curve by "
            f"{miss:.2f} dB at {freq:.0f} Hz; an impulse response (.wav) would keep it"
        )
    older = [row if isinstance(row, Peak) else row._replace({"q": math.sqrt(0.5)}) for row in rows]
    miss, freq = worst_miss(curve(older), written, freqs)
    if miss > _TOLERANCE_DB:
        export.doubts.append(
            f"PipeWire before 1.4 plays every shelf with a Q of 0.707, which changes the curve by "
            f"{miss:.2f} dB at {freq:.0f} Hz; later versions play it as it is"
        )
