import io
import math
import sys

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import signal

import peakeq as pq

RATE = 48_000


@pytest.fixture(autouse=True)
def no_window():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def curves(ax):
    return {line.get_label(): line.get_data() for line in ax.lines}


def response(bands, freqs):
    return signal.sosfreqz(np.vstack([band.sos(RATE) for band in bands]), freqs, fs=RATE)[1]


def assert_shows(curve, bands):
    freqs, gain_db = curve
    np.testing.assert_allclose(10 ** (gain_db / 20), abs(response(bands, freqs)), atol=1e-7)


def test_total_and_each_band_are_drawn():
    bands = [pq.Gain(-3), pq.FlatTop(900, 6, 2), pq.Notch(50, 30), pq.LowPass(15_000, order=4)]
    ax = pq.plot(bands, RATE)
    ax.figure.savefig(io.BytesIO())
    assert (ax.get_xscale(), ax.get_xlim()) == ("log", (20, RATE / 2))
    assert -50 < ax.get_ylim()[0] < -30  # the nulls do not flatten the rest
    assert_shows(curves(ax)["Total"], bands)
    for index, band in enumerate(bands):
        assert_shows(curves(ax)[f"_band {index}"], [band])


@pytest.mark.parametrize("gain_db", [60, -60])
def test_narrow_band_is_drawn_to_its_tip(gain_db):
    ax = pq.plot([pq.Peak(1234.5, gain_db, 5000)], RATE)
    assert abs(curves(ax)["Total"][1]).max() == pytest.approx(60, abs=0.01)
    assert ax.get_ylim()[0] < gain_db < ax.get_ylim()[1]


def test_channels_have_their_own_total_where_they_differ():
    shared, left = pq.Gain(-3), pq.Peak(100, 6, 1, channels=[0])
    assert "Channel 1" in curves(pq.plot([shared, left], RATE))
    assert "Total" in curves(pq.plot([shared, left], RATE, channels=1))
    assert "Total" in curves(pq.plot([left, pq.Peak(100, 6, 1, channels=[1])], RATE))
    drawn = curves(pq.plot([shared, left], RATE, channels=3))
    assert_shows(drawn["Channel 0"], [shared, left])
    assert_shows(drawn["Channels 1, 2"], [shared])


def test_phase_is_drawn_on_request():
    bands, ax = [pq.AllPass(1000, 1), pq.Peak(200, 6, 1)], Figure().subplots()
    assert pq.plot(bands, RATE, ax, phase=True) is ax
    assert not pyplot.get_fignums()
    freqs, degrees = ax.figure.axes[1].lines[0].get_data()
    kept = ~np.isnan(freqs)
    assert (~kept).sum() == 1  # one gap, where the phase wraps
    expected = np.angle(response(bands, freqs[kept]), deg=True)
    np.testing.assert_allclose(degrees[kept], expected, atol=1e-6)


def test_no_bands_are_flat():
    assert not curves(pq.plot([], 8000))["Total"][1].any()


def test_shaping_shows_its_family_and_root_locus():
    shaping = pq.Shaping.bell(4000, 9000, family="ellip")
    ax = pq.plot(shaping, RATE)
    ax.figure.savefig(io.BytesIO())
    d1, d2 = shaping.polynomials(RATE)
    markers = [line for line in ax.figure.axes[1].lines if line.get_marker() == "x"]
    settings = {"0": 0, "0.25": 0.25, "0.5": 0.5, "1": 1, "2": 2, "5": 5, "∞": math.inf}
    for (name, rv), marker in zip(settings.items(), markers, strict=True):
        assert_shows(curves(ax)[f"rv = {name}"], [pq.Bode(shaping, rv=rv)])
        poles = np.roots(d1 if rv == math.inf else d2 + rv * d1)
        drawn = marker.get_xydata()[np.argsort(marker.get_ydata())] @ [1, 1j]
        np.testing.assert_allclose(drawn, poles[np.argsort(poles.imag)], rtol=1e-9)


def test_shaping_uses_the_axes_it_is_given():
    shaping = pq.Shaping.low_shelf(200, order=1)
    one, pair = Figure().subplots(), Figure().subplots(2)
    assert pq.plot(shaping, RATE, one).figure.axes == [one]
    assert pq.plot(shaping, RATE, pair) is pair[0]
    assert pair[1].get_title() == "Root locus"


def test_unstable_settings_are_marked():
    shaping = pq.Shaping.bell(4000, 9000, 24, 12, "ellip")
    d1, d2 = shaping.polynomials(RATE)
    assert np.roots(d2 + 5 * d1).real.max() > 0
    assert {"rv = 5 (unstable)", "rv = 0.5"} < set(
        curves(pq.plot(shaping, RATE, Figure().subplots()))
    )


def test_bad_input_leaves_no_figure_open():
    with pytest.raises(ValueError, match="Nyquist"):
        pq.plot([pq.Peak(9000, 1, 1)], 16_000)
    with pytest.raises(ValueError, match="acts on channel 2"):
        pq.plot([pq.Gain(1, channels=[2])], RATE, channels=2)
    with pytest.raises(TypeError, match="ax must be"):
        pq.plot([], RATE, "out.png")
    assert not pyplot.get_fignums()


def test_missing_matplotlib_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.axes", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        pq.plot([], RATE)
