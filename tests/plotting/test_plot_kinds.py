"""The analog curve, dynamic and graphic bands, and mid and side, in pictures."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal
from signals import db

import peakeq as pq
from peakeq._cli import main

pytestmark = pytest.mark.parametrize("rate", [32_000, 96_000])


def draw(bands, rate, **options):
    ax = pq.plot(bands, rate, Figure().subplots(), **options)
    return ax, {line.get_label(): line.get_data() for line in ax.lines}


def legend(ax):
    return [text.get_text() for text in ax.get_legend().texts]


def level(bands, freqs, rate):
    return db(signal.sosfreqz(np.vstack([band.sos(rate) for band in bands]), freqs, fs=rate)[1])


def assert_shows(curve, bands, rate):
    np.testing.assert_allclose(curve[1], level(bands, curve[0], rate), atol=1e-6)


def bell(f, freq, gain_db, q):
    s, A = 1j * f / freq, 10 ** (gain_db / 40)
    return (s * s + s * A / q + 1) / (s * s + s / (A * q) + 1)


@pytest.mark.parametrize("mapping", ["bilinear", "matched", "precise"])
@pytest.mark.filterwarnings("ignore:.*much wider")  # which is what the analog curve shows
def test_analog_curve_is_the_same_in_every_mapping(mapping, rate):
    peak = pq.Peak(14_000, 12, octaves=1, mapping=mapping)
    bands = [pq.Gain(-3), pq.Dynamic(peak, -30, -6)]
    assert "Analog" not in draw(bands, rate)[1]
    ax, curves = draw(bands, rate, analog=True, phase=True)
    f, drawn = curves["Analog"]
    np.testing.assert_allclose(drawn, db(bell(f, 14_000, 12, 2**0.5)) - 3, atol=1e-9)
    assert_shows(curves["Total"], bands, rate)
    f, degrees = ax.figure.axes[1].lines[1].get_data()
    np.testing.assert_allclose(degrees, np.angle(bell(f, 14_000, 12, 2**0.5), deg=True), atol=1e-9)


@pytest.mark.parametrize(
    ("shaping", "w"),
    [
        (pq.Shaping.bell(4000, 9000, 12, 6), lambda f: (f * f - 36e6) / (5000 * f)),
        (pq.Shaping.low_shelf(4000, 12, 3), lambda f: f / 4000),
        (pq.Shaping.high_shelf(4000, 12, 3), lambda f: 4000 / f),
    ],
)
def test_analog_curve_of_a_bode_band_is_a_butterworth_shelf(shaping, w, rate):
    f, drawn = draw([pq.Bode(shaping, 12)], rate, analog=True)[1]["Analog"]
    h = 10 ** (12 / 20)
    np.testing.assert_allclose(
        drawn, db((h * h + h * w(f) ** 6) / (1 + h * w(f) ** 6)) / 2, atol=1e-8
    )


def test_analog_curve_of_polynomials_is_their_ratio(rate):
    d1, d2 = [1, 9000, 4e8], [1, 30_000, 4e8]
    band = pq.Bode(pq.Shaping.from_polynomials(d1, d2), rv=0)
    f, drawn = draw([band], rate, analog=True)[1]["Analog"]
    np.testing.assert_allclose(drawn, db(signal.freqs(d1, d2, 2 * np.pi * f)[1]), atol=1e-8)


@pytest.mark.parametrize("range_db", [-9, 5])
def test_a_dynamic_band_rests_at_one_edge_of_its_shaded_range(range_db, rate):
    resting, moved = pq.Peak(7000, 2, 2), pq.Peak(7000, 2 + range_db, 2)
    ax, curves = draw([pq.Dynamic(resting, -30, range_db)], rate)
    assert_shows(curves["Total"], [resting], rate)
    (shade,) = ax.collections
    f, edge = shade.get_paths()[0].vertices.T
    off = np.array([abs(edge - level([band], f, rate)) for band in (resting, moved)])
    assert off.min(axis=0).max() < 1e-6
    assert [edge.min(), edge.max()] == pytest.approx(
        [min(0, 2 + range_db), max(2, 2 + range_db)], abs=1e-3
    )
    assert ax.get_ylim()[0] < edge.min() < edge.max() < ax.get_ylim()[1]
    assert not draw([resting], rate)[0].collections


def test_sliders_below_nyquist_are_marked(rate):
    band = pq.Graphic(np.linspace(-12, 12, 31))
    ax, curves = draw([band], rate)
    freqs = 1000 * 2 ** (np.arange(-17, 14) / 3)
    shown = freqs < rate / 2
    np.testing.assert_allclose(curves["_sliders 0"], np.array([freqs, band.gains_db])[:, shown])
    assert ax.get_xlim()[0] < freqs[0]
    assert_shows(curves["Total"], [band], rate)


def test_mid_and_side_have_totals_and_left_and_right_do_not(rate):
    both, side = pq.LowShelf(200, -3), pq.HighShelf(5000, 4, channels="side")
    pair = [pq.Peak(900, 3, 1, channels=[channel]) for channel in (0, 1)]
    ax, curves = draw([both, side, *pair], rate)
    assert legend(ax) == ["Mid", "Side"]
    assert_shows(curves["Mid"], [both, pair[0]], rate)
    assert_shows(curves["Side"], [both, side, pair[0]], rate)


def test_the_same_band_on_mid_and_side_is_one_total(rate):
    bands = [pq.Peak(900, 3, 1, channels=name) for name in ("mid", "side")]
    assert_shows(draw(bands, rate)[1]["Total"], bands[:1], rate)


def test_left_and_right_have_totals_where_mid_and_side_are_alike(rate):
    pair = [pq.Peak(900, 3, 1, channels=name) for name in ("mid", "side")]
    left = pq.HighShelf(5000, 4, channels=[0])
    curves = draw([*pair, left], rate)[1]
    assert_shows(curves["Channel 0"], [pair[0], left], rate)
    assert_shows(curves["Channel 1"], [pair[0]], rate)


@pytest.mark.parametrize("after", [[], [pq.Peak(900, 3, 1, channels=[1])]])
def test_no_total_is_guessed_where_left_and_right_differ_too(after, rate):
    left, side = pq.Peak(900, 3, 1, channels=[0]), pq.HighShelf(5000, 4, channels="side")
    ax, curves = draw([left, side, *after], rate)
    assert ax.get_title().startswith("No total")
    assert legend(ax)[:2] == ["Channel 0", "Side"]
    assert_shows(curves["Channel 0"], [left], rate)
    assert_shows(curves["Side"], [side], rate)


@pytest.mark.parametrize("channels", [1, 6])
def test_mid_and_side_need_stereo(channels, rate):
    with pytest.raises(ValueError, match=f"need stereo, not {channels}"):
        draw([pq.Gain(1, channels="mid")], rate, channels=channels)


def test_the_command_draws_them(tmp_path, rate):
    texts = [
        "peak:60k,+6dB,1,mapping=precise",
        "peak:7k,0,2,threshold_db=-30,range_db=-9",
        "highshelf:10k,2,channels=side",
        "graphic:1,2,3,4,5,4,3,2,1,0",
    ]
    output = tmp_path / "curve.svg"
    options = [f"--band={text}" for text in texts]
    assert main(["plot", *options, "--analog", f"--sample-rate={rate}", "-o", str(output)]) == 0
    picture = output.read_text("utf-8")
    for words in ("Mid, analog", "Side, analog", "Range of a dynamic band"):
        assert words in picture


def test_equalizer_is_drawn_with_its_own_rate_channels_and_playing_bands(rate):
    playing = [pq.Peak(900, 6, 1), pq.Gain(-3, channels=[2])]
    others = [pq.Peak(60_000, 9, 1), pq.Gain(9, channels=[0], enabled=False)]
    eq = pq.Equalizer(playing + others, rate, 4, drop_above_nyquist=True)
    _, curves = draw(eq, None)
    assert_shows(curves["Channels 0, 1, 3"], playing[:1], rate)
    assert_shows(curves["Channel 2"], playing, rate)
    with pytest.raises(ValueError, match=f"the Equalizer has {rate}"):
        draw(eq, 44_100)
    with pytest.raises(TypeError, match="sample_rate"):
        draw(playing, None)


def test_disabled_band_leaves_no_trace(rate):
    off = [pq.Gain(9, channels="side", enabled=False), pq.Dynamic(pq.Gain(0), -9, 9, enabled=False)]
    ax, curves = draw([pq.Peak(900, 6, 1), *off], rate, analog=True)
    assert set(curves) == {"Total", "Analog", "_band 0"}
    assert not ax.collections


@pytest.mark.parametrize(
    "band",
    [
        pq.LowShelf(200, -50, order=7),
        pq.HighPass(80, order=4, family="linkwitz-riley"),
        pq.Tilt(-6, 50),
        pq.Weighting("A"),
        pq.Weighting("K"),
        pq.Limiter(),
    ],
    ids=repr,
)
def test_band_is_drawn_beside_its_analog_curve(band, rate):
    ax, curves = draw([band], rate, analog=True, phase=True)
    freqs, total = curves["Total"]
    heard = (freqs > 30) & (freqs < 10_000)
    np.testing.assert_allclose(total[heard], level([band], freqs[heard], rate), atol=1e-6)
    np.testing.assert_allclose(curves["Analog"][1][heard], total[heard], atol=0.2)
    assert ax.get_ylim()[0] < total[freqs > 50].min()
