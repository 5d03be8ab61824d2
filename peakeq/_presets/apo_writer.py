"""Bands as text that Equalizer APO reads to the same curve.

Only the spellings that it knows are used. Shelves are LSC and HSC, since it takes the Fc of LS
and HS as a corner, and a first-order pass is an IIR row, since it takes LP1 for LP.
"""

import contextlib
import math
from collections.abc import Sequence

from .. import _checks
from .._bands import (
    AllPass,
    Band,
    BandPass,
    FlatTop,
    Gain,
    HighPass,
    HighShelf,
    LowPass,
    LowShelf,
    Notch,
    Peak,
    Sections,
)
from .._design import biquad
from . import apo_notes, parts
from .apo_rows import DB_PER_SLOPE
from .parts import digits

TITLE = "Equalizer APO's text"
_TYPES: dict[type[Band], str] = {
    Peak: "PK",
    LowShelf: "LSC",
    HighShelf: "HSC",
    LowPass: "LP",
    HighPass: "HP",
    BandPass: "BP",
    Notch: "NO",
    AllPass: "AP",
}
_FIELDS = {"freq": "Fc {} Hz", "gain_db": "Gain {} dB", "q": "Q {}", "octaves": "BW Oct {}"}


def dumps(bands: Sequence[Band], sample_rate: float | None) -> str:
    gains = [band.gain_db for band in bands if isinstance(band, Gain) and band.channels is None]
    total = apo_notes.total(gains)
    is_summed = bool(gains) and abs(total) <= _checks.MAX_GAIN_DB
    lines = [f"Preamp: {digits(total)} dB"] * (is_summed or not bands)
    lines.append("# Written by peakeq for Equalizer APO.")
    selection, noted_rate, rows, filters = None, None, 0, 0
    for index, band in enumerate(bands):
        with parts.writing(index, band, TITLE):
            pieces = _pieces(band, sample_rate or band._only_at)
        rows += len(pieces)
        parts.check_rows(rows)
        if is_summed and isinstance(band, Gain) and band.channels is None:
            if index or len(gains) > 1:
                lines.append(apo_notes.GAIN.format(digits(band.gain_db)))
            continue
        rate = band._only_at or (sample_rate if _depends_on_rate(band) else None)
        if rate != noted_rate and not isinstance(band, Gain):
            noted_rate = rate
            lines.append(apo_notes.ONE_RATE.format(digits(rate)) if rate else apo_notes.ANY_RATE)
        if band.channels != selection:
            selection = band.channels
            numbers = [str(int(channel) + 1) for channel in selection or ()]
            lines.append(f"Channel: {' '.join(numbers) or 'all'}")
        for piece in pieces:
            if isinstance(piece, Gain):
                lines.append(f"Preamp: {digits(piece.gain_db)} dB")
            else:
                filters += 1
                lines.append(f"Filter {filters}: ON {_row(piece)}")
    if bands and not rows:
        lines.insert(0, "Preamp: 0 dB")
    return "\n".join(lines) + "\n"


def _depends_on_rate(band: Band) -> bool:
    is_odd = isinstance(band, LowPass | HighPass) and band.order % 2 == 1
    return is_odd or not (parts.is_cookbook(band) or parts.is_factor(band))


def _pieces(band: Band, sample_rate: float | None) -> list[Band]:
    """The band as a cascade of bands that take one row each."""
    sos = []
    if sample_rate is not None or isinstance(band, Sections) or _depends_on_rate(band):
        # This also refuses what would be unstable in Equalizer APO.
        sos = parts.coefficients(band, sample_rate).tolist()
    if isinstance(band, FlatTop) and parts.is_bilinear(band) and sample_rate is not None:
        with contextlib.suppress(ValueError):  # an extreme one has peaks beyond a Peak's range
            return _peaks(band, sample_rate)
    if not parts.is_cookbook(band):
        return [*map(Sections, sos)]
    if isinstance(band, LowPass | HighPass) and band.order != 2:
        odd = band.order % 2
        qs = [1 / bottom[1] for _, bottom in biquad.butterworth(band.order)[odd:]]
        return [*map(Sections, sos[:odd]), *(type(band)(band.freq, _short(q)) for q in qs)]
    return [band]


def _peaks(band: FlatTop, sample_rate: float) -> list[Band]:
    """Each section is a cookbook peak, (s² + s·wA/Q + w²) / (s² + s·w/(AQ) + w²), prewarped."""
    K, peaks = biquad.prewarp(band.freq, sample_rate), list[Band]()
    for (_, top, w2), (_, bottom, _) in band._prototype(band._knobs(sample_rate)):
        freq = sample_rate / math.pi * math.atan(K * math.sqrt(w2))
        gain_db, q = 20 * math.log10(top / bottom), math.sqrt(w2 / (top * bottom))
        peaks.append(Peak(_short(freq), _short(gain_db), _short(q)))
        peaks[-1].sos(sample_rate)
    return peaks


def _row(band: Band) -> str:
    if isinstance(band, Sections):
        b0, b1, b2, a0, a1, a2 = band._sos[0]
        values = (b0, b1, b2, a0, a1, a2) if b2 or a2 else (b0, b1, a0, a1)
        return f"IIR Order {len(values) // 2 - 1} Coefficients {' '.join(map(repr, values))}"
    arguments, words = band._arguments(), [_TYPES[type(band)]]
    if isinstance(band, LowPass | HighPass) and (band.q or band.octaves):
        words[0] += "Q"
    if "slope" in arguments:
        words.append(f"{arguments['slope'] * DB_PER_SLOPE:.15g} dB")
    for name, field in _FIELDS.items():
        if name in arguments:
            word = digits(arguments[name])
            if name == "freq" and word[-4:-3] == ".":  # three decimals would mark thousands
                word += "0"
            words.append(field.format(word))
    return " ".join(words)


def _short(value: float) -> float:
    """A computed value, without digits that are far below hearing even in the narrowest band."""
    return float(f"{value:.12g}")
