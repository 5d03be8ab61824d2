"""The bases of the bands that are an analog prototype, moved to a frequency."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._design import biquad
from .._design.biquad import Analog, Section
from .base import Band, Knobs


@dataclass(frozen=True, repr=False)
class _Tuned(Band):
    freq: float

    def _frequencies(self) -> tuple[float, ...]:
        return (self.freq,)

    def _prototype(self, knobs: Knobs) -> list[Analog]:
        """The analog sections, normalised to 1 rad/s."""
        raise NotImplementedError

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        K = biquad.prewarp(knobs["freq"], sample_rate)
        return [Section(analog, K) for analog in self._prototype(knobs)]


@dataclass(frozen=True, repr=False)
class _Resonant(_Tuned):
    """A band whose width is `q` or `octaves`."""

    if TYPE_CHECKING:  # each subclass gives them their place among its arguments

        @property
        def q(self) -> float | None: ...
        @property
        def octaves(self) -> float | None: ...

    _alternatives = ("q", "octaves")

    def _complete(self, has_alternative: bool) -> None:
        if not has_alternative:
            raise ValueError(f"{type(self).__name__} needs a width: give q or octaves")

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        q = self.q or float(biquad.q_from_octaves(self.octaves, self.freq, sample_rate))
        return {"freq": self.freq, "q": q}

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        if self.octaves is None or "q" in moving or "freq" not in moving:
            return {}
        return {"q": biquad.q_from_octaves(self.octaves, moving["freq"], sample_rate)}
