"""The matched and precise mappings, against the analog formulas."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal
from analog import KINDS, WITH_GAIN, analog, build, digital
from signals import assert_close, db, gain_db, noise

import peakeq as pq

AUDIBLE = np.concatenate([np.geomspace(20, 1000, 60), np.linspace(1000, 20_000, 500)])
BELL_ERROR_DB = {"matched": 2.6, "precise": 0.25}


@pytest.fixture(params=["matched", "precise"])
def mapping(request):
    return request.param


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


def error_db(band, expected, rate, f=AUDIBLE):
    return np.abs(db(digital(band, f, rate) / expected)).max()


def spread(rng, low, high):
    """Even on a log scale, and one time in ten at each end."""
    return float(np.clip(low * (high / low) ** rng.uniform(-0.125, 1.125), low, high))


@pytest.mark.parametrize("rate", [44_100, 48_000, 88_200, 192_000])
def test_any_audible_bell_keeps_its_shape(mapping, rate):
    rng = np.random.default_rng(rate)
    for index in range(300):
        freq = spread(rng, 20 if index % 4 == 0 else 8000, 20_000)
        settings = freq, spread(rng, 6, 24) * rng.choice([-1, 1]), spread(rng, 0.3, 10)
        band = pq.Peak(*settings, mapping=mapping)
        assert error_db(band, analog(pq.Peak, AUDIBLE, *settings), rate) <= BELL_ERROR_DB[mapping]


@pytest.mark.parametrize("rate", [8000, 16_000, 22_050])
def test_a_low_rate_keeps_as_large_a_share_of_its_range(mapping, rate):
    f = AUDIBLE * rate / 44_100
    for settings in itertools.product(f[100::51], (-24, 12), (0.3, 2, 10)):
        band = pq.Peak(*settings, mapping=mapping)
        assert error_db(band, analog(pq.Peak, f, *settings), rate, f) <= BELL_ERROR_DB[mapping]


@pytest.mark.parametrize(("rate", "f"), [(32_000, 12_000), (96_000, 18_000), (384_000, 18_000)])
@pytest.mark.parametrize("kind", KINDS)
def test_matched_is_also_exact_near_the_top_of_what_is_heard(kind, rate, f):
    band = build(kind, 9000, 12, 1, mapping="matched")
    assert error_db(band, analog(kind, f, 9000, 12, 1), rate, f) < 1e-9


@pytest.mark.parametrize("calibrated", [True, False])
def test_precise_flat_top_is_one_curve_at_two_rates(calibrated):
    for gain, q, flatness in itertools.product((-24, 6, 12, 24), (0.3, 1, 2, 4, 10), (0.5, 1)):
        band = pq.FlatTop(13_000, gain, q, flatness, calibrated, mapping="precise")
        assert error_db(band, digital(band, AUDIBLE, 384_000), 44_100) <= 0.3
    plain = pq.FlatTop(13_000, 12, 1, calibrated=calibrated)
    assert error_db(plain, digital(plain, AUDIBLE, 384_000), 44_100) > 3


@pytest.mark.parametrize("kind", [pq.LowPass, pq.HighPass])
@pytest.mark.parametrize("order", range(1, 17))
def test_passes_of_every_order_are_butterworth(kind, order, mapping):
    for rate, freq in itertools.product((44_100, 96_000), (30, 900, 9000, 15_000, 20_000)):
        band = kind(freq, order=order, mapping=mapping)
        ratio = AUDIBLE / freq if kind is pq.LowPass else freq / AUDIBLE
        expected = (1 + ratio ** (2 * order)) ** -0.5
        heard = expected > 10 ** (-30 / 20)
        limit = {"matched": 5.3, "precise": 0.6}[mapping]
        assert error_db(band, expected[heard], rate, AUDIBLE[heard]) <= limit
        assert error_db(band, 0.5**0.5, rate, freq) < 1e-6
        assert len(band.sos(rate)) == (order + 1) // 2 * (2 if mapping == "precise" else 1)


def has_roots_inside(p0, p1, p2, slack=0):
    """Jury's test, in exact arithmetic."""
    p0, p1, p2 = map(Fraction, (p0, p1, p2))
    return min(p0 + p1 + p2, p0 - p1 + p2, p0 - p2) > -slack * p0


at_the_extremes = pytest.mark.filterwarnings("ignore:.* is too narrow for float64")


def any_settings(kind, seed, highest):
    """Draws from the whole range of every argument, with centres up to `highest` sample rates."""
    rng = np.random.default_rng(seed)
    for _ in range(250):
        rate = spread(rng, 1, 1e9) if rng.random() < 0.5 else rng.choice([8e3, 44_100, 192e3])
        lowest = 1.000001e-6 if rng.random() < 0.6 else 0.1
        freq = rate * spread(rng, lowest, highest if rng.random() < 0.5 else min(highest, 0.7))
        shape = {"flatness": spread(rng, 1, 2) - 1, "calibrated": rng.random() < 0.5}
        gain, q = spread(rng, 0.01, 120) * rng.choice([-1, 1]), spread(rng, 0.01, 10_000)
        yield rate, (freq, gain, q), shape if kind is pq.FlatTop else {}


def rounding(freq, gain, q, rate):
    """How far float64 rows can be off. They place a root to about ε/x, in a bell x/(qA) wide."""
    x = min(np.pi * freq / rate, 1)
    return np.finfo(float).eps * max(q, 1 / q) * 10 ** (abs(gain) / 40) / x**2


