"""Loudness, true peak and spectra of arrays."""

import math

import numpy as np
import pytest
import scipy.integrate
import scipy.signal
import soundfile as sf
from hypothesis import given, settings
from hypothesis import strategies as st
from programmes import by_ffmpeg, needs_ffmpeg, programme
from signals import RATE, db, gain_db, noise, tone

import peakeq as pq
from peakeq._measure.loudness import LoudnessMeter
from peakeq._measure.true_peak import TruePeakMeter


def levels(audio, rate, axis=None):
    return pq.spectrum(audio, rate, axis)[1]


MEASURES = pytest.mark.parametrize("measure", [pq.loudness, pq.true_peak_db, levels])


@needs_ffmpeg
@pytest.mark.parametrize(
    ("rate", "channels"), [(16_000, 1), (22_050, 2), (44_100, 6), (24_000, 5), (96_000, 2)]
)
def test_loudness_and_true_peak_are_ffmpegs(rate, channels, tmp_path):
    x = programme(rate, channels)
    sf.write(tmp_path / "x.wav", x, rate, "FLOAT")
    lufs, dbtp = by_ffmpeg(tmp_path / "x.wav")
    assert pq.loudness(x, rate, axis=0) == pytest.approx(lufs, abs=0.1)
    assert pq.true_peak_db(x, rate, axis=0) == pytest.approx(dbtp, abs=0.2)


@needs_ffmpeg
@pytest.mark.parametrize("rate", [8000, 16_000])
def test_loudness_at_a_low_rate_is_that_of_the_same_sound_at_48_khz(rate, tmp_path):
    """At these rates FFmpeg's own K filter strays from the standard's, by 0.43 and 0.14 dB."""
    sf.write(tmp_path / "x.wav", 0.3 * tone(3000, RATE), RATE, "FLOAT")
    lufs, _ = by_ffmpeg(tmp_path / "x.wav")
    assert pq.loudness(0.3 * tone(3000, rate, rate), rate) == pytest.approx(lufs, abs=0.03)


@pytest.mark.parametrize("rate", [8000, 11_025, 16_000, 44_100, 48_000, 96_000, 192_000])
def test_full_scale_sine_is_the_standards_3_01_below(rate, every_instruction_set):
    assert pq.loudness(tone(997, rate, rate), rate) == pytest.approx(-3.01, abs=0.02)


