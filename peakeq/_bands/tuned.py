"""The bases of the bands that are an analog prototype, moved to a frequency."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._design import biquad
from .._design.biquad import Analog, Floats, Section, Value
from .._design.matched import MAPPINGS
from .base import Band, Knobs

_ROUNDING_ERROR = 0.1  # of the gain at the centre, which is about 1 dB


@dataclass(frozen=True, repr=False)
class _Tuned(Band):
    freq: float

    _unmappable = ""

    def _frequencies(self) -> tuple[float, ...]:
        return (self.freq,)

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        """The analog sections, normalised to 1 rad/s."""
        raise NotImplementedError

    def _family(self, sample_rate: float) -> Hashable:
        return type(self).__name__, self.mapping

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        return MAPPINGS[self.mapping](self._prototype(knobs), knobs["freq"], sample_rate)

    def _check_rounding(self, sample_rate: float) -> None:
        sections = self._sections(self._knobs(sample_rate), sample_rate)
        if biquad.rounding_error(sections, self.freq, sample_rate) > _ROUNDING_ERROR:
            self._stable_rows(sample_rate)  # an unstable band gets its error, and no warning
            _checks.warn(
                f"{self!r} is too narrow for float64 at {sample_rate:g} Hz, and rounding may "
                "change its curve: move it away from 0 Hz and Nyquist, or give it less q or gain"
            )

    def _pace(self, knobs: Knobs, sample_rate: float) -> Mapping[str, tuple[Value, Value]]:
        """A bell needs a period to shed its store as it widens. A shelf or a pass that narrows
        faster than it can ring up, in q/π periods, beats with the tones beside its resonance."""
        if "q" not in knobs:
            return {}
        period = sample_rate / knobs["freq"]
        if self._hides_its_store:
            return {"q": (period, 0.0)}
        return {"q": (0.0, 1.7 * period * (knobs["q"] - 0.7))}

    def _analog(self, freqs: Floats) -> NDArray[np.complex128]:
        """The prototype's gain at `freqs` (Hz)."""
        knobs = self._knobs(1e9 * self.freq)  # so high a sample rate leaves a width as it is
        s, gain = 1j * freqs / self.freq, np.ones(freqs.shape, np.complex128)
        for top, bottom in self._prototype(knobs):
            gain *= np.polyval(top, s) / np.polyval(bottom, s)
        return gain


@dataclass(frozen=True, repr=False)
class _Resonant(_Tuned):
    """A band whose width is `q` or `octaves`."""

    if TYPE_CHECKING:  # each subclass gives them their place among its arguments

        @property
        def q(self) -> float | None: ...
        @property
        def octaves(self) -> float | None: ...

    _alternatives = ("q", "octaves")
    _needs_alternative = True

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        return {"freq": self.freq, "q": self.q or float(self._q_at(self.freq, sample_rate))}

    def _q_at(self, freq: Value, sample_rate: float) -> Value:
        """The q that `octaves` stands for. Only the bilinear mapping has a squeeze to allow for."""
        if self.mapping == "bilinear":
            return biquad.q_from_octaves(self.octaves, freq, sample_rate)
        return 0.5 / math.sinh(math.log(2) / 2 * (self.octaves or 0))

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        if self.octaves is None or "q" in moving or "freq" not in moving:
            return {}
        return {"q": self._q_at(moving["freq"], sample_rate)} if self.mapping == "bilinear" else {}
