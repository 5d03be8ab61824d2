"""Rounding to the output's samples: dither, saturation, and a record of what clipped."""

import math

import numpy as np
from numpy.typing import NDArray

from .stream import Block


class Quantizer:
    """Rounds blocks to `bits` bits. With a `dither_seed`, triangular dither is added first."""

    def __init__(self, bits: int, dither_seed: int | None = None) -> None:
        self.clipped_samples = 0
        self._scale = 2.0 ** (bits - 1)
        self._noise = None if dither_seed is None else np.random.default_rng(dither_seed)
        self._peak = 0.0

    def __call__(self, block: Block) -> NDArray[np.int32]:
        """The rounded samples. `block` is used as scratch space."""
        low, high = -self._scale, self._scale - 1
        block *= self._scale
        if self._noise is not None:
            block += self._noise.random(block.shape)
            block -= self._noise.random(block.shape)
        np.rint(block, out=block)
        least, most = float(block.min(initial=0)), float(block.max(initial=0))
        if least < low or most > high:
            self._peak = max(self._peak, most, -least)
            self.clipped_samples += int(np.count_nonzero((block < low) | (block > high)))
            np.clip(block, low, high, out=block)
        return block.astype(np.int32)

    def safe_gain_db(self) -> float:
        """A gain, in whole tenths of a dB, with which nothing so far would have clipped."""
        if not self.clipped_samples:
            return 0.0
        dither = 0 if self._noise is None else 1
        ratio = (self._scale - 1 - dither) / min(self._peak + 0.5 + dither, 1e300)
        return math.floor(200 * math.log10(ratio)) / 10


class Float32Limit:
    """A `Quantizer` for float32, which has only its largest value to keep to."""

    _TOP = float(np.finfo(np.float32).max)

    def __init__(self) -> None:
        self.clipped_samples = 0
        self._peak = self._TOP

    def __call__(self, block: Block) -> Block:
        peak = max(float(block.max(initial=0)), -float(block.min(initial=0)))
        if peak > self._TOP:
            self._peak = max(self._peak, peak)
            self.clipped_samples += int(np.count_nonzero(abs(block) > self._TOP))
            np.clip(block, -self._TOP, self._TOP, out=block)
        return block

    def safe_gain_db(self) -> float:
        return math.floor(200 * math.log10(self._TOP / self._peak)) / 10
