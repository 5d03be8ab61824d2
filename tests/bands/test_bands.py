"""The ordinary bands: their responses, and their behaviour as values."""

import dataclasses
import pickle
import shutil
import subprocess

import numpy as np
import pytest
import scipy.signal
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from signals import RATE, SPEECH, db, gain_db, needs_speech

import peakeq as pq

rates = st.sampled_from([8000, 44_100, 48_000, 96_000.5, 384_000])
shares = st.floats(4e-4, 0.42)  # of the sample rate
gains = st.floats(-30, 30)
qs = st.floats(0.1, 50)

SOX_EFFECTS = [
    (pq.Peak(1000, 6, 2), "equalizer 1000 2q 6"),
    (pq.Peak(9000, -9, octaves=1.5), "equalizer 9000 1.5o -9"),
    (pq.LowShelf(200, 6, 0.9), "bass 6 200 0.9q"),
    (pq.LowShelf(200, -8, slope=0.6), "bass -8 200 0.6s"),
    (pq.HighShelf(4000, 5, 0.5), "treble 5 4000 0.5q"),
    (pq.HighShelf(4000, -7, slope=1), "treble -7 4000 1s"),
    (pq.LowPass(2000, 3), "lowpass 2000 3q"),
    (pq.LowPass(2000), "lowpass 2000"),
    (pq.HighPass(300, 1.5), "highpass 300 1.5q"),
    (pq.HighPass(300), "highpass 300"),
    (pq.BandPass(800, 2), "bandpass 800 2q"),
    (pq.BandPass(800, octaves=2), "bandpass 800 2o"),
    (pq.Notch(500, 4), "bandreject 500 4q"),
    (pq.AllPass(700, 0.8), "allpass 700 0.8q"),
    (pq.Gain(-4.5), "gain -4.5"),
    (pq.Sections([0.5, 0.2, 0.1, 2, -0.4, 0.3]), "biquad 0.5 0.2 0.1 2 -0.4 0.3"),
]


@needs_speech
@pytest.mark.skipif(not shutil.which("sox"), reason="needs the sox program")
@pytest.mark.parametrize(("band", "effect"), SOX_EFFECTS, ids=[e for _, e in SOX_EFFECTS])
@pytest.mark.filterwarnings("ignore:a Peak of octaves=1.5 at 9 kHz is much wider")
def test_band_agrees_with_sox_on_speech(band, effect, rate):
    speech, _ = soundfile.read(SPEECH)  # which SoX too takes to be at this rate
    command = ["sox", "-r", str(rate), SPEECH, "-t", "f64", "-", "vol", "0.25", *effect.split()]
    theirs = np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout)
    # SoX carries samples between effects as 32-bit integers.
    assert np.abs(pq.apply(speech / 4, [band], rate) - theirs).max() <= 2.0**-30


@given(rates, shares, gains, qs)
def test_peak_has_its_gain_and_half_gain_points(rate, share, gain, q):
    freq = share * rate
    ratios = np.hypot(1, 0.5 / q) + np.array([-0.5, 0.5]) / q
    edges = rate / np.pi * np.arctan(ratios * np.tan(np.pi * freq / rate))
    measured = gain_db(pq.Peak(freq, gain, q).sos(rate), [freq, *edges], rate)
    assert measured == pytest.approx([gain, gain / 2, gain / 2], abs=1e-6)


@given(rates, shares, gains, st.floats(0.3, 3))
def test_shelves_have_half_their_gain_at_freq(rate, share, gain, q):
    freq = share * rate
    points = [0, freq, rate / 2]
    low, high = (
        gain_db(kind(freq, gain, q).sos(rate), points, rate) for kind in (pq.LowShelf, pq.HighShelf)
    )
    assert low == pytest.approx([gain, gain / 2, 0], abs=1e-6)
    assert high == pytest.approx([0, gain / 2, gain], abs=1e-6)


