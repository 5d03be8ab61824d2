"""Whole arrays at once."""

import re

import numpy as np
import pytest
import scipy.signal
from signals import RATE, assert_close, by_scipy, noise

import peakeq as pq

BANDS = [pq.HighPass(90), pq.Peak(900, 6, 1, channels=[1]), pq.Bode(pq.Shaping.low_shelf(300), -4)]


@pytest.mark.parametrize("workers", [1, 2, 5, -1])
@pytest.mark.parametrize("axis", [0, 1, 2, 3, -1, -3])
def test_any_axis_of_a_batch(axis, workers):
    batch = noise(2, 4, 3, 200)
    expected = np.array([[by_scipy(BANDS, item) for item in group] for group in batch])
    y = pq.apply(np.moveaxis(batch, -1, axis).copy(), BANDS, RATE, axis, workers=workers)
    assert_close(y, np.moveaxis(expected, -1, axis))


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_each_of_six_channels_gets_its_own_bands(rate):
    bands = [*BANDS, pq.Notch(700, 2, channels=[2, 5]), pq.Gain(-3, channels=[4])]
    x = noise(6, 900)
    assert_close(pq.apply(x, bands, rate), by_scipy(bands, x, rate))


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"zero_phase": True}], ids=str)
@pytest.mark.parametrize("rate", [8000, 16_000])
@pytest.mark.filterwarnings("ignore:Bode.* is left out")
def test_bands_from_nyquist_up_are_refused_unless_dropped(rate, options):
    high = [pq.Peak(rate / 2, 6, 1), pq.Bode(pq.Shaping.bell(3000, 9000), -6)]
    x = noise(3, 500)
    with pytest.raises(ValueError, match=r"band 1: .*Nyquist.*drop_above_nyquist=True"):
        pq.apply(x, [BANDS[0], *high], rate, **options)
    y = pq.apply(x, [BANDS[0], *high, BANDS[1]], rate, drop_above_nyquist=True, **options)
    assert_close(y, pq.apply(x, BANDS[:2], rate, **options))


