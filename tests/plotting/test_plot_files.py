"""`peakeq plot FILE...`."""

from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
import scipy.signal
import soundfile as sf
from matplotlib.figure import Figure
from signals import db, gain_db, noise, tone

import peakeq as pq
from peakeq._cli import main


@pytest.fixture
def draw(tmp_path, monkeypatch):
    """Runs the command, and returns each panel's lines by their text in the legend."""
    monkeypatch.chdir(tmp_path)
    figures = []

    def run(line):
        monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
        assert main(["plot", *line.split(), "-o", "out.png", "--overwrite"]) == 0
        panels = []
        for ax in figures[-1].axes:
            texts = [text.get_text() for text in ax.get_legend().texts]
            lines = [line for line in ax.lines if not line.get_label().startswith("_band")]
            panels.append({t: line.get_data() for t, line in zip(texts, lines, strict=True)})
        return panels

    return run


def test_legend_has_loudness_and_true_peak(draw):
    sf.write("a.wav", 0.1 * tone(997, 48_000), 48_000)
    sf.write("b.flac", np.zeros(8000), 8000)
    sf.write("c.wav", 0.5 * tone(997, 9999) * np.hanning(9999), 48_000)
    (levels,) = draw("a.wav b.flac c.wav")
    assert list(levels) == [
        "a.wav: −23.0 LUFS, −20.0 dBTP",
        "b.flac: −∞ LUFS, −∞ dBTP",
        "c.wav: too short for loudness, −6.0 dBTP",
    ]


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_two_files_show_their_difference_and_bands_their_result(draw, rate):
    x, sos = 0.2 * noise(4 * rate, 2), pq.Peak(2000, 6, 1).sos(rate)
    sf.write("a.wav", x, rate, "FLOAT")
    sf.write("b.wav", scipy.signal.sosfilt(sos, x, axis=0), rate, "FLOAT")
    real, gains = draw("a.wav b.wav")
    freqs, difference = gains["b.wav − a.wav"]
    assert abs(difference - gain_db(sos, freqs, rate))[freqs > 50].max() < 0.3

    foreseen, gains = draw("a.wav --band peak:2000,6,1")
    freqs, total = gains["Total"]
    np.testing.assert_allclose(total, gain_db(sos, freqs, rate), atol=1e-6)
    (real_label, real_line), (label, line) = ([*each.items()][1] for each in (real, foreseen))
    assert label == real_label.replace("b.wav", "a.wav with the bands")
    np.testing.assert_allclose(line, real_line, atol=1e-3)


def test_curve_file_is_drawn_as_it_is_with_each_channels_result(draw):
    Path("room.txt").write_text("20 70\n1000 80\n20000 60\n")
    levels, _ = draw("room.txt --band gain:-3,channels=1 --band gain:9,enabled=false")
    np.testing.assert_array_equal(levels["room.txt"], [[20, 1000, 20_000], [70, 80, 60]])
    for channel, expected in enumerate([80, 77]):
        line = levels[f"room.txt with the bands (channel {channel})"]
        assert np.interp(1000, *line) == pytest.approx(expected)


def test_curve_beside_a_recording_says_how_far_it_was_moved(draw):
    Path("flat.csv").write_text("Hz,one,two\n20,0,75\n20000,9,75\n")
    sf.write("a.wav", noise(80_000), 8000, "FLOAT")
    levels, _ = draw("a.wav flat.csv --column two")
    assert round(db(2 / 3 / 8000) / 2) == -41
    np.testing.assert_array_equal(levels["flat.csv, moved by −116 dB"][1], [-41, -41])


def test_difference_leaves_out_the_noise_of_rounding(draw):
    x = tone(200, 16_000, 16_000) * np.hanning(16_000)
    sf.write("a.wav", 0.5 * x, 16_000)
    sf.write("b.wav", 0.25 * x, 16_000)
    _, difference = draw("a.wav b.wav")[1]["b.wav − a.wav"]
    np.testing.assert_allclose(difference[np.isfinite(difference)], db(0.5), atol=0.1)


def test_silence_has_no_difference(draw, capsys):
    sf.write("a.wav", np.zeros(8000), 8000)
    sf.write("b.wav", noise(8000), 8000)
    draw("a.wav b.wav --band gain:1")
    assert "no difference is drawn" in capsys.readouterr().err


def test_names_stay_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = ["_a $x^$ & <b>.wav", "$\\frac$ -->.txt"]
    try:
        sf.write(names[0], noise(4000), 8000)
        Path(names[1]).write_text("20 0\n2000 1\n")
    except (OSError, sf.LibsndfileError):
        pytest.skip("this file system refuses such names")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert main(["plot", *names, "-o", "out.svg"]) == 0
    texts = [text for text in ElementTree.parse("out.svg").getroot().itertext() if text.strip()]
    assert f"{names[1]} − {names[0]}" in texts
    assert any(text.startswith(f"{names[0]}: ") for text in texts)
