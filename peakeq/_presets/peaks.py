"""Coefficients that are exactly the cookbook's peaks, for formats that prefer or need those."""

import math

from .._bands import Peak
from .._design.biquad import Floats, Row

# Of the gain at 0 Hz and at Nyquist: under 1e-5 dB, and above the rounding of a band at 1 Hz.
_TOLERANCE = 1e-6


def from_sections(sos: Floats, sample_rate: float) -> list[Peak] | None:
    """A peak for each section, or None unless all are peaks, as those of a `FlatTop` are."""
    try:
        return [_peak(row, sample_rate) for row in sos.tolist()]
    except (ValueError, ZeroDivisionError):  # an extreme one is beyond the ranges of a Peak
        return None


def _analog(p0: float, p1: float, p2: float) -> tuple[float, float, float]:
    """The polynomial in s that the bilinear transform turns into this one in 1/z."""
    return p0 - p1 + p2, 2 * (p0 - p2), p0 + p1 + p2


def _peak(row: Row, sample_rate: float) -> Peak:
    """Match (s² + s·KA/Q + K²) / (s² + s·K/(AQ) + K²), where K = tan(π·freq/rate)."""
    (b2, b1, b0), (a2, a1, a0) = _analog(*row[:3]), _analog(*row[3:])
    if max(abs(b2 / a2 - 1), abs(b0 / a0 - 1)) > _TOLERANCE:
        raise ValueError("a peak has 0 dB at both ends")
    freq = sample_rate / math.pi * math.atan(math.sqrt(a0 / a2))
    gain_db, q = 20 * math.log10(b1 / a1), math.sqrt(a0 * a2 / (a1 * b1))
    peak = Peak(short(freq), short(gain_db), short(q))
    peak.sos(sample_rate)
    return peak


def short(value: float) -> float:
    """A computed value, without digits that are far below hearing even in the narrowest band."""
    return float(f"{value:.12g}")
