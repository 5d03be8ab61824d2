"""The matched and precise mappings, against the analog formulas."""


import numpy as np
import pytest
from signals import gain_db

import peakeq as pq

MAPPED = ("matched", "precise")
AUDIBLE = np.concatenate([np.geomspace(20, 1000, 60), np.linspace(1000, 20_000, 500)])


def analog(kind, f, freq, gain=0.0, q=0.5**0.5):
    """The cookbook's H(s) at f Hz, written out here."""
    s, A = 1j * f / freq, 10 ** (gain / 40)
    if kind is pq.Peak:
        return (s * s + s * A / q + 1) / (s * s + s / (A * q) + 1)
    if kind is pq.LowShelf:
        return A * (s * s + s * A**0.5 / q + A) / (A * s * s + s * A**0.5 / q + 1)
    if kind is pq.HighShelf:
        return A * (A * s * s + s * A**0.5 / q + 1) / (s * s + s * A**0.5 / q + A)
    if kind is pq.FlatTop:  # as published: two bells of half the gain, a ratio k off the centre
        k = pq.flat_top_k(gain, q)
        return analog(pq.Peak, f, freq * k, gain / 2, q) * analog(pq.Peak, f, freq / k, gain / 2, q)
    top = {pq.LowPass: 1, pq.HighPass: s * s, pq.BandPass: s / q, pq.Notch: s * s + 1}[kind]
    return top / (s * s + s / q + 1)


def build(kind, freq, gain, q, **keywords):
    if kind is pq.FlatTop:
        keywords = {"calibrated": False} | keywords
    with_gain = kind in (pq.Peak, pq.FlatTop, pq.LowShelf, pq.HighShelf)
    return kind(freq, *[gain] * with_gain, q, **keywords)


def response(band, f, rate):
    """From the rows alone, in a form that keeps its digits near 0 Hz."""
    t = 1j * np.tan(np.pi * np.asarray(f, float)[..., None, None] / rate)
    p0, p1, p2 = band.sos(rate).reshape(-1, 2, 3).transpose(2, 0, 1)
    halves = (p0 - p1 + p2) * t * t + 2 * (p0 - p2) * t + (p0 + p1 + p2)
    return (halves[..., 0] / halves[..., 1]).prod(axis=-1)


SPOTS = [
    (pq.Peak, (10_000, 12, 1), 48_000, (1.931365, -0.945507, 0.117056, -0.429995, 0.532909)),
    (pq.Peak, (16_000, -6, 2), 44_100, (0.766513, 0.638507, 0.361893, 0.516235, 0.250678)),
    (pq.HighShelf, (12_000, 6), 48_000, (1.372193, -0.583762, 0.215597, -0.082499, 0.086527)),
    (pq.LowPass, (15_000,), 44_100, (0.795289, 0.329055, 0.034037, 0.086192, 0.072189)),
    (pq.Peak, (30_000, 6, 1), 48_000, (1.193050, 0.415143, 0.051259, 0.566635, 0.092817)),
]
PRECISE_AT_20_KHZ = [3.9913, -3.3059, 5.2625, -6.1699, 3.5214]


@pytest.mark.parametrize(("spot", "precise_db"), [*zip(SPOTS, PRECISE_AT_20_KHZ, strict=True)])
def test_spot_values(spot, precise_db):
    kind, arguments, rate, row = spot
    (matched,) = kind(*arguments, mapping="matched").sos(rate)
    assert np.delete(matched, 3) == pytest.approx(row, abs=1e-6)
    precise = kind(*arguments, mapping="precise").sos(rate)
    assert len(precise) == 2
    assert gain_db(precise, 20_000, rate) == pytest.approx(precise_db, abs=1e-4)
