"""The manual's examples that need a device, and examples/live.py."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from jack import PATIENCE, from_first_sound
from signals import RATE, click_db, db, noise, tone

ROOT = Path(__file__).parents[2]


@pytest.fixture
def text(server):
    soundfile.write(server.folder / "song.flac", 0.1 * noise(4800, 2), RATE)
    (server.folder / "eq.txt").write_text("Filter: ON PK Fc 300 Hz Gain -6 dB Q 1\n")
    return "".join(page.read_text("utf-8") for page in [ROOT / "README.md", ROOT / "docs/live.md"])


def test_python_examples_run(server, text):
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
    blocks = [block for block in blocks if "pq.Live(" in block]
    assert blocks
    server.python("-c", f"for block in {blocks!r}: exec(block, {{}})")


def test_commands_run(server, text):
    lines = re.findall(r"^peakeq play .*", text, re.M)
    assert lines
    for words in {tuple(shlex.split(line, comments=True)) for line in lines}:
        process = server.start([sys.executable, "-m", *words])
        assert process.stderr.readline().startswith("peakeq: playing ")
        process.terminate()
        process.wait(PATIENCE)


def test_the_examples_sweep_is_heard_and_does_not_click(server):
    frames = 5 * RATE // 2
    x = np.tile(tone(300, frames), (2, 1))
    soundfile.write(server.folder / "tone.wav", x.T, RATE, "FLOAT")
    heard = server.recorder()
    printed, _ = server.python(ROOT / "examples/live.py", "tone.wav", "recorder")
    assert printed.startswith("Played 2.5 s")
    y = from_first_sound(heard())[0, : frames - 160]
    levels = db(np.abs(y).reshape(-1, 160).max(axis=1))
    assert levels.max() > -1  # the band on the tone
    assert levels.min() < -8.5  # and far from it
    assert click_db(y) < -85
