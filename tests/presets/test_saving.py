"""Saving presets, and peakeq's own format."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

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

FREQ = st.floats(10, 20_000) | st.integers(10_000, 24_000).map(lambda n: n / 1000)
GAIN, Q, OCTAVES = st.floats(-30, 30), st.floats(0.1, 50), st.floats(0.05, 3)
SLOPE = st.integers(10, 110).map(lambda n: n / 100)
CHANNELS = st.none() | st.sets(st.integers(0, 2), min_size=1)
GAINLESS = (pq.LowPass, pq.HighPass, pq.BandPass, pq.Notch, pq.AllPass)
ONE_ROW = st.one_of(
    st.builds(pq.Gain, GAIN, channels=CHANNELS),
    st.builds(pq.Peak, FREQ, GAIN, octaves=OCTAVES, channels=CHANNELS),
    *(st.builds(t, FREQ, GAIN, Q, channels=CHANNELS) for t in (pq.Peak, pq.LowShelf, pq.HighShelf)),
    *(st.builds(t, FREQ, GAIN, slope=SLOPE) for t in (pq.LowShelf, pq.HighShelf)),
    *(st.builds(t, FREQ, Q) | st.builds(t, FREQ, octaves=OCTAVES) for t in GAINLESS),
    st.builds(
        lambda f, q: pq.Sections([*signal.iirpeak(f, q, 48000)[0].tolist(), 1, -1, 0.5]), FREQ, Q
    ),
)
SHAPINGS = st.sampled_from([band.shaping for band in VERSION_1_BANDS[-4:]])
ANY_BAND = st.one_of(
    ONE_ROW,
    st.builds(pq.FlatTop, FREQ, GAIN, Q, st.floats(0, 1), st.booleans(), channels=CHANNELS),
    *(st.builds(t, FREQ, order=st.integers(1, 16)) for t in (pq.LowPass, pq.HighPass)),
    st.builds(pq.Bode, SHAPINGS, st.floats(-6, 6), channels=CHANNELS),
)


def cookbook(kind, fields, rate):
    """(b, a) of a row, by the digital formulae of the Audio EQ Cookbook."""
    w, A = 2 * math.pi * fields["Fc"] / rate, 10 ** (fields.get("Gain", 0) / 40)
    sin, cos = math.sin(w), math.cos(w)
    if "slope" in fields:
        alpha = sin / 2 * math.sqrt((A + 1 / A) * (12 / fields["slope"] - 1) + 2)
    elif "Oct" in fields:
        alpha = sin * math.sinh(math.log(2) / 2 * fields["Oct"] * w / sin)
    else:
        alpha = sin / (2 * (fields.get("Q", 0.5**0.5) if kind in ("LP", "HP") else fields["Q"]))
    if kind == "PK":
        return [1 + alpha * A, -2 * cos, 1 - alpha * A], [1 + alpha / A, -2 * cos, 1 - alpha / A]
    if kind in ("LSC", "HSC"):
        side, beta = 1 if kind == "LSC" else -1, 2 * math.sqrt(A) * alpha
        c = side * cos
        top, bottom = A + 1 - (A - 1) * c, A + 1 + (A - 1) * c
        b = [A * (top + beta), 2 * side * A * (A - 1 - (A + 1) * c), A * (top - beta)]
        return b, [bottom + beta, -2 * side * (A - 1 + (A + 1) * c), bottom - beta]
    b = {
        "LP": [(1 - cos) / 2, 1 - cos, (1 - cos) / 2],
        "HP": [(1 + cos) / 2, -1 - cos, (1 + cos) / 2],
        "BP": [alpha, 0, -alpha],
        "NO": [1, -2 * cos, 1],
        "AP": [1 - alpha, -2 * cos, 1 + alpha],
    }[{"LPQ": "LP", "HPQ": "HP"}.get(kind, kind)]
    return b, [1 + alpha, -2 * cos, 1 - alpha]


def as_equalizer_apo(content, freqs, rate):
    """The response of three channels, by Equalizer APO's rules: exact case, and units required."""
    total, selected = np.ones((3, len(freqs)), complex), [0, 1, 2]
    for line in content.splitlines():
        command, _, rest = line.partition(":")
        if command == "Channel":
            selected = [0, 1, 2] if rest == " all" else [int(n) - 1 for n in rest.split()]
        elif command == "Preamp":
            total[selected] *= 10 ** (float(rest.removesuffix(" dB")) / 20)
        elif command.startswith("Filter"):
            kind, rest = re.fullmatch(r" ON ([A-Za-z]+)(.*)", rest).groups()
            if kind == "IIR":
                order, words = re.fullmatch(r" Order (\d+) Coefficients (.*)", rest).groups()
                b, a = np.array(words.split(" "), float).reshape(2, int(order) + 1)
            else:
                layout = {"slope": "^ {} dB", "Fc": " Fc {} Hz", "Gain": " Gain {} dB"}
                layout |= {"Q": " Q {}", "Oct": " BW Oct {}"}
                found = {k: re.search(v.format("([-.0-9]+)"), rest) for k, v in layout.items()}
                fields = {key: float(match[1]) for key, match in found.items() if match}
                fields["Fc"] *= 1000 if re.search(r"\.\d{3}$", found["Fc"][1]) else 1
                b, a = cookbook(kind, fields, rate)
            total[selected] *= signal.freqz(b, a, freqs, fs=rate)[1]
        else:
            assert line.startswith("#")
    return total


