"""update and set_bands: no clicks, no blow-ups, and exact arrivals."""

import numpy as np
import pytest
from signals import (
    RATE,
    assert_close,
    by_scipy,
    click_db,
    db,
    in_blocks,
    noise,
    peak_parameters,
    random_peaks,
    state_variable_filter,
    tone,
)

import peakeq as pq

GLIDE = 960
TONE = tone(220, 16_000)
BELL = pq.Shaping.bell(150, 400)
STEEP = pq.Shaping.bell(150, 400, 24, 6, "cheby1")  # safe to move up to 11.7 dB only
WITH_GAIN = [pq.Peak, pq.FlatTop, pq.LowShelf, pq.HighShelf]
PASSES = [pq.LowPass, pq.HighPass, pq.BandPass, pq.Notch, pq.AllPass]


def around(bands, change, x=TONE, at=12_037, **options):
    eq = pq.Equalizer(bands, RATE, **options)
    before = eq.process(x[..., :at])
    change(eq)
    return np.concatenate([before, eq.process(x[..., at:])], axis=-1)


MOVES = [
    *((kind(250, gain, 1), {"gain_db": -gain}) for kind in WITH_GAIN for gain in (-12, 12)),
    *(
        (band, change)
        for q in (1, 2, 10)
        for band in [*(kind(250, 12, q) for kind in WITH_GAIN), *(kind(250, q) for kind in PASSES)]
        for change in [{"freq": 30}, {"freq": 990}, {"freq": 18_000}, {"q": 0.3}, {"q": 4}]
    ),
    (pq.HighPass(250, order=8), {"freq": 900}),
    (pq.LowPass(250, order=1), {"freq": 18_000}),
    (pq.HighPass(250, order=2), {"order": 5}),
    (pq.FlatTop(250, 12, 1), {"flatness": 0.2, "calibrated": False}),
    (pq.Gain(-12), {"gain_db": 12}),
    (pq.Bode(BELL, -12), {"gain_db": 12}),
    (pq.Bode(BELL, 12), {"rv": 0}),
    (pq.Bode(STEEP, -12), {"gain_db": 12}),
    (pq.Bode(STEEP, 12), {"gain_db": -12}),
    (pq.Bode(BELL, 12), {"shaping": pq.Shaping.high_shelf(5000)}),
]


@pytest.mark.parametrize(("band", "change"), MOVES, ids=str)
def test_update_does_not_click(band, change):
    assert click_db(around([band], lambda eq: eq.update(0, **change))) < -85


def test_the_click_meter_hears_a_jump():
    y = around([pq.Peak(250, -12, 1)], lambda eq: eq.update(0, gain_db=12), glide_ms=0)
    assert click_db(y) > -45


@pytest.mark.parametrize(
    "other",
    [
        [],
        [pq.Peak(5000, 12, 10)],
        [pq.FlatTop(5000, 12, 10)],
        [pq.HighPass(8000)],
        [pq.Gain(-6), pq.Peak(250, 12, 1), pq.HighShelf(5000, 12)],
        [pq.Bode(BELL, -12), pq.Notch(220, 2)],
        random_peaks(10),
    ],
    ids=str,
)
def test_set_bands_does_not_click_and_arrives(other):
    for old, new in [([pq.Peak(250, 12, 1)], other), (other, [pq.Peak(250, 12, 1)])]:
        x = tone(220, 200_000)
        y = around(old, lambda eq, new=new: eq.set_bands(new), x)
        assert click_db(y) < -80
        assert np.abs(y - by_scipy(new, x))[-1000:].max() < 1e-9


def test_presets_in_quick_succession_do_not_click():
    presets = [[pq.Peak(250, 12, 1)], [pq.HighPass(3000)], [], [pq.LowShelf(300, -9), pq.Gain(3)]]
    eq = pq.Equalizer([], RATE)
    parts = []
    for i, block in enumerate(np.array_split(TONE, 160)):
        eq.set_bands(presets[i % 4])
        parts.append(eq.process(block))
    assert click_db(np.concatenate(parts)) < -80
    assert_close(eq.process(noise(9000))[6000:], by_scipy(presets[-1], noise(9000))[6000:])


def test_bands_around_a_change_keep_their_state():
    slow, x = pq.Peak(30, 12, 20), noise(2, 16_000)
    y = around(
        [slow, pq.Notch(50, 1, channels=[0]), slow],
        lambda eq: eq.set_bands([slow, slow]),
        x,
        channels=2,
    )
    assert_close(y[1], by_scipy([slow, slow], x[1]))