@pytest.mark.parametrize(
    "weights",
    [
        (1, 1),
        (1, 1, 1, 1.41, 1.41),
        (1, 1, 1, 0, 1.41, 1.41),
        (1, 1, 1, 0, 1, 1, 1.41, 1.41),
        (1,) * 9,
    ],
)
def test_channels_have_the_standards_weights(weights):
    clips = np.eye(len(weights))[:, :, None] * tone(997, RATE // 2)
    np.testing.assert_allclose(2 * 10 ** (pq.loudness(clips, RATE) / 10), weights, rtol=0.005)


@pytest.mark.parametrize(("quiet_db", "counts"), [(-12.5, True), (-13.5, False)])
def test_relative_gate_is_10_lu_below_the_mean(quiet_db, counts):
    """Two equal halves, so the gate is about 12.8 dB below the louder."""
    rate = 8000
    x = tone(997, 60 * rate, rate) * np.repeat([1, 10 ** (quiet_db / 20)], 30 * rate)
    mean = (1 + 10 ** (quiet_db / 10)) / 2 if counts else 1
    assert pq.loudness(x, rate) == pytest.approx(10 * math.log10(mean / 2), abs=0.05)


def test_absolute_gate_is_at_minus_70():
    x = math.sqrt(2) * tone(997, RATE)
    assert pq.loudness(x * 10 ** (-69.9 / 20), RATE) == pytest.approx(-69.9, abs=0.01)
    assert pq.loudness(x * 10 ** (-70.1 / 20), RATE) == -math.inf


def test_gain_to_a_loudness_allows_for_what_it_lifts_over_the_gate():
    x = tone(997, 4 * RATE) * np.repeat([10 ** (-64 / 20), 10 ** (-70 / 20)], 2 * RATE)
    meter = LoudnessMeter(RATE, ("FC",))
    meter.add(x[:, None])
    assert pq.loudness(x * 10 ** (meter.gain_db_to(-20) / 20), RATE) == pytest.approx(-20)


@pytest.mark.parametrize("rate", [16_000, 44_100, 192_000])
def test_true_peak_of_a_sine_that_is_sampled_off_its_crests(rate):
    x = np.sin(np.pi / 2 * np.arange(rate // 10) + np.pi / 4)
    assert db(x.max()) == pytest.approx(-3.01, abs=0.01)
    assert pq.true_peak_db(x, rate) == pytest.approx(0, abs=0.2)


@given(st.floats(0, 0.38), st.floats(0, 1), st.integers(-200, 200), st.integers(0, 2))
def test_true_peak_finds_a_burst_wherever_it_lies(cycles, fraction, offset, channel):
    """It lies about where one block ends, and its crest is 1 by construction."""
    t = np.arange(22_500) - (2**16 // 3 + offset + fraction)
    x = 0.3 * noise(3, len(t))
    x[channel] = -np.cos(2 * np.pi * cycles * t) * np.exp(-((t / 20) ** 2))
    shortfall_db = db(np.cos(np.pi * cycles / 8))
    assert shortfall_db - 0.01 < pq.true_peak_db(x, RATE) < 0.01


def test_true_peak_is_not_misled_by_a_higher_sample_elsewhere():
    """The crest of 1 lies a quarter of a sample off, where half-sample points reach only 0.84."""
    t = np.arange(-300, 300)
    burst = np.cos(2 * np.pi * 0.37 * (t - 0.25)) * np.exp(-((t / 3.5) ** 2))
    ideal = db(abs(scipy.signal.resample(burst, 64 * len(t))).max())
    decoy = 0.95 * np.exp(-((t / 20) ** 2))
    assert pq.true_peak_db(np.concatenate([decoy, burst]), RATE) == pytest.approx(ideal, abs=0.15)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
@pytest.mark.parametrize("place", [0, 500, 998])
def test_two_equal_samples_peak_at_4_over_pi(place, scale):
    x = np.zeros(1000)
    x[place : place + 2] = scale
    assert pq.true_peak_db(x, RATE) == pytest.approx(db(scale * 4 / np.pi), abs=0.1)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 4000), max_size=12), st.integers(0, 3990))
def test_meters_do_not_depend_on_the_blocks(cuts, place):
    x = 0.1 * noise(4000, 2)
    x[place : place + 4, 1] = 0.95, 0.95, -0.95, -0.95
    meters = LoudnessMeter(8000, ("FL", "FR")), TruePeakMeter(2), TruePeakMeter(2, floor=1.0)
    for block in np.split(x, sorted(cuts)):
        for meter in meters:
            meter.add(block)
    assert meters[0].lufs() == pytest.approx(pq.loudness(x, 8000, 0), abs=1e-9)
    assert meters[1].dbtp() == pytest.approx(pq.true_peak_db(x, 8000, 0), abs=1e-4)
    assert meters[2].dbtp() == pytest.approx(pq.true_peak_db(x, 8000, 0), abs=1e-4)


@pytest.mark.parametrize("rate", [16_000, 44_100, 96_000])
def test_difference_of_two_spectra_is_the_response(rate):
    bands = [pq.HighPass(30), pq.LowShelf(150, 5), pq.Peak(1000, -6, 1), pq.HighShelf(4000, 4)]
    sos, x = np.vstack([band.sos(rate) for band in bands]), noise(6 * rate)
    freqs, (before, after) = pq.spectrum([[x], [scipy.signal.sosfilt(sos, x)]], rate)
    assert abs(after - before - gain_db(sos, freqs, rate))[freqs > 50].max() < 0.3


@pytest.mark.parametrize(("rate", "seconds"), [(8000, 4), (44_100, 0.2), (96_000, 1)])
def test_white_noise_has_its_variance_spread_over_the_band(rate, seconds):
    freqs, levels_db = pq.spectrum(noise(2, int(rate * seconds)), rate, smoothing=1)
    assert (freqs[0], 1000 in freqs) == (15.625, True)
    assert 0.99 * rate / 2 < freqs[-1] <= rate / 2
    np.testing.assert_allclose(levels_db[freqs > rate / 8], db(2 / 3 / rate) / 2, atol=0.3)


@pytest.mark.parametrize("smoothing", [0, 1 / 6])
@pytest.mark.parametrize("freq", [100, 1003, 9001])
def test_spectrum_of_a_tone_holds_its_power_and_not_its_pauses(freq, smoothing):
    x = np.pad(tone(freq, 8 * RATE), (0, 8 * RATE))
    freqs, levels_db = pq.spectrum(x, RATE, smoothing=smoothing)
    assert freqs[levels_db.argmax()] == pytest.approx(freq, rel=0.02)
    power = scipy.integrate.trapezoid(10 ** (levels_db / 10), freqs)
    assert power == pytest.approx(0.5, rel=0.03)


@MEASURES
def test_batch_gives_a_result_for_each_clip(measure):
    batch = noise(2, 3, 2, 4000) * np.linspace(0.1, 0.6, 6).reshape(2, 3, 1, 1)
    each = [[measure(clip, 8000) for clip in row] for row in batch]
    np.testing.assert_array_equal(measure(batch, 8000), each)
    np.testing.assert_allclose(measure(np.moveaxis(batch, -1, 1), 8000, axis=1), each)
    assert measure(batch[:0], 8000).shape[:2] == (0, 3)


@MEASURES
@pytest.mark.parametrize(("dtype", "scale"), [("f4", 1), (">f8", 1), ("i2", 2**15), ("i4", 2**31)])
def test_every_sample_type_has_full_scale_at_0_db(measure, dtype, scale):
    x = np.round(noise(2, 4000) * 32_767) / 32_768
    np.testing.assert_allclose(measure((x * scale).astype(dtype), 8000), measure(x, 8000), 0, 1e-4)


@MEASURES
def test_silence_is_minus_infinity_and_bad_audio_is_named(measure):
    x = np.zeros((2, RATE))
    assert np.all(measure(x, RATE) == -math.inf)
    with pytest.raises(ValueError, match="axis=0"):
        measure(x.T, RATE)
    with pytest.raises(ValueError, match="sample_rate"):
        measure(x, 0)
    for value in np.nan, -np.inf:
        x[1, -1] = value
        with pytest.raises(ValueError, match=rf"{value} at index \(1, {RATE - 1}\)"):
            measure(x, RATE)


def test_loudness_needs_one_gating_block_and_a_power_that_fits():
    assert type(pq.loudness(noise(3200), 8000)) is float
    for frames in 0, 3199:
        with pytest.raises(ValueError, match="too short to gate"):
            pq.loudness(noise(frames), 8000)
    with pytest.raises(ValueError, match="overflows"):
        pq.loudness(1e200 * noise(3200), 8000)
