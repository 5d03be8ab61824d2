"""Bands as text that Equalizer APO reads to the same curve.

Only the spellings that it knows are used. Shelves are LSC and HSC, since it takes the Fc of LS
and HS as a corner, and a first-order pass is an IIR row, since it takes LP1 for LP.
"""

import contextlib
import math
from collections.abc import Sequence

import numpy as np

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
from .apo_rows import DB_PER_SLOPE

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
    lines = ["# Written by peakeq for Equalizer APO."]
    if sample_rate is not None and any(map(_depends_on_rate, bands)):
        lines.append(f"# These rows are right at a sample rate of {_number(sample_rate)} Hz only.")
    selection, rows, filters = None, 0, 0
    for index, band in enumerate(bands):
        try:
            parts = _parts(band, sample_rate)
        except ValueError as error:
            raise ValueError(f"band {index}: {error}") from None
        rows += len(parts)
        if rows > _checks.MAX_BANDS:
            raise ValueError(f"too many rows: the limit is {_checks.MAX_BANDS}; save it as .json")
        if band.channels != selection:
            selection = band.channels
            numbers = [str(channel + 1) for channel in selection or ()]
            lines.append(f"Channel: {' '.join(numbers) or 'all'}")
        for part in parts:
            if isinstance(part, Gain):
                lines.append(f"Preamp: {_number(part.gain_db)} dB")
            else:
                filters += 1
                lines.append(f"Filter {filters}: ON {_row(part)}")
    if not rows:
        lines.append("Preamp: 0 dB")
    return "\n".join(lines) + "\n"


def _depends_on_rate(band: Band) -> bool:
    if isinstance(band, LowPass | HighPass):
        return band.order % 2 == 1
    return type(band) not in (*_TYPES, Gain, Sections)


def _parts(band: Band, sample_rate: float | None) -> list[Band]:
    """The band as a cascade of bands that take one row each."""
    if sample_rate is None and _depends_on_rate(band):
        raise ValueError(
            f"the rows of this {type(band).__name__} depend on the sample rate: "
            "give sample_rate= (--sample-rate), or save it as .json"
        )
    if sample_rate is not None:
        sos = band.sos(sample_rate)  # refuses what would be unstable in Equalizer APO too
    elif isinstance(band, Sections):
        sos = np.array(band._sos)
    else:
        sos = np.empty((0, 6))

    if isinstance(band, LowPass | HighPass) and band.order != 2:
        odd = band.order % 2
        qs = [1 / bottom[1] for _, bottom in biquad.butterworth(band.order)[odd:]]
        return [*map(Sections, sos[:odd]), *(type(band)(band.freq, _short(q)) for q in qs)]
    if isinstance(band, FlatTop) and sample_rate is not None:
        with contextlib.suppress(ValueError):  # an extreme one has peaks beyond a Peak's range
            return _peaks(band, sample_rate)
    return [band] if type(band) in (*_TYPES, Gain) else [*map(Sections, sos)]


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
            digits = _number(arguments[name])
            if name == "freq" and digits[-4:-3] == ".":  # three decimals would mark thousands
                digits += "0"
            words.append(field.format(digits))
    return " ".join(words)


def _short(value: float) -> float:
    """A computed value, without digits that are far below hearing even in the narrowest band."""
    return float(f"{value:.12g}")


def _number(value: float) -> str:
    """The fewest digits that give this float back, and no exponent, which other readers lack."""
    return np.format_float_positional(value, trim="-")