@at_the_extremes
@pytest.mark.parametrize("kind", KINDS)
def test_any_band_is_stable_and_minimum_phase(kind, mapping):
    for rate, settings, shape in any_settings(kind, 1, 999.999):
        for row in build(kind, *settings, **shape, mapping=mapping).sos(rate):
            assert has_roots_inside(*row[3:]), (rate, settings, shape)
            assert has_roots_inside(*row[:3], slack=1e-15), (rate, settings, shape)


@at_the_extremes
@pytest.mark.parametrize("kind", KINDS)
def test_any_band_is_exact_at_its_centre(kind, mapping):
    for rate, settings, shape in any_settings(kind, 2, 0.45):
        freq, band = settings[0], build(kind, *settings, **shape, mapping=mapping)
        ours, expected = abs(digital(band, freq, rate)), abs(analog(kind, freq, *settings, **shape))
        tolerance = 1e-9 + 30 * rounding(*settings, rate)
        assert abs(ours - expected) <= tolerance * (1 if kind is pq.Notch else expected), (
            band,
            rate,
        )


@at_the_extremes
@pytest.mark.parametrize("kind", WITH_GAIN)
def test_any_cut_undoes_its_boost(kind, mapping):
    for rate, (freq, gain, q), shape in any_settings(kind, 3, 999.999):
        f = np.minimum(freq * np.array([0.01, 0.5, 0.99, 1, 1.3, 10, 1e6]), 0.499 * rate)
        boost, cut = (build(kind, freq, g, q, **shape, mapping=mapping) for g in (gain, -gain))
        error = np.abs(digital(boost, f, rate) * digital(cut, f, rate) - 1).max()
        assert error <= 1e-9 + 30 * rounding(freq, gain, q, rate), (boost, rate)


@pytest.mark.parametrize("kind", WITH_GAIN)
@pytest.mark.parametrize("share", [0.01, 0.4, 0.5, 0.8])
def test_cut_undoes_boost_in_the_audio_and_zero_db_is_flat(kind, share, mapping, rate):
    x = noise(1000)
    for gains in [(15, -15), (0,)]:
        bands = [kind(share * rate, gain, 3, mapping=mapping) for gain in gains]
        assert_close(pq.apply(x, bands, rate), x)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("share", [0.001, 0.3, 0.5, 2])
def test_the_stream_runs_the_sections(kind, share, mapping, rate):
    band, x = build(kind, share * rate, 9, 1.5, mapping=mapping), noise(1000)
    assert_close(pq.Equalizer([band], rate).process(x), scipy.signal.sosfilt(band.sos(rate), x))


def test_octaves_and_slope_are_the_analog_ones(mapping, rate):
    freq = 0.3 * rate
    wide = pq.Peak(freq, 12, octaves=1, mapping=mapping)  # whose q is √2
    assert wide.sos(rate) == pytest.approx(pq.Peak(freq, 12, 2**0.5, mapping=mapping).sos(rate))
    shelf = pq.HighShelf(freq, 12, slope=1, mapping=mapping)
    assert shelf.sos(rate) == pytest.approx(pq.HighShelf(freq, 12, mapping=mapping).sos(rate))


def test_a_bell_above_nyquist_gives_its_audible_skirt(mapping):
    limit = {"matched": 5.5, "precise": 0.12}[mapping]
    centres = (21_000, 22_050, 23_000, 26_000, 32_000, 40_000)
    for settings in itertools.product(centres, (-24, 6, 24), (0.3, 1, 3, 10)):
        band = pq.Peak(*settings, mapping=mapping)
        assert error_db(band, analog(pq.Peak, AUDIBLE, *settings), 44_100) <= limit


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_jumps_as_the_centre_passes_nyquist(kind, mapping, rate):
    f = np.linspace(0.01, 0.49, 50) * rate
    below, at, above = (
        abs(digital(build(kind, rate / 2 * step, 12, 2, mapping=mapping), f, rate))
        for step in (1 - 1e-9, 1, 1 + 1e-9)
    )
    assert below == pytest.approx(at, abs=1e-7)
    assert above == pytest.approx(at, abs=1e-7)


@pytest.mark.parametrize("share", [0.5, 0.7])
def test_drop_above_nyquist_drops_only_bilinear_bands(share, mapping, rate):
    x, plain = noise(500), pq.HighShelf(share * rate, 6)
    air = pq.HighShelf(share * rate, 6, mapping=mapping)
    expected = scipy.signal.sosfilt(air.sos(rate), x)
    assert np.abs(expected - x).max() > 0.01
    assert_close(pq.apply(x, [air], rate), expected)
    assert_close(pq.apply(x, [plain, air], rate, drop_above_nyquist=True), expected)
    assert_close(pq.Equalizer([plain, air], rate, drop_above_nyquist=True).process(x), expected)
    with pytest.raises(ValueError, match="Nyquist"):
        pq.apply(x, [plain, air], rate)


@pytest.mark.parametrize("share", [0.9e-6, 1001])
def test_a_centre_out_of_range_is_refused_and_not_dropped(share, mapping, rate):
    band = pq.Peak(share * rate, 6, 1, mapping=mapping)
    with pytest.raises(ValueError, match="Peak freq must be a number from"):
        pq.Equalizer([band], rate, drop_above_nyquist=True)


@pytest.mark.parametrize("kind", KINDS)
def test_the_mapping_is_part_of_the_value(kind, mapping):
    band, plain = build(kind, 9000, 3, 1, mapping=mapping), build(kind, 9000, 3, 1)
    assert pickle.loads(pickle.dumps(band)) == eval(repr(band), vars(pq)) == band != plain
    assert plain == build(kind, 9000, 3, 1, mapping="bilinear")
    assert len(band.sos(44_100)) == len(plain.sos(44_100)) * (2 if mapping == "precise" else 1)
