"""The lists of biquads of REW and miniDSP."""

import numpy as np
import pytest

import peakeq as pq

BIQUAD = "biquad1,\nb0=0.5,\nb1=0.25,\nb2=0.125,\na1=0.5,\na2=-0.25\n"
RATE = "# Sample rate: 96000 Hz\n"
BAND = pq.Sections([0.5, 0.25, 0.125, 1, -0.5, 0.25])


def test_feedback_terms_are_added(load):
    y = pq.apply(np.eye(4)[0], load(RATE + BIQUAD), 96_000)
    np.testing.assert_allclose(y, [0.5, 0.5, 0.25, 0], atol=1e-12)


def test_unstated_rate_gives_a_warning(load):
    with pytest.warns(UserWarning, match="does not say for which sample rate"):
        assert load(BIQUAD) == [BAND]


@pytest.mark.parametrize("note", [RATE, "Sampling rate 96 kHz\n", "// fs = 96000\n"])
def test_stated_rate_is_kept(load, note):
    (band,) = load(note + BIQUAD)
    band.sos(96_000)
    with pytest.warns(UserWarning, match="96000 Hz is used at 48000"):
        band.sos(48_000)


@pytest.mark.parametrize(
    "content",
    [
        BIQUAD.replace("\n", " "),
        BIQUAD.replace(",", "").replace("=", " = "),
        BIQUAD.replace(".", ","),
        BIQUAD.replace("biquad1,", "Left speaker"),
        BIQUAD.replace("a1", "a0=1,\na1"),
    ],
)
def test_layout_does_not_matter(load, content):
    assert load(RATE + content) == [BAND]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BIQUAD.replace("a1=0.5,\na2=-0.25", "a1=-1.9,\na2=0.95"), "line 1: .*other sign"),
        (BIQUAD.replace("b1=0.25,\n", ""), "line 1: this biquad lacks b1"),
        (BIQUAD.replace("b1", "b2"), "line 4: b2 is given twice"),
        (BIQUAD.replace("0.125", "x"), "line 4: cannot read"),
        (BIQUAD + "a0=2", "a0 must be 1"),
        (BIQUAD + BIQUAD, "line 7: biquad1 is given twice"),
        (BIQUAD + "Preamp: -3 dB", "line 7: cannot read"),
        ("Filter: ON HP Fc 30 Hz\n" + BIQUAD, "line 1: .*cannot be mixed"),
        (RATE + BIQUAD + "# Sample rate: 48 kHz", "line 8: a second sample rate"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_bad_list_is_refused(load, content, cause):
    with pytest.raises(ValueError, match=cause):
        load(content)


def test_gain_takes_no_biquad_of_its_own(saved):
    assert saved([pq.Gain(20), BAND, pq.Gain(-20)], None, "minidsp") == BIQUAD


def test_band_on_some_channels_is_refused(saved):
    with pytest.raises(ValueError, match=r"band 1: .*no channels.*Peak acts on \[1\]"):
        saved([BAND, pq.Peak(100, 1, 1, channels=[1])], 48_000, "minidsp")
