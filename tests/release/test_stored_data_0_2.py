"""What release 0.2.0 saved opens, and sounds as it did then."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from signals import assert_close

import peakeq as pq

FOLDER = Path(__file__).parents[1] / "data" / "release-0.2.0"
with np.load(FOLDER / "audio.npz") as archive:
    AUDIO = dict(archive)
with np.load(FOLDER / "equalizers.npz") as archive:
    PLAYED = dict(archive)


def test_the_new_bands_give_the_same_audio():
    bands = pq.load_preset(FOLDER / "bands.json")
    assert pickle.loads((FOLDER / "bands.pickle").read_bytes()) == bands
    assert_close(pq.apply(AUDIO["input"], bands, 32_000), AUDIO["bands"], 1e-6)


def test_an_equalizer_carries_on_through_a_glide_and_two_crossfades(every_instruction_set):
    eq = pickle.loads((FOLDER / "moving.pickle").read_bytes())
    assert_close(eq.process(AUDIO["input"]), AUDIO["moving"], 1e-6)


@pytest.mark.parametrize("name", ["still", "gliding", "fading", "waiting"])
def test_an_equalizer_keeps_its_bands_and_its_state(name, every_instruction_set):
    eq = pickle.loads((FOLDER / f"{name}.pickle").read_bytes())
    assert eq.bands == tuple(pq.load_preset(FOLDER / f"{name}.json"))
    y, expected = eq.process(PLAYED["input"]), PLAYED[name]
    if name == "gliding":  # it starts and lands as it did, but moves by today's rules in between
        assert_close(y[:, 64:900], expected[:, 64:900], 1e-4)
        y, expected = (np.delete(each, np.s_[64:900], axis=1) for each in (y, expected))
    assert_close(y, expected, 1e-6)
