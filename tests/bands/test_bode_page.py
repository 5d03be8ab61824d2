"""The figures and promises of docs/bode.md that no other file here holds."""

import math

import numpy as np
import pytest
from analog import digital
from pages import table
from signals import assert_close, db, noise

import peakeq as pq

FAMILIES = ["butter", "cheby1", "cheby2", "ellip"]
OVERSHOOT = table("overshoot")


def cut_db(shaping, f, rate):
    return -db(digital(pq.Bode(shaping, rv=0), f, rate))


def half_a_digit(cell):
    return 0.5 * 10.0 ** -len(cell.partition(".")[2])


def test_the_overshoot_table_is_found():
    assert len(OVERSHOOT) >= 10


@pytest.mark.parametrize("row", OVERSHOOT, ids=lambda row: "-".join(row[:3]))
@pytest.mark.parametrize(("low", "high", "rate"), [(1000, 2000, 48_000), (300, 7000, 22_050)])
def test_overshoot_table_is_what_is_measured(row, low, high, rate):
    family, order, range_db, overshoot, safe, unstable = row
    shaping = pq.Shaping.bell(low, high, float(range_db), int(order), family)
    floor = 10 ** (-shaping.range_db / 20)
    assert float(safe) <= shaping.safe_boost_db()
    ends = [db((rv + floor) / (1 + rv * floor)) for pair in shaping.unstable_rv() for rv in pair]
    outward = [
        f"{rounded(10 * end) / 10}"
        for rounded, end in zip((math.floor, math.ceil), ends, strict=False)
    ]
    assert " to ".join(outward) == unstable
    assert (overshoot == "unbounded") == bool(unstable)
    if unstable:
        with pytest.raises(ValueError, match="unstable"):
            pq.Bode(shaping, np.mean(ends))
        return
    Ts = digital(pq.Bode(shaping, rv=0), np.geomspace(low / 3, 0.499 * rate, 5000), rate)
    gains = np.linspace(0, shaping.range_db, 60, endpoint=False)[:, np.newaxis]
    rv = (10 ** (gains / 20) - floor) / (1 - 10 ** (gains / 20) * floor)
    past = (db((rv + Ts) / (1 + rv * Ts)) - gains).max(axis=1)
    assert past.max() <= float(overshoot) + half_a_digit(overshoot)
    assert 0.25 < past.argmax() / len(gains) < 0.75


@pytest.mark.parametrize("family", FAMILIES)
def test_families_ripple_and_leak_as_listed(family, rate):
    ripples, leaks = family in ("cheby1", "ellip"), family in ("cheby2", "ellip")
    shaping = pq.Shaping.low_shelf(500, 10, 5, family)
    inside = cut_db(shaping, np.linspace(0, 500, 2000), rate)
    outside = cut_db(shaping, np.geomspace(500, rate / 2, 4000), rate)
    assert inside[[0, -1]] == pytest.approx([10, 9.5 if ripples else 5], abs=1e-8)
    assert inside.min() > inside[-1] - 1e-8
    assert (np.diff(inside).max() > 1e-8) == ripples
    (rising,) = np.nonzero(np.diff(outside) > 1e-8)
    assert bool(len(rising)) == leaks
    if leaks:
        assert outside[rising[0] :].max() == pytest.approx(0.1, abs=1e-4)


def test_defaults_of_a_shaping():
    assert pq.Shaping.bell(400, 900) == pq.Shaping.bell(400, 900, 12, 4, "butter", ripple_db=6)
    assert pq.Bode(pq.Shaping.bell(400, 900)).gain_db == 0


def test_orders_that_are_allowed():
    for build, allowed in [
        (lambda order: pq.Shaping.bell(400, 900, order=order), range(2, 17, 2)),
        (lambda order: pq.Shaping.low_shelf(400, order=order), range(1, 9)),
        (lambda order: pq.Shaping.high_shelf(400, order=order), range(1, 9)),
    ]:
        for order in range(19):
            if order in allowed:
                assert build(order).order == order
            else:
                with pytest.raises(ValueError, match="order"):
                    build(order)
    with pytest.raises(ValueError, match="from 1 to 16, not 17"):
        pq.Shaping.from_polynomials(np.poly([-1] * 17), np.poly([-2] * 17))


def test_a_flat_top_exports_as_two_peaks(tmp_path, rate):
    band, x = pq.FlatTop(1000, 6, 2), noise(2000)
    pq.save_preset(tmp_path / "eq.txt", [band], rate)
    peaks = [each for each in pq.load_preset(tmp_path / "eq.txt") if not isinstance(each, pq.Gain)]
    assert [type(each) for each in peaks] == [pq.Peak, pq.Peak]
    assert_close(pq.apply(x, peaks, rate), pq.apply(x, [band], rate), 1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_every_cut_is_stable_where_boosts_are_not(family, rate):
    shaping = pq.Shaping.bell(1000, 2000, 40, 12, family)
    assert shaping.unstable_rv()
    for rv in (0, 0.02, 0.2, 0.6, 0.99):
        assert shaping.poles(rv, rate).real.max() < 0
    assert min(shaping.unstable_rv())[0] > 1


def test_automation_and_dynamic_are_refused_past_the_safe_boost(rate):
    shaping = pq.Shaping.bell(1000, 2000, 24, 8)
    eq, x, safe = pq.Equalizer([pq.Bode(shaping)], rate), noise(64), shaping.safe_boost_db()
    gains = np.linspace(-24, safe - 0.01, len(x))
    assert math.isfinite(eq.process(x, automation={0: {"gain_db": gains}}).sum())
    with pytest.raises(ValueError, match=r"10\.7"):
        eq.process(x, automation={0: {"gain_db": gains + 0.1}})
    with pytest.raises(ValueError, match=r"10\.7"):
        pq.Dynamic(pq.Bode(shaping), -30, safe + 0.1)


def test_update_keeps_the_level_past_the_safe_boost(rate):
    """A crossfade, to a filter that starts from silence, would dip."""
    eq = pq.Equalizer([pq.Bode(pq.Shaping.low_shelf(100, 24, 4), 14)], rate, glide_ms=2)
    assert eq.bands[0].shaping.safe_boost_db() < 14
    eq.process(np.ones(rate))
    eq.update(0, gain_db=14.2)
    assert abs(db(eq.process(np.ones(rate // 4))) - 14.1).max() < 0.5
