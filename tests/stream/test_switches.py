"""bypass, enabled and glide_ms."""

import copy

import numpy as np
import pytest
from signals import assert_close, by_scipy, click_db, noise, tone

import peakeq as pq

BANDS = [pq.Gain(-6), pq.Peak(250, 12, 1), pq.HighPass(300, order=4)]


def quintic(frames):
    s = np.arange(1, frames + 1) / frames
    return s**3 * (10 - 15 * s + 6 * s * s)


@pytest.mark.parametrize("wait", [100, 700, 5000])
@pytest.mark.parametrize(
    ("switch", "left"),
    [
        (lambda eq, on: setattr(eq, "bypass", not on), []),
        (lambda eq, on: eq.update(1, enabled=on), BANDS[::2]),
        (lambda eq, on: eq.update(2, enabled=on), BANDS[:2]),
    ],
)
def test_off_and_on_again_does_not_click_and_arrives(switch, left, wait):
    eq, x = pq.Equalizer(BANDS, 48_000), tone(220, 30_000)
    first, second, third = np.split(x, [12_000, 12_000 + wait])
    parts = [eq.process(first)]
    switch(eq, False)
    parts.append(eq.process(second))
    switch(eq, True)
    y = np.concatenate([*parts, eq.process(third)])
    assert click_db(y) < -85
    assert_close(y[-500:], by_scipy(BANDS, x)[-500:])
    if wait == 5000:
        assert_close(
            y[16_500:17_000], by_scipy(left, x)[16_500:17_000] if left else x[16_500:17_000]
        )


@pytest.mark.parametrize("rate", [8000, 44_100])
@pytest.mark.parametrize("dtype", [np.float32, np.int16])
def test_a_bypassed_equalizer_keeps_its_bands_and_takes_changes(rate, dtype):
    bands = [pq.Gain(-6), pq.Dynamic(pq.Gain(0), -40, -9)]
    eq, x = pq.Equalizer(bands, rate), (9000 * noise(2000)).astype(dtype)
    eq.process(x)
    eq.bypass = True
    eq.process(x)
    eq.update(1, enabled=False)
    np.testing.assert_array_equal(eq.process(x, automation={0: {"gain_db": 20}}), x)
    for each in (copy.copy(eq), eq):
        each.reset()
        assert each.bypass is True
        assert each.dynamic_gain_db(1) == 0
        np.testing.assert_array_equal(each.process(x), x)
        each.bypass = False
        assert_close(each.process(np.ones(rate // 50))[-1:], np.array([10.0]))


def test_a_band_that_is_off_keeps_its_settings_and_is_left_out():
    eq = pq.Equalizer([pq.Gain(20), pq.Peak(900, 6, 1, enabled=False)], 32_000)
    eq.update(1, q=2)
    assert_close(eq.process(noise(50), automation={1: {"gain_db": 3}}), 10 * noise(50))
    assert copy.copy(eq).bands[1] == pq.Peak(900, 3, 2, enabled=False)
    assert eq.response([900]) == pytest.approx(10)
    assert len(eq.sos()) == 1


@pytest.mark.parametrize("rate", [16_000, 96_000])
def test_glide_ms_applies_to_later_changes_only(rate):
    bands = [pq.Gain(0, channels=[channel]) for channel in range(3)]
    eq, lengths = pq.Equalizer(bands, rate, 3), [rate // 50, rate // 10, rate // 1000]
    assert (eq.glide_ms, eq.axis) == (20, -1)
    for channel, frames in enumerate(lengths):
        eq.glide_ms = 1000 * frames / rate
        eq.update(channel, gain_db=-20)
    eq.glide_ms = 0
    twin = copy.copy(eq)
    y = eq.process(np.ones((3, rate // 10)))
    for row, frames in zip(y, lengths, strict=True):
        assert_close(row[:frames], 0.1 ** quintic(frames), 1e-6)
    np.testing.assert_array_equal(twin.process(np.ones((3, rate // 10))), y)
    assert twin.glide_ms == 0


def test_a_crossfade_keeps_the_length_that_it_was_asked_for_with():
    eq = pq.Equalizer([pq.Sections([2, 0, 0, 1, 0, 0])], 10_000, glide_ms=5)
    eq.glide_ms = 40
    eq.set_bands([])
    eq.glide_ms = 1
    eq.process(np.ones(100))  # in which the new signal takes shape
    assert_close(eq.process(np.ones(300)), 2 - quintic(400)[100:])


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("glide_ms", -1, ValueError),
        ("glide_ms", np.nan, ValueError),
        ("bypass", "no", ValueError),
        ("axis", 0, AttributeError),
    ],
)
def test_a_refused_setting_changes_nothing(name, value, error):
    eq = pq.Equalizer(BANDS, 48_000)
    with pytest.raises(error, match=name):
        setattr(eq, name, value)
    assert (eq.glide_ms, eq.bypass, eq.axis) == (20, False, -1)


def test_adding_a_band_that_does_nothing_changes_nothing():
    eq, x = pq.Equalizer([pq.Gain(20)], 48_000), noise(2000)
    eq.set_bands([pq.Peak(900, 0, 1), *eq.bands])
    assert_close(eq.process(x), 10 * x)


def test_a_new_band_does_not_ring_from_its_start():
    eq, x = pq.Equalizer([], 48_000), np.cos(2 * np.pi * 220 / 48_000 * np.arange(-12_000, 4000))
    before = eq.process(x[:12_000])
    eq.set_bands([pq.Peak(6000, 12, 30)])
    assert click_db(np.r_[before, eq.process(x[12_000:])]) < -125
