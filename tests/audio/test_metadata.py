"""Tags, pictures and chunks. Mutagen and FFmpeg write the inputs and judge the outputs."""

import base64
import json
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile as sf
from hypothesis import given, settings
from hypothesis import strategies as st
from recordings import apply, encode, needs_ffmpeg, needs_pyav, noise, run

mutagen = pytest.importorskip("mutagen")
from mutagen import apev2, flac, id3, mp4  # noqa: E402

pytestmark = [needs_ffmpeg, needs_pyav]

KINDS = ["mp3", "flac", "ogg", "opus", "m4a", "wav", "aiff"]
TAGS = {  # the Vorbis name, with ID3's, MP4's and the text
    "title": ("TIT2", "©nam", "Café 日本"),
    "artist": ("TPE1", "©ART", "Someone"),
    "albumartist": ("TPE2", "aART", "Various"),
    "discnumber": ("TPOS", "disk", "2/3"),
    "tracknumber": ("TRCK", "trkn", "7/12"),
    "date": ("TDRC", "©day", "1999"),
    "lyrics": ("USLT", "©lyr", "la la\nla = la"),
    "comment": ("COMM", "©cmt", "a remark"),
    "catalog": ("TXXX:CATALOG", "----:com.apple.iTunes:CATALOG", "X-1"),
    "replaygain_track_gain": (
        "TXXX:REPLAYGAIN_TRACK_GAIN",
        "----:com.apple.iTunes:REPLAYGAIN_TRACK_GAIN",
        "-3.2 dB",
    ),
}
TEXTS = {name: text for name, (_, _, text) in TAGS.items()}


def png():
    """A picture that is too large for one page of Ogg."""
    rows = np.random.default_rng(0).integers(0, 256, (300, 301), np.uint8)
    rows[:, 0] = 0
    parts = b"IHDR" + struct.pack(">IIB4x", 300, 300, 8), b"IDAT" + zlib.compress(rows), b"IEND"
    chunks = ((len(p) - 4).to_bytes(4) + p + zlib.crc32(p).to_bytes(4) for p in parts)
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunks)


COVER = png()


def tagged(kind, **saving):
    name = f"in.{kind}"
    if kind == "m4a":
        encode(noise(9000, level=0.1), 48_000, name)
    else:
        options = {"format": "OGG", "subtype": "OPUS"} if kind == "opus" else {}
        sf.write(name, noise(9000, level=0.1), 48_000, **options)
    file = mutagen.File(name)
    if file.tags is None:
        file.add_tags()
    if isinstance(file.tags, id3.ID3):
        for key, _, text in TAGS.values():
            key, _, description = key.partition(":")
            file.tags.add(id3.Frames[key](encoding=3, text=text, desc=description, lang="deu"))
        file.tags.add(id3.APIC(3, "image/png", 3, "", COVER))
    elif kind == "m4a":
        for _, key, text in TAGS.values():
            is_pair = key in ("trkn", "disk")
            value = tuple(map(int, text.split("/"))) if is_pair else text
            file[key] = [text.encode() if key[0] == "-" else value]
        file["covr"] = [mp4.MP4Cover(COVER, mp4.MP4Cover.FORMAT_PNG)]
    else:
        file.update(TEXTS)
        picture = flac.Picture()
        picture.data, picture.mime, picture.type = COVER, "image/png", 3
        if kind == "flac":
            file.add_picture(picture)
        else:
            file["metadata_block_picture"] = base64.b64encode(picture.write()).decode()
    file.save(**saving)
    return name


def read(name):
    """The texts of TAGS that a file has, and its pictures."""
    file = mutagen.File(name)
    if isinstance(file.tags, id3.ID3):
        texts = {n: str(f) for n, (key, _, _) in TAGS.items() for f in file.tags.getall(key)}
        return texts, [frame.data for frame in file.tags.getall("APIC")]
    if isinstance(file, mp4.MP4):
        values = {n: file[key][0] for n, (_, key, _) in TAGS.items() if key in file}
        forms = {tuple: lambda v: f"{v[0]}/{v[1]}", str: str, mp4.MP4FreeForm: bytes.decode}
        return {n: forms[type(v)](v) for n, v in values.items()}, file.get("covr", [])
    blocks = [flac.Picture(base64.b64decode(b)) for b in file.get("metadata_block_picture", [])]
    texts = {name: "|".join(file[name]) for name in TAGS if name in file}
    return texts, [picture.data for picture in getattr(file, "pictures", blocks)]


