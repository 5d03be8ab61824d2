"""The `GraphicEQ:` line that Wavelet imports, which must have exactly AutoEq's frequencies."""

import numpy as np

from .. import _checks
from .export import USUAL_RATE, Export, digits, gains_db, is_factor, is_raw, worst_miss

_FREQS = np.floor(20 * 1.0563 ** np.arange(127))  # from 20 to 19,871 Hz
_TOLERANCE_DB = 1.0  # as for a GraphicEQ line that is read


def dumps(export: Export) -> str:
    filters, rate = export.filters(has_channels=False), export.one_rate()
    if rate is None and any(is_raw(band) and not is_factor(band) for _, band in filters):
        raise ValueError(
            "the curve of raw coefficients depends on their rate: give sample_rate= (--sample-rate)"
        )
    rate = rate or USUAL_RATE
    sos = export.cascade(rate)
    # Past Nyquist a digital filter has no curve, so the line keeps its last gain.
    points = gains_db(sos, np.minimum(_FREQS, rate / 2), rate).round(1) + 0.0
    if points.max() > _checks.MAX_GAIN_DB:
        raise ValueError("the sum of the gains is too far from 0 dB")

    export.doubt_lost_phase(rate)
    centres = [freq for _, band in filters for freq in band._frequencies()]
    freqs = np.union1d(np.geomspace(_FREQS[0], _FREQS[-1], 8000), centres)
    freqs = np.minimum(freqs.clip(_FREQS[0], _FREQS[-1]), rate / 2)
    between = np.interp(np.log(freqs), np.log(_FREQS), points)
    # Depths count from the curve's top, so that a preamp hides no miss.
    top = points.max()
    miss, freq = worst_miss(between - top, gains_db(sos, freqs, rate) - top, freqs)
    if miss > _TOLERANCE_DB:
        export.doubts.append(
            f"Wavelet's points are a twelfth of an octave apart, and miss these bands by "
            f"{miss:.1f} dB at {freq:.0f} Hz: make the bands there wider"
        )
    pairs = (f"{digits(freq)} {gain:.1f}" for freq, gain in zip(_FREQS, points, strict=True))
    return f"GraphicEQ: {'; '.join(pairs)}"
