"""No sample passes a Limiter's ceiling, and nothing below it is changed."""

import pickle

import numpy as np
import pytest
import scipy.signal
import soundfile
from signals import RATE, SPEECH, assert_close, click_db, db, in_blocks, needs_speech, noise, tone

import peakeq as pq

DTYPES = [np.int16, np.int32, np.float32, np.float64]


def full_scale(dtype):
    return -float(np.iinfo(dtype).min) if np.issubdtype(dtype, np.integer) else 1.0


def highest(y):
    """As a fraction of full scale, exactly."""
    return np.abs(y.astype(np.float64)).max() / full_scale(y.dtype)


def bursts(channels, frames, dtype=np.float64, seed=0):
    """Noise that jumps between -40 dB and full scale."""
    levels_db = np.random.default_rng(seed).choice([-40, -25, -12, 0], (channels, frames // 200))
    x = noise(channels, frames, seed=seed) * np.repeat(10 ** (levels_db / 20), 200, axis=1)
    return (x * full_scale(dtype)).astype(dtype)


@pytest.mark.parametrize("dtype", DTYPES)
def test_no_sample_of_a_burst_passes_the_ceiling(every_instruction_set, dtype):
    rng = np.random.default_rng(0)
    for seed, ceiling_db in enumerate([0, -1, *rng.uniform(-30, 0, 30)]):
        rate, channels = rng.choice([8000, 16_000, 44_100, 192_000]), rng.choice([1, 2, 5])
        limiter = pq.Limiter(ceiling_db, rng.choice([0, 1, 50, 2000]))
        eq = pq.Equalizer([pq.Gain(20), limiter], rate, channels)
        y = in_blocks(eq, bursts(channels, 4000, dtype, seed), [160, 1, 1500])
        ceiling = 10 ** (ceiling_db / 20)
        assert 0.998 * ceiling < highest(y) <= ceiling
        assert eq.clipped_samples == 0


@needs_speech
@pytest.mark.parametrize("rate", [8000, 24_000, 48_000])
@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_hot_speech_is_turned_down_and_not_clipped(rate, dtype):
    speech = scipy.signal.resample_poly(soundfile.read(SPEECH)[0], rate, RATE)
    x = (speech * full_scale(dtype)).astype(dtype)
    y = pq.apply(x, [pq.Gain(20), pq.Limiter()], rate)
    assert highest(y) <= 10 ** (-1 / 20)
    clipped = np.mean(10 * np.abs(speech) > 10 ** (-1 / 20))
    assert np.mean(np.abs(y) > 0.999 * np.abs(y).max()) < clipped / 5


@pytest.mark.parametrize("rate", [8000, 16_000, 48_000])
def test_the_distortion_of_tones(rate):
    for freq, most in [(20, 0.001), (53, 0.001), (299, 0.001), (2999, 0.012)]:
        y = pq.apply(10 ** (5 / 20) * tone(freq, 2 * rate, rate), [pq.Limiter()], rate)
        spectrum = np.abs(np.fft.rfft(y[rate:]))
        assert np.linalg.norm(np.delete(spectrum, freq)) < most * spectrum[freq]


@needs_speech
@pytest.mark.parametrize("rate", [8000, 48_000])
def test_the_distortion_of_speech(rate):
    speech = scipy.signal.resample_poly(soundfile.read(SPEECH)[0], rate, RATE)[: rate * 14 // 10]
    x = speech.reshape(140, -1) * 10 ** (5 / 20) / np.abs(speech).max()

    def distortion_db(y):
        gains = (x * y).sum(axis=1) / ((x * x).sum(axis=1) + 1e-30)
        return db(np.linalg.norm(y - gains[:, None] * x) / np.linalg.norm(y))

    limited = distortion_db(pq.apply(x.ravel(), [pq.Limiter()], rate).reshape(x.shape))
    assert limited < min(-24, distortion_db(x.clip(-(10**-0.05), 10**-0.05)) - 5)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("rate", [8000, 96_000])
def test_below_the_ceiling_no_bit_changes(every_instruction_set, dtype, rate):
    """Between the samples, this noise goes far above the ceiling."""
    x = (np.sign(noise(2, 3000)) * 0.49999999 * full_scale(dtype)).astype(dtype)
    x[:, 1000:2000] = (0.49 * full_scale(dtype) * noise(2, 1000)).astype(dtype)
    eq = pq.Equalizer([pq.Limiter(db(0.5), 10)], rate, 2)
    assert in_blocks(eq, x, [7, 1100]).tobytes() == x.tobytes()
    eq.process((x * 1.9).astype(dtype))
    eq.process(np.zeros((2, rate // 8), dtype))
    eq.update(0, release_ms=300)
    assert eq.process(x).tobytes() == x.tobytes()


CHANGES = [
    lambda eq: eq.update(0, gain_db=30),
    lambda eq: eq.update(1, freq=5000, gain_db=15),
    lambda eq: eq.update(1, mapping="precise"),
    lambda eq: eq.update(-1, release_ms=3),
    lambda eq: eq.update(-1, channels=[0, 1]),
    lambda eq: eq.set_bands([*eq.bands[-2::-1], eq.bands[-1]]),
    lambda eq: eq.set_bands([pq.HighShelf(900, 9), *eq.bands]),
    lambda eq: eq.set_bands([pq.Gain(25), pq.Peak(700, 6, 2, channels="side"), pq.Limiter(-3, 80)]),
    lambda eq: eq.set_bands([pq.Gain(12), pq.Peak(200, 9, 1), pq.LowPass(3000), eq.bands[-1]]),
]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("glide_ms", [0, 20])
def test_the_ceiling_holds_while_bands_change(dtype, glide_ms):
    bands = [pq.Gain(20), pq.Peak(300, 6, 1), pq.Limiter(-3)]
    for seed in range(3):
        eq, rng = pq.Equalizer(bands, 16_000, 2, glide_ms=glide_ms), np.random.default_rng(seed)
        for change in CHANGES:
            change(eq)
            y = eq.process(bursts(2, 800, dtype, seed)[:, : rng.integers(100, 800)])
            assert highest(y) <= 10 ** (-3 / 20)


@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_a_new_ceiling_glides_and_then_holds(dtype):
    x = (0.9 * full_scale(dtype) * tone(220, 30_000)).astype(dtype)
    eq = pq.Equalizer([pq.Limiter(-3)], RATE)
    before = eq.process(x[:12_037])
    eq.update(0, ceiling_db=-12)
    after = eq.process(x[12_037:])
    assert highest(after) <= 10 ** (-3 / 20)
    assert 0.25 < highest(after[RATE // 50 :]) <= 10 ** (-12 / 20)
    assert click_db(np.r_[before, after] / full_scale(dtype)) < -70


@pytest.mark.parametrize("rate", [16_000, 48_000])
@pytest.mark.parametrize("release_ms", [20, 200])
def test_the_release_covers_63_percent(rate, release_ms):
    x, eq = tone(1000, 2 * rate, rate), pq.Equalizer([pq.Limiter(-12, release_ms)], rate)
    eq.process(x)
    assert eq.dynamic_gain_db(0) == pytest.approx([-12])
    eq.process(0.1 * x[: rate * release_ms // 1000])
    assert eq.dynamic_gain_db(0) == pytest.approx([-12 / np.e], rel=0.1)


def test_its_channels_get_one_gain_and_the_others_none(every_instruction_set):
    x = np.outer([2, 0.1, 3], tone(1000, 4800))
    y = pq.apply(x, [pq.Limiter(0, channels=[0, 1])], RATE)
    assert_close(y[:, 100:], x[:, 100:] * [[0.5], [0.5], [1]])


def test_any_split_and_any_pickle_give_the_same_signal():
    x, bands = bursts(2, 3000), [pq.Limiter(-15, 5)]
    eq, parts = pq.Equalizer(bands, 16_000, 2), []
    for block in np.array_split(x, 23, axis=1):
        eq = pickle.loads(pickle.dumps(eq))
        parts.append(eq.process(block))
    assert_close(np.concatenate(parts, axis=1), pq.apply(x, bands, 16_000))


def test_it_does_not_hide_an_overflow_before_it():
    x = 0.1 * tone(1000, 20_000)
    x[100] = 1e308
    eq = pq.Equalizer([pq.Peak(1000, 60, 1), pq.Gain(-60), pq.Limiter(release_ms=1)], RATE)
    with pytest.warns(RuntimeWarning, match="overflows"):
        y = eq.process(x)
    assert highest(y) <= 10 ** (-1 / 20)
    assert highest(y[-1000:]) > 0.09


def test_a_settled_start_is_at_the_ceiling():
    y = pq.apply(np.full(100, 2.0), [pq.Limiter(-6), pq.LowPass(50)], 8000, settled=True)
    assert_close(y, np.full(100, 10 ** (-6 / 20)))


def test_only_a_json_preset_holds_it(tmp_path):
    bands = [pq.Peak(300, 3, 1), pq.Limiter(-2.5, 80, channels=[1])]
    pq.save_preset(tmp_path / "voice.json", bands)
    assert list(pq.load_preset(tmp_path / "voice.json")) == bands
    for name in ("voice.txt", "voice.yml"):
        with pytest.raises(ValueError, match="Limiter"):
            pq.save_preset(tmp_path / name, bands, RATE)


def test_it_has_no_zero_phase_form_and_no_gain_to_turn():
    with pytest.raises(ValueError, match="no zero-phase form"):
        pq.apply(noise(100), [pq.Limiter()], RATE, zero_phase=True)
    with pytest.raises(ValueError, match="Dynamic needs"):
        pq.Dynamic(pq.Limiter(), -20, -6)
