"""What `peakeq apply` keeps of a file, and how it rounds."""

import io
import os
import re
import shutil
import struct
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import soundfile as sf
from hypothesis import given, settings
from hypothesis import strategies as st
from recordings import apply, needs_ffmpeg, noise, run

from peakeq._audio import wav
from peakeq._audio.stream import Info
from peakeq._cli import main

needs_sox = pytest.mark.skipif(not shutil.which("sox"), reason="SoX is not installed")

SCIPY_DATA = Path(scipy.io.__file__).parent / "tests" / "data"
SCIPY_FILES = [
    path
    for path in sorted(SCIPY_DATA.glob("*.wav"))
    if not re.search("early-eof|incomplete|inconsistent", path.name)
]


@pytest.mark.parametrize("frames", [0, 1, 40_001])
@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", s) for s in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")),
        *((c, "PCM_24") for c in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "AU")),
        ("AIFF", "PCM_S8"),
        ("AIFF", "PCM_32"),
        ("CAF", "ALAC_16"),
    ],
)
def test_no_bands_change_no_bit(container, subtype, frames, capsys):
    audio = noise(frames, level=1)
    audio[:1] = (-1, 1)
    sf.write("in", audio, 44_100, subtype, format=container)
    assert apply("in out") == 0
    info = sf.info("out")
    assert (info.format, info.subtype, info.samplerate) == (container, subtype, 44_100)
    np.testing.assert_array_equal(sf.read("out")[0], sf.read("in")[0], strict=True)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("path", SCIPY_FILES, ids=lambda path: path.name)
def test_scipy_wav_files_come_through(path, capsys):
    if "ulaw" in path.name:
        expected, rate = sf.read(path)
    else:
        with warnings.catch_warnings(action="ignore", category=scipy.io.wavfile.WavFileWarning):
            rate, stored = scipy.io.wavfile.read(path)
        full_scale = 1 if stored.dtype.kind == "f" else 2.0 ** (8 * stored.itemsize - 1)
        expected = stored / full_scale - (stored.dtype.kind == "u")
    assert main(["apply", str(path), "out.wav"]) == 0
    np.testing.assert_array_equal(sf.read("out.wav")[0], expected)
    assert sf.info("out.wav").samplerate == rate
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "subtype", "arguments", "expected"),
    [
        ("in.wav", "FLOAT", "out.flac", "PCM_24"),
        ("in.wav", "PCM_U8", "out.flac", "PCM_S8"),
        ("in.flac", "PCM_S8", "out.wav", "PCM_U8"),
        ("in.flac", "PCM_24", "out.flac", "PCM_24"),
        ("in.caf", "ALAC_24", "out.caf", "PCM_24"),
        ("in.wav", "ULAW", "out.flac", "PCM_16"),
        ("in.mp3", None, "out.wav", "PCM_16"),
        ("in.mp3", None, "out.mp3", "MPEG_LAYER_III"),
        ("in.ogg", "OPUS", "out.ogg", "OPUS"),
        ("in.wav", "PCM_16", "out.ogg", "VORBIS"),
        ("in.wav", "PCM_16", "out.wav --sample-type float32", "FLOAT"),
    ],
)
def test_sample_type_is_the_nearest_that_fits(name, subtype, arguments, expected, capsys):
    tone = 0.5 * np.sin(np.arange(5000) / 10)
    sf.write(name, tone, 48_000, subtype)
    assert apply(f"{name} {arguments}") == 0
    assert sf.info(arguments.split()[0]).subtype == expected
    result = sf.read(arguments.split()[0])[0]
    assert result.shape == tone.shape
    is_lossy = expected in ("MPEG_LAYER_III", "OPUS", "VORBIS")
    assert np.std(result - sf.read(name)[0]) < (0.02 if is_lossy else 1e-5)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("frames", [1, 700, 32_768, 70_001])
@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
def test_ogg_loses_its_padding_and_no_more(subtype, frames, capsys):
    sf.write("in.ogg", noise(frames, level=0.2), 48_000, subtype)
    assert apply("in.ogg out.wav --sample-type float64") == 0
    np.testing.assert_array_equal(sf.read("out.wav")[0], sf.read("in.ogg")[0], strict=True)
    assert capsys.readouterr().err == ""


def test_rate_that_would_crash_the_vorbis_encoder_is_refused(capsys):
    sf.write("in.wav", noise(10), 384_000)
    assert apply("in.wav out.ogg") == 1
    assert "200,000 Hz" in capsys.readouterr().err


