"""The shape that a Bode band sweeps, as a value."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from ... import _checks
from .arguments import MAX_ORDER, MAX_PROTOTYPE_ORDER, checked_coefficients, checked_levels
from .function import _ShapingFunction


@dataclass(frozen=True, repr=False, init=False)
class Shaping(_ShapingFunction):
    """The shaping function Ts of a `Bode` band: its response at the full cut.

    Build one with `bell`, `low_shelf`, `high_shelf`, `from_spec` or `from_polynomials`. Like a
    band, it is an immutable, hashable value that holds no sample rate.
    """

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
        order = _checks.integer("Shaping order", order, 2, MAX_ORDER)
        if order % 2:
            raise ValueError(f"Shaping order must be even for a bell, not {order}")
        levels = checked_levels(range_db, family, ripple_db, leak_db)
        return cls._make("bell", low=low, high=high, order=order, **levels)

    @classmethod
    def _shelf(cls, constructor: str, freq: float, order: int, levels: dict[str, Any]) -> Self:
        freq = _checks.positive("Shaping freq", freq, " Hz")
        order = _checks.integer("Shaping order", order, 1, MAX_PROTOTYPE_ORDER)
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
        return cls._shelf(
            "low_shelf", freq, order, checked_levels(range_db, family, ripple_db, leak_db)
        )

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
        return cls._shelf(
            "high_shelf", freq, order, checked_levels(range_db, family, ripple_db, leak_db)
        )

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
        from .specification import lowest_order  # which loads mpmath

        return lowest_order(cls, (h, p, q), band, stop, sample_rate, family)

    @classmethod
    def from_polynomials(cls, d1: ArrayLike, d2: ArrayLike) -> Self:
        """Any analog Ts = d1/d2 of order 1 to 16, in descending powers of s in rad/s.

        Ts must be strictly minimum-phase, and |Ts| must stay at or below 1, or at or above 1 (then
        rv = 0 is the full boost). Up to 0.01% beyond 1 is taken as rounding and scaled away. The
        mapping is s = 2·fs·(z − 1)/(z + 1), without prewarping.
        """
        d1, d2 = checked_coefficients("d1", d1), checked_coefficients("d2", d2)
        if len(d1) != len(d2):
            raise ValueError(
                "Ts is not strictly minimum-phase: d1 and d2 differ in degree, "
                "so it has a zero or a pole at infinity"
            )
        _checks.integer("the order of Ts", len(d2) - 1, 1, MAX_ORDER)
        shaping = cls._make("from_polynomials", d1=d1, d2=d2)
        _checks.number("the range of Ts", shaping.range_db, 0, _checks.MAX_GAIN_DB, " dB")
        return shaping

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._items)
        return f"Shaping.{self._constructor}({arguments})"

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(getattr(Shaping, self._constructor), **self._arguments()), ()
