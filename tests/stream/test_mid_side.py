"""Mid and side, against a matrix, SciPy and the inverse matrix."""

import numpy as np
import pytest
import scipy.signal
from signals import assert_close, by_scipy, click_db, in_blocks, noise, tone

import peakeq as pq

MATRIX = np.array([[0.5, 0.5], [0.5, -0.5]])
MIXED = [
    pq.Peak(300, 6, 1, channels="mid"),
    pq.HighPass(120, order=3, channels="side"),
    pq.LowShelf(200, -4, channels=[1]),
    pq.Bode(pq.Shaping.bell(2000, 6000), 5, channels="side"),
    pq.Notch(50, 4),
    pq.Gain(-3, channels="mid"),
]


def by_matrix(bands, x, rate):
    for band in bands:
        if band.channels in ("mid", "side"):
            pair, row = MATRIX @ x, int(band.channels == "side")
            pair[row] = scipy.signal.sosfilt(band.sos(rate), pair[row])
            x = np.linalg.solve(MATRIX, pair)
        else:
            x = by_scipy([band], x, rate)
    return x


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_mid_and_side_mix_freely_with_other_bands(every_instruction_set, rate):
    x = noise(3, 2, 3000)
    expected = np.array([by_matrix(MIXED, clip, rate) for clip in x])
    assert_close(pq.apply(x, MIXED, rate), expected)
    assert_close(in_blocks(pq.Equalizer(MIXED, rate, 2), x[0], [1, 0, 700]), expected[0])
    assert_close(pq.Equalizer(MIXED, rate, 2, axis=0).process(x[1].T), expected[1].T)


def test_a_band_moves_between_left_and_side_without_a_click():
    x, eq = np.outer([1, -0.3], tone(220, 40_000)), pq.Equalizer(MIXED[:1], 48_000, 2)
    parts = []
    changes = [{"channels": "side"}, {"gain_db": -9}, {"channels": [0]}, {"channels": "mid"}]
    for block, change in zip(np.split(x, [9000, 9500, 12_000], 1), changes, strict=True):
        parts.append(eq.process(block))
        eq.update(0, **change)
    assert click_db(np.concatenate(parts, axis=1)) < -85
    assert_close(eq.process(x)[:, -100:], by_matrix(eq.bands, x, 48_000)[:, -100:])


@pytest.mark.parametrize("channels", [1, 3, 6])
def test_other_channel_counts_are_refused(channels):
    with pytest.raises(ValueError, match=f"band 0: .*mid.*stereo.* {channels} channel"):
        pq.Equalizer(MIXED, 48_000, channels)
    with pytest.raises(ValueError, match="stereo"):
        pq.apply(noise(channels, 100), MIXED, 48_000)
    with pytest.raises(ValueError, match="only stereo has a side"):
        pq.Equalizer([], 48_000, channels).sos("side")


def test_the_response_of_mid_and_of_side_is_what_is_heard():
    bands = [band for band in MIXED if band.channels != (1,)]
    eq, x = pq.Equalizer(bands, 44_100, 2), noise(2, 2000)
    for name, before, after in zip(
        ("mid", "side"), MATRIX @ x, MATRIX @ eq.process(x), strict=True
    ):
        assert_close(after, scipy.signal.sosfilt(eq.sos(name), before))
        expected = scipy.signal.sosfreqz(eq.sos(name), [100, 3000], fs=44_100)[1]
        assert_close(eq.response([100, 3000], name), expected)


def test_a_response_that_has_no_meaning_is_refused():
    with pytest.raises(ValueError, match="mix left and right: ask for channel='mid'"):
        pq.Equalizer(MIXED[:1], 48_000, 2).response([100])
    with pytest.raises(ValueError, match="mix mid and side"):
        pq.Equalizer(MIXED, 48_000, 2).sos("mid")


def test_the_same_band_on_left_and_right_keeps_mid_and_side_apart():
    pair = [pq.Gain(20, channels=[channel]) for channel in (0, 1)]
    eq = pq.Equalizer([*pair, pq.Gain(20, channels="side")], 48_000, 2)
    assert [eq.response(100, name) for name in ("mid", "side")] == pytest.approx([10, 100])
