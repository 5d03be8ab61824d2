"""The weighting curves of sound level meters and of loudness."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._design import first_order, matched
from .._design.biquad import Analog, Section, prewarp
from .base import Band, Knobs

# IEC 61672-1: the corners, in Hz, of first-order high-passes, and of two low-passes.
_HIGH_PASSES = {"A": (20.598997, 20.598997, 107.65265, 737.86223), "C": (20.598997, 20.598997)}
_LOW_PASSES = (12194.217, 12194.217)
_REFERENCE = 1000.0  # Hz, at which A and C have 0 dB

# ITU-R BS.1770 gives two sections at 48 kHz. These are what the bilinear transform made them from.
_SHELF_FREQ, _SHELF_Q = 1681.974450955533, 0.7071752369554196
_SHELF_GAIN = 10 ** (3.999843853973347 / 20)
_SHELF = (_SHELF_GAIN, _SHELF_GAIN**0.4996667741545416 / _SHELF_Q, 1.0), (1.0, 1 / _SHELF_Q, 1.0)
_CUT_FREQ, _CUT_Q = 38.13547087602444, 0.5003270373238773
_CUT = (1.0049948987146884, 0.0, 0.0), (1.0, 1 / _CUT_Q, 1.0)
_BILINEAR_FROM = 32_000  # Hz: from this rate up, the bilinear shelf is within 0.01 dB of the curve


@dataclass(frozen=True, repr=False)
class Weighting(Band):
    """A weighting `curve`, A, C or K.

    A and C are those of sound level meters (IEC 61672-1), with 0 dB at 1 kHz. K is that of
    loudness (ITU-R BS.1770). Each holds up to 20 kHz or 0.45 of any sample rate from 8 kHz up.
    """

    curve: str

    _unmappable = "it keeps its curve at every sample rate as it is"

    def _complete(self, has_alternative: bool) -> None:
        if not isinstance(self.curve, str) or self.curve.upper() not in ("A", "C", "K"):
            raise ValueError(f'Weighting curve must be "A", "C" or "K", not {self.curve!r}')
        self._set("curve", self.curve.upper())

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        if self.curve != "K":
            return first_order.digitise(_factors(self.curve), sample_rate)
        if sample_rate >= _BILINEAR_FROM:
            return [
                Section(_SHELF, prewarp(_SHELF_FREQ, sample_rate)),
                Section(_CUT, prewarp(_CUT_FREQ, sample_rate)),
            ]
        shelf = matched.precise([_SHELF], _SHELF_FREQ, sample_rate)
        return [*shelf, *matched.matched([_CUT], _CUT_FREQ, sample_rate)]


def _factors(curve: str) -> list[Analog]:
    """First-order sections, with s in Hz, each of which has 0 dB at the reference."""
    high: list[Analog] = [
        ((math.hypot(corner, _REFERENCE) / _REFERENCE, 0.0), (1.0, corner))
        for corner in _HIGH_PASSES[curve]
    ]
    low: list[Analog] = [
        ((0.0, math.hypot(corner, _REFERENCE)), (1.0, corner)) for corner in _LOW_PASSES
    ]
    return high + low
