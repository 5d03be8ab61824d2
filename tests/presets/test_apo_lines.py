"""Lines of Equalizer APO's text whose meaning depends on the rest of the file, or is unsure."""

import warnings

import pytest

import peakeq as pq

ROW, PEAK = "Filter: ON PK Fc 100 Hz Gain -3 dB Q 2\n", pq.Peak(100, -3, 2)
OTHER = "Filter: ON PK Fc 900 Hz Gain 1 dB Q 1\n"


def rows(*fields):
    return "".join("Filter: ON PK Fc {} Hz Gain {} dB Q {}\n".format(*f.split()) for f in fields)


@pytest.mark.parametrize(
    ("content", "freqs"),
    [
        (rows("20.000 4.000 0.700"), [20]),
        (rows("20,000 4,000 0,700"), [20]),
        (rows("20.000 4.0 0.7", "100.000 1.0 0.7"), [20, 100]),
        (rows("8.000 4.0 0.7", "8000.000 1.0 0.7"), [8, 8000]),
        (rows("20.000 4,0 0,7"), [20_000]),
        (rows("20,000 4.000 0.700"), [20_000]),
        (rows("8.000 2 0.7", "47,5 -7 4"), [8000, 47.5]),
        (rows("8.000 2 1") + "Preamp: -2,5 dB", [8000]),
    ],
)
def test_whole_file_decides_between_decimals_and_thousands(load, content, freqs):
    assert [band.freq for band in load(content)[: len(freqs)]] == freqs


@pytest.mark.parametrize(
    ("content", "freq"),
    [
        (rows("20.000 4 1"), 20_000),
        (rows("8.000 4.0 0.7"), 8000),
        (rows("20.000 4.0 0.7"), 20),
        (rows("12.500 4.0 0.7", "3000 1.0 1.0"), 12.5),
        (rows("1.000 4.000 0.700"), 1),
    ],
)
def test_where_it_cannot_the_line_is_named(load, content, freq):
    with pytest.warns(UserWarning, match=f"line 2: Fc .* is taken as {freq} Hz.*thousands"):
        assert load("\n" + content)[0].freq == freq


@pytest.mark.parametrize(
    "line",
    [
        "PK 250 Hz -3 dB 1.4",
        "1\tPeaking\t250\t1.4\t-3.0",
        "| 1 | LowShelf | 105 | 0.70 | 5.5 |",
        "1 True Auto PK 56.00 -14.7 2.000 28.0",
        "Band 1: 250 Hz, -3 dB, Q 1.4",
        "250\t-3.0\t1.4",
        "250;-3,0;1,4",
        "250 3 1",
        "2.5 kHz: +2 dB",
        "Bell 2.5k +2 Q 0.7",
        "Low shelf 105 Hz +5.5 dB",
        "High pass at 30 Hz",
        "Highpass 80",
        "HP 30 Hz",
        "Glocke 250 Hz -3 dB 1,4",
        "Cloche\t250\t-3,0\t1,4",
        "PK 250 Hz -3 dB 1.4 takes the mud out of the lower midrange",
        "PK 250 Hz -3 dB 1.4 off-axis",
        "250Hz -3dB Q1.4 // mud",
        "freq=250 gain=-3 q=1.4",
        "equalizer=f=250:t=q:w=1.4:g=-3",
        "> " + OTHER,
        "Channel: L " + OTHER,
        "Device: all " + OTHER,
        "20 -1.5; 40 0.3; 80 2",
        "Gain: -3 dB",
        "Gain: -3",
        "32\t4",
        "1000, 2",
        "Channel: L Rigth",
        "Channel: 0 1",
        "Delay 10 ms",
        "Copy L=R",
        "Convolution room.wav",
    ],
)
def test_line_that_looks_like_a_band_is_reported(load, line):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises((ValueError, UserWarning), match="line 2: "):
            load(f"Preamp: -3 dB\n{line}")


