"""The commands: their options, their messages, and what they leave on disk."""

import math
import os
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile as sf
from hypothesis import given, settings
from hypothesis import strategies as st

import peakeq as pq
from peakeq._cli import main
from peakeq._cli.band_syntax import parse_band
from peakeq._presets import load_preset

COMMAND = [sys.executable, "-m", "peakeq"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, limits or ptys")


@pytest.fixture(autouse=True)
def audio(tmp_path, monkeypatch):
    """The samples of in.wav, in an otherwise empty current folder."""
    monkeypatch.chdir(tmp_path)
    sf.write("in.wav", np.random.default_rng(2).uniform(-0.1, 0.1, (40_000, 2)), 16_000)
    return sf.read("in.wav")[0]


def peakeq(line):
    return main(line.split())


def files():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("peak:1000,-3,2", pq.Peak(1000, -3, 2)),
        ("Peak: 1e3, octaves=1, gain_db=+3", pq.Peak(1000, 3, octaves=1)),
        ("flattop:3000,gain_db=6,q=1", pq.FlatTop(3000, 6, 1)),
        ("flat-top:3000,6,1,0.5,calibrated=false", pq.FlatTop(3000, 6, 1, 0.5, False)),
        ("lowshelf:100,4,slope=0.5", pq.LowShelf(100, 4, slope=0.5)),
        ("highshelf:freq=5000,gain_db=-2", pq.HighShelf(5000, -2)),
        ("highpass:60", pq.HighPass(60)),
        ("lowpass:900,order=5", pq.LowPass(900, order=5)),
        ("bandpass:900,2", pq.BandPass(900, 2)),
        ("notch:50,30,channels=1", pq.Notch(50, 30, channels=[1])),
        ("allpass:50,1", pq.AllPass(50, 1)),
        ("gain:-3,channels=2+0", pq.Gain(-3, channels=[0, 2])),
        (
            "bode:4000-9000,gain_db=-6,order=8,family=cheby1",
            pq.Bode(pq.Shaping.bell(4000, 9000, order=8, family="cheby1"), -6),
        ),
        ("bode:0-200,rv=inf", pq.Bode(pq.Shaping.low_shelf(200), rv=math.inf)),
        (
            "bode:8e3-inf,15,range_db=18,channels=0",
            pq.Bode(pq.Shaping.high_shelf(8000, 18), 15, channels=[0]),
        ),
    ],
)
def test_band_text_means_the_python_band(text, band):
    assert parse_band(text) == band


@settings(max_examples=200)
@given(
    st.sampled_from(["peak", "flattop", "lowshelf", "highpass", "gain", "bode", ""]),
    st.lists(
        st.tuples(
            st.sampled_from(["", "", "", "q=", "order=", "channels=", "rv=", "family=", "="]),
            st.sampled_from(["1", "2", "0-9", "nan", "true", "1+x", "9" * 400])
            | st.text(max_size=3),
        ),
        max_size=4,
    ),
)
def test_any_band_text_is_a_band_or_a_value_error(kind, items):
    try:
        result = parse_band(f"{kind}:{','.join(map(''.join, items))}")
    except ValueError as error:
        result = error
    assert isinstance(result, pq.Band) or str(result)


def test_output_is_what_scipy_computes(audio):
    Path("p.txt").write_text("Preamp: -2 dB\nChannel: R\nFilter: ON PK Fc 500 Hz Gain 4 dB Q 2\n")
    line = "apply in.wav --band highpass:60 out.wav --preset p.txt --sample-type float64"
    assert peakeq(line) == 0
    high_pass = scipy.signal.butter(2, 60, "high", fs=16_000, output="sos")
    expected = scipy.signal.sosfilt(high_pass, audio, axis=0) * 10 ** (-2 / 20)
    expected[:, 1] = scipy.signal.sosfilt(pq.Peak(500, 4, 2).sos(16_000), expected[:, 1])
    np.testing.assert_allclose(sf.read("out.wav")[0], expected, rtol=0, atol=1e-10)


