"""Saving presets, and peakeq's own format."""

import json
import math
import os
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import peakeq as pq

# The file is frozen: every release must go on reading it to these bands.
VERSION_1 = Path(__file__).parents[1] / "data" / "presets" / "version1.json"
VERSION_1_BANDS = [
    pq.Gain(-4.5),
    pq.Peak(1000, 3, 1.4),
    pq.Peak(250.5, -2, octaves=0.5, channels=[0, 2]),
    pq.FlatTop(3000, 5, 2, flatness=0.5, calibrated=False),
    pq.LowShelf(100, 4, 0.7),
    pq.HighShelf(9000, -3, slope=0.8),
    pq.LowPass(18_000, order=5),
    pq.HighPass(25, 0.9),
    pq.BandPass(800, octaves=3),
    pq.Notch(50, 25),
    pq.AllPass(400, 0.6),
    pq.Sections([0.5, 0.25, 0.125, 1, -0.5, 0.25], channels=[1]),
    pq.Bode(pq.Shaping.bell(4000, 9000, 9, 4, "ellip", 0.4, 0.2), -6),
    pq.Bode(pq.Shaping.low_shelf(200, 6, 2), rv=math.inf),
    pq.Bode(pq.Shaping.high_shelf(7000, 12, 3, "cheby1"), rv=0.5),
    pq.Bode(pq.Shaping.from_polynomials([1, 500], [1, 1000]), 2),
]


def test_flat_top_is_two_peaks_for_a_noted_rate(tmp_path):
    pq.save_preset(tmp_path / "out.txt", [pq.FlatTop(1000, 6, 2)], 44_100)
    assert [type(band) for band in pq.load_preset(tmp_path / "out.txt")] == [pq.Peak, pq.Peak]
    assert re.search("^#.* 44100 Hz", (tmp_path / "out.txt").read_text(), re.MULTILINE)


def test_version_1_is_read_and_written(tmp_path):
    assert pq.load_preset(VERSION_1) == VERSION_1_BANDS
    pq.save_preset(tmp_path / "out.json", VERSION_1_BANDS)
    assert json.loads((tmp_path / "out.json").read_text()) == json.loads(VERSION_1.read_text())


def test_json_is_known_by_its_content(tmp_path):
    (tmp_path / "preset").write_text(VERSION_1.read_text(), "utf-16")
    assert pq.load_preset(tmp_path / "preset") == VERSION_1_BANDS


@pytest.mark.parametrize(
    ("name", "bands", "rate", "cause"),
    [
        ("old.txt", [pq.Gain(0), pq.FlatTop(1000, 6, 2)], None, "band 1: .*sample_rate="),
        ("old.txt", [pq.HighPass(30, order=3)], None, "sample_rate="),
        ("old.txt", VERSION_1_BANDS[-1:], None, "sample_rate="),
        ("old.txt", [pq.Peak(9000, 1, 1)], 16_000, "Nyquist"),
        ("old.txt", [pq.LowPass(100, order=16)] * 129, None, "too many rows"),
        ("old.json", [pq.Sections(np.tile([1 / 3] * 3 + [1, 0, 0], (8192, 1)))] * 4, None, "2 MiB"),
        ("old.cfg", [], None, r"\.txt or \.json or \.yml .*format="),
    ],
)
def test_refused_save_leaves_the_old_file(tmp_path, name, bands, rate, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(ValueError, match=cause):
        pq.save_preset(tmp_path / name, bands, rate)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("name", ["old.json", "old.txt", "old.yml"])
def test_read_only_file_is_not_replaced(tmp_path, monkeypatch, name):
    (tmp_path / name).write_text("old")
    (tmp_path / name).chmod(0o444)
    if os.access(tmp_path / name, os.W_OK):  # root may write anything, so answer as for an owner
        monkeypatch.setattr(
            os, "access", lambda path, mode: bool(os.stat(path).st_mode >> 6 & mode)
        )
    with pytest.raises(PermissionError, match=name):
        pq.save_preset(tmp_path / name, [pq.Gain(1)])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("bands", "first"),
    [
        ([pq.Gain(-3), pq.FlatTop(1000, 6, 2)], "Preamp: -3 dB"),
        (
            [pq.Peak(100, 1, 1), pq.Gain(-3.1), pq.Gain(1, channels=[0]), pq.Gain(-1.2)],
            "Preamp: -4.3 dB",
        ),
        ([], "Preamp: 0 dB"),
    ],
)
def test_preamp_is_on_line_1_where_pipewire_reads_it(tmp_path, bands, first):
    pq.save_preset(tmp_path / "out.txt", bands, 48_000)
    assert (tmp_path / "out.txt").read_text().splitlines()[0] == first


def test_edited_preamp_counts_in_place_of_the_gains_that_it_summed(load, saved):
    peak = pq.Peak(100, 1, 1)
    content = saved([pq.Gain(-1), peak, pq.Gain(-2)], None, "apo")
    assert load(content.replace("Preamp: -3", "Preamp: -7")) == [pq.Gain(-7), peak]


def preset(*bands):
    return json.dumps({"format": "peakeq", "version": 1, "bands": bands})


def bode(**shaping):
    return {"type": "Bode", "shaping": shaping}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{\n"format": peakeq}', "line 2, column 11"),
        ("// mine\n" + preset(), "line 1, column 1"),
        ("[" * 100_000, "nested too deeply"),
        ('{"bands": []}', "not a peakeq preset"),
        ('{"format": "peakeq", "version": 2}', "not 2; upgrade"),
        ('{"format": "peakeq", "version": 1}', "must be a list"),
        ('{"format": "peakeq", "version": 1, "bands": [], "gain": 3}', "no 'gain'"),
        ('{"format": "peakeq", "format": "peakeq"}', "given twice"),
        (preset(3), "band 0: a band must be an object"),
        (preset({"type": "Bell"}), "one of Peak, .*not 'Bell'"),
        (preset({"type": "Gain"}), "Gain needs 'gain_db'"),
        (preset({"type": "Gain", "gain_db": 1, "q": 1}), "Gain has no 'q'"),
        (preset({"type": "Gain", "gain_db": "1"}), "must be a number"),
        (preset({"type": "Gain", "gain_db": math.nan}), "NaN is not standard JSON"),
        (preset(bode(type="_make")), "one of bell"),
        (preset(*[{}] * 1025), "too many bands"),
        (preset(*(bode(type="low_shelf", freq=f) for f in range(65))), "different shapings"),
        (preset(*(bode(type="from_polynomials", d1=[n]) for n in range(9))), "different shapings"),
    ],
    ids=lambda value: value if len(value) < 30 else "long",
)
def test_bad_json_is_refused(tmp_path, content, cause):
    (tmp_path / "bad.json").write_text(content)
    with pytest.raises(ValueError, match=f"bad.json: .*{cause}"):
        pq.load_preset(tmp_path / "bad.json")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=8,
)


@pytest.mark.parametrize("index", range(len(VERSION_1_BANDS)))
@settings(max_examples=20)
@given(data=st.data())
def test_any_value_is_kept_or_refused(tmp_path, index, data):
    entry = json.loads(VERSION_1.read_text())["bands"][index]
    target = data.draw(st.sampled_from([entry, entry.get("shaping", entry)]))
    target[data.draw(st.sampled_from([*target, "channels"]))] = data.draw(VALUES)
    (tmp_path / "in.json").write_text(preset(entry))
    try:
        bands = pq.load_preset(tmp_path / "in.json")
    except ValueError:
        return
    pq.save_preset(tmp_path / "out.json", bands)
    assert pq.load_preset(tmp_path / "out.json") == bands
