"""A dynamic band that gets a new filter keeps its hold on the audio."""

import itertools
import pickle

import numpy as np
import pytest
from signals import db, tone

import peakeq as pq

RATES = [16_000, 44_100]
SHELF = pq.Bode(pq.Shaping.high_shelf(500, 24, 2))
# A band, a tone that it cuts, and a change that gives it a new filter and leaves that cut the same.
CHANGES = [
    (pq.Gain(0), 1000, {"link": False}),
    (pq.Gain(0), 50, {"channels": [0, 1]}),
    (pq.Gain(0), 1000, {"channels": "mid"}),
    (pq.Gain(0, channels="mid"), 1000, {"channels": None}),
    (pq.Gain(0), 1000, {"band": pq.Peak(1000, 0, 1)}),
    (pq.Peak(1000, 0, 2), 1000, {"band": pq.Gain(0)}),
    (pq.Peak(1000, 0, 2), 1000, {"band": pq.FlatTop(1000, 0, 2)}),
    (pq.Peak(3000, 0, 4), 3000, {"mapping": "matched"}),
    (pq.Peak(100, 0, 1), 100, {"mapping": "precise"}),
    (pq.Peak(100, 0, 8), 100, {"link": False}),
    (pq.FlatTop(100, 0, 4, mapping="precise"), 100, {"mapping": "matched"}),
    (pq.Bode(pq.Shaping.bell(90, 110, 24, 2)), 100, {"link": False}),
    (pq.LowShelf(1000, 0), 100, {"order": 4}),
    (pq.HighShelf(500, 0), 4000, {"band": SHELF}),
    (SHELF, 4000, {"shaping": pq.Shaping.high_shelf(600, 24, 2)}),
]


def levels_db(y, freq, rate):
    """The amplitude of the tone in each channel at each frame, from the frames on either side."""
    w = 2 * np.pi * freq / rate
    lag = max(round(np.pi / 2 / w), 1)
    slope = (y[..., 2 * lag :] - y[..., : -2 * lag]) / (2 * np.sin(w * lag))
    return db(np.hypot(y[..., lag:-lag], slope))


