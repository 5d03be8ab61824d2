"""What `correct` makes of speakers, rooms and headphones."""

import logging
import re

import numpy as np
import pytest
import soundfile
import speakers
from responses import gain_db
from scipy import signal
from speakers import SPEAKERS, bell, butter

import peakeq as pq

FREQS = np.geomspace(20, 20_000, 480)
FAULTS = [pq.Peak(120, 6, 2), pq.Peak(1000, -4, 1)]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def curve(*filters, level=80):
    sos = np.vstack([each(48_000) for each in filters])
    return FREQS, level + 20 * np.log10(abs(signal.sosfreqz(sos, FREQS, fs=48_000)[1]))


def correction(measured, freqs, rate=48_000, **options):
    return gain_db(pq.correct(measured, rate, **options)[1:], freqs, rate)


def everywhere(rate):
    return np.append(0, np.geomspace(1, 0.499 * rate, 600))


@pytest.mark.parametrize(
    ("name", "seats", "rate"),
    [
        ("sealed", 0, 44_100),
        ("subwoofer", 0, 48_000),
        ("tweeter", 0, 96_000),
        ("capacitor", 0, 44_100),
        ("laptop", 0, 48_000),
        ("bookshelf", 3, 44_100),
    ],
)
def test_curves_impulses_and_sweeps_agree_and_keep_to_the_speakers_range(name, seats, rate):
    (low, high), filters = SPEAKERS[name]
    impulses = [speakers.seat(filters, rate, seed) for seed in range(seats)]
    impulses = impulses or [speakers.response(filters, rate)]
    files = [speakers.three_forms(f"seat{i}", each, rate) for i, each in enumerate(impulses)]
    freqs = everywhere(rate)
    gains = np.array([correction(form, freqs, rate) for form in zip(*files, strict=True)])
    assert np.ptp(gains, axis=0).max() < 1
    assert abs(gains[:, (freqs < low / 2) | (freqs > 2 * high)]).max() < 1
    assert gains.min(axis=1).max() < -2  # each has a resonance to cut


def test_a_roll_off_is_left_alone_and_the_range_is_named(fitted):
    np.savetxt("m.txt", np.transpose(curve(butter(4, 70, "high"), bell(1000, 4, 2))))
    _, bands, said = fitted("m.txt")
    assert abs(gain_db(bands, np.linspace(0, 70, 71))).max() < 0.3
    assert gain_db(bands, [1000]) == pytest.approx(-4, abs=0.3)
    low = re.search(r"the speaker works from (\d+) to 20000 Hz", said)[1]
    assert int(low) == pytest.approx(70, rel=0.1)
    assert "the target was flat; headphones need a --target" in said
    assert "error" not in said


def test_a_range_that_is_given_is_corrected_and_no_more(fitted):
    np.savetxt("m.txt", np.transpose(curve(butter(4, 70, "high"))))
    _, bands, said = fitted("m.txt --freq-range 25-400")
    assert gain_db(bands, [30, 45]) == pytest.approx([6, 6], abs=0.5)
    assert abs(gain_db(bands, [0, 1, 5, 10, 12.5, 800, 5000])).max() < 1
    assert "--freq-range reaches past the speaker" in said


def test_noise_below_a_drivers_range_is_not_the_driver():
    _, level = curve(*SPEAKERS["tweeter"][1])
    rumble = 50 + 28 * np.exp(-(np.log2(FREQS / 30) ** 2))
    gains = correction((FREQS, np.maximum(level, rumble)), FREQS)
    assert abs(gains[FREQS < 1000]).max() < 0.5


def test_a_target_is_followed_down_its_crossover():
    measured = curve(butter(4, 150, "low"))
    target = curve(butter(4, 80, "low"), level=0)
    freqs = np.array([30, 80, 110, 140])
    wanted = np.interp(freqs, FREQS, target[1] - measured[1] + 80)
    gains = correction(measured, [*freqs, 1000], target=target)
    assert gains == pytest.approx([*wanted, 0], abs=1)


def test_headphones_get_their_bass():
    ear = bell(3000, 11, 1)
    gains = correction(curve(butter(2, 28, "high"), ear), [20, 28, 1000], target=curve(ear))
    assert gains == pytest.approx([6, 3, 0], abs=1)