@pytest.mark.parametrize("source", KINDS)
def test_tags_and_cover_art_pass_between_formats(source, capsys):
    name = tagged(source)
    for kind in KINDS:
        assert apply(f"{name} out.{kind}") == 0
        assert read(f"out.{kind}") == (TEXTS, [COVER]), kind
        assert capsys.readouterr().err == "", kind
    inputs = " ".join(f"-i out.{kind}" for kind in KINDS)
    outputs = " ".join(f"-map {n} -f null -" for n in range(len(KINDS)))
    log = run(f"ffmpeg -xerror -err_detect crccheck {inputs} {outputs}").stderr.decode()
    assert log.count("Video: png") == len(KINDS)
    assert "CRC" not in log


@pytest.mark.parametrize("kind", KINDS)
def test_loudness_tags_go_when_the_sound_changes(kind, capsys):
    assert apply(f"{tagged(kind)} out.{kind} --band gain:-9") == 0
    assert read(f"out.{kind}") == ({n: t for n, t in TEXTS.items() if "gain" not in n}, [COVER])
    assert "dropped REPLAYGAIN_TRACK_GAIN" in capsys.readouterr().err


@pytest.mark.parametrize("version", [3, 4])
def test_mp3_keeps_its_frames_but_for_those_on_loudness(version, capsys):
    tags = id3.ID3(tagged("mp3"))
    tags.add(id3.PRIV("owner", b"\xff\xfe\0data"))
    tags.add(id3.RVA2("track", 1, -3.0, 0.5))
    tags.add(id3.COMM(0, "eng", "iTunNORM", " 000001F4"))
    tags.save(v2_version=version)
    ape = apev2.APEv2()
    ape.update({"MP3GAIN_MINMAX": "1,2", "Mood": "calm"})
    ape.save("in.mp3")
    assert apply("in.mp3 out.mp3 --band gain:-9") == apply("in.mp3 out.flac") == 0
    result = id3.ID3("out.mp3")
    assert result.version[1] == version
    gone = {"RVA2:track", "COMM:iTunNORM:eng", "TXXX:REPLAYGAIN_TRACK_GAIN"}
    assert dict(result) == {k: v for k, v in tags.items() if k not in gone} | {"TMOO": "calm"}
    assert read("out.flac") == (TEXTS, [COVER])
    message = capsys.readouterr().err
    assert all(word in message for word in ("RVA2", "ITUNNORM", "MP3GAIN", "PRIV frame"))


def test_old_id3_tags_are_read():
    sf.write("bare.mp3", noise(9000, level=0.1), 48_000)
    audio = Path("bare.mp3").read_bytes()
    frames = b"TT2\0\0\x05\0Caf\xe9" + b"TCO\0\0\x05\0(17)"
    Path("2.mp3").write_bytes(b"ID3\2\0\0\0\0\0" + bytes([len(frames)]) + frames + audio)
    Path("1.mp3").write_bytes(audio + b"TAG" + b"Cafe".ljust(124, b"\0") + bytes([17]))
    assert apply("1.mp3 1.flac") == apply("2.mp3 2.flac") == 0
    assert dict(flac.FLAC("1.flac")) == {"title": ["Cafe"], "genre": ["Rock"]}
    assert flac.FLAC("2.flac")["title"] == ["Café"]
    assert flac.FLAC("2.flac")["genre"] == ["Rock"]


def test_genre_codes_become_names():
    sf.write("in.mp3", noise(2000, level=0.1), 48_000)
    every_code = "".join(f"({code})" for code in range(len(id3.TCON.GENRES)))
    for text in "(17)", "17", "(17)Rock", "(4)Eurodisco", "(RX)(CR)", "1980s", every_code:
        tags = id3.ID3()
        tags.add(id3.TCON(0, text))
        tags.save("in.mp3")
        assert apply("in.mp3 out.flac --overwrite") == 0
        assert flac.FLAC("out.flac")["genre"] == list(dict.fromkeys(id3.TCON(0, text).genres))


