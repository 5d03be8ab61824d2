"""Steep shelves, Linkwitz-Riley, tilt and weighting: what `apply` plays, against closed forms."""

import warnings

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from signals import assert_close, db, gain_db, noise

import peakeq as pq
from peakeq._cli.band_syntax import help_text, parse_band

RATES = (8000, 16_000, 44_100, 48_000, 96_000, 192_000)
# ITU-R BS.1770, tables 1 and 2.
K_AT_48_KHZ = [
    [1.53512485958697, -2.69169618940638, 1.19839281085285, 1, -1.69065929318241, 0.73248077421585],
    [1, -2, 1, 1, -1.99004745483398, 0.99007225036621],
]


def played(bands, rate, seconds=1.0):
    """Frequencies of the audio band, and the complex gain of the played impulse response."""
    impulse = scipy.signal.unit_impulse(round(rate * seconds))
    freqs = np.fft.rfftfreq(len(impulse), 1 / rate)
    audible = (freqs >= 20) & (freqs <= min(20_000, 0.45 * rate))
    return freqs[audible], np.fft.rfft(pq.apply(impulse, bands, rate))[audible]


@pytest.mark.parametrize("order", range(1, 17))
@pytest.mark.parametrize(("rate", "freq", "gain"), [(16_000, 300, 9), (96_000, 11_000, -20)])
def test_shelves_have_their_closed_form(order, rate, freq, gain):
    G = 10 ** (gain / 20)
    for kind, power in [(pq.LowShelf, 2 * order), (pq.HighShelf, -2 * order)]:
        freqs, response = played([kind(freq, gain, order=order)], rate, 0.5)
        w = (np.tan(np.pi * freqs / rate) / np.tan(np.pi * freq / rate)) ** power
        assert abs(db(response) - db((w + G) / (w + 1 / G)) / 2).max() < 1e-4


@given(
    st.sampled_from([pq.LowShelf, pq.HighShelf]),
    st.integers(1, 16),
    st.floats(40, 3500),
    st.floats(-30, 30),
    st.sampled_from(["bilinear", "matched", "precise"]),
    st.sampled_from(RATES[:4]),
)
def test_a_steep_cut_undoes_its_boost(kind, order, freq, gain, mapping, rate):
    x = noise(2000)
    bands = [kind(freq, sign * gain, order=order, mapping=mapping) for sign in (1, -1)]
    assert_close(pq.apply(x, bands, rate), x, 1e-7)


def test_a_shelf_changes_its_order_unless_it_has_a_q_of_its_own():
    eq = pq.Equalizer([pq.LowShelf(200, 6), pq.HighShelf(5000, 3, 2)], 48_000)
    eq.update(0, order=6)
    assert eq.bands[0] == pq.LowShelf(200, 6, order=6)
    with pytest.raises(ValueError, match="no 'q' to automate; it has freq, gain_db"):
        eq.process(np.zeros(9), automation={0: {"q": 0.5**0.5}})
    eq.update(0, order=2)
    assert repr(eq.bands[0]) == "LowShelf(freq=200.0, gain_db=6.0, q=0.7071067811865476)"
    with pytest.raises(ValueError, match="at order 2 only"):
        eq.update(1, order=4)
    eq.update(1, order=4, q=None)
    assert eq.bands[1] == pq.HighShelf(5000, 3, order=4)