def test_channels_and_sample_rate_say_what_a_preset_is_for():
    Path("p.txt").write_text("Channel: LFE\nPreamp: -3 dB\n")
    assert peakeq("convert p.txt p.json --channels 6") == 0
    assert load_preset("p.json") == [pq.Gain(-3, channels=[3])]
    assert peakeq("convert odd.txt --band highpass:900,order=1 --sample-rate 44.1k") == 0
    (band,) = load_preset("odd.txt")
    expected = scipy.signal.butter(1, 900, "high", fs=44_100, output="sos")
    np.testing.assert_allclose(band.sos(44_100), expected, rtol=0, atol=1e-12)


def test_bands_and_presets_keep_their_order():
    assert peakeq("convert a.txt --band gain:1") == peakeq("convert b.json --band gain:3") == 0
    assert peakeq("convert a.txt c.json --band gain:2 --preset b.json --band gain:4") == 0
    assert load_preset("c.json") == [pq.Gain(gain_db) for gain_db in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("equalise", 2, "invalid choice"),
        ("apply in.wav", 2, "OUTPUT"),
        ("apply in.wav out.wav --jobs 0", 2, "--jobs"),
        ("apply in.wav out.wav --band bell:1", 2, "no band type 'bell'"),
        ("apply in.wav out.wav --band peak:100", 2, "needs gain_db"),
        ("apply in.wav out.wav --band peak:1dB,3,1", 2, "takes Hz"),
        ("apply in.wav out.wav --band peak:100,3,1,4", 2, "too many"),
        ("apply in.wav out.wav --band peak:100,3,1,q=2", 2, "twice"),
        ("apply in.wav out.wav --band peak:100,3,width=2", 2, "no 'width'"),
        ("apply in.wav out.wav --band gain:3,channels=0,1", 2, "channels=0+1"),
        ("apply in.wav out.wav --band bode:4000", 2, "LOW-HIGH"),
        ("apply in.wav out.wav --band gain:3,channels=2", 1, "channels"),
        ("apply in.wav out.wav --band peak:8000,3,1", 1, "--drop-above-nyquist"),
        ("apply in.wav out.wav --preset none.txt", 1, "none.txt: No such file"),
        ("apply none.wav out.wav", 1, "none.wav: No such file"),
        ("apply old.txt out.wav", 1, "not audio"),
        ("apply in.wav none/out.wav", 1, "out.wav: No such file"),
        ("apply in.wav out.wma", 1, ".wma"),
        ("apply in.wav out.flac --bitrate 192k", 1, "MP3, Ogg, Opus and AAC"),
        ("apply in.wav out.mp3 --bitrate 320k", 1, "144k, 160k, not 320k"),
        ("apply in.wav out.opus --bitrate 1k", 1, "12k to 512k"),
        ("apply in.wav out.mp3 --bitrate high", 2, "such as 192k"),
        ("apply -o out.wav", 2, "INPUT"),
        ("apply in.wav -o in.wav --overwrite", 1, "also an input"),
        ("apply in.wav out.flac --sample-type float32", 1, "float32"),
        ("apply in.wav out.wav --format flac", 2, "contradicts"),
        ("apply in.wav old.wav", 1, "--overwrite"),
        ("apply in.wav ./in.wav --overwrite", 1, "also an input"),
        ("apply in.wav . --overwrite", 1, "also an input"),
        ("apply in.wav old.wav out.wav", 2, "folder"),
        ("apply in.wav ./in.wav out", 2, "both"),
        ("apply in.wav out.wav --loudness 14", 2, "such as -14"),
        ("apply in.wav out.wav --loudness nan", 2, "or else keep"),
        ("apply in.wav out.wav --ceiling 3", 2, "such as -1"),
        ("apply in.wav out.wav --ceiling keep", 2, "such as -1"),
        ("convert new.txt", 2, "input"),
        ("convert old.txt --band gain:1", 1, "--overwrite"),
        ("convert old.txt old.txt --overwrite", 1, "also an input"),
        ("convert new.txt --band flattop:1000,3,1", 1, "--sample-rate"),
        ("plot -o out.png", 2, "nothing to draw"),
        ("plot -o out.png --band gain:1 --shaping", 2, "Bode"),
        ("plot in.wav -o out.png --phase", 2, "--band"),
        ("plot in.wav -o out.png --band bode:900-2000 --shaping", 2, "no FILE"),
        ("plot in.wav -o in.wav --overwrite", 1, "also an input"),
        ("plot none.wav -o out.png", 1, "none.wav: No such file"),
        ("plot old.txt -o out.png", 1, "preset"),
        ("plot -o old.txt --band gain:1", 1, "--overwrite"),
    ],
)
def test_mistake_gets_one_line_and_changes_no_file(line, status, cause, capsys):
    Path("old.wav").write_text("precious")
    Path("old.txt").write_text("Preamp: -1 dB\n")
    before = files()
    assert peakeq(line) == status
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert files() == before


