"""The simplest classical shaping that meets a specification."""

import math
from typing import TYPE_CHECKING, Any, TypeVar

from numpy.typing import ArrayLike

from ... import _checks
from ..._design.biquad import prewarp
from ..._design.wave_digital import prototype
from .arguments import LEAKING, LEAST_DB, MAX_PROTOTYPE_ORDER, checked_family

if TYPE_CHECKING:
    from . import Shaping

_Shaping = TypeVar("_Shaping", bound="Shaping")


def lowest_order(
    cls: type[_Shaping],
    levels: tuple[float, float, float],
    band: ArrayLike,
    stop: ArrayLike,
    sample_rate: float,
    family: str,
) -> _Shaping:
    """See `Shaping.from_spec`, whose h, p and q are the `levels`."""
    h, p, q = (_checks.positive(n, level) for n, level in zip("hpq", levels, strict=True))
    if not h > p > q > 1:
        raise ValueError(f"the levels are out of order: h > p > q > 1, not {h:g}, {p:g}, {q:g}")
    sample_rate, family = _checks.sample_rate(sample_rate), checked_family(family)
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
        raise ValueError(f"the edges are out of order: {rule}, not band={band!r}, stop={stop!r}")

    build: Any = cls.bell if is_bell else cls.low_shelf if inner < outer else cls.high_shelf
    placement = build(*inner)._placement(sample_rate)
    nearest = min(placement.frequency(prewarp(edge, sample_rate)) for edge in outer)
    for order in range(1, MAX_PROTOTYPE_ORDER + 1):
        leak_db = prototype.leak_reached(family, order, h, p, nearest)
        if leak_db <= 20 * math.log10(q):
            shaping: _Shaping = build(
                *inner,
                range_db=20 * math.log10(h),
                order=order * len(inner),
                family=family,
                ripple_db=20 * math.log10(h / p),
                leak_db=max(leak_db, LEAST_DB) if family in LEAKING else None,
            )
            return shaping
    raise ValueError(
        f"no {family} design up to order {MAX_PROTOTYPE_ORDER * len(inner)} meets this "
        "specification: move stop away from band, lower p or raise q"
    )
