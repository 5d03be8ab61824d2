"""`peakeq fit` on recordings."""

import numpy as np
import pytest
import soundfile
from responses import gain_db
from scipy import signal

import peakeq as pq

COLOUR = [pq.Peak(1500, -7, 1.5), pq.LowShelf(200, 5)]
FREQS = np.geomspace(100, 16_000, 300)


def noise(seconds, rate=48_000, seed=0, slope=0.0):
    """With a power that goes as f^slope."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(int(seconds * rate)))
    x = np.fft.irfft(spectrum * np.maximum(np.arange(len(spectrum)), 10 * seconds) ** (slope / 2))
    return 0.05 * x / x.std()


def coloured(x, rate=48_000, bands=COLOUR):
    return signal.sosfilt(np.vstack([band.sos(rate) for band in bands]), x)


def save(name, x, rate=48_000, subtype="PCM_24"):
    soundfile.write(name, x.T, rate, subtype)


def left_over(bands, freqs=FREQS, rate=48_000):
    return np.std(gain_db([*COLOUR, *bands], freqs, rate))


@pytest.mark.parametrize("slope", [0, -1, -2], ids=["white", "pink", "brown"])
def test_coloured_noise_is_matched_back_to_other_noise(fitted, slope):
    save("a.wav", coloured(noise(20, slope=slope)))
    save("b.wav", 0.1 * noise(20, seed=1, slope=slope))
    assert left_over(fitted("a.wav --target b.wav")[1], np.geomspace(100, 20_000, 300)) < 0.25


def test_sides_may_differ_in_length_rate_channels_and_format(fitted):
    left = coloured(noise(12, 44_100), 44_100)
    save("a.flac", np.array([left, -left]), 44_100)  # whose sum is silent
    soundfile.write("b.recording", noise(7, 96_000, seed=1), 96_000, format="AIFF")
    bands = fitted("a.flac --target b.recording")[1]
    assert left_over(bands, rate=44_100) < 0.3


@pytest.mark.parametrize("hiss", [0, 3e-4])
def test_pauses_and_an_offset_do_not_count(fitted, hiss):
    sound, pause = coloured(noise(4, slope=-1)), np.zeros(20 * 48_000)
    x = np.concatenate([pause, sound, pause])
    save("a.wav", x + hiss * np.random.default_rng(2).standard_normal(len(x)) + 0.1)
    save("b.wav", noise(4, slope=-1))
    assert left_over(fitted("a.wav --target b.wav")[1]) < 0.1


@pytest.mark.parametrize("limited", ["a.wav", "b.wav"])
@pytest.mark.parametrize("floor", [0, 3e-4])
def test_ranges_in_which_either_has_no_signal_are_left_alone(fitted, limited, floor):
    sides = {"a.wav": coloured(noise(8)), "b.wav": noise(8)}
    telephone = signal.butter(10, [300, 4000], "bandpass", fs=48_000, output="sos")
    hiss = floor * np.random.default_rng(3).standard_normal(8 * 48_000)
    sides[limited] = signal.sosfilt(telephone, sides[limited]) + hiss
    for name, x in sides.items():
        save(name, x)
    bands = fitted("a.wav --target b.wav")[1]
    assert left_over(bands, np.geomspace(400, 3200, 100)) < 0.2
    assert abs(gain_db(bands, [20, 50, 100, 180, 7000, 10_000, 20_000])).max() < 0.5


def test_nothing_is_corrected_above_the_slower_sides_nyquist(fitted):
    save("a.wav", coloured(noise(8)))
    save("b.wav", signal.resample_poly(noise(8), 1, 3), 16_000)
    bands = fitted("a.wav --target b.wav")[1]
    assert left_over(bands, np.geomspace(100, 6000, 100)) < 0.1
    assert abs(gain_db(bands, np.geomspace(7000, 23_000, 50))).max() < 1.5


def test_hiss_heard_in_the_pauses_is_not_taken_for_signal(fitted):
    dull = coloured(noise(4), bands=[pq.LowPass(2000, order=2)])
    x = np.concatenate([dull, np.zeros(4 * 48_000)])
    save("a.wav", x + 5e-4 * np.random.default_rng(2).standard_normal(len(x)))
    save("b.wav", noise(4))
    assert abs(gain_db(fitted("a.wav --target b.wav")[1], [14_000, 20_000])).max() < 1.5


@pytest.mark.parametrize(("slope", "name"), [(0, "white"), (-1, "pink")])
def test_against_a_curve_the_nearer_noise_is_flat_and_is_named(fitted, slope, name):
    save("a.wav", coloured(noise(10, slope=slope)))
    _, bands, said = fitted("a.wav")
    assert left_over(bands) < 0.3
    assert f"{name} noise was taken as flat" in said


def test_noise_can_be_chosen(fitted):
    save("a.wav", noise(10))
    _, bands, said = fitted("a.wav --noise pink --max-boost 20")
    assert np.diff(gain_db(bands, [200, 2000])) == pytest.approx(-10, abs=0.7)
    assert "taken as flat" not in said


def test_a_curve_can_be_matched_to_a_recording(fitted):
    np.savetxt("flat.txt", [[10, 80], [24_000, 80]])
    save("b.wav", coloured(noise(10, slope=-1)))
    bands = fitted("flat.txt --target b.wav")[1]
    assert np.std(gain_db(bands, FREQS) - gain_db(COLOUR, FREQS)) < 0.3


def test_an_impulse_response_is_a_measurement(fitted):
    save("ir.wav", 0.3 * coloured(signal.unit_impulse(4800)))
    assert left_over(fitted("ir.wav --max-boost 12")[1]) < 0.1


def test_sides_with_no_range_in_common_are_refused(command):
    save("a.wav", coloured(noise(2), bands=[pq.LowPass(200, order=12)]))
    save("b.wav", coloured(noise(2), bands=[pq.HighPass(5000, order=12)]))
    status, _, err = command("a.wav --target b.wav")
    assert status == 1
    assert "the range is empty: the measurement has a signal from" in err


def test_a_recording_matches_itself_with_no_band(fitted):
    save("a.wav", coloured(noise(1)))
    assert fitted("a.wav --target a.wav")[:2] == (0, [])


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        (np.zeros(20_000), "a.wav: the recording is silent"),
        (np.zeros(0), "a.wav: the recording is empty"),
        (np.array([0.1, np.nan] * 100), "a.wav: the recording has NaN"),
        (np.sin(np.arange(96_000) * 0.2), "a.wav: the recording is one tone"),
    ],
)
def test_a_recording_that_says_nothing_is_refused(command, audio, cause):
    save("a.wav", audio, subtype="FLOAT")
    status, _, err = command("a.wav")
    assert status == 1
    assert cause in err
