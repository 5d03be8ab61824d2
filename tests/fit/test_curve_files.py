"""Measurement files, as programs write them and as people save them again."""

import numpy as np
import pytest

import peakeq as pq

FREQS = [20.5, 100.0, 1000.0, 2500.25, 20000.0]
GAINS = [-3.5, 0.0, 1.125, 12.0, -7.75]
PHASES = [170.5, -20.0, 3.25, -179.0, 44.0]
REW = "* Measurement data measured by REW V5.31\n* Dated: 1 Jan 2024 10:08\n* Note: 2 3, 4\n*\n"


def rows(form, mark="."):
    cells = zip(FREQS, GAINS, PHASES, strict=True)
    return "".join(form.format(*row).replace(".", mark) + "\n" for row in cells)


@pytest.fixture
def load(tmp_path):
    def read(content, encoding="utf-8", **options):
        path = tmp_path / "curve.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return [each.tolist() for each in pq.load_curve(path, **options)]

    return read


FORMS = {
    "rew": REW + "* Freq(Hz) SPL(dB) Phase(degrees)\n" + rows("{:.6f} {:.3f} {:.4f}"),
    "rew, commas": REW + "* Freq(Hz), SPL(dB), Phase(degrees)\n" + rows("{}, {}, {}"),
    "rew, commas twice": REW + "* Freq(Hz), SPL(dB), Phase(degrees)\n" + rows("{}, {}, {}", ","),
    "rew, semicolons": REW + "* Freq(Hz); SPL(dB); Phase(degrees)\n" + rows("{}; {}; {}", ","),
    "autoeq": "frequency,raw,error,equalization\n" + rows("{0},{1},{2},{2}"),
    "autoeq, raw last": "frequency,smoothed,raw\n" + rows("{0},{2},{1}"),
    "frd": rows("{:12.4f}{:12.4f}{:12.4f}"),
    "frd, exponents": rows("{:.7E}\t{:.7E}\t{:.7E}"),
    "squig": "HD 600 L\n\n" + rows("{}\t{}\n"),
    "title with numbers": "Take 2 of 3\n" + rows("{} {}"),
    "microphone": '"Sens Factor =-1.2dB, SERNO: 7001234"\n' + rows("{}\t{}"),
    "audacity": "Frequency (Hz)\tLevel (dB)\n" + rows("{:f}\t{:f}", ","),
    "decimal commas and spaces": rows("{} {} {}", ","),
    "quoted": "Hz,dB\n" + rows('"{}","{}"', ","),
    "spreadsheet": "sep=;\nMy speaker;;\n;;\nFrequenz;Pegel;\n" + rows("{};{};", ",") + ";;\n",
    "pandas": ",frequency,raw\n" + rows("7,{},{}"),
    "phase before level": "Frequency,Phase,Magnitude\n" + rows("{0},{2},{1}"),
    "level first": "dB,Hz\n" + rows("{1},{0}"),
    "units in a row": "Frequency,Phase,Level\nHz,deg,dB\n" + rows("{0},{2},{1}"),
    "units in the cells": rows("{} Hz\t{} dB"),
    "thousands": rows("{:,.2f}\t{}"),
    "typeset minus": rows("{} {}").replace("-", "−"),
    "full width": rows("{},{}").replace("20.5", "２０．５"),
    "title of two words": "HD 600\n" + rows("{} {}"),
    "remarks": "# left\n; 3 4\n" + rows("{} {} # ok") + "// end\n",
    "backwards": "".join(rows("{},{}").splitlines(keepends=True)[::-1]),
    "a row at 0 Hz": "0,-inf\n" + rows("{},{}"),
    "a remark with units": "# Subwoofer at 75 dB, 48 kHz\n" + rows("{} {}"),
    "a remark with a rate": "# 96kHz, 2.83 V\n" + rows("{} {}"),
    "a remark on frequencies": "* Low level, high frequency driver\n" + rows("{},{}"),
    "a remark on the response": "# Frequency response, phase inverted\n" + rows("{} {}"),
    "level first, in words": "Measured level;Test frequency\n" + rows("{1};{0}"),
    "question marks": "* Freq(Hz) SPL(dB) Phase(degrees)\n9 ? 0\n" + rows("{} {} {}") + "3e4 ? ?\n",
    "question marks, two columns": "9,?\n" + rows("{},{}") + "21000,?\n",
    "stars and coherence": "Meter\n\n5\t*\t*\t0\n" + rows("{}\t{}\t{}\t0.9") + "22000\t*\t*\t0\n",
    "volts beside decibels": "Hz,Vrms,dBV\n" + rows("{0},{2},{1}"),
    "a level at so many volts": "Hz,SPL 2.83 V\n" + rows("{},{}"),
    "ruled": "#######\n#NOTE: left\n" + rows("{} {}") + "### end\nMeasured in 2024 by me\n",
    "unclosed brackets": "a(" * 20_000 + "\n" + rows("{} {}"),
    "kilohertz": "f (kHz);dB\n.0205;-3.5\n.1;0\n1;1.125\n2.50025;12\n20;-7.75\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_curve(load, form):
    np.testing.assert_allclose(load(FORMS[form]), [FREQS, GAINS], rtol=1e-15)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac-roman"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_every_encoding_gives_the_same_curve(load, encoding, ending):
    content = "Hörer\nFréquence;Niveau (dB);Phase (°)\n" + rows("{};{};{}", ",")
    assert load(content.replace("\n", ending), encoding) == [FREQS, GAINS]


def test_repeats_are_averaged_and_sorted(load):
    assert load("300 1\n100 2\n300 4\n200 0\n") == [[100, 200, 300], [2, 0, 2.5]]


def test_long_linear_sweep_keeps_every_row(load):
    freqs = np.arange(40_000) * 0.5
    gains = np.round(75 + np.sin(freqs / 50), 3)
    content = REW + "".join(f"{f:f} {g} 0.0\n" for f, g in zip(freqs, gains, strict=True))
    np.testing.assert_array_equal(load(content), [freqs[1:], gains[1:]])


def test_column_is_chosen_by_heading_or_position(load):
    for column in ("Equalization", 3):
        assert load(FORMS["autoeq"], column=column) == [FREQS, PHASES]
    with pytest.raises(ValueError, match=r"no column 'left'.*'frequency', 'raw'"):
        load(FORMS["autoeq"], column="left")
    with pytest.raises(ValueError, match="holds the frequencies"):
        load(FORMS["autoeq"], column=0)


def test_curves_side_by_side_have_their_own_frequencies(load):
    content = "Hz,Left,Hz,Right\n10,1,15,3\n20,2,25,4\n"
    assert load(content, column="right") == [[15, 25], [3, 4]]


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("Hz,Left,Right\n" + rows("{},{},{}"), r"several curves \('Left', 'Right'\): the first"),
        (rows("{0} {1} {1:.0f}"), r"several curves \(column 1, column 2\)"),
        (rows("{0} {1} {2} {2}"), "several curves"),
        ("Hz,dB\n10,#N/A\n" + rows("{},{}"), "'10,#N/A' is not a row.*taken for a title"),
        ("#REF!,#REF!\n" + rows("{},{}"), "'#REF!,#REF!' is not a row.*taken for a title"),
        (rows("{} {}") + "21OOO 3\n", "'21OOO 3' is not a row.*taken for a footer"),
        (rows("{};{}") + "?1000;3.5\n", "is not a row.*taken for a footer"),
        (rows("{}\t{}\t{}").removesuffix("\t44.0\n"), "line 5 is shorter.*cut off"),
        (rows("{} {}") * 2, "2 curves, one below another"),
    ],
)
def test_a_choice_is_stated(load, content, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert load(content) == [FREQS, GAINS]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        ("just some words\n", "no rows"),
        ("100 3\n", "too few points"),
        ("100 3\n200 NaN\n300 1\n", "line 2: NaN is not a level"),
        ("100 3\n-200 1\n300 1\n", "line 2: -200 is not a frequency"),
        ("100 3\n200 loud\n300 1\n", "line 2: '200 loud' is not a row"),
        ("100,3.5\n#REF!,2.5\n300,1.5\n", "line 2: '#REF!,2.5' is not a row"),
        ("100;3\n200;2\n#BEZUG!;#BEZUG!\n", "line 3: '#BEZUG.* is not a row"),
        ("100\t3\n#N/A\t2\n300\t1\n", "line 2: .* is not a row"),
        ("100\t3\t0\n200\t#DIV/0!\t0\n300\t1\t0\n", "line 2, column 2: '#DIV/0!' is not a"),
        ("100;3\n#####;2\n300;1\n", "line 2: .* is not a row"),
        ("100 ?\n200 ?\n", "too few points"),
        ("100 3 mV\n200 4 mV\n", "no rows"),
        ("100,3.5\n200,\n300,1.5\n", "line 2"),
        ("100\t3.5\n200\t1,5\n300\t1.5\n", "line 2.*decimal mark"),
        ("Left\n" + rows("{} {}") + "Right\n" + rows("{} {}"), "line 7.*second curve"),
        (rows("{},{}", ","), "both the decimal mark and the separator"),
        ("100,3,5\n200,-1,25\n300,2,0\n", "both the decimal mark and the separator"),
        ("500;1\n1.000;2\n2.000;3\n", "'1.000' may have a decimal mark or a thousands"),
        ("* Freq(Hz) Z(Ohms) Phase(degrees)\n" + rows("{} {} {}"), "none of its columns"),
        ("Preamp: -3 dB\n" + "Filter 1: ON PK Fc 105 Hz Gain -3 dB Q 0.7\n" * 3, "not a number"),
        (bytes(range(256)) * 4, "not a text file"),
    ],
)
def test_what_cannot_be_read_for_certain_is_named(load, content, cause):
    with pytest.raises(ValueError, match=f"curve.txt: .*{cause}"):
        load(content)


