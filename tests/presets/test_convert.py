"""`peakeq convert` between formats, and presets for another rate on the command line."""

import itertools
from pathlib import Path

import numpy as np
import pytest
import soundfile
from players import response

import peakeq as pq
from peakeq._cli import main

FREQS = np.geomspace(20, 20_000, 50)
BANDS = [pq.Gain(-3), pq.Peak(100, 4, 2), pq.HighShelf(9000, -5, 0.7, mapping="matched")]


@pytest.fixture
def peakeq(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: main(line.split())


@pytest.mark.filterwarnings("ignore:.*does not say for which sample rate")
@pytest.mark.parametrize(
    ("first", "second"), [*itertools.permutations(["peakeq", "apo", "camilladsp", "minidsp"], 2)]
)
def test_every_format_becomes_every_other(peakeq, first, second):
    pq.save_preset("in", BANDS, 96_000, first)
    assert peakeq(f"convert in out --format {second} --sample-rate 96000") == 0
    start = {"peakeq": "{", "apo": ("Preamp", "#"), "camilladsp": "#", "minidsp": "biquad1"}
    assert Path("out").read_text().startswith(start[second])
    found = response(pq.load_preset("out"), FREQS, 96_000)
    np.testing.assert_allclose(found, response(BANDS, FREQS, 96_000), 1e-9)


def test_one_channel_becomes_a_preset_of_its_own(peakeq):
    Path("in.txt").write_text(
        "Preamp: 1 dB\nChannel: L\nPreamp: 2 dB\nChannel: R LFE\nPreamp: 3 dB"
    )
    assert peakeq("convert in.txt sub.json --channels 6 --from-channel 3") == 0
    assert pq.load_preset("sub.json") == [pq.Gain(1), pq.Gain(3)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--band gain:1 --from-channel 2", "from 0 to 1"),
        ("--band gain:1,channels=side --from-channel 0", "band 0 acts on the side"),
        ("--band gain:1,channels=1 --format minidsp", "--from-channel"),
        ("--band gain:1 --format xml", "one of apo"),
    ],
)
def test_refusal_names_its_cause_and_writes_nothing(peakeq, capsys, options, cause):
    assert peakeq(f"convert out.txt {options}") != 0
    assert cause in capsys.readouterr().err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("rate", "warnings"), [(44_100, 0), (96_000, 1)])
def test_apply_warns_once_of_a_preset_for_another_rate(peakeq, capsys, rate, warnings):
    pq.save_preset("eq.txt", [pq.FlatTop(9000, -6, 2)], 44_100)
    soundfile.write("in.wav", np.zeros(100), rate)
    assert peakeq("apply in.wav out.wav --preset eq.txt") == 0
    assert capsys.readouterr().err.count("made for a sample rate of 44100 Hz") == warnings


@pytest.mark.parametrize("line", ["in.txt -o out.json", "-o out.json --preset in.txt"])
def test_output_may_be_an_option(peakeq, line):
    Path("in.txt").write_text("Preamp: 1 dB")
    assert peakeq(f"convert {line}") == 0
    assert pq.load_preset("out.json") == [pq.Gain(1)]


@pytest.mark.parametrize("line", ["in.txt", "in.txt a.json -o b.json", "-o b.json"])
def test_one_input_and_one_output_are_needed(peakeq, line):
    Path("in.txt").write_text("Preamp: 1 dB")
    assert peakeq(f"convert {line}") == 2
    assert list(Path().iterdir()) == [Path("in.txt")]


@pytest.mark.parametrize(("option", "start"), [("", "Preamp: 1 dB"), ("--format peakeq", "{")])
def test_dash_is_standard_output(peakeq, capsys, option, start):
    assert peakeq(f"convert - --band gain:1 {option}") == 0
    assert capsys.readouterr().out.startswith(start)
    assert not list(Path().iterdir())


def test_included_file_is_an_input_too(peakeq, capsys):
    Path("room.txt").write_text("Preamp: -1 dB")
    Path("config.txt").write_text("Include: room.txt\nPreamp: -2 dB")
    assert peakeq("convert config.txt room.txt --overwrite") == 1
    assert "also an input" in capsys.readouterr().err
    assert Path("room.txt").read_text() == "Preamp: -1 dB"


@pytest.mark.parametrize("rate", ["44.1", "96", "96Hz", "96k", "100"])
def test_rate_that_may_be_meant_in_kilohertz_is_doubted(peakeq, capsys, rate):
    assert peakeq(f"convert out.txt --band peak:9k,3,1,mapping=matched --sample-rate {rate}") == 0
    assert (f"write {rate}k" in capsys.readouterr().err) == (rate in ("44.1", "96"))


def test_wav_is_an_impulse_response_for_all_the_channels(peakeq):
    Path("in.txt").write_text("Channel: C\nPreamp: -20 dB")
    assert peakeq("convert in.txt out.wav --sample-rate 48000 --channels 6") == 0
    np.testing.assert_allclose(soundfile.read("out.wav")[0].sum(axis=0), [1, 1, 0.1, 1, 1, 1])


def test_eq_only_lists_what_it_leaves_out(peakeq, capsys):
    Path("in.txt").write_text("Preamp: 1 dB\nDelay: 3 ms")
    assert peakeq("convert in.txt out.json") == 1
    assert "--eq-only" in capsys.readouterr().err
    assert peakeq("convert in.txt out.json --eq-only") == 0
    assert "left out: Delay on line 2" in capsys.readouterr().err
    assert pq.load_preset("out.json") == [pq.Gain(1)]


def test_impulse_response_can_be_piped(peakeq, capsysbinary):
    for output in ("out.wav", "-"):
        assert peakeq(f"convert {output} --band gain:1 --format impulse --sample-rate 48k") == 0
    assert capsysbinary.readouterr().out == Path("out.wav").read_bytes()
