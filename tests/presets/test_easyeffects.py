"""Reading the equalizer of EasyEffects' presets."""

import functools
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from players import response, rlc_bell

import peakeq as pq

FREQS = np.geomspace(10, 20_000, 100)
DELAY_OF_VERSION_8 = {"bypass": False, "input-gain": 0.0, "output-gain": 0.0} | {
    f"{name}-{side}": value
    for side in "lr"
    for name, value in {
        **dict.fromkeys(["time", "sample", "meters", "centimeters", "wet"], 0.0),
        **{"mode": "Time", "temperature": 20.0, "dry": -80.01, "invert-phase": False},
    }.items()
}


def row(kind="Bell", freq=1000, gain=6, q=2, mode="APO (DR)", **more):
    return {"type": kind, "mode": mode, "frequency": freq, "gain": gain, "q": q, **more}


def side(*rows):
    return {f"band{index}": each for index, each in enumerate(rows)}


def equalizer(*rows, **settings):
    settings = {name.replace("_", "-"): value for name, value in settings.items()}
    return {"num-bands": len(rows), "left": side(*rows), **settings}


def preset(plugins, section="output"):
    return json.dumps({section: {"plugins_order": [*plugins], **plugins}})


def alone(*rows, **settings):
    return preset({"equalizer#0": equalizer(*rows, **settings)})


@pytest.mark.parametrize(
    ("given", "band"),
    [
        (row(slope="x4"), pq.Peak(1000, 6, 2)),
        (row("Resonance", q=0), pq.Peak(1000, 6, 0.1)),
        (row("Lo-shelf"), pq.LowShelf(1000, 6, 2)),
        (row("Hi-shelf"), pq.HighShelf(1000, 6, 2)),
        (row("Lo-pass"), pq.LowPass(1000, 2)),
        (row("Hi-pass"), pq.HighPass(1000, 2)),
        (row("Bandpass"), pq.BandPass(1000, 2)),
        (row("Notch"), pq.Notch(1000, 2)),
        (row("Allpass"), pq.AllPass(1000, 2)),
    ],
)
def test_apo_mode_is_the_cookbook(load, given, band):
    assert load(alone(given)) == [band]


@pytest.mark.parametrize("slope", [1, 2, 3, 4])
@pytest.mark.parametrize(("gain", "q", "rate"), [(9, 1.5, 44_100), (-20, 0, 96_000)])
def test_rlc_bell_keeps_its_own_width(load, slope, gain, q, rate):
    bands = load(alone(row("Bell", 7000, gain, q, "RLC (BT)", slope=f"x{slope}")))
    expected = rlc_bell(FREQS, rate, 7000, gain, q, slope)
    np.testing.assert_allclose(response(bands, FREQS, rate), expected, 1e-9)


def test_only_the_bands_that_sound_are_read(load):
    silent = [row("Off"), row(mute=True), row("Lo-shelf", gain=0, mode="BWC (MT)")]
    assert load(alone(*silent, row(freq=50), row(), num_bands=4)) == [pq.Peak(50, 6, 2)]
    assert load(alone(row(), row(freq=50, solo=True))) == [pq.Peak(50, 6, 2)]


def test_right_side_counts_only_when_split(load):
    right = side(row(freq=50))
    assert load(alone(row(), right=right)) == [pq.Peak(1000, 6, 2)]
    assert load(alone(row(), right=right, split_channels=True)) == [
        pq.Peak(1000, 6, 2, channels=[0]),
        pq.Peak(50, 6, 2, channels=[1]),
    ]


def test_gains_balance_and_pitch(load):
    bands = load(alone(row(), input_gain=-26, output_gain=6, balance=25, pitch_right=12))
    for channel, level, freq in ((0, 0.075, 1000), (1, 0.125, 2000)):
        expected = level * response([pq.Peak(freq, 6, 2)], FREQS, 48_000)
        np.testing.assert_allclose(response(bands, FREQS, 48_000, channel), expected, 1e-9)


@pytest.mark.parametrize("section", ["output", "input"])
def test_chain_is_followed_past_plugins_that_do_nothing(load, section):
    plugins = {
        "equalizer#1": equalizer(row(freq=50)),
        "delay#0": {"bypass": False, "time-l": 0.0, "time-r": 0.0, "dry-l": -100.0},
        "delay#1": DELAY_OF_VERSION_8,
        "delay#2": DELAY_OF_VERSION_8 | {"sample-l": 9.0, "mode-r": "Distance", "time-r": 5.0},
        "level_meter#0": {"bypass": False},
        "compressor#0": {"bypass": True},
        "equalizer#2": equalizer(row(), bypass=True),
        "equalizer": equalizer(row()),
    }
    assert load(preset(plugins, section)) == [pq.Peak(50, 6, 2), pq.Peak(1000, 6, 2)]


