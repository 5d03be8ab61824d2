"""The formats that only come near the bands: impulse responses, Wavelet's curve and PipeWire."""

import ctypes
import ctypes.util
import re
import warnings

import numpy as np
import players
import pytest
import soundfile
from players import decibels, response
from scipy import signal

import peakeq as pq

IMPULSES = ["impulse", "linear-phase-impulse"]
ROOM = [pq.Gain(-5), pq.Peak(42, -9, 8), pq.Peak(310, 4, 2), pq.HighShelf(8000, 3)]


@pytest.fixture
def impulse(tmp_path):
    def impulse(bands, rate, format):
        pq.save_preset(tmp_path / "ir.wav", bands, rate, format)
        info = soundfile.info(tmp_path / "ir.wav")
        assert (info.samplerate, info.subtype) == (rate, "FLOAT")
        return soundfile.read(tmp_path / "ir.wav", always_2d=True)[0].T

    return impulse


def assert_same_magnitude(taps, bands, rate, channel=0):
    """On a grid that is no power of two, and so not the writer's own."""
    size = max(5 * (len(taps) + len(taps) % 2), 5 * 2**15)
    bins = np.unique(np.ceil(np.geomspace(20, rate / 2 - 1, 9000) * size / rate).astype(int))
    wanted = abs(response(bands, bins * rate / size, rate, channel))
    is_heard = wanted > 10 ** (-30 / 20)
    found = abs(np.fft.rfft(taps, size))[bins]
    assert abs(decibels(found[is_heard] / wanted[is_heard])).max() < 0.1, bands
    assert (found[~is_heard] < 10 ** (-29.9 / 20)).all()


@pytest.mark.parametrize("format", IMPULSES)
@pytest.mark.parametrize(
    ("bands", "rate"),
    [
        (ROOM, 44_100),
        ([pq.HighPass(25, order=8), pq.LowPass(90, order=4)], 8000),
        ([pq.HighPass(20, order=1), pq.Peak(16_000, 9, 1, mapping="matched")], 192_000),
        ([pq.Notch(1000, 5), pq.Gain(12)], 16_000),
        ([], 48_000),
    ],
)
def test_impulse_has_the_magnitude_of_the_bands(impulse, format, bands, rate):
    (taps,) = impulse(bands, rate, format)
    assert_same_magnitude(taps, bands, rate)


@pytest.mark.filterwarnings("ignore:.*delay the audio")
@pytest.mark.parametrize("format", IMPULSES)
@pytest.mark.parametrize("gain_db", [1, -12])
def test_impulse_is_long_enough_for_a_band_between_all_grids(impulse, format, gain_db):
    (taps,) = impulse([pq.Peak(1234.567, gain_db, 2000)], 8000, format)
    centre = signal.freqz(taps, 1, [1234.567], fs=8000)[1]
    assert decibels(centre) == pytest.approx(gain_db, abs=0.1)


def test_impulse_is_the_bands_own_with_their_phase(impulse):
    bands = [*ROOM, pq.AllPass(500, 1)]
    (taps,) = impulse(bands, 48_000, None)
    expected = signal.sosfilt(np.vstack([b.sos(48_000) for b in bands]), np.arange(len(taps)) == 0)
    np.testing.assert_allclose(taps, expected, atol=1e-5)
    assert len(taps) <= 2**15


def test_linear_phase_impulse_is_symmetric_about_one_tap_in_every_channel(impulse):
    taps = impulse([pq.Peak(60, 6, 4, channels=[0])], 48_000, "linear-phase-impulse")
    assert (taps == taps[:, ::-1]).all()
    assert taps.argmax(axis=1).tolist() == [(taps.shape[1] - 1) / 2] * 2


@pytest.mark.parametrize("format", IMPULSES)
@pytest.mark.parametrize(("channel", "count"), [(0, 2), (1, 2), (3, 4)])
def test_impulse_has_a_channel_for_each_if_they_differ(impulse, format, channel, count):
    bands = [pq.Peak(900, 3, 1), pq.LowShelf(200, -6, channels=[channel])]
    taps = impulse(bands, 48_000, format)
    assert len(taps) == count
    for index in range(count):
        assert_same_magnitude(taps[index], bands, 48_000, index)


def test_long_delay_of_linear_phase_is_reported(impulse):
    with pytest.warns(UserWarning, match="delay the audio by") as caught:
        (taps,) = impulse([pq.Notch(50, 10)], 1000, "linear-phase-impulse")
    assert f"by {taps.argmax() / 1000:.1f} s" in str(caught[0].message)


def test_impulse_that_cannot_be_long_enough_is_reported(impulse, monkeypatch):
    monkeypatch.setattr("peakeq._presets.impulse._LONGEST", 2**13)
    with pytest.warns(UserWarning, match=r"misses these bands by [\d.]+ dB at 30 Hz"):
        impulse([pq.Peak(30, 12, 100)], 8000, "impulse")


@pytest.mark.parametrize(
    ("bands", "rate", "cause"),
    [
        (ROOM, None, "sample_rate="),
        (ROOM, 44_100.5, "whole number"),
        ([pq.Gain(120)] * 8, 48_000, "too far from 0 dB"),
        ([pq.Gain(-120)] * 8, 48_000, "too far from 0 dB"),
        ([pq.Gain(0), pq.Peak(9000, 1, 1)], 16_000, "band 1: .*Nyquist"),
    ],
)
@pytest.mark.parametrize("format", IMPULSES)
def test_impulse_that_cannot_be_made_is_refused(impulse, format, bands, rate, cause):
    with pytest.raises(ValueError, match=cause):
        impulse(bands, rate, format)


