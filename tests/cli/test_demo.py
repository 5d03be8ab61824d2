"""Each file of `peakeq demo` holds what the command says of it."""

import contextlib
import io
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile
from signals import RATE, db

import peakeq as pq
from peakeq._cli import main


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """The folder that the demo filled without the extras, and what it printed."""
    root = tmp_path_factory.mktemp("demo")
    with (
        pytest.MonkeyPatch.context() as patch,
        contextlib.redirect_stdout(io.StringIO()) as printed,
    ):
        patch.chdir(root)
        patch.setitem(sys.modules, "matplotlib", None)
        patch.setitem(sys.modules, "av", None)
        assert main(["demo"]) == 0
    return root / "peakeq-demo", printed.getvalue()


@pytest.fixture
def sound(first_run):
    return lambda name: soundfile.read(first_run[0] / f"{name}.wav", always_2d=True)[0].T


def gain_db(before, after, low, high):
    (freqs, old), (_, new) = (scipy.signal.periodogram(x, RATE, "hann") for x in (before, after))
    chosen = (freqs > low) & (freqs < high)
    return db(new[..., chosen].sum() / old[..., chosen].sum()) / 2


def test_it_lists_every_file_and_none_clips(first_run):
    folder, printed = first_run
    assert sorted(re.findall(r"^  (\S+)", printed, re.M)) == sorted(
        p.name for p in folder.iterdir()
    )
    assert "pip install matplotlib" in printed
    for path in folder.glob("*.wav"):
        assert 0.1 < abs(soundfile.read(path)[0]).max() < 0.95, path


def test_the_still_bands_add_presence_and_remove_the_rumble(sound):
    pair = sound("original"), sound("equalized")
    assert gain_db(*pair, 2900, 3100) == pytest.approx(6, abs=0.3)
    assert gain_db(*pair, 20, 45) < -15


@pytest.mark.parametrize(("start_s", "freq"), [(2.1, 600), (2.6, 2400), (3.1, 900)])
def test_the_bell_moves(sound, start_s, freq):
    part = slice(int(start_s * RATE), int((start_s + 0.35) * RATE))
    pair = sound("original")[:, part], sound("moving")[:, part]
    assert gain_db(*pair, freq / 1.1, freq * 1.1) == pytest.approx(6, abs=1)


def test_leaps_click_only_without_the_glide(sound):
    sos = scipy.signal.butter(12, 4000, "highpass", fs=RATE, output="sos")
    switched, glided = db(scipy.signal.sosfilt(sos, sound("leaps")).reshape(2, -1).max(axis=1))
    assert switched > -50
    assert glided < -85  # the noise of 16 bits


def test_the_master_has_its_loudness(sound):
    assert pq.loudness(sound("master"), RATE) == pytest.approx(-16, abs=0.01)
    assert pq.true_peak_db(sound("master"), RATE) < -1


def test_only_the_s_is_turned_down(sound):
    before, after = (sound(name).reshape(4, -1) for name in ("voice", "voice-de-essed"))
    s, vowel = slice(RATE // 5), slice(RATE // 3, None)
    assert gain_db(before[:, s], after[:, s], 7000, 11_000) == pytest.approx(-9, abs=1)
    assert gain_db(before[:, vowel], after[:, vowel], 20, 3000) == pytest.approx(0, abs=0.05)


def test_the_fitted_bands_undo_the_room(sound):
    def spread_db(name):
        edges = 160 * 2 ** np.arange(0, 6.5, 0.5)
        return np.ptp([gain_db(sound("original"), sound(name), f, 1.41 * f) for f in edges])

    assert spread_db("room") > 10
    assert spread_db("room-corrected") < 1


def test_the_matched_bell_has_the_analog_width(sound):
    A, s = 10 ** (12 / 40), 8000j / 16_000
    analog_db = db((s * s + s * A / 0.7 + 1) / (s * s + s / A / 0.7 + 1))
    bilinear, matched = (
        gain_db(sound("cymbals"), sound(f"cymbals-{name}"), 7900, 8100)
        for name in ("bilinear", "matched")
    )
    assert matched == pytest.approx(analog_db, abs=0.5)
    assert bilinear < analog_db - 2


def test_widening_leaves_the_mid(sound):
    mids, sides = zip(*([[1, 1], [1, -1]] @ sound(n) for n in ("original", "wide")), strict=True)
    assert abs(mids[1] - mids[0]).max() <= 2**-15
    assert gain_db(*sides, 2000, 8000) == pytest.approx(7, abs=0.1)
    assert gain_db(*sides, 20, 45) < -30


def test_it_runs_again_with_pictures_and_loses_no_file(first_run, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")

    def contents():
        return {path.name: path.read_bytes() for path in Path("peakeq-demo").iterdir()}

    monkeypatch.chdir(tmp_path)
    shutil.copytree(first_run[0], "peakeq-demo")
    first = contents()
    Path("peakeq-demo/preset.json").write_bytes(b"edited")
    assert main(["demo"]) == 0
    second = contents()
    assert all(
        second.pop(name).startswith(b"\x89PNG") for name in ("curve.png", "tour.png", "spectra.png")
    )
    assert second == first | {"preset.json": b"edited", "preset-2.json": first["preset.json"]}
