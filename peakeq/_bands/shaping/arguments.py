"""The limits and defaults of a shaping's arguments."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks

MAX_PROTOTYPE_ORDER = 8
MAX_ORDER = 2 * MAX_PROTOTYPE_ORDER
_FAMILIES = ("butter", "cheby1", "cheby2", "ellip")
_RIPPLING = ("cheby1", "ellip")  # inside the band
LEAKING = ("cheby2", "ellip")  # outside it
LEAST_DB = 1e-9


def checked_family(family: str) -> str:
    if not isinstance(family, str) or family not in _FAMILIES:
        raise ValueError(f"Shaping family must be one of {', '.join(_FAMILIES)}, not {family!r}")
    return str(family)


def checked_levels(
    range_db: float, family: str, ripple_db: float | None, leak_db: float | None
) -> dict[str, Any]:
    """The checked arguments that the three classical shapes share, with defaults filled in."""
    range_db = _checks.number("Shaping range_db", range_db, 0.001, _checks.MAX_GAIN_DB, " dB")
    family = checked_family(family)
    if ripple_db is None:
        ripple_db = min(0.5, range_db / 4) if family in _RIPPLING else range_db / 2
    ripple_db = _checks.number("Shaping ripple_db", ripple_db, LEAST_DB, range_db, " dB")
    if family in LEAKING:
        leak_db = min(0.1, (range_db - ripple_db) / 4) if leak_db is None else leak_db
        leak_db = _checks.number("Shaping leak_db", leak_db, LEAST_DB, range_db, " dB")
    elif leak_db is not None:
        raise ValueError(
            f"Shaping leak_db is for cheby2 and ellip; {family} falls steadily to 0 dB"
        )
    if ripple_db + (leak_db or 0) > range_db - LEAST_DB:
        raise ValueError(
            f"Shaping levels are out of order: ripple_db ({ripple_db:g}) plus leak_db "
            f"({leak_db or 0:g}) must be less than range_db ({range_db:g})"
        )
    return {"range_db": range_db, "family": family, "ripple_db": ripple_db, "leak_db": leak_db}


def checked_coefficients(name: str, value: ArrayLike) -> tuple[float, ...]:
    array = _checks.real_array(f"Shaping {name}", value)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise ValueError(f"Shaping {name} must be a flat list of finite numbers, not {value!r}")
    return tuple(np.trim_zeros(array, "f").tolist())
