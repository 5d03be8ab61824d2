"""Every type of band, with the numbers that each clip of a batch may have for itself."""

import dataclasses

import numpy as np

import peakeq as pq

MAPPINGS = ("bilinear", "matched", "precise")
BELL, SHELF = pq.Shaping.bell(400, 900), pq.Shaping.high_shelf(2000, order=3)
SPANS = {
    "freq": (60, 3500),
    "gain_db": (-9, 9),
    "q": (0.3, 6),
    "octaves": (0.2, 0.6),
    "slope": (0.3, 1.4),
    "flatness": (0.05, 0.95),
    "rv": (0.2, 1.5),
    "db_per_octave": (-5, 5),
    "gains_db": (-12, 12),
}


def _mapped(m):
    yield pq.Peak(900, 0, 1, mapping=m), "freq gain_db q"
    yield pq.Peak(900, 0, 1, mapping=m), "freq gain_db octaves"
    yield pq.FlatTop(900, 0, 1, mapping=m), "freq gain_db q"
    yield pq.FlatTop(900, 0, 1, mapping=m), "freq gain_db q flatness"
    yield pq.FlatTop(900, 0, 1, calibrated=False, mapping=m), "freq gain_db q flatness"
    for kind in pq.LowShelf, pq.HighShelf:
        yield kind(900, 0, mapping=m), "freq gain_db q"
        yield kind(900, 0, mapping=m), "gain_db slope"
        yield kind(900, 0, order=5, mapping=m), "freq gain_db"
    for kind in pq.LowPass, pq.HighPass:
        yield kind(900, mapping=m), "freq q"
        yield kind(900, order=5, mapping=m), "freq"
        yield kind(900, order=4, family="linkwitz-riley", mapping=m), "freq"
    yield pq.BandPass(900, octaves=0.5, mapping=m), "freq"
    yield pq.Notch(900, 1, mapping=m), "freq q"


# Each is a band, and the names of its numbers that have gradients.
SMOOTH = [
    (band, names.split())
    for band, names in [
        *(case for mapping in MAPPINGS for case in _mapped(mapping)),
        (pq.AllPass(900, 1), "freq q"),
        (pq.Gain(0), "gain_db"),
        (pq.Tilt(0), "db_per_octave freq"),
        *((pq.Graphic([0] * count), "gains_db") for count in (10, 15, 31)),
        (pq.Bode(BELL), "gain_db"),
        (pq.Bode(SHELF), "gain_db"),
        (pq.Bode(BELL), "rv"),
        *((pq.Weighting(curve), "") for curve in "AK"),
        (pq.Sections([[0, 0.5, 0.2, 1, -0.3, 0.2], [0, 0, 1, 1, 0, 0]]), ""),
    ]
]


def name_of(case):
    band, names = case
    return "-".join([type(band).__name__, band.mapping, *names])


def draw(band, names, clips, seed=0):
    rng = np.random.default_rng(seed)
    return {n: rng.uniform(*SPANS[n], (clips, *np.shape(getattr(band, n)))) for n in names}


def band_of_clip(band, values, clip):
    """Built by the public constructor."""
    changes = {name: np.asarray(each)[clip].tolist() for name, each in values.items()}
    for name, displaced in ("octaves", "q"), ("slope", "q"), ("rv", "gain_db"):
        if name in changes:
            changes[displaced] = None
    return dataclasses.replace(band, **changes) if changes else band