@posix_only
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("line", ["in.wav link.wav", "link.wav in.wav", "in.wav linked"])
def test_input_is_not_replaced_through_a_link(link, line, capsys):
    Path("linked").mkdir()
    for name in "link.wav", "linked/in.wav":
        link(Path("in.wav").resolve(), name)
    before = files()
    assert peakeq(f"apply {line} --band gain:-9 --overwrite") == 1
    assert "also an input" in capsys.readouterr().err
    assert files() == before


@pytest.mark.parametrize("inputs", ["in.wav album/b.wav", "in.wav album --jobs 2"])
def test_batch_replaces_outputs_only_on_request(inputs, capsys):
    for name in "album/b.wav", "out/b.wav":
        Path(name).parent.mkdir()
    shutil.copy("in.wav", "album/b.wav")
    Path("out/b.wav").write_text("precious")
    assert peakeq(f"apply {inputs} -o out") == 1
    assert "--overwrite" in capsys.readouterr().err
    assert Path("out/b.wav").read_text() == "precious"
    assert peakeq(f"apply {inputs} -o out --overwrite") == 0
    assert Path("out/b.wav").read_bytes() == Path("out/in.wav").read_bytes() == files()["in.wav"]


def test_read_only_file_is_not_replaced(monkeypatch, capsys):
    Path("old.wav").write_text("precious")
    Path("old.wav").chmod(0o444)
    if os.access("old.wav", os.W_OK):  # the superuser is answered as the owner would be
        monkeypatch.setattr(
            os, "access", lambda path, mode: os.stat(path).st_mode >> 6 & mode == mode
        )
    before = files()
    assert peakeq("apply in.wav old.wav --overwrite") == 1
    assert "old.wav: Permission denied" in capsys.readouterr().err
    assert files() == before


def test_each_file_of_a_batch_has_its_own_rate_and_channels():
    Path("in").mkdir()
    Path("p.txt").write_text(
        "Filter: ON HPQ Fc 900 Hz Q 0.70710678118655\nChannel: C\nPreamp: -20 dB"
    )
    for rate, channels, centre in (8000, 1, 0), (44_100, 6, 2), (96_000, 8, 2):
        audio = np.random.default_rng(rate).uniform(-0.1, 0.1, (999, channels))
        sf.write(f"in/{rate}.wav", audio, rate, "DOUBLE")
        expected = scipy.signal.lfilter(*scipy.signal.butter(2, 900, "high", fs=rate), audio, 0)
        expected[:, centre] /= 10
        sf.write(f"{rate}.wav", expected, rate, "DOUBLE")
    assert peakeq("apply in out --preset p.txt") == 0
    for name in os.listdir("in"):
        (result, rate), (expected, true_rate) = sf.read(f"out/{name}"), sf.read(name)
        assert rate == true_rate
        np.testing.assert_allclose(result, expected, rtol=0, atol=1e-10)


