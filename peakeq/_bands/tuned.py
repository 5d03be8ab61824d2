"""The bases of the bands that are an analog prototype, moved to a frequency."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._design import biquad, dynamics
from .._design.biquad import Analog, Floats, Section, Value
from .._design.matched import MAPPINGS
from .base import Band, Knobs
from .numbers import Number

_ROUNDING_ERROR = 0.1  # of the gain at the centre, which is about 1 dB
# A band is far wider than was asked if its lower edge lies this many times as far from the centre,
# or this many octaves further. A 6 dB bell is then about 1.5 dB too high at that edge.
_FAR_RATIO, _FAR_OCTAVES = 1.75, 0.75


@dataclass(frozen=True, repr=False)
class _Tuned(Band):
    freq: float

    _unmappable = ""

    def _frequencies(self) -> tuple[float, ...]:
        return (self.freq,)

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        """The analog sections, normalised to 1 rad/s."""
        raise NotImplementedError

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        return MAPPINGS[self.mapping](self._prototype(knobs), knobs["freq"], sample_rate)

    def _detector_filter(self, knobs: Knobs, sample_rate: float) -> tuple[Section, Value]:
        q = knobs.get("q", biquad.BUTTERWORTH_Q)
        section = self._one_section(biquad.band_pass(q), knobs["freq"], sample_rate)
        return section, dynamics.lower_edge(knobs["freq"], q)

    def _one_section(self, prototype: Analog, freq: Value, sample_rate: float) -> Section:
        """One section is enough for a detector, and a matched one may lie past Nyquist."""
        mapping = "bilinear" if self.mapping == "bilinear" else "matched"
        return MAPPINGS[mapping]([prototype], freq, sample_rate)[0]

    def _check_rounding(self, sample_rate: float) -> None:
        sections = self._sections(self._knobs(sample_rate), sample_rate)
        if biquad.rounding_error(sections, self.freq, sample_rate) > _ROUNDING_ERROR:
            self._stable_rows(sample_rate)  # an unstable band gets its error, and no warning
            _checks.warn(
                f"{self!r} is too narrow for float64 at {sample_rate:g} Hz, and rounding may "
                "change its curve: move it away from 0 Hz and Nyquist, or give it less q or gain"
            )

    def _least_frames(self, knobs: Knobs, sample_rate: float) -> Mapping[str, tuple[Value, Value]]:
        """A bell needs a period to lose its stored energy as it widens.

        A shelf or a pass that narrows faster than it can ring up, in q/π periods, beats with the
        tones beside its resonance.
        """
        if "q" not in knobs:
            return {}
        period = sample_rate / knobs["freq"]
        if self._states_grow_with_q:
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

    _numbers: ClassVar[Mapping[str, Number]] = {"octaves": Number(1e-4, 12.0)}
    _become_knobs = ("octaves",)
    _alternatives = ("q", "octaves")
    _needs_alternative = True

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        knobs = super()._knobs(sample_rate)
        if self.octaves is not None:
            knobs["q"] = self._q_at(self.freq, sample_rate)
        return knobs

    def _q_at(self, freq: Value, sample_rate: float) -> Value:
        """The q that `octaves` stands for. Only the bilinear mapping has a squeeze to allow for."""
        if self.mapping == "bilinear":
            return biquad.q_from_octaves(self.octaves, freq, sample_rate)
        return biquad.analog_q_from_octaves(self.octaves)

    def _check_rate(self, sample_rate: float) -> None:
        super()._check_rate(sample_rate)
        if self.octaves is not None and self.mapping == "bilinear":
            self._check_width(self.octaves, sample_rate)

    def _check_width(self, octaves: float, sample_rate: float) -> None:
        """The cookbook allows for the squeeze at the centre only, which is too much below it."""
        K = biquad.prewarp(self.freq, sample_rate)
        edge = dynamics.lower_edge(K, self._q_at(self.freq, sample_rate))
        asked, reach = octaves / 2, math.log2(math.atan(K) / math.atan(edge))
        if reach > min(_FAR_RATIO * asked, asked + _FAR_OCTAVES):
            self._stable_rows(sample_rate)  # an unstable band gets its error, and no warning
            cure = "give its q" if self._unmappable else 'give it mapping="matched"'
            _checks.warn(
                f"a {type(self).__name__} of octaves={octaves:g} at {self.freq / 1000:.2g} kHz is "
                f"much wider than that at a sample rate of {sample_rate:g} Hz, since the "
                f"cookbook's formula fails near Nyquist: {cure}"
            )

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        if self.octaves is None or "q" in moving or "freq" not in moving:
            return {}
        return {"q": self._q_at(moving["freq"], sample_rate)} if self.mapping == "bilinear" else {}
