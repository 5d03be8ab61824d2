"""The bands that have no frequency: a preamp, and raw coefficients."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._design import biquad
from .._design.biquad import Row, Section
from .base import Band, Knobs
from .channels import Channels
from .value import MappingName


@dataclass(frozen=True, repr=False)
class Gain(Band):
    """The same `gain_db` (dB) at every frequency: a preamp."""

    gain_db: float

    _unmappable = "it is the same at every frequency, so it is exact as it is"

    def _sections(self, knobs: Knobs, sample_rate: float) -> Sequence[Section]:
        return [Section(((10 ** (knobs["gain_db"] / 20),), (1.0,)), 1.0)]


@dataclass(frozen=True, repr=False, init=False)
class Sections(Band):
    """Any stable filter, by its coefficients b0, b1, b2, a0, a1, a2.

    `sos` is one such second-order section, or an (n, 6) array of them as in SciPy. They are used
    as they are at every sample rate.
    """

    _sos: tuple[tuple[float, ...], ...]

    _unmappable = "its coefficients are digital already"

    def __init__(
        self,
        sos: "ArrayLike",
        *,
        mapping: MappingName = "bilinear",
        channels: Channels = None,
        enabled: bool = True,
    ) -> None:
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
        self._set("mapping", mapping)
        self._set("channels", channels)
        self._set("enabled", enabled)
        self._set("_sos", tuple(map(tuple, normalised)))
        self.__post_init__()

    def _parameters(self) -> dict[str, Any]:
        return {"sos": self._sos, "channels": self.channels, "enabled": self.enabled}

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        self._check_names(changes)
        band = type(self)(**{**self._parameters(), **changes})
        return band if "sos" in changes or not self._only_at else band._made_for(self._only_at)

    def _rows(self, sample_rate: float) -> Sequence[Row]:
        return self._sos