PROSE = """\
Filter Settings file
Room EQ V5.31.3
Dated: 24.09.2012 11:40:37
Jun 24 21:41:10
v2.1 2023-04-01
Target: Harman over-ear 2018, bass +6 dB
Measured from 20 Hz to 20 kHz at 75 dB
20 Hz - 20 kHz
Sample rate: 48000 Hz
48 kHz, 24 bit
Number Enabled Control Type Frequency(Hz) Gain(dB) Q Bandwidth(Hz)
11 True Auto None
10-band parametric EQ
No. 5 of 12
I cut the peak near 6 kHz by 3 dB because it was harsh
Sub crossover is at 80 Hz
Copy of my old preset
Delay is set in the receiver
Channel 1 is the left one
KEF LS 50
Yamaha HS 5 2019
7Hz Timeless
Left 2 - 1/6
Room 4.2 x 3.5 x 2.4 m
Notes: cut 3 dB at 250 Hz
"""


@pytest.mark.parametrize("line", PROSE.splitlines())
def test_headers_and_notes_pass_in_silence(load, line):
    assert load(f"{ROW}{line}") == [PEAK]


def test_rews_notes_and_the_name_of_its_measurement_may_say_anything(load):
    header = "Notes:to do\n250 Hz -3 dB\n\nEqualiser: Generic\nHP 80 Hz\n"
    assert load(header + ROW) == [PEAK]
    with pytest.warns(UserWarning, match="line 7: this may be a band"):
        load(header + ROW + "HP 80 Hz")


@pytest.mark.parametrize(
    "line",
    [
        "Delay: 0 ms",
        "Delay: 0,0 samples",
        "Copy: L=L R=R",
        "Copy: 1=L R = 1.0*2",
        "Copy: L=0dB*L",
        "Stage: post-mix",
        "Stage: pre-mix",
        "Convolution:",
        "LoudnessCorrection: State 0 ReferenceLevel 0",
        "Device: Speakers (Realtek Audio) {0f3c}",
    ],
)
def test_line_that_changes_nothing_passes(load, line):
    assert load(f"{line}\n{ROW}") == [PEAK]


@pytest.mark.parametrize(
    "line", ["Delay: 0.1 ms", "Copy: L=R R=L", "Copy: L=0.5", "Copy: L=L+R", "Copy: X=L"]
)
def test_the_same_command_with_an_effect_is_refused(load, line):
    with pytest.raises(ValueError, match=f"line 1: {line.partition(':')[0]} is not supported"):
        load(f"{line}\n{ROW}")


@pytest.mark.parametrize("remark", ["(boomy)", "[was Gain -6 dB]", "// Q 9: too narrow", "# Fc 90"])
def test_remark_is_no_part_of_its_line(load, remark):
    assert load(f"Preamp: -1 dB {remark}\n{ROW.strip()} {remark}") == [pq.Gain(-1), PEAK]


def test_only_width_of_a_row_is_not_lost_in_a_remark(load):
    with pytest.warns(UserWarning, match="line 1: the width in this row's remark is ignored"):
        assert load("Filter: ON HP Fc 30 Hz (24 dB/oct)") == [pq.HighPass(30)]


