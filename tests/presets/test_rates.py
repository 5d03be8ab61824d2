"""A preset that is right at one sample rate says so wherever it meets another."""

import copy
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import peakeq as pq

FLAT_TOP = pq.FlatTop(9000, 6, 2)
WRONG_RATE = "made for a sample rate of 44100 Hz is used at 96000 Hz"
USES = {
    "Equalizer": lambda bands, rate: pq.Equalizer(bands, rate, 1),
    "apply": lambda bands, rate: pq.apply(np.ones(8), bands, rate),
    "set_bands": lambda bands, rate: pq.Equalizer([], rate, 1).set_bands(bands),
    "sos": lambda bands, rate: bands[-1].sos(rate),
    "plot": lambda bands, rate: pq.plot(bands, rate, ax=Figure().subplots()),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("format", ["apo", "camilladsp"])
def test_use_at_another_rate_warns(load, saved, format, use):
    bands = load(saved([pq.Gain(-6), FLAT_TOP], 44_100, format))
    USES[use](bands, 44_100)
    with pytest.warns(UserWarning, match=WRONG_RATE):
        USES[use](bands, 96_000)


def test_warning_comes_although_equal_bands_were_just_designed(load, saved):
    bands = load(saved([FLAT_TOP], 44_100, "apo"))
    eq = pq.Equalizer([pq.Peak(band.freq, band.gain_db, band.q) for band in bands], 96_000, 1)
    with pytest.warns(UserWarning, match=WRONG_RATE):
        pq.Equalizer(bands, 96_000, 1)
    with pytest.warns(UserWarning, match=WRONG_RATE):
        eq.set_bands(bands)


@pytest.mark.parametrize("format", ["apo", "camilladsp"])
def test_bands_that_are_right_at_any_rate_do_not_warn(load, saved, format):
    invert = pq.Sections([-1, 0, 0, 1, 0, 0])
    steady = [pq.Gain(-6), pq.Peak(100, 1, 1), invert]
    bands = load(saved([FLAT_TOP, *steady], 44_100, format))
    assert bands[-3:] == steady
    pq.Equalizer(bands[-3:], 96_000, 1)


def test_note_of_the_first_release_is_understood(load):
    note = "# These rows are right at a sample rate of 44100 Hz only.\n"
    (band,) = load(note + "Filter 1: ON PK Fc 9000 Hz Gain 3 dB Q 2")
    with pytest.warns(UserWarning, match=WRONG_RATE):
        band.sos(96_000)


@pytest.mark.parametrize("via", ["peakeq", "apo", "camilladsp", "pickle", "copy"])
def test_rate_survives_saving_again(load, saved, via):
    bands = load(saved([pq.Peak(16_000, 6, 1, mapping="matched")], 44_100, "apo"))
    if via in ("pickle", "copy"):
        (band,) = pickle.loads(pickle.dumps(bands)) if via == "pickle" else copy.deepcopy(bands)
    else:
        (band,) = load(saved(bands, None, via))
    with pytest.warns(UserWarning, match=WRONG_RATE):
        band.sos(96_000)


def test_export_for_another_rate_warns_or_is_refused(load, saved):
    bands = load(saved([FLAT_TOP], 44_100, "apo"))
    with pytest.warns(UserWarning, match=WRONG_RATE):
        assert "44100 Hz only" in saved(bands, 96_000, "apo")
    for format in ("camilladsp", "minidsp"):
        with pytest.raises(ValueError, match=r"band 0: .*44100 Hz, so .* for 96000 Hz"):
            saved(bands, 96_000, format)