def across(eq, change, freq, amplitudes=(0.5, 0.5)):
    """The levels from just before a change of a steady tone's bands to 0.3 s after it."""
    rate = int(eq.sample_rate)
    x = np.outer(amplitudes, tone(freq, rate * 9 // 10, rate))
    split = rate * 6 // 10 + 37
    before = eq.process(x[:, :split])
    change(eq)
    y = np.concatenate([before[:, -rate // 20 :], eq.process(x[:, split:])], axis=1)
    return levels_db(y, freq, rate)


def assert_holds(levels):
    assert levels[:, 0] == pytest.approx(db(0.5) - 18, abs=0.3)
    assert (levels - levels[:, :1]).max() < 1


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("attack_ms", "release_ms"), [(50, 80), (50, 1), (1, 300)])
@pytest.mark.parametrize(("band", "freq", "change"), CHANGES, ids=str)
def test_a_steady_tone_does_not_rise(band, freq, change, attack_ms, release_ms, rate):
    if freq <= 100:
        release_ms = max(release_ms, 80)  # a quicker one follows the waveform
    eq = pq.Equalizer([pq.Dynamic(band, -40, -18, 4, 6, attack_ms, release_ms)], rate, 2)
    assert_holds(across(eq, lambda eq: eq.update(0, **change), freq))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("glide_ms", [0, 5, 200])
@pytest.mark.parametrize("band", [pq.Gain(0), pq.Peak(1000, 0, 30)], ids=str)
def test_nor_when_bands_are_reordered(rate, glide_ms, band):
    held = pq.Dynamic(band, -40, -18, attack_ms=50)
    idle = pq.Dynamic(pq.Gain(0), 20, -6)
    bands = [held, idle, pq.Gain(1), pq.Gain(-1)]
    for order in ([1, 2, 3, 0], [2, 3, 1, 0]):
        eq = pq.Equalizer(bands, rate, 2, glide_ms=glide_ms)
        assert_holds(across(eq, lambda eq, o=order: eq.set_bands([bands[i] for i in o]), 1000))


def test_nor_after_changes_that_no_audio_came_between():
    eq = pq.Equalizer([pq.Dynamic(pq.Gain(0), -40, -18, attack_ms=50)], 48_000, 2)
    changes = [{"link": False}, {"band": pq.Peak(1000, 0, 1)}, {"mapping": "matched"}]
    assert_holds(across(eq, lambda eq: [eq.update(0, **change) for change in changes], 1000))


@pytest.mark.parametrize("rate", RATES)
def test_a_dragged_edge_keeps_its_cut_and_still_lets_go(rate):
    eq = pq.Equalizer([pq.Dynamic(SHELF, -40, -18, attack_ms=50, release_ms=30)], rate)
    x = tone(4000, 2 * rate, rate) * np.repeat([0.5, 0.001], [3 * rate // 2, rate // 2])
    parts = [eq.process(x[:rate])]
    for edge, block in zip(range(501, 601), x[rate:].reshape(100, -1), strict=True):
        eq.update(0, shaping=pq.Shaping.high_shelf(edge, 24, 2))
        parts.append(eq.process(block))
    levels = levels_db(np.concatenate(parts), 4000, rate)
    assert_holds(levels[None, rate - 100 : 3 * rate // 2 - 100])
    assert levels[-1] == pytest.approx(-60, abs=0.1)


def test_each_channel_takes_its_own_change():
    eq = pq.Equalizer([pq.Dynamic(pq.Gain(0), -40, -18, attack_ms=50, link=False)], 48_000, 2)
    levels = across(eq, lambda eq: eq.update(0, band=pq.Peak(1000, 0, 1)), 1000, (0.001, 0.5))
    assert np.abs(levels - [[-60], [db(0.5) - 18]]).max() < 1


def test_the_change_is_kept_within_the_new_range():
    eq = pq.Equalizer([pq.Dynamic(pq.Gain(0), -40, -18)], 48_000)
    eq.process(0.5 * tone(1000, 9600))
    eq.update(0, link=False, range_db=-6)
    eq.process(0.5 * tone(1000, 48))
    assert eq.dynamic_gain_db(0) == pytest.approx([-6])


def narrow_bands(freq, q):
    """Bands of every build that all cut a tone at `freq` in full. The bells are slow to ring up."""
    low, high = freq / (1 + 0.5 / q), freq * (1 + 0.5 / q)
    return {
        "gain": pq.Gain(0),
        "peak": pq.Peak(freq, 0, q),
        "mid": pq.Peak(freq, 0, q, channels="mid"),
        "flat-top": pq.FlatTop(freq, 0, q),
        "bode": pq.Bode(pq.Shaping.bell(low, high, 24, 4)),
        "shelf": pq.LowShelf(2 * freq, 0, order=8),
    }


@pytest.mark.parametrize(
    ("rate", "freq", "q"), [(8000, 50, 1), (16_000, 100, 4), (44_100, 900, 30)]
)
@pytest.mark.parametrize(("old", "new"), list(itertools.permutations(narrow_bands(100, 1), 2)))
def test_nor_while_a_narrow_band_rings_up(old, new, rate, freq, q):
    bands = narrow_bands(freq, q)
    eq = pq.Equalizer([pq.Dynamic(bands[old], -40, -18)], rate, 2)
    x = np.outer([0.5, 0.5], tone(freq, 3 * rate, rate))
    before = eq.process(x[:, : 2 * rate])
    eq.update(0, band=bands[new])
    y = np.concatenate([before[:, -rate // 10 :], eq.process(x[:, 2 * rate :])], axis=1)
    assert_holds(levels_db(y, freq, rate))


@pytest.mark.parametrize("rate", RATES)
def test_the_wait_for_a_narrow_band_is_at_most_50_glides(rate):
    eq = pq.Equalizer([pq.Dynamic(pq.Gain(-6), 20, -18)], rate, glide_ms=10)
    eq.process(np.zeros(100))
    eq.update(0, band=pq.Peak(20, 0, 100))
    glide = rate // 100
    y = eq.process(np.full(52 * glide, 0.5))
    assert db(y[: 50 * glide] / 0.5) == pytest.approx(-6)
    assert y[51 * glide :] == pytest.approx(0.5)


@pytest.mark.parametrize("frames", [0, 30, 200, 900, 1400, 3000])
def test_the_wait_goes_on_across_blocks_and_a_pickle(frames):
    x = 0.5 * tone(100, 16_000, 16_000)
    whole, split = (pq.Equalizer([pq.Dynamic(pq.Gain(0), -40, -18)], 16_000) for _ in range(2))
    for eq in (whole, split):
        eq.process(x)
        eq.update(0, band=pq.Peak(100, 0, 4))
    start = split.process(x[:frames])
    rest = pickle.loads(pickle.dumps(split)).process(x[frames:])
    np.testing.assert_allclose(np.concatenate([start, rest]), whole.process(x), rtol=0, atol=1e-12)
