"""Runs each program in examples/ as a user would. `make examples` installs what they need."""

import os
import runpy
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import soundfile
from signals import RATE, assert_close, by_scipy, click_db, db, needs_speech, noise, tone
from speech import RECORDINGS, changes_db, recording

import peakeq as pq

EXAMPLES = Path(__file__).parents[2] / "examples"


def needs(package):
    return pytest.mark.skipif(not find_spec(package), reason=f"needs {package}: `make examples`")


def run(name, *arguments, status=0, **environment):
    command = [sys.executable, EXAMPLES / name, *map(str, arguments)]
    result = subprocess.run(
        command, capture_output=True, text=True, timeout=300, env=os.environ | environment
    )
    assert result.returncode == status, result.stderr
    return result


@needs("sounddevice")
@pytest.mark.skipif(sys.platform != "linux", reason="records through ALSA's file device")
def test_live_sweep_is_heard_and_does_not_click(tmp_path):
    heard, frames = tmp_path / "heard.raw", 60 * RATE
    (tmp_path / ".asoundrc").write_text(
        f'pcm.recorder {{ type file; slave.pcm {{ type null }}; file "{heard}"; format raw }}'
    )
    soundfile.write(tmp_path / "tone.wav", np.tile(tone(300, frames), (2, 1)).T, RATE, "FLOAT")
    result = run("live.py", tmp_path / "tone.wav", "recorder", HOME=str(tmp_path))
    assert "Traceback" not in result.stderr  # errors in a callback are printed, not raised
    y = np.trim_zeros(np.fromfile(heard, np.float32)[::2])
    assert abs(len(y) - frames) <= 1  # the tone starts at zero
    levels = db(np.abs(y[4800 : 4800 * 599]).reshape(-1, 160).max(axis=1))
    assert levels.max() > -1  # the band on the tone
    assert levels.min() < -8.5  # and far from it
    assert click_db(y) < -85


@needs_speech
@pytest.mark.parametrize(
    ("name", "rate"), list(zip(RECORDINGS, [RATE, 22_050, 96_000], strict=True))
)
def test_de_esser_softens_sibilants_and_leaves_the_rest(tmp_path, name, rate):
    paths = tmp_path / "in.wav", tmp_path / "out.wav"
    soundfile.write(paths[0], recording(name, rate), rate)
    assert run("de_esser.py", *paths).stdout == "The deepest cut was 9.0 dB\n"
    sibilants, voice, vowels = changes_db(*(soundfile.read(path)[0] for path in paths), rate)
    assert sibilants == pytest.approx(-9, abs=1)
    assert abs(voice) < 0.05
    assert vowels > sibilants + 3


def test_each_clip_of_a_batch_gets_its_own_curve(tmp_path):
    clips = noise(20, 2, 4000).astype(np.float32)
    np.save(tmp_path / "clips.npy", clips)
    run("augment.py", tmp_path / "clips.npy", tmp_path / "out.npy", 16_000)
    augmented = np.load(tmp_path / "out.npy")
    random_bands = runpy.run_path(str(EXAMPLES / "augment.py"))["random_bands"]
    curves = [tuple(random_bands(seed, 16_000)) for seed in range(len(clips))]
    assert len(set(curves)) == len(clips)
    assert augmented.dtype == np.float32
    for clip, result, bands in zip(clips, augmented, curves, strict=True):
        assert_close(result, by_scipy(bands, clip, 16_000), 1e-7)


@needs("distributed")
def test_a_folder_on_a_cluster_goes_on_past_a_bad_file(tmp_path):
    bands = [pq.FlatTop(1000, 6, 1), pq.Bode(pq.Shaping.bell(2000, 4000), -6)]
    pq.save_preset(tmp_path / "preset.json", bands)
    (inputs := tmp_path / "in").mkdir()
    files = {f"{rate}.wav": (noise(2, 70_000, seed=rate), rate) for rate in (16_000, 44_100, RATE)}
    for name, (x, rate) in files.items():
        soundfile.write(inputs / name, x.T, rate, "FLOAT")
    (inputs / "broken.wav").write_text("not audio")
    result = run("dask_folder.py", tmp_path / "preset.json", inputs, tmp_path / "out", status=1)
    assert "Equalized 3 of 4 files" in result.stdout
    assert "broken.wav failed" in result.stderr
    assert sorted(os.listdir(tmp_path / "out")) == sorted(files)
    for name, (x, rate) in files.items():
        assert_close(soundfile.read(tmp_path / "out" / name)[0].T, by_scipy(bands, x, rate), 2e-7)