def test_folder_names_the_audio_that_it_leaves_out(capsys):
    Path("album/disc 2").mkdir(parents=True)
    for name in "a.wav", ".b.wav", "._a.wav", "c.wma", "disc 2/a.WAV", "notes.txt":
        shutil.copy("in.wav", f"album/{name}")
    assert peakeq("apply album out") == 0
    assert os.listdir("out") == ["a.wav"]
    lines = capsys.readouterr().err.replace(os.sep, "/").splitlines()
    assert [line.split(": ")[2] for line in lines] == [
        f"left out album/{name}" for name in (".b.wav", "c.wma", "disc 2/a.WAV")
    ]
    assert "--recursive" in lines[2]


def test_recursive_keeps_the_tree_and_stays_out_of_the_output(audio):
    Path("album/x/y").mkdir(parents=True)
    for name in "a.wav", "x/a.wav", "x/y/b.wav":
        shutil.copy("in.wav", f"album/{name}")
    if os.name == "posix":
        Path("album/x/loop").symlink_to("..")
    for _ in range(2):
        assert peakeq("apply album album/out --recursive --format flac --overwrite") == 0
    found = {path.relative_to("album/out") for path in Path("album/out").rglob("*.*")}
    assert found == {Path(name) for name in ("a.flac", "x/a.flac", "x/y/b.flac")}
    np.testing.assert_array_equal(sf.read("album/out/x/y/b.flac")[0], audio)


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_zero_phase_has_the_magnitude_and_no_phase(rate):
    impulse = np.zeros((200_001, 2))
    impulse[100_000] = 0.5
    sf.write("impulse.wav", impulse, rate, "DOUBLE")
    assert peakeq("apply impulse.wav out.wav --band highpass:900 --zero-phase") == 0
    spectrum = np.fft.rfft(np.fft.ifftshift(sf.read("out.wav")[0][:, 1])) / 0.5
    design = scipy.signal.butter(2, 900, "high", fs=rate)
    _, expected = scipy.signal.freqz(*design, 2 * np.pi * np.fft.rfftfreq(len(impulse)))
    np.testing.assert_allclose(spectrum, abs(expected), rtol=0, atol=1e-6)


def test_zero_phase_runs_in_flat_memory():
    def peak(frames):
        sf.write("long.wav", np.zeros(frames, np.int16), 8000)
        tracemalloc.start()
        try:
            assert peakeq("apply long.wav out.wav --band notch:50,9 --zero-phase --overwrite") == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(5_000_000) < 1.5 * peak(500_000)


