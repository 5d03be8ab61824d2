"""Looks for a cliff: the lowest ratio to SciPy over sections, channels, lengths and layouts."""

import itertools
import timeit
from functools import partial

import numpy as np
import scipy.signal
from work import RATE, Array, check_same, noise, peaks

import peakeq as pq


def ratio(sections: int, x: Array, axis: int) -> float:
    channels = x.shape[axis + 1]
    eq = pq.Equalizer(peaks(sections), RATE, channels, axis)
    zi = np.zeros((sections, 2, channels) if axis == 0 else (sections, channels, 2))
    ours, theirs = partial(eq.process, x), partial(scipy.signal.sosfilt, eq.sos(), x, axis, zi)
    check_same(ours(), theirs()[0])
    repeat = 2 if x.size * sections > 1e6 else 5
    their_time, our_time = (min(timeit.repeat(f, number=1, repeat=repeat)) for f in (theirs, ours))
    return their_time / our_time


def main() -> None:
    print("| frames | lowest ratio | sections | channels | axis | median ratio |")
    print("| --- " * 6 + "|")
    for frames in [1, 2, 7, 16, 64, 256, 1025, 4096, 65_536]:
        results = []
        for channels, axis in itertools.product(range(1, 18), (-1, 0)):
            x = noise(channels, frames).T.copy() if axis == 0 else noise(channels, frames)
            results += [(ratio(n, x, axis), n, channels, axis) for n in range(1, 41)]
        lowest, *where = min(results)
        cells = [frames, f"{lowest:.1f}", *where, f"{np.median([r[0] for r in results]):.1f}"]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
