"""Integrated loudness, by Recommendation ITU-R BS.1770-4."""

import array
import math

import numpy as np
from numpy.typing import DTypeLike

from .._audio import layouts
from .._audio.stream import Layout
from .._bands import Weighting
from .._design.biquad import Floats
from .._engine.blocks import Audio
from .._stream.equalizer import Equalizer

GATE_LUFS = -70.0  # the absolute gate
_RELATIVE_GATE = 0.1  # of the mean power: 10 LU below it
_OFFSET_DB = -0.691  # takes off what the K weighting adds at 997 Hz
_SURROUND_WEIGHT = 1.41
_HOPS_PER_SECOND = 10
_HOPS_PER_BLOCK = 4  # a gating block is 400 ms long
_BUFFER_SAMPLES = 1 << 16  # few enough to be still in the cache when they are squared


def usual_layout(channels: int) -> Layout:
    """What channels with no names are taken for: six are 5.1, in WAV's order."""
    return layouts.FLAC.get(channels, (layouts.UNASSIGNED,) * channels)


def _weights(layout: Layout) -> Floats:
    """Speakers from 60° to 120° off centre count for more, and the LFE not at all.

    The back pair stands there in 5.1, and further back if there is a side pair as well.
    """
    surrounds = ("SL", "SR") if "SL" in layout or "SR" in layout else ("BL", "BR")
    special = {"LFE": 0.0, "LFE2": 0.0} | dict.fromkeys(surrounds, _SURROUND_WEIGHT)
    return np.array([special.get(speaker, 1.0) for speaker in layout])


class LoudnessMeter:
    """Takes finite (frames, channels) blocks of `dtype`, and keeps one number for each 100 ms."""

    def __init__(self, sample_rate: float, layout: Layout, dtype: DTypeLike = np.float64) -> None:
        channels = len(layout)
        self._sample_rate, self._weights = sample_rate, _weights(layout)
        self._k_weighting = Equalizer([Weighting("K")], sample_rate, channels)
        self._hop = max(round(sample_rate / _HOPS_PER_SECOND), 1)
        hops = max(_BUFFER_SAMPLES // (channels * self._hop), 1)
        self._weighted = np.empty((channels, hops * self._hop), dtype)
        self._filled = 0
        self._powers = array.array("d")  # of each hop that has left the buffer

    def add(self, block: Audio) -> None:
        while len(block):
            room = self._weighted[:, self._filled : self._filled + len(block)]
            frames = room.shape[1]
            self._k_weighting.process(block[:frames].T, out=room)
            block = block[frames:]
            self._filled += frames
            if self._filled == self._weighted.shape[1]:
                self._powers.frombytes(self._buffered_powers().tobytes())
                self._filled = 0

    def _buffered_powers(self) -> Floats:
        whole = self._weighted[:, : self._filled - self._filled % self._hop]
        hops = whole.reshape(len(whole), -1, 1, self._hop)
        with np.errstate(over="ignore", invalid="ignore"):
            energies = (hops @ hops.swapaxes(2, 3))[:, :, 0, 0]  # a dot product for each hop
            powers: Floats = self._weights @ energies / self._hop
        return powers

    @property
    def has_enough(self) -> bool:
        """Whether the audio so far fills a gating block."""
        return self._frames() >= _HOPS_PER_BLOCK * self._hop

    def _frames(self) -> int:
        return len(self._powers) * self._hop + self._filled

    def lufs(self, gain_db: float = 0.0) -> float:
        """The loudness of the audio so far, as it would be after a gain."""
        if not self.has_enough:
            raise ValueError(
                "the audio is too short to gate: loudness needs 0.4 s, and it has "
                f"{self._frames():,} frames at {self._sample_rate:g} Hz"
            )
        hops = np.concatenate([self._powers, self._buffered_powers()])
        if not np.isfinite(hops).all():
            raise ValueError("the audio is so far above full scale that its power overflows")
        blocks = np.convolve(hops, np.full(_HOPS_PER_BLOCK, 1 / _HOPS_PER_BLOCK), "valid")
        blocks = blocks[blocks > 10 ** ((GATE_LUFS - _OFFSET_DB - gain_db) / 10)]
        if not len(blocks):
            return -math.inf
        blocks = blocks[blocks > _RELATIVE_GATE * blocks.mean()]
        return _OFFSET_DB + 10 * math.log10(blocks.mean()) + gain_db

    def gain_db_to(self, target_lufs: float) -> float:
        """The gain that brings audio which is not silent to a loudness above the gate.

        A gain moves quiet passages across the absolute gate, so one subtraction is not enough.
        Each round moves more of them the same way, until none is left to move.
        """
        gain_db = 0.0
        while abs(missing := target_lufs - self.lufs(gain_db)) > 1e-6:
            gain_db += missing
        return gain_db
