"""The bands' magnitude, with no phase shift."""

import tempfile
import tracemalloc

import numpy as np
import pytest
import scipy.fft
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import assert_close, db, noise

import peakeq as pq
from peakeq._arrays.zero_phase import ZeroPhase

LONG = 140_000  # more than is done in one FFT


def chain(rate):
    bell = pq.Shaping.bell(rate / 8, rate / 5)
    return [pq.HighPass(40), pq.FlatTop(700, 6, 1), pq.Notch(1500, 4), pq.Bode(bell, -9)]


def magnitude(band, rate, size):
    """At the bins of a real FFT."""
    return np.prod(
        [
            abs(scipy.fft.rfft(row[:3], size) / scipy.fft.rfft(row[3:], size))
            for row in band.sos(rate)
        ],
        axis=0,
    )


def by_fft(bands, x, rate, size=1 << 16):
    """(channels, frames) audio through one band after another, with a great deal of padding."""
    spectra = scipy.fft.rfft(x, size)
    for band in bands:
        gain = magnitude(band, rate, size)
        if band.channels in ("mid", "side"):
            weights = np.array([1, 1 if band.channels == "mid" else -1])
            spectra += np.outer(weights, (gain - 1) * (weights @ spectra) / 2)
        else:
            spectra[list(band.channels or range(len(x)))] *= gain
    return scipy.fft.irfft(spectra, size)[:, : x.shape[1]]


def impulse(frames, place=0):
    return scipy.signal.unit_impulse(frames, place)


def streamed(bands, x, rate, piece=10_007):
    pieces = np.split(x.T, range(piece, x.shape[1], piece))
    return np.concatenate(list(ZeroPhase(bands, rate, len(x)).stream(pieces))).T


@pytest.mark.parametrize("rate", [8000, 44_100, 96_000])
def test_the_response_is_the_magnitude_with_no_phase(rate):
    y = pq.apply(impulse(3 * rate, rate), chain(rate), rate, zero_phase=True)
    response = scipy.fft.rfft(np.roll(y, -rate))
    expected = np.prod([magnitude(band, rate, len(y)) for band in chain(rate)], axis=0)
    heard = expected > 10 ** (-30 / 20)
    assert np.abs(db(response[heard] / expected[heard])).max() < 0.05
    assert np.abs(np.angle(response[heard])).max() < 0.001


@pytest.mark.parametrize("rate", [32_000, 44_100])
@pytest.mark.parametrize(
    "band",
    [
        pq.Gain(-7),
        pq.LowShelf(900, 9),
        pq.LowPass(3000, order=8),
        pq.AllPass(1000, 2),
        pq.Peak(14_000, 9, 1, mapping="matched"),
        pq.HighShelf(12_000, -9, mapping="precise"),
        pq.Bode(pq.Shaping.bell(2000, 6000, 12, 8, "ellip"), -5),
        pq.Sections([[0, -1, 3, 1, -1.2, 0.5], [1, 0, 0, 1, 0.4, 0]]),
        pq.Peak(500, 6, 1, channels=[0, 4]),
    ],
    ids=lambda band: type(band).__name__,
)
def test_every_kind_of_still_band(band, rate):
    x = noise(5, 700)
    assert_close(pq.apply(x, [band], rate, zero_phase=True), by_fft([band], x, rate))


@pytest.mark.parametrize("frames", [1, 50, 20_000, LONG])
def test_the_endless_tail_of_a_null_has_its_closed_form(frames):
    """|1 − 1/z| = 2|sin(ω/2)|, whose Fourier coefficients are 4/(π(1 − 4n²))."""
    y = pq.apply(impulse(frames), [pq.Sections([1, -1, 0, 1, 0, 0])], 8000, zero_phase=True)
    np.testing.assert_allclose(y, 4 / (np.pi * (1 - 4.0 * np.arange(frames) ** 2)), 0, 1e-13)


