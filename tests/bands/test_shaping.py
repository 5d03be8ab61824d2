"""Shaping functions: the paper's example, specifications, and stability."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.signal
from signals import RATE, assert_close, db, gain_db, noise

import peakeq as pq

FAMILIES = ["butter", "cheby1", "cheby2", "ellip"]
# Nowrouzian, Fuller and Swamy's example, with the digit that its last coefficient lost.
PAPER_D1 = [
    0.9901662959715,
    30.78043908024169,
    13160.26562996701,
    188687.0835399217,
    37208559.8969722,
]
PAPER_D2 = [1.0, 71.50269599061528, 15832.27752922151, 438318.4767617985, 37578091.72899097]
PAPER = pq.Shaping.bell(8, 10, 12.04119983, 4, "ellip", ripple_db=1.15983894, leak_db=0.0859358)
CUBE = np.poly([-0.05] * 3), np.poly([-1] * 3)


def test_paper_coefficients():
    d1, d2 = PAPER.polynomials(32)
    assert d1 == pytest.approx(PAPER_D1, rel=1e-4)
    assert d2 == pytest.approx(PAPER_D2, rel=1e-4)


@pytest.mark.parametrize(
    ("rv", "m", "at_6", "at_edges", "at_9", "at_12", "pole"),
    [
        (0, 0.770299, -0.1892, -10.8810, -10.8825, -0.0682, -12.5300),
        (0.25, 0.855543, -0.1182, -6.5994, -6.0212, -0.0421, -11.3731),
        (0.5, 0.917084, -0.0667, -3.6367, -3.2548, -0.0237, -10.5878),
        (1, 1, 0, 0, 0, 0, -9.5860),
        (2, 1.090412, 0.0667, 3.6367, 3.2548, 0.0237, -8.5570),
        (5, 1.189386, 0.1306, 7.3438, 6.7557, 0.0466, -7.4948),
        (np.inf, 1.298198, 0.1892, 10.8810, 10.8825, 0.0682, -6.3928),
    ],
)
def test_paper_response_through_the_kernel(
    every_instruction_set, rv, m, at_6, at_edges, at_9, at_12, pole
):
    shaping = pq.Shaping.from_polynomials(PAPER_D1, PAPER_D2)
    impulse = pq.apply(scipy.signal.unit_impulse(3200), [pq.Bode(shaping, rv=rv)], 32)
    assert impulse[0] == pytest.approx(m, abs=5e-7)
    measured = db(np.fft.rfft(impulse)[[600, 800, 1000, 900, 1200]])
    assert measured == pytest.approx([at_6, at_edges, at_edges, at_9, at_12], abs=5e-5)
    assert shaping.poles(rv, 32).real.max() == pytest.approx(pole, abs=5e-5)


def meets(shaping, h, p, q, band, stop, rate):
    band, stop = np.atleast_1d(band), np.atleast_1d(stop)
    if len(band) == 2:
        inside, outside = [band], [(0, stop[0]), (stop[1], rate / 2)]
    elif band < stop:
        inside, outside = [(0, band[0])], [(stop[0], rate / 2)]
    else:
        inside, outside = [(band[0], rate / 2)], [(0, stop[0])]
    sos = pq.Bode(shaping, rv=0).sos(rate)
    cut, rest = (
        -gain_db(sos, np.concatenate([np.linspace(*span, 500) for span in spans]), rate)
        for spans in (inside, outside)
    )
    slack = 1e-7
    return db(p) - slack <= cut.min() <= cut.max() <= db(h) + slack and (
        -slack <= rest.min() <= rest.max() <= db(q) + slack
    )


def test_paper_specification_needs_order_four():
    specification = 4, 3.5, 1.5, (8, 10), (6, 12), 32
    shaping = pq.Shaping.from_spec(*specification)
    assert shaping.order == 4
    assert meets(shaping, *specification)


@pytest.mark.parametrize(("family", "seed"), list(itertools.product(FAMILIES, range(9))))
def test_specification_is_met_by_the_lowest_order(family, seed):
    rng = np.random.default_rng(seed)
    h = rng.uniform(2, 10)
    p, q, edge, gap = (
        h / rng.uniform(1.05, 1.3),
        rng.uniform(1.02, 1.2),
        rng.uniform(200, 3000),
        rng.uniform(1.9, 2.5),
    )
    build, band, stop = [
        (pq.Shaping.bell, (edge, 2 * edge), (edge / gap**0.6, 2 * edge * gap**0.5)),
        (pq.Shaping.low_shelf, edge, edge * gap),
        (pq.Shaping.high_shelf, edge, edge / gap),
    ][seed % 3]
    rate = [44_100, 48_000, 96_000][seed // 3]
    specification = h, p, q, band, stop, rate
    shaping = pq.Shaping.from_spec(*specification, family)
    assert meets(shaping, *specification)

    edges = np.atleast_1d(band)
    losses = [10 * np.log10((h * h - 1) / (level * level - 1)) for level in (p, q)]
    lowest = {"butter": "buttord", "cheby1": "cheb1ord", "cheby2": "cheb2ord", "ellip": "ellipord"}
    order = getattr(scipy.signal, lowest[family])(band, stop, *losses, fs=rate)[0]
    assert shaping.order == order * len(edges)
    leak_db = db(q) if family in ("cheby2", "ellip") else None
    simpler = build(*edges, db(h), (order - 1) * len(edges), family, db(h / p), leak_db)
    assert not meets(simpler, *specification)


def test_minimum_phase_is_not_enough():
    shaping = pq.Shaping.from_polynomials(*CUBE)
    assert shaping.unstable_rv() == [pytest.approx((15.625, 512), rel=1e-12)]
    with pytest.raises(ValueError, match=r"rv 15.625 to 512\), and safe from .* Lower the gain"):
        pq.Bode(shaping, rv=100)
    for rv in (15, 600):
        assert np.abs(np.roots(pq.Bode(shaping, rv=rv).sos(10)[-1, 3:])).max() < 1


def test_the_papers_own_method_can_be_unstable():
    shaping = pq.Shaping.bell(1000, 2000, 24, 12, "cheby1", 0.5)
    [(low, high)] = shaping.unstable_rv()
    h, p = 10 ** (24 / 20), 10 ** (23.5 / 20)
    losses = 10 * np.log10((h * h - 1) / (p * p - 1) * np.array([1, (p / h) ** 2]))
    d1, d2 = (np.poly(scipy.signal.cheb1ap(6, loss)[1]).real for loss in losses)
    around = np.outer([low, high], [1 - 1e-6, 1 + 1e-6]).ravel()
    assert [np.roots(d2 + rv * d1).real.max() > 0 for rv in around] == [False, True, True, False]


def random_ts(seed, order):
    """A minimum-phase Ts with scattered roots and a peak magnitude of about 0.9."""
    rng = np.random.default_rng(seed)

    def hurwitz(size):
        pairs = (
            size
            * 3 ** rng.uniform(-1, 1, order // 2)
            * np.exp(1j * rng.uniform(1.7, 3.1, order // 2))
        )
        return np.poly([*pairs, *pairs.conj(), *[-size] * (order % 2)]).real

    d1, d2 = hurwitz(3000 * rng.uniform(0.4, 1)), hurwitz(3000)
    return 0.9 * d1 / np.abs(scipy.signal.freqs(d1, d2, np.geomspace(1, 1e7, 9999))[1]).max(), d2


@pytest.mark.parametrize("seed", range(24))
def test_stability_verdicts_agree_with_roots_and_the_circle_criterion(seed):
    d1, d2 = random_ts(seed, 3 + seed % 6)
    shaping = pq.Shaping.from_polynomials(d1, d2)
    intervals = shaping.unstable_rv()
    near_ends = [end * factor for pair in intervals for end in pair for factor in (0.9999, 1.0001)]
    for rv in [*np.geomspace(0.01, 1e6, 150), *near_ends]:
        unstable = np.roots(d2 + rv * d1).real.max() >= 0
        assert unstable == any(low < rv < high for low, high in intervals)

    ts = scipy.signal.freqs(d1, d2, np.geomspace(0.1, 1e8, 200_000))[1]
    floor, rv = np.abs(ts).min(), -1 / min(ts.real.min(), -1e-300)
    assert shaping.range_db == pytest.approx(-db(floor), abs=1e-3)
    assert shaping.safe_boost_db() == pytest.approx(db((rv + floor) / (1 + rv * floor)), abs=1e-3)


@pytest.mark.parametrize(
    ("d1", "d2"),
    [
        *(random_ts(seed, 1 + seed % 8) for seed in range(16)),
        CUBE,
        ([1, 500, 1e6], [1, 1000, 1e6]),
        (np.polymul([1, 1e3], [1, 2e3]), np.polymul([1, 1e3], [1, 3e3])),  # a common factor
        (np.poly([-900] * 8), np.poly([-2000] * 8)),
        ([1, 2, 4, 2, 1], [2, 3, 6, 3, 2]),
        ([1, 1, 3, 1, 1], [1, 2, 4, 2, 1]),
        pq.Shaping.bell(500, 900, order=8, family="ellip").polynomials(RATE),
    ],
)
def test_any_polynomials_run_as_equation_1_either_way_up(d1, d2):
    x, rate = noise(2000), 5 * np.abs(np.roots(d2)).max() + 1
    for top, bottom, rv in [(d1, d2, 0), (d1, d2, 0.5), (d2, d1, 2), (d2, d1, np.inf)]:
        top, bottom = np.array(top, float), np.array(bottom, float)
        b, a = (bottom, top) if rv == np.inf else (top + rv * bottom, bottom + rv * top)
        zpk = scipy.signal.bilinear_zpk(np.roots(b), np.roots(a), b[0] / a[0], rate)
        band = pq.Bode(pq.Shaping.from_polynomials(top, bottom), rv=rv)
        expected = scipy.signal.sosfilt(scipy.signal.zpk2sos(*zpk), x)
        assert_close(pq.apply(x, [band], rate), expected, 1e-8)
        assert_close(scipy.signal.sosfilt(band.sos(rate), x), expected, 1e-8)


def test_inverted_ts_keeps_the_meaning_of_gain_and_inverts_rv():
    plain, inverted = (pq.Shaping.from_polynomials(*pair) for pair in (CUBE, CUBE[::-1]))
    assert inverted.unstable_rv() == [pytest.approx((1 / 512, 1 / 15.625))]
    assert inverted.polynomials(10)[0] == pytest.approx(CUBE[1])
    for shaping in (plain, inverted):
        assert gain_db(pq.Bode(shaping, -7).sos(10), 0, 10)[0] == pytest.approx(-7)


@pytest.mark.parametrize(
    "shaping", [PAPER, pq.Shaping.low_shelf(90), pq.Shaping.from_polynomials(*CUBE)]
)
def test_shaping_is_a_value(shaping):
    band = pq.Bode(shaping, -3)
    assert pickle.loads(pickle.dumps(band)) == band == eval(repr(band), vars(pq))
    assert len({shaping, pickle.loads(pickle.dumps(shaping))}) == 1
    with pytest.raises(AttributeError):
        shaping.range_db = 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: pq.Shaping.from_polynomials([1, -1], [1, 2]), "not strictly minimum-phase: d1"),
        (lambda: pq.Shaping.from_polynomials([1, 1], [1, -2]), "not strictly minimum-phase: d2"),
        (lambda: pq.Shaping.from_polynomials([1, 0, 1], [1, 1, 1]), "not strictly minimum-phase"),
        (lambda: pq.Shaping.from_polynomials([1, 1, 1, 1], [1, 3, 3, 1]), "not strictly minimum"),
        (lambda: pq.Shaping.from_polynomials([1, 0], [1, 1]), "not strictly minimum-phase"),
        (lambda: pq.Shaping.from_polynomials([1], [1, 1]), "differ in degree"),
        (lambda: pq.Shaping.from_polynomials([2, 1], [1, 2]), "crosses 1: it runs from 0.5 to 2"),
        (lambda: pq.Shaping.from_polynomials(PAPER_D1, [*PAPER_D2[:4], 3757809.17]), "crosses 1"),
        (lambda: pq.Shaping.from_polynomials([-1, -1], [1, 2]), "negate d1"),
        (lambda: pq.Shaping.from_polynomials([1, 1], [2, 2]), "Gain band"),
        (lambda: pq.Shaping.from_polynomials([1, np.nan], [1, 2]), "finite"),
        (lambda: pq.Shaping.from_spec(3, 4, 1.5, 100, 200, RATE), "levels are out of order"),
        (lambda: pq.Shaping.from_spec(4, 3, 1.5, (8, 10), (9, 12), 32), "edges are out of order"),
        (lambda: pq.Shaping.from_spec(4, 3, 1.5, (8, 10), 12, 32), "both be pairs"),
        (lambda: pq.Shaping.from_spec(4, 3, 1.5, 10, 16, 32), "Nyquist"),
        (lambda: pq.Shaping.from_spec(4, 3.9, 1.01, 100, 101, RATE, "butter"), "up to order 8"),
        (lambda: pq.Shaping.bell(200, 100), "edges are out of order"),
        (lambda: pq.Shaping.bell(100, 200, order=3), "even"),
        (lambda: pq.Shaping.low_shelf(100, order=9), "1 to 8"),
        (lambda: pq.Shaping.bell(100, 200, family="bessel"), "one of butter"),
        (lambda: pq.Shaping.bell(100, 200, leak_db=0.1), "for cheby2 and ellip"),
        (lambda: pq.Shaping.bell(100, 200, 6, 4, "ellip", 4, 3), "levels are out of order"),
        (lambda: pq.Bode(PAPER, 13), "from -12.0412 to 12.0412 dB"),
        (lambda: pq.Bode(PAPER, 1, rv=1), "not both"),
        (lambda: pq.Bode(PAPER, rv=-1), "rv"),
        (lambda: pq.Bode((8, 10)), "needs a Shaping"),
    ],
)
def test_bad_shaping_says_why(build, message):
    with pytest.raises(ValueError, match=message):
        build()