@pytest.mark.parametrize("order", range(2, 17, 2))
@pytest.mark.parametrize(("rate", "freq"), [(48_000, 80), (22_050, 6000)])
def test_a_linkwitz_riley_pair_sums_flat(order, rate, freq):
    (freqs, low), (_, high) = (
        played([kind(freq, order=order, family="linkwitz-riley")], rate)
        for kind in (pq.LowPass, pq.HighPass)
    )
    assert abs(db(low + high * (-1) ** (order // 2))).max() < 1e-4
    half = scipy.signal.butter(order // 2, freq, fs=rate, output="sos")
    assert abs(low - scipy.signal.sosfreqz(half, freqs, fs=rate)[1] ** 2).max() < 1e-8


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("slope", "pivot"), [(-6, 1000), (-3, 20), (0.5, 650), (6, 30_000)])
def test_tilt_is_a_straight_line(rate, slope, pivot):
    freqs, response = played([pq.Tilt(slope, pivot)], rate)
    assert abs(db(response) - slope * np.log2(freqs / pivot)).max() < 0.06


def test_tilt_is_exact_at_its_pivot_and_levels_off_three_octaves_below_the_audio_band():
    at_0, at_20, at_pivot = gain_db(pq.Tilt(-4, 700).sos(44_100), [0, 20, 700], 44_100)
    assert at_pivot == pytest.approx(0, abs=1e-9)
    assert 2 < (at_0 - at_20) / 4 < 3


def standard_db(curve, f):
    if curve == "K":
        return gain_db(K_AT_48_KHZ, f, 48_000)
    # IEC 61672-1, equations E.1 and E.6.
    f1, f2, f3, f4 = 20.598997, 107.65265, 737.86223, 12194.217
    C = f4**2 * f**2 / ((f**2 + f1**2) * (f**2 + f4**2))
    if curve == "C":
        return db(C) + 0.062
    return db(C * f**2 / np.sqrt((f**2 + f2**2) * (f**2 + f3**2))) + 2.000


@pytest.mark.parametrize("rate", [*RATES, 11_025, 31_999, 32_000])
@pytest.mark.parametrize("curve", "ACK")
def test_weighting_follows_its_standard(curve, rate):
    freqs, response = played([pq.Weighting(curve)], rate, 0.5)
    assert abs(db(response) - standard_db(curve, freqs)).max() < 0.03


def test_k_weighting_has_the_standards_own_sections_at_48_khz():
    assert pq.Weighting("k").sos(48_000) == pytest.approx(np.array(K_AT_48_KHZ), abs=1e-13)


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_fifteen_sliders_lie_on_the_curve(rate):
    band = pq.Graphic(np.random.default_rng(rate).uniform(-12, 12, 15))
    nominal = [25, 40, 63, 100, 160, 250, 400, 630, 1000, 1600, 2500, 4000, 6300, 10_000, 16_000]
    assert band.freqs == pytest.approx(nominal, rel=0.02)
    freqs, response = played([band], rate, 2)
    assert abs(np.interp(band.freqs, freqs, db(response)) - band.gains_db).max() < 0.1


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: pq.LowShelf(200, 6, order=17), "order must be a whole number from 1 to 16"),
        (lambda: pq.LowShelf(200, 6, slope=0.5, order=3), "q or slope at order 2 only"),
        (lambda: pq.LowPass(80, order=3, family="linkwitz-riley"), "needs an even order"),
        (lambda: pq.HighPass(80, 1, family="linkwitz-riley"), "takes no q or octaves"),
        (lambda: pq.HighPass(80, family="bessel"), '"butter" or "linkwitz-riley"'),
        (lambda: pq.Tilt(6.1), "from -6 to 6 dB/oct"),
        (lambda: pq.Tilt(1, mapping="precise"), "every sample rate"),
        (lambda: pq.Weighting("B"), '"A", "C" or "K"'),
        (lambda: pq.Graphic([0] * 16), "15"),
        (lambda: parse_band("highpass:80,20dB/oct"), "multiple of 6"),
        (lambda: parse_band("highpass:80,24dB/oct,order=2"), "not both"),
    ],
)
def test_what_has_no_meaning_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("highpass:80,24dB/oct", pq.HighPass(80, order=4)),
        ("lowpass:2k,order=-18 dB/octave", pq.LowPass(2000, order=3)),
        ("highshelf:8k,4,slope=24dB/oct", pq.HighShelf(8000, 4, order=4)),
        ("highshelf:10k,6,order=4", pq.HighShelf(10_000, 6, order=4)),
        (
            "lowpass:80,48dB/oct,family=linkwitz-riley",
            pq.LowPass(80, order=8, family="linkwitz-riley"),
        ),
        ("tilt:-0.5", pq.Tilt(-0.5)),
        ("tilt:-3dB/oct,2k", pq.Tilt(-3, 2000)),
        ("weighting:A,enabled=no", pq.Weighting("A", enabled=False)),
        ("peak:1k,3,12", pq.Peak(1000, 3, 12)),
        ("lowpass:1k,4", pq.LowPass(1000, 4)),
    ],
)
def test_the_command_line_spells_them(text, band):
    assert parse_band(text) == band


@pytest.mark.parametrize(
    ("text", "band", "cure"),
    [
        ("highpass:80,24", pq.HighPass(80, 24), "24dB/oct in its place, or order=4"),
        ("highshelf:8k,4,slope=24", pq.HighShelf(8000, 4, slope=24), "24dB/oct"),
        ("lowshelf:100,3,6", pq.LowShelf(100, 3, 6), "order=1"),
    ],
)
def test_a_width_that_looks_like_db_an_octave_runs_with_a_warning(text, band, cure):
    with pytest.warns(UserWarning, match=cure):
        assert parse_band(text) == band
    assert "slope= is a ratio" in help_text()


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_a_bell_far_wider_than_its_octaves_is_warned_of(rate):
    for fraction in np.linspace(0.05, 0.46, 30):
        for octaves in (1 / 3, 1, 2, 4):
            band = pq.Peak(fraction * rate, 6, octaves=octaves)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                excess_db = gain_db(band.sos(rate), band.freq / 2 ** (octaves / 2), rate)[0] - 3
            assert all('mapping="matched"' in str(each.message) for each in caught)
            assert caught or excess_db < 1.7
            assert not caught or excess_db > 0.3
    for freq in (16_000, 20_000):
        with pytest.warns(UserWarning, match="much wider"):
            pq.apply([0.0], [pq.Peak(freq, 6, octaves=2)], 44_100)
        pq.apply([0.0], [pq.Peak(freq, 6, octaves=2, mapping="matched")], 44_100)


def test_the_error_above_nyquist_offers_the_mapping_where_there_is_one():
    with pytest.raises(ValueError, match=r'mapping="matched".*drop_above_nyquist'):
        pq.apply([0.0], [pq.Dynamic(pq.HighShelf(4500, 0), -36, -9)], 8000)
    with pytest.raises(ValueError, match=r"Hz; drop_above_nyquist"):
        pq.apply([0.0], [pq.AllPass(4500, 1)], 8000)


@pytest.mark.parametrize(
    ("band", "is_missed"),
    [
        (pq.HighPass(5000), True),
        (pq.BandPass(5000, 1), True),
        (pq.LowShelf(5000, -3, order=4), True),
        (pq.Dynamic(pq.LowShelf(5000, 0), -30, -6), True),
        (pq.Bode(pq.Shaping.low_shelf(5000), 3), True),
        (pq.Bode(pq.Shaping.bell(1000, 5000), 3), True),
        (pq.LowShelf(5000, 0), False),
        (pq.HighPass(5000, enabled=False), False),
        (pq.HighShelf(5000, 12), False),
        (pq.LowPass(5000), False),
        (pq.Peak(5000, 12, 1), False),
    ],
)
def test_dropping_a_band_that_acts_below_nyquist_is_warned_of(band, is_missed):
    x = noise(100)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert_close(pq.apply(x, [band], 8000, drop_above_nyquist=True), x)
        pq.Equalizer([band], 8000, drop_above_nyquist=True)
    assert ["is left out" in str(each.message) for each in caught] == [True] * 2 * is_missed
