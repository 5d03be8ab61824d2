"""How far a Bode band's gain may glide past its safe boost.

There a still band is stable, but a gain that goes up and down for long enough can pump it. So each
rise adds to the band's strain, which drains as its ringing dies away. A band whose strain would
be too high is not glided, but crossfaded to a filter that starts from silence.

A Chebyshev bell of order 8 and 30 dB, flipped between its ends every 12 frames, then peaks at
+29 dB. Without this it passes +370 dB.
"""

import math
from typing import NamedTuple

import numpy as np

from .._bands import Band

_LIMIT = 2.0  # rises from the safe boost to the full one
_BACKLASH_DB = 0.1  # a trembling hand adds nothing


class Strain(NamedTuple):
    amount: float
    since: int  # the time on the stream's clock at which it was last drained
    mark_db: float  # the gain from which a rise counts


def _decay(band: Band, sample_rate: float) -> float:
    """What the slowest pole loses in a frame, in nepers."""
    radius = max(abs(np.roots(row[3:])).max() for row in band._rows(sample_rate))
    return -math.log(max(radius, 1e-3))


def strain_after(
    strain: Strain | None, old: Band, new: Band, now: int, rate: float
) -> Strain | None:
    """The strain once `old` has glided to `new`, of the same family. Most bands never have any."""
    before, after = old._boost(), new._boost()
    if before is None or after is None:
        return None
    gain_db, safe_db, full_db = after
    if gain_db <= safe_db + 1e-9:
        return strain
    start_db = max(before.gain_db, safe_db)
    amount, since, mark_db = strain or (0.0, now, start_db)
    mark_db = min(mark_db, start_db + _BACKLASH_DB * (start_db > safe_db))
    amount += max(gain_db - mark_db, 0) / (full_db - safe_db)
    if amount > _LIMIT:
        drained = max(now - since, 0) * _decay(new, rate) / 2
        amount, since = max(amount - drained, 0), now
    return Strain(amount, since, max(mark_db, gain_db))


def is_too_high(strain: Strain | None) -> bool:
    return strain is not None and strain.amount > _LIMIT
