"""A band that moves has the right level. Expected levels are the static ones, from closed forms."""

import numpy as np
import pytest
from signals import assert_close, by_scipy, db, gain_db, noise
from turning import (
    PASSES,
    WITH_GAIN,
    click_db,
    drag,
    excess_db,
    level_db,
    peak_db,
    random_changes,
    switch,
    turned,
    update,
)

import peakeq as pq

BOOSTED = [pq.Gain(-12), pq.LowShelf(300, 12)]
STEEP = pq.Shaping.bell(100, 200, 12, 8, "ellip")


@pytest.fixture(
    params=[(rate, dtype) for rate in (44_100, 48_000, 96_000) for dtype in ("f8", "f4")], ids=str
)
def audio(request, every_instruction_set):
    """A sample rate and a sample type."""
    return request.param


def test_automation_overrules_a_glide(audio):
    rate, dtype = audio
    eq = pq.Equalizer([pq.Gain(-60)], rate)
    eq.update(0, gain_db=0)
    eq.process(np.ones(64, dtype))
    held = eq.process(np.ones(64, dtype), automation={0: {"gain_db": np.full(64, -60.0)}})
    assert np.r_[held, eq.process(np.ones(rate // 10, dtype))] == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("band", "change", "freq", "limit_db"),
    [
        (pq.Notch(60, 30), {"q": 1}, 60, 0),
        (pq.Peak(100, 12, 10), {"q": 0.3}, 100, 12.5),
        (pq.Peak(60, 0, 10), {"gain_db": -40}, 60, 0.001),
        (pq.Peak(1000, -24, 1), {"gain_db": 24}, 369, 5.9),
    ],
    ids=str,
)
def test_a_band_does_not_let_out_its_stored_energy(audio, band, change, freq, limit_db):
    assert peak_db(turned([band], freq, [update(**change)], *audio)) < limit_db


def test_a_slow_glide_passes_through_the_static_curves(audio):
    y = turned([pq.Peak(1000, -24, 1)], 369, [update(gain_db=24)], *audio, 1, glide_ms=1000)
    static = gain_db(pq.Peak(1000, 24, 1).sos(audio[0]), 369, audio[0])
    assert peak_db(y) == pytest.approx(static[0], abs=0.01)


@pytest.mark.parametrize(
    ("band", "end_db"),
    [
        (pq.Peak(1000, -24, 1), 24),
        (pq.FlatTop(1000, -20, 1), 20),
        (pq.Gain(-20), 20),
        (pq.LowShelf(9000, -20), 20),
        (pq.Bode(pq.Shaping.bell(500, 2000, 20, 2), -20), 20),
    ],
    ids=str,
)
def test_a_gain_is_halfway_in_db_at_half_time(audio, band, end_db):
    levels = level_db(turned([band], 1000, [update(gain_db=end_db)], *audio))
    assert abs(levels[audio[0] // 100 - 1]) < 1.5
    assert levels[-1] == pytest.approx(end_db, abs=0.1)


def test_a_frequency_is_halfway_in_octaves_at_half_time(audio):
    y = turned([pq.BandPass(500, 2)], 2000, [update(freq=8000)], *audio, 2, glide_ms=2000)
    assert np.argmax(level_db(y)) / audio[0] == pytest.approx(1, abs=0.01)


def test_a_fader_on_its_way_down_never_turns_the_signal_over(audio):
    y = turned([pq.Gain(0)], 0, [update(768, gain_db=-60), update(gain_db=-120)], *audio)[0]
    assert np.all(np.diff(y) <= 1e-14 * y[1:])
    assert y[-1] == pytest.approx(1e-6)


@pytest.mark.parametrize("freq", [0, 30])
@pytest.mark.parametrize(
    ("old", "steps"),
    [
        (BOOSTED, [switch([pq.Gain(0)])]),
        ([pq.Gain(0)], [switch(BOOSTED)]),
        ([], [switch(BOOSTED[::-1])]),
        (BOOSTED, [switch([*BOOSTED, pq.Peak(5000, 3, 1)], 128), switch([pq.Gain(0)])]),
        ([pq.Gain(0)], [switch(BOOSTED, 128), switch([pq.Gain(0)])]),
        ([pq.Gain(0)], [switch(BOOSTED, 400), switch([pq.Gain(0), pq.LowShelf(300, 0)])]),
        (BOOSTED, [switch([pq.Gain(6), pq.LowShelf(300, -6)], 300), switch(BOOSTED)]),
        (BOOSTED, [switch([pq.Gain(0), pq.LowShelf(300, 0)], 300), switch([pq.Gain(0)])]),
        (BOOSTED, [switch([BOOSTED[1], pq.Notch(9000, 4), pq.Gain(-12)])]),
        (
            [pq.Gain(0), pq.LowShelf(300, 0)],
            [switch(BOOSTED, 200), switch([pq.Gain(-12), pq.Peak(9000, 1, 2), pq.Gain(12)])],
        ),
    ],
)
def test_bands_that_offset_one_another_stay_in_step(audio, old, steps, freq):
    assert peak_db(turned(old, freq, steps, *audio)) < 1


def test_updates_before_one_block_are_as_the_last_alone(audio):
    band, steps = pq.Peak(220, 12, 10), drag("freq", [850, 3300, 12_000], 0)
    y = turned([band], 220, steps, *audio)
    assert_close(y, turned([band], 220, steps[-1:], *audio), 1e-6)
    assert click_db(y, 220, audio[0]) < -104


def test_a_bode_gain_keeps_its_level_when_dragged_past_its_safe_boost(audio):
    rate, _ = audio
    assert STEEP.safe_boost_db() < 9
    steps = drag("gain_db", np.linspace(9, 12, rate // 64))
    levels = level_db(turned([pq.Bode(STEEP, 9)], 110, steps, *audio, 1))
    ends = [gain_db(pq.Bode(STEEP, gain).sos(rate), 110, rate)[0] for gain in (9, 12)]
    assert levels[[0, -1]] == pytest.approx(ends, abs=0.05)
    assert (np.maximum.accumulate(levels) - levels).max() < 0.5


def test_a_bode_gain_can_be_dragged_to_and_fro_past_its_safe_boost():
    steps = drag("gain_db", 10.5 - 1.5 * np.cos(np.linspace(0, 16 * np.pi, 6000)))
    assert level_db(turned([pq.Bode(STEEP, 9)], 110, steps, 48_000)).min() > 8.6


@pytest.mark.parametrize("start_db", [-12, 12])
def test_a_flip_of_24_db_does_not_click(audio, start_db):
    y = turned([pq.Peak(250, start_db, 1)], 220, [update(gain_db=-start_db)], *audio)
    assert click_db(y, 220, audio[0]) < -120


@pytest.mark.parametrize(("q", "seconds"), [(10, 0.03), (30, 0.1), (10, 0.3)])
def test_a_quick_drag_of_a_narrow_band_does_not_whistle(audio, q, seconds):
    steps = drag("freq", np.geomspace(220, 12_000, int(seconds * audio[0] / 64)))
    assert click_db(turned([pq.Peak(220, 12, q)], 220, steps, *audio), 220, audio[0]) < -110


@pytest.mark.parametrize(
    ("kinds", "knob", "options"),
    [
        (WITH_GAIN + PASSES, "q", {}),
        ([pq.LowShelf, pq.HighShelf], "gain_db", {"q": 0.7}),
        ([pq.Peak, pq.FlatTop], "gain_db", {}),
    ],
    ids=["q", "shelves", "bells"],
)
def test_excess_is_at_most_2_db(audio, kinds, knob, options):
    rate, dtype = audio
    for case in random_changes(kinds, knob, 3 * len(kinds), [rate, ord(dtype[1])], **options):
        assert excess_db(*case, *audio) < 2, case


def test_excess_at_a_bells_centre_is_at_most_2_db_for_any_gain(audio):
    for band, change, _ in random_changes([pq.Peak, pq.FlatTop], "gain_db", 6, audio[0], 40):
        assert excess_db(band, change, band.freq, *audio) < 2, (band, change)


@pytest.mark.parametrize("mapping", ["matched", "precise"])
@pytest.mark.parametrize("gain", [-12, 12])
@pytest.mark.parametrize("way", ["glide", "automation"])
def test_a_bell_swept_past_nyquist_has_no_burst(every_instruction_set, mapping, gain, way):
    """The level stays on the static curve all the way, across the precise mapping's root swap."""
    rate, frames = 44_100, 22_050
    eq = pq.Equalizer([pq.Peak(15_000, gain, 6, mapping=mapping)], rate, 2, glide_ms=500)
    phase, r = 2 * np.pi * 19_000 / rate * np.arange(-2000, frames), np.arange(frames) / frames
    x, freqs = (
        np.array([np.cos(phase), np.sin(phase)]),
        15_000 * 1.6 ** (r**3 * (10 - 15 * r + 6 * r * r)),
    )
    eq.process(x[:, :2000])
    eq.update(0, freq=24_000)
    levels = db(
        np.hypot(
            *eq.process(
                x[:, 2000:], automation={0: {"freq": freqs}} if way == "automation" else None
            )
        )
    )
    static = [
        gain_db(pq.Peak(freq, gain, 6, mapping=mapping).sos(rate), 19_000, rate)[0]
        for freq in freqs[::50]
    ]
    assert np.abs(levels - np.interp(r, r[::50], static)).max() < 0.2


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
@pytest.mark.parametrize("glide_ms", [5, 20])
@pytest.mark.parametrize("new", [[pq.Gain(-20)], [pq.Sections([0.1, 0, 0, 1, 0, 0])]], ids=str)
def test_a_change_takes_glide_ms_at_any_rate(rate, glide_ms, new):
    eq, frames = pq.Equalizer([pq.Gain(0)], rate, glide_ms=glide_ms), round(glide_ms * rate / 1000)
    eq.set_bands(new)
    y = eq.process(np.ones(2 * frames))
    assert y[frames * 9 // 10] > 0.1005
    assert y[frames - 1 :] == pytest.approx(0.1, abs=1e-12)


def test_a_resonance_narrows_at_its_own_pace_and_arrives():
    x, eq = noise(96_000), pq.Equalizer([pq.LowPass(100, 1)], 48_000)
    eq.process(x[:100])
    eq.update(0, q=8)
    assert_close(eq.process(x)[-1000:], by_scipy([pq.LowPass(100, 8)], x)[-1000:])


def test_a_flat_top_glides_to_and_from_full_flatness_without_a_click():
    steps = [update(300, flatness=0.1), update(300, flatness=1), update(gain_db=0)]
    assert click_db(turned([pq.FlatTop(300, 12, 1)], 220, steps, 44_100), 220, 44_100) < -110