def test_above_10_khz_only_the_broad_level_is_followed():
    peaks = bell(8000, 8, 4), bell(13_500, 9, 5), bell(17_000, 7, 5)
    measured = curve(*peaks)
    bands = pq.correct(measured, 48_000)[1:]
    treble = np.geomspace(11_000, 19_000, 50)
    gains = gain_db(bands, treble)
    line = np.polyval(np.polyfit(np.log(treble), gains, 1), np.log(treble))
    assert abs(gains - line).max() < 0.7
    assert gains.mean() == pytest.approx(80 - np.interp(treble, *measured).mean(), abs=1)
    assert gain_db(bands, [8000]) < -6
    assert all(band.q <= 1 for band in bands if band.freq > 10_000)
    assert correction(measured, [13_500], smoothing=1 / 24) < -7  # unless detail is asked for


@pytest.mark.parametrize("form", ["causal", "zero phase", "REW's text"])
def test_an_impulse_is_white_however_it_is_tilted(form):
    impulse = speakers.response([pq.LowShelf(300, 6).sos, pq.HighShelf(3000, -9).sos], 48_000)
    if form == "zero phase":
        impulse = np.fft.irfft(abs(np.fft.rfft(impulse)))
    name = "ir.wav"
    soundfile.write(name, impulse, 48_000, "FLOAT")
    if form == "REW's text":
        name = "ir.txt"
        heading = "* Impulse Response data saved by REW V5.31\n0 // Peak index\n"
        heading += "2.0833333333333333E-5 // Sample interval (seconds)\n* Data start"
        np.savetxt(name, impulse[:4096], header=heading, comments="")
    gains = correction(name, [50, 1000, 12_000], max_boost_db=12)
    assert np.diff(gains) == pytest.approx([6, 9], abs=0.4)


def test_a_noise_that_is_given_for_an_impulse_is_obeyed_with_a_warning():
    soundfile.write("ir.wav", signal.unit_impulse(100), 48_000)
    with pytest.warns(UserWarning, match="seems to be an impulse response, which is white"):
        gains = correction("ir.wav", [2000, 8000], noise="pink", bands=3)
    assert np.diff(gains) == pytest.approx(-6, abs=1)


@pytest.mark.parametrize(("target", "limit"), [(None, 6), ("noise.wav", 12)])
def test_only_two_recordings_may_be_boosted_by_12_db(target, limit):
    noise = 0.1 * np.random.default_rng(0).standard_normal(96_000)
    soundfile.write("noise.wav", noise, 48_000)
    soundfile.write("dip.wav", signal.sosfilt(bell(2000, -16, 1)(48_000), noise), 48_000)
    assert limit - 1 < correction("dip.wav", FREQS, target=target, bands=3).max() < limit + 0.01


def test_seats_are_aligned_and_their_powers_averaged():
    seats = [curve(bell(100, 9, 2), level=95), curve(bell(100, -20, 2), level=60)]
    expected = -10 * np.log10((10**0.9 + 10**-2) / 2)
    assert correction(seats, [100, 2000]) == pytest.approx([expected, 0], abs=0.3)
    assert pq.correct(seats[::-1], 48_000, bands=2) == pq.correct(seats, 48_000, bands=2)


def test_the_command_averages_targets_too_and_is_the_function(fitted):
    for name, gain, level in (("m.txt", 0, 80), ("a.txt", 5, 0), ("b.txt", -5, 30)):
        np.savetxt(name, np.transpose(curve(bell(1000, gain, 2), level=level)))
    preamp, bands, said = fitted("m.txt --target a.txt --target b.txt --amount 0.5 --bands 3")
    expected = 10 * np.log10((10**0.5 + 10**-0.5) / 2)
    assert gain_db(bands, [1000]) == pytest.approx(expected / 2, abs=0.15)
    assert "flat" not in said
    same = pq.correct("m.txt", 48_000, ["a.txt", "b.txt"], 3, amount=0.5)
    assert same == [pq.Gain(preamp), *bands]


@pytest.mark.parametrize("amount", [0, 0.4, 1])
def test_amount_scales_the_correction_and_the_preamp_follows(amount):
    faults = gain_db(FAULTS, FREQS)
    preamp, *bands = pq.correct([FREQS.tolist(), faults.tolist()], 48_000, amount=amount)
    gains = gain_db(bands, FREQS)
    assert np.ptp(gains + amount * faults) < 0.4
    assert -0.11 < preamp.gain_db + gains.max() < 0.01


