"""What a moving section does to its integrators, as docs/motion.md gives it."""

import numpy as np
import pytest
from signals import assert_close, db, noise
from turning import eased

import peakeq as pq


def bell_by_the_equations(x, freq, gain_db, q, rate, is_smooth=False):
    """The values have one more entry than x: the first is where the band rested before."""
    A, freq, q = np.broadcast_arrays(10 ** (gain_db / 40), freq, q)
    gs, ks = np.tan(np.pi * freq / rate), 1 / (A * q)
    couplings = ks * np.sin(np.maximum(2 * np.pi * freq / rate, np.pi / 2))
    s1, s2, filled_at, y = 0, 0, couplings[0], []
    for u, g, k, a, coupling in zip(x, gs[1:], ks[1:], A[1:], couplings[1:], strict=True):
        kept, n = min(filled_at / coupling, 1), 1 + g * (g + k)
        anchor = u if kept >= 0.9 else np.clip(s2, min(u, 0), max(u, 0))
        s1, s2 = kept * s1, anchor + kept * (s2 - anchor)
        fill = 1 if is_smooth else g * k / n
        filled_at = max(coupling, filled_at + fill * (coupling - filled_at))
        band = (s1 + g * (u - s2)) / n
        s1, s2 = 2 * band - s1, s2 + 2 * g * band
        y.append(u + (a * a - 1) * k * band)
    return np.array(y)


def tone(freq, frames, rate):
    phase = 2 * np.pi * freq / rate * np.arange(frames)
    return np.array([np.cos(phase), np.sin(phase)])


@pytest.mark.parametrize("rate", [8000, 44_100])
@pytest.mark.parametrize("roughness", [0.01, 1])
def test_automation_follows_the_equations(every_instruction_set, rate, roughness):
    x, walks = noise(2, 700), np.sin(np.cumsum(6 * roughness * noise(3, 701, seed=1), axis=1) + 1)
    values = {
        "freq": rate * (0.25 + 0.249 * walks[0]),
        "gain_db": 12 * walks[1],
        "q": 5 ** walks[2],
    }
    eq = pq.Equalizer([pq.Peak(**{name: each[0] for name, each in values.items()})], rate, 2)
    y = eq.process(x, automation={0: {name: each[1:] for name, each in values.items()}})
    assert_close(y, np.array([bell_by_the_equations(row, **values, rate=rate) for row in x]))


@pytest.mark.parametrize("freq", [300, 20_000])
@pytest.mark.parametrize("is_dynamic", [False, True])
def test_both_kernels_glide_by_the_same_equations(every_instruction_set, freq, is_dynamic):
    """A dynamic band runs frame by frame. The gain goes up and back, as the sum of two eases."""
    x, band, t = noise(2000), pq.Peak(freq, -6, 4), np.arange(2001) / 882
    eq = pq.Equalizer([pq.Dynamic(band, 60, -3) if is_dynamic else band], 44_100)
    eq.update(0, gain_db=12)
    first = eq.process(x[:441])
    eq.update(0, gain_db=-6)
    gains = -6 + 18 * (eased(np.clip(t, 0, 1)) - eased(np.clip(t - 0.5, 0, 1)))
    expected = bell_by_the_equations(x, freq, gains, 4, 44_100, is_smooth=True)
    assert_close(np.r_[first, eq.process(x[441:])], expected, 1e-5)


@pytest.mark.parametrize(
    "band",
    [
        pq.LowPass(500),
        pq.LowPass(500, order=8),
        pq.LowPass(500, order=4, family="linkwitz-riley"),
        pq.LowPass(500, mapping="matched"),
        pq.LowPass(500, mapping="precise"),
        pq.HighPass(500),
        pq.HighPass(500, order=5),
        pq.Peak(500, -12, 1),
        pq.FlatTop(500, -6, 4),
        pq.LowShelf(500, -12),
        pq.HighShelf(500, -12, order=6),
        pq.Notch(500, 1),
        pq.BandPass(500, 1),
        pq.AllPass(500, 1),
    ],
    ids=str,
)
@pytest.mark.parametrize(("rate", "start"), [(44_100, 22_000), (44_100, 20_000), (16_000, 7995)])
def test_a_band_that_leaves_nyquist_has_no_burst(every_instruction_set, band, rate, start):
    x = np.random.default_rng(rate).uniform(-0.5, 0.5, 7000)

    def settled(**options):
        eq = pq.Equalizer([band._replace({"freq": start})], rate, **options)
        eq.process(x[:5000])
        return eq

    for frames in (1, 10, 100):
        freqs = np.r_[np.geomspace(start, 500, frames + 1)[1:], np.full(2000 - frames, 500)]
        assert np.abs(settled().process(x[5000:], automation={0: {"freq": freqs}})).max() < 1
    for glide_ms in (0, 1, 5):
        eq = settled(glide_ms=glide_ms)
        eq.update(0, freq=500)
        assert np.abs(eq.process(x[5000:])).max() < 1


@pytest.mark.parametrize(
    ("band", "freq"), [(pq.Peak(100, 12, 10), 8000), (pq.Peak(5000, 12, 10), 100)]
)
def test_a_jump_does_not_thump_under_a_distant_tone(band, freq):
    x, wide = tone(freq, 30_000, 48_000), band._replace({"q": 0.5})
    eq = pq.Equalizer([band], 48_000, 2)
    eq.process(x[:, :28_000])
    y = eq.process(x[:, 28_000:], automation={0: {"q": 0.5}})
    assert db(np.abs(y - pq.apply(x, [wide], 48_000)[:, 28_000:]).max()) < -20


@pytest.mark.parametrize("rate", [16_000, 48_000])
def test_a_trembling_gain_keeps_its_level(rate):
    gains = 12 + np.random.default_rng(0).uniform(-0.1, 0.1, rate)
    eq = pq.Equalizer([pq.Peak(100, 12, 4)], rate, 2)
    y = eq.process(tone(100, rate, rate), automation={0: {"gain_db": gains}})
    assert db(np.hypot(*y[:, -1000:]).mean()) == pytest.approx(12, abs=0.1)
