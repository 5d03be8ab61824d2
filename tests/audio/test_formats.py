"""Containers, codecs, layouts and rates, with FFmpeg as the judge."""

import io
import os
import shutil
import struct
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile as sf
from recordings import apply, decode, encode, needs_ffmpeg, needs_pyav, noise, run, tones

pytestmark = [needs_ffmpeg, needs_pyav]

FRAMES = 30_001
CHANNELS = {"mono": 1, "stereo": 2, "2.1": 3, "3.1": 4, "quad": 4, "4.0": 4, "6.1": 7, "7.1": 8}
CHANNELS |= {"5.1": 6, "5.1(side)": 6}
# Each input's options, and whether it records how long the audio was before it was encoded.
INPUTS = {
    "aac.m4a": ("", True),
    "alac.m4a": ("-c:a alac", True),
    "fragments.m4a": ("-movflags frag_keyframe+empty_moov", False),
    "adts.aac": ("", False),
    "opus.webm": ("", False),
    "vorbis.webm": ("-c:a libvorbis", False),
    "a.wma": ("", False),
    "a.wv": ("", True),
    "a.ac3": ("", False),
    "a.mp3": ("", True),
    "a.mp2": ("", False),
    "vorbis.ogg": ("-page_duration 100000", True),
    "flac.oga": ("-c:a flac", True),
    "a.flac": ("", True),
    "float.w64": ("-c:a pcm_f32le", False),
    "double.w64": ("-c:a pcm_f64le", True),
    "alaw.w64": ("-c:a pcm_alaw", False),
    "float.caf": ("-c:a pcm_f32be", True),
    "alac.caf": ("-c:a alac -sample_fmt s16p", True),
    "a.aiff": ("-c:a pcm_s24be", True),
    "mulaw.wav": ("-c:a pcm_mulaw", True),
    "vbr.wav": ("-c:a libmp3lame -q:a 5", False),
    "cbr.wav": ("-c:a libmp3lame", False),
    "a.opus": ("", False),
}
UP_TO_STEREO = "a.wma", "a.mp3", "a.mp2", "vbr.wav", "cbr.wav"


def make(names, layout="stereo", rate=44_100, frames=FRAMES):
    outputs = " ".join(f"{INPUTS[name][0]} {name}" for name in names)
    encode(tones(frames, CHANNELS[layout], rate), rate, outputs, layout)


@pytest.mark.parametrize(
    ("layout", "rate", "left_out"),
    [
        ("stereo", 44_100, ()),
        ("mono", 16_000, ("a.ac3",)),
        ("5.1", 48_000, UP_TO_STEREO),
        ("7.1", 96_000, (*UP_TO_STEREO, "a.ac3", "alac.m4a", "alac.caf")),
    ],
)
def test_input_is_read_as_ffmpeg_reads_it(layout, rate, left_out, capfd):
    names = [name for name in INPUTS if name not in left_out]
    make(names, layout, rate)
    for name in names:
        assert apply(f"{name} {name}.wav --band gain:-6 --sample-type float32") == 0
        assert capfd.readouterr().err == "", name
    results = decode(*(f"{name}.wav" for name in names))
    for name, expected, result in zip(names, decode(*names), results, strict=True):
        assert (result.rate, result.layout) == (expected.rate, expected.layout), name
        slack = 1024 if name.endswith("webm") else 0  # FFmpeg's versions trim these differently
        frames = FRAMES if INPUTS[name][1] else len(expected.audio)
        assert len(result.audio) == pytest.approx(frames, abs=slack), name
        assert result.pitches() == expected.pitches(), name
        np.testing.assert_allclose(
            result.levels_db(), expected.levels_db() - 6, 0, 0.1, err_msg=name
        )


