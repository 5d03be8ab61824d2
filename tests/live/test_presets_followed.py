"""What `peakeq play` makes of presets that are saved while it runs."""

import argparse
from types import SimpleNamespace

import pytest

import peakeq as pq
from peakeq._cli import play
from peakeq._cli.play import presets as module


def preset(gain_db, freq=1000):
    return f"Preamp: -3 dB\nFilter 1: ON PK Fc {freq} Hz Gain {gain_db} dB Q 1.41\n"


def gains(presets):
    return [band.gain_db for band in presets.eq.bands]


@pytest.fixture
def follow(tmp_path, monkeypatch, capsys):
    """follow(*options) gives the Presets, and a function that lets time pass and gives messages."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.chdir(tmp_path)

    def start(*options):
        parser = argparse.ArgumentParser()
        play.configure(parser)
        presets = module.Presets(parser.parse_args(["--preset", "eq.txt", *options]), 16_000, 2)

        def wait(seconds=3):
            for _ in range(round(seconds / 0.05)):
                clock.now += 0.05
                if presets.are_due():
                    presets.reload()
            return capsys.readouterr().err

        return presets, wait

    return start


def test_saves_in_place_and_by_rename_are_followed_and_bands_keep_their_place(follow, tmp_path):
    path = tmp_path / "eq.txt"
    path.write_text(preset(1))
    presets, wait = follow("--band", "gain:-9")
    assert wait() == ""
    path.write_text("")
    assert wait(0.1) == ""  # the editor is not done yet
    path.write_text(preset(2.5))
    assert wait() == "peakeq: reloaded: 3 band(s)\n"
    assert gains(presets) == [-3, 2.5, -9]
    pq.save_preset(path, [pq.Peak(500, 4, 1)], format="peakeq")
    wait()
    assert gains(presets) == [4, -9]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        ("", "eq.txt"),
        ("Filter 1: ON PK Fc loud\n", "eq.txt, line 1"),
        (preset(6)[:-3], "half written"),
        ("Preamp: -4 dB\nFilt", "half written"),
        ('{"format": "peakeq", "bands": [', "eq.txt"),
        (preset(6, freq=9000), "--drop-above-nyquist"),
    ],
)
def test_a_bad_save_is_reported_once_and_changes_nothing(follow, tmp_path, content, cause):
    path = tmp_path / "eq.txt"
    path.write_text(preset(6))
    presets, wait = follow()
    path.unlink() if content is None else path.write_text(content)
    error, outcome = wait().splitlines()
    assert cause in error
    assert outcome == "peakeq: the sound stays as it was"
    assert gains(presets) == [-3, 6]
    path.write_text(preset(-12).rstrip())
    wait()
    assert gains(presets) == [-3, -12]


def test_included_files_are_followed_even_before_they_exist(follow, tmp_path):
    (tmp_path / "eq.txt").write_text("Include: room.txt\n")
    (tmp_path / "room.txt").write_text(preset(1))
    presets, wait = follow()
    (tmp_path / "room.txt").write_text(preset(2.5))
    wait()
    assert gains(presets) == [-3, 2.5]
    (tmp_path / "eq.txt").write_text("Include: room.txt\nInclude: taste.txt\n")
    assert "taste.txt" in wait()
    for gain_db in 4, -10:
        (tmp_path / "taste.txt").write_text(preset(gain_db))
        wait()
        assert gains(presets) == [-3, 2.5, -3, gain_db]


def test_eq_only_holds_for_a_reload(follow, tmp_path):
    (tmp_path / "eq.txt").write_text(preset(1))
    presets, wait = follow("--eq-only")
    (tmp_path / "eq.txt").write_text(preset(5) + "Delay: 5 ms\n")
    with pytest.warns(UserWarning, match="left out"):
        wait()
    assert gains(presets) == [-3, 5]


def test_a_side_chain_is_refused(follow, tmp_path):
    ducker = pq.Dynamic(pq.Gain(0), threshold_db=-30, range_db=-6, sidechain=True)
    pq.save_preset(tmp_path / "eq.txt", [ducker], format="peakeq")
    with pytest.raises(ValueError, match="play has no side chain"):
        follow()
