"""A band as a filter: all that the engine may ask of one. The engine knows no type of band."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._design import biquad
from .._design.biquad import Floats, Row, Section, Value
from .numbers import DERIVED, FREQ, Knob
from .value import BandValue

Knobs: TypeAlias = Mapping[str, Value]

_HIGHEST_CENTRE = 1e3  # in sample rates, for the mappings that let a centre pass Nyquist
_MARGIN = 1e-4  # in sample rates: further from 0 Hz and Nyquist, rounding harms no band
TYPES: dict[str, type["Band"]] = {}  # every public type of band, by name


def usual_frequencies(sample_rate: float) -> tuple[float, float]:
    """The range, in Hz, within which a band's frequency needs no further check."""
    margin = sample_rate * _MARGIN
    return margin, sample_rate / 2 - margin


@dataclass(frozen=True, eq=False)
class Junctions:
    """A chain of wave-digital junctions, for a band that does not run as biquads."""

    table: Floats  # a row for each junction: its 4 × 4 scattering matrix
    delays: int  # at each junction
    centre: tuple[float, float] | None  # the cosine and sine of a bell's centre
    time_constant: float  # of the slowest ringing at full cut, in frames


class Boost(NamedTuple):
    """The gain of a band that may stand still at a higher boost than it may freely move to."""

    gain_db: float
    safe_db: float
    full_db: float