@pytest.mark.parametrize(
    "name", ["Vrms", "mV", "Level (V)", "Level [mVrms]", "level_mv", "Level µV", "Pa", "Voltage"]
)
@pytest.mark.parametrize("separator", [",", " "])
def test_amplitudes_are_not_taken_for_decibels(load, name, separator):
    content = f"Hz,{name}\n100,0.1\n200,10\n".replace(",", separator)
    with pytest.raises(ValueError, match=r"none of its columns.*to have it converted"):
        load(content)
    with pytest.warns(UserWarning, match="converted to dB"):
        assert load(content, column=1) == [[100, 200], [-20, 20]]


def test_curves_are_found_by_the_titles_above_their_headings(load):
    headings = "\t".join(['"Frequency [Hz]"\t"Level [dB] / [\t2.83\tV]"'] * 2)
    content = f'"Spin"\n"Front"\t\t"Rear"\n{headings}\n' + rows("{0:,}\t{2}\t{0:,}\t{1}")
    assert load(content, column="rear") == [FREQS, GAINS]
    with pytest.warns(UserWarning, match=r"several curves \('Front', 'Rear'\)"):
        assert load(content) == [FREQS, PHASES]


@pytest.mark.parametrize(("source", "place"), [(20, 21), (0, 25), (39, 10), (12, 30)])
def test_a_row_out_of_place_is_no_second_curve(load, source, place):
    lines = [f"{100 + 10 * i} {i % 7}\n" for i in range(40)]
    lines.insert(place, lines.pop(source))
    assert load("".join(lines))[1] == [i % 7 for i in range(40)]


def test_too_many_rows_are_refused(load):
    with pytest.raises(ValueError, match="too many rows for a curve: the limit is 600,000"):
        load("1 2\n" * 600_001)


def test_a_file_too_large_is_refused(tmp_path):
    with (tmp_path / "big.txt").open("wb") as file:
        file.truncate(33 * 2**20)
    with pytest.raises(ValueError, match="too large for a curve: the limit is 32 MiB"):
        pq.load_curve(tmp_path / "big.txt")
