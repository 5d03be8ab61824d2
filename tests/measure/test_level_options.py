"""`peakeq apply --loudness` and `--ceiling`, and the warning of a new over."""

import os
import re
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import soundfile as sf
from programmes import by_ffmpeg, needs_ffmpeg, programme
from signals import db, noise, tone

import peakeq as pq
from peakeq._cli import main


@pytest.fixture(autouse=True)
def apply(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and returns what it said."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(["apply", *line.split()]) == status
        return capsys.readouterr().err

    return run


def off_crests(frames):
    """A sine of amplitude 1, whose samples are all 3 dB lower."""
    return np.sin(np.pi / 2 * np.arange(frames) + np.pi / 4)


@needs_ffmpeg
@pytest.mark.parametrize(
    ("rate", "channels", "options"),
    [(16_000, 1, "--zero-phase"), (44_100, 2, "--headroom --dither"), (32_000, 6, "")],
)
def test_loudness_is_reached_or_kept(apply, rate, channels, options):
    sf.write("in.flac", programme(rate, channels), rate)
    apply(f"in.flac set.wav --band highshelf:2k,6 --loudness -27.5 {options}")
    apply(f"in.flac kept.flac --band highshelf:2k,6 --loudness keep {options}")
    assert by_ffmpeg("set.wav")[0] == pytest.approx(-27.5, abs=0.1)
    assert by_ffmpeg("kept.flac")[0] == pytest.approx(by_ffmpeg("in.flac")[0], abs=0.1)


@needs_ffmpeg
@pytest.mark.parametrize("layout", ["3.1", "quad", "6.0"])
def test_layout_sets_the_weights(apply, layout):
    """Only the fourth channel is loud. It is the LFE, a back speaker, and the back centre."""
    x = 0.01 * noise(16_000, 6 if layout == "6.0" else 4)
    x[:, 3] = 0.5 * tone(997, 16_000, 16_000)
    command = f"ffmpeg -v error -f f64le -ar 16000 -channel_layout {layout} -i - in.wav"
    subprocess.run(command.split(), input=x.tobytes(), check=True)
    said = apply("in.wav out.wav --loudness -40")
    assert "no speakers" not in said
    x[:, 3] *= {"3.1": 0, "quad": 1.41, "6.0": 1}[layout] ** 0.5
    power = np.sum(10 ** (pq.loudness(x.T[:, None], 16_000) / 10))
    gain_db = db(sf.read("out.wav")[0].std() / sf.read("in.wav")[0].std())
    assert gain_db == pytest.approx(-40 - 10 * np.log10(power), abs=0.02)


def test_guessed_layout_is_reported(apply):
    sf.write("in.wav", 0.1 * noise(8000, 6), 8000)
    assert "takes it for FL FR FC LFE SL SR" in apply("in.wav out.wav --loudness -20")


@needs_ffmpeg
@pytest.mark.parametrize(
    ("rate", "x"),
    [
        (16_000, 0.9 * noise(16_000, 2)),
        (44_100, off_crests(44_100)),
        (96_000, programme(96_000, 2)),
    ],
    ids=["noise", "sine", "programme"],
)
def test_ceiling_holds(apply, rate, x):
    sf.write("in.wav", x / abs(x).max() * 0.9, rate, "PCM_24")
    apply("in.wav out.flac --band gain:3 --ceiling -1")
    assert by_ffmpeg("out.flac")[1] == pytest.approx(-1, abs=0.2)


def test_there_is_one_gain_and_it_is_printed_with_what_the_ceiling_cost(apply):
    x = 0.1 * tone(997, 48_000)  # −23.01 LUFS and −20 dBTP
    sf.write("in.wav", x, 48_000, "DOUBLE")
    said = apply("in.wav out.wav --loudness -5 --ceiling -6")
    assert "a gain of +14.00 dB gives -9.0 LUFS and -6.0 dBTP" in said
    assert "the ceiling keeps it 4.0 LU below -5.0 LUFS" in said
    np.testing.assert_allclose(sf.read("out.wav")[0], x * 10 ** (14 / 20), rtol=1e-3)
    assert "warning" not in apply("in.wav free.wav --loudness=-10LUFS --ceiling=-6dBTP")


def test_ceiling_alone_never_raises(apply):
    sf.write("in.wav", 0.1 * noise(99, 2), 8000)
    assert "+0.00 dB" in apply("in.wav out.wav --ceiling -1")
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()


@pytest.mark.parametrize("dither", ["", "--dither"])
@pytest.mark.parametrize("ceiling_db", [0, -1])
@pytest.mark.parametrize("option", ["--band limiter:", "--ceiling="])
def test_rounding_takes_no_sample_over_a_ceiling(apply, option, ceiling_db, dither):
    sf.write("in.wav", 0.5 * tone(100, 8000, 8000), 8000, "FLOAT")
    said = apply(f"in.wav out.wav --band gain:20 {option}{ceiling_db} --sample-type int8 {dither}")
    assert "clipped" not in said
    assert ceiling_db - 0.3 < db(abs(sf.read("out.wav")[0]).max()) <= ceiling_db


def test_each_file_of_a_batch_gets_its_own_gain(apply):
    Path("in").mkdir()
    for name, amplitude in ("a", 0.01), ("b", 0.5):
        sf.write(f"in/{name}.wav", amplitude * tone(997, 8000, 8000), 8000)
    apply("in out --loudness -23.01 --jobs 2")
    for name in "a", "b":
        assert sf.read(f"out/{name}.wav")[0].max() == pytest.approx(0.1, rel=0.005)


@pytest.mark.parametrize("loudness", ["-14", "keep"])
def test_silence_is_left_alone_and_a_short_file_is_refused(apply, loudness):
    sf.write("silent.wav", np.zeros(8000), 8000)
    sf.write("short.wav", noise(3000), 8000)
    assert "silent" in apply(f"silent.wav out.wav --loudness {loudness} --ceiling -1")
    assert Path("out.wav").read_bytes() == Path("silent.wav").read_bytes()
    assert "too short to gate" in apply(f"short.wav no.wav --loudness {loudness}", status=1)
    assert sorted(os.listdir()) == ["out.wav", "short.wav", "silent.wav"]


def test_nan_counts_as_the_silence_that_it_becomes(apply):
    x = 0.1 * tone(997, 8000, 8000)
    x[[5, 4000]] = np.nan, np.inf
    sf.write("in.wav", x, 8000, "FLOAT")
    assert "a gain of -6.00 dB" in apply("in.wav out.wav --band gain:6 --loudness keep")


def test_a_gain_drops_replaygain_and_clipping_names_the_ceiling(apply):
    flac = pytest.importorskip("mutagen.flac")
    sf.write("in.flac", programme(8000, 1), 8000)
    tags = flac.FLAC("in.flac")
    tags["REPLAYGAIN_TRACK_GAIN"] = "3 dB"
    tags.save()
    assert "clipped; --ceiling -1 avoids it" in apply("in.flac out.flac --loudness -3")
    assert "REPLAYGAIN_TRACK_GAIN" not in flac.FLAC("out.flac")


def test_pipe_gives_what_a_file_does(apply):
    sf.write("in.wav", programme(16_000, 2), 16_000)
    options = "--band tilt:1 --loudness keep --ceiling -9"
    apply(f"in.wav out.wav {options}")
    command = [sys.executable, "-m", "peakeq", "apply", "-", "-", *options.split()]
    piped = subprocess.run(command, input=Path("in.wav").read_bytes(), capture_output=True)
    assert piped.stdout == Path("out.wav").read_bytes()


def test_memory_stays_flat(apply):
    def peak(frames):
        sf.write("in.wav", np.resize(0.1 * noise(999), frames), 48_000)
        tracemalloc.start()
        try:
            apply("in.wav out.wav --loudness keep --ceiling -1 --overwrite")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1_400_000) < 1.2 * peak(200_000)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits")
