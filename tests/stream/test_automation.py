"""A value for every frame."""

import numpy as np
import pytest
import scipy.signal
from signals import (
    RATE,
    assert_close,
    by_scipy,
    click_db,
    noise,
    peak_parameters,
    state_variable_filter,
    tone,
)

import peakeq as pq

BELL = pq.Shaping.bell(150, 400)


def random_lanes(frames, every=1, highest=20_000):
    draws = np.repeat(np.random.default_rng(every).random((3, frames // every)), every, axis=1)
    return {
        "freq": 20 * (highest / 20) ** draws[0],
        "gain_db": 24 * draws[1] - 12,
        "q": 0.3 * (20 / 0.3) ** draws[2],
    }


@pytest.mark.parametrize(
    ("band", "values"),
    [
        *(
            (band, {"freq": 700, "gain_db": 9, "q": 3})
            for band in [
                pq.Peak(100, 1, octaves=1),
                pq.FlatTop(100, 1, 1),
                pq.FlatTop(100, 1, 1, 0.5),
                pq.FlatTop(100, 1, 1, 0.5, False),
                pq.LowShelf(100, 1),
                pq.HighShelf(100, 1, channels=[1]),
            ]
        ),
        (pq.Peak(100, 1, octaves=1), {"freq": 9000}),
        (pq.LowShelf(100, 1, slope=0.5), {"gain_db": -9}),
        (pq.HighPass(100, order=5), {"freq": 700}),
        *((kind(100, 1), {"q": 3}) for kind in (pq.LowPass, pq.BandPass, pq.Notch, pq.AllPass)),
        (pq.Gain(0), {"gain_db": -5}),
        (pq.Bode(BELL, rv=3), {"gain_db": -12}),
        (pq.Bode(BELL, channels=[0, 2]), {"gain_db": 12}),
    ],
    ids=str,
)
def test_constant_automation_is_the_fixed_band_and_stays(every_instruction_set, band, values):
    x, eq = noise(3, 3000), pq.Equalizer([pq.HighPass(30), band, pq.Gain(1)], RATE, 3)
    lanes = {name: np.full(1500, value) for name, value in values.items()}
    y = np.c_[eq.process(x[:, :1500], automation={1: lanes}), eq.process(x[:, 1500:])]
    assert all(getattr(eq.bands[1], name) == value for name, value in values.items())
    assert_close(y, by_scipy(eq.bands, x))


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_each_frame_gets_its_own_design(every_instruction_set, rate):
    x, lanes = noise(2, 2500), random_lanes(2500, highest=8000)
    A, g = 10 ** (lanes["gain_db"] / 40), np.tan(np.pi * lanes["freq"] / rate)
    shelf = g / A**0.5, 1 / lanes["q"], 1, A, A * A
    expected = [state_variable_filter(row, *shelf)[0] for row in x]
    y = pq.Equalizer([pq.LowShelf(100, 0)], rate, 2).process(x, automation={0: lanes})
    assert_close(y, np.array(expected))


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_a_bell_that_widens_under_automation_sheds_its_store(every_instruction_set, rate):
    x, freq, q = (
        noise(2, 2500),
        random_lanes(2500, highest=8000)["freq"],
        np.geomspace(20, 0.3, 2500),
    )
    values = peak_parameters(freq, 6, q, rate)
    expected = [state_variable_filter(row, *values, sheds=True)[0] for row in x]
    eq = pq.Equalizer([pq.Peak(100, 6, 20)], rate, 2)
    assert_close(eq.process(x, automation={0: {"freq": freq, "q": q}}), np.array(expected))


@pytest.mark.parametrize("scalar", [-3, -3.0, np.float32(-3), np.array(-3)], ids=repr)
def test_a_scalar_is_a_constant(scalar):
    eq, x = pq.Equalizer([pq.Peak(900, 9, 1)], 44_100), noise(300)
    y = eq.process(x, automation={0: {"gain_db": scalar}})
    assert eq.bands == (pq.Peak(900, -3, 1),)
    assert_close(y, by_scipy(eq.bands, x, 44_100))


def test_an_array_may_be_the_block_that_is_overwritten():
    x = noise(3, 3000)
    expected = x * 10 ** (x[0] / 20)
    pq.Equalizer([pq.Gain(0)], RATE, 3).process(x, x, {0: {"gain_db": x[0]}})
    assert_close(x, expected)


@pytest.mark.parametrize("flatness", [0, 0.4, 1])
@pytest.mark.parametrize("calibrated", [True, False])
def test_flat_top_lanes_equal_a_jump_every_frame(flatness, calibrated):
    x, lanes, band = noise(200), random_lanes(200), pq.FlatTop(100, 0, 1, flatness, calibrated)
    stepped, expected = pq.Equalizer([band], RATE, glide_ms=0), []
    for t in range(200):
        stepped.update(0, **{name: lane[t] for name, lane in lanes.items()})
        expected.append(stepped.process(x[t : t + 1]))
    assert_close(
        pq.Equalizer([band], RATE).process(x, automation={0: lanes}), np.concatenate(expected)
    )


def test_bode_gain_moves_one_multiplier_around_a_fixed_network(every_instruction_set):
    """The adaptor's equations, around the network's reflectance run by SciPy."""
    shaping, x, gains = pq.Shaping.bell(3000, 9000), noise(1300), 12 * noise(1300, seed=1)
    b, a = scipy.signal.bilinear(*shaping.polynomials(RATE), RATE)
    t0, G, floor = b[0], 10 ** (gains / 20), 10 ** (-12 / 20)
    rv = (G - floor) / (1 - G * floor)
    state, expected = np.zeros(4), []
    for a1, m in zip(x, (rv + t0) / (1 + rv * t0), strict=True):
        a2 = state[0]
        expected.append(a2 + m * (a1 - a2))
        _, state = scipy.signal.lfilter(b - t0 * a, a - t0 * b, [a1 + m * (a1 - a2)], zi=state)
    y = pq.Equalizer([pq.Bode(shaping)], RATE).process(x, automation={0: {"gain_db": gains}})
    assert_close(y, np.array(expected))


@pytest.mark.parametrize("range_db", [0.01, 12, 60, 120])
@pytest.mark.parametrize("share", [-1, -0.7, 0, 0.3, 0.9])
def test_an_automated_bode_gain_is_right_over_any_range(every_instruction_set, range_db, share):
    shaping, x = pq.Shaping.high_shelf(8000, range_db, order=1), noise(300)
    lanes = {0: {"gain_db": np.full(600, share * range_db)[::2]}}
    y = pq.Equalizer([pq.Bode(shaping)], RATE).process(x, automation=lanes)
    assert_close(y, by_scipy([pq.Bode(shaping, share * range_db)], x))


@pytest.mark.parametrize("kind", [pq.Peak, pq.FlatTop, pq.LowShelf, pq.HighShelf])
@pytest.mark.parametrize("every", [1, 2, 16])
def test_random_lanes_stay_bounded(kind, every):
    eq = pq.Equalizer([kind(100, 0, 1)], RATE)
    y = eq.process(np.sign(noise(96_000)), automation={0: random_lanes(96_000, every)})
    assert np.abs(y).max() < 100


def test_a_bode_gain_switched_up_to_its_safe_boost_stays_bounded():
    shaping = pq.Shaping.low_shelf(1000, 24, 3, "cheby1")
    for period in range(2, 60):
        gains = np.where(np.arange(20_000) // period % 2, shaping.safe_boost_db(), -24)
        y = pq.Equalizer([pq.Bode(shaping)], RATE).process(
            noise(20_000), automation={0: {"gain_db": gains}}
        )
        assert np.abs(y).max() < 100


@pytest.mark.parametrize("change", [{"freq": 600}, {"q": 3}, {"gain_db": -12, "freq": 600}])
def test_a_knob_still_glides_under_automation_of_another(change):
    eq, parts = pq.Equalizer([pq.Peak(250, 9, 1)], RATE), []
    gains = 9 + 3 * tone(3, 16_000)
    for i, (block, lane) in enumerate(
        zip(np.split(tone(220, 16_000), 80), np.split(gains, 80), strict=True)
    ):
        if i == 60:
            eq.update(0, **change)
        parts.append(eq.process(block, automation={0: {"gain_db": lane}}))
    assert click_db(np.concatenate(parts)) < -85
    assert eq.bands[0] == pq.Peak(**{"freq": 250, "q": 1, **change, "gain_db": gains[-1]})


ONES = np.ones(50)


@pytest.mark.parametrize(
    ("automation", "message"),
    [
        ({0: {"gain_db": np.r_[ONES[1:], np.nan]}}, "band 0: Peak gain_db .* nan"),
        ({0: {"gain_db": ONES[1:]}}, "each of 50 frames"),
        ({0: {"gain_db": [3]}}, "each of 50 frames"),
        ({0: {"gain_db": np.ma.masked_less(noise(50), 0)}}, "masked"),
        ({0: {"gain_db": ONES * 1j}}, "real numbers"),
        ({0: {"freq": np.r_[24_000, 99 * ONES[1:]]}}, "Nyquist"),
        ({0: {"q": 0 * ONES}}, "Peak q"),
        ({0: {"slope": ONES}}, "no 'slope' to automate; it has freq, q, gain_db"),
        ({0: {"gain_db": ONES}, 1: {"freq": ONES}}, "band 1: Bode has no 'freq'"),
        ({1: {"gain_db": 12 * ONES}}, "safe for a moving gain only up to 11.74"),
        ({1: {"gain_db": -25 * ONES}}, "from -24 to 24"),
        ({1: {"gain_db": np.nan * ONES}}, "nan"),
        ({2: {"q": ONES}}, "order 2 only"),
        ({3: {"gain_db": ONES}}, "no band 3"),
        ({0: ONES}, "must map parameter names"),
        ([ONES], "must map band indices"),
    ],
)
def test_refused_automation_leaves_the_stream_as_it_was(automation, message):
    bands = [
        pq.Peak(900, 3, 1),
        pq.Bode(pq.Shaping.bell(150, 400, 24, 6, "cheby1"), 2),
        pq.LowPass(9e3, order=4),
    ]
    eq, twin, out = pq.Equalizer(bands, RATE), pq.Equalizer(bands, RATE), np.zeros(50)
    for each in (eq, twin):
        each.process(noise(50))
        each.update(0, q=2)
    with pytest.raises(ValueError, match=message):
        eq.process(noise(50), out, automation)
    assert not out.any()
    assert eq.bands == twin.bands
    np.testing.assert_array_equal(eq.process(noise(2000)), twin.process(noise(2000)))


@pytest.mark.parametrize("rate", [22_050, 96_000])
@pytest.mark.parametrize("name", ["gain_db", "freq", "q"])
def test_a_list_is_followed_as_an_array_is(rate, name):
    values, x = np.linspace(2, 5, 64) * (2000 if name == "freq" else 1), noise(2, 64)
    quick, slow = (pq.Equalizer([pq.Gain(1), pq.FlatTop(900, 3, 1)], rate, 2) for _ in range(2))
    for eq in (quick, slow):
        eq.update(1, gain_db=0, freq=700, q=2)
    for _ in range(2):
        expected = slow.process(x, automation={1: {name: values.tolist()}})
        np.testing.assert_array_equal(quick.process(x, automation={1: {name: values}}), expected)
    assert quick.bands == slow.bands
    np.testing.assert_array_equal(quick.process(noise(2, 2000)), slow.process(noise(2, 2000)))
    with pytest.raises(ValueError, match="Nyquist"):
        quick.process(x, automation={1: {"freq": np.linspace(rate / 2, 900, 64)}})


@pytest.mark.parametrize("kind", [list, np.array, np.float32, lambda x: np.repeat(x, 2)[::2], min])
def test_every_kind_of_values_gets_the_same_check(kind):
    def play(band, **values):
        eq = pq.Equalizer([band], RATE)
        return eq.process(noise(8), automation={0: {n: kind([v] * 8) for n, v in values.items()}})

    assert_close(play(pq.Gain(0), gain_db=-20), noise(8) / 10)
    with pytest.warns(UserWarning, match="too narrow"):
        play(pq.Peak(1000, 60, 10_000), freq=0.05)
    with pytest.raises(ValueError, match="Nyquist"):
        play(pq.Peak(1000, 6, 1), freq=24_000.0)


@pytest.mark.parametrize("keys", [(0, -1), (-1, 0)])
def test_a_band_that_is_named_from_both_ends_gets_all_its_automation(keys):
    eq = pq.Equalizer([pq.Peak(900, 0, 1)], RATE)
    eq.process(noise(9), automation=dict(zip(keys, [{"gain_db": 3}, {"q": 2}], strict=True)))
    assert eq.bands == (pq.Peak(900, 3, 2),)


def test_empty_automation_changes_nothing():
    eq = pq.Equalizer([pq.Gain(20)], RATE)
    assert eq.process([], automation={0: {"gain_db": []}}).shape == (0,)
    assert eq.process([1], automation={0: {}}).tolist() == [10]
