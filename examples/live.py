"""Play a file while Python sweeps a band up and down. Needs `pip install sounddevice`.

python examples/live.py recording.wav [device]
"""

import math
import sys

import soundfile

import peakeq as pq


def play(path: str, device: str | None = None) -> None:
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    # soundfile gives (frames, channels), so time is axis 0.
    eq = pq.Equalizer([pq.Gain(-9), pq.FlatTop(300, 9, 2)], rate, audio.shape[1], axis=0)
    with pq.Live(eq, audio, device=device) as live:
        # This thread is the knob: from 300 Hz to 2.4 kHz and back, every four seconds.
        while not live.wait(0.005):
            octaves = 1.5 * (1 - math.cos(2 * math.pi * live.frames / (4 * rate)))
            eq.update(1, freq=300 * 2**octaves)
    print(f"Played {live.frames / rate:.1f} s, with {live.dropouts} dropout(s)")


if __name__ == "__main__":
    play(*sys.argv[1:]) if len(sys.argv) in (2, 3) else sys.exit(__doc__)
