"""Reading Equalizer APO, AutoEq and REW text."""

import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from players import response
from scipy import signal

import peakeq as pq

ROOM = (Path(__file__).parents[1] / "data" / "presets" / "room.txt").read_text("utf-8")
ROOM_BANDS = [
    pq.Gain(-4.5),
    pq.Peak(47.3, -7.5, 4.2),
    pq.Peak(2350, 2.5, octaves=0.333, channels=[1]),
    pq.HighShelf(8000, -1.5, 0.71),
]
ROW = "Filter: ON PK Fc 100 Hz Gain -3 dB Q 2\n"


@pytest.mark.parametrize(
    ("row", "band"),
    [
        ("PK Fc 100 Hz Gain -3 dB Q 2", pq.Peak(100, -3, 2)),
        ("PEQ Fc 100 Hz Gain 3 dB BW Oct 0.5", pq.Peak(100, 3, octaves=0.5)),
        ("Modal Fc 40 Hz Gain -9 dB Q 8 T60 target 300 ms", pq.Peak(40, -9, 8)),
        ("PK Q 2 Gain +3 dB Fc 100 Hz", pq.Peak(100, 3, 2)),
        ("pk  fc 1.5 kHz\tgain −3db q ,5  # too loud", pq.Peak(1500, -3, 0.5)),
        ("PK Fc 100 Hz, Gain -3,5 dB, Q 2;", pq.Peak(100, -3.5, 2)),
        ("PK Fc\xa0１００ Hz Gain \u200e–3 dB Q 2", pq.Peak(100, -3, 2)),
        ("LP Fc 900 Hz", pq.LowPass(900)),
        ("LP Fc 900 Hz Gain 0 dB Q 0", pq.LowPass(900)),
        ("LPQ Fc 900 Hz Q 2", pq.LowPass(900, 2)),
        ("LP Q Fc 900 Hz Q 2", pq.LowPass(900, 2)),
        ("LP Q 2 Fc 900 Hz", pq.LowPass(900, 2)),
        ("HP Fc 30 Hz", pq.HighPass(30)),
        ("HPQ Fc 30 Hz BW Oct 1", pq.HighPass(30, octaves=1)),
        ("HP Q Fc 30 Hz Q 1", pq.HighPass(30, 1)),
        ("LP1 Fc 900 Hz", pq.LowPass(900, order=1)),
        ("HP1 Fc 30 Hz", pq.HighPass(30, order=1)),
        ("BP Fc 500 Hz", pq.BandPass(500, 0.5**0.5)),
        ("NO Fc 50 Hz", pq.Notch(50, 30)),
        ("Notch Fc 50 Hz", pq.Notch(50, 30)),
        ("Notch Q Fc 50 Hz Q 9", pq.Notch(50, 9)),
        ("AP Fc 70 Hz Q 1", pq.AllPass(70, 1)),
        ("All pass Fc 70 Hz Q 1", pq.AllPass(70, 1)),
        ("LS Fc 100 Hz Gain 5 dB", pq.LowShelf(100, 5, slope=0.9)),
        ("HSC Fc 5000 Hz Gain 5 dB", pq.HighShelf(5000, 5, slope=0.9)),
        ("LSC Fc 100 Hz Gain 5 dB Q 0.7", pq.LowShelf(100, 5, 0.7)),
        ("HSC 10.8 dB Fc 5000 Hz Gain 5 dB", pq.HighShelf(5000, 5, slope=0.9)),
        ("LS Q Fc 100 Hz Gain 5 dB Q 0.7", pq.LowShelf(100, 5, 0.7)),
        ("IIR Order 1 Coefficients 1 1 2 -1", pq.Sections([0.5, 0.5, 0, 1, -0.5, 0])),
        ("IIR Order 2 Coefficients 1 2 1 1 -5E-1 0,25", pq.Sections([1, 2, 1, 1, -0.5, 0.25])),
    ],
)
def test_row_is_its_band(load, row, band):
    assert load(f"Filter 1: ON {row}") == [band]