@pytest.mark.parametrize("frames", [300, 20_000, LONG])
@pytest.mark.parametrize("radius", [0.99, 0.9999, 0.999_999])
def test_a_ring_far_longer_than_the_signal_does_not_wrap_round(frames, radius):
    """A one-pole filter twice over has the magnitude whose coefficients are r^|n|/(1 − r²)."""
    band = pq.Sections([[1, 0, 0, 1, -radius, 0]] * 2)
    expected = radius ** np.arange(frames)[::-1] / (1 - radius**2)
    x = impulse(frames, frames - 1)
    assert_close(pq.apply(x, [band], 8000, zero_phase=True), expected, 1e-8)
    assert_close(streamed([band], x[None], 8000)[0], expected, 1e-8)


@pytest.mark.parametrize(
    "band", [pq.Peak(50, 24, 1000), pq.Notch(50, 100), pq.HighPass(1, order=1)]
)
def test_silence_round_a_clip_changes_nothing_in_it(band):
    x = noise(2000) + 0.5
    padded = pq.apply(np.pad(x, (LONG, 30_000)), [band], 44_100, zero_phase=True)
    assert_close(pq.apply(x, [band], 44_100, zero_phase=True), padded[LONG:-30_000])


@pytest.mark.parametrize(
    "places", [[None, [1], [0, 2], None], [[2], [2], [9], [0]]], ids=["some shared", "ten channels"]
)
def test_long_signals_whole_and_streamed(places):
    rate, size = 22_050, 1 << 19
    settings = [(30, 20, 15), (900, -6, 1), (5000, 12, 2000), (100, 3, 0.5)]
    bands = [pq.Peak(*each, channels=place) for each, place in zip(settings, places, strict=True)]
    x = noise(max(places[2]) + 1, LONG if places[0] is None else 50_000)
    expected = by_fft(bands, x, rate, size)
    assert_close(pq.apply(x, bands, rate, zero_phase=True, workers=2), expected, 1e-8)
    assert_close(streamed(bands, x, rate), expected, 1e-8)


@settings(max_examples=25)
@given(st.data())
def test_any_axis_of_a_batch_of_any_type(data):
    bands, rate = [pq.Peak(900, -6, 1), pq.LowShelf(600, -4, channels=[2])], 16_000
    dtype, axis = data.draw(st.sampled_from(["f4", "f8", "i2", "i4"])), data.draw(st.integers(0, 2))
    x = (9000 * noise(2, 3, data.draw(st.sampled_from([1, 2, 257, 1000])))).astype(dtype)
    moved = np.moveaxis(x, -1, axis).copy()
    moved.flags.writeable = False
    y = pq.apply(moved, bands, rate, axis, zero_phase=True)
    expected = np.array([by_fft(bands, item.astype(float), rate, 4096) for item in x])
    assert y.dtype == dtype
    error = {"f4": 1e-3, "f8": 1e-9}.get(dtype, 0.5 + 1e-9)
    np.testing.assert_allclose(y, np.moveaxis(expected, -1, axis), 0, error)


@pytest.mark.parametrize("shape", [(0,), (3, 0), (0, 50)])
def test_empty_arrays(shape):
    y = pq.apply(np.ones(shape, np.int16), chain(8000), 8000, zero_phase=True)
    assert (y.shape, y.dtype) == (shape, np.int16)


def test_an_empty_stream():
    assert list(ZeroPhase(chain(8000), 8000, 3).stream([np.empty((0, 3))])) == []


def test_channels_without_bands_are_untouched():
    x = noise(4, 500)
    y = pq.apply(x, [pq.Notch(900, 1, channels=[1])], 8000, zero_phase=True)
    np.testing.assert_array_equal(y[[0, 2, 3]], x[[0, 2, 3]])
    np.testing.assert_array_equal(pq.apply(x, [pq.AllPass(50, 9)], 8000, zero_phase=True), x)


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_settled_holds_both_ends_for_ever(rate):
    bands = [pq.HighPass(200, channels=[0]), pq.LowShelf(300, 9, channels=[0, 2])]
    x, edge = noise(3, 400) + np.linspace(-2, 3, 400), 20_000
    expected = by_fft(bands, np.pad(x, [(0, 0), (edge, edge)], "edge"), rate)[:, edge:-edge]
    assert_close(pq.apply(x, bands, rate, zero_phase=True, settled=True), expected)
    constant = pq.apply(np.full(99, 0.3), chain(rate), rate, zero_phase=True, settled=True)
    assert np.abs(constant).max() < 1e-9


