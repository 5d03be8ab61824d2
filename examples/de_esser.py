"""Soften the sibilants of speech, block by block, and say how much was done.

python examples/de_esser.py speech.wav softened.wav
"""

import sys

import soundfile

import peakeq as pq

EDGE = 4500  # Hz: the voice is below this, and its sibilants above
THRESHOLD_DB = -36  # of full scale, so lower it for a quiet recording
DEPTH_DB = 9


def de_esser() -> pq.Dynamic:
    """A steep shelf leaves the voice alone, and suits wideband speech as well as 48 kHz."""
    shelf = pq.Bode(pq.Shaping.high_shelf(EDGE, DEPTH_DB, order=4, family="cheby1"))
    return pq.Dynamic(shelf, THRESHOLD_DB, -DEPTH_DB, attack_ms=1, release_ms=30)


def main(source: str, target: str) -> None:
    deepest_db = 0.0
    with soundfile.SoundFile(source) as reader:
        rate, channels = reader.samplerate, reader.channels
        eq = pq.Equalizer([de_esser()], rate, channels, axis=0)
        with soundfile.SoundFile(target, "x", rate, channels) as writer:
            for block in reader.blocks(rate // 100, always_2d=True):
                writer.write(eq.process(block))
                deepest_db = min(deepest_db, eq.dynamic_gain_db(0).min())
    print(f"The deepest cut was {abs(deepest_db):.1f} dB")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