@pytest.mark.parametrize("format", ["wavelet", "linear-phase-impulse"])
@pytest.mark.parametrize("band", [pq.AllPass(400, 1), pq.Sections([-1, 0, 0, 1, 0, 0])])
def test_phase_that_is_lost_is_reported(tmp_path, format, band):
    with pytest.warns(UserWarning, match="band 1: .*phase or polarity"):
        pq.save_preset(tmp_path / "out", [pq.LowPass(15_000), band], 48_000, format)


@pytest.mark.parametrize("rate", [None, 44_100, 96_000])
def test_wavelet_has_the_curve_at_autoeqs_frequencies(saved, rate):
    bands = [pq.Gain(-5), pq.LowShelf(105, 5), pq.Peak(3000, -4, 3), pq.Peak(12_000, 5, 1)]
    content = saved(bands, rate, "wavelet")
    assert re.fullmatch(r"GraphicEQ: (\d+ -?\d+\.\d(; |\Z)){127}", content)
    freqs, gains = np.array(re.findall(r"(\d+) (\S+\d)", content), float).T
    assert freqs[[0, 5, 45, 70, 100, -2, -1]].tolist() == [20, 26, 235, 924, 4783, 18_812, 19_871]
    assert abs(gains - decibels(response(bands, freqs, rate or 48_000))).max() <= 0.05


@pytest.mark.parametrize("preamp", [0, -40])
def test_band_that_falls_between_wavelets_points_is_reported(saved, preamp):
    with pytest.warns(UserWarning, match=r"miss these bands by 1[01]\.\d dB at 1005 Hz"):
        saved([pq.Gain(preamp), pq.Peak(1005, -12, 100)], None, "wavelet")


def pipewire(content, freqs, rate, version):
    """By the C library's own `sscanf`, with the field widths of that version of PipeWire."""
    if not (name := ctypes.util.find_library("c")):
        pytest.skip("needs the C library")
    sscanf = ctypes.CDLL(name).sscanf
    sscanf.argtypes = ctypes.c_char_p, ctypes.c_char_p
    fields = [ctypes.create_string_buffer(16) for _ in range(5)]
    first, *lines = content.encode().splitlines()
    assert sscanf(first, b"%*s %6s %*s", fields[0]) == 1
    filters = [([10 ** (float(fields[0].value) / 20)], [1])]
    fc = b"%5[0-9]" if version < (1, 4) else b"%8s"
    for line in lines:
        if sscanf(line, b"%*s %*d: %3s %3s %*s " + fc + b" %*s %*s %6s %*s %*c %6s", *fields) == 5:
            kind = {b"PK": "Peaking", b"LSC": "Lowshelf", b"HSC": "Highshelf"}[fields[1].value]
            freq, gain, q = (float(field.value) for field in fields[2:])
            q = 0.5**0.5 if version < (1, 4) and kind != "Peaking" else q
            filters.append(players.cookbook(kind, rate, freq, gain, q))
    return players.cascade(filters, freqs, rate)


@pytest.mark.parametrize("version", [(1, 2), (1, 4)])
@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_pipewire_reads_every_row(load, saved, version, rate):
    bands = [
        pq.Peak(1234.56789, -10.123456, 1.23456789),
        pq.Gain(-10.98765),
        pq.FlatTop(3000, 5, 2),
        pq.Peak(10_000.25, 0.000001, octaves=0.5),
        pq.Peak(7000, -9.99999, octaves=2),
        pq.LowShelf(105, 5.5),
        pq.HighShelf(9000, -3, slope=1),
        pq.Gain(-1),
    ]
    content, freqs = saved(bands, rate, "pipewire"), np.geomspace(10, 20_000, 300)
    for found in (pipewire(content, freqs, rate, version), response(load(content), freqs, rate)):
        assert abs(decibels(found / response(bands, freqs, rate))).max() < 0.02


@pytest.mark.parametrize(
    ("band", "version", "cause"),
    [
        (pq.Peak(31.5, -12, 10), (1, 4), "rounded to whole hertz"),
        (pq.LowShelf(100, 9, 1.5), (1, 2), "before 1.4 plays every shelf"),
    ],
)
def test_curve_that_pipewire_changes_is_reported_with_its_size(saved, band, version, cause):
    with warnings.catch_warnings(record=True, action="always") as caught:
        content = saved([band], None, "pipewire")
    freqs = np.geomspace(10, 1000, 3000)
    ratio = pipewire(content, freqs, 48_000, version) / response([band], freqs, 48_000)
    (miss,) = (re.search(rf"{cause}.* by (\S+) dB", str(each.message))[1] for each in caught)
    assert float(miss) == pytest.approx(abs(decibels(ratio)).max(), abs=0.02)


@pytest.mark.parametrize(
    ("bands", "cause"),
    [
        ([pq.HighPass(30)], "band 0: .*cannot hold this HighPass.*convolver"),
        ([pq.Notch(50, 30)], "cannot hold this Notch"),
        ([pq.Peak(9000, 3, 1, mapping="matched")], "cannot hold this matched Peak"),
        ([pq.Peak(100, 3, 1, channels=[0])], "--from-channel"),
        ([pq.Peak(0.4, 3, 1)], "Fc from 1"),
        ([pq.Peak(100, 0.1, 1)] * 64, "too many rows"),
    ],
)
def test_what_pipewire_would_drop_is_refused(saved, bands, cause):
    with pytest.raises(ValueError, match=cause):
        saved(bands, 48_000, "pipewire")