@pytest.mark.parametrize("rate", [8000, 96_000])
def test_silence_on_the_end_gives_the_ring_out(rate):
    """The manual's recipe."""
    x, bands = noise(3, 100), [pq.Peak(200, 12, 8)]
    sos = bands[0].sos(rate)
    _, state = scipy.signal.sosfilt(sos, x, zi=np.zeros((1, 3, 2)))
    tail, _ = scipy.signal.sosfilt(sos, np.zeros((3, rate // 2)), zi=state)
    assert_close(pq.apply(np.pad(x, [(0, 0), (0, rate // 2)]), bands, rate)[:, 100:], tail)


def test_more_rows_than_a_stream_has_channels():
    x = noise(2051, 20)
    assert_close(pq.apply(x, BANDS[:2], RATE, -1), by_scipy(BANDS[:2], x))


@pytest.mark.parametrize("shape", [(0,), (2, 0), (0, 50), (1,)])
def test_empty_and_tiny_arrays(shape):
    y = pq.apply(np.ones(shape, np.int16), [pq.Gain(20)], RATE)
    np.testing.assert_array_equal(y, np.full(shape, 10, np.int16), strict=True)


def test_nonfinite_audio_is_refused_with_its_place():
    x = noise(2, 3, 100)
    x[1, 2, 57] = np.inf
    with pytest.raises(ValueError, match=r"inf at index \(1, 2, 57\)"):
        pq.apply(x, BANDS, RATE, workers=2)
    with pytest.raises(ValueError, match="overflows"):
        pq.apply(np.full(9, 1e308), [pq.Gain(20)], RATE)


def test_frames_first_audio_is_not_guessed():
    x = noise(4000, 2)
    with pytest.raises(ValueError, match="pass axis=0"):
        pq.apply(x, BANDS, RATE)
    assert_close(pq.apply(x, BANDS, RATE, axis=0), by_scipy(BANDS, x.T).T)
    assert_close(pq.apply(x, [pq.Gain(20)], RATE, axis=-1), 10 * x)


@pytest.mark.parametrize(
    ("shape", "axis"),
    [
        ((800, 2), 0),
        ((64, 2), 0),
        ((999, 1), 0),
        ((48_000, 12), 0),
        ((4800, 36), 0),
        ((48_000, 64), 0),
        ((5, 800, 2), 1),
        ((2, 3, 4000, 24), 2),
        ((4000, 3, 2), 0),
    ],
)
def test_other_frames_first_shapes_still_run_but_get_a_warning(shape, axis):
    x, bands = noise(*shape), BANDS[:1]
    with pytest.warns(UserWarning, match=f"frames-first: pass axis={axis},") as caught:
        y = pq.apply(x, bands, RATE)
    assert caught[0].filename == __file__
    assert_close(y, scipy.signal.sosfilt(bands[0].sos(RATE), x))
    np.testing.assert_array_equal(pq.apply(x, bands, RATE, -1), y)  # which does not warn


@pytest.mark.parametrize(
    "shape",
    [(2, 1), (2, 16), (6, 4), (16, 32), (4096, 64), (20_000, 100), (2000, 2, 64), (3000, 1, 160)],
)
def test_short_blocks_and_batches_of_short_clips_get_no_warning(shape, recwarn):
    pq.apply(np.zeros(shape, np.float32), BANDS[:1], RATE)
    assert not recwarn


@pytest.mark.parametrize("options", [{}, {"workers": 2}, {"zero_phase": True}], ids=str)
@pytest.mark.parametrize(("dtype", "rate"), [(np.int16, 22_050), (np.int32, 96_000)])
def test_clipping_is_counted_and_the_gain_that_is_named_just_avoids_it(dtype, rate, options):
    limits, bands = np.iinfo(dtype), [pq.Peak(2000, 9, 0.5)]
    x = (0.9 * limits.max * noise(3000, 5)).astype(dtype)
    exact = np.rint(pq.apply(x.astype(float), bands, rate, 0, **options))
    count = np.count_nonzero((exact < limits.min) | (exact > limits.max))
    with pytest.warns(RuntimeWarning, match=rf"^{count} sample\(s\) clipped") as caught:
        y = pq.apply(x, bands, rate, 0, **options)
    assert [warning.filename for warning in caught] == [__file__]
    assert y.dtype == dtype
    np.testing.assert_allclose(y, exact.clip(limits.min, limits.max), 0, 1)

    gain_db = float(re.search(r"Gain\((.*?)\)", str(caught[0].message))[1])
    pq.apply(x, [*bands, pq.Gain(gain_db)], rate, 0, **options)
    with pytest.warns(RuntimeWarning, match="clipped"):
        pq.apply(x, [*bands, pq.Gain(gain_db + 0.11)], rate, 0, **options)


@pytest.mark.parametrize(
    ("audio", "options", "message"),
    [
        (1.0, {}, "single number"),
        (np.ones((2, 9)), {"axis": 2}, "axis .* -2 to 1"),
        (np.ones((2, 9)), {"workers": 0}, "workers"),
        (np.ones(9), {}, "band 1: Peak channels"),
    ],
)
def test_bad_argument_is_named(audio, options, message):
    with pytest.raises(ValueError, match=message):
        pq.apply(audio, BANDS, RATE, **options)


@pytest.mark.parametrize("key_shape", [(700,), (700, 1, 1), (700, 2, 1), (700, 2, 3)])
def test_a_sidechain_is_laid_out_like_the_audio(key_shape):
    rate, bands = 16_000, [pq.Dynamic(pq.Peak(900, 0, 1), -40, -20, link=False, sidechain=True)]
    x, key = noise(700, 2, 3), noise(*key_shape, seed=1)
    keys = np.broadcast_to(key.T, (3, 2, 700))
    expected = [
        pq.Equalizer(bands, rate, 3).process(x[:, i].T, sidechain=keys[:, i]).T for i in (0, 1)
    ]
    assert_close(pq.apply(x, bands, rate, 0, sidechain=key), np.stack(expected, 1))


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (np.ones(8), "sidechain must have the audio's 9 frames"),
        (np.ones((9, 2)), "sidechain must have the audio's 9 frames"),
        (np.ma.masked_equal(np.arange(9.0), 3), "sidechain has 1 masked"),
    ],
)
def test_a_bad_sidechain_is_named(key, message):
    band = pq.Dynamic(pq.Peak(900, 0, 1), -40, -20, sidechain=True)
    with pytest.raises(ValueError, match=message):
        pq.apply(np.ones((2, 9)), [band], 8000, sidechain=key)


def test_the_gain_named_for_clipping_allows_for_a_dynamic_band():
    x, bands = (30_000 * noise(4000)).astype(np.int16), [pq.Dynamic(pq.Peak(900, 0, 1), -25, 20)]
    with pytest.warns(RuntimeWarning, match="clipped") as caught:
        pq.apply(x, bands, 8000)
    gain_db = float(re.search(r"Gain\((.*?)\)", str(caught[0].message))[1])
    assert np.abs(pq.apply(x, [*bands, pq.Gain(gain_db)], 8000).astype(int)).max() > 32_000
