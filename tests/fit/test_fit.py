"""`fit`, with every response worked out by SciPy."""

import csv
import itertools

import numpy as np
import pytest
from responses import gain_db, rms
from scipy import signal

import peakeq as pq
from peakeq._fit import model

FREQS = np.geomspace(20, 20_000, 600)
THREE = [pq.Peak(100, 6, 2), pq.Peak(1000, -5, 1), pq.HighShelf(7000, 4)]


def wandering(seed):
    """A curve that no few bands make."""
    steps = np.random.default_rng(seed).normal(0, 0.5, len(FREQS) + 19)
    return np.convolve(np.cumsum(steps), np.ones(20) / 20, "valid")


def test_real_curves_are_followed_more_closely_than_by_autoeq(real_curves):
    grid, ratios = np.geomspace(20, 10_000, 500), []
    with (real_curves / "SOURCES.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["autoeq_rms_10"]]
    for row in rows:
        freqs, gains = pq.load_curve(real_curves / row["file"])
        bands = pq.fit(freqs, gains, 48_000, freq_range=(20, 10_000), q_range=(0.18, 6))
        error = np.std(gain_db(bands, grid) - np.interp(np.log(grid), np.log(freqs), gains))
        ratios.append(error / float(row["autoeq_rms_10"]))
    assert np.median(ratios) <= 0.45
    assert max(ratios) <= 0.8


@pytest.mark.parametrize("rate", [44_100, 48_000, 192_000])
@pytest.mark.parametrize("seed", range(4))
def test_five_known_bands_with_room_modes_are_recovered_by_six(rate, seed):
    rng = np.random.default_rng([seed, rate])
    known = [
        *(
            pq.Peak(rng.uniform(low, high), rng.uniform(-12, 12), rng.uniform(5, 9))
            for low, high in [(30, 55), (55, 95), (95, 150)]
        ),
        pq.Peak(rng.uniform(300, 4000), rng.uniform(-6, 6), rng.uniform(0.5, 3)),
        pq.HighShelf(rng.uniform(4000, 10_000), rng.uniform(-6, 6)),
    ]
    curve = gain_db(known, FREQS, rate) + 3
    bands = pq.fit(FREQS, curve, rate, 6)
    assert len(bands) <= 7
    assert rms(gain_db(bands, FREQS, rate) - curve) < 0.1


def test_resonant_shelves_do_not_stand_in_for_close_modes():
    modes = [pq.Peak(50, -8.5, 5.4), pq.Peak(80, 11.8, 6.7), pq.Peak(101, 11.6, 5.8)]
    curve = gain_db([*modes, pq.Peak(2787, 6, 1), pq.HighShelf(9123, 4.8)], FREQS, 44_100)
    assert rms(gain_db(pq.fit(FREQS, curve, 44_100, 6), FREQS, 44_100) - curve) < 0.1


@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"freq_range": (100, 8000), "gain_range": (-6, 3), "q_range": (0.5, 2)},
        {"gain_range": (-12, 0), "shelves": False},
        {"gain_range": (1, 4)},
        {"q_range": (1.41, 1.41)},
        {"q_range": (3, 30)},
    ],
    ids=str,
)
@pytest.mark.parametrize("rate", [8000, 96_000])
def test_bands_keep_to_the_limits(limits, rate):
    curve = wandering(len(str(limits)))
    gain, *bands = pq.fit(FREQS, curve, rate, 5, **limits)
    limits = {"freq_range": (20, 20_000), "gain_range": (-20, 20), "q_range": (0.18, 12)} | limits
    assert type(gain) is pq.Gain
    assert 1 <= len(bands) <= 5
    for band in bands:
        assert type(band) in (pq.Peak, pq.LowShelf, pq.HighShelf)[: 1 if "shelves" in limits else 3]
        for name, value in (("freq", band.freq), ("gain", band.gain_db), ("q", band.q)):
            assert limits[f"{name}_range"][0] <= value <= limits[f"{name}_range"][1]
    low, high = limits["freq_range"]
    inside = (FREQS >= low) & (FREQS <= min(high, 0.49 * rate))  # noqa: SIM300
    misses = gain_db([gain, *bands], FREQS[inside], rate) - curve[inside]
    assert rms(misses) < 0.8 * np.std(curve[inside])


def test_tolerance_takes_the_fewest_bands_that_reach_it():
    curve = gain_db(THREE, FREQS)
    assert [len(pq.fit(FREQS, curve, 48_000, tolerance_db=t)) - 1 for t in (9, 0.3, 1e-3)] == [
        0,
        3,
        3,
    ]


@pytest.mark.parametrize("seed", range(3))
def test_tolerance_is_reached_and_one_band_fewer_warns(seed):
    curve = wandering(seed)
    bands = pq.fit(FREQS, curve, 48_000, 30, tolerance_db=0.5)
    assert rms(gain_db(bands, FREQS) - curve) <= 0.505  # the ends count half in `fit`
    with pytest.warns(UserWarning, match=r"error is [\d.]+ dB RMS with .*allow more bands"):
        pq.fit(FREQS, curve, 48_000, len(bands) - 2, tolerance_db=0.5)


