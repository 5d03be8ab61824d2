"""Where a band acts: on some channels, or on the mid or the side of a stereo pair."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from .. import _checks
from .._design.biquad import Floats

Channels: TypeAlias = Sequence[int] | Literal["mid", "side"] | None


class MidSide:
    """The other basis of a stereo pair: mid = (left + right)/2, and side = (left − right)/2."""

    NAMES = ("mid", "side")
    _MATRIX = np.array([[1.0, 1.0], [1.0, -1.0]])

    @classmethod
    def encode(cls, left_right: Floats) -> Floats:
        """The pair is the only axis, or the one before the last."""
        return np.asarray(cls._MATRIX / 2 @ left_right, np.float64)

    @classmethod
    def decode(cls, mid_side: Floats) -> Floats:
        return np.asarray(cls._MATRIX @ mid_side, np.float64)


def checked_channels(name: str, value: object) -> Channels:
    if isinstance(value, str) and value in MidSide.NAMES:
        return "mid" if value == "mid" else "side"
    return _checks.channel_indices(name, value)