@pytest.mark.parametrize(
    ("written", "freq"),
    [
        *((f"8{mark}000 Hz", 8000) for mark in ",' \xa0\u202f"),
        ("31.250 Hz", 31.25),
        ("100.000 Hz", 100),
        ("1000.125 Hz", 1000.125),
        ("0.500 Hz", 0.5),
        ("8.0000 Hz", 8),
        ("91,4 Hz", 91.4),
        ("1.234,5 Hz", 1234.5),
        ("1,234.5 Hz", 1234.5),
        ("1 234,5 Hz", 1234.5),
        ("1.100 kHz", 1100),
        ("1k", 1000),
        ("2,5K Hz", 2500),
        ("1.5e3 Hz", 1500),
        ("100H z", 100),
    ],
)
def test_frequency_spellings(load, written, freq):
    assert load(f"Filter: ON NO Fc {written} Q 1.000") == [pq.Notch(freq, 1)]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "utf-32-le",
        "utf-32-be",
        "cp1252",
        "cp1250",
    ],
)
def test_encoding_and_line_ending_do_not_matter(load, encoding, newline):
    content = ROOM.replace("2350", "2\xa0350").replace("\n", newline)
    assert load(content.encode(encoding)) == ROOM_BANDS
    with pytest.raises(ValueError, match="line 18: Copy"):
        load((content + "Copy: L=R").encode(encoding))


@pytest.mark.parametrize("change", [str.upper, str.lower, lambda text: text.replace(".", ",")])
def test_case_and_decimal_mark_do_not_matter(load, change):
    assert load(change(ROOM)) == ROOM_BANDS


def test_joined_files_keep_every_row(load):
    assert load(2 * ROW.replace(":", " 1:").encode("utf-8-sig")) == 2 * [pq.Peak(100, -3, 2)]


def test_shelf_with_a_slope_gives_its_corner(load):
    low, high = load(
        "Filter: ON LS 6dB Fc 100 Hz Gain -40 dB\nFilter: ON HS 12 dB Fc 5000 Hz Gain 40 dB",
        shelf_freq="centre",
    )
    assert (low.freq, low.slope) == (pytest.approx(1000), 0.5)
    assert (high.freq, high.slope) == (pytest.approx(5000 / 10**0.5), 1)


def test_shelf_with_a_q_is_ambiguous(load):
    content = "\nFilter: ON LS Fc 100 Hz Gain 40 dB Q 0.5"
    with pytest.warns(UserWarning, match="preset.txt, line 2: .*shelf_freq") as caught:
        assert load(content) == [pq.LowShelf(100, 40, 0.5)]
    assert caught[0].filename == load.__code__.co_filename  # the caller of load_preset
    for spelling in ("centre", "center"):
        assert load(content, shelf_freq=spelling) == [pq.LowShelf(100, 40, 0.5)]
    (corner,) = load(content, shelf_freq="corner")
    assert (corner.freq, corner.q) == (pytest.approx(100 * 10 ** ((1 + 2 / 10.1) / 2)), 0.5)


def test_gain_of_a_type_without_one_is_doubted(load):
    with pytest.warns(UserWarning, match="line 1: BP has no gain"):
        assert load("Filter: ON BP Fc 100 Hz Gain 6 dB Q 1") == [pq.BandPass(100, 1)]


@pytest.mark.parametrize(
    ("b", "a"),
    [
        signal.butter(5, 0.1),
        signal.ellip(8, 1, 60, 0.3),
        ([0, 0, 1, 0.5], [2, -1, 0, 0]),
        (signal.firwin(33, 0.3), np.eye(33)[0]),
    ],
)
def test_long_iir_row_keeps_its_response(load, b, a):
    words = " ".join(str(float(c)) for c in (*b, *a))
    bands = load(f"Filter: ON IIR Order {len(b) - 1} Coefficients {words}")
    freqs = np.linspace(0, 24_000, 200)
    expected = signal.freqz(b, a, freqs, fs=48_000)[1]
    np.testing.assert_allclose(response(bands, freqs, 48_000), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("names", "channels", "expected"),
    [
        ("ALL", 2, None),
        ("r", 2, (1,)),
        ("L, 2 C", 2, (0, 1)),
        ("C", 1, (0,)),
        ("SL SR", 4, (2, 3)),
        ("SUB RR", 6, (3, 5)),
        ("RL SL", 8, (4, 6)),
        ("3 11 99", 12, (2, 10)),
    ],
)
def test_channel_selects(load, names, channels, expected):
    assert load(f"Channel: {names}\nPreamp: -1 dB", channels) == [pq.Gain(-1, channels=expected)]