@dataclass(frozen=True, repr=False)
class Band(BandValue):
    """What every band is: an immutable, hashable value that holds no state and no sample rate.

    `channels` lists the channels that the band acts on, counted from 0; None means all of them.
    On stereo it may also be "mid", which is (left + right)/2, or "side", which is (left − right)/2.

    `mapping` is how the analog curve becomes a digital one. "bilinear" is the cookbook's way,
    which squeezes the curve as it nears Nyquist. "matched" keeps it at the same cost, and "precise"
    keeps it closer with twice the sections. A type of band that has no use for them refuses them.

    With `enabled=False` the band keeps its settings and its place, and changes nothing.

    This class is for type hints and `isinstance`. It is not meant to be subclassed.
    """

    # Whether its integrators hold about q times what it puts out, as a bell's do. Those of a shelf
    # or a pass are its output, so it has no stored energy to let out when it widens.
    _states_grow_with_q: ClassVar[bool] = True
    # Whether its gain follows a level. Such a band also answers what `Dynamic` does.
    _is_dynamic: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith(f"{__package__}.") and not cls.__name__.startswith("_"):
            TYPES[cls.__name__] = cls

    # Its design.

    def _knobs(self, sample_rate: float) -> dict[str, float]:
        """The value of each knob. One that is an argument has that argument's value, if given.

        For a batch of clips, the band's own numbers are arrays.
        """
        knobs = {}
        for name in self._knob_names():
            knobs[name] = getattr(self, name)
        return knobs

    def _family(self, sample_rate: float) -> Hashable:
        """Equal for bands that differ in their knobs alone. They share a law, and can glide."""
        return self._fixed_values()(self)

    def _for_family(self, knobs: Knobs) -> Self:
        """The band with nothing of its own left, from which its family's law is recorded.

        A design that reads a knob off the band gets the law's symbol. One that reads `octaves`,
        say, fails, where it would have given this band's width to the whole family.
        """
        own = {*self._knob_names(), *self._become_knobs} - self._number_lists.keys()
        return self._unchecked(dict.fromkeys(own) | dict(knobs))

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        """The design, with the knobs at these values."""
        raise TypeError("Band is a base class: use one of its types, such as Peak")

    def _junctions(self, sample_rate: float) -> Junctions | None:
        """What runs in place of `_sections`, if the band is a wave-digital filter."""
        return None

    def _multiplier(self, knobs: Knobs, sample_rate: float) -> Value:
        """The one value of its `_junctions` that the knobs move."""
        raise NotImplementedError

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        sections = self._sections(self._knobs(sample_rate), sample_rate)
        return [biquad.bilinear(section.analog, section.K) for section in sections]

    def _analog(self, freqs: Floats) -> NDArray[np.complex128] | None:
        """The gain at `freqs` (Hz) of the analog filter that it stands for, if there is one."""
        return None

    def sos(self, sample_rate: float) -> Floats:
        """The band at `sample_rate` (Hz) as (n, 6) sections, as `scipy.signal` takes them."""
        sample_rate = _checks.sample_rate(sample_rate)
        if not self.enabled:
            return np.array([[1.0, 0, 0, 1, 0, 0]])
        self._check_rate(sample_rate)
        return np.array(self._stable_rows(sample_rate), np.float64).reshape(-1, 6)

    # How its knobs may move.

    def _knob(self, name: str) -> Knob:
        """The declaration of one of `_knobs`, with the limits within which it may freely move."""
        declared = self._numbers.get(name)
        return declared if isinstance(declared, Knob) else DERIVED

    def _automatable(self) -> list[str]:
        return [name for name in self._knob_names() if self._knob(name).is_automatable]

    def _plain_limits(self, sample_rate: float) -> dict[str, tuple[float, float]]:
        """For automatable knobs, the values between which no check can refuse the band or warn.

        A knob that is not listed needs `_replace` and `_check_rate` at every value.
        """
        low, high = usual_frequencies(sample_rate)
        if self._only_at is not None:
            return {}
        for freq in self._frequencies():
            if not low <= freq <= high:
                return {}
        limits = {}
        for name in self._automatable():
            value, knob = getattr(self, name, None), self._knob(name)
            if value is not None and not self._tied({name: value}, sample_rate):
                limits[name] = (low, high) if knob is FREQ else (knob.low, knob.high)
        return limits

    def _tied(self, moving: Knobs, sample_rate: float) -> Knobs:
        """The other knobs that have to follow when these move, as `q` does for fixed `octaves`."""
        return {}

    def _least_frames(self, knobs: Knobs, sample_rate: float) -> Mapping[str, tuple[Value, Value]]:
        """For knobs that may outlast a glide: the fewest frames to fall, and to rise, by a unit."""
        return {}

    def _boost(self) -> Boost | None:
        return None

    # What a dynamic band asks of the band inside it, and what the engine asks of both.

    def _gain_name(self) -> str | None:
        """The knob that a detector may turn."""
        return next((name for name in self._knob_names() if self._knob(name).is_gain), None)

    def _gain(self) -> float:
        """The value of that knob."""
        return float(getattr(self, str(self._gain_name())))

    def _detector_filter(self, knobs: Knobs, sample_rate: float) -> tuple[Section, Value]:
        """A unity-gain filter on the range in which the band acts, and that range's lowest Hz."""
        return Section(((1.0,), (1.0,)), 1.0), 0.0

    def _at_gain(self, gain: float) -> "Band":
        """The band as it is while a detector holds its gain here."""
        return self._replace({str(self._gain_name()): gain})

    @property
    def _still(self) -> "Band":
        """The band as it is while no detector moves it."""
        return self

    def _across_range(self, count: int) -> list["Band"]:
        """The still bands that it passes through, from rest to the end of its range."""
        return [self]

    @property
    def _is_linked(self) -> bool:
        return False

    @property
    def _has_sidechain(self) -> bool:
        return False

    @property
    def _is_mid_side(self) -> bool:
        return isinstance(self.channels, str)

    # Its checks at a sample rate.

    def _frequencies(self) -> tuple[float, ...]:
        """The frequencies, in Hz, that place it. In the bilinear mapping they lie below Nyquist."""
        return ()

    def _check_rate(self, sample_rate: float) -> None:
        if self._only_at is not None and self._only_at != sample_rate:
            _checks.warn(
                f"a preset that was made for a sample rate of {self._only_at:g} Hz is used at "
                f"{sample_rate:g} Hz, where its curve is different: export it again for this rate"
            )
        low, high = usual_frequencies(sample_rate)
        for freq in self._frequencies():
            if low <= freq <= high:
                continue
            name, lowest = f"{type(self).__name__} freq", sample_rate * _checks.LOWEST_FREQUENCY
            if self.mapping == "bilinear":
                _checks.frequency(name, freq, sample_rate)
            _checks.number(name, freq, lowest, sample_rate * _HIGHEST_CENTRE, " Hz")
            if freq < sample_rate / 2:
                self._check_rounding(sample_rate)

    def _check_rounding(self, sample_rate: float) -> None:
        """Warn if a band that lies beside 0 Hz or Nyquist is too narrow for float64 there."""

    def _stable_rows(self, sample_rate: float) -> Sequence[Row]:
        rows = self._rows(sample_rate)
        if not all(map(biquad.is_stable, rows)):
            raise ValueError(self._why_unstable(sample_rate))
        return rows

    def _why_unstable(self, sample_rate: float) -> str:
        return (
            f"{self!r} rounds to an unstable filter at {sample_rate:g} Hz: "
            "move it away from 0 Hz and Nyquist, or give it a less extreme width"
        )


def listed_types() -> list[type[Band]]:
    """The public types in the order for a list of them: those with a frequency first."""
    return sorted(TYPES.values(), key=lambda kind: "freq" not in kind._names())


def as_bands(bands: Iterable[Band]) -> tuple[Band, ...]:
    """A caller's list of bands, checked for type and length."""
    if type(bands) is not list and (
        isinstance(bands, str | bytes) or not isinstance(bands, Iterable)
    ):
        raise TypeError(f"bands must be a list such as [Peak(1000, 6, 1)], not {bands!r}")
    checked: list[Band] = []
    for index, band in enumerate(bands):
        if index == _checks.MAX_BANDS:
            raise ValueError(f"too many bands: the limit is {_checks.MAX_BANDS}")
        if not isinstance(band, Band):
            raise TypeError(f"band {index} must be a band such as Peak(1000, 6, 1), not {band!r}")
        checked.append(band)
    return tuple(checked)
