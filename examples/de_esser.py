"""Soften the sibilants of speech: their envelope sets a Bode band's gain at every sample.

python examples/de_esser.py speech.wav softened.wav
"""

import math
import sys

import numpy as np
import soundfile
from numpy.typing import NDArray

import peakeq as pq

LOW, HIGH = 4500, 11_000  # Hz
THRESHOLD_DB, RATIO, DEEPEST_DB = -42, 4, 12
SMOOTHING_S = 0.003


class DeEsser:
    """Takes blocks of shape (frames, channels). All channels get the same gain."""

    def __init__(self, rate: float, channels: int) -> None:
        shaping = pq.Shaping.bell(LOW, HIGH, DEEPEST_DB, order=8, family="cheby1")
        self.band = pq.Equalizer([pq.Bode(shaping)], rate, channels, axis=0)
        self.listener = pq.Equalizer([pq.HighPass(LOW, order=8)], rate, channels, axis=0)
        self.smoother = pq.Equalizer([pq.LowPass(1 / (2 * math.pi * SMOOTHING_S), order=1)], rate)

    def process(self, block: NDArray[np.float64]) -> NDArray[np.float64]:
        power = self.smoother.process(np.mean(self.listener.process(block) ** 2, axis=1))
        excess_db = 10 * np.log10(np.maximum(power, 1e-12)) - THRESHOLD_DB
        gain_db = -np.clip(excess_db * (1 - 1 / RATIO), 0, DEEPEST_DB)
        return self.band.process(block, automation={0: {"gain_db": gain_db}})


def main(source: str, target: str) -> None:
    with soundfile.SoundFile(source) as reader:
        rate, channels = reader.samplerate, reader.channels
        de_esser = DeEsser(rate, channels)
        with soundfile.SoundFile(target, "x", rate, channels) as writer:
            for block in reader.blocks(4096, always_2d=True):
                writer.write(de_esser.process(block))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
