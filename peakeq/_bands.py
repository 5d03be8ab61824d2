"""The bands made of biquads, and what every band has in common."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._design import biquad, flat_top
from ._design.biquad import Analog, Floats, Row, Value

_RANGES: dict[str, tuple[float, float, str]] = {
    "gain_db": (-_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, " dB"),
    "q": (*_checks.Q_RANGE, ""),
    "octaves": (1e-4, 12.0, ""),
    "slope": (1e-3, 100.0, ""),
    "flatness": (0.0, 1.0, ""),
    "rv": (0.0, math.inf, ""),
}


@dataclass(frozen=True, repr=False)
class Band:
    """What every band is: an immutable, hashable value that holds no state and no sample rate.

    `channels` lists the channels that the band acts on, counted from 0; None means all of them.
    This class is for type hints and `isinstance`. It is not meant to be subclassed.
    """

    _: KW_ONLY
    channels: Sequence[int] | None = None

    # Ways of saying the same thing: at most one of them is given, and the others are None.
    _alternatives: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        kind = type(self).__name__
        if self.channels is not None:
            self._set("channels", _checks.channel_indices(f"{kind} channels", self.channels))
        for name, value in tuple(vars(self).items()):
            if name == "freq":
                self._set(name, _checks.positive(f"{kind} freq", value, " Hz"))
            elif name in _RANGES and not (value is None and name in self._alternatives):
                self._set(name, _checks.number(f"{kind} {name}", value, *_RANGES[name]))
        given = [name for name in self._alternatives if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"{kind} takes {' or '.join(given)}, not both")
        self._complete(bool(given))

    def _complete(self, has_alternative: bool) -> None:
        """Fill in defaults and make the checks that belong to one type of band."""

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments().items())
        return f"{type(self).__name__}({arguments})"

    def _parameters(self) -> dict[str, Any]:
        """Every argument of the constructor, with its value."""
        parameters = dict(vars(self))
        parameters["channels"] = parameters.pop("channels")
        return parameters

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this band again."""
        return {name: value for name, value in self._parameters().items() if value is not None}

    def _overlay(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters with `changes` laid over them; a new `q` displaces `octaves`, say."""
        parameters = self._parameters()
        for name in changes:
            if name not in parameters:
                raise ValueError(
                    f"{type(self).__name__} has no parameter {name!r}; "
                    f"it has {', '.join(parameters)}"
                )
            if name in self._alternatives:
                parameters.update(dict.fromkeys(self._alternatives))
        parameters.update(changes)
        return parameters

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        return type(self)(**self._overlay(changes))

    def _with_lanes(self, lanes: Mapping[str, Floats]) -> Self:
        """An unchecked copy with arrays for some parameters, whose `_rows` are then arrays too."""
        band = copy.copy(self)
        vars(band).update(self._overlay(lanes))
        return band

    def _frequencies(self) -> tuple[float, ...]:
        """The frequencies, in Hz, that must lie below Nyquist."""
        return ()

    def _check_rate(self, sample_rate: float) -> None:
        for freq in self._frequencies():
            _checks.frequency(f"{type(self).__name__} freq", freq, sample_rate)

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        raise TypeError("Band is a base class: use one of its types, such as Peak")

    def _stable_rows(self, sample_rate: float) -> Sequence[Row]:
        rows = self._rows(sample_rate)
        if not all(map(biquad.is_stable, rows)):
            raise ValueError(
                f"{self!r} rounds to an unstable filter at {sample_rate:g} Hz: "
                "move it away from 0 Hz and Nyquist, or give it a less extreme width"
            )
        return rows

    def sos(self, sample_rate: float) -> Floats:
        """The band at `sample_rate` (Hz) as (n, 6) sections, as `scipy.signal` takes them."""
        sample_rate = _checks.sample_rate(sample_rate)
        self._check_rate(sample_rate)
        return np.array(self._stable_rows(sample_rate), np.float64).reshape(-1, 6)


@dataclass(frozen=True, repr=False)
class _Tuned(Band):
    """A band that is an analog prototype moved to `freq`."""

    freq: float

    def _frequencies(self) -> tuple[float, ...]:
        return (self.freq,)

    def _prototype(self, sample_rate: float) -> list[Analog]:
        raise NotImplementedError

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        K = biquad.prewarp(self.freq, sample_rate)
        return [biquad.bilinear(section, K) for section in self._prototype(sample_rate)]


@dataclass(frozen=True, repr=False)
class _Resonant(_Tuned):
    """A band whose width is `q` or `octaves`."""

    _alternatives = ("q", "octaves")

    def _complete(self, has_alternative: bool) -> None:
        if not has_alternative:
            raise ValueError(f"{type(self).__name__} needs a width: give q or octaves")

    def _q(self, sample_rate: float) -> Value:
        q, octaves = vars(self)["q"], vars(self)["octaves"]
        return q if octaves is None else biquad.q_from_octaves(octaves, self.freq, sample_rate)


@dataclass(frozen=True, repr=False)
class Peak(_Resonant):
    """A bell of `gain_db` (dB) at `freq` (Hz), as in the Audio EQ Cookbook.

    The width is measured between the points of half the gain in dB. Give it as `q` (the centre
    frequency over that width) or in `octaves`.
    """

    gain_db: float
    q: float | None = None
    _: KW_ONLY
    octaves: float | None = None

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return [biquad.peak(self.gain_db, self._q(sample_rate))]


@dataclass(frozen=True, repr=False)
class FlatTop(_Tuned):
    """Dave Gamble's flat-top bell: `gain_db` (dB) at `freq` (Hz), in two sections.

    It has the gain and the half-gain points of `Peak(freq, gain_db, q)`, with a wider top and
    tighter skirts. `flatness` goes from 0 (a rounded top) to 1 (no curvature at the centre).
    `calibrated=False` gives the filter as published, which falls about a quarter short of its gain.
    """

    gain_db: float
    q: float
    flatness: float = 1.0
    calibrated: bool = True

    def _complete(self, has_alternative: bool) -> None:
        if not isinstance(self.calibrated, bool | np.bool_):
            raise ValueError(f"FlatTop calibrated must be True or False, not {self.calibrated!r}")
        self._set("calibrated", bool(self.calibrated))

    def _prototype(self, sample_rate: float) -> list[Analog]:
        design = flat_top.calibrated if self.calibrated else flat_top.published
        return design(self.gain_db, self.q, self.flatness)


def flat_top_k(gain_db: float, q: float) -> float:
    """The ratio k by which the published flat-top bell moves its two peaks off the centre.

    It is the root of Gamble's cubic for `gain_db` (dB) and `q`, without calibration.
    """
    gain_db = _checks.number("gain_db", gain_db, *_RANGES["gain_db"])
    return float(flat_top.flat_k(gain_db, _checks.number("q", q, *_RANGES["q"])))


@dataclass(frozen=True, repr=False)
class _Shelf(_Tuned):
    gain_db: float
    q: float | None = None
    _: KW_ONLY
    slope: float | None = None

    _alternatives = ("q", "slope")

    def _complete(self, has_alternative: bool) -> None:
        if not has_alternative:
            self._set("q", math.sqrt(0.5))
        elif self.slope is not None:
            limit = biquad.steepest_slope(self.gain_db) * (1 - 1e-9)
            if self.slope >= limit:
                raise ValueError(
                    f"{type(self).__name__} slope must be below {limit:.6g} "
                    f"at {self.gain_db:g} dB, not {self.slope:g}"
                )

    def _low_shelf(self) -> Analog:
        q = self.q if self.slope is None else biquad.q_from_slope(self.slope, self.gain_db)
        return biquad.low_shelf(self.gain_db, q)


class LowShelf(_Shelf):
    """A shelf of `gain_db` (dB) below `freq` (Hz), which is the point of half the gain.

    Give its steepness as `q` or as the cookbook's `slope`. The default, q = 1/√2 (slope 1), is
    the steepest that does not overshoot.
    """

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return [self._low_shelf()]


class HighShelf(_Shelf):
    """A shelf of `gain_db` (dB) above `freq` (Hz). `q` and `slope` are as for `LowShelf`."""

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return [biquad.mirrored(self._low_shelf())]


@dataclass(frozen=True, repr=False)
class _Pass(_Resonant):
    q: float | None = None
    order: int = 2
    _: KW_ONLY
    octaves: float | None = None

    def _complete(self, has_alternative: bool) -> None:
        kind = type(self).__name__
        self._set("order", _checks.integer(f"{kind} order", self.order, 1, 16))
        if has_alternative and self.order != 2:
            raise ValueError(
                f"{kind} takes q or octaves at order 2 only; order {self.order} is Butterworth"
            )

    def _low_pass(self, sample_rate: float) -> list[Analog]:
        q = self._q(sample_rate)
        return biquad.butterworth(self.order) if q is None else [biquad.low_pass(q)]


class LowPass(_Pass):
    """A low-pass at `freq` (Hz).

    Without `q` it is a Butterworth filter of `order` 1 to 16, 3 dB down at `freq`. With `q` (or
    `octaves`) it is one resonant second-order section.
    """

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return self._low_pass(sample_rate)


class HighPass(_Pass):
    """A high-pass at `freq` (Hz). `q`, `octaves` and `order` are as for `LowPass`."""

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return [biquad.mirrored(section) for section in self._low_pass(sample_rate)]


@dataclass(frozen=True, repr=False)
class _Gainless(_Resonant):
    q: float | None = None
    _: KW_ONLY
    octaves: float | None = None


class BandPass(_Gainless):
    """A band-pass with 0 dB at `freq` (Hz). `q` or `octaves` is its width at −3 dB."""

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return [biquad.band_pass(self._q(sample_rate))]


class Notch(_Gainless):
    """A null at `freq` (Hz). `q` or `octaves` is its width at −3 dB."""

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return [biquad.notch(self._q(sample_rate))]


class AllPass(_Gainless):
    """A phase turn through 180° at `freq` (Hz). `q` or `octaves` spans 90° to 270°."""

    def _prototype(self, sample_rate: float) -> list[Analog]:
        return [biquad.all_pass(self._q(sample_rate))]


@dataclass(frozen=True, repr=False)
class Gain(Band):
    """The same `gain_db` (dB) at every frequency: a preamp."""

    gain_db: float

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        return [(10 ** (self.gain_db / 20), 0.0, 0.0, 1.0, 0.0, 0.0)]


@dataclass(frozen=True, repr=False, init=False)
class Sections(Band):
    """Any stable filter, as an (n, 6) array of second-order sections in SciPy's layout.

    The coefficients are used as they are at every sample rate.
    """

    _sos: tuple[tuple[float, ...], ...]

    def __init__(self, sos: ArrayLike, *, channels: Sequence[int] | None = None) -> None:
        rows = _checks.real_array("Sections sos", sos)
        if rows.shape in ((0,), (6,)):
            rows = rows.reshape(-1, 6)
        if rows.ndim != 2 or rows.shape[1] != 6 or len(rows) > _checks.MAX_SECTIONS:
            raise ValueError(
                f"Sections sos must have shape (n, 6) with n up to {_checks.MAX_SECTIONS}, "
                f"not {rows.shape}"
            )
        with np.errstate(all="ignore"):
            normalised = (rows / rows[:, 3:4]).tolist()
        for index, row in enumerate(normalised):
            if not all(map(math.isfinite, row)):
                raise ValueError(
                    f"Sections row {index} must be finite with a0 ≠ 0, not {rows[index].tolist()}"
                )
            if not biquad.is_stable(row):
                raise ValueError(
                    f"Sections row {index} is unstable: the poles of {row[3:]} "
                    "must lie inside the unit circle"
                )
        self._set("channels", channels)
        self._set("_sos", tuple(map(tuple, normalised)))
        self.__post_init__()

    def _parameters(self) -> dict[str, Any]:
        return {"sos": self._sos, "channels": self.channels}

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        return self._sos


def as_bands(bands: Iterable[Band]) -> tuple[Band, ...]:
    """A caller's list of bands, checked for type and length."""
    if isinstance(bands, str | bytes) or not isinstance(bands, Iterable):
        raise TypeError(f"bands must be a list such as [Peak(1000, 6, 1)], not {bands!r}")
    checked: list[Band] = []
    for index, band in enumerate(bands):
        if index == _checks.MAX_BANDS:
            raise ValueError(f"too many bands: the limit is {_checks.MAX_BANDS}")
        if not isinstance(band, Band):
            raise TypeError(f"band {index} must be a band such as Peak(1000, 6, 1), not {band!r}")
        checked.append(band)
    return tuple(checked)