@pytest.mark.parametrize(
    "names", ["C", "L R", "L R RL RR", "L R C LFE SL SR", "L R C LFE RL RR SL SR"]
)
def test_each_name_is_its_place_in_the_layout(load, names):
    content = "".join(f"Channel: {name}\nPreamp: -1 dB\n" for name in names.split())
    count = len(names.split())
    assert [band.channels for band in load(content, count)] == [(n,) for n in range(count)]


@pytest.mark.parametrize(
    ("line", "doubt", "count"), [("Channel: LFE", "selects nothing", 0), ("Channel L", "colon", 1)]
)
def test_channel_without_effect_is_doubted(load, line, doubt, count):
    with pytest.warns(UserWarning, match=f"line 1: .*{doubt}"):
        assert len(load(f"{line}\n{ROW}")) == count


def test_include_inherits_and_restores_the_selection(load, tmp_path):
    (tmp_path / "Rooms").mkdir()
    (tmp_path / "Rooms" / "my den.txt").write_text("Preamp: 1 dB\nChannel: R\nInclude: Sub.txt")
    (tmp_path / "Rooms" / "sub.txt").write_text("Preamp: 2 dB", "utf-16")
    bands = load("Channel: L\nInclude: rooms\\my den.txt\nPreamp: 3 dB")
    assert bands == [pq.Gain(1, channels=[0]), pq.Gain(2, channels=[1]), pq.Gain(3, channels=[0])]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("Include: preset.txt", r"other.txt, line 1: circular Include"),
        ("\nInclude: gone.txt", r"other.txt, line 2: cannot include 'gone.txt'"),
        ("Include: .", r"other.txt, line 1: cannot include"),
        ("Include: " + "x" * 5000, r"other.txt, line 1: cannot include"),
        ("\n\nDelay: 1 ms", r"other.txt, line 3: Delay"),
        ('{"format": "peakeq"}', r"preset.txt, line 2: .*other.txt: .*JSON"),
    ],
    ids=["circular", "missing", "folder", "long name", "unsupported", "json"],
)
def test_bad_include_is_refused(load, tmp_path, other, message):
    (tmp_path / "other.txt").write_text(other)
    with pytest.raises(ValueError, match=message):
        load(ROW + "Include: other.txt")


def test_includes_are_limited_in_depth_and_number(load, tmp_path):
    for level in range(17):
        (tmp_path / f"{level}.txt").write_text(f"Include: {level + 1}.txt" if level < 16 else ROW)
    assert len(load("Include: 1.txt")) == 1
    for content in ("Include: 0.txt", "Include: 16.txt\n" * 257):
        with pytest.raises(ValueError, match="16 deep and 256 in all"):
            load(content)