def test_each_measurement_is_drawn_under_its_name_and_the_summary_is_logged(caplog):
    from matplotlib.figure import Figure

    names = ["_left $x$.txt", "right $^$.txt"]
    for name, gain in zip(names, (4, 8), strict=True):
        np.savetxt(name, np.transpose(curve(bell(200, gain, 2), level=10 * gain)))
    ax = Figure().subplots()
    with caplog.at_level(logging.INFO, "peakeq"):
        pq.correct(names, 48_000, bands=1, ax=ax)
    ax.figure.draw_without_rendering()
    peaks = {line.get_label(): max(line.get_ydata()) for line in ax.lines}
    assert [peaks[name] for name in names] == pytest.approx([4, 8], abs=0.3)
    assert [text.get_text() for text in ax.get_legend().get_texts()][4:] == names
    assert "corrected from 20 to 20000 Hz with 1 band" in caplog.text


@pytest.mark.parametrize("format", ["impulse", "linear-phase-impulse"])
def test_the_command_writes_an_impulse_at_the_measurements_rate(command, format):
    impulse = speakers.response([band.sos for band in FAULTS], 44_100)
    soundfile.write("ir.wav", impulse / 2, 44_100, "FLOAT")
    assert command(f"ir.wav -o eq.wav --format {format}")[0] == 0
    taps, rate = soundfile.read("eq.wav")
    gains = 20 * np.log10(abs(signal.freqz(taps, worN=FREQS[::8], fs=rate)[1]))
    assert rate == 44_100
    assert np.ptp(gains + gain_db(FAULTS, FREQS[::8], rate)) < 0.4


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("format", "mark"), [("wavelet", "GraphicEQ:"), ("pipewire", "ON PK")])
def test_the_command_prints_the_players_formats(command, format, mark):
    np.savetxt("m.txt", np.transpose(curve(bell(1000, 4, 2))))
    assert mark in command(f"m.txt --format {format}")[1]


@pytest.mark.parametrize(
    ("measured", "options", "error", "cause"),
    [
        ([], {}, ValueError, "measured is an empty list"),
        (None, {}, TypeError, "measured must be a path"),
        (FREQS, {}, TypeError, "must be a path or a"),
        ((FREQS, 48_000), {}, ValueError, "levels_db must be one-dimensional"),
        ([(FREQS, FREQS / 1e3), (FREQS, FREQS[1:])], {}, ValueError, "measurement 2: freqs has"),
        ("absent.txt", {}, OSError, "absent.txt"),
        (..., {"amount": 1.5}, ValueError, "amount must be"),
        (..., {"smoothing": 3}, ValueError, "smoothing must be"),
        (..., {"max_boost_db": -1}, ValueError, "max_boost_db must be"),
        (..., {"noise": "brown"}, ValueError, "noise must be"),
        (..., {"noise": "pink"}, ValueError, "noise is for a recording"),
        (..., {"column": 2}, ValueError, "column is for a curve file"),
        (..., {"ax": 3}, TypeError, "ax must be"),
        (
            [curve(butter(4, 100, "low")), curve(butter(4, 2000, "high"))],
            {},
            ValueError,
            "correct each speaker by itself",
        ),
    ],
)
def test_bad_input_is_named(measured, options, error, cause):
    with pytest.raises(error, match=cause):
        pq.correct((FREQS, 0 * FREQS) if measured is ... else measured, 48_000, **options)


@pytest.mark.parametrize("seed", range(8))
def test_any_curve_gives_bands_that_keep_their_limits(seed):
    rng = np.random.default_rng(seed)
    rate = rng.choice([16_000, 44_100, 192_000])
    freqs = np.geomspace(rng.uniform(5, 400), rng.uniform(600, 40_000), rng.integers(2, 200))
    levels = np.cumsum(rng.normal(0, 4, len(freqs)))
    preamp, *bands = pq.correct((freqs, levels), rate, bands=3, max_boost_db=4)
    gains = gain_db(bands, everywhere(rate), rate)
    assert gains.max() < min(4, -preamp.gain_db) + 0.01
    assert gains[everywhere(rate) < max(freqs[0], 20) / 2].max() < 1