@posix_only
@pytest.mark.parametrize("how", ["module", "script", "library"])
def test_ctrl_c_during_start_up_gives_no_traceback(how):
    Path("numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    Path("bin").mkdir()
    for name in "bin/peakeq", "bin/other":
        Path(name).write_text("import sys; sys.path.insert(0, '.'); from peakeq._cli import main")
    words = {"module": COMMAND[1:], "script": ["bin/peakeq"], "library": ["bin/other"]}[how]
    result = subprocess.run(
        [sys.executable, *words, "--version"],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert result.returncode == -signal.SIGINT
    assert b"KeyboardInterrupt" in result.stderr if how == "library" else result.stderr == b""


def test_preset_warning_is_one_line(capsys):
    Path("p.txt").write_text("Filter: ON LS Fc 100 Hz Gain 4 dB Q 0.7\n")
    assert peakeq("apply in.wav a.wav --preset p.txt") == 0
    (message,) = capsys.readouterr().err.splitlines()
    assert "--shelf-freq" in message
    assert peakeq("apply in.wav b.wav --preset p.txt --shelf-freq corner") == 0
    assert capsys.readouterr().err == ""
    assert files()["a.wav"] != files()["b.wav"]


def test_bands_above_nyquist_are_left_out_on_request(capsys):
    assert peakeq("apply in.wav a.wav --band highpass:99") == 0
    above = "--band peak:9000,3,1 --band bode:7000-9000,3 --drop-above-nyquist"
    assert peakeq(f"apply in.wav b.wav --band highpass:99 {above}") == 0
    assert "left out 2 of 3 bands" in capsys.readouterr().err
    assert files()["a.wav"] == files()["b.wav"]


@pytest.mark.parametrize(
    ("band", "peak_db"),
    [
        ("peak:1234,9,5000,channels=1", 9),
        ("lowshelf:90,6", 6),
        ("gain:-3", 0),
        ("highshelf:2k,5,order=8", 5),
        ("gain:4 --band lowpass:900,order=4,family=linkwitz-riley", 4),
        ("gain:2 --band gain:9,enabled=false --band peak:30k,9,1,enabled=false", 2),
        ("gain:3,channels=side", 3),
        ("peak:900,1,1,threshold_db=-20,range_db=5", 6),
        ("gain:12 --band limiter:-1", 0),
        ("gain:12 --band limiter:-1 --band gain:3", 2),
        ("gain:12 --band limiter:-1,channels=0", 12),
    ],
)
def test_headroom_is_the_peak_of_the_curve(band, peak_db):
    line = f"--band {band} --sample-type float64"
    assert peakeq(f"apply in.wav a.wav {line}") == 0
    assert peakeq(f"apply in.wav b.wav {line} --headroom") == 0
    lowered_db = 20 * np.log10(sf.read("a.wav")[0].std() / sf.read("b.wav")[0].std())
    assert lowered_db == pytest.approx(peak_db, abs=1e-3)


@pytest.mark.parametrize("channel", range(6))
def test_headroom_looks_at_every_channel(channel):
    sf.write("six.wav", np.full((99, 6), 0.5), 44_100, "DOUBLE")
    assert peakeq(f"apply six.wav out.wav --band gain:20,channels={channel} --headroom") == 0
    np.testing.assert_allclose(sf.read("out.wav")[0][-1], 0.05 + 0.45 * np.eye(6)[channel])


@pytest.mark.parametrize("rate", [16_000, 96_000])
def test_headroom_counts_a_tilt_below_20_hz(rate):
    sf.write("offset.wav", np.full(2 * rate, 0.5), rate, "DOUBLE")
    assert peakeq("apply offset.wav out.wav --band tilt:-3 --headroom") == 0
    assert sf.read("out.wav")[0][-1] == pytest.approx(0.5, rel=1e-4)


def test_headroom_of_the_a_weighting_is_its_bump_at_2500_hz(capsys):
    assert peakeq("apply in.wav out.wav --band weighting:A --headroom") == 0
    lowered_db = float(capsys.readouterr().err.split("lowered by ")[1].split()[0])
    assert lowered_db == pytest.approx(1.27, abs=0.05)


@pytest.mark.parametrize("jobs", [1, 2])
def test_dither_is_repeatable_and_no_two_files_or_channels_share_it(jobs):
    for name in "a/x.wav", "a/y.wav", "a/deeper/x.wav":
        Path(name).parent.mkdir(exist_ok=True)
        sf.write(name, np.zeros((80_000, 2)), 8000, "FLOAT")
    for out in "b", "c":
        assert peakeq(f"apply a {out} --dither --sample-type int16 --recursive --jobs {jobs}") == 0
    assert Path("b/x.wav").read_bytes() == Path("c/x.wav").read_bytes()
    noises = np.hstack([sf.read(path)[0] for path in Path("b").rglob("*.wav")])
    # Nor does it repeat from one block to the next.
    noises = np.hstack([noises[:32_768], noises[32_768:65_536]])
    assert abs(np.corrcoef(noises.T) - np.eye(12)).max() < 0.03


@pytest.mark.parametrize("jobs", [1, 3])
def test_one_bad_file_does_not_stop_the_rest(jobs, audio, capsys):
    Path("album").mkdir()
    Path("album/a.wav").write_text("not audio")
    Path("album/notes.txt").write_text("not audio, and not named as audio")
    sf.write("album/b.aiff", audio[:, 0], 8000)
    assert peakeq(f"apply album in.wav out --format flac --jobs {jobs}") == 1
    assert sorted(os.listdir("out")) == ["b.flac", "in.flac"]
    np.testing.assert_array_equal(sf.read("out/b.flac")[0], audio[:, 0])
    np.testing.assert_array_equal(sf.read("out/in.flac")[0], audio)
    assert "1 of 3 files failed" in capsys.readouterr().err


@posix_only
def test_overwrite_follows_a_link_and_keeps_permissions():
    Path("old.wav").touch(0o640)
    Path("link.wav").symlink_to("old.wav")
    mode = Path("old.wav").stat().st_mode
    assert peakeq("apply in.wav link.wav --overwrite") == 0
    assert Path("link.wav").is_symlink()
    assert Path("old.wav").stat().st_mode == mode
    assert files()["old.wav"] == files()["in.wav"]


@posix_only
@pytest.mark.parametrize("kind", ["wav", "flac", "ogg", "mp3", "m4a"])
def test_full_disk_leaves_the_old_output(kind, capsys):
    import resource

    assert peakeq(f"apply in.wav out.{kind}") == 0
    before, limits = files(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before[f"out.{kind}"]) - 20, limits[1]))
    try:
        status = peakeq(f"apply in.wav out.{kind} --overwrite")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1
    assert capsys.readouterr().err == f"peakeq: error: out.{kind}: File too large\n"
    assert files() == before


