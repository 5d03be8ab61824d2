"""What is saved sounds the same to the program that it is for, and when it is loaded again."""

import dataclasses
import math

import numpy as np
import players
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import peakeq as pq
from peakeq._bands import TYPES
from peakeq._presets.export import knows
from peakeq._presets.formats import WRITERS

pytestmark = pytest.mark.filterwarnings("ignore:.*(does not say for which sample rate|much wider)")

OTHERS = ["apo", "camilladsp", "minidsp"]
PIPEWIRE_TYPES = (pq.Gain, pq.Peak, pq.FlatTop, pq.LowShelf, pq.HighShelf)
RATES = [44_100, 48_000, 192_000]
THOUSANDTH_OF_A_DB = 10 ** (0.001 / 20) - 1

ANY_RATE = [
    pq.Gain(-4.5),
    pq.Peak(12.345, 6, 1),
    pq.Peak(250.5, -2, octaves=0.5),
    pq.LowShelf(100, 4, 0.7),
    pq.HighShelf(9000, -3, slope=0.8),
    pq.LowShelf(300, 6, slope=1.5),
    pq.HighPass(25, 0.9),
    pq.LowPass(9000),
    pq.LowPass(9000, order=6),
    pq.BandPass(800, octaves=3),
    pq.Notch(50, 25),
    pq.AllPass(400, 0.6),
    *(
        kind(800, order=order, family="linkwitz-riley")
        for kind in (pq.LowPass, pq.HighPass)
        for order in (2, 4, 6, 16)
    ),
]
ODD_ORDERS = [
    pq.HighPass(30, order=1),
    pq.LowPass(18_000, order=5),
    pq.LowShelf(200, 6, order=1),
    pq.HighShelf(8000, -4, order=1),
]
PASS_BY_OCTAVES = pq.HighPass(3000, octaves=2)
ONE_RATE = [
    pq.FlatTop(3000, 5, 2, flatness=0.5, calibrated=False),
    pq.FlatTop(1000, 120, 0.01),
    pq.FlatTop(1000, -120, 10_000),
    pq.Bode(pq.Shaping.bell(4000, 9000, 9, 4, "ellip", 0.4, 0.2), -6),
    pq.Bode(pq.Shaping.low_shelf(200, 6, 2), rv=math.inf),
    pq.Graphic([3, -2, 0, 6, 6, -9, 1, 0, 4, -5]),
    pq.Graphic(np.resize([4, -3, 0, 1], 15)),
    pq.Graphic(np.resize([4, -3, 0, 1], 31)),
    pq.LowShelf(200, 6, order=6),
    pq.HighShelf(8000, -9, order=3),
    pq.Tilt(-3),
    pq.Tilt(1.5, 300),
    *map(pq.Weighting, "ACK"),
    *(
        band
        for mapping in ("matched", "precise")
        for band in (
            pq.Peak(16_000, 12, 1, mapping=mapping),
            pq.Peak(30_000, 6, 0.7, mapping=mapping),
            pq.FlatTop(12_000, -6, 2, mapping=mapping),
            pq.HighShelf(14_000, 5, 0.7, mapping=mapping),
            pq.LowShelf(80, 5, slope=1, mapping=mapping),
            pq.LowPass(15_000, order=3, mapping=mapping),
            pq.HighPass(40, mapping=mapping),
            pq.LowPass(9000, order=4, family="linkwitz-riley", mapping=mapping),
            pq.HighShelf(9000, 3, order=1, mapping=mapping),
            pq.BandPass(9000, 2, mapping=mapping),
        )
    ),
]
RAW = [pq.Sections([0.5, 0.25, 0.125, 1, -0.5, 0.25]), pq.Sections([-1, 0, 0, 1, 0, 0])]
STILL = [*ANY_RATE, *ODD_ORDERS, PASS_BY_OCTAVES, *ONE_RATE, *RAW]
JSON_ONLY = {
    "Dynamic Peak": pq.Dynamic(pq.Peak(7000, 0, 2), -30, -9),
    "Limiter": pq.Limiter(-3, 80),
    "Peak on the side": pq.Peak(3000, 2, 1, channels="side"),
    "Gain on the mid": pq.Gain(-1, channels="mid"),
}

