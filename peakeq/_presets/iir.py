"""Factoring the polynomials of an IIR row into second-order sections."""

import numpy as np

from .._bands import Sections
from .._design import biquad

MAX_ORDER = 32
_TOLERANCE = 1e-3  # of the response's peak: 0.01 dB
_DELAY = (0.0, 1.0, 0.0, 1.0, 0.0, 0.0)


def sections(b: list[float], a: list[float]) -> Sections:
    """The filter b/a, whose equally long polynomials are in ascending powers of 1/z."""
    if len(b) <= 3:
        padding = [0.0] * (3 - len(b))
        return Sections(b + padding + a + padding)
    from scipy.signal import zpk2sos

    with np.errstate(all="ignore"):
        top, bottom = np.array([b, a]) / a[0]
        if not np.isfinite([top, bottom]).all():
            raise ValueError("the IIR coefficients must be finite, with a0 ≠ 0")
        poles = np.roots(bottom)
        if abs(poles).max() >= 1:
            raise ValueError(
                f"the IIR filter is unstable: it has a pole of radius {abs(poles).max():.6g}"
            )
        delay = int(np.argmax(top != 0))
        freqs = np.concatenate([np.geomspace(1e-5, 0.5, 256), abs(np.angle(poles)) / (2 * np.pi)])
        z = np.exp(2j * np.pi * freqs)
        wanted = np.polyval(top, z) / np.polyval(bottom, z)
        try:
            factored = zpk2sos(np.roots(top).tolist(), poles.tolist(), top[delay])
            sos = np.array(factored.tolist() + [_DELAY] * delay)
            miss = abs(biquad.response(sos, freqs, 1.0) - wanted).max()
        except (ValueError, IndexError):  # roots that overflow, or that cannot be paired
            miss = np.nan
        if not miss <= _TOLERANCE * abs(wanted).max():
            raise ValueError(
                "the IIR coefficients are too sensitive to rounding: write them as rows of order 2"
            )
    return Sections(sos)
