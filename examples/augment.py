"""Make training data: each clip of a batch gets its own random curve, in one call.

python examples/augment.py clips.npy augmented.npy 16000

The batch is (clips, frames) or (clips, channels, frames), and the last argument is its sample rate.
"""

import sys

import numpy as np
from numpy.typing import NDArray

import peakeq as pq

BANDS = [pq.HighPass(60), *[pq.FlatTop(1000, 0, 1)] * 4]  # each clip replaces these numbers


def random_settings(clips: int, rate: float) -> dict[int, dict[str, NDArray[np.float64]]]:
    rng = np.random.default_rng(0)
    settings = {0: {"freq": rng.uniform(20, 120, clips)}}
    for index in range(1, len(BANDS)):
        settings[index] = {
            "freq": np.exp(rng.uniform(np.log(100), np.log(0.4 * rate), clips)),
            "gain_db": rng.uniform(-9, 9, clips),
            "q": rng.uniform(0.5, 4, clips),
        }
    return settings


def main(source: str, target: str, rate: float) -> None:
    clips = np.load(source)
    augmented = pq.apply(clips, BANDS, rate, per_clip=random_settings(len(clips), rate), workers=-1)
    with open(target, "xb") as file:
        np.save(file, augmented)


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]))
