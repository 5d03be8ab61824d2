"""A knob that gets a new target in mid-glide turns or stops without a click."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import db
from turning import click_db, eased, turned, update

import peakeq as pq

# Each knob's value at a place from -1 to 1.
SCALES = {
    "gain_db": lambda place: 12 * place,
    "freq": lambda place: 330 * 4.0**place,
    "q": lambda place: 1.2 * 3.0**place,
    "db_per_octave": lambda place: 6 * place,
    "gains_db": lambda place: 12 * place * np.cos(np.arange(15)),
}
KNOBS = [
    (band, knob)
    for band, knobs in [
        (pq.Gain(0), "gain_db"),
        (pq.Peak(220, 12, 1), "gain_db freq q"),
        (pq.Peak(220, 12, 1, mapping="precise"), "gain_db freq q"),
        (pq.FlatTop(220, -12, 1, mapping="matched"), "gain_db freq q"),
        (pq.LowShelf(300, 9), "gain_db freq q"),
        (pq.HighShelf(150, 9, order=7), "gain_db freq"),
        (pq.LowShelf(250, -9, order=16), "gain_db freq"),
        (pq.HighPass(200, 1), "freq q"),
        (pq.LowPass(200, order=4, family="linkwitz-riley"), "freq"),
        (pq.HighPass(200, order=8, family="linkwitz-riley"), "freq"),
        (pq.Notch(200, 1), "q"),
        (pq.AllPass(200, 1), "freq"),
        (pq.Tilt(3, 500), "db_per_octave freq"),
        (pq.Graphic(np.zeros(15)), "gains_db"),
        (pq.Bode(pq.Shaping.bell(100, 500, 12, 4)), "gain_db"),
        (pq.Dynamic(pq.Peak(220, 12, 1), 60, -6), "q"),
    ]
    for knob in knobs.split()
]


def test_a_new_target_where_the_knob_stands_does_not_click(every_instruction_set):
    steps = [update(480, freq=880), update(freq=440)]
    assert click_db(turned([pq.Peak(220, 12, 1)], 220, steps, 48_000), 220, 48_000) < -120


@pytest.mark.parametrize(("band", "knob"), KNOBS, ids=[f"{type(b).__name__}-{k}" for b, k in KNOBS])
@settings(max_examples=10)
@given(
    rate=st.sampled_from([44_100, 48_000, 96_000]),
    blocks=st.sampled_from([2, 3, 6]),
    first=st.sampled_from([(-1, 1), (1, -1), (0, 1), (0.5, -0.5)]),
    miss=st.sampled_from([0, 0.005, -0.005, 0.04, -0.04, 0.2, -0.6]),
    later=st.lists(st.integers(-12, 12), max_size=3),
    data=st.data(),
)
def test_stepped_targets_do_not_click(band, knob, rate, blocks, first, miss, later, data):
    """Blocks divide the glide, and the second target is at or near where the knob then stands."""
    frames, wait = rate // 50 // blocks, data.draw(st.integers(1, blocks - 1))
    start, aim = first
    second = np.clip(start + (aim - start) * eased(wait / blocks) + miss, -1, 1)
    steps = [update(wait * frames, **{knob: SCALES[knob](aim)})]
    steps += [update(frames, **{knob: SCALES[knob](p)}) for p in (second, *np.divide(later, 12))]
    y = turned([band._replace({knob: SCALES[knob](start)})], 220, steps, rate, after=0.04)
    assert click_db(y, 220, rate) < -85


@pytest.mark.parametrize("every", [1, 7, 64, 441, 500])
def test_a_knob_passes_its_target_by_little_and_its_range_never(every):
    eq, rng, now = pq.Equalizer([pq.Gain(0)], 44_100), np.random.default_rng(every), 0
    targets = [0]
    for target in np.clip(rng.uniform(-60, 60, 400) * rng.choice([0.01, 1, 9], 400), -60, 60):
        targets.append(target)
        eq.update(0, gain_db=target)
        levels = db(eq.process(np.ones(every)))
        assert np.all((target - levels) * np.sign(now - target) <= 0.05 * np.ptp(targets))
        assert min(targets) - 1e-9 < levels.min() <= levels.max() < max(targets) + 1e-9
        now = levels[-1]
    assert db(eq.process(np.ones(882))[-1]) == pytest.approx(target)


@pytest.mark.parametrize("rate", [8000, 48_000])
@pytest.mark.parametrize("tenths", range(1, 10))
@pytest.mark.parametrize("ahead", [0, 0.01, 0.1, 0.5, 0.9])
def test_a_knob_overshoots_only_if_it_cannot_brake(rate, tenths, ahead):
    """The new target lies this fraction of the remaining way ahead."""
    eq, frames, here = pq.Equalizer([pq.Gain(0)], rate), rate // 50, 20 * eased(tenths / 10)
    eq.update(0, gain_db=20)
    eq.process(np.ones(frames * tenths // 10))
    target = here + ahead * (20 - here)
    eq.update(0, gain_db=target)
    levels = db(eq.process(np.ones(frames)))
    has_time = ahead == 0.9 and tenths < 8
    assert levels.max() <= (target if has_time else min(target + 1, 20)) + 1e-6
    assert levels[-1] == pytest.approx(target, abs=1e-9)