def test_wav_keeps_chunks_after_the_audio_and_its_speaker_layout():
    sf.write("in.wav", noise(100, 6), 48_000, format="WAVEX")
    chunk = b"iXML" + struct.pack("<I", 5) + b"<a/>\n\0"
    original = Path("in.wav").read_bytes() + chunk
    Path("in.wav").write_bytes(b"RIFF" + struct.pack("<I", len(original) - 8) + original[8:])
    assert apply("in.wav out.wav") == 0
    result = Path("out.wav").read_bytes()
    assert chunk in result
    assert result[12:60] == original[12:60]  # the format chunk
    assert sf.info("out.wav").frames == 100


def test_wav_past_4_gb_gets_an_rf64_header():
    frames, file = 1 << 30, io.BytesIO()
    with wav.writing(file, Info(48_000, 2, frames, "WAV", "PCM_24"), rewind=False):
        pass
    magic, _, _, ds64, _, _, size, count = struct.unpack_from("<4sI4s4sIQQQ", file.getvalue())
    assert (magic, ds64, size, count) == (b"RF64", b"ds64", 6 * frames, frames)


def test_integers_are_rounded_to_nearest_and_saturated(capsys):
    steps = np.array([0.4, 0.6, -0.4, -0.6, 32767.4, 32767.6, -32768.4, -99999])
    sf.write("in.wav", steps / 32768, 8000, "DOUBLE")
    for name in "out.wav", "out.flac":
        assert apply(f"in.wav {name} --sample-type int16") == 0
        expected = [0, 1, 0, -1, 32767, 32767, -32768, -32768]
        assert sf.read(name, dtype="int16")[0].tolist() == expected
        assert "2 samples clipped" in capsys.readouterr().err


@pytest.mark.parametrize(
    "option", ["", "--dither", "--band gain:9 --band lowpass:3000,order=8 --headroom"]
)
def test_suggested_gain_is_just_enough(option, capsys):
    sf.write("in.wav", np.sign(noise(5000)) * 0.999, 8000)
    line = f"in.wav out.wav --overwrite --band peak:1000,2,1 {option}"
    assert apply(line) == 0
    gain = float(re.search(r"--band gain:(\S+)", capsys.readouterr().err)[1])
    assert apply(f"{line} --band gain:{gain}") == 0
    assert "clipped" not in capsys.readouterr().err
    assert apply(f"{line} --band gain:{gain + (0.21 if 'headroom' in option else 0.11)}") == 0
    assert "clipped" in capsys.readouterr().err


@pytest.mark.parametrize("level", [0, 0.25, 0.5])
def test_dither_makes_the_error_independent_of_the_signal(level):
    sf.write("in.wav", np.full(100_000, level / 32768), 8000, "DOUBLE")
    assert apply("in.wav out.wav --sample-type int16 --dither") == 0
    error = sf.read("out.wav", dtype="int16")[0] - level
    assert error.mean() == pytest.approx(0, abs=0.01)
    assert error.var() == pytest.approx(1 / 12 + 1 / 6, abs=0.01)


def test_dither_is_repeatable_but_shared_by_no_two_files_channels_or_blocks():
    Path("in").mkdir()
    for name in "a.wav", "b.wav":
        sf.write(f"in/{name}", np.zeros((100_000, 2)), 8000, "FLOAT")
    options = "--sample-type int16 --dither"
    assert apply(f"in out {options}") == apply(f"in again {options} --jobs 2") == 0
    assert Path("out/a.wav").read_bytes() == Path("again/a.wav").read_bytes()
    tracks = np.hstack([sf.read(f"out/{name}")[0] for name in ("a.wav", "b.wav")]).T
    spectra = np.fft.rfft(tracks / np.linalg.norm(tracks, axis=1, keepdims=True))
    correlations = np.fft.irfft(spectra[:, None] * spectra.conj())  # of every pair, at every lag
    correlations[..., 0] -= np.eye(4)
    assert abs(correlations).max() < 0.02  # six standard deviations


@pytest.mark.parametrize("kind", ["wav", "caf"])
def test_result_beyond_float32_is_saturated_and_reported(kind, capsys):
    sf.write("in.wav", [3e38, -3e38, 1.0], 8000, "FLOAT")
    assert apply(f"in.wav out.{kind} --band gain:20") == 0
    top = float(np.finfo(np.float32).max)
    assert sf.read(f"out.{kind}")[0].tolist() == [top, -top, 10]
    assert "2 samples clipped; adding --band gain:-19.0 avoids" in capsys.readouterr().err


def test_nan_becomes_silence_with_one_line(capsys):
    sf.write("in.wav", [0.5, np.nan, np.inf, 2.0], 8000, "FLOAT")
    assert apply("in.wav out.wav") == 0
    assert sf.read("out.wav")[0].tolist() == [0.5, 0, 0, 2]
    (line,) = capsys.readouterr().err.splitlines()
    assert "in.wav: 2 NaN" in line