@pytest.mark.parametrize(
    ("layout", "rate", "cannot_hold"),
    [
        ("mono", 8000, ""),
        ("stereo", 48_000, ""),
        ("2.1", 48_000, "ogg opus m4a alac.m4a au"),
        ("3.1", 24_000, "ogg opus m4a alac.m4a au"),
        ("quad", 12_000, "m4a alac.m4a au"),
        ("5.1", 48_000, "au"),
        ("5.1(side)", 16_000, "ogg opus m4a alac.m4a au"),
        ("6.1", 16_000, "m4a alac.m4a au"),
        ("7.1", 24_000, "alac.m4a au"),
    ],
)
def test_output_keeps_the_layout_or_says_that_it_cannot(layout, rate, cannot_hold, capfd):
    frames = 9601
    encode(tones(frames, CHANNELS[layout], rate), rate, "in.wav", layout)
    kinds = ["wav", "w64", "aiff", "caf", "au", "flac", "ogg", "opus", "m4a", "alac.m4a"]
    warned = []
    for kind in kinds:
        assert apply(f"in.wav out.{kind}" + " --sample-type int16" * (kind == "alac.m4a")) == 0
        if message := capfd.readouterr().err:
            assert "cannot hold the speaker layout" in message
            warned.append(kind)
        assert apply(f"out.{kind} {kind}.wav") == 0
        assert sf.info(f"{kind}.wav").duration == pytest.approx(frames / rate, abs=1e-9), kind
    assert sorted(warned) == sorted(cannot_hold.split())
    kinds = [kind for kind in kinds if kind not in warned]
    names = [*(f"out.{kind}" for kind in kinds), *(f"{kind}.wav" for kind in kinds)]
    expected, *results = decode("in.wav", *names)
    for name, result in zip(names, results, strict=True):
        assert (result.layout, result.pitches()) == (layout, expected.pitches()), name
        # Vorbis is free with the level of the LFE.
        tolerance = 3 if "ogg" in name and layout == "5.1" else 0.5
        np.testing.assert_allclose(
            result.levels_db(), expected.levels_db(), 0, tolerance, err_msg=name
        )


def test_speakers_in_another_order_are_sorted_for_wav_and_kept_in_caf():
    audio = tones(FRAMES, 3, 48_000)
    sf.write("bare.caf", audio, 48_000, "DOUBLE")
    data = Path("bare.caf").read_bytes()
    centre_left_right = b"chan" + struct.pack(">qIII", 12, 114 << 16 | 3, 0, 0)
    Path("in.caf").write_bytes(data[:52] + centre_left_right + data[52:])
    assert apply("in.caf out.caf") == apply("out.caf out.wav") == 0
    np.testing.assert_array_equal(sf.read("out.caf")[0], audio)
    (result,) = decode("out.wav")
    assert result.layout == "3.0"
    np.testing.assert_array_equal(result.audio, audio[:, [1, 2, 0]])


@pytest.mark.parametrize(
    ("layout", "name", "speaker", "channel"),
    [
        ("3.1", "in.wav", "LFE", 3),
        ("3.1", "in.flac", "C", 2),
        ("3.1", "in.wav", "RL", None),
        ("2.1", "in.caf", "LFE", 2),
        ("quad", "in.wav", "RL", 2),
        ("5.1", "in.m4a", "LFE", 3),
    ],
)
def test_preset_names_the_speakers_of_the_file(layout, name, speaker, channel, capsys):
    encode(tones(9000, CHANNELS[layout], 48_000), 48_000, name, layout)
    Path("p.txt").write_text(f"Channel: {speaker}\nPreamp: -20 dB\n")
    status = apply(f"{name} out.wav --preset p.txt")
    if channel is None:
        assert "FL FR FC LFE" in capsys.readouterr().err
    if channel is not None or status == 0:
        expected = [-37 if index == channel else -17 for index in range(CHANNELS[layout])]
        np.testing.assert_allclose(20 * np.log10(sf.read("out.wav")[0].std(0)), expected, 0, 1)


@pytest.mark.parametrize(("subtype", "option"), [("PCM_16", "int16"), ("PCM_24", "int24")])
def test_alac_changes_no_bit_and_stays_alac(subtype, option):
    sf.write("in.wav", noise(FRAMES, level=1), 88_200, subtype)
    assert apply(f"in.wav a.m4a --sample-type {option}") == apply("a.m4a b.m4a") == 0
    assert apply("b.m4a out.wav") == 0
    assert sf.info("out.wav").subtype == subtype
    for result in decode("b.m4a", "out.wav"):
        np.testing.assert_array_equal(result.audio, sf.read("in.wav")[0])


