"""The manual's way from a measurement to corrected audio."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from peakeq._cli import main

PAGE = (Path(__file__).parents[2] / "docs" / "fitting.md").read_text("utf-8")
NUMBER = r"-?\d+\.?\d*"


def test_commands_print_what_the_page_shows_and_cut_the_mode(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.findall(r"```python\n(.*?)```", PAGE, re.S)[0], {})
    tones = np.sin(2 * np.pi * np.outer(np.arange(48_000) / 48_000, [46, 1000]))
    soundfile.write("song.wav", tones / 2, 48_000)

    for line, shown in re.findall(r"^\$ peakeq (.*)\n(corrected.*\n)?", PAGE, re.M):
        assert main(line.split()) == 0
        said = capsys.readouterr().out
        if shown:
            assert re.sub(NUMBER, "", said) == re.sub(NUMBER, "", shown)
            ours, theirs = ([*map(float, re.findall(NUMBER, each))] for each in (said, shown))
            assert ours == pytest.approx(theirs, abs=0.21)
    mode, middle = 20 * np.log10(soundfile.read("corrected.wav")[0][24_000:].std(axis=0))
    assert mode - middle == pytest.approx(-5.5, abs=1.5)  # 9 dB too loud, and 4 dB of that wanted
