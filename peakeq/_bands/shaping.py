"""The shape that a Bode band sweeps, as a value."""

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._design.biquad import Floats, prewarp

# The synthesis modules load mpmath, so they are imported by the methods that need them.
if TYPE_CHECKING:
    from .._design.wave_digital.placement import Placement
    from .._design.wave_digital.polynomial import Poly
    from .._design.wave_digital.prototype import Prototype

_MAX_PROTOTYPE_ORDER = 8
_MAX_ORDER = 2 * _MAX_PROTOTYPE_ORDER
_FAMILIES = ("butter", "cheby1", "cheby2", "ellip")
_RIPPLING = ("cheby1", "ellip")  # inside the band
_LEAKING = ("cheby2", "ellip")  # outside it
_LEAST_DB = 1e-9


def _family(family: str) -> str:
    if not isinstance(family, str) or family not in _FAMILIES:
        raise ValueError(f"Shaping family must be one of {', '.join(_FAMILIES)}, not {family!r}")
    return str(family)


def _levels(
    range_db: float, family: str, ripple_db: float | None, leak_db: float | None
) -> dict[str, Any]:
    """The checked arguments that the three classical shapes share, with defaults filled in."""
    range_db = _checks.number("Shaping range_db", range_db, 0.001, _checks.MAX_GAIN_DB, " dB")
    family = _family(family)
    if ripple_db is None:
        ripple_db = min(0.5, range_db / 4) if family in _RIPPLING else range_db / 2
    ripple_db = _checks.number("Shaping ripple_db", ripple_db, _LEAST_DB, range_db, " dB")
    if family in _LEAKING:
        leak_db = min(0.1, (range_db - ripple_db) / 4) if leak_db is None else leak_db
        leak_db = _checks.number("Shaping leak_db", leak_db, _LEAST_DB, range_db, " dB")
    elif leak_db is not None:
        raise ValueError(
            f"Shaping leak_db is for cheby2 and ellip; {family} falls steadily to 0 dB"
        )
    if ripple_db + (leak_db or 0) > range_db - _LEAST_DB:
        raise ValueError(
            f"Shaping levels are out of order: ripple_db ({ripple_db:g}) plus leak_db "
            f"({leak_db or 0:g}) must be less than range_db ({range_db:g})"
        )
    return {"range_db": range_db, "family": family, "ripple_db": ripple_db, "leak_db": leak_db}


def _coefficients(name: str, value: ArrayLike) -> tuple[float, ...]:
    array = _checks.real_array(f"Shaping {name}", value)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise ValueError(f"Shaping {name} must be a flat list of finite numbers, not {value!r}")
    return tuple(np.trim_zeros(array, "f").tolist())