FREQ = st.floats(10, 20_000) | st.integers(10_000, 24_000).map(lambda n: n / 1000)
GAIN, Q, OCTAVES = st.floats(-30, 30), st.floats(0.1, 50), st.floats(0.05, 3)
SLOPE = st.integers(10, 110).map(lambda n: n / 100)
CHANNELS = st.none() | st.sets(st.integers(0, 2), min_size=1)
GAINLESS = (pq.LowPass, pq.HighPass, pq.BandPass, pq.Notch, pq.AllPass)
ONE_ROW = st.one_of(
    st.builds(pq.Gain, GAIN, channels=CHANNELS),
    st.builds(pq.Peak, FREQ, GAIN, octaves=OCTAVES, channels=CHANNELS),
    *(st.builds(t, FREQ, GAIN, Q, channels=CHANNELS) for t in (pq.Peak, pq.LowShelf, pq.HighShelf)),
    *(st.builds(t, FREQ, GAIN, slope=SLOPE) for t in (pq.LowShelf, pq.HighShelf)),
    *(st.builds(t, FREQ, Q) | st.builds(t, FREQ, octaves=OCTAVES) for t in GAINLESS),
    st.builds(
        lambda f, q: pq.Sections([*signal.iirpeak(f, q, 48000)[0].tolist(), 1, -1, 0.5]), FREQ, Q
    ),
)
SHAPINGS = st.sampled_from([band.shaping for band in ONE_RATE if isinstance(band, pq.Bode)])
ANY_BAND = st.one_of(
    ONE_ROW,
    st.builds(pq.FlatTop, FREQ, GAIN, Q, st.floats(0, 1), st.booleans(), channels=CHANNELS),
    *(st.builds(t, FREQ, order=st.integers(1, 16)) for t in (pq.LowPass, pq.HighPass)),
    st.builds(pq.Bode, SHAPINGS, st.floats(-6, 6), channels=CHANNELS),
    st.builds(
        pq.Peak, FREQ, GAIN, Q, mapping=st.sampled_from(["matched", "precise"]), channels=CHANNELS
    ),
)


def assert_same_sound(content, again, bands, format, rate, channels=1):
    """In gain and in phase."""
    freqs = np.geomspace(10.7, 0.49 * rate, 200)
    for channel in range(channels):
        expected = players.response(bands, freqs, rate, channel)
        theirs = getattr(players, format)(content, freqs, rate, channel)
        for found in (theirs, players.response(again, freqs, rate, channel)):
            assert abs(found / expected - 1).max() < THOUSANDTH_OF_A_DB, bands


def test_every_type_is_tried_here():
    assert {type(band) for band in [*STILL, *JSON_ONLY.values()]} == set(TYPES.values())


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("format", OTHERS)
def test_each_band_keeps_its_curve(load, saved, format, rate):
    for band in STILL:
        content = saved([band], rate, format)
        assert_same_sound(content, load(content), [band], format, rate)


@pytest.mark.parametrize("format", OTHERS)
@settings(max_examples=40)
@given(bands=st.lists(ANY_BAND, max_size=6), rate=st.sampled_from(RATES))
def test_any_chain_keeps_its_curve_on_each_channel(load, saved, format, bands, rate):
    if format == "minidsp":
        bands = [band for band in bands if band.channels is None]
    content = saved(bands, rate, format)
    assert_same_sound(content, load(content, 3), bands, format, rate, channels=3)


@pytest.mark.parametrize(
    ("format", "bands"),
    [("apo", [*ANY_RATE, PASS_BY_OCTAVES, *RAW]), ("camilladsp", [*ANY_RATE, *ODD_ORDERS])],
)
def test_bands_that_the_format_names_need_no_rate(load, saved, format, bands):
    content = saved(bands, None, format)
    for rate in RATES:
        assert_same_sound(content, load(content), bands, format, rate)


@pytest.mark.parametrize(
    ("format", "bands"),
    [
        ("apo", [*ONE_RATE, *ODD_ORDERS]),
        ("camilladsp", [*ONE_RATE, PASS_BY_OCTAVES]),
        ("minidsp", [*ONE_RATE, *ANY_RATE[1:]]),
    ],
)
def test_other_bands_need_one(saved, format, bands):
    for band in bands:
        with pytest.raises(ValueError, match=f"band 1: .*{type(band).__name__}.*sample_rate="):
            saved([pq.Gain(0), band], None, format)


@pytest.mark.parametrize("name", JSON_ONLY)
@pytest.mark.parametrize("format", [name for name in WRITERS if name != "peakeq"])
def test_band_that_the_format_cannot_hold_is_named(saved, format, name):
    with pytest.raises(ValueError, match=rf"band 1: .* cannot hold this {name}.*\.json"):
        saved([pq.Gain(0), JSON_ONLY[name]], 48_000, format)


