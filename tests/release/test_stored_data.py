"""What release 0.1.0 saved opens, and sounds as it did then."""

import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from signals import assert_close

import peakeq as pq

FOLDER = Path(__file__).parents[1] / "data" / "release-0.1.0"
RATE = 44_100
with np.load(FOLDER / "audio.npz") as archive:
    AUDIO = dict(archive)
X = AUDIO["input"].astype(np.float64)


def unpickle(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["bands.json", "bands.txt"])
def test_presets_give_the_same_audio(name):
    assert_close(pq.apply(X[:, :500], pq.load_preset(FOLDER / name), RATE), AUDIO["bands"])


def test_pickled_values_equal_new_ones():
    bands = pq.load_preset(FOLDER / "bands.json")
    assert unpickle("bands") == bands
    assert list(map(hash, unpickle("bands"))) == list(map(hash, bands))
    assert repr(unpickle("bands")) == repr(bands)
    assert unpickle("shaping") == pq.Shaping.bell(300, 900, 12, 4, "ellip")
    assert_close(unpickle("function")(X[:, :500]), AUDIO["bands"])


def test_still_equalizer_carries_on(every_instruction_set):
    eq = unpickle("still")
    assert eq.bands == tuple(unpickle("bands"))
    assert_close(eq.process(X[:, :500]), AUDIO["still"])


@pytest.mark.parametrize("name", ["gliding", "fading", "waiting"])
def test_moving_equalizer_starts_where_it_was_and_lands_where_it_would_have(name):
    y = unpickle(name).process(X)
    assert_close(y[:, :8], AUDIO[name][:, :8], 0.1)
    assert_close(y[:, 2200:], AUDIO[name][:, 2200:])


@pytest.mark.parametrize("name", ["bands", "shaping", "still", "function"])
def test_pickle_opens_before_peakeq_is_imported(name):
    program = "import pickle, sys; pickle.load(open(sys.argv[1], 'rb'))"
    subprocess.run([sys.executable, "-c", program, FOLDER / f"{name}.pickle"], check=True)


@pytest.mark.parametrize("name", ["bands", "shaping", "function", "still", "waiting"])
def test_new_pickles_name_only_public_paths(name):
    words = [value for _, value, _ in pickletools.genops(pickle.dumps(unpickle(name)))]
    assert {w for w in words if isinstance(w, str) and w.startswith("peakeq")} == {"peakeq"}
