"""apply(..., settled=True) starts as if the first sample had always been there."""

import numpy as np
import pytest
from signals import assert_close, by_scipy, noise

import peakeq as pq

RATES = [8000, 44_100, 192_000]


def lead_in(x, frames):
    return np.pad(x, [(0, 0)] * (x.ndim - 1) + [(frames, 0)], "edge")


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "band",
    [
        pq.HighPass(40),
        pq.HighPass(2, order=1),
        pq.HighPass(5, order=16),
        pq.HighPass(40, mapping="precise"),
        pq.BandPass(30, 50),
    ],
    ids=repr,
)
def test_a_constant_does_not_thump(every_instruction_set, band, dtype, rate):
    for shape in (5000,), (2, 5000):
        assert np.abs(pq.apply(np.full(shape, 0.3, dtype), [band], rate, settled=True)).max() < 1e-9


def test_without_it_the_thump_is_the_whole_step():
    assert pq.apply(np.full(9, 0.3), [pq.HighPass(40)], 48_000)[0] == pytest.approx(0.3, 0.01)


def every_kind(rate):
    return [
        pq.Gain(-4),
        pq.LowShelf(rate / 50, 9, channels=[0, 4]),
        pq.LowPass(rate / 5, order=5),
        pq.FlatTop(rate / 20, 6, 1),
        pq.HighShelf(rate / 4, -5, mapping="matched"),
        pq.Sections([[0, -1, 3, 1, -1.2, 0.5], [1, 0, 0, 1, 0.4, 0]]),
        pq.Bode(pq.Shaping.low_shelf(rate / 40, 12, 3), -7, channels=[1, 2]),
        pq.Bode(pq.Shaping.high_shelf(rate / 10), 4),
        pq.Bode(pq.Shaping.bell(rate / 20, rate / 8, 12, 8, "ellip"), -5),
        pq.HighPass(rate / 100, channels=[3]),
    ]


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("rate", RATES)
def test_each_row_of_a_batch_follows_a_long_run_of_its_first_sample(
    every_instruction_set, rate, workers
):
    x, bands = noise(300, 2, 5), every_kind(rate)
    clips = lead_in(np.moveaxis(x, 0, -1), 9000)
    expected = np.array([by_scipy(bands, clip, rate)[:, 9000:] for clip in clips])
    y = pq.apply(x, bands, rate, 0, settled=True, workers=workers)
    assert_close(y, np.moveaxis(expected, -1, 0))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("order", [1, 4, 8])
def test_a_low_bode_shelf_holds_a_constant_at_its_gain(rate, order):
    band = pq.Bode(pq.Shaping.low_shelf(10, 12, order), -12)
    assert_close(pq.apply(np.ones(5000), [band], rate, settled=True), np.full(5000, 10**-0.6), 1e-8)


@pytest.mark.filterwarnings("ignore:LowShelf.* is left out")
def test_integers_a_graphic_band_and_a_dropped_one():
    x, graphic = (3000 * noise(3, 300)).astype(np.int16), pq.Graphic(6 * noise(10))
    bands = [graphic, pq.LowShelf(30_000, 9)]
    y = pq.apply(x, bands, 44_100, settled=True, drop_above_nyquist=True)
    expected = by_scipy([graphic], lead_in(x, 50_000), 44_100)[:, 50_000:]
    np.testing.assert_allclose(y, expected, 0, 0.501)


@pytest.mark.parametrize("rate", RATES)
def test_mid_and_side(rate):
    left, side = pq.LowShelf(rate / 50, 6, channels=[0]), pq.HighPass(rate / 99, channels="side")
    x = noise(2, 300)
    a, b = by_scipy([left], lead_in(x, 9000), rate)
    mid, rest = (a + b) / 2, by_scipy([pq.HighPass(rate / 99)], (a - b) / 2, rate)
    expected = np.array([mid + rest, mid - rest])[:, 9000:]
    assert_close(pq.apply(x, [left, side], rate, settled=True), expected)


@pytest.mark.parametrize("sidechain", [False, True])
def test_a_dynamic_bands_detector_is_settled_too(sidechain):
    rate, x = 16_000, 0.1 * noise(3, 900) + 0.5
    key = 0.1 * noise(900, seed=1) + 0.2 if sidechain else None
    bands = [pq.Dynamic(pq.LowShelf(300, 0), -30, -20, sidechain=sidechain)]
    long_key = lead_in(key, 2 * rate) if sidechain else None
    expected = pq.apply(lead_in(x, 2 * rate), bands, rate, sidechain=long_key)[:, 2 * rate :]
    y = pq.apply(x, bands, rate, settled=True, sidechain=key)
    assert_close(y, expected, 1e-6)
