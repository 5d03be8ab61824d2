"""Make training data: each clip of a batch gets its own random curve, in worker processes.

python examples/augment.py clips.npy augmented.npy 16000

The batch is (clips, frames) or (clips, channels, frames), and the last argument is its sample rate.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from numpy.typing import NDArray

import peakeq as pq


def random_bands(seed: int, rate: float) -> list[pq.Band]:
    """Seeded by the clip, so that the result does not depend on which worker gets it."""
    rng = np.random.default_rng(seed)
    freqs = np.exp(rng.uniform(np.log(100), np.log(0.4 * rate), 4))
    bells = [pq.FlatTop(freq, rng.uniform(-9, 9), rng.uniform(0.5, 4)) for freq in freqs]
    return [pq.HighPass(rng.uniform(20, 120)), *bells]


def augment(clip: NDArray[np.float32], seed: int, rate: float) -> NDArray[np.float32]:
    return pq.apply(clip, random_bands(seed, rate), rate)


def main(source: str, target: str, rate: str) -> None:
    clips = np.load(source)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        work = partial(augment, rate=float(rate))
        augmented = np.stack(list(pool.map(work, clips, range(len(clips)), chunksize=8)))
    with open(target, "xb") as file:
        np.save(file, augmented)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 4 else sys.exit(__doc__)