@dataclass(frozen=True, repr=False, init=False)
class Shaping:
    """The shaping function Ts of a `Bode` band: its response at the full cut.

    Build one with `bell`, `low_shelf`, `high_shelf`, `from_spec` or `from_polynomials`. Like a
    band, it is an immutable, hashable value that holds no sample rate.
    """

    _constructor: str
    _items: tuple[tuple[str, Any], ...]

    def __init__(self, *args: object, **kwargs: object) -> None:
        raise TypeError("use Shaping.bell, low_shelf, high_shelf, from_spec or from_polynomials")

    @classmethod
    def _make(cls, constructor: str, **arguments: Any) -> Self:
        shaping = object.__new__(cls)
        items = tuple(item for item in arguments.items() if item[1] is not None)
        vars(shaping).update(_constructor=constructor, _items=items)
        return shaping

    @classmethod
    def bell(
        cls,
        low: float,
        high: float,
        range_db: float = 12,
        order: int = 4,
        family: str = "butter",
        ripple_db: float | None = None,
        leak_db: float | None = None,
    ) -> Self:
        """A band from `low` to `high` (Hz) that can be cut or boosted by up to `range_db` (dB).

        `order` is even, from 2 to 16. `family` is "butter", "cheby1", "cheby2" or "ellip".
        `ripple_db` is how far short of the full range the edges are: by default half the range
        for butter and cheby2, and 0.5 dB for cheby1 and ellip, which also ripple by that much.
        `leak_db`, for cheby2 and ellip, is the most that is touched outside the band (0.1 dB).
        """
        low = _checks.positive("Shaping low", low, " Hz")
        high = _checks.positive("Shaping high", high, " Hz")
        if low >= high:
            raise ValueError(f"Shaping edges are out of order: low ({low:g}) ≥ high ({high:g} Hz)")
        order = _checks.integer("Shaping order", order, 2, _MAX_ORDER)
        if order % 2:
            raise ValueError(f"Shaping order must be even for a bell, not {order}")
        levels = _levels(range_db, family, ripple_db, leak_db)
        return cls._make("bell", low=low, high=high, order=order, **levels)

    @classmethod
    def _shelf(cls, constructor: str, freq: float, order: int, levels: dict[str, Any]) -> Self:
        freq = _checks.positive("Shaping freq", freq, " Hz")
        order = _checks.integer("Shaping order", order, 1, _MAX_PROTOTYPE_ORDER)
        return cls._make(constructor, freq=freq, order=order, **levels)

    @classmethod
    def low_shelf(
        cls,
        freq: float,
        range_db: float = 12,
        order: int = 4,
        family: str = "butter",
        ripple_db: float | None = None,
        leak_db: float | None = None,
    ) -> Self:
        """The band below `freq` (Hz), of `order` 1 to 8. The rest is as for `bell`."""
        return cls._shelf("low_shelf", freq, order, _levels(range_db, family, ripple_db, leak_db))

    @classmethod
    def high_shelf(
        cls,
        freq: float,
        range_db: float = 12,
        order: int = 4,
        family: str = "butter",
        ripple_db: float | None = None,
        leak_db: float | None = None,
    ) -> Self:
        """The band above `freq` (Hz), of `order` 1 to 8. The rest is as for `bell`."""
        return cls._shelf("high_shelf", freq, order, _levels(range_db, family, ripple_db, leak_db))

    @classmethod
    def from_spec(
        cls,
        h: float,
        p: float,
        q: float,
        band: float | tuple[float, float],
        stop: float | tuple[float, float],
        sample_rate: float,
        family: str = "ellip",
    ) -> Self:
        """The lowest order for which 1/h ≤ |Ts| ≤ 1/p in `band`, and |Ts| ≥ 1/q beyond `stop`.

        The levels are linear, with h > p > q > 1. For a bell, `band` and `stop` are pairs (low,
        high) in Hz. For a shelf each is one frequency: a low shelf when `stop` is the higher.
        What the order has to spare goes into touching less beyond `stop`.
        """
        from .._design.wave_digital import prototype

        h, p, q = (_checks.positive(n, level) for n, level in zip("hpq", (h, p, q), strict=True))
        if not h > p > q > 1:
            raise ValueError(f"the levels are out of order: h > p > q > 1, not {h:g}, {p:g}, {q:g}")
        sample_rate, family = _checks.sample_rate(sample_rate), _family(family)
        inner, outer = (
            _checks.real_array(name, edges).reshape(-1).tolist()
            for name, edges in (("band", band), ("stop", stop))
        )
        if len(inner) != len(outer) or len(inner) not in (1, 2):
            raise ValueError("band and stop must both be pairs (a bell) or frequencies (a shelf)")
        for edge in inner + outer:
            _checks.frequency("each edge", edge, sample_rate)
        is_bell = len(inner) == 2
        if not (outer[0] < inner[0] < inner[1] < outer[1] if is_bell else inner != outer):
            rule = "stop[0] < band[0] < band[1] < stop[1]" if is_bell else "stop ≠ band"
            raise ValueError(f"the edges are out of order: {rule}, not band={band}, stop={stop}")

        build: Any = cls.bell if is_bell else cls.low_shelf if inner < outer else cls.high_shelf
        placement = build(*inner)._placement(sample_rate)
        nearest = min(placement.frequency(prewarp(edge, sample_rate)) for edge in outer)
        for order in range(1, _MAX_PROTOTYPE_ORDER + 1):
            leak_db = prototype.leak_reached(family, order, h, p, nearest)
            if leak_db <= 20 * math.log10(q):
                shaping: Self = build(
                    *inner,
                    range_db=20 * math.log10(h),
                    order=order * len(inner),
                    family=family,
                    ripple_db=20 * math.log10(h / p),
                    leak_db=max(leak_db, _LEAST_DB) if family in _LEAKING else None,
                )
                return shaping
        raise ValueError(
            f"no {family} design up to order {_MAX_PROTOTYPE_ORDER * len(inner)} meets this "
            "specification: move stop away from band, lower p or raise q"
        )

    @classmethod
    def from_polynomials(cls, d1: ArrayLike, d2: ArrayLike) -> Self:
        """Any analog Ts = d1/d2 of order 1 to 16, in descending powers of s in rad/s.

        Ts must be strictly minimum-phase, and |Ts| must stay at or below 1, or at or above 1 (then
        rv = 0 is the full boost). Up to 0.01% beyond 1 is taken as rounding and scaled away. The
        mapping is s = 2·fs·(z − 1)/(z + 1), without prewarping.
        """
        d1, d2 = _coefficients("d1", d1), _coefficients("d2", d2)
        if len(d1) != len(d2):
            raise ValueError(
                "Ts is not strictly minimum-phase: d1 and d2 differ in degree, "
                "so it has a zero or a pole at infinity"
            )
        _checks.integer("the order of Ts", len(d2) - 1, 1, _MAX_ORDER)
        shaping = cls._make("from_polynomials", d1=d1, d2=d2)
        _checks.number("the range of Ts", shaping.range_db, 0, _checks.MAX_GAIN_DB, " dB")
        return shaping

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments with which the method named `_constructor` builds this again."""
        return dict(self._items)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._items)
        return f"Shaping.{self._constructor}({arguments})"

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(getattr(Shaping, self._constructor), **self._arguments()), ()

    @property
    def order(self) -> int:
        """The order of Ts."""
        arguments = self._arguments()
        return int(arguments.get("order") or len(arguments["d2"]) - 1)

    @functools.cached_property
    def range_db(self) -> float:
        """The largest cut or boost, in dB."""
        return float(self._arguments().get("range_db") or 20 * math.log10(self._ts.h))

    @functools.cached_property
    def _ts(self) -> "Prototype":
        from .._design.wave_digital import prototype

        given = self._arguments()
        if self._constructor == "from_polynomials":
            return prototype.from_polynomials(given["d1"], given["d2"])
        order = self.order // len(self._edges())
        levels = given["range_db"], given["ripple_db"], given.get("leak_db")
        return prototype.classical(given["family"], order, *levels)

    @functools.cached_property
    def _unstable(self) -> tuple[tuple[float, float], ...]:
        from .._design.wave_digital import stability

        return stability.unstable_rv(self._ts)

    @functools.cached_property
    def _moving_rv(self) -> float:
        from .._design.wave_digital import stability

        return stability.moving_rv(self._ts)

    def _edges(self) -> tuple[float, ...]:
        return tuple(value for name, value in self._items if name in ("low", "high", "freq"))

    def _placement(self, sample_rate: float) -> "Placement":
        from .._design.wave_digital.placement import Placement

        for edge in self._edges():
            _checks.frequency("Shaping edge", edge, sample_rate)
        edges = [prewarp(edge, sample_rate) for edge in self._edges()]
        if self._constructor == "bell":
            return Placement(*edges)
        if self._constructor == "high_shelf":
            return Placement(edges[0], math.inf)
        return Placement(0, edges[0] if edges else self._ts.unit / (2 * sample_rate))

    def _own_rv(self, rv: float) -> float:
        """Convert between the user's rv and that of `_ts`, which is 1/rv if they gave |Ts| ≥ 1."""
        if not self._ts.inverted:
            return rv
        return 1 / rv if rv else math.inf

    def _tv(self, rv: float) -> tuple["Poly", "Poly"]:
        """The prototype of (rv + Ts)/(1 + rv·Ts), for the rv of `_ts`."""
        from .._design.wave_digital.polynomial import add

        d1, d2 = self._ts.d1, self._ts.d2
        return (d2, d1) if rv == math.inf else (add(d1, d2, rv), add(d2, d1, rv))

    def _rv_at(self, gain_db: float) -> float:
        """rv = (G − 1/h)/(1 − G/h), for the linear gain G."""
        above, below = (math.log(10) / 20 * (self.range_db + x) for x in (gain_db, -gain_db))
        if below <= 0:
            return math.inf
        return math.exp((above - below) / 2) * math.expm1(-above) / math.expm1(-below)

    def _gain_db_at(self, rv: float) -> float:
        h = self._ts.h
        return self.range_db if rv == math.inf else 20 * math.log10((rv * h + 1) / (h + rv))

    def polynomials(self, sample_rate: float) -> tuple[Floats, Floats]:
        """The analog Ts as (d1, d2), in descending powers of s in rad/s, with d2[0] = 1.

        The edges are prewarped for s = 2·fs·(z − 1)/(z + 1) at `sample_rate` (Hz).
        """
        from .._design.wave_digital.polynomial import mp, scaled

        sample_rate = _checks.sample_rate(sample_rate)
        placement, unit = self._placement(sample_rate), 1 / mp.mpf(2 * sample_rate)
        d1, d2 = (scaled(placement.polynomial(d), unit) for d in self._tv(self._own_rv(0)))
        top, bottom = (np.array([float(c / d2[-1]) for c in reversed(d)]) for d in (d1, d2))
        return top, bottom

    def poles(self, rv: float, sample_rate: float) -> NDArray[np.complex128]:
        """The roots of d2 + rv·d1 in rad/s, for the `polynomials` at `sample_rate` (Hz).

        The band is stable at that `rv` when they all have a negative real part.
        """
        rv, sample_rate = _checks.number("rv", rv, 0, math.inf), _checks.sample_rate(sample_rate)
        roots = self._placement(sample_rate).roots(self._tv(self._own_rv(rv))[1])
        return np.sort(np.array([complex(root) for root in roots]) * (2 * sample_rate))

    def unstable_rv(self) -> list[tuple[float, float]]:
        """The intervals (low, high) of rv in which a fixed band is unstable; often none."""
        ends = [sorted(map(self._own_rv, pair)) for pair in self._unstable]
        return sorted((low, high) for low, high in ends)

    def safe_boost_db(self) -> float:
        """The boost, in dB, up to which the gain is proven stable however it moves.

        Every cut is safe. For gentle shapes this is the whole of `range_db`.
        """
        return self._gain_db_at(self._moving_rv)
