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


def test_a_file_too_large_is_refused(tmp_path):
    with (tmp_path / "big.txt").open("wb") as file:
        file.truncate(33 * 2**20)
    with pytest.raises(ValueError, match="too large for a curve: the limit is 32 MiB"):
        pq.load_curve(tmp_path / "big.txt")