def lag(result, audio):
    return scipy.signal.correlate(result, audio).argmax() - (len(audio) - 1)


@pytest.mark.parametrize("sample_format", ["s16p", "s32p"])
def test_surround_alac_in_caf_keeps_its_speakers(sample_format):
    encode(tones(9000, 6, 48_000), 48_000, f"-c:a alac -sample_fmt {sample_format} in.caf", "5.1")
    assert apply("in.caf out.caf") == 0
    (result,) = decode("out.caf")
    assert (result.layout, result.pitches()) == ("5.1", [40, 50, 60, 70, 80, 90])


def test_aac_keeps_its_place_in_time():
    audio = noise(FRAMES, 1, 0.2)
    sf.write("in.wav", audio, 22_050)
    assert apply("in.wav out.m4a") == apply("out.m4a back.wav") == 0
    for result in decode("out.m4a", "back.wav"):
        assert lag(result.audio[:, 0], audio[:, 0]) == 0


def state_length(name, ticks, delay=1024):
    file = pytest.importorskip("mutagen.mp4").MP4(name)
    file["----:com.apple.iTunes:iTunSMPB"] = f" 00000000 {delay:08X} 000002CF {ticks:016X}".encode()
    file.save()


@pytest.mark.parametrize("edit_list", [0, 1])
def test_length_that_itunes_records_is_kept(edit_list):
    encode(noise(FRAMES), 44_100, f"-use_editlist {edit_list} in.m4a")
    state_length("in.m4a", FRAMES)
    assert apply("in.m4a out.wav") == apply("in.m4a out.m4a") == 0
    result = sf.read("out.wav")[0]
    assert len(result) == FRAMES
    assert lag(result[:, 0], noise(FRAMES)[:, 0]) == 0
    assert b"iTunSMPB" not in Path("out.m4a").read_bytes()


