"""The graphic equalizer, measured with SciPy."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import signal

import peakeq as pq
from peakeq._cli.band_syntax import parse_band

CENTRES = {10: 31.25 * 2.0 ** np.arange(10), 31: 1000 * 2 ** (np.arange(-17, 14) / 3)}
SMILE = [6, 4, 1, -2, -4, -3, 0, 3, 5, 7]


def gain_db(band, freqs, rate):
    return 20 * np.log10(abs(signal.sosfreqz(band.sos(rate), freqs, fs=rate)[1]))


def patterns(sliders, count):
    """Of ±1: level, alternating, every run of one or two, and random ones."""
    rng, places = np.random.default_rng(sliders), np.arange(sliders)
    runs = [(places >= i) & (places < i + n) for n in (1, 2) for i in places]
    return [
        np.ones(sliders),
        (-1.0) ** places,
        *(2.0 * run - 1 for run in runs),
        *rng.choice([-1.0, 1.0], (count, sliders)),
        *rng.uniform(-1, 1, (count // 4, sliders)),
    ]


def worst_miss(all_gains, rate):
    freqs = CENTRES[len(all_gains[0])]
    below = freqs < rate / 2
    return max(
        abs(gain_db(pq.Graphic(gains), freqs[below], rate) - gains[below]).max()
        for gains in all_gains
    )


@pytest.mark.parametrize("sliders", [10, 31])
def test_centres_are_powers_of_two_from_1_khz(sliders):
    np.testing.assert_allclose(pq.Graphic([0] * sliders).freqs, CENTRES[sliders], rtol=1e-14)


@pytest.mark.parametrize("rate", [44_100, 48_000, 96_000])
def test_curve_passes_through_ten_sliders_at_every_corner(rate):
    corners = [np.array([12.0, *rest]) for rest in itertools.product([-12, 12], repeat=9)]
    assert worst_miss(corners, rate) < 0.2  # the other half are these, upside down


@pytest.mark.parametrize("rate", [8000, 11_025, 32_001, 44_100, 48_000, 96_000, 384_000])
@pytest.mark.parametrize("sliders", [10, 31])
def test_curve_passes_through_the_sliders_below_nyquist(sliders, rate):
    assert worst_miss([12 * each for each in patterns(sliders, 20)], rate) < 0.3


@pytest.mark.parametrize("sliders", [10, 31])
def test_curve_passes_through_sliders_at_their_limit(sliders):
    assert worst_miss([24 * each for each in patterns(sliders, 20)], 44_100) < 0.7


@pytest.mark.parametrize(("size", "ripple"), [(12, 1.3), (18, 5.5), (24, 12)])
@pytest.mark.parametrize("sliders", [10, 31])
def test_curve_stays_between_its_neighbouring_sliders(sliders, size, ripple):
    places = np.arange(4 * sliders - 3) / 4
    freqs = np.exp(np.interp(places, np.arange(sliders), np.log(CENTRES[sliders])))
    for gains in size * np.array(patterns(sliders, 8)):
        sides = gains[[np.floor(places).astype(int), np.ceil(places).astype(int)]]
        curve = gain_db(pq.Graphic(gains), freqs, 48_000)
        assert abs(curve - np.clip(curve, sides.min(axis=0), sides.max(axis=0))).max() < ripple


def test_sliders_at_zero_change_nothing():
    audio = np.random.default_rng(0).standard_normal(2000)
    np.testing.assert_allclose(pq.apply(audio, [pq.Graphic([0] * 31)], 44_100), audio, atol=1e-9)


def test_cut_undoes_boost():
    freqs = np.geomspace(10, 22_000, 200)
    up, down = (gain_db(pq.Graphic(sign * np.array(SMILE)), freqs, 44_100) for sign in (1, -1))
    np.testing.assert_allclose(up, -down, atol=1e-6)


def test_only_the_first_slider_past_nyquist_has_an_effect():
    def one(index):
        return gain_db(pq.Graphic(12 * np.eye(10)[index]), [2000, 4000, 5400], 11_025)

    slope = 12 * np.log2(5400 / 4000)  # on the line from 4 kHz to the slider at 8 kHz
    np.testing.assert_allclose(one(8), [0, 0, slope], atol=1.5)
    np.testing.assert_allclose(one(9), 0, atol=1e-9)


@pytest.mark.parametrize("rate", [10, 50, 62.5, 100, 1000, 768_000])
def test_any_sample_rate_gives_a_stable_filter(rate):
    for sliders in CENTRES:
        sos = pq.Graphic(12 * (-1.0) ** np.arange(sliders)).sos(rate)
        assert max(abs(np.roots(row[3:])).max() for row in sos) < 1


def envelope_db(eq, freq, frames):
    """Of a tone through a stereo equalizer, as a cosine and a sine."""
    phase = 2 * np.pi * freq / eq.sample_rate * np.arange(frames)
    tones = np.array([np.cos(phase), np.sin(phase)])
    return lambda part: 20 * np.log10(np.hypot(*eq.process(tones[:, part])))


@pytest.mark.parametrize("rate", [8000, 44_100, 96_000])
@pytest.mark.parametrize("sliders", [10, 31])
def test_sliders_glide_evenly_in_db(sliders, rate):
    """A crossfade between the two ends would be at +6.5 dB halfway, and not at 0."""
    start = -12 * (-1.0) ** (np.arange(sliders) - list(CENTRES[sliders]).index(1000))
    eq = pq.Equalizer([pq.Graphic(start)], rate, 2, glide_ms=500)
    level = envelope_db(eq, 1000, 2 * rate)
    level(slice(rate))
    eq.update(0, gains_db=-start)
    moving = level(slice(rate, None))
    assert moving[[0, -1]] == pytest.approx([-12, 12], abs=0.1)
    assert moving[rate // 4] == pytest.approx(0, abs=1)
    assert abs(np.diff(moving)).max() < 200 / rate
    assert eq.bands[0] == pq.Graphic(-start)


@pytest.mark.parametrize("sliders", [10, 31])
def test_after_a_flurry_of_updates_it_is_the_still_filter(sliders):
    rng = np.random.default_rng(0)
    eq, audio = pq.Equalizer([pq.Graphic([0] * 10)], 16_000), rng.standard_normal(160_000)
    for block in audio[:6400].reshape(-1, 128):
        eq.update(0, gains_db=rng.uniform(-12, 12, sliders))
        assert abs(eq.process(block)).max() < 30
    expected = signal.sosfilt(eq.bands[0].sos(16_000), audio)
    np.testing.assert_allclose(eq.process(audio[6400:])[-1000:], expected[-1000:], atol=1e-6)


def test_a_refused_update_changes_nothing():
    eq = pq.Equalizer([pq.Graphic(SMILE)], 48_000)
    with pytest.raises(ValueError, match=r"band 0: .*not 3"):
        eq.update(0, gains_db=[1, 2, 3])
    assert eq.bands[0] == pq.Graphic(SMILE)


def test_it_is_a_value_that_every_form_keeps(tmp_path):
    band = pq.Graphic(np.array(SMILE), channels=[1])
    pq.save_preset(tmp_path / "eq.json", [band], 48_000)
    assert pq.load_preset(tmp_path / "eq.json") == [band]
    assert pickle.loads(pickle.dumps(band)) == band
    assert parse_band("graphic:6,4,1,-2,-4,-3,0,3,5,+7dB,channels=1") == band
    assert eval(repr(band), vars(pq)) == band
    assert len({band, pq.Graphic(SMILE, channels=[1]), pq.Graphic(SMILE)}) == 2


def test_it_keeps_its_curve_in_an_equalizer_apo_preset(tmp_path):
    pq.save_preset(tmp_path / "eq.txt", [pq.Graphic(SMILE)], 44_100)
    response = pq.Equalizer(pq.load_preset(tmp_path / "eq.txt"), 44_100).response(CENTRES[10])
    np.testing.assert_allclose(20 * np.log10(abs(response)), SMILE, atol=0.1)


def test_plot_passes_through_the_sliders():
    pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure

    axes = pq.plot([pq.Graphic(SMILE)], 48_000, ax=Figure().subplots())
    freqs, gains = max((line.get_data() for line in axes.lines), key=lambda data: len(data[0]))
    np.testing.assert_allclose(np.interp(CENTRES[10], freqs, gains), SMILE, atol=0.1)


@pytest.mark.parametrize(
    ("gains", "cause"),
    [
        ([0] * 9, "10 gains .* or 31 .* not 9"),
        ([], "not 0"),
        (3, "not 1"),
        (np.zeros((2, 10)), r"shape \(2, 10\)"),
        ([0] * 9 + [np.nan], r"gains_db\[9\]"),
        ([25] + [0] * 9, r"gains_db\[0\].*24"),
        (["loud"] * 10, "gains_db"),
    ],
)
def test_bad_sliders_are_named(gains, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        pq.Graphic(gains)