@pytest.mark.parametrize(
    "content",
    [
        f"Device: Speakers\nPreamp: -1 dB\n{ROW}",
        f"Preamp: -1 dB\nStage: post-mix\n{ROW}",
        f"Stage: capture\nPreamp: -1 dB\n{ROW}",
        f"Preamp: -1 dB\n{ROW}Device: Microphone\nStage: capture",
        f"Device: Microphone\nChannel: L\nChannel: all\nDevice: all\nPreamp: -1 dB\n{ROW}",
        f"Device: Speakers; Headphones\nPreamp: -1 dB\n{ROW}",
        f"Device: Speakers\nPreamp: -1 dB\nDevice: SPEAKERS\n{ROW}Device: Headphones",
        f"Stage: pre-mix\nPreamp: -1 dB\nStage: post-mix\n{ROW}",
    ],
)
def test_file_with_one_sound_loads_whatever_places_it_names(load, content):
    assert load(content) == [pq.Gain(-1), PEAK]


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (f"Device: Speakers\n{ROW}Device: USB DAC\n{OTHER}", "'Speakers'.*'USB DAC'"),
        (f"Device: A; B\n{ROW}Device: B\n{OTHER}", "'A'.*'B'"),
        (f"Stage: post-mix\n{ROW}Stage: capture\n{OTHER}", "playback.*capture"),
        (f"{ROW}Stage: capture\nPreamp: 20 dB", "playback.*capture.*--eq-only"),
        (f"Stage: capture\nPreamp: 20 dB\nStage: post-mix capture\n{ROW}", "playback.*capture"),
        (f"Preamp: -1 dB\nStage: capture\n{ROW}", "playback.*capture"),
        (f"{ROW}Device: Microphone\nPreamp: 20 dB", "'Microphone', any unnamed Device"),
        ("Preamp: -1 dB\nDevice: Microphone\nPreamp: 20 dB", "'Microphone', any unnamed"),
        (f"Device: Microphone\nPreamp: 20 dB\nDevice: all\n{ROW}", "'Microphone', any unnamed"),
        (f"Device: Microphone\nChannel: L\nDevice: all\n{ROW}", "'Microphone', any unnamed"),
        (f"Include: row.txt\nDevice: Microphone\n{OTHER}", "'Microphone', any unnamed"),
        (f"Device: A\nInclude: row.txt\nDevice: B\n{OTHER}", "'A'.*'B'"),
    ],
)
def test_file_with_several_sounds_names_their_places(load, tmp_path, content, names):
    (tmp_path / "row.txt").write_text(ROW)
    with pytest.raises(ValueError, match=f"different bands .*{names}"):
        load(content)


@pytest.mark.parametrize("more", ["", f"Device: Headphones\n{ROW}"])
def test_preamp_before_the_only_equalizer_joins_it_with_a_warning(load, more):
    with pytest.warns(UserWarning, match="bands of Device 'Speakers'; any other has only"):
        assert load(f"Preamp: -1 dB\nDevice: Speakers\n{ROW}{more}") == [pq.Gain(-1), PEAK]


@pytest.mark.parametrize(
    ("line", "factors"),
    [("L=0.5*L", [0.5, 1]), ("1=-20dB*L R=-1*2", [0.1, -1]), ("R=0 C=2*C", [1, 0])],
)
def test_copy_that_only_scales_is_a_gain(load, line, factors):
    assert pq.apply([[1.0, 1.0]] * 3, load(f"Copy: {line}"), 8000, axis=0)[0] == pytest.approx(
        factors
    )


@pytest.mark.parametrize(
    "words", [" boomy bass", ", for the desk", " <- keep!", "; Küche", " - quiet"]
)
def test_words_after_a_row_are_passed_over(load, words):
    content = f"Preamp: -1 dB{words}\n{ROW.strip()}{words}\nFilter: ON HP Fc 30 Hz{words}"
    assert load(content) == [pq.Gain(-1), PEAK, pq.HighPass(30)]


@pytest.mark.parametrize("words", ["LR4", "room mode 2", "left only", "OFF", "was 24 dB/oct"])
def test_words_that_may_be_meant_to_sound_give_a_warning(load, words):
    with pytest.warns(UserWarning, match=f"line 1: '{words.lower()}' is ignored"):
        assert load(f"Filter: ON HP Fc 30 Hz {words}") == [pq.HighPass(30)]


@pytest.mark.parametrize(
    "end",
    ["1 kilohertz", "30 Hz 4", "30 Hz Q 1 octave", "30 Hz Q=2", "30 Hz and Q 2", f"9 Hz {ROW}"],
)
def test_setting_after_a_row_is_not_taken_for_words(load, end):
    with pytest.raises(ValueError, match="line 1: cannot read"):
        load(f"Filter: ON HP Fc {end}")


def test_unknown_type_is_named_in_full(load):
    with pytest.raises(ValueError, match="unknown filter type 'L-T'"):
        load("Filter 1: ON L-T Fo 50 Hz Qo 0.7 Fp 30 Hz Qp 0.5")
