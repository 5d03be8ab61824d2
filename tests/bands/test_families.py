"""Bands of one family share a law, so a family must hold everything that is not a knob."""

import dataclasses
import pickle

import numpy as np
import pytest
import scipy.signal
from signals import assert_close, noise

import peakeq as pq
from peakeq._bands import TYPES

LR = "linkwitz-riley"
BELL, SHELF = pq.Shaping.bell(400, 900), pq.Shaping.high_shelf(2000, order=3)
MAPPINGS = ("bilinear", "matched", "precise")
# For each type, siblings that differ in their fixed arguments.
SIBLINGS = {
    pq.Peak: [pq.Peak(3000, 6, 2, mapping=m) for m in MAPPINGS],
    pq.FlatTop: [
        pq.FlatTop(3000, 6, 1, flatness, calibrated, mapping=m)
        for flatness, calibrated, m in [
            (1, True, "bilinear"),
            (1, False, "bilinear"),
            (0.5, True, "bilinear"),
            (1, True, "precise"),
        ]
    ],
    **{
        kind: [kind(900, -7, order=n, mapping=m) for n in (2, 8, 1, 3) for m in MAPPINGS]
        for kind in (pq.LowShelf, pq.HighShelf)
    },
    **{
        kind: [
            kind(900, order=n, family=f, mapping=m)
            for n, f in [(2, "butter"), (2, LR), (6, "butter"), (6, LR), (1, "butter")]
            for m in MAPPINGS
        ]
        for kind in (pq.LowPass, pq.HighPass)
    },
    **{kind: [kind(3000, 2, mapping=m) for m in MAPPINGS] for kind in (pq.BandPass, pq.Notch)},
    pq.AllPass: [pq.AllPass(3000, 2), pq.AllPass(500, octaves=1)],
    pq.Gain: [pq.Gain(-3), pq.Gain(4)],
    pq.Tilt: [pq.Tilt(-2), pq.Tilt(4, 300)],
    pq.Weighting: [pq.Weighting(curve) for curve in "ACK"],
    pq.Sections: [pq.Sections([1, 0.5, 0, 1, a1, 0.2]) for a1 in (-0.3, 0.3)],
    pq.Graphic: [pq.Graphic(6 * noise(count)) for count in (10, 15, 31)],
    pq.Bode: [pq.Bode(BELL, -6), pq.Bode(SHELF, -6), pq.Bode(BELL, rv=2)],
    pq.Limiter: [pq.Limiter(0), pq.Limiter(-1, 5)],
    pq.Dynamic: [  # so far below the threshold, they rest
        pq.Dynamic(inner, 60, -3)
        for inner in (
            pq.HighShelf(900, 4),
            pq.HighShelf(900, 4, order=5),
            pq.Tilt(1),
            pq.Bode(BELL, -6),
            pq.Bode(SHELF, -6),
        )
    ],
}
EVERY_BAND = [band for siblings in SIBLINGS.values() for band in siblings]


def test_every_type_has_siblings_here():
    assert set(SIBLINGS) == set(TYPES.values())


@pytest.mark.parametrize("rate", [16_000, 88_200])
@pytest.mark.parametrize("kind", SIBLINGS, ids=lambda kind: kind.__name__)
def test_each_band_plays_its_own_sections_after_its_siblings(kind, rate):
    x, eq = noise(1500) / 2, pq.Equalizer([], rate, glide_ms=1)
    for band in SIBLINGS[kind]:
        expected = scipy.signal.sosfilt(band.sos(rate), x)
        assert_close(pq.apply(x, [band], rate), expected, 1e-8)
        eq.set_bands([band])
        eq.process(np.zeros(rate // 100))
        assert_close(eq.process(x), expected, 1e-8)
        eq.reset()


@pytest.mark.parametrize("switch", ["below", "link", "sidechain"])
def test_a_switch_of_a_dynamic_band_reaches_the_sound(switch):
    band = pq.Dynamic(pq.Gain(0), -20, -12, attack_ms=1, release_ms=1)
    other = dataclasses.replace(band, **{switch: not getattr(band, switch)})
    x, key = np.outer([1, 0.01], np.ones(4000)), np.zeros(4000) if other.sidechain else None
    eq = pq.Equalizer([band], 16_000, 2)
    before = eq.process(x)[:, -1]
    eq.update(0, **{switch: getattr(other, switch)})
    after = eq.process(x, sidechain=key)[:, -1]
    assert_close(after, pq.apply(x, [other], 16_000, sidechain=key)[:, -1], 1e-6)
    assert abs(after / before).max() > 2


@pytest.mark.parametrize("siblings", SIBLINGS.values(), ids=[kind.__name__ for kind in SIBLINGS])
def test_a_band_that_is_switched_off_changes_nothing_and_keeps_its_settings(siblings, tmp_path):
    band, x = siblings[-1], 3 * noise(2, 200)
    off = band._replace({"enabled": False})
    assert off != band
    assert eval(repr(off), vars(pq)) == pickle.loads(pickle.dumps(off)) == off
    pq.save_preset(tmp_path / "eq.json", [off])
    assert pq.load_preset(tmp_path / "eq.json") == [off]
    assert np.array_equal(pq.apply(x, [off], 44_100), x)
    assert np.array_equal(scipy.signal.sosfilt(off.sos(44_100), x), x)
    eq = pq.Equalizer([off], 44_100, 2)
    assert eq.response(1000) == pytest.approx(1)
    eq.update(0, enabled=True)
    assert eq.bands == (band,)


def test_a_dynamic_band_takes_over_the_switch_of_the_band_inside_it():
    band = pq.Dynamic(pq.Gain(3, enabled=False), -20, -6)
    assert band == pq.Dynamic(pq.Gain(3), -20, -6, enabled=False)
    with pytest.raises(ValueError, match="Gain enabled must be True or False, not 0"):
        pq.Gain(3, enabled=0)
