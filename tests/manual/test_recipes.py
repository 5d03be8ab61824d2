"""The recipes and limits in dynamics.md are as the page says."""

import numpy as np
import pytest
import scipy.signal
from signals import assert_close, db, needs_speech, noise, tone
from speech import RECORDINGS, changes_db, recording
from test_docs import ROOT, blocks

import peakeq as pq

pytestmark = pytest.mark.parametrize("rate", [22_050, 48_000])


@pytest.fixture(scope="module")
def recipes():
    names = {}
    exec("\n".join(blocks(ROOT / "docs/dynamics.md", "python")), names)
    return names


def side_gain_db(bands, freq, rate, **options):
    x = np.outer([1, -1], tone(freq, 2 * rate, rate))
    middle = slice(rate // 2, -rate // 2)
    return db(pq.apply(x, bands, rate, **options)[:, middle].std() / x[:, middle].std())


@needs_speech
@pytest.mark.parametrize("name", RECORDINGS)
def test_de_ess(recipes, name, rate):
    x = recording(name, rate)
    sibilants, voice, vowels = changes_db(x, pq.apply(x, recipes["de_ess"], rate), rate)
    assert -9 < sibilants < -7.5
    assert abs(voice) < 0.05
    assert vowels > sibilants + 3


def test_duck(recipes, rate):
    music, voice = noise(2, 5 * rate), np.zeros(5 * rate)
    voice[rate : 2 * rate] = 0.1 * tone(220, rate, rate)
    gain_db = db(pq.apply(music, recipes["duck"], rate, sidechain=voice) / music)
    before, during, after = gain_db[:, [rate - 1, 2 * rate - 1, -1]].T
    assert [*before, *during, *after] == pytest.approx([0, 0, -12, -12, 0, 0], abs=0.01)


@needs_speech
@pytest.mark.parametrize("name", RECORDINGS)
def test_gate(recipes, name, rate):
    x = np.r_[np.zeros(rate), recording(name, rate)]
    x += 10 ** (-72 / 20) * np.random.default_rng(0).standard_normal(len(x))
    y, pause = pq.apply(x, recipes["gate"], rate), slice(3 * rate // 4, rate)
    assert db(y.std() / x.std()) > -0.01
    assert db(y[pause].std() / x[pause].std()) < -18


@pytest.mark.parametrize(("attack_ms", "fraction"), [(5, 0.5), (0, 0.95)])
def test_a_sawtooth_gets_less_change_than_a_sine(rate, attack_ms, fraction):
    x = 0.5 * scipy.signal.sawtooth(2 * np.pi * 100 / rate * (np.arange(rate) + 0.1))
    level_db = db(scipy.signal.sosfilt(pq.BandPass(3000, 1).sos(rate), x)[rate // 2 :]).max()
    eq = pq.Equalizer([pq.Dynamic(pq.Peak(3000, 0, 1), level_db - 12, -24, 4, 0, attack_ms)], rate)
    changes = []
    for block in np.array_split(x, 997):
        eq.process(block)
        changes.append(eq.dynamic_gain_db(0)[0])
    assert np.mean(changes[500:]) / -9 == pytest.approx(fraction, abs=0.1)


@pytest.mark.parametrize("zero_phase", [False, True])
def test_mono_bass(recipes, rate, zero_phase):
    bands, x = recipes["mono_bass"], noise(2, rate)
    assert side_gain_db(bands, 40, rate, zero_phase=zero_phase) < -35
    assert side_gain_db(bands, 400, rate, zero_phase=zero_phase) == pytest.approx(0, abs=0.01)
    assert_close(pq.apply(x, bands, rate, zero_phase=zero_phase).sum(axis=0), x.sum(axis=0))


def test_widen(recipes, rate):
    bands, mono = recipes["widen"], np.tile(noise(rate), (2, 1))
    gains = [side_gain_db(bands, freq, rate) for freq in (50, 4000)]
    assert gains == pytest.approx([0, 4], abs=0.01)
    assert_close(pq.apply(mono, bands, rate), mono)


def test_a_short_attack_takes_longer_in_the_bass(rate):
    eq = pq.Equalizer([pq.Dynamic(pq.Peak(100, 0, 1), -30, -40, 2, 0, attack_ms=5)], rate)
    x, way = tone(100, rate // 5, rate), []
    eq.process(0.01 * x)
    for sample in x:
        eq.process([0.3 * sample])
        way.append(eq.dynamic_gain_db(0)[0])
    assert np.argmax(np.divide(way, way[-1]) >= 0.63) / rate == pytest.approx(0.009, abs=0.001)