@pytest.mark.parametrize("order", range(1, 17))
@pytest.mark.parametrize(("kind", "name"), [(pq.LowPass, "lowpass"), (pq.HighPass, "highpass")])
def test_passes_are_butterworth(kind, name, order, rate):
    grid = np.geomspace(20, 0.48 * rate, 200)
    zpk = scipy.signal.butter(order, 900, name, fs=rate, output="zpk")
    ours = pq.Equalizer([kind(900, order=order)], rate).response(grid)
    assert ours == pytest.approx(scipy.signal.freqz_zpk(*zpk, grid, fs=rate)[1], rel=1e-9)


def test_response_keeps_its_digits_far_into_a_stop_band(rate):
    ratio = np.tan(np.pi * 1e-3 / rate) / np.tan(np.pi * 100 / rate)
    response = pq.Equalizer([pq.HighPass(100)], rate).response(1e-3)
    assert db(response) == pytest.approx(db(ratio**2), abs=1e-6)


@pytest.mark.parametrize(
    "band", [band for band, _ in SOX_EFFECTS] + [pq.FlatTop(99, 1, 2, channels=[1])]
)
def test_band_is_a_value(band):
    again = pickle.loads(pickle.dumps(band))
    assert again == band == eval(repr(band), vars(pq))
    assert hash(again) == hash(band)
    with pytest.raises(dataclasses.FrozenInstanceError):
        band.channels = (0,)


def test_equal_settings_make_equal_bands():
    assert pq.Peak(np.float32(1000), 6, 1, channels=[1, 0, 1]) == pq.Peak(
        1e3, 6.0, 1, channels=range(2)
    )
    assert pq.LowShelf(100, 3) != pq.HighShelf(100, 3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pq.Peak(0, 6, 1), "Peak freq .* above 0 Hz, not 0"),
        (lambda: pq.Peak("1k", 6, 1), "Peak freq .* not '1k'"),
        (lambda: pq.Peak(1000, np.nan, 1), "Peak gain_db .* -120 to 120 dB, not nan"),
        (lambda: pq.Peak(1000, None, 1), "Peak gain_db"),
        (lambda: pq.Peak(1000, 1j, 1), "Peak gain_db"),
        (lambda: pq.Peak(1000, np.ones(1), 1), "Peak gain_db"),
        (lambda: pq.Gain(121), "Gain gain_db .* not 121"),
        (lambda: pq.Notch(1000, -1), "Notch q .* not -1"),
        (lambda: pq.Peak(1000, 6), "give q or octaves"),
        (lambda: pq.Peak(1000, 6, 1, octaves=1), "q or octaves, not both"),
        (lambda: pq.LowShelf(100, 24, slope=3), "slope must be below 1.89"),
        (lambda: pq.LowPass(100, order=17), "order .* 1 to 16, not 17"),
        (lambda: pq.LowPass(100, order=2.5), "whole number"),
        (lambda: pq.HighPass(100, 2, order=4), "at order 2 only"),
        (lambda: pq.FlatTop(100, 1, 1, flatness=2), "flatness .* 0 to 1"),
        (lambda: pq.FlatTop(100, 1, 1, calibrated="no"), "True or False"),
        (lambda: pq.Gain(1, channels=0), "sequence of indices"),
        (lambda: pq.Gain(1, channels=[]), "sequence of indices"),
        (lambda: pq.Gain(1, channels=[-1]), "channels .* not -1"),
        (lambda: pq.Sections([[1, 0, 0, 1, 0, 0], [1, 0, 0, 1, -2, 1]]), "row 1 is unstable"),
        (lambda: pq.Sections([1, 0, 0, 0, 0, 0]), "a0"),
        (lambda: pq.Sections([[1, 2, 3]]), r"shape \(n, 6\)"),
        (lambda: pq.Sections("abc"), "real numbers"),
        (lambda: pq.Peak(24_000, 6, 1).sos(RATE), "Nyquist frequency, 24000 Hz, not 24000"),
        (lambda: pq.Peak(0.001, 6, 1).sos(RATE), "at least 0.048 Hz"),
        (lambda: pq.Peak(23_999.9, 6, octaves=3).sos(RATE), "rounds to an unstable filter"),
        (lambda: pq.Gain(0).sos(0), "sample_rate"),
    ],
)
def test_bad_value_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