def test_preset_without_an_active_equalizer_gives_a_warning(load):
    with pytest.warns(UserWarning, match="no active equalizer"):
        assert load(alone(row(), bypass=True)) == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (preset({"equalizer": equalizer(row()), "convolver#0": {}}), "convolver#0"),
        (preset({"delay#0": {"time-l": 1.0}, "limiter": {"bypass": False}}), "delay#0, limiter"),
        (alone(row("Allpass", mode="RLC (BT)")), r"band0: .*Allpass in mode RLC \(BT\)"),
        (alone(row(), row(mode="LRX (MT)")), r"band1: .*Bell in mode LRX \(MT\)"),
        *(
            (preset({"delay#0": DELAY_OF_VERSION_8 | change}), "followed: delay#0")
            for change in (
                {"time-r": 0.1},
                {"mode-l": "Samples", "sample-l": 1.0},
                {"mode-r": "Distance", "centimeters-r": 3.0},
                {"dry-l": -6.0},
                {"wet-r": -6.0},
                {"invert-phase-l": True},
                {"output-gain": 3.0},
            )
        ),
        (alone(row("Ladder-pass")), "Ladder-pass"),
        (alone(row(), mode="FIR"), "mode is FIR"),
        (alone(row(), decramp="x2"), "decramp is X2"),
        (alone(row(), num_bands=2), "band1.type is missing"),
        (alone(row(freq="1000")), "frequency must be a number"),
        ('{"output": {"equalizer": {"state": "true"}}}', "PulseEffects"),
        (alone(row(), input_gain=None), "input-gain must be a number"),
        ("// mine\n" + alone(row()), "line 1, column 1: this is not valid JSON"),
        (alone(row())[:-9], "not valid JSON"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_cannot_be_followed_is_named(load, content, cause):
    with pytest.raises(ValueError, match=f"preset.txt: .*{cause}"):
        load(content)


@functools.cache
def plugin():
    """FFmpeg's filter for the Linux Studio Plugins' equalizer, and the number of each control."""
    folders = os.environ.get("LADSPA_PATH", "/usr/lib/ladspa").split(os.pathsep)
    found = [path for folder in folders for path in Path(folder).glob("lsp-plugins-ladspa*.so")]
    if not (found and shutil.which("ffmpeg")):
        pytest.skip("needs FFmpeg and lsp-plugins-ladspa")
    label = r"'http\://lsp-plug.in/plugins/ladspa/para_equalizer_x16_mono'"
    name = f"ladspa=file={found[0]}:p={label}:c="
    command = [
        "ffmpeg",
        "-f",
        "lavfi",
        "-i",
        "anullsrc=d=0.1",
        "-af",
        f"{name}help",
        "-f",
        "null",
        "-",
    ]
    listing = subprocess.run(command, capture_output=True, text=True).stderr
    return name, {title: key for key, title in re.findall(r"\] (c\d+): (.+?) [\[(]", listing)}


TYPES = ["Bell", "Hi-pass", "Hi-shelf", "Lo-pass", "Lo-shelf", "Notch", "Resonance", "Allpass"]


@pytest.mark.parametrize(
    ("kind", "mode", "slope"),
    [
        *((kind, "APO (DR)", 2) for kind in TYPES),
        *((kind, "RLC (BT)", n) for kind in TYPES[:6] for n in (1, 3)),
    ],
)
def test_sound_is_that_of_the_plugin_itself(load, kind, mode, slope):
    name, keys = plugin()
    controls = {"Filter type 0": 1 + TYPES.index(kind), "Filter mode 0": 6 * (mode == "APO (DR)")}
    controls |= {"Filter slope 0": slope - 1, "Frequency 0": 5000, "Gain 0": 10 ** (7 / 20)}
    controls |= {"Quality factor 0": 1.3, "Frequency shift": 2}
    name += "|".join(f"{keys[title]}={value}" for title, value in controls.items())
    impulse = np.float32(np.arange(20_000) == 16_000)
    raw = ["-f", "f32le", "-ar", "44100"]
    command = ["ffmpeg", *raw, "-i", "-", "-af", name, *raw, "-"]
    theirs = subprocess.run(command, input=impulse.tobytes(), capture_output=True).stdout
    given = row(kind, 5000, 7, 1.3, mode, slope=f"x{slope}")
    ours = pq.apply(impulse, load(alone(given, pitch_left=2, pitch_right=2)), 44_100)
    np.testing.assert_allclose(ours, np.frombuffer(theirs, np.float32), atol=1e-5)
