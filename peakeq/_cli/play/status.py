"""The position and the level, in words."""

import math

import numpy as np

from ..._stream.live import KEPT_FRAMES, Live

_FLOOR_DB = -60
_BAR_CELLS = 15
_FALL_DB_PER_SECOND = 20  # slow enough to read


def clock(seconds: float) -> str:
    minutes, seconds = divmod(int(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"


class Meter:
    """The output's sample peak over all channels: as it falls back, and the highest so far."""

    def __init__(self, live: Live, rate: float) -> None:
        self._live, self._rate = live, rate
        self._frames = 0
        self.level_db = self.highest_db = -math.inf

    def update(self) -> None:
        frames = self._live.frames
        new, self._frames = frames - self._frames, frames
        # Twice as many, since the device may have gone on between the two calls.
        peak = float(np.abs(self._live.recent(min(2 * new, KEPT_FRAMES))).max(initial=0))
        peak_db = 20 * math.log10(peak) if peak else -math.inf
        self.level_db = max(peak_db, self.level_db - _FALL_DB_PER_SECOND * new / self._rate)
        self.highest_db = max(self.highest_db, peak_db)

    def __str__(self) -> str:
        if self.level_db < _FLOOR_DB:
            return f"[{'':{_BAR_CELLS}}]  -inf dB"
        cells = math.ceil(_BAR_CELLS * (1 - min(self.level_db, 0) / _FLOOR_DB))
        over = " OVER" if self.level_db > 0 else ""
        return f"[{'#' * cells:{_BAR_CELLS}}] {self.level_db:5.1f} dB{over}"
