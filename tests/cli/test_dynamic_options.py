"""--sidechain, and --headroom where the curve is not one still filter for each channel."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile as sf

import peakeq as pq
from peakeq._cli import main

RATE = 22_050
DUCK = "--band gain:0,threshold_db=-40,range_db=-12,sidechain=true"


@pytest.fixture(autouse=True)
def audio(tmp_path, monkeypatch):
    """The samples of in.wav, which take three blocks."""
    monkeypatch.chdir(tmp_path)
    samples = np.random.default_rng(3).uniform(-0.1, 0.1, (70_000, 2))
    sf.write("in.wav", samples, RATE, "DOUBLE")
    return samples


def apply(line):
    return main(["apply", *line.split()])


def tone(freq, frames=RATE):
    return np.sin(2 * np.pi * freq / RATE * np.arange(frames))


@pytest.mark.parametrize(("channels", "frames"), [(1, 70_000), (2, 99_000), (1, 50_000)])
def test_side_chain_ducks_the_input_in_step(audio, channels, frames, capsys):
    side = np.zeros((99_000, channels))
    side[30_000:45_000] = 0.5
    sf.write("side.flac", side[:frames], RATE)
    assert apply(f"in.wav out.wav {DUCK} --sidechain side.flac") == 0
    assert ("ends 0.907 s early" in capsys.readouterr().err) == (frames < len(audio))
    result = sf.read("out.wav")[0]
    gain_db = 20 * np.log10(result[:, 1] / audio[:, 1])
    np.testing.assert_allclose(gain_db[[29_999, 44_000, 69_999]], [0, -12, 0], atol=0.01)
    band = pq.Dynamic(pq.Gain(0), -40, -12, sidechain=True)
    expected = pq.apply(audio, [band], RATE, axis=0, sidechain=side[: len(audio)])
    np.testing.assert_allclose(result, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"out.wav {DUCK}", "needs --sidechain"),
        ("out.wav --band gain:1 --sidechain side.wav", "sidechain=true"),
        (f"out.wav {DUCK} --sidechain slow.wav", "slow.wav: it is at 8000 Hz"),
        (f"out.wav {DUCK} --sidechain wide.wav", "wide.wav: it has 3 channels"),
        (f"out.wav {DUCK} --sidechain none.wav", "none.wav: No such file"),
        (f"side.wav {DUCK} --sidechain side.wav --overwrite", "also an input"),
        (f"out.wav {DUCK} --sidechain side.wav --zero-phase", "no zero-phase form"),
    ],
)
def test_side_chain_that_does_not_fit_is_refused(line, cause, capsys):
    for name, rate, channels in ("side", RATE, 1), ("slow", 8000, 1), ("wide", RATE, 3):
        sf.write(f"{name}.wav", np.zeros((100, channels)), rate)
    assert apply(f"in.wav {line}") == 1
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not Path("out.wav").exists()
    assert sf.info("side.wav").frames == 100


@pytest.mark.parametrize(
    ("bands", "peak_db"),
    [
        ("peak:1k,2,1,threshold_db=-60,range_db=7", 9),
        ("peak:1k,5,1,threshold_db=-60,range_db=-7", 5),
        ("gain:6,channels=side", 6),
        ("gain:6,channels=side --band gain:4,channels=mid", 6),
        ("gain:-60,channels=side", 0),
        ("gain:6,channels=0 --band gain:-100,channels=side", 20 * np.log10((10**0.3 + 1) / 2)),
        ("allpass:1k,1,channels=side", 10 * np.log10(2)),
        ("allpass:1k,1,channels=side --zero-phase", 0),
    ],
)
def test_headroom_covers_dynamic_and_mid_side_bands(bands, peak_db, capsys):
    assert apply(f"in.wav out.wav --headroom --band {bands}") == 0
    said = re.findall(r"lowered by (\S+) dB", capsys.readouterr().err)
    assert sum(map(float, said)) == pytest.approx(peak_db, abs=0.01)


@pytest.mark.parametrize(
    "bands", ["graphic:0,0,0,0,6,6,9,0,0,0", "peak:7k,6,1 --band peak:10k,6,1"]
)
def test_headroom_brings_the_highest_point_to_unity(bands):
    sf.write(
        "click.wav", scipy.signal.unit_impulse(RATE), 44_100 if "graph" in bands else RATE, "DOUBLE"
    )
    assert apply(f"click.wav out.wav --headroom --band {bands}") == 0
    assert abs(np.fft.rfft(sf.read("out.wav")[0])).max() == pytest.approx(1, abs=1e-4)


def test_headroom_does_not_change_what_a_dynamic_band_hears():
    sf.write("tone.wav", 0.1 * tone(1000), RATE, "DOUBLE")
    band = "--band peak:1k,0,1,threshold_db=-26,range_db=12"
    assert apply(f"tone.wav a.wav {band}") == apply(f"tone.wav b.wav {band} --headroom") == 0
    np.testing.assert_allclose(sf.read("b.wav")[0], sf.read("a.wav")[0] * 10**-0.6, 0, 1e-6)
