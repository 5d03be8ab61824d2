"""Runs each program in examples/ as a user would. `make examples` installs what they need.

live.py needs a device, so tests/live runs it.
"""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
import soundfile
from signals import RATE, assert_close, by_scipy, needs_speech, noise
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
