"""Dave Gamble's flat-top bell, as published and calibrated."""

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from signals import assert_close, gain_db, noise

import peakeq as pq

rates = st.sampled_from([8000, 44_100, 48_000, 96_000])
log_q = st.floats(-1, 3).map(lambda exponent: 10**exponent)
flatnesses = st.sampled_from([0, 1]) | st.floats(0, 1)


def warped(freq, ratios, rate):
    """The digital frequencies at these analog ratios to `freq`."""
    return rate / np.pi * np.arctan(np.multiply(ratios, np.tan(np.pi * freq / rate)))


@pytest.mark.parametrize(
    ("gain", "q", "k", "centre_db"),
    [
        (6, 1, "1.3446366500402", 4.397273),
        (12, 2, "1.1471933641015", 9.116619),
        (-12, 0.5, "1.87150190495432", -8.217925),
        (24, 10, "1.02296996150403", 19.230626),
        (3, 1000, "1.00028764170334", 2.252791),
    ],
)
def test_published_reference_values(gain, q, k, centre_db, rate):
    assert f"{pq.flat_top_k(gain, q):.{len(k) - 2}f}" == k
    sos = pq.FlatTop(3000, gain, q, calibrated=False).sos(rate)
    assert gain_db(sos, 3000, rate)[0] == pytest.approx(centre_db, abs=5e-7)


@pytest.mark.parametrize(
    ("gain", "q", "flatness", "section_db", "section_q", "k"),
    [
        (6, 1, 1, 4.013569188, 1.487387476, 1.212273631),
        (12, 4, 1, 7.761420201, 5.678962706, 1.047088757),
        (-18, 2, 1, -11.323283725, 2.754158809, 1.088716844),
        (6, 1, 0.5, 3.297650098, 1.148718365, 1.144940119),
    ],
)
def test_calibrated_reference_values(gain, q, flatness, section_db, section_q, k, rate):
    sos = pq.FlatTop(3000, gain, q, flatness).sos(rate)
    for (b0, _, b2, _, a1, a2), ratio in zip(sos, (1 / k, k), strict=True):
        # Undo the cookbook's peak: a2 = (1 − α/A)/(1 + α/A), b0 − b2 = 2αA/(1 + α/A).
        w, A = np.arccos(-a1 / (1 + a2)), np.sqrt((b0 - b2) / (1 - a2))
        assert 40 * np.log10(A) == pytest.approx(section_db, abs=5e-10)
        assert np.sin(w) * (1 + a2) / (2 * A * (1 - a2)) == pytest.approx(section_q, abs=5e-10)
        assert np.tan(w / 2) / np.tan(np.pi * 3000 / rate) == pytest.approx(ratio, abs=5e-10)


@given(st.floats(-120, 120), st.floats(-2, 4))
def test_k_solves_the_cubic_as_printed(gain, exponent):
    with mpmath.workdps(80):
        A2, Q2 = 10 ** (mpmath.mpf(gain) / 40), mpmath.mpf(10**exponent) ** 2

        def cubic(k):
            M = mpmath.mpf(k) ** 2 + mpmath.mpf(k) ** -2
            linear = 2 * (1 + A2**2) * Q2 - A2 - 12 * A2 * Q2**2
            return A2 * Q2**2 * (M**3 + 16) + linear * M - 4 * (1 + A2**2) * Q2

        k = pq.flat_top_k(gain, 10**exponent)
        assert cubic(k * (1 - 1e-14)) < 0 < cubic(k * (1 + 1e-14))


@settings(max_examples=400)
@given(rates, st.sampled_from([0.02, 0.35]), st.floats(-48, 48), log_q, flatnesses)
@example(48_000, 1 / 48, 48, 1000, 1)
@example(48_000, 1 / 48, -48, 1000, 0.5)
@example(48_000, 1 / 48, 48, 0.1, 0.999)
@example(48_000, 1 / 48, 0, 0.01, 0.999)
@example(48_000, 1 / 48, 120, 0.01, 0.5)
def test_calibrated_crosses_the_peak_at_three_points(rate, share, gain, q, flatness):
    freq = share * rate
    points = warped(freq, [1, *(np.hypot(1, 0.5 / q) + np.array([-0.5, 0.5]) / q)], rate)
    measured = gain_db(pq.FlatTop(freq, gain, q, flatness).sos(rate), points, rate)
    assert measured == pytest.approx([gain, gain / 2, gain / 2], abs=1e-6)


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.parametrize("share", [0.004, 0.35])
def test_top_falls_as_the_fourth_power_on_both_sides(share, calibrated, rate):
    freq = share * rate
    sos = pq.FlatTop(freq, 12, 1, calibrated=calibrated).sos(rate)
    centre, *sides = gain_db(sos, warped(freq, np.exp([0, -0.01, 0.01, -0.02, 0.02]), rate), rate)
    drop = centre - np.array(sides)
    assert drop[0] == pytest.approx(drop[1], rel=1e-2)
    assert drop[2:] / drop[:2] == pytest.approx([16, 16], rel=1e-2)


@given(rates, st.floats(0.1, 48), log_q, flatnesses)
def test_top_never_overshoots(rate, gain, q, flatness):
    grid = warped(3000, np.exp(np.linspace(-1, 1, 201) * np.arcsinh(1 / q)), rate)
    assert gain_db(pq.FlatTop(3000, gain, q, flatness).sos(rate), grid, rate).max() <= gain + 1e-6


@given(rates, st.floats(0, 48), log_q, flatnesses, st.booleans())
def test_cut_undoes_boost(rate, gain, q, flatness, calibrated):
    x = noise(2000)
    bands = [pq.FlatTop(2000, sign * gain, q, flatness, calibrated) for sign in (1, -1)]
    assert_close(pq.apply(x, bands, rate), x)


@given(rates, log_q, flatnesses, st.booleans())
def test_zero_db_is_flat(rate, q, flatness, calibrated):
    x = noise(500)
    assert_close(pq.apply(x, [pq.FlatTop(500, 0, q, flatness, calibrated)], rate), x, 1e-12)
