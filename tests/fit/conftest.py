import os
from pathlib import Path

import pytest

import peakeq as pq
from peakeq._cli import main


@pytest.fixture
def real_curves():
    """A folder of AutoEq's correction curves, whose SOURCES.tsv has that optimizer's errors."""
    if not (folder := os.environ.get("PEAKEQ_REAL_CURVES")):
        pytest.skip("PEAKEQ_REAL_CURVES does not name a folder of real curves")
    return Path(folder)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """command(words) runs `peakeq fit` in an empty folder, and gives its status and two outputs."""
    monkeypatch.chdir(tmp_path)

    def run(words):
        status = main(["fit", *words.split()])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def fitted(command):
    """fitted(words) gives the preamp's gain, the bands, and all that was said."""

    def run(words):
        status, out, err = command(f"{words} -o eq.json --overwrite")
        assert status == 0, err
        preamp, *bands = pq.load_preset("eq.json")
        return preamp.gain_db, bands, out + err

    return run