def test_full_disk_names_the_temporary_copy(apply):
    import resource

    sf.write("in.wav", 0.1 * noise(8000), 8000)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (63_000, limits[1]))
    try:
        said = apply("in.wav out.wav --ceiling -1", status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "File too large for the temporary copy" in said
    assert os.listdir() == ["in.wav"]


@pytest.mark.parametrize(
    ("peak", "options", "is_warned"),
    [
        (0.99, "--headroom", True),
        (0.99, "--loudness keep", True),
        (0.5, "--headroom", False),
        (1.02, "--headroom", False),
        (0.99, "--headroom --ceiling 0", False),
    ],
)
def test_a_new_over_gets_a_warning(apply, peak, options, is_warned):
    """An all-pass boosts nothing. At its centre it turns one partial over, and the peaks add up."""
    t = np.arange(44_100) / 44_100
    x, envelope = np.zeros((len(t), 3)), np.minimum(2 * np.hanning(len(t)), 1)
    x[:, 2] = (np.sin(2 * np.pi * 1000 * t) + np.sin(2 * np.pi * 3000 * t) / 6) * envelope
    sf.write("in.wav", x * peak / (3**0.5 / 2), 44_100, "FLOAT")
    said = apply(f"in.wav out.wav --band allpass:3000,200 {options}")
    expected = [db(peak * (7 / 6) / (3**0.5 / 2))] if is_warned else []
    found = re.findall(r"true peak is (\S+) dBTP", said)
    assert list(map(float, found)) == pytest.approx(expected, abs=0.02)