@pytest.mark.parametrize("visible", [{}, {"comment": "a remark"}])
@pytest.mark.parametrize("hidden", ["iTunNORM", "iTunSMPB", "iTunPGAP", "Songs-DB_Custom1"])
def test_comment_with_a_description_does_not_become_the_comment(hidden, visible):
    sf.write("in.mp3", noise(2000, level=0.1), 48_000)
    tags = id3.ID3()
    tags.add(id3.COMM(0, "eng", hidden, " 000001F4 000001F4"))
    tags.save("in.mp3")
    if visible:
        with open("in.mp3", "ab") as file:
            file.write((b"TAG".ljust(97, b"\0") + b"a remark").ljust(127, b"\0") + b"\xff")
    assert apply("in.mp3 out.flac --band gain:-1") == 0
    assert read("out.flac") == (visible, [])


@pytest.mark.parametrize("place", ["+48.8577+002.2950/", "-33.8568+151.2153+012.500/"])
def test_m4a_keeps_when_and_where_it_was_made(place, capsys):
    def tags(name):
        found = json.loads(run(f"ffprobe -of json -show_format {name}").stdout)["format"]["tags"]
        return {key.lower(): text for key, text in found.items()}

    given = f"title=Take media_type=2 show=Live creation_time=2020-01-02T03:04:05Z location={place}"
    encode(noise(2000), 48_000, " ".join(f"-metadata {tag}" for tag in given.split()) + " in.m4a")
    assert apply("in.m4a out.m4a") == 0
    assert capsys.readouterr().err == ""
    assert set(mp4.MP4("out.m4a")) - {"----:com.apple.iTunes:LOCATION"} == set(mp4.MP4("in.m4a"))
    assert apply("in.m4a out.flac") == 0
    expected = tags("in.m4a")
    for result in tags("out.m4a"), tags("out.flac"):
        for key in "title", "creation_time", "location":
            assert result[key] == expected[key]


def silent_ape():
    """Monkey's Audio 3.99, which FFmpeg cannot write: one frame that is flagged as silence."""
    frames = 4000
    frame = struct.pack("<II", zlib.crc32(bytes(4 * frames)) >> 1 | 1 << 31, 3) + bytes(24)
    descriptor = struct.pack("<4sH2x7I16x", b"MAC ", 3990, 52, 24, 4, 0, len(frame), 0, 0)
    header = struct.pack("<HHIIIHHI", 2000, 0, 73_728, frames, 1, 16, 2, 44_100)
    return descriptor + header + struct.pack("<I", 80) + frame


@pytest.mark.parametrize("ending", [b"", b"TAG" + b"Caf".ljust(124, b"\0") + b"\x11"], ids=len)
@pytest.mark.parametrize("kind", ["ape", "wv", "tta", "aac"])
def test_ape_and_id3v1_tags_are_read_at_the_end_of_any_file(kind, ending, capsys):
    path = Path(f"in.{kind}")
    if kind == "ape":
        path.write_bytes(silent_ape())
    else:
        encode(noise(9000, level=0.1), 48_000, path)
    tags = apev2.APEv2()
    tags.update({"Title": "Café", "Track": "7", "Cover Art (Front)": b"a.png\0" + COVER[:99]})
    tags.save(path)
    path.write_bytes(path.read_bytes() + ending)
    assert apply(f"{path} out.flac") == 0
    assert read("out.flac") == ({"title": "Café", "tracknumber": "7"}, [COVER[:99]])
    assert flac.FLAC("out.flac").get("genre") == (["Rock"] if ending else None)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("sample_type", ["int24", "float32"])
def test_ambisonic_wav_stays_so_or_is_warned_of(sample_type, capsys):
    get, put, b_format = 0x1201, 0x1200, 0x41  # libsndfile's commands, which soundfile hides
    with sf.SoundFile("in.wav", "w", 48_000, 4, format="WAVEX") as file:
        sf._snd.sf_command(file._file, put, sf._ffi.NULL, b_format)
        file.write(noise(100, 4))
    assert apply(f"in.wav out.wav --sample-type {sample_type}") == 0
    with sf.SoundFile("out.wav") as file:
        assert sf._snd.sf_command(file._file, get, sf._ffi.NULL, 0) == b_format
    assert capsys.readouterr().err == ""
    assert apply("in.wav out.flac") == 0
    assert "cannot hold the input's ambisonic format" in capsys.readouterr().err


