"""Bands and Equalizers in a notebook."""

import base64
import io
import sys

import pytest
from matplotlib import image
from matplotlib.figure import Figure

import peakeq as pq


def test_notebook_shows_a_picture_and_without_matplotlib_the_text(tmp_path, monkeypatch):
    nbclient, nbformat, _ = map(pytest.importorskip, ("nbclient", "nbformat", "ipykernel"))
    for name in "IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR":
        monkeypatch.setenv(name, str(tmp_path))
    sources = [
        "import peakeq as pq; band = pq.Peak(1000, 6, 1); band",
        "pq.Equalizer([band, pq.HighPass(80)], 44_100, 2)",
        "import sys; sys.modules['matplotlib.figure'] = None; band",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    nbclient.NotebookClient(notebook, startup_timeout=600).execute()
    (band,), (eq,), (plain,) = ([output.data for output in cell.outputs] for cell in notebook.cells)
    assert plain == {"text/plain": repr(pq.Peak(1000, 6, 1))}
    assert band["text/plain"] == plain["text/plain"]
    for shown in band, eq:
        assert image.imread(io.BytesIO(base64.b64decode(shown["image/png"]))).std() > 0.05


def bypassed():
    eq = pq.Equalizer([pq.Gain(1)], 8000)
    eq.bypass = True
    return eq


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        (pq.Peak(30_000, 6, 1), "Peak(freq=30000.0, gain_db=6.0, q=1.0) at 96000 Hz"),
        (pq.Gain(3, channels=[4], enabled=False), "enabled=False"),
        (pq.Equalizer([pq.Gain(1), pq.Gain(2)], 8000), "1: Gain(gain_db=2.0)"),
        (bypassed(), "now bypassed"),
        (pq.Equalizer([pq.Gain(0)] * 40, 8000), "print() shows the rest"),
    ],
)
def test_picture_has_the_settings(subject, words, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    subject._repr_png_()
    assert words in figures[0].get_suptitle()


def test_what_cannot_be_drawn_falls_back_to_text(monkeypatch):
    assert pq.Peak(1e6, 6, 1)._repr_png_() is None
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert pq.Equalizer([], 8000)._repr_png_() is None
