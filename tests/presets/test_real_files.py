"""Files that other people's programs wrote. They are not part of the repository."""

import csv
import json
import math
import os
import warnings
from pathlib import Path

import numpy as np
import players
import pytest
from players import decibels, response

import peakeq as pq

FREQS = np.geomspace(20, 16_000, 1000)
RATES = [44_100, 96_000]
FOLDERS = {"presets": "PEAKEQ_REAL_PRESETS", "players": "PEAKEQ_REAL_PLAYERS"}


def real(kind):
    if not os.environ.get(FOLDERS[kind]):
        pytest.skip(f"{FOLDERS[kind]} does not name a folder of real files")
    return Path(os.environ[FOLDERS[kind]])


def test_text_gives_a_band_for_every_row():
    paths = [path for path in real("presets").glob("*/*.txt") if "graphic" not in path.name]
    assert paths
    for path in paths:
        lines = path.read_bytes().splitlines()
        rows = [row for row in lines if b" Fc " in row or row.startswith(b"Preamp")]
        assert len(pq.load_preset(path, shelf_freq="centre")) == len(rows), path


@pytest.mark.parametrize(
    ("name", "rate"),
    [("inear_2022", 48_000), ("overear_b_custom", 44_100), ("overear_wired", 44_100)],
)
def test_autoeq_presets_match_autoeqs_own_curve(name, rate):
    folder = real("presets") / "autoeq"
    _, *bands = pq.load_preset(folder / f"{name}_ParametricEQ.txt", shelf_freq="centre")
    table = csv.DictReader((folder / f"{name}.csv").read_text().splitlines())
    freqs, expected = np.array([(row["frequency"], row["parametric_eq"]) for row in table], float).T
    assert abs(decibels(response(bands, freqs, rate)) - expected).max() < 0.15


@pytest.mark.parametrize(
    ("kind", "name"), [("players", "autoeq_GraphicEQ.txt"), ("presets", "files/autoeq_graphic.txt")]
)
def test_graphic_eq_is_followed(kind, name):
    path = real(kind) / name
    values = np.array(path.read_text().replace(";", " ").split()[1:], float)
    expected, bands = (
        np.interp(np.log(FREQS), np.log(values[::2]), values[1::2]),
        pq.load_preset(path),
    )
    for rate in RATES:
        assert abs(decibels(response(bands, FREQS, rate)) - expected).max() < 0.7


def test_biquads_from_rew():
    path = real("players") / "minidsp_rew_biquads.txt"
    with pytest.warns(UserWarning, match="which sample rate"):
        bands = pq.load_preset(path)
    expected = players.minidsp(path.read_text(), FREQS, 96_000)
    np.testing.assert_allclose(response(bands, FREQS, 96_000), expected, 1e-9)


@pytest.mark.parametrize("rate", RATES)
def test_easyeffects_in_its_default_mode(rate):
    path = real("players") / "easyeffects_rlc.json"
    settings = json.loads(path.read_text())["output"]["equalizer"]
    rows = settings["left"].values()
    bells = [players.rlc_bell(FREQS, rate, r["frequency"], r["gain"], r["q"]) for r in rows]
    expected = math.prod(bells) * 10 ** ((settings["input-gain"] + settings["output-gain"]) / 20)
    np.testing.assert_allclose(response(pq.load_preset(path), FREQS, rate), expected, 1e-7)


def test_easyeffects_with_other_plugins_gives_its_equalizer():
    path = real("players") / "easyeffects_apo_dr.json"
    with pytest.raises(ValueError, match="followed: stereo_tools#0, crossfeed#0;"):
        pq.load_preset(path)
    with pytest.warns(UserWarning, match="left out: stereo_tools#0, crossfeed#0$"):
        bands = pq.load_preset(path, eq_only=True)
    preset = json.loads(path.read_text())
    kinds = {"Hi-pass": "Highpass", "Bell": "Peaking", "Lo-pass": "Lowpass"}
    filters = [
        players.cookbook(kinds[row["type"]], 48_000, row["frequency"], row["gain"], row["q"])
        for row in preset["output"]["equalizer#0"]["left"].values()
    ]
    found = response(bands, FREQS, 48_000)
    np.testing.assert_allclose(found, players.cascade(filters, FREQS, 48_000), 1e-7)


@pytest.mark.parametrize(
    ("kind", "name", "cause"),
    [
        ("players", "pipewire_sink_eq6.conf", "a PipeWire configuration"),
        ("presets", "autoeq/inear_2022.csv", "a measurement"),
    ],
)
def test_what_is_no_preset_is_named(kind, name, cause):
    with pytest.raises(ValueError, match=cause):
        pq.load_preset(real(kind) / name)


@pytest.mark.parametrize(
    ("kind", "pattern"), [("players", "*_*.*"), ("presets", "files/*.txt")], ids=["players", "text"]
)
def test_file_that_is_saved_again_gives_the_same(load, kind, pattern):
    def outcome(content):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                return load(content), [str(each.message) for each in caught]
            except ValueError as error:
                return str(error)

    paths = sorted(real(kind).glob(pattern))
    assert paths
    for path in paths:
        text, expected = "\n".join(decoded(path).splitlines()), outcome(path.read_bytes())
        assert outcome(text.upper().replace("\n", "\r\n").encode("utf-16")) == expected, path
        assert outcome(text.lower().replace("\n", "\r").encode("utf-8-sig")) == expected, path


def decoded(path):
    try:
        return path.read_text("utf-8")
    except UnicodeDecodeError:
        return path.read_text("cp1252")