def test_length_that_itunes_records_is_in_ticks_of_the_track(capsys):
    """As in HE-AAC, the track's clock is made to run at half the sample rate."""
    encode(noise(30_000), 44_100, "-use_editlist 0 in.m4a")
    data = bytearray(Path("in.m4a").read_bytes())
    clock, steps = data.rindex(b"mdhd") + 16, data.rindex(b"stts") + 16
    count = int.from_bytes(data[steps - 8 : steps - 4])
    for at in clock, clock + 4, *range(steps, steps + 8 * count, 8):
        data[at : at + 4] = (int.from_bytes(data[at : at + 4]) // 2).to_bytes(4)
    Path("in.m4a").write_bytes(data)
    state_length("in.m4a", 15_000, delay=512)
    assert apply("in.m4a out.wav") == 0
    assert (sf.info("out.wav").frames, capsys.readouterr().err) == (30_000, "")
    assert lag(sf.read("out.wav")[0][:, 0], noise(30_000)[:, 0]) == 0


def overwrite(name, mark, offset, data):
    """Change the bytes that lie this far after the first `mark`."""
    old = Path(name).read_bytes()
    at = old.index(mark) + offset
    Path(name).write_bytes(old[:at] + data + old[at + len(data) :])


def change_page(name, index, at, data):
    """Change an Ogg page, and let Mutagen mend its checksum."""
    pages = [b"OggS" + page for page in Path(name).read_bytes().split(b"OggS")[1:]]
    page = pages[index][:at] + data + pages[index][at + len(data) :]
    pages[index] = pytest.importorskip("mutagen.ogg").OggPage(io.BytesIO(page)).write()
    Path(name).write_bytes(b"".join(pages))


UNDERSTATED = {
    "itunes.m4a": lambda name: state_length(name, 9000),
    "edit.m4a": lambda name: overwrite(name, b"elst", 12, (200).to_bytes(4)),
    "track.m4a": lambda name: overwrite(name, b"mdhd", 20, (9000).to_bytes(4)),
    "a.flac": lambda name: overwrite(name, b"fLaC", 22, (9000).to_bytes(4)),
    "a.mp3": lambda name: overwrite(name, b"Info", 8, (8).to_bytes(4)),
    "a.aiff": lambda name: overwrite(name, b"COMM", 10, (9000).to_bytes(4)),
    "a.wv": lambda name: overwrite(name, b"wvpk", 12, (9000).to_bytes(4, "little")),
    "a.opus": lambda name: change_page(name, -1, 6, (9000).to_bytes(8, "little")),
    "a.ogg": lambda name: change_page(name, -1, 6, (9000).to_bytes(8, "little")),
}


def test_length_that_is_too_short_takes_off_no_audio_in_silence(capfd):
    """The audio ends in silence, so that what a decoder leaves unread is only a few bytes."""
    audio = np.vstack([noise(5000, level=0.2), np.zeros((85_000, 2))])
    encode(audio, 48_000, " ".join(UNDERSTATED))
    for name, understate in UNDERSTATED.items():
        understate(name)
        assert apply(f"{name} {name}.wav") == 0, name
        message = capfd.readouterr().err
        is_whole = 0 <= sf.info(f"{name}.wav").frames - len(audio) < 3000
        assert is_whole or "left out" in message, name
        assert is_whole or name in ("edit.m4a", "track.m4a"), name
        assert not sf.read(f"{name}.wav")[0][8000:].round(2).any(), name


@pytest.mark.parametrize(("rate", "milliseconds"), [(0, 20), (8000, 120), (44_100, 2.5)])
def test_opus_is_read_at_48_khz_whatever_its_header_and_time_stamps(rate, milliseconds, capsys):
    encode(noise(70_000, level=0.2), 48_000, f"-frame_duration {milliseconds} in.webm")
    run("ffmpeg -i in.webm -c copy -page_duration 300000 in.opus")
    change_page("in.opus", 0, 40, rate.to_bytes(4, "little"))
    assert apply("in.opus out.wav --sample-type float32") == 0
    assert capsys.readouterr().err == ""
    expected, result = decode("in.opus", "out.wav")
    assert (result.rate, len(result.audio)) == (48_000, pytest.approx(len(expected.audio), abs=48))
    assert np.std(result.audio[:69_900] - expected.audio[:69_900]) < 1e-3


def test_opus_with_a_gap_in_its_time_stamps_is_closed_up_with_a_warning(capsys):
    late = "-af asetpts=PTS+gte(N\\\\,48000)*24000"
    encode(noise(96_000, level=0.2), 48_000, f"{late} -page_duration 300000 in.opus")
    assert apply("in.opus out.wav") == 0
    assert "gaps of 0.50 s" in capsys.readouterr().err
    assert sf.info("out.wav").frames == 96_000


@pytest.mark.parametrize("middle", ["-ar 32000", "-ar 11025", "-ar 37000", "-ar 70010", "-ac 1"])
def test_flac_that_changes_midway_is_refused(middle, capsys):
    encode(noise(FRAMES), 48_000, f"a.flac {middle} b.flac")
    a, b = (Path(name).read_bytes() for name in ("a.flac", "b.flac"))
    Path("in.flac").write_bytes(
        a + b[b.index(b"\xff\xf8", 8192) :] + a[a.index(b"\xff\xf8", 8192) :]
    )
    assert apply("in.flac out.wav") == 1
    now = "1 at 48000" if middle == "-ac 1" else f"2 at {middle[4:]}"
    assert (
        f"after 30,001 frames it changes from 2 channel(s) at 48000 Hz to {now} Hz"
        in capsys.readouterr().err
    )
    assert not Path("out.wav").exists()


@pytest.mark.parametrize(("count", "layout"), [(6, None), (7, None), (8, None), (6, "6.0")])
def test_track_that_is_no_lfe_keeps_its_treble_or_is_warned_of(count, layout, capsys):
    pitches = 1000 + 100 * np.arange(count)
    audio = 0.2 * np.sin(2 * np.pi / 48_000 * np.outer(np.arange(12_000), pitches))
    if layout:
        encode(audio, 48_000, "in.wav", layout)
    else:
        sf.write("in.wav", audio, 48_000)
    assert apply("in.wav a.opus") == apply("in.wav a.m4a") == apply("in.wav a.flac") == 0
    message = capsys.readouterr().err
    assert "its channels are unlabelled" in message if layout else message == ""
    assert apply("a.opus b.m4a") == apply("a.m4a b.opus") == apply("a.flac c.opus") == 0
    names = "a.opus", "a.m4a", "b.m4a", "b.opus", "c.opus"
    expected, *results = decode("in.wav", *names)
    for name, result in zip(names, results, strict=True):
        assert result.pitches() == pitches.tolist(), name
        np.testing.assert_allclose(result.levels_db(), expected.levels_db(), 0, 0.5, err_msg=name)
    assert apply("in.wav out.ogg") == 0
    assert f"track 4 of {count} for an LFE" in capsys.readouterr().err


def test_joined_files_are_read_to_the_end(capfd):
    make(INPUTS)
    encode(tones(FRAMES, 2, 48_000), 48_000, "a.wav a.au -write_xing 0 bare.mp3")
    for name in [*INPUTS.keys() - {"a.mp2", "a.ac3", "adts.aac"}, "a.wav", "a.au"]:
        Path("twice").write_bytes(2 * Path(name).read_bytes())
        assert apply(f"{name} 1.wav --overwrite") == apply("twice 2.wav --overwrite") == 0
        once = sf.read("1.wav")[0]
        np.testing.assert_array_equal(sf.read("2.wav")[0], np.vstack([once, once]), err_msg=name)
    for name in "a.mp2", "a.ac3", "adts.aac", "bare.mp3":  # these are frames and nothing more
        Path("twice").write_bytes(2 * Path(name).read_bytes())
        assert apply(f"{name} 1.wav --overwrite") == apply("twice 2.wav --overwrite") == 0
        assert sf.info("2.wav").frames == 2 * sf.info("1.wav").frames
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("kind", ["mp3", "ogg", "flac", "wav", "ac3", "aac"])
def test_joined_files_of_different_rates_are_refused(kind, capsys):
    encode(tones(FRAMES, 2, 48_000), 48_000, f"a.{kind} -ar 32000 b.{kind}")
    Path("in").write_bytes(Path(f"a.{kind}").read_bytes() + Path(f"b.{kind}").read_bytes())
    assert apply("in out.wav") == 1
    assert "32000 Hz" in capsys.readouterr().err
    assert not Path("out.wav").exists()


@pytest.mark.parametrize("first", ["wav", "aiff", "ogg", "flac", "m4a"])
def test_audio_of_another_format_after_the_end_is_reported(first, capsys):
    encode(noise(2 * FRAMES), 48_000, f"a.{first} -b:a 256k b.mp3")
    audio, mp3 = Path(f"a.{first}").read_bytes(), Path("b.mp3").read_bytes()
    tags = b"ID3\3\0\0\0\4\0\0" + bytes(1 << 16), b"TAG" + b"title".ljust(125)
    for tail in *tags, mp3:
        Path("in").write_bytes(audio + tail)
        assert apply("in out.wav --overwrite") == 0
        assert ("are left out" in capsys.readouterr().err) == (tail is mp3)


def test_voc_of_many_blocks_has_no_clicks():
    encode(noise(FRAMES), 44_100, "a.voc a.wav")
    assert apply("a.voc out.wav") == 0
    np.testing.assert_array_equal(sf.read("out.wav")[0], sf.read("a.wav")[0])


def test_stereo_8svx_has_one_channel_after_the_other():
    samples = (tones(5000, 2, 8000) * 128).astype(np.int8)
    chunks = {
        b"VHDR": struct.pack(">IIIHBBI", 5000, 0, 0, 8000, 1, 0, 1 << 16),
        b"CHAN": struct.pack(">I", 6),
        b"BODY": samples.T.tobytes(),
    }
    body = b"8SVX" + b"".join(name + len(data).to_bytes(4) + data for name, data in chunks.items())
    Path("in.svx").write_bytes(b"FORM" + len(body).to_bytes(4) + body)
    assert apply("in.svx out.wav") == 0
    np.testing.assert_array_equal(sf.read("out.wav")[0], samples / 128)


def test_audio_that_is_missing_is_never_passed_over(capfd):
    names = [name for name in INPUTS if name != "a.ac3"]  # which has no length and no end mark
    make(names, frames=3 * FRAMES)
    for name in names:
        data = Path(name).read_bytes()
        half = len(data) // 2
        assert apply(f"{name} whole.wav --overwrite") == 0
        for broken in data[: half + 3], data[:half] + bytes(900) + data[half + 900 :]:
            Path("in").write_bytes(broken)
            Path("out.wav").unlink(missing_ok=True)
            status, lines = apply("in out.wav"), capfd.readouterr().err.splitlines()
            assert all(line.startswith("peakeq: ") for line in lines), name
            assert Path("out.wav").exists() == (status == 0), name
            assert lines or sf.info("out.wav").frames == sf.info("whole.wav").frames, name


@pytest.mark.parametrize("kind", ["au", "aiff", "caf", "flv"])
def test_file_cut_within_a_frame_is_only_called_truncated(kind, capsys):
    sf.write("in.wav", noise(48_000), 44_100)
    run(f"ffmpeg -i in.wav -ac 2 a.{kind}")
    data = Path(f"a.{kind}").read_bytes()
    for length in range(len(data) // 2, len(data) // 2 + 4):
        Path("in").write_bytes(data[:length])
        assert apply("in out.wav --overwrite") == 0
        (line,) = capsys.readouterr().err.splitlines()
        assert "truncated" in line


def test_mp3_decoder_does_not_talk_to_the_terminal():
    make(["a.mp3"])
    Path("in.mp3").write_bytes(Path("a.mp3").read_bytes()[:5000])
    (line,) = run("peakeq apply in.mp3 out.wav").stderr.splitlines()
    assert line.startswith(b"peakeq: warning: in.mp3: the input is truncated")


@pytest.mark.parametrize("kind", ["aiff", "caf", "au", "w64", "wav"])
def test_file_that_was_written_to_a_pipe_is_whole(kind, capsys):
    sf.write("in.wav", noise(5000), 8000)
    Path("in").write_bytes(run(f"ffmpeg -i in.wav -f {kind} -").stdout)
    assert apply("in out.wav") == 0
    np.testing.assert_array_equal(sf.read("out.wav")[0], sf.read("in.wav")[0])
    assert capsys.readouterr().err == ""


def kilobits(name, seconds=2):
    return os.path.getsize(name) * 8 / seconds / 1000


def test_lossy_output_has_about_the_bit_rate_of_its_input():
    inputs = {
        "-b:a 320k": "a.mp3",
        "-b:a 64k": "b.mp3",
        "-q:a 4": "c.mp3",
        "-ar 22050 -b:a 48k": "d.mp3",
        "-q:a 2": "a.ogg",
        "-q:a 10": "b.ogg",
        "-b:a 48k": "a.opus",
        "-b:a 96k": "a.m4a",
        "-b:a 288k": "b.m4a",
    }
    encode(noise(96_000, level=0.2), 48_000, " ".join(map(" ".join, inputs.items())))
    for name in inputs.values():
        assert apply(f"{name} out-{name}") == 0
        assert kilobits(f"out-{name}") == pytest.approx(kilobits(name), rel=0.15), name
    assert apply("a.mp3 high.m4a") == apply("a.opus fresh.mp3") == 0
    assert kilobits("high.m4a") > 290
    assert kilobits("fresh.mp3") > 130


@pytest.mark.parametrize("kind", ["mp3", "ogg", "opus", "m4a"])
@pytest.mark.parametrize(("text", "rate"), [("96k", 96), ("192", 192)])
def test_bitrate_is_that_asked_for(kind, text, rate):
    sf.write("in.wav", noise(96_000, level=0.2), 48_000)
    assert apply(f"in.wav out.{kind} --bitrate {text}") == 0
    assert kilobits(f"out.{kind}") == pytest.approx(rate, rel=0.3 if kind == "ogg" else 0.1)


@pytest.mark.parametrize(
    ("rate", "channels", "bitrates"),
    [(8000, 1, (16, 24)), (24_000, 1, (48, 56, 64)), (44_100, 2, (56, 64, 128, 192, 224, 256))],
)
def test_mp3_keeps_its_level_and_length_at_any_bit_rate(rate, channels, bitrates):
    tone = 0.99 * np.sin(2 * np.pi * 440 / rate * np.arange(FRAMES))
    sf.write("in.wav", np.tile(tone[:, None], channels), rate)
    for bitrate in bitrates:
        assert apply(f"in.wav {bitrate}.mp3 --bitrate {bitrate}") == 0
    for result in decode(*(f"{bitrate}.mp3" for bitrate in bitrates)):
        assert len(result.audio) == FRAMES
        assert 20 * np.log10(result.audio.std() / tone.std()) == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize("kind", ["mp3", "ogg", "opus", "m4a"])
def test_encoder_is_given_audio_finer_than_16_bits(kind):
    """A tone below half a 16-bit step would be rounded away, and one of 8 bits all the more."""
    level = 1.2e-5 if kind in ("ogg", "opus") else 1e-3
    tone = level * np.sin(2 * np.pi * 3000 / 48_000 * np.arange(FRAMES))
    sf.write("in.wav", tone, 48_000, "FLOAT")
    assert apply(f"in.wav out.{kind}") == apply(f"out.{kind} out.wav --sample-type float32") == 0
    assert np.std(sf.read("out.wav")[0] - tone) < 0.3 * np.std(tone)


def test_cure_for_a_rate_that_opus_lacks_works(capsys):
    sf.write("in.wav", tones(44_100, 2, 44_100), 44_100)
    assert apply("in.wav out.opus") == 1
    cure = capsys.readouterr().err.partition("use ")[2].replace("INPUT", "in.wav")
    first, second = cure.replace("OUTPUT", "out").split("|")
    run(second, run(first).stdout)
    (result,) = decode("out.opus")
    assert (len(result.audio), result.pitches()) == (48_000, [40, 50])


def test_video_and_other_tracks_are_named(capsys):
    sources = "-f lavfi -i sine=d=0.2 -f lavfi -i color=s=16x16:d=0.2"
    run(f"ffmpeg {sources} -map 0 -map 0 -map 1 -c:v mpeg4 in.mp4")
    assert apply("in.mp4 out.flac") == 0
    message = capsys.readouterr().err
    assert "video is left out" in message
    assert "2 audio tracks" in message
    assert sf.info("out.flac").frames == 8820


VIDEOS = "mp4 m4v mov mkv avi ts m2ts flv wmv mpg vob ogv".split()  # noqa: SIM905


def film(outputs):
    """Half a second of picture, and a tone that starts a fifth of a second into it."""
    sources = "-f lavfi -i color=s=32x32:d=0.5 -itsoffset 0.2 -f lavfi -i sine=1000:d=0.3:r=44100"
    run(f"ffmpeg {sources} {outputs}")


def test_videos_in_a_folder_are_named_or_give_their_audio(capsys):
    Path("in").mkdir()
    names = [f"in/{kind}.{kind}" for kind in VIDEOS]
    film(" ".join(f"-c:a mp2 {name}" if name.endswith("ts") else name for name in names))
    assert apply("in out") == 1
    assert "and 2 more: such files cannot be written" in capsys.readouterr().err
    assert apply("in out --format flac") == 0
    assert capsys.readouterr().err.count("its video is left out") == len(VIDEOS)
    results = decode(*(f"out/{kind}.flac" for kind in VIDEOS))
    for name, expected, result in zip(names, decode(*names), results, strict=True):
        assert result.pitches() == [1000], name
        np.testing.assert_allclose(result.levels_db(), expected.levels_db(), 0, 0.3, err_msg=name)


@pytest.mark.parametrize("second", ["-map 0", "-map 1"])
def test_ogg_with_a_second_stream_says_so(second, capsys):
    film(f"-map 1 {second} in.ogg")
    assert apply("in.ogg out.wav") == 0
    assert ("its video" if second == "-map 0" else "2 audio tracks") in capsys.readouterr().err


def test_video_as_the_output_is_refused_with_a_pipe_that_keeps_the_picture(capsys):
    film("in.mp4 in.mov in.mkv -vn sound.mp4")
    assert apply("sound.mp4 sound-out.mp4") == 0
    for line in "in.mov out.mov", "in.mkv out.mkv", "in.mp4 out.mkv", "in.mp4 out.mp4":
        assert apply(line) == 1
        cure = capsys.readouterr().err.partition("keep the picture, use ")[2]
        assert cure
    cure = cure.replace("INPUT", "in.mp4").replace("OUTPUT", "out.mp4")
    data = b""
    for command in cure.replace("BANDS", "--band gain:-6").split("|"):
        data = run(command, data).stdout
    before, after = (run(f"ffmpeg -i {n}.mp4 -an -f md5 -").stdout for n in ("in", "out"))
    assert before == after
    expected, result = decode("in.mp4", "out.mp4")
    np.testing.assert_allclose(result.levels_db(), expected.levels_db() - 6, 0, 0.1)
    assert np.argmax(abs(result.audio) > 0.02) / result.rate == pytest.approx(0.2, abs=0.005)


@pytest.mark.parametrize("has_pyav", [True, False])
def test_cure_for_pcm_with_no_header_works(has_pyav, monkeypatch, capsys):
    encode(tones(9000, 2, 48_000), 48_000, "-f s16le in.raw -f s16le in.dat in.wav")
    if not has_pyav:
        monkeypatch.setitem(sys.modules, "av", None)
    for name in "in.dat", "in.raw":
        assert apply(f"{name} out.wav") == 1
        message, _, cure = capsys.readouterr().err.partition("as in ")
        assert cure
    assert "PyAV" not in message
    first, second = cure.replace("INPUT", "in.raw").replace("OUTPUT", "out.wav").split("|")
    run(second, run(first).stdout)
    np.testing.assert_array_equal(sf.read("out.wav")[0], sf.read("in.wav")[0])


@pytest.mark.parametrize(
    "playlist",
    [
        "ffconcat version 1.0\nfile adts.aac\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{folder}/adts.aac\n#EXT-X-ENDLIST\n",
    ],
)
def test_playlist_does_not_lead_to_another_file(playlist, capsys):
    make(["adts.aac"])
    for name in "in.m4a", "in.m3u8":
        Path(name).write_text(playlist.format(folder=Path.cwd()))
        assert apply(f"{name} out.wav") == 1
        assert "not audio" in capsys.readouterr().err


def test_name_that_looks_like_a_protocol_is_a_file():
    make(["aac.m4a"])
    shutil.move("aac.m4a", "concat:a.m4a")
    assert apply("concat:a.m4a file:b.m4a") == 0
    assert sorted(os.listdir()) == ["concat:a.m4a", "file:b.m4a"]


@pytest.mark.parametrize("pyav", ["missing", "too old"])
def test_without_pyav_the_error_says_how_to_install_it(pyav, monkeypatch, capsys):
    Path("in").mkdir()
    encode(noise(5000), 48_000, "in/a.m4a in/b.mp3 c.ac3 d.wv e.wma f.webm")
    if pyav == "missing":
        monkeypatch.setitem(sys.modules, "av", None)
    else:
        monkeypatch.setattr("av.__version__", "17.1.0")
    for name in "in/a.m4a", "c.ac3", "d.wv", "e.wma", "f.webm":
        assert apply(f"{name} out.wav") == 1
        assert "pip install av" in capsys.readouterr().err
    assert apply("in/b.mp3 out.m4a") == 1
    assert "pip install av" in capsys.readouterr().err
    assert apply("in out") == 0
    assert "a.m4a: such files need PyAV: pip install av" in capsys.readouterr().err
    assert os.listdir("out") == ["b.mp3"]


def test_m4a_streams_in_flat_memory_and_shows_its_share(monkeypatch, capsys):
    run("ffmpeg -f lavfi -i sine=d=60:r=48000 -c:a alac in.m4a")
    monkeypatch.setattr("peakeq._cli.messages._BAR_DELAY", -1)
    monkeypatch.setattr("tqdm.tqdm.monitor_interval", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    tracemalloc.start()
    try:
        assert apply("in.m4a out.m4a") == 0
        assert tracemalloc.get_traced_memory()[1] < 60 * 48_000 * 8 / 3
    finally:
        tracemalloc.stop()
    assert "%|" in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["m4a", "w64"])
def test_other_formats_pass_through_pipes(kind):
    sf.write("in.wav", noise(5001, 1), 8000, "PCM_24")
    piped = run(f"peakeq apply in.wav - --format {kind} --sample-type int24").stdout
    run("peakeq apply - out.wav", piped)
    np.testing.assert_array_equal(sf.read("out.wav")[0], sf.read("in.wav")[0])
