"""What holds for every format: it is told by content, in any encoding, within limits."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import peakeq as pq

DATA = Path(__file__).parents[1] / "data" / "presets"
SAMPLES = {
    "camilladsp.yml": [
        pq.Gain(-4.5),
        pq.HighPass(25, order=3),
        pq.Peak(47.3, -7.5, 4.2, channels=[1]),
        pq.HighShelf(8000, -1.5, slope=0.5, channels=[1]),
    ],
    "minidsp.txt": [
        pq.Sections([0.998, -1.99, 0.9925, 1, -1.99, 0.9905]),
        pq.Sections([0.5, 0.25, 0.125, 1, -0.5, 0.25]),
    ],
    "easyeffects.json": [pq.Gain(-4.5), pq.Peak(47.3, -7.5, 4.2), pq.HighPass(25, 0.7)],
}
ROW = "Filter: ON PK Fc 100 Hz Gain -3 dB Q 2\n"


@pytest.mark.parametrize("sample", SAMPLES)
def test_name_encoding_and_line_ending_do_not_matter(tmp_path, sample):
    for name in ("a", "a.json", "a.yml", "a.txt"):
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"):
            for newline in ("\n", "\r\n", "\r"):
                (tmp_path / name).write_text((DATA / sample).read_text(), encoding, None, newline)
                assert pq.load_preset(tmp_path / name) == SAMPLES[sample]


@pytest.mark.parametrize("change", [str.upper, str.lower])
def test_case_does_not_matter_or_is_named(load, change):
    for sample in ("minidsp.txt", "easyeffects.json"):
        assert load(change((DATA / sample).read_text())) == SAMPLES[sample]
    with pytest.raises(ValueError, match="case matters"):
        load(change((DATA / "camilladsp.yml").read_text()))


def test_camilladsp_may_be_written_as_json(load):
    config = yaml.safe_load((DATA / "camilladsp.yml").read_text().replace("8e3", "8000"))
    assert load(json.dumps(config)) == SAMPLES["camilladsp.yml"]


@pytest.mark.parametrize(
    "prose", ["[Left speaker]", "{draft}", "Filters:", "Pipeline: none", "made for filter.graph"]
)
def test_prose_does_not_make_text_another_format(load, prose):
    assert load(f"{prose}\n{ROW}") == [pq.Peak(100, -3, 2)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("context.modules = [{ args = { filter.graph = { nodes = [] } } }]", "PipeWire.*write"),
        ("* Freq(Hz) SPL(dB) Phase\n20.0 71.5 3\n20.5 71.9 4\n", "measurement.*peakeq fit"),
        ("frequency,raw\n20,1.5\n", "measurement.*peakeq fit"),
        ("[Frequencies]\nFrequency1=60\n[Gains]\nGain1=3\n", "Peace.*peace.txt"),
        ('FilterCurve:f0="20" v0="1"', "Audacity.*pq.fit"),
        ("<!DOCTYPE html><html>", "web page.*raw file"),
        ("0.001\n-0.25\n" * 9, "impulse response.*no convolver"),
        (b"RIFF\x24\x08\0\0WAVEfmt ", "audio, such as an impulse response"),
        ('{"name": "Rock", "gains": [1, 2]}', "not a peakeq preset"),
    ],
    ids=lambda value: value if len(value) < 32 else "",
)
def test_file_that_is_not_read_is_named_with_a_cure(load, content, cause):
    with pytest.raises(ValueError, match=f"preset.txt: .*{cause}"):
        load(content)


@pytest.mark.parametrize("sample", SAMPLES)
def test_only_text_can_be_included(load, sample):
    with pytest.raises(ValueError, match=r"line 1: .*only Equalizer APO's text can be included"):
        load(f"Include: {DATA / sample}")


GAIN = "filters:\n  x: {type: Gain, parameters: {gain: 1}}\n"
DOUBLING = "".join(f"  - &a{n + 1} [*a{n}, *a{n}]\n" for n in range(25))
DEEPENING = "".join(f"  - &a{n + 1} [*a{n}]\n" for n in range(40))
BELL = {"type": "Bell", "frequency": 100, "gain": 1, "q": 1, "slope": "x4"}
EQUALIZER = {"num-bands": 32, "left": {f"band{n}": BELL for n in range(32)}}
CHAIN = {f"equalizer#{n}": EQUALIZER for n in range(9)}
TOO_MUCH = {
    "aliases": (f"{GAIN}title:\n  - &a0 x\n{DOUBLING}", "50000 values"),
    "nested aliases": (f"{GAIN}title:\n  - &a0 x\n{DEEPENING}", "32 levels"),
    "circular alias": (f"{GAIN}title: &a [*a]", "alias must follow"),
    "nested YAML": (f"{GAIN}title: {'[' * 32}", "32 levels"),
    "endlessly nested YAML": (f"{GAIN}title: {'[' * 100_000}", "nest"),
    "long YAML": (f"{GAIN}title: [{'1, ' * 60_000}]", "50000 values"),
    "pipeline": (f"{GAIN}pipeline: [{{type: Filter, names: [{'x, ' * 1025}]}}]", "too many bands"),
    "biquads": ("b0=1 b1=1 b2=0 a1=0 a2=0\n" * 1025, "too many bands"),
    "lines of biquads": ("b0=1" + "\n" * 50_001, "50000 lines"),
    "equalizers": (json.dumps({"output": {"plugins_order": [*CHAIN], **CHAIN}}), "too many bands"),
    "nested JSON": ('{"plugins_order": ' + "[" * 100_000, "nested too deeply"),
    **{name: ((DATA / name).read_text() + " " * 2**21, "2 MiB") for name in SAMPLES},
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_limits_hold(load, name):
    content, cause = TOO_MUCH[name]
    with pytest.raises(ValueError, match=cause):
        load(content)


@pytest.mark.parametrize(
    ("name", "format", "start"),
    [
        ("a.JSON", None, "{"),
        ("a.txt", None, "Preamp"),
        ("a.yml", None, "# Written by peakeq for CamillaDSP"),
        ("a.yaml", None, "# Written by peakeq for CamillaDSP"),
        ("a.txt", "minidsp", "biquad1"),
        ("a.json", "apo", "Preamp"),
        ("a", "peakeq", "{"),
    ],
)
def test_format_is_chosen_by_argument_or_else_by_extension(tmp_path, name, format, start):
    pq.save_preset(tmp_path / name, [pq.Gain(-20)], format=format)
    assert (tmp_path / name).read_text().startswith(start)
    (band,) = pq.load_preset(tmp_path / name)
    assert band.sos(48_000).tolist() == [[pytest.approx(0.1), 0, 0, 1, 0, 0]]


@pytest.mark.parametrize("format", ["easyeffects", "", 3])
def test_format_that_is_not_written_is_refused(saved, format):
    with pytest.raises(ValueError, match="one of apo, peakeq, camilladsp, minidsp"):
        saved([], None, format)


def test_yaml_is_imported_only_for_yaml():
    code = (
        f"import sys, peakeq; peakeq.load_preset({str(DATA / 'room.txt')!r}); print(*sys.modules)"
    )
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "yaml" not in result.stdout.split()