@pytest.mark.parametrize("format", [name for name in WRITERS if name != "peakeq"])
def test_band_that_is_not_enabled_is_left_out(tmp_path, format):
    chain = [pq.Gain(-3), pq.Peak(1000, 3, 1)]
    others = [*STILL, *JSON_ONLY.values(), pq.Gain(9, channels=[5])]
    disabled = [band._replace({"enabled": False}) for band in others]
    pq.save_preset(tmp_path / "with", [*disabled, *chain], 48_000, format)
    pq.save_preset(tmp_path / "without", chain, 48_000, format)
    assert (tmp_path / "with").read_bytes() == (tmp_path / "without").read_bytes()


@pytest.mark.filterwarnings("ignore:.*(phase or polarity|miss these bands|before 1.4)")
@pytest.mark.parametrize("format", ["pipewire", "wavelet", "impulse", "linear-phase-impulse"])
def test_each_type_keeps_its_magnitude_or_is_named(tmp_path, format):
    freqs = np.array([50, 199, 924, 3086, 9749])  # which Wavelet has too
    wide = [pq.Peak(900, 6, 1), pq.Notch(5000, 0.5)]  # test_players.py has the narrow ones
    for band in {type(band): band for band in [*STILL[::-1], *wide]}.values():
        if format == "pipewire" and type(band) not in PIPEWIRE_TYPES:
            with pytest.raises(ValueError, match=f"cannot hold this {type(band).__name__}"):
                pq.save_preset(tmp_path / "out", [band], 48_000, format)
            continue
        pq.save_preset(tmp_path / "out", [band], 48_000, format)
        if "impulse" in format:
            taps = soundfile.read(tmp_path / "out")[0]
            found = players.decibels(signal.freqz(taps, 1, freqs, fs=48_000)[1])
        elif format == "wavelet":
            points = dict(pair.split() for pair in (tmp_path / "out").read_text()[10:].split(";"))
            found = np.array([float(points[str(freq)]) for freq in freqs])
        else:
            found = players.decibels(players.apo((tmp_path / "out").read_text(), freqs, 48_000))
        wanted = players.decibels(players.response([band], freqs, 48_000))
        assert abs(found - wanted)[wanted > -30].max() < 0.1, band


def test_linkwitz_riley_is_camilladsps_own_filter(load, saved):
    bands = [pq.LowPass(80, order=4, family="linkwitz-riley", channels=[1])]
    content = saved(bands, None, "camilladsp")
    assert "type: LinkwitzRileyLowpass" in content
    assert load(content) == bands


class HalfPeak(pq.Peak):
    def _prototype(self, knobs):
        return super()._prototype({**knobs, "gain_db": knobs["gain_db"] / 2})


class HalfGain(pq.Gain):
    def _sections(self, knobs, sample_rate):
        return super()._sections({"gain_db": knobs["gain_db"] / 2}, sample_rate)


@dataclasses.dataclass(frozen=True, repr=False)
class PeakWithCopies(pq.Peak):
    copies: int = 1

    def _prototype(self, knobs):
        return super()._prototype(knobs) * self.copies


@pytest.mark.parametrize("format", OTHERS)
@pytest.mark.parametrize("band", [HalfPeak(900, 8, 1), HalfGain(-8)])
def test_subclass_is_not_written_as_its_parent(load, saved, format, band):
    content = saved([band], 48_000, format)
    assert_same_sound(content, load(content), [band], format, 48_000)
    with pytest.raises(ValueError, match="sample_rate="):
        saved([band], None, format)
    with pytest.raises(ValueError, match="not one of peakeq's own"):
        saved([band], None, "peakeq")


def test_argument_that_a_format_lacks_must_be_at_its_default():
    vocabulary = {PeakWithCopies: ("freq", "gain_db", "q")}
    assert knows(vocabulary, PeakWithCopies(900, 8, 1, channels=[0]))
    assert not knows(vocabulary, PeakWithCopies(900, 8, 1, copies=2))


@given(st.lists(ONE_ROW, min_size=1, max_size=8))
def test_text_gives_back_bands_that_have_a_row(load, saved, bands):
    assert load(saved(bands, None, "apo"), 3) == bands


@given(st.lists(ANY_BAND, max_size=6))
def test_json_gives_back_any_chain(load, saved, bands):
    assert load(saved(bands, None, "peakeq")) == bands


def test_json_gives_back_every_type(load, saved):
    bands = [*STILL, *JSON_ONLY.values()]
    bands += [band._replace({"enabled": False}) for band in bands]
    assert load(saved(bands, None, "peakeq")) == bands