@pytest.mark.parametrize("kind", ["wav", "rf64", "w64", "aiff", "au", "flac", "ogg", "mp3"])
def test_truncated_input_is_reported_and_what_is_there_is_kept(kind, capsys):
    path = Path(f"in.{kind}")
    sf.write(path, noise(60_000, level=0.2), 44_100)
    whole = sf.read(path)[0]
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    assert apply(f"{path} out.wav --sample-type float32") == 0
    assert "truncated" in capsys.readouterr().err
    result = sf.read("out.wav")[0]
    assert 30_000 < len(result) < 46_000
    np.testing.assert_allclose(result, whole[: len(result)], atol=1e-6)


def test_damage_in_the_middle_is_an_error(capsys):
    sf.write("in.flac", noise(60_000), 44_100)
    with open("in.flac", "r+b") as file:
        file.seek(50_000)
        file.write(bytes(500))
    assert apply("in.flac out.wav") == 1
    assert "damaged" in capsys.readouterr().err
    assert not Path("out.wav").exists()


@needs_ffmpeg
@pytest.mark.parametrize(
    "options",
    [
        "-q:a 2 -write_xing 0",
        "-ac 1 -ar 16000 -write_xing 0 -id3v2_version 0",
        "-f mp2",
        "-c:a libmp3lame -q:a 5 -f wav",
    ],
)
def test_mp3_that_states_no_length_is_read_to_its_end(capsys, options):
    sf.write("in.wav", np.vstack([noise(20_000, level=0.2), np.zeros((80_000, 2))]), 44_100)
    run(f"ffmpeg -i in.wav {options} in.mp3")
    assert apply("in.mp3 out.wav") == 0
    decoded = np.frombuffer(run("ffmpeg -i in.mp3 -f f32le -").stdout, "<f4")
    np.testing.assert_allclose(sf.read("out.wav")[0].ravel(), decoded, atol=1e-4)
    assert capsys.readouterr().err == ""


def test_recording_whose_header_was_never_finished_is_read_to_its_end():
    sf.write("in.wav", noise(500), 8000)
    data = Path("in.wav").read_bytes()
    Path("open.wav").write_bytes(
        data[:4] + struct.pack("<I", 36) + data[8:40] + bytes(4) + data[44:]
    )
    assert apply("open.wav out.wav") == 0
    assert Path("out.wav").read_bytes() == data


@pytest.mark.parametrize(
    ("container", "subtype", "endian"),
    [
        *((c, "PCM_16", "FILE") for c in ("AIFF", "CAF", "AU", "RF64", "W64")),
        ("AIFF", "PCM_24", "LITTLE"),
        ("AIFF", "FLOAT", "FILE"),
        ("CAF", "PCM_24", "LITTLE"),
        ("WAV", "ULAW", "FILE"),
        ("AIFF", "IMA_ADPCM", "FILE"),
    ],
)
def test_file_that_a_recorder_never_closed_is_recovered(container, subtype, endian, capsys):
    with sf.SoundFile("closed", "w", 22_050, 2, subtype, endian, container) as file:
        file.write(np.vstack([np.zeros((3000, 2)), noise(9000)]))
        file.flush()
        shutil.copy("closed", "in")
    status = apply("in out.wav --sample-type float64")
    if subtype == "IMA_ADPCM":
        assert (status, "never finished" in capsys.readouterr().err) == (1, True)
    else:
        np.testing.assert_array_equal(sf.read("out.wav")[0], sf.read("closed")[0], strict=True)


@pytest.mark.parametrize("kind", ["wav", "aiff", "au"])
def test_audio_past_the_stated_length_is_reported(kind, capsys):
    sf.write(f"in.{kind}", noise(500), 8000)
    data = Path(f"in.{kind}").read_bytes()
    Path("tagged").write_bytes(data + b"TAG" + bytes(125))
    Path("longer").write_bytes(data + bytes(9000) + data[-1000:])
    assert apply("tagged a.wav") == 0
    assert capsys.readouterr().err == ""
    assert apply("longer b.wav") == 0
    assert "10,000 bytes lie past" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs select on a pipe")
def test_pipe_that_stays_open_after_its_stated_length_is_not_waited_for(monkeypatch, capsys):
    monkeypatch.setattr("peakeq._audio.scan._PATIENCE", 0.01)
    sf.write("in.wav", noise(500), 8000)
    outlet, inlet = os.pipe()
    with open(outlet, "rb"), open(inlet, "wb", 0) as pipe:
        pipe.write(Path("in.wav").read_bytes() + b"\x01" * 50)
        assert apply(f"/dev/fd/{outlet} out.wav") == 0
    assert Path("out.wav").read_bytes() == Path("in.wav").read_bytes()
    message = capsys.readouterr().err
    assert "still open" in message
    assert "50 bytes lie past" in message