@pytest.mark.parametrize(("channels", "rate"), [(1, 44_100), (2, 96_000), (3, 48_000)])
def test_glide_is_a_quintic_in_db_and_in_log_q(every_instruction_set, channels, rate):
    """Every other band glides, each on a path worked out here."""
    old, x, at = random_peaks(19), noise(channels, 2500), 100
    old = [band._replace({"freq": 300 + band.freq}) for band in old]
    old[2] = pq.Peak(500, 3, 1, channels=[0])
    new = [b if i % 2 else b._replace({"gain_db": 4, "q": 2}) for i, b in enumerate(old)]
    t = np.clip((np.arange(2500) - at + 1) / (rate // 50), 0, 1)
    share, expected = t**3 * (10 - 15 * t + 6 * t * t), x.copy()
    for a, b in zip(old, new, strict=True):
        gain_db, q = a.gain_db + (b.gain_db - a.gain_db) * share, a.q * (b.q / a.q) ** share
        values = peak_parameters(a.freq, gain_db, q, rate)
        for c in a.channels or range(channels):
            expected[c] = state_variable_filter(expected[c], *values, sheds=True)[0]

    outputs = []
    for sizes in ([5000], [1], [3, 64, 0, 700]):
        eq = pq.Equalizer(old, rate, channels)
        before = eq.process(x[:, :at])
        for index in range(0, 19, 2):
            eq.update(index, gain_db=4, q=2)
        outputs.append(np.c_[before, in_blocks(eq, x[:, at:], sizes)])
        assert_close(outputs[-1], outputs[0])
    assert_close(outputs[0], expected, 1e-6)  # polynomials stand in for the law


@pytest.mark.parametrize(
    "new", [[pq.Bode(BELL, 9), pq.Gain(1)], [pq.LowPass(900), pq.Bode(STEEP, 20)]]
)
def test_changes_do_not_depend_on_block_sizes(every_instruction_set, new):
    outputs = []
    for sizes in ([9000], [1], [7, 129]):
        eq = pq.Equalizer([pq.Bode(BELL, -9), pq.Peak(90, 3, 1)], RATE, 3)
        eq.set_bands(new)
        first = in_blocks(eq, noise(3, 300), sizes)
        eq.set_bands(new[::-1])  # arrives in mid-change
        outputs.append(np.c_[first, in_blocks(eq, noise(3, 2500), sizes)])
    assert_close(outputs[1], outputs[0])
    assert_close(outputs[2], outputs[0])


@pytest.mark.parametrize("band", [pq.FlatTop(900, -6, 1), pq.Gain(-6), pq.Bode(BELL, -6)], ids=str)
def test_glide_ends_on_exactly_the_new_design(every_instruction_set, band):
    eq = pq.Equalizer([band], RATE)
    eq.update(0, gain_db=7)
    eq.process(np.zeros(GLIDE))
    # Bit for bit, which also shows that it has left the gliding kernel.
    np.testing.assert_array_equal(eq.process(noise(999)), pq.apply(noise(999), eq.bands, RATE))
    assert eq.bands[0].gain_db == 7


@pytest.mark.parametrize(
    "band", [pq.Peak(220, -12, 1), pq.FlatTop(220, -12, 1), pq.Bode(BELL, -12)], ids=str
)
def test_dragged_knob_is_quiet_and_keeps_up(band):
    eq, phase = pq.Equalizer([band], RATE, 2), 2 * np.pi * 220 / RATE * np.arange(36_032)
    knob = np.clip(48 * (np.arange(0, len(phase), 64) - 9600) / RATE - 12, -12, 12)
    parts = []
    for gain, block in zip(
        knob, np.split(np.array([np.cos(phase), np.sin(phase)]), len(knob), 1), strict=True
    ):
        eq.update(0, gain_db=gain)
        parts.append(eq.process(block))
    y = np.concatenate(parts, axis=1)
    assert click_db(y) < -85
    assert np.abs(db(np.hypot(*y)) - np.repeat(knob, 64))[8000:].max() < 1.5


@pytest.mark.parametrize("band", [pq.Peak(250, -12, 1), pq.Bode(BELL, -12)], ids=str)
@pytest.mark.parametrize("wait", [100, 480, 700, 900])
@pytest.mark.parametrize("second", [-12, 11.9])
def test_new_target_in_mid_glide_does_not_click(band, wait, second):
    eq = pq.Equalizer([band], RATE)
    parts = []
    for block, gain in zip(
        np.split(TONE, [12_000, 12_000 + wait]), (12, second, second), strict=True
    ):
        parts.append(eq.process(block))
        eq.update(0, gain_db=gain)
    assert click_db(np.concatenate(parts)) < -85


@pytest.mark.parametrize("kind", [*WITH_GAIN, pq.LowPass, pq.HighPass])
@pytest.mark.parametrize("every", [1, 2, 16])
@pytest.mark.parametrize("glide_ms", [0, 1, 20])
def test_random_settings_stay_bounded(kind, every, glide_ms):
    rng = np.random.default_rng(every)
    band = kind(1000, 0, 1) if kind in WITH_GAIN else kind(1000, 1)
    eq = pq.Equalizer([band], RATE, glide_ms=glide_ms)
    for block in np.sign(noise(1200, every)):
        change = {"freq": 20 * 1000 ** rng.random(), "q": 0.3 * (20 / 0.3) ** rng.random()}
        eq.update(0, **change, **({"gain_db": rng.uniform(-12, 12)} if kind in WITH_GAIN else {}))
        assert np.abs(eq.process(block)).max() < 100
    assert eq.nonfinite_samples == 0


@pytest.mark.parametrize("glide_ms", [0, 0.5])
def test_switching_a_bode_gain_beyond_its_safe_range_stays_bounded(glide_ms):
    """Moved through its multiplier, this shaping diverges when switched at some periods."""
    for period in range(4, 60, 2):
        eq = pq.Equalizer(
            [pq.Bode(pq.Shaping.low_shelf(1000, 24, 3, "cheby1"))], RATE, glide_ms=glide_ms
        )
        for i, block in enumerate(noise(200, period)):
            eq.update(0, gain_db=24 * (i % 2))
            assert np.abs(eq.process(block)).max() < 100


@pytest.mark.parametrize("in_mid_glide", [False, True])
def test_same_values_and_refused_changes_alter_no_bit(in_mid_glide):
    bands = [pq.FlatTop(900, 3, 1), pq.Bode(BELL, 2)]
    eq, twin = (pq.Equalizer(bands, RATE) for _ in range(2))
    for each in (eq, twin):
        each.update(0, gain_db=3 + in_mid_glide)
        each.process(noise(100))
    eq.update(0, freq=900.0, gain_db=3 + in_mid_glide)
    eq.update(-1, gain_db=2)
    eq.set_bands(list(eq.bands))
    for refused, message in [
        (lambda: eq.update(0, gain_db=np.nan), "band 0: FlatTop gain_db"),
        (lambda: eq.update(0, gain_db=1, freq=24_000), "band 0: .*Nyquist"),
        (lambda: eq.update(0, gain=1), "no parameter 'gain'; it has freq, gain_db"),
        (lambda: eq.update(0, channels=[1]), "channels"),
        (lambda: eq.update(1, gain_db=13), "band 1: Bode gain_db"),
        (lambda: eq.update(2, gain_db=1), "no band 2 among 2"),
        (lambda: eq.set_bands([pq.Gain(1), pq.Notch(30_000, 1)]), "band 1: .*Nyquist"),
    ]:
        with pytest.raises(ValueError, match=message):
            refused()
    assert eq.bands == twin.bands
    np.testing.assert_array_equal(eq.process(noise(2000)), twin.process(noise(2000)))


def test_update_swaps_one_way_of_giving_a_setting_for_another():
    bands = [pq.Peak(900, 3, octaves=1), pq.Bode(BELL, rv=2), pq.Sections([1, 0, 0, 1, 0, 0])]
    eq = pq.Equalizer(bands, RATE)
    eq.update(0, q=2), eq.update(1, gain_db=1), eq.update(2, sos=[2, 0, 0, 1, 0, 0])
    assert eq.bands == (pq.Peak(900, 3, 2), pq.Bode(BELL, 1), pq.Sections([2, 0, 0, 1, 0, 0]))


def test_reset_lands_earlier_changes_and_not_later_ones():
    eq = pq.Equalizer([pq.Gain(0)], RATE)
    eq.set_bands([pq.Gain(20), pq.Sections([2, 0, 0, 1, 0, 0])])
    eq.reset()
    eq.update(0, gain_db=0)
    assert eq.process(np.ones(GLIDE))[[0, GLIDE // 2 - 1, -1]] == pytest.approx(
        [20, 2 * 10**0.5, 2], abs=1e-3
    )
