"""Bands as text that Equalizer APO reads to the same curve.

Only the spellings that it knows are used. Shelves are LSC and HSC, since it takes the Fc of LS
and HS as a corner, and a first-order pass is an IIR row, since it takes LP1 for LP.
"""

from ... import _checks
from ..._bands import (
    AllPass,
    Band,
    BandPass,
    Gain,
    HighPass,
    HighShelf,
    LowPass,
    LowShelf,
    Notch,
    Peak,
    Sections,
)
from ..._design import biquad
from .. import peaks
from ..export import (
    Export,
    Vocabulary,
    check_rows,
    coefficients,
    digits,
    is_factor,
    is_gain,
    is_raw,
    knows,
    naming,
)
from . import notes
from .rows import DB_PER_SLOPE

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
_ONE_ROW: Vocabulary = {
    Gain: ("gain_db",),
    Peak: ("freq", "gain_db", "q", "octaves"),
    **dict.fromkeys((LowShelf, HighShelf), ("freq", "gain_db", "q", "slope")),
    **dict.fromkeys((LowPass, HighPass, BandPass, Notch, AllPass), ("freq", "q", "octaves")),
}
_CASCADES: Vocabulary = dict.fromkeys((LowPass, HighPass), ("freq", "order", "family"))


def dumps(export: Export) -> str:
    filters = export.filters()
    gains = [band.gain_db for _, band in filters if is_gain(band) and band.channels is None]
    total = notes.total(gains)
    is_summed = bool(gains) and abs(total) <= _checks.MAX_GAIN_DB
    lines = [f"Preamp: {digits(total)} dB"] * is_summed
    lines.append("# Written by peakeq for Equalizer APO.")
    selection, noted_rate, rows, numbered = None, None, 0, 0
    for index, band in filters:
        with naming(index):
            pieces, rate = _pieces(band, export.sample_rate or band._only_at)
        rows += len(pieces)
        check_rows(rows)
        if is_summed and is_gain(band) and band.channels is None:
            if rows > 1 or len(gains) > 1:
                lines.append(notes.GAIN.format(digits(band.gain_db)))
            continue
        rate = band._only_at or rate
        if rate != noted_rate and not is_gain(band):
            noted_rate = rate
            lines.append(notes.ONE_RATE.format(digits(rate)) if rate else notes.ANY_RATE)
        if band.channels != selection:
            selection = band.channels
            numbers = [str(int(channel) + 1) for channel in selection or ()]
            lines.append(f"Channel: {' '.join(numbers) or 'all'}")
        for piece in pieces:
            if is_gain(piece):
                lines.append(f"Preamp: {digits(piece.gain_db)} dB")
            else:
                numbered += 1
                lines.append(f"Filter {numbered}: ON {_row(piece)}")
    if not rows:
        lines.insert(0, "Preamp: 0 dB")
    return "\n".join(lines) + "\n"


def _pieces(band: Band, sample_rate: float | None) -> tuple[list[Band], float | None]:
    """Bands that take one row each, and the only rate at which they are this band, if any."""
    if sample_rate is not None:
        band.sos(sample_rate)  # refuses what would be unstable in Equalizer APO
    if knows(_ONE_ROW, band):
        return [band], None
    if isinstance(band, LowPass | HighPass) and knows(_CASCADES, band):
        kind, freq = type(band), band.freq
        if band.family == "linkwitz-riley":  # a Butterworth twice, whose real poles make a Q of ½
            half = band.order // 2
            return [kind(freq, q) for q in [0.5] * (half % 2) + 2 * _butterworth_qs(half)], None
        if band.family == "butter":
            rows: list[Band] = [kind(freq, q) for q in _butterworth_qs(band.order)]
            if band.order % 2:
                return [Sections(coefficients(band, sample_rate)[0]), *rows], sample_rate
            return rows, None
    sos = coefficients(band, sample_rate)
    if sample_rate and not is_raw(band) and (found := peaks.from_sections(sos, sample_rate)):
        return [*found], sample_rate
    return [*map(Sections, sos)], None if is_factor(band) else sample_rate


def _butterworth_qs(order: int) -> list[float]:
    return [peaks.short(1 / bottom[1]) for _, bottom in biquad.butterworth(order)[order % 2 :]]


def _row(band: Band) -> str:
    if is_raw(band):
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
