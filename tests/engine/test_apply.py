"""Whole arrays at once."""

import numpy as np
import pytest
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
