"""The wave-digital kernel: equation 1, and the laws of the circuit."""

import itertools

import numpy as np
import pytest
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import RATE, assert_close, by_scipy, db, gain_db, in_blocks, noise

import peakeq as pq
from peakeq._design.wave_digital import brune, junctions

FAMILIES = ["butter", "cheby1", "cheby2", "ellip"]
SHAPINGS = [
    pq.Shaping.bell(300, 900),
    pq.Shaping.bell(4000, 9000, 24, 8, "cheby1"),
    pq.Shaping.low_shelf(500, order=5, family="ellip"),
    pq.Shaping.high_shelf(3000, order=4, family="cheby2"),
    pq.Shaping.from_polynomials([0.5, 900, 4e6, 2e9], [1, 7000, 2e7, 1.5e10]),
]


def two_classical_filters(family, order, range_db, ripple_db, leak_db):
    """The paper's recipe, equations 7 to 11, on SciPy's filters: Ts as a function of ω."""
    h, p, q = 10 ** (np.array([range_db, range_db - ripple_db, leak_db or 1]) / 20)
    poles = []
    for scale_p, scale_q in [(1, 1), (p / h, q / h)]:
        passband = 10 * np.log10(scale_p**2 * (h * h - 1) / (p * p - 1))
        stopband = 10 * np.log10(scale_q**2 * (h * h - 1) / (q * q - 1))
        epsilon, floor = (np.sqrt(10 ** (loss / 10) - 1) for loss in (passband, stopband))
        poles.append(
            {
                "butter": lambda e=epsilon: scipy.signal.buttap(order)[1] * e ** (-1 / order),
                "cheby1": lambda a=passband: scipy.signal.cheb1ap(order, a)[1],
                "cheby2": lambda a=stopband, r=floor / epsilon: (
                    scipy.signal.cheb2ap(order, a)[1] * np.cosh(np.arccosh(r) / order)
                ),
                "ellip": lambda a=passband, b=stopband: scipy.signal.ellipap(order, a, b)[1],
            }[family]()
        )

    def shape(w):
        return scipy.signal.freqs_zpk(*map(np.atleast_1d, poles), 1, w)[1]

    return lambda w: shape(w) / abs(shape([1.0])[0]) / p


def check_equation_1(kind, edges, rate, frames, rvs, family, order, range_db, ripple_db, leak_db):
    leak_db = leak_db if family in ("cheby2", "ellip") else None
    build = getattr(pq.Shaping, kind)
    shaping = build(*edges, range_db, order * len(edges), family, ripple_db, leak_db)
    w = np.tan(np.pi * np.fft.rfftfreq(frames)[1:-1])
    low, high = np.tan(np.pi * np.array(edges)[[0, -1]] / rate)
    if kind == "bell":
        w = (w * w - low * high) / (w * (high - low))
    else:
        w = w / low if kind == "low_shelf" else -low / w
    ts = two_classical_filters(family, order, range_db, ripple_db, leak_db)(w)
    # Folding the whole impulse response into one period samples its spectrum exactly.
    for rv in rvs:
        eq = pq.Equalizer([pq.Bode(shaping, rv=rv)], rate)
        folded = tail = eq.process(scipy.signal.unit_impulse(frames))
        while np.abs(tail).sum() > 1e-9:
            tail = eq.process(np.zeros(frames))
            folded = folded + tail
        expected = 1 / ts if rv == np.inf else (rv + ts) / (1 + rv * ts)
        assert np.abs(np.fft.rfft(folded)[1:-1] - expected).max() < 1e-6
        assert np.abs(eq.response(np.fft.rfftfreq(frames, 1 / rate)[1:-1]) - expected).max() < 1e-6


@pytest.mark.parametrize(("family", "order"), list(itertools.product(FAMILIES, range(1, 9))))
def test_every_family_and_order_is_equation_1(every_instruction_set, family, order):
    levels = family, order, 12, 0.5, 0.1
    check_equation_1("bell", (3000, 7000), 48_000, 4096, [0.4, np.inf], *levels)
    check_equation_1("low_shelf", (2000,), 16_000, 4096, [0], *levels)
    check_equation_1("high_shelf", (9000,), 88_200, 4096, [1.1], *levels)


@pytest.mark.parametrize("family", FAMILIES)
def test_narrow_low_bell_of_order_16_is_equation_1(family):
    check_equation_1("bell", (40, 60), 96_000, 1 << 17, [0, 0.5, np.inf], family, 8, 12, 0.5, 0.01)


@settings(max_examples=30)
@given(
    st.sampled_from(FAMILIES),
    st.integers(1, 8),
    st.floats(3, 40),
    st.floats(0.05, 1),
    st.floats(0.001, 0.1),
    st.floats(200, 7000),
    st.floats(1.2, 3),
    st.floats(0, 1),
    st.sampled_from([44_100, 48_000, 96_000]),
)
def test_random_bells_are_equation_1(family, order, range_db, ripple, leak, low, ratio, rv, rate):
    check_equation_1(
        "bell", (low, low * ratio), rate, 4096, [rv], family, order, range_db, ripple, leak
    )