@pytest.mark.parametrize("seed", range(6))
def test_no_two_large_bands_cancel(seed):
    curve = 2 * wandering(seed) if seed else 10.0 * np.sign(FREQS - 1000)
    shapes = [gain_db([band], FREQS) for band in pq.fit(FREQS, curve, 48_000)[1:]]
    for a, b in itertools.combinations([each for each in shapes if abs(each).max() > 6], 2):
        assert rms(a + b) > 0.5 * min(rms(a), rms(b))


def test_nothing_wild_happens_outside_the_range():
    curve = wandering(7)
    inside = curve[(FREQS > 200) & (FREQS < 2000)]
    total = gain_db(
        pq.fit(FREQS, curve, 48_000, freq_range=(200, 2000)), np.geomspace(1, 24e3, 500)
    )
    assert inside.min() - 4 < total.min() < total.max() < inside.max() + 4


def test_order_repeats_and_a_row_at_0_hz_change_nothing():
    curve, order = wandering(0), np.random.default_rng(0).permutation(2 * len(FREQS)) % len(FREQS)
    jumbled = [*FREQS[order], 0], [*curve[order], -np.inf]
    assert pq.fit(*jumbled, 48_000, 4) == pq.fit(FREQS, curve, 48_000, 4)


def test_linearly_spaced_rows_count_by_the_octave():
    freqs = np.linspace(0, 24_000, 50_001)
    bands = pq.fit(freqs, gain_db(THREE, freqs) + 75, 48_000, 3)
    assert abs(gain_db(bands, FREQS) - gain_db(THREE, FREQS) - 75).max() < 0.03


def test_few_points_are_joined_by_lines():
    bands = pq.fit([20, 20_000], [6, -6], 48_000)
    assert rms(gain_db(bands, FREQS) - np.linspace(6, -6, len(FREQS))) < 0.05


def test_a_flat_curve_is_a_gain():
    assert pq.fit(FREQS, np.full(len(FREQS), -4.5), 44_100) == [pq.Gain(-4.5)]


def test_model_has_the_cookbooks_gains_and_their_slopes():
    kinds = np.array([model.BELL, model.LOW_SHELF, model.HIGH_SHELF])
    knobs, x = np.array([[0.3, 7, 1.0], [-1, -5, -0.2], [1, 9, 0.4]]), np.linspace(-4, 4, 50)
    expected = 0
    for kind, (x0, gain, log_q) in zip(kinds, knobs, strict=True):
        A, q = 10 ** (gain / 40), np.exp(log_q)
        b, a = A * np.array([1, A**0.5 / q, A]), np.array([A, A**0.5 / q, 1])
        b, a = (b[:: int(kind)], a[:: int(kind)]) if kind else ([1, A / q, 1], [1, 1 / A / q, 1])
        expected += 20 * np.log10(abs(signal.freqs(b, a, np.exp(x - x0))[1]))
    total, slopes = model.total_and_slopes(kinds[None], knobs[None], model.powers(x))
    np.testing.assert_allclose(total[0], expected, atol=1e-10)
    for step, slope in zip(1e-5 * np.eye(9).reshape(9, 3, 3), slopes.reshape(9, -1), strict=True):
        up, down = (model.gains(kinds, knobs + s, model.powers(x)).sum(0) for s in (step, -step))
        np.testing.assert_allclose(slope, (up - down) / 2e-5, atol=1e-6)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"gains_db": [0, np.nan, 0]}, r"gains_db\[1\], at 1000 Hz, is NaN"),
        ({"freqs": [20, np.nan, 100]}, r"freqs\[1\] is NaN"),
        ({"freqs": [20, -5, 100]}, r"freqs\[1\] is -5"),
        ({"gains_db": [0, 1]}, "freqs has 3 values but gains_db has 2"),
        ({"gains_db": [[0, 1, 2]]}, "one-dimensional"),
        ({"freqs": [0, 50, 50]}, "too few points"),
        ({"freq_range": (15_000, 20_000)}, "range is empty: the curve covers 20 to 10000 Hz"),
        ({"freq_range": (500, 100)}, "freq_range is empty"),
        ({"sample_rate": 30}, "range is empty: at a sample rate of 30 Hz"),
        ({"gain_range": (3, -3)}, "gain_range is empty"),
        ({"gain_range": (0, 0)}, "neither a cut nor a boost"),
        ({"q_range": 3}, "q_range must be a pair"),
        ({"q_range": (0, 3)}, "q_range"),
        ({"bands": -1}, "bands"),
        ({"bands": 2.5}, "bands"),
        ({"tolerance_db": 0}, "tolerance_db"),
        ({"shelves": "no"}, "shelves must be True or False"),
        ({"gains_db": [130, 131, 130]}, "subtract its level"),
    ],
)
def test_bad_input_is_named(changes, cause):
    arguments = {"freqs": [20, 1000, 10_000], "gains_db": [0, 3, 0], "sample_rate": 48_000}
    with pytest.raises(ValueError, match=cause):
        pq.fit(**arguments | changes)


def test_masked_points_are_refused():
    gains = np.ma.masked_greater([0, 1, 99, 2], 50)
    with pytest.raises(ValueError, match="gains_db has masked values"):
        pq.fit([20, 200, 2000, 20_000], gains, 48_000)