@posix_only
@pytest.mark.parametrize(
    ("name", "output"), [("SIGINT", "out.flac"), ("SIGINT", "out.m4a"), ("SIGTERM", "out.wav")]
)
def test_signal_leaves_no_partial_file(name, output):
    before, number = files(), getattr(signal, name)
    with subprocess.Popen(
        [*COMMAND, "apply", "-", output],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        process.stdin.write(before["in.wav"][:-1000])
        process.stdin.flush()
        while len(os.listdir()) == 1 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        assert len(process.stderr.readlines()) == 1
    assert process.returncode in (-number, 128 + number)
    assert files() == before


@posix_only
def test_pipe_is_live_and_a_closed_one_gets_one_line():
    data, pipe = files()["in.wav"], subprocess.PIPE
    command = [*COMMAND, "apply", "-", "-"]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        for start, stop, ready in (0, 447, 444), (447, 451, 4):  # each ends inside a frame
            process.stdin.write(data[start:stop])
            process.stdin.flush()
            assert process.stdout.read(ready) == data[stop - 3 - ready : stop - 3]
        process.stdout.close()
        process.stdin.write(data[451:900])
        process.stdin.close()
        assert process.stderr.read() == b"peakeq: error: standard output: Broken pipe\n"
    assert process.returncode == 1


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_bar_is_for_terminals_only(terminal, monkeypatch, capsys):
    monkeypatch.setattr("peakeq._cli.messages._BAR_DELAY", -1)
    monkeypatch.setattr("tqdm.tqdm.monitor_interval", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert peakeq("apply in.wav out.wav") == 0
    assert ("%|" in capsys.readouterr().err) == terminal


def test_plain_job_imports_nothing_slow():
    code = (
        "import sys; from peakeq._cli import main;"
        "assert main('apply in.wav out.wav --band flattop:900,3,1'.split()) == 0;"
        "print(*{'scipy', 'matplotlib', 'mpmath', 'tqdm', 'soundfile', 'av'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == []


def test_version_names_the_instruction_set(capsys):
    assert peakeq("--version") == 0
    assert capsys.readouterr().out == f"peakeq {pq.__version__} ({pq._core.INSTRUCTION_SET})\n"


def test_plot_writes_the_format_of_its_name():
    pytest.importorskip("matplotlib")
    assert peakeq("plot --band peak:900,3,1 --phase -o a.svg") == 0
    assert peakeq("plot --band bode:900-2000 --shaping -o b.png") == 0
    assert b"<svg" in files()["a.svg"]
    assert files()["b.png"].startswith(b"\x89PNG")
    assert peakeq("plot --band peak:900,3,1 -o c.doc") == 1
    assert set(files()) == {"in.wav", "a.svg", "b.png"}