@pytest.mark.parametrize("shaping", SHAPINGS)
def test_every_channel_count_and_split(every_instruction_set, shaping):
    band, x = pq.Bode(shaping, -5), noise(17, 1500)
    expected = by_scipy([band], x)
    for channels in range(1, 18):
        y = in_blocks(pq.Equalizer([band], RATE, channels), x[:channels], [1, 0, 130, 3, 1100])
        assert_close(y, expected[:channels])


@pytest.mark.parametrize("shaping", SHAPINGS)
def test_each_junction_conserves_power_and_is_reflection_free(shaping, rate):
    network, _ = junctions.digitise(shaping._ts, shaping._placement(rate).delays()[0])
    for S in network:
        assert np.abs(S.T @ S - np.eye(len(S))).max() < 1e-15
        assert abs(np.linalg.norm(S[0, 1:]) - 1) < 1e-15


@pytest.mark.parametrize(
    ("family", "order", "delays"),
    [
        ("butter", 5, [1] * 5),
        ("cheby1", 4, [1] * 4),
        ("cheby2", 4, [2, 2]),
        ("ellip", 5, [1, 2, 2]),
    ],
)
def test_classical_chains_are_lossless_ladder_and_brune_sections(family, order, delays):
    chain = brune.synthesise(pq.Shaping.low_shelf(100, order=order, family=family)._ts)
    assert [len(section.elements) for section in chain.sections] == delays
    assert all(section.resistance == 0 for section in chain.sections)


def test_a_wrong_network_is_refused(monkeypatch):
    shaping = pq.Shaping.low_shelf(123.456)
    right = brune.synthesise(shaping._ts)
    monkeypatch.setattr(
        brune, "synthesise", lambda ts: brune.Chain(right.sections, right.load * 1.0001)
    )
    with pytest.raises(ValueError, match="network misses Ts"):
        pq.Equalizer([pq.Bode(shaping)], RATE)


@pytest.mark.parametrize("shaping", SHAPINGS)
def test_stored_energy_never_grows_while_cutting(every_instruction_set, shaping):
    eq = pq.Equalizer([pq.Bode(shaping, -3)], RATE)
    eq.process(noise(500))
    waves = eq._stream.wanted[0].filter.part("state")  # what the delays hold, as power waves
    energies = [waves @ waves]
    for gain in np.random.default_rng(0).choice([-shaping.range_db, 0], (200, 1)):
        eq.process(np.zeros(1), automation={0: {"gain_db": gain}})
        energies.append(waves @ waves)
    assert np.all(np.diff(energies) <= 1e-15 * np.array(energies[1:]))
    assert 0 < energies[-1] < energies[0]


@pytest.mark.parametrize("shaping", SHAPINGS)
@pytest.mark.parametrize("rv", [0, 0.6])
def test_rv_and_its_inverse_mirror(shaping, rv, rate):
    x, pair = noise(2000), [pq.Bode(shaping, rv=rv), pq.Bode(shaping, rv=1 / rv if rv else np.inf)]
    assert_close(pq.apply(x, pair, rate), x)
    cut, boost = (gain_db(band.sos(rate), np.geomspace(20, 0.42 * rate, 99), rate) for band in pair)
    assert cut == pytest.approx(-boost, abs=1e-8)


@pytest.mark.parametrize("shaping", SHAPINGS)
def test_rv_of_one_passes_the_input(shaping, rate):
    x = noise(2000)
    for band in (pq.Bode(shaping), pq.Bode(shaping, rv=1)):
        np.testing.assert_array_equal(pq.apply(x, [band], rate), x)


@given(st.floats(-18, 18), st.sampled_from([11_025, 48_000, 96_000]))
def test_gain_db_is_the_gain_where_ts_is_deepest(gain, rate):
    band = pq.Bode(pq.Shaping.low_shelf(4000, 18), gain)
    assert db(pq.apply(np.ones(3000), [band], rate)[-1]) == pytest.approx(gain, abs=1e-9)


def test_gain_changes_one_multiplier_only(rate):
    low, high = (pq.Bode(SHAPINGS[1], gain_db) for gain_db in (-9, 4))
    assert low._junctions(rate) is high._junctions(rate)
    assert low._family(rate) == high._family(rate)
    assert list(low._knobs(rate)) == ["gain_db"]


@pytest.mark.parametrize("rate", [16_000, 96_000])
@pytest.mark.parametrize("family", ["butter", "cheby1", "cheby2", "ellip"])
def test_the_time_constant_is_that_of_the_slowest_pole_at_full_cut(family, rate):
    for shaping in (
        pq.Shaping.bell(90, 110, 24, 8, family),
        pq.Shaping.low_shelf(80, 24, 3, family),
        pq.Shaping.high_shelf(200, 24, 4, family),
    ):
        band = pq.Bode(shaping, -24)
        radius = max(abs(np.roots(row[3:])).max() for row in band.sos(rate))
        assert band._junctions(rate).time_constant == pytest.approx(-1 / np.log(radius), rel=0.01)