def export_error(path, bands, rate):
    """The largest relative difference, in gain or phase, between the file and the bands."""
    pq.save_preset(path, bands, rate)
    freqs = np.geomspace(10.7, 0.49 * rate, 400)
    expected = np.ones((3, len(freqs)), complex)
    for band in bands:
        gain = signal.sosfreqz(band.sos(rate), freqs, fs=rate)[1]
        expected[list(band.channels or range(3))] *= gain
    return abs(as_equalizer_apo(path.read_text("ascii"), freqs, rate) / expected - 1).max()


HUNDREDTH_OF_A_DB = 10 ** (0.01 / 20) - 1


@given(st.lists(ANY_BAND, max_size=6), st.sampled_from([44_100, 48_000, 192_000]))
def test_equalizer_apo_reads_the_same_curve(tmp_path, bands, rate):
    assert export_error(tmp_path / "out.txt", bands, rate) < HUNDREDTH_OF_A_DB


@pytest.mark.parametrize(
    "bands",
    [
        VERSION_1_BANDS,
        [pq.Peak(12.345, 6, 1)],
        [pq.FlatTop(1000, 120, 0.01), pq.FlatTop(1000, -120, 10_000)],
    ],
    ids=["every type", "three decimals", "extreme flat tops"],
)
def test_equalizer_apo_reads_awkward_bands(tmp_path, bands):
    assert export_error(tmp_path / "out.txt", bands, 48_000) < HUNDREDTH_OF_A_DB
    assert pq.load_preset(tmp_path / "out.txt", 3)


def test_flat_top_is_two_peaks_for_a_noted_rate(tmp_path):
    pq.save_preset(tmp_path / "out.txt", [pq.FlatTop(1000, 6, 2)], 44_100)
    assert [type(band) for band in pq.load_preset(tmp_path / "out.txt")] == [pq.Peak, pq.Peak]
    assert re.search("^#.* 44100 Hz", (tmp_path / "out.txt").read_text(), re.MULTILINE)


@given(st.lists(ONE_ROW, min_size=1, max_size=8))
def test_text_gives_back_bands_that_have_a_row(tmp_path, bands):
    pq.save_preset(tmp_path / "out.txt", bands)
    assert pq.load_preset(tmp_path / "out.txt", 3) == bands


@given(st.lists(ANY_BAND, max_size=6))
def test_json_gives_back_every_band(tmp_path, bands):
    pq.save_preset(tmp_path / "out.JSON", bands)
    assert pq.load_preset(tmp_path / "out.JSON") == bands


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


def preset(*bands):
    return json.dumps({"format": "peakeq", "version": 1, "bands": bands})


def bode(**shaping):
    return {"type": "Bode", "shaping": shaping}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{\n"format": peakeq}', "line 2, column 11"),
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
