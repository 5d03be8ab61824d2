"""`GraphicEQ:` lines, whose curve is linear in dB against log frequency and level past its ends."""

import re

import numpy as np
import pytest
from players import decibels, response

import peakeq as pq

FREQS = np.unique(np.geomspace(20, 19_900, 127).round())
SMOOTH = (5 * np.sin(1.9 * np.log(FREQS)) + 4 * np.exp(-(np.log(FREQS / 11_000) ** 2) * 9)).round(1)


def line(freqs, gains):
    return "GraphicEQ: " + "; ".join(f"{f:g} {g:g}" for f, g in zip(freqs, gains, strict=True))


def misses(bands, freqs, gains, rate, top=20_000):
    heard = np.geomspace(20, min(top, 0.45 * rate), 3000)
    wanted = np.interp(np.log(heard), np.log(freqs), gains)
    return abs(decibels(response(bands, heard, rate)) - wanted)


@pytest.mark.parametrize(
    ("freqs", "gains"),
    [
        (FREQS, SMOOTH - 8),
        ([200, 3000], [6, -3]),
        ([60, 250, 1000, 8000, 16_000], [4, -2, 0, 5, -6]),
        ([2000, 3400, 6000, 9500, 14_000, 19_000], [0, 12, -9, 12, -12, 6]),
        (FREQS, (6 * np.sin(8 * np.log(FREQS))).round(1)),
    ],
    ids=["smooth", "held ends", "sliders", "steep near Nyquist", "ripple"],
)
def test_curve_is_followed_at_any_rate(load, freqs, gains):
    bands = load(line(freqs, gains))
    for rate in (8000, 22_050, 44_100, 96_000, 384_000):
        assert misses(bands, freqs, gains, rate).max() < 1


@pytest.mark.parametrize(
    "content",
    [
        "GraphicEQ: 3000 -3; 200 6.5",
        "GraphicEQ: 200 6,5; 3000 -3,0;",
        "GraphicEQ: 200,6.5,3000,-3",
        "graphiceq: 200 Hz +6.5 dB; 3e3 Hz −3 dB",
        "GraphicEQ: 0 -20; 200 6.5; 3000 -3",
    ],
)
def test_spelling_and_order_do_not_matter(load, content):
    assert load(content) == load("GraphicEQ: 200 6.5; 3000 -3")


def test_curve_takes_its_place_and_its_channels(load):
    curve = line([200, 3000], [6, -3])
    first, *fitted, last = load(f"Preamp: -1 dB\nChannel: R\n{curve}\nChannel: all\nPreamp: 2 dB")
    assert (first, last) == (pq.Gain(-1), pq.Gain(2))
    assert {band.channels for band in fitted} == {(1,)}
    assert [band.gain_db for band in fitted] == [band.gain_db for band in load(curve)]


def test_level_curve_is_a_gain(load):
    assert load("GraphicEQ: 20 -4; 9000 -4") == load("GraphicEQ: 50 -4") == [pq.Gain(-4)]


def test_curve_that_cannot_be_followed_gives_its_error(load):
    freqs, gains = [100, 1000, 1001, 1002, 5000], [0, 0, -9, 0, 0]
    with pytest.warns(UserWarning, match="line 2: .*within 1 dB") as caught:
        bands = load("\n" + line(freqs, gains))
    error, freq = map(float, re.search(r"is (\S+) dB at (\d+) Hz", str(caught[0].message)).groups())
    assert freq == 1001
    assert error == pytest.approx(decibels(response(bands, [1001], 48_000))[0] + 9, abs=0.02)


def test_bands_are_limited(load):
    with pytest.warns(UserWarning, match="with 40 bands"):
        assert len(load(line(FREQS, np.random.default_rng(1).normal(0, 4, len(FREQS))))) == 41


def test_two_gains_at_one_frequency_are_a_step(load):
    with pytest.warns(UserWarning, match="at 1000 Hz"):
        bands = load("GraphicEQ: 100 0; 1000 0; 1000 -4; 9000 -4")
    np.testing.assert_allclose(decibels(response(bands, [700, 1400], 48_000)), [0, -4], atol=1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("GraphicEQ: 20 1; 40; 80 2; 90", "line 1: .*pairs"),
        ("GraphicEQ: 20 1; 40 loud", "line 1: .*pairs"),
        ("GraphicEQ: -20 1; 40 2", "line 1: .*frequency"),
        ("GraphicEQ: 20 1; 40 1e999", "line 1: .*gain"),
        ("GraphicEQ: " + "20 1;" * 20_001, "limit is 20000"),
        ("".join(f"GraphicEQ: 20 0; 40 {n + 1}\n" for n in range(9)), "limit is 8"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_curve_is_refused(load, content, cause):
    with pytest.raises(ValueError, match=cause):
        load(content)
