"""Kernels that read and write the caller's samples themselves, as they do in long, still calls."""

import numpy as np
import pytest
from signals import RATE, assert_close, by_scipy, noise, random_peaks

import peakeq as pq

BELL = pq.Shaping.bell(4000, 9000)
ROUTES = {
    "one section": random_peaks(1),
    "two sections": random_peaks(2),
    "cascade": random_peaks(10),
    "full queue": random_peaks(64),
    "Bode": [pq.Bode(BELL, -6)],
    "Bode first": [pq.Bode(BELL, -6), *random_peaks(3)],
    "Bode last": [*random_peaks(3), pq.Bode(BELL, -6)],
    "one side": [pq.Bode(BELL, 4, channels=[0]), pq.Peak(90, 3, 1, channels=[0])],
}
each_route = pytest.mark.parametrize("bands", ROUTES.values(), ids=ROUTES)
FRAMES = 4160 + 267  # one of the longest strips, and another that ends within a block


def layouts(x):
    """Copies of (channels, frames) audio, each with other strides."""
    spaced = np.zeros((len(x), 2 * x.shape[1]), x.dtype)
    spaced[:, ::2] = x
    backward = [x[:, ::-1].copy()[:, ::-1], x[::-1].copy()[::-1]]
    return [x.copy(), x.T.copy().T, spaced[:, ::2], *backward]


@each_route
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_layout_gives_the_same_bits(every_instruction_set, bands, dtype):
    for channels in (1, 2, 5):
        x = noise(channels, FRAMES).astype(dtype)
        expected = pq.Equalizer(bands, RATE, channels).process(x)
        assert_close(expected, by_scipy(bands, x), 1e-7 if dtype is np.float32 else 1e-9)
        blank = layouts(np.zeros_like(x))
        for source, other in zip(layouts(x), blank[1:] + blank[:1], strict=True):
            for sink in (other, source):
                pq.Equalizer(bands, RATE, channels).process(source, out=sink)
                np.testing.assert_array_equal(sink, expected)


@each_route
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("channels", [1, 2, 4])
def test_nan_at_any_frame_is_counted_and_silenced(every_instruction_set, bands, dtype, channels):
    clean = noise(channels, FRAMES).astype(dtype)
    frames = np.unique(np.r_[0:FRAMES:13, 2079, 2080, 4159, 4160, FRAMES - 1])
    clean[frames % channels, frames] = 0
    bad = clean.copy()
    bad[frames % channels, frames] = np.resize([np.nan, np.inf, -np.inf], len(frames))
    expected = pq.Equalizer(bands, RATE, channels).process(clean)
    for x in layouts(bad):
        eq = pq.Equalizer(bands, RATE, channels)
        with pytest.warns(RuntimeWarning, match="NaN"):
            np.testing.assert_array_equal(eq.process(x), expected)
        assert eq.nonfinite_samples == np.count_nonzero(~np.isfinite(bad))


@pytest.mark.parametrize("frame", [0, 31, 32, 519, 520, 4159, 4160, 4415, 4416, FRAMES - 1])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_one_bad_sample_is_found_in_any_segment(every_instruction_set, frame, value):
    """A section without poles multiplies its state by zero, which must not hide the sample."""
    bands, x = [pq.Gain(-3), *random_peaks(2)], noise(1, FRAMES)
    x[0, frame] = 0
    eq, expected = pq.Equalizer(bands, RATE, 1), by_scipy(bands, x)
    x[0, frame] = value
    with pytest.warns(RuntimeWarning, match="NaN"):
        assert_close(eq.process(x), expected)
    assert eq.nonfinite_samples == 1


@pytest.mark.parametrize("bands", [[pq.Gain(40), *random_peaks(n)] for n in (0, 2, 9)])
@pytest.mark.parametrize("channels", [1, 2])
def test_an_overflow_that_was_already_written_is_taken_back(every_instruction_set, bands, channels):
    x, eq = noise(channels, FRAMES), pq.Equalizer(bands, RATE, channels)
    before = by_scipy(bands, x[:, :1496])
    x[0, 1500] = 1e308
    with pytest.warns(RuntimeWarning, match="NaN"):
        eq.process(x, out=x)
    assert np.isfinite(x).all()
    assert_close(x[:, :1496], before)


@each_route
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_a_call_can_end_at_any_frame(every_instruction_set, bands, channels):
    """Nothing is written past the end, and the next call goes on from there."""
    sizes = [*range(255, 265), 2079, 2081, 2080 + 257, 4159, 4161]
    x, eq, start = noise(channels, sum(sizes)), pq.Equalizer(bands, RATE, channels), 0
    y = np.full_like(x, 7)
    for end in np.cumsum(sizes):
        eq.process(x[:, start:end], out=y[:, start:end])
        assert (y[:, end:] == 7).all()
        start = end
    assert_close(y, by_scipy(bands, x))
