"""Changes that meet one another: in a crossfade, in a copy, and at the precise mapping's seam."""

import copy

import numpy as np
import pytest
from signals import assert_close, noise, peak_parameters, state_variable_filter, tone

import peakeq as pq

pytestmark = pytest.mark.parametrize("rate", [22_050, 96_000])
RESONANT = [pq.Peak, pq.FlatTop, pq.LowShelf, pq.HighShelf, pq.LowPass, pq.HighPass, pq.BandPass]


def precise(kind, freq, q, gain_db=-10):
    gain = {} if kind in (pq.LowPass, pq.HighPass, pq.BandPass) else {"gain_db": gain_db}
    return kind(freq, q=q, mapping="precise", **gain)


@pytest.mark.parametrize("kind", RESONANT)
@pytest.mark.parametrize("every", [1, 2, 16])
def test_precise_bands_stay_bounded_under_random_settings(rate, kind, every):
    rng, x = np.random.default_rng(every), np.sign(noise(4096))
    for centre in (0.002, 0.35, 0.48):
        band = precise(kind, centre * rate, 2)
        lanes = {"q": 0.3 * 66 ** rng.random(4096 // every)}
        if hasattr(band, "gain_db"):
            lanes["gain_db"] = rng.uniform(-12, 12, 4096 // every)
        automation = {0: {name: np.repeat(lane, every) for name, lane in lanes.items()}}
        assert np.abs(pq.Equalizer([band], rate).process(x, automation=automation)).max() < 100


@pytest.mark.parametrize("kind", RESONANT)
def test_a_quick_sawtooth_across_the_seam_pumps_nothing(rate, kind):
    x = np.sign(noise(1000))
    for centre in np.linspace(0.3, 0.6, 60) * rate:
        eq = pq.Equalizer([precise(kind, centre, 13)], rate)
        freqs = centre * np.resize(np.linspace(0.91, 1.09, 7), len(x))
        assert np.abs(eq.process(x, automation={0: {"freq": freqs}})).max() < 100


def test_automation_is_followed_on_a_band_that_a_crossfade_changes(rate):
    eq = pq.Equalizer([pq.Gain(0)], rate)
    eq.process(np.ones(100))
    eq.set_bands([pq.Gain(-3), pq.Peak(1000, 0, 1)])
    for gains in np.linspace(-60, -20, 300).reshape(3, -1):
        assert_close(
            eq.process(np.ones(100), automation={0: {"gain_db": gains}}), 10 ** (gains / 20)
        )
    assert_close(eq.process(np.ones(3000)), np.full(3000, 0.1))


def test_a_change_that_waits_starts_at_the_same_frame_in_any_blocks(rate):
    def played(size):
        eq = pq.Equalizer([pq.Gain(0)], rate)
        eq.set_bands([pq.Gain(0), pq.Peak(1000, 3, 1)])
        eq.process(noise(10))
        eq.update(0, gain_db=-6)
        eq.update(1, gain_db=9)
        blocks = noise(3000).reshape(-1, size)
        return np.ravel([eq.process(x, automation={1: {"gain_db": 5}}) for x in blocks])

    assert_close(played(100), played(3000))


@pytest.mark.parametrize("waits", [False, True])
def test_automation_in_a_crossfade_gives_the_same_signal_in_any_blocks(rate, waits):
    def played(size):
        eq = pq.Equalizer([pq.LowShelf(200, -30, slope=0.4)], rate)
        eq.set_bands([pq.LowShelf(100, -30, 0.5), pq.Gain(1)])
        eq.process(noise(10))
        if waits:
            eq.set_bands([pq.LowShelf(100, -30, 8), pq.Gain(1), pq.Gain(2)])
        parts = np.array([noise(3000), np.geomspace(100, 900, 3000), np.linspace(-30, 6, 3000)])
        return np.ravel(
            [
                eq.process(x, automation={0: {"freq": freqs, "gain_db": gains}})
                for x, freqs, gains in np.split(parts, 3000 // size, axis=1)
            ]
        )

    assert_close(played(100), played(3000))


def test_setting_a_value_again_holds_no_other_change_back(rate):
    def played(repeats):
        eq = pq.Equalizer([pq.Gain(0)], rate)
        eq.set_bands([pq.Gain(0), pq.Peak(1000, 3, 1)])
        eq.process(noise(10))
        eq.update(0, gain_db=-6)
        if repeats:
            eq.update(1, gain_db=3)
        return eq.process(noise(3000))

    np.testing.assert_array_equal(played(True), played(False))


def test_a_copy_knows_which_changes_are_still_to_start(rate):
    there_and_back = pq.Equalizer([pq.Gain(0)], rate)
    there_and_back.set_bands([pq.Gain(0), pq.Peak(1000, 3, 1)])
    there_and_back.process(noise(10))
    for index, gain_db in [(0, -6), (1, 9), (1, 3)]:
        there_and_back.update(index, gain_db=gain_db)
    restarted = pq.Equalizer([pq.Peak(100, 3, 1), pq.Gain(0)], rate)
    restarted.set_bands([pq.Peak(5000, 3, 1), pq.Gain(0)])
    restarted.reset()
    for eq in (there_and_back, restarted):
        twin = copy.copy(eq)
        for each in (eq, twin):
            each.update(0, gain_db=-9)
        np.testing.assert_array_equal(twin.process(noise(3000)), eq.process(noise(3000)))


def test_a_dropped_band_takes_a_side_chain_only_if_it_says_so(rate):
    high, x = pq.Peak(rate, 0, 1), noise(100)
    eq = pq.Equalizer([high], rate, drop_above_nyquist=True)
    eq.set_bands([pq.Dynamic(high, -30, -6, sidechain=True)])
    np.testing.assert_array_equal(eq.process(x, sidechain=x), x)
    eq.update(0, sidechain=False)
    with pytest.raises(ValueError, match="no band listens"):
        eq.process(x, sidechain=x)


def test_a_bode_gain_never_glides_through_its_unstable_range(rate):
    """Automation brings it below that range, so the way back is a crossfade to a new filter."""
    shaping = pq.Shaping.from_polynomials(np.poly([-50.0] * 3), np.poly([-1000.0] * 3))
    above = pq.Bode(shaping, 0.99 * shaping.range_db)
    eq = pq.Equalizer([above], rate)
    eq.process(noise(100), automation={0: {"gain_db": np.zeros(100)}})
    eq.update(0, gain_db=above.gain_db)
    assert not eq.process(np.zeros(rate // 10))[rate // 40 :].any()


def test_a_band_between_two_that_fade_glides_on_both_signals(rate):
    eq, frames = pq.Equalizer([pq.Gain(0)], rate), round(0.02 * rate)
    eq.set_bands([pq.Peak(500, 0, 1), pq.Gain(0), pq.Peak(900, 0, 1)])
    eq.process(np.ones(10))
    eq.update(1, gain_db=-40)
    r = np.arange(1, frames + 1) / frames
    assert_close(eq.process(np.ones(frames)), 0.01 ** (r**3 * (10 - 15 * r + 6 * r * r)))


def test_an_update_before_the_next_block_joins_a_new_preset(rate):
    eq, at_once = (pq.Equalizer([pq.Peak(100, 12, 8)], rate) for _ in range(2))
    eq.set_bands([pq.Peak(5000, 12, 8)])
    eq.update(0, gain_db=9)
    at_once.set_bands([pq.Peak(5000, 9, 8)])
    np.testing.assert_array_equal(eq.process(noise(3000)), at_once.process(noise(3000)))


@pytest.mark.filterwarnings("ignore:.*much wider")
def test_a_sweep_keeps_a_width_in_octaves(rate):
    """The cookbook's 1/Q = 2 sinh(ln 2 / 2 · octaves · w / sin w)."""
    x, freqs = noise(2000), np.geomspace(0.4 * rate, 0.05 * rate, 2000)
    w = 2 * np.pi * freqs / rate
    q = 0.5 / np.sinh(np.log(2) / 2 * w / np.sin(w))
    eq = pq.Equalizer([pq.Peak(freqs[0], 9, octaves=1)], rate)
    expected, _ = state_variable_filter(x, *peak_parameters(freqs, 9, q, rate))
    assert_close(eq.process(x, automation={0: {"freq": freqs}}), expected)


def test_one_channel_is_the_side_chain_of_a_block_filtered_in_place(rate):
    duck = [pq.Dynamic(pq.Gain(0), -30, -20, link=False, sidechain=True)]
    x = np.tile(noise(3000), (9, 1))
    pq.Equalizer(duck, rate, 9).process(x, x, sidechain=x[0])
    assert_close(x, np.tile(pq.apply(noise(3000), duck, rate, sidechain=noise(3000)), (9, 1)))


@pytest.mark.parametrize(("channels", "sign"), [("mid", 1), ("side", -1)])
def test_the_meter_of_mid_or_side_shows_on_both_channels(rate, channels, sign):
    eq = pq.Equalizer([pq.Dynamic(pq.Gain(0, channels=channels), -40, -6)], rate, 2)
    eq.process(np.outer([1, sign], tone(500, rate // 5, rate)))
    assert eq.dynamic_gain_db(0) == pytest.approx([-6, -6])


def test_reset_zeroes_the_count_of_nonfinite_samples(rate):
    eq = pq.Equalizer([pq.Gain(0)], rate)
    with pytest.warns(RuntimeWarning):
        eq.process(np.array([np.nan, np.inf]))
    assert eq.nonfinite_samples == 2
    eq.reset()
    assert eq.nonfinite_samples == 0