def stated_sizes(data):
    """The sizes that a WAV, RF64 or W64 states for the whole file and for its audio."""
    at = data.index(b"data")
    if data.startswith(b"riff"):
        whole, audio = (int.from_bytes(data[n : n + 8], "little") for n in (16, at + 16))
        return whole, audio - 24
    if data.startswith(b"RF64"):
        whole, audio = struct.unpack_from("<QQ", data, 20)
    else:
        whole, audio = (int.from_bytes(data[n : n + 4], "little") for n in (4, at + 4))
    return whole + 8, audio


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/fd")
@pytest.mark.parametrize("kind", ["wav", "rf64", "w64"])
@pytest.mark.parametrize("promise", [0xFFFF_FFFF, 0, 30_000], ids=["unknown", "zero", "too much"])
@pytest.mark.parametrize(("sample_type", "width"), [("int24", 3), ("float32", 4)])
def test_wav_from_a_pipe_states_its_true_length(kind, promise, sample_type, width):
    """Readers forgive a wrong size, so the bytes are judged."""
    sf.write("in.wav", noise(501, 1), 8000)
    data, size = Path("in.wav").read_bytes(), promise.to_bytes(4, "little")
    outlet, inlet = os.pipe()
    with open(outlet, "rb"):
        with open(inlet, "wb") as pipe:
            pipe.write(data[:4] + size + data[8:40] + size + data[44:])
        assert apply(f"/dev/fd/{outlet} out.{kind} --sample-type {sample_type}") == 0
    result = Path(f"out.{kind}").read_bytes()
    assert stated_sizes(result) == (len(result), 501 * width)
    if sample_type == "float32" and kind != "w64":
        assert b"fact" + struct.pack("<II", 4, 501) in result


def test_wav_into_a_pipe_states_the_length_of_a_file():
    sf.write("in.flac", noise(501, 1), 8000, "PCM_24")
    result = run("peakeq apply in.flac -").stdout
    assert stated_sizes(result) == (len(result), 3 * 501)


def test_name_after_two_dashes_may_start_with_one():
    sf.write("-x.wav", noise(500), 8000)
    assert apply("--band gain:0 -- -x.wav --y.wav") == 0
    assert Path("--y.wav").read_bytes() == Path("-x.wav").read_bytes()


def test_joined_wav_in_a_pipe_is_refused():
    sf.write("in.wav", noise(500), 8000)
    with pytest.raises(subprocess.CalledProcessError) as failure:
        run("peakeq apply - out.wav", 2 * Path("in.wav").read_bytes())
    assert b"joined" in failure.value.stderr
    assert not Path("out.wav").exists()


def test_damaged_wav_header_gives_a_result_or_a_message(capsys):
    sf.write("in.wav", noise(20), 8000, "PCM_24", format="WAVEX")
    original = Path("in.wav").read_bytes()

    @settings(max_examples=150)
    @given(
        st.dictionaries(st.integers(4, 83), st.integers(0, 255), max_size=3), st.integers(0, 200)
    )
    def check(changes, cut):
        data = bytes(changes.get(at, byte) for at, byte in enumerate(original))
        Path("in.wav").write_bytes(data[: len(data) - cut])
        Path("out.wav").unlink(missing_ok=True)
        status = apply("in.wav out.wav")
        failed = "error" in capsys.readouterr().err
        assert (status, failed, Path("out.wav").exists()) in [(0, False, True), (1, True, False)]

    check()


@pytest.mark.parametrize(
    ("producer", "option", "consumer"),
    [
        pytest.param(
            "ffmpeg -i in.wav -c:a pcm_s24le -f wav -",
            "",
            "ffmpeg -i - -c:a pcm_s24le out.wav",
            marks=needs_ffmpeg,
        ),
        pytest.param(
            "ffmpeg -i in.wav -f flac -",
            "--format flac",
            "ffmpeg -i - -c:a pcm_s24le out.wav",
            marks=needs_ffmpeg,
        ),
        pytest.param("sox in.wav -t wav -", "", "sox -t wav - out.wav", marks=needs_sox),
        pytest.param(
            "sox --ignore-length in.wav -t wav -", "", "sox -t wav - out.wav", marks=needs_sox
        ),
    ],
)
def test_pipes_change_no_bit(producer, option, consumer):
    sf.write("in.wav", noise(70_000, 1), 48_000, "PCM_24")
    middle = run(f"peakeq apply - - {option}", run(producer).stdout)
    run(consumer, middle.stdout)
    np.testing.assert_array_equal(sf.read("out.wav")[0], sf.read("in.wav")[0])
    assert middle.stderr == b""