def test_several_values_and_totals_are_kept():
    sf.write("in.flac", noise(9000, level=0.1), 48_000)
    file = flac.FLAC("in.flac")
    file.update({"artist": ["A", "B"], "tracknumber": "7", "totaltracks": "12"})
    file.save()
    assert apply("in.flac a.mp3") == apply("a.mp3 b.m4a") == apply("b.m4a c.ogg") == 0
    assert id3.ID3("a.mp3")["TPE1"].text == mp4.MP4("b.m4a")["©ART"] == ["A", "B"]
    assert dict(mutagen.File("c.ogg")) == {"artist": ["A", "B"], "tracknumber": ["7/12"]}


@pytest.mark.parametrize("kind", ["wma", "webm", "wv", "caf", "wav", "ogg", "mp3"])
def test_tags_that_ffmpeg_writes_are_read(kind):
    encode(noise(9000, level=0.1), 48_000, f"-metadata title=Café -metadata comment=A in.{kind}")
    assert apply(f"in.{kind} out.m4a") == 0
    assert read("out.m4a") == ({"title": "Café", "comment": "A"}, [])


def test_what_the_output_cannot_hold_is_named(capsys):
    assert apply(f"{tagged('flac')} out.caf") == 0
    assert capsys.readouterr().err.endswith("cannot hold the input's cover art\n")
    tags = json.loads(run("ffprobe -of json -show_format out.caf").stdout)["format"]["tags"]
    assert (tags["title"], tags["lyrics"]) == (TEXTS["title"], TEXTS["lyrics"])
    assert apply("in.flac out.au") == 0
    message = capsys.readouterr().err
    assert all(name.upper() in message for name in TAGS)


def test_flac_keeps_its_application_blocks(capsys):
    sf.write("bare.flac", noise(9000), 48_000)
    data, block = Path("bare.flac").read_bytes(), b"\0\0\x10riffsmpl\4\0\0\0loop"
    Path("in.flac").write_bytes(data[:42] + b"\2" + block + data[42:])
    assert apply("in.flac out.flac --band gain:-1") == 0
    blocks = flac.FLAC("out.flac").metadata_blocks
    assert [each.data for each in blocks if each.code == 2] == [block[3:]]
    assert apply("in.flac out.ogg") == 0
    assert "application block" in capsys.readouterr().err


def chunk(name, body, order="<"):
    return name + struct.pack(f"{order}I", len(body)) + body + bytes(len(body) % 2)


def append(name, chunks, order="<"):
    data = Path(name).read_bytes()
    Path(name).write_bytes(chunk(data[:4], data[8:] + b"".join(chunks), order))


@pytest.mark.parametrize("subtype", ["PCM_24", "ULAW"])
def test_wav_keeps_its_chunks(subtype, capsys):
    sf.write("in.wav", noise(100), 48_000, subtype)
    sizes = {b"bext": 602, b"cue ": 4, b"smpl": 36, b"inst": 7, b"acid": 24, b"iXML": 5}
    chunks = [chunk(name, bytes(size)) for name, size in sizes.items()]
    chunks.append(chunk(b"LIST", b"adtl" + chunk(b"labl", b"\1\0\0\0verse\0")))
    append("in.wav", [*chunks, chunk(b"odd1", b"unknown")])
    assert apply("in.wav out.wav --band gain:-1") == 0
    assert all(each in Path("out.wav").read_bytes() for each in chunks)
    assert sf.info("out.wav").frames == 100
    assert capsys.readouterr().err.endswith("cannot hold the input's odd1 chunk\n")
    assert apply("in.wav out.flac") == 0
    assert "bext chunk, cue chunk, smpl chunk" in capsys.readouterr().err


