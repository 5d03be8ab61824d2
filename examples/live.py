"""Play a file while another thread sweeps a band up and down. Needs `pip install sounddevice`.

python examples/live.py recording.wav [device]
"""

import math
import sys
import threading

import numpy as np
import sounddevice
import soundfile
from numpy.typing import NDArray

import peakeq as pq


def play(path: str, device: str | None = None) -> None:
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    channels = audio.shape[1]
    # sounddevice's buffers are (frames, channels), so time is axis 0.
    eq = pq.Equalizer([pq.Gain(-9), pq.FlatTop(300, 9, 2)], rate, channels, axis=0)
    position, finished = 0, threading.Event()

    def callback(out: NDArray[np.float32], frames: int, *_: object) -> None:
        nonlocal position
        block = audio[position : position + frames]
        eq.process(block, out=out[: len(block)])
        position += frames
        if len(block) < frames:
            out[len(block) :] = 0
            raise sounddevice.CallbackStop

    with sounddevice.OutputStream(
        rate, 256, device, channels, "float32", callback=callback, finished_callback=finished.set
    ):
        # This thread is the knob: from 300 Hz to 2.4 kHz and back, every four seconds.
        while not finished.wait(0.005):
            octaves = 1.5 * (1 - math.cos(2 * math.pi * position / (4 * rate)))
            eq.update(1, freq=300 * 2**octaves)


if __name__ == "__main__":
    play(*sys.argv[1:]) if len(sys.argv) in (2, 3) else sys.exit(__doc__)