def test_lines_without_effect_are_passed_over(load):
    prose = "Filters: tuned on the sofa\n# Copy: L=R\nDevice: all\nGraphicEQ: 25 0; 40 -0.0\n"
    assert load(prose + "Filter 2: OFF anything\n" + ROW) == [pq.Peak(100, -3, 2)]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *(
            (f"{command}: 1", "is not supported")
            for command in [
                "Copy",
                "Delay",
                "Convolution",
                "Eval",
                "If",
                "Stage",
                "VSTPlugin",
            ]
        ),
        ("LoudnessCorrection: State 1", "is not supported"),
        ("GraphicEQ: 25 0; 40", "pairs of Hz and dB"),
        ("Preamp: loud", "takes a gain"),
        ("Preamp: 500 dB", "-120 to 120"),
        ("Preamp -3 dB", "looks like a command"),
        ("Fitler 1: ON PK Fc 100 Hz Gain 1 dB Q 1", "looks like a command"),
        ("Filter 1 ON HP Fc 100 Hz", "looks like a command"),
        ("Filter: PK Fc 100 Hz Gain 1 dB Q 1", "ON or OFF"),
        ("Filter: ON XY Fc 100 Hz", "unknown filter type 'XY'"),
        ("Filter: ON PK Gain 1 dB Q 1", "needs Fc"),
        ("Filter: ON PK Fc 100 Hz Q 1", "needs Gain"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB", "needs Q or BW Oct"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB Q 0.00", "Q is 0, but PK needs a width above 0"),
        ("Filter: ON AP Fc 100 Hz BW Oct 0", "BW Oct is 0"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB Q 1 Q 2", "Q is given twice"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB Q 1 BW Oct 1", "not both"),
        ("Filter: ON PK Fc 100 Hz Gain 1 dB Q 1.2.3", "cannot read 'q 1.2.3'"),
        ("Filter: ON PK Fc 100 Hz Gain `x` dB Q 1", "cannot read 'gain `x`"),
        ("Filter: ON PK Fc -100 Hz Gain 1 dB Q 1", "above 0"),
        ("Filter: ON LP 24 dB Fc 100 Hz", "does not take a slope"),
        ("Filter: ON LP1 Fc 100 Hz Q 1", "does not take Q"),
        ("Filter: ON IIR Order 2 Coefficients 1 2 3", "needs 6 coefficients"),
        ("Filter: ON IIR Order 1 Coefficients 1 0 1 -2", "unstable"),
        ("Filter: ON IIR Order 3 Coefficients 1 0 0 0 1 0 0 8", "pole of radius 2"),
        ("Filter: ON IIR Order 3 Coefficients 1 0 0 0 0 0 0 1", "a0"),
        ("Filter: ON IIR Order 99 Coefficients 1", "from 1 to 32"),
    ],
)
def test_what_changes_the_sound_is_never_skipped(load, line, cause):
    with pytest.raises(ValueError, match=f"preset.txt, line 2: .*{cause}"):
        load(ROW + line)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no EQ"),
        ("frequency,raw\n20,1.5\n", "no EQ"),
        ("Filter 1: ON None", "no EQ"),
        (b"RIFF\x24\x08\0\0WAVEfmt ", "not a text file"),
        (ROW.encode("utf-16")[:-1], "UTF-16 is damaged"),
        (ROW * 1025, "line 1025: too many bands"),
        ("\n" * 50_001, "50000 lines"),
        ("#" * (2**21 + 1), "2 MiB"),
    ],
    ids=lambda value: value if len(value) < 30 else "long",
)
def test_what_is_not_a_preset_is_refused(load, content, cause):
    with pytest.raises(ValueError, match=f"preset.txt.*{cause}"):
        load(content)


def test_bad_arguments_are_refused(load, tmp_path):
    with pytest.raises(ValueError, match="channels must be"):
        load(ROW, 0)
    with pytest.raises(ValueError, match="shelf_freq must be"):
        load(ROW, shelf_freq="edge")
    with pytest.raises(FileNotFoundError):
        pq.load_preset(tmp_path / "gone.txt")


WORDS = st.sampled_from(
    [
        "PK",
        "LS",
        "HS",
        "LSC",
        "LP1",
        "NO",
        "IIR",
        "Order",
        "Coefficients",
        "Fc",
        "Gain",
        "Q",
        "BW",
        "Oct",
        "Hz",
        "dB",
        "0",
        "1",
        "3",
        "-1",
        "1e999",
        "8.000",
    ]
)
LINES = st.builds(
    lambda start, words: start + " ".join(words),
    st.sampled_from(["Filter: ON ", "Preamp: ", "Channel: ", "GraphicEQ: ", '{"bands": ', ""]),
    st.lists(WORDS | st.text(max_size=4), max_size=12),
)


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=200)
@given(st.binary() | st.lists(LINES, max_size=3).map("\n".join))
def test_arbitrary_content_raises_nothing_but_value_error(load, content):
    with contextlib.suppress(ValueError):
        assert all(isinstance(band, pq.Band) for band in load(content))