def test_what_has_no_zero_phase_form_is_refused_with_the_reason():
    x, bands = noise(2, 99), [pq.Gain(1), pq.Dynamic(pq.Peak(900, 0, 1), -20, -6)]
    with pytest.raises(ValueError, match=r"band 1: a Dynamic band .* moves with the audio"):
        pq.apply(x, bands, 8000, zero_phase=True)
    with pytest.raises(ValueError, match="sidechain is for Dynamic bands"):
        pq.apply(x, bands[:1], 8000, zero_phase=True, sidechain=x)
    with pytest.raises(ValueError, match=r"band 0: Gain channels"):
        pq.apply(x, [pq.Gain(1, channels=[2])], 8000, zero_phase=True)


@pytest.mark.parametrize("frames", [99, LONG])
def test_nonfinite_audio_is_refused_whole_and_is_silence_in_a_stream(frames):
    x, bands = noise(2, frames), [pq.Notch(900, 1)]
    x[1, 57] = np.nan
    with pytest.raises(ValueError, match=r"nan at index \(1, 57\)"):
        pq.apply(x, bands, 8000, zero_phase=True)
    stream = ZeroPhase(bands, 8000, 2)
    y = np.concatenate(list(stream.stream([x.T]))).T
    assert stream.nonfinite_samples == 1
    assert_close(y, pq.apply(np.nan_to_num(x), bands, 8000, zero_phase=True))


@pytest.mark.parametrize("band", [pq.Peak(900, 6, 1), pq.Notch(50, 30)], ids=["one pass", "two"])
def test_a_streams_memory_does_not_grow_with_its_length(band):
    piece = noise(1 << 16, 1)

    def peak_memory(count):
        zero_phase = ZeroPhase([band], 44_100, 1)
        tracemalloc.start()
        try:
            frames = sum(map(len, zero_phase.stream([piece] * count)))
            assert frames == count * len(piece)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_memory(40) < peak_memory(8) + 4 * piece.nbytes


def test_no_room_for_the_temporary_copy_names_the_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(OSError, match=r"temporary copy .*TMPDIR.*gone"):
        streamed([pq.Notch(50, 30)], noise(2, LONG), 44_100)


@pytest.mark.parametrize("rate", [44_100, 96_000])
@pytest.mark.parametrize("sliders", [10, 31])
def test_a_graphic_band(rate, sliders):
    band = pq.Graphic(6 * noise(sliders))
    x = noise(3, 5000)
    y = pq.apply(x, [band], rate, zero_phase=True)
    assert_close(y, by_fft([band], x, rate, 1 << 18), 1e-8)


@pytest.mark.parametrize(("rate", "frames"), [(16_000, 900), (44_100, LONG)])
def test_mid_and_side_among_left_and_right_in_their_order(rate, frames):
    bands = [
        pq.Peak(500, 9, 1, channels=[0]),
        pq.HighShelf(900, -9, channels="side"),
        pq.Peak(60, 12, 10, channels="mid"),
        pq.LowShelf(400, 5, channels=[1]),
        pq.HighPass(300),
    ]
    x = noise(2, frames)
    expected = by_fft(bands, x, rate, 1 << 19)
    assert_close(pq.apply([x, -x], bands, rate, zero_phase=True), np.array([expected, -expected]))
    assert_close(streamed(bands, x, rate), expected)
    with pytest.raises(ValueError, match=r"band 1: .*needs stereo"):
        pq.apply(noise(3, 99), bands, rate, zero_phase=True)