def test_broadcast_wav_loses_only_its_levels(capsys):
    sf.write("in.wav", noise(100), 48_000)
    start = b"scene 1".ljust(346, b"\0") + b"\2\0" + bytes(64)
    levels = struct.pack("<5h", -2300, 500, -100, -1800, -2000)
    xml = b"<BWFXML><TAKE>1</TAKE>%b</BWFXML>"
    loudness = b"<LOUDNESS><LOUDNESS_VALUE>-23</LOUDNESS_VALUE></LOUDNESS>"
    append("in.wav", [chunk(b"bext", start + levels + bytes(180)), chunk(b"iXML", xml % loudness)])
    assert apply("in.wav same.wav") == apply("in.wav out.wav --band gain:-9") == 0
    assert levels in Path("same.wav").read_bytes()
    result = Path("out.wav").read_bytes()
    assert chunk(b"bext", start + struct.pack("<5h", *[0x7FFF] * 5) + bytes(180)) in result
    assert chunk(b"iXML", xml % b"") in result
    assert "the levels in the bext chunk" in capsys.readouterr().err


def test_aiff_keeps_its_markers():
    sf.write("in.aiff", noise(101, 1), 48_000, "PCM_24")
    marker = chunk(b"MARK", struct.pack(">HHI", 1, 1, 50) + b"\3top", ">")
    append("in.aiff", [marker], ">")
    assert apply("in.aiff out.aiff") == 0
    assert marker in Path("out.aiff").read_bytes()
    np.testing.assert_array_equal(sf.read("out.aiff")[0], sf.read("in.aiff")[0])


def test_audiobook_keeps_its_chapters(capsys):
    chapters = "[CHAPTER]\nTIMEBASE=1/10\nSTART={}\nEND={}\ntitle={}\n"
    Path("list").write_text(
        ";FFMETADATA1\n" + chapters.format(0, 4, "A") + chapters.format(4, 10, "B")
    )
    run("ffmpeg -f lavfi -i sine=d=1 -i list in.m4b")
    assert apply("in.m4b out.m4b") == 0
    assert capsys.readouterr().err == ""
    found = json.loads(run("ffprobe -of json -show_chapters out.m4b").stdout)["chapters"]
    assert [(float(c["start_time"]), c["tags"]["title"]) for c in found] == [(0, "A"), (0.4, "B")]
    assert apply("in.m4b out.flac") == 0
    assert "chapter list" in capsys.readouterr().err


def test_tags_that_are_not_utf_8_keep_what_can_be_read():
    chapter = b"[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=9\ntitle=P\xe2t\xe9 1\n"
    Path("list").write_bytes(b";FFMETADATA1\ntitle=Caf\xe9 2\n" + chapter)
    run("ffmpeg -f lavfi -i sine=d=1 -i list -map_metadata 1 in.mka")
    assert apply("in.mka out.m4a") == 0
    found = json.loads(run("ffprobe -of json -show_chapters out.m4a").stdout)["chapters"]
    assert found[0]["tags"]["title"] == "P\ufffdt\ufffd 1"
    assert mp4.MP4("out.m4a")["©nam"] == ["Caf\ufffd 2"]


def test_metadata_past_the_limit_is_named(monkeypatch, capsys):
    monkeypatch.setattr("peakeq._audio.metadata.MAX_METADATA", len(COVER))
    assert apply(f"{tagged('flac')} out.flac") == 0
    assert read("out.flac") == (TEXTS, [])
    assert "cover art" in capsys.readouterr().err


@pytest.mark.parametrize("kind", [*KINDS, "caf"])
def test_damaged_metadata_gives_a_result_or_a_message(kind, monkeypatch, capsys):
    monkeypatch.setitem(globals(), "COVER", COVER[:40])
    assert apply(f"{tagged('flac')} whole.{kind}") == 0
    original = Path(f"whole.{kind}").read_bytes()

    @settings(max_examples=15)
    @given(
        st.dictionaries(st.integers(-700, 700), st.integers(0, 255), min_size=1, max_size=6),
        st.sampled_from(["wav", "flac", "aiff", "caf"]),
    )
    def check(changes, target):
        data = bytearray(original)
        for at, byte in changes.items():
            data[at] = byte
        Path("in").write_bytes(data)
        Path(f"out.{target}").unlink(missing_ok=True)
        status = apply(f"in out.{target} --band gain:-1")
        failed = "peakeq: error" in capsys.readouterr().err
        outcome = status, failed, Path(f"out.{target}").exists()
        assert outcome in [(0, False, True), (1, True, False)]

    check()
