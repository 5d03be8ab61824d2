"""A band whose gain follows the level of the audio."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Self

import numpy as np

from .. import _checks
from .._design import biquad, dynamics
from .._design.biquad import Row, Section, Value
from .base import Band, Knobs
from .bode import Bode
from .cookbook import BandPass, HighPass, HighShelf, LowPass, LowShelf, Peak
from .flat_top import FlatTop
from .plain import Gain

_LIMITS = {
    "threshold_db": (-200.0, 200.0, " dB"),
    "range_db": (-_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, " dB"),
    "ratio": (1.0, math.inf, ""),
    "knee_db": (0.0, _checks.MAX_GAIN_DB, " dB"),
    "attack_ms": (0.0, 60_000.0, " ms"),
    "release_ms": (0.0, 60_000.0, " ms"),
}
_SWITCHES = ("below", "link", "sidechain")


@dataclass(frozen=True, repr=False)
class Dynamic(Band):
    """A Peak, FlatTop, shelf, Bode or Gain `band` whose gain moves with the level in its range.

    The band rests at its own gain, and acts on its own `channels`. There is no latency.

    Args:
        threshold_db: The level, in dB of full scale, past which the gain moves.
        range_db: The most that is added to the gain, in dB: negative cuts, and positive boosts.
        ratio: Each dB past the threshold moves the gain by 1 − 1/ratio dB.
        knee_db: The width, in dB, over which that sets in around the threshold.
        attack_ms: The time in which a growing change covers 63% of its way.
        release_ms: The same for a shrinking change.
        below: Act when the level is below the threshold, not above it.
        link: Give all the band's channels one gain, from the loudest.
        sidechain: Take the level from the `sidechain=` audio, not from the band's input.
    """

    band: Band
    threshold_db: float
    range_db: float
    ratio: float = 4
    knee_db: float = 6
    attack_ms: float = 5
    release_ms: float = 80
    _: KW_ONLY
    below: bool = False
    link: bool = True
    sidechain: bool = False
    mapping: Any = field(default="bilinear", init=False)
    channels: Any = field(default=None, init=False)

    def _complete(self, has_alternative: bool) -> None:
        band = self.band
        if not isinstance(band, Peak | FlatTop | LowShelf | HighShelf | Bode | Gain):
            raise ValueError(f"Dynamic needs a Peak, FlatTop, shelf, Bode or Gain, not {band!r}")
        self._set("channels", band.channels)
        self._set("mapping", band.mapping)
        for name, limits in _LIMITS.items():
            self._set(name, _checks.number(f"Dynamic {name}", getattr(self, name), *limits))
        for name in _SWITCHES:
            value = getattr(self, name)
            if not isinstance(value, bool | np.bool_):
                raise ValueError(f"Dynamic {name} must be True or False, not {value!r}")
            self._set(name, bool(value))
        rest, (low, high) = self._resting_db(), self._gain_limits()
        if not all(low - 1e-9 <= end <= high + 1e-9 for end in (rest, rest + self.range_db)):
            why = ", its range and its safe boost" if isinstance(band, Bode) else ""
            raise ValueError(
                f"Dynamic range_db takes the gain from {rest:g} to {rest + self.range_db:g} dB, "
                f"but this {type(band).__name__} can move only from {low:g} to {high:.6g} dB{why}"
            )

    def _resting_db(self) -> float:
        band = self.band
        return band._gain_db() if isinstance(band, Bode) else float(band._parameters()["gain_db"])

    def _gain_limits(self) -> tuple[float, float]:
        if isinstance(self.band, Bode):
            return -self.band.shaping.range_db, self.band.shaping.safe_boost_db()
        return -_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB

    def _moved(self, change_db: float) -> Band:
        """The still band that this one is while its detector adds `change_db`."""
        low, high = self._gain_limits()
        changes = {"gain_db": min(max(self._resting_db() + change_db, low), high)}
        if isinstance(self.band, LowShelf | HighShelf):  # a slope gives way to its resting q
            changes["q"] = self.band._knobs(math.inf)["q"]
        return self.band._replace(changes)

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        """Names that are not this band's own go to the band inside it."""
        own = {name: value for name, value in changes.items() if name in self._names()}
        inner = {name: value for name, value in changes.items() if name not in own}
        band = own.get("band", self.band)
        if inner and isinstance(band, Band):
            if unknown := [name for name in inner if name not in band._names()]:
                raise ValueError(
                    f"Dynamic has no parameter {unknown[0]!r}; it has {', '.join(self._names())}, "
                    f"and its {type(band).__name__} has {', '.join(band._names())}"
                )
            own["band"] = band._replace(inner)
        return super()._replace(own)

    def _frequencies(self) -> tuple[float, ...]:
        return self.band._frequencies()

    def _check_rate(self, sample_rate: float) -> None:
        self.band._check_rate(sample_rate)

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        return self.band._rows(sample_rate)

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        return self.band._knobs(sample_rate) | {
            "threshold_db": self.threshold_db,
            "range_db": self.range_db,
            "share": 1 - 1 / self.ratio,
            "knee_db": self.knee_db,
            "attack_ms": self.attack_ms,
            "release_ms": self.release_ms,
        }

    def _family(self, sample_rate: float) -> Hashable:
        return "Dynamic", self.band._family(sample_rate), self.below, self.link, self.sidechain

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        return self.band._tied(moving, sample_rate)

    def _change_db(self, knobs: Knobs, peak: Value) -> Value:
        settings = (knobs[name] for name in ("threshold_db", "range_db", "share", "knee_db"))
        threshold_db, range_db, share, knee_db = settings
        return dynamics.change_db(peak, threshold_db, range_db, share, knee_db, self.below)

    def _detector(self, knobs: Knobs, sample_rate: float) -> tuple[Section, Value]:
        """The unity-gain filter on the band's own range, and the lowest frequency of that range."""
        band = self.band
        if isinstance(band, Gain):
            return Section(((1.0,), (1.0,)), 1.0), 0.0
        if isinstance(band, Bode):
            low, high = band._prewarped_range(sample_rate)
            lowest = math.atan(low) * sample_rate / math.pi
            if low == 0 and high == math.inf:
                return Section(((1.0,), (1.0,)), 1.0), 0.0
            if low == 0 or high == math.inf:
                low_pass = biquad.butterworth(2)[0]
                return Section(biquad.mirrored(low_pass) if low else low_pass, low or high), lowest
            K = math.sqrt(low * high)
            return Section(biquad.band_pass(K / (high - low)), K), lowest
        kinds: dict[type, type[Band]] = {LowShelf: LowPass, HighShelf: HighPass}
        kind, freq = kinds.get(type(band), BandPass), knobs["freq"]
        q = knobs["q"] if kind is BandPass else math.sqrt(0.5)
        # One section is enough to listen with, and a matched one may lie past Nyquist.
        is_bilinear = getattr(band, "mapping", "bilinear") == "bilinear"
        arguments: dict[str, Any] = {"freq": 1, "q": 1} | (
            {} if is_bilinear else {"mapping": "matched"}
        )
        (section,) = kind(**arguments)._sections({"freq": freq, "q": q}, sample_rate)
        return section, 0.0 if kind is LowPass else dynamics.lower_edge(freq, q)
