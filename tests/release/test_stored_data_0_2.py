"""What release 0.2.0 saved opens, and sounds as it did then."""

import pickle
from pathlib import Path

import numpy as np
from signals import assert_close

import peakeq as pq

FOLDER = Path(__file__).parents[1] / "data" / "release-0.2.0"
with np.load(FOLDER / "audio.npz") as archive:
    AUDIO = dict(archive)


def test_the_new_bands_give_the_same_audio():
    bands = pq.load_preset(FOLDER / "bands.json")
    assert pickle.loads((FOLDER / "bands.pickle").read_bytes()) == bands
    assert_close(pq.apply(AUDIO["input"], bands, 32_000), AUDIO["bands"], 1e-6)


def test_an_equalizer_carries_on_through_a_glide_and_two_crossfades(every_instruction_set):
    eq = pickle.loads((FOLDER / "moving.pickle").read_bytes())
    assert_close(eq.process(AUDIO["input"]), AUDIO["moving"], 1e-6)
