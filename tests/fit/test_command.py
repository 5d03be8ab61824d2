"""`peakeq fit` on curves."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from responses import gain_db, rms

import peakeq as pq

FREQS = np.geomspace(20, 20_000, 960)
ALL = np.append(0, np.geomspace(1, 24_000, 8000))
FAULTS = [pq.Peak(60, 8, 4), pq.Peak(900, -4, 1.5), pq.HighShelf(6000, 3)]


def save(name, gains, freqs=FREQS):
    np.savetxt(name, np.column_stack([freqs, gains]), "%.4f", header="Hz dB", comments="* ")


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_correction_is_the_target_less_the_measurement(fitted, rate):
    measured, target = 85 + gain_db(FAULTS, FREQS), gain_db([pq.LowShelf(120, 4)], FREQS)
    save("m.txt", measured)
    save("t.txt", target[::7] - 12, FREQS[::7])
    _, bands, said = fitted(f"m.txt --target t.txt --sample-rate {rate}")
    after = np.std(measured + gain_db(bands, FREQS, rate) - target)
    assert after < 0.1
    printed = re.search(r"([\d.]+) dB RMS before, ([\d.]+) after", said).groups()
    assert list(map(float, printed)) == pytest.approx([np.std(measured - target), after], abs=0.05)


@pytest.mark.parametrize("limit", [0, 2.5, None])
@pytest.mark.parametrize("seed", range(3))
def test_boost_is_limited_and_the_preamp_takes_it_back(fitted, limit, seed):
    rng = np.random.default_rng(seed)
    save("m.txt", np.cumsum(rng.normal(0, 2, 60)) - 20 * (np.arange(60) < 9), FREQS[::16])
    words = "m.txt --freq-range 20-20k"
    preamp, bands, said = fitted(words if limit is None else f"{words} --max-boost {limit}")
    peak, limit = gain_db(bands, ALL).max(), 6 if limit is None else limit
    assert limit - 1 < peak < limit + 0.002
    assert -0.101 < peak + preamp < 0.002
    assert f"was held to --max-boost {limit}" in said


@pytest.mark.parametrize(
    "null",
    [
        gain_db([pq.Peak(140, -25, 20)], FREQS),
        gain_db([pq.Peak(140, -15, 8)], FREQS),
        gain_db([pq.Notch(140.2, 6)], FREQS),
        -18 * np.exp(-((np.log2(FREQS / 140) / 0.06) ** 2)),
    ],
    ids=["deep", "wider", "notch", "gaussian"],
)
def test_a_narrow_null_is_not_filled_but_a_narrow_peak_is_cut(fitted, null):
    save("m.txt", null + gain_db([pq.Peak(45, 9, 6), pq.Peak(3000, -5, 1)], FREQS))
    bands = fitted("m.txt --max-boost 20")[1]
    assert abs(gain_db(bands, np.geomspace(100, 200, 50))).max() < 1.2
    np.testing.assert_allclose(gain_db(bands, [45, 3000]), [-9, 5], atol=1.2)


def test_a_narrow_peak_in_the_target_is_followed(fitted):
    save("m.txt", 0 * FREQS)
    save("t.txt", gain_db([pq.Peak(500, 5, 8)], FREQS))
    assert gain_db(fitted("m.txt --target t.txt --smoothing 0")[1], [500]) == pytest.approx(5, 0.03)


@pytest.mark.parametrize("octaves", ["0", "1/3", "0.5"])
def test_smoothing_is_a_gaussian_of_that_width(fitted, octaves):
    """Which multiplies a ripple of ω radians an octave by exp(−σ²ω²/2)."""
    save("m.txt", 2 * np.sin(2 * np.pi * np.log2(FREQS)))
    said = fitted(f"m.txt --smoothing {octaves} --bands 1 --freq-range 40-10240")[2]
    sigma = float(Fraction(octaves)) / np.sqrt(8 * np.log(2))
    expected = np.sqrt(2) * np.exp(-((2 * np.pi * sigma) ** 2) / 2)
    assert float(re.search(r"([\d.]+) dB RMS before", said)[1]) == pytest.approx(expected, abs=0.01)


def test_frequencies_outside_the_range_are_left_alone(fitted):
    faults = [*FAULTS, pq.Peak(200, 6, 1)]
    save("m.txt", gain_db(faults, FREQS))
    bands = fitted("m.txt --freq-range 40-300")[1]
    assert all(40 <= band.freq <= 300 for band in bands)
    assert abs(gain_db(bands, np.geomspace(600, 20_000, 100))).max() < 0.4
    assert np.std(gain_db([*faults, *bands], np.geomspace(40, 300, 100))) < 0.25


def test_a_subwoofers_level_is_that_of_its_passband(fitted):
    response = gain_db([pq.LowPass(120, order=4), pq.Peak(50, 8, 5)], FREQS)
    save("m.txt", np.maximum(response, -45))
    bands = fitted("m.txt --freq-range 20-90")[1]
    np.testing.assert_allclose(gain_db(bands, [25, 50]), [0, -8], atol=1)


def test_a_devices_limits_are_kept(fitted):
    save("m.txt", gain_db(FAULTS, FREQS))
    bands = fitted("m.txt --bands 4 --no-shelves --q-range 0.5-2 --max-cut 3dB")[1]
    assert [type(band) for band in bands] == [pq.Peak] * 4
    assert all(0.5 <= band.q <= 2 and band.gain_db >= -3 for band in bands)


def test_tolerance_saves_bands_or_warns(fitted):
    save("m.txt", gain_db(FAULTS, FREQS))
    _, bands, said = fitted("m.txt --tolerance 0.3")
    assert len(bands) == 3
    assert "warning" not in said
    assert "above the tolerance of 0.3 dB" in fitted("m.txt --tolerance 0.3 --bands 1")[2]


@pytest.mark.filterwarnings("ignore:.*for which sample rate")
@pytest.mark.parametrize(
    "output", ["eq.txt", "eq.yml", "eq.txt --format minidsp --sample-rate 48000", "-"]
)
def test_every_format_holds_the_same_curve(command, fitted, output):
    save("m.txt", gain_db(FAULTS, FREQS))
    preamp, bands, _ = fitted("m.txt --bands 3")
    status, out, _ = command("m.txt --bands 3" + (f" -o {output}" if output != "-" else ""))
    assert status == 0
    if output == "-":
        Path("-").write_text(out)
    written = pq.load_preset(output.split()[0])
    total = abs(pq.Equalizer(written, 48_000, 2).response(FREQS, 0))
    assert rms(20 * np.log10(total) - gain_db(bands, FREQS) - preamp) < 0.01


def test_the_column_that_was_read_is_stated_and_can_be_chosen(fitted):
    columns = np.column_stack([FREQS, 0 * FREQS, gain_db(FAULTS, FREQS)])
    np.savetxt("m.csv", columns, "%.3f", ",", header="frequency,raw,target", comments="")
    _, bands, said = fitted("m.csv")
    assert (bands, "the column 'raw' was read" in said) == ([], True)
    bands = fitted("m.csv --target m.csv --target-column target")[1]
    assert np.std(gain_db(bands, FREQS) - columns[:, 2]) < 0.4


def test_a_correction_given_as_the_measurement_is_pointed_out(fitted):
    Path("m.csv").write_text("frequency,raw,equalization\n20,1.0,-1.0\n20000,-1.0,1.0\n")
    assert "already a correction" in fitted("m.csv --column equalization --bands 1")[2]


def test_plot_shows_all_four_curves(fitted, monkeypatch):
    from matplotlib.figure import Figure

    figures, savefig = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda f, *a, **k: (figures.append(f), savefig(f, *a, **k))
    )
    save("m.txt", 80 + gain_db(FAULTS, FREQS))
    bands = fitted("m.txt --bands 2 --plot fit.png")[1]
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    lines = {line.get_label(): line.get_data() for line in figures[0].axes[0].lines}
    shown = {name: np.interp(FREQS[:-2], *data) for name, data in lines.items()}
    faults, correction = (gain_db(each, FREQS[:-2]) for each in (FAULTS, bands))
    assert np.std(shown["Measurement"] - faults) < 0.1
    assert rms(shown["Target"]) < 1e-9
    assert rms(shown["Correction"] - correction) < 0.01
    assert rms(shown["Result"] - shown["Measurement"] - correction) < 0.01


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("absent.txt", 1, "absent.txt: No such file"),
        ("m.txt -o m.txt --overwrite", 1, "also an input"),
        ("m.txt -o kept.txt", 1, "kept.txt exists"),
        ("m.txt -o eq.doc --plot fit.png", 1, "must end in"),
        ("m.txt -o eq.txt --plot fit.doc", 1, "must end in .png"),
        ("m.txt -o eq.txt --plot absent/fit.png", 1, "No such file"),
        ("m.txt -o absent/eq.txt --plot fit.png", 1, "No such file"),
        ("m.txt --target kept.txt -o eq.txt", 1, "kept.txt: there are no rows"),
        ("m.txt --freq-range 21k-23k", 1, "range is empty: the measurement covers 20 to 20000"),
        ("m.txt --sample-rate 30", 1, "range is empty.*bands reach 14.7 Hz"),
        ("m.txt --freq-range 500-100", 2, "--freq-range: 500-100 is empty"),
        ("m.txt --q-range 0-5", 2, "--q-range: must be within"),
        ("m.txt --max-boost 0 --max-cut 0", 2, "nothing to do"),
        ("m.txt --max-boost nan", 2, "--max-boost: must be from 0"),
        ("m.txt --smoothing 6", 2, "such as 1/6"),
        ("m.txt -o eq.txt --format minidsp", 1, "rate"),
        ("m.txt --bands 0", 2, "--bands: must be from 1"),
        ("m.txt --noise pink", 2, "--noise is for a recording"),
        ("m.txt --target-column 1", 2, "needs a --target"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(command, words, status, cause):
    save("m.txt", gain_db(FAULTS[:1], FREQS))
    Path("kept.txt").write_text("mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result, out, err = command(words)
    assert (result, out) == (status, "")
    assert re.fullmatch(f"peakeq: error: .*{cause}.*\n", err)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("format", ["peakeq", "apo", "camilladsp", "minidsp"])
def test_preset_in_place_of_a_curve_is_named(command, format):
    pq.save_preset("eq.txt", FAULTS, 48_000, format)
    status, _, err = command("eq.txt")
    assert status == 1
    assert "this is a preset" in err
