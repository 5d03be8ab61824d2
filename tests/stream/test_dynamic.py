"""Dynamic bands, against the definitions in docs/dynamics.md."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from signals import assert_close, by_scipy, click_db, db, in_blocks, noise, tone

import peakeq as pq

RATES = [44_100, 96_000]
BELL = pq.Shaping.bell(2000, 6000, 18, 2)
# Each band, and a frequency at which it has its whole gain and its detector passes all.
BANDS = [
    (pq.Peak(100, 0, 1), 100),
    (pq.Peak(11_025, 2, 3), 11_025),
    (pq.Peak(2000, 1, octaves=1), 2000),
    (pq.Peak(16_000, 0, 1, mapping="matched"), 16_000),
    (pq.Peak(12_000, 0, 2, mapping="precise"), 12_000),
    (pq.FlatTop(3000, -3, 1), 3000),
    (pq.FlatTop(3000, 0, 1, 0.5), 3000),
    (pq.LowShelf(1000, 0), 80),
    (pq.HighShelf(500, 1, slope=0.8), 9000),
    (pq.LowShelf(1000, 0, order=1), 25),
    (pq.HighShelf(2000, -1, order=6), 9000),
    (pq.Bode(BELL), 3480),
    (pq.Bode(pq.Shaping.high_shelf(1000, 18, 2), -1), 12_000),
    (pq.Gain(-1), 440),
]


def static_curve(level_db, threshold_db, range_db, ratio, knee_db, below):
    o = threshold_db - level_db if below else level_db - threshold_db
    k = (
        0
        if o <= -knee_db / 2
        else o
        if o >= knee_db / 2
        else (o + knee_db / 2) ** 2 / (2 * knee_db)
    )
    return np.sign(range_db) * min((1 - 1 / ratio) * k, abs(range_db))


def final_gain_db(y, x):
    last = slice(-len(x) // 4, None)
    return db(np.std(y[last]) / np.std(x[last]))


@pytest.mark.parametrize(("band", "freq"), BANDS, ids=str)
@pytest.mark.parametrize(("range_db", "below"), [(-9, False), (6, False), (-9, True), (6, True)])
@pytest.mark.parametrize("rate", RATES)
def test_steady_tones_follow_the_static_curve(band, freq, range_db, below, rate):
    for level_db, ratio, knee_db in [
        (-50, 4, 6),
        (-34, 2, 0),
        (-29, np.inf, 10),
        (-22, 3, 6),
        (-3, 4, 6),
    ]:
        x = 10 ** (level_db / 20) * np.cos(2 * np.pi * freq / rate * np.arange(rate // 5) + 0.8)
        dynamic = pq.Dynamic(band, -30, range_db, ratio, knee_db, 5, 20, below=below)
        eq, change = (
            pq.Equalizer([dynamic], rate),
            static_curve(level_db, -30, range_db, ratio, knee_db, below),
        )
        assert final_gain_db(eq.process(x), x) == pytest.approx(band.gain_db + change, abs=0.5)
        assert eq.dynamic_gain_db(0) == pytest.approx([change], abs=0.5)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("q", [0.4, 2, 12])
@pytest.mark.parametrize("kind", [pq.Peak, pq.FlatTop])
def test_a_bell_hears_as_narrowly_as_its_q(kind, q, rate):
    """The cookbook's band-pass, at its edges and an octave from its centre."""
    edge = np.hypot(1, 0.5 / q) + 0.5 / q
    for w in (edge, 1 / edge, 2):
        freq = rate / np.pi * np.arctan(w * np.tan(np.pi * 1000 / rate))
        heard_db = -10 * np.log10(1 + (q * (w - 1 / w)) ** 2)
        eq = pq.Equalizer([pq.Dynamic(kind(1000, 0, q), -40, -60, 2, 0, 0, 20)], rate)
        eq.process(tone(freq, rate // 4, rate))
        assert eq.dynamic_gain_db(0) == pytest.approx([-(40 + heard_db) / 2], abs=0.2)


@pytest.mark.parametrize("rate", RATES)
def test_a_tilt_hears_everything_and_changes_its_slope(rate):
    for octaves in (-2, 2):
        x = 0.1 * tone(1000 * 2.0**octaves, rate // 2, rate)
        y = pq.apply(x, [pq.Dynamic(pq.Tilt(0.5), -24, -3, 2, 0)], rate)
        assert final_gain_db(y, x) == pytest.approx(-1.5 * octaves, abs=0.1)


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.float32])
def test_the_threshold_is_in_db_of_full_scale(every_instruction_set, dtype):
    scale = 1 if dtype is np.float32 else np.iinfo(dtype).max + 1
    x = (0.1 * scale * tone(1000, 24_000)).astype(dtype)
    y = pq.apply(x, [pq.Dynamic(pq.Peak(1000, 0, 1), -28, -12)], 48_000)
    assert y.dtype == dtype
    assert final_gain_db(y, x) == pytest.approx(-6, abs=0.05)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("attack_ms", "release_ms"), [(3, 20), (5, 80), (50, 300)])
@pytest.mark.parametrize("below", [False, True])
@pytest.mark.parametrize("band", [pq.Gain(0), pq.Peak(5000, 0, 1), pq.HighShelf(2000, 0)], ids=str)
def test_attack_and_release_cover_63_percent(rate, attack_ms, release_ms, below, band):
    dynamic = pq.Dynamic(band, -30, -40, 2, 0, attack_ms, release_ms, below=below)
    eq, block = pq.Equalizer([dynamic], rate), 4
    x, calm, acting = tone(5000, rate, rate), *((0.1, 0.003) if below else (0.01, 0.3))
    eq.process(calm * x)
    for amplitude, expected_ms in [(acting, attack_ms), (calm, release_ms)]:
        way = [eq.dynamic_gain_db(0)[0]]
        for start in range(0, 2 * expected_ms * rate // 1000, block):
            eq.process(amplitude * x[start : start + block])
            way.append(eq.dynamic_gain_db(0)[0])
        eq.process(amplitude * np.r_[x[start + block :], x, x])
        covered = (np.array(way) - way[0]) / (eq.dynamic_gain_db(0)[0] - way[0])
        assert np.argmax(covered >= 0.63) * block / rate * 1000 == pytest.approx(
            expected_ms, rel=0.2
        )


@pytest.mark.parametrize("rate", RATES)
def test_bass_is_cut_without_distortion(every_instruction_set, rate):
    x = 0.316 * tone(100, 2 * rate, rate)
    y = pq.apply(x, [pq.Dynamic(pq.Peak(100, 0, 1), -20, -20, 4, 0, 5, 50)], rate)
    spectrum = np.abs(np.fft.rfft(y[rate:]))
    assert final_gain_db(y, x) == pytest.approx(-7.5, abs=0.05)
    assert np.linalg.norm(spectrum[200::100]) / spectrum[100] < 0.00025


@pytest.mark.parametrize("band", [band for band, _ in BANDS], ids=str)
def test_below_its_threshold_it_is_the_band_at_rest_with_no_latency(every_instruction_set, band):
    x, eq = 1e-3 * noise(3, 2000), pq.Equalizer([pq.Dynamic(band, -20, -9)], 44_100, 3)
    assert_close(eq.process(x), by_scipy([band], x, 44_100))
    np.testing.assert_array_equal(eq.sos(), band.sos(44_100))


@pytest.mark.parametrize("channels", [2, 3, 11])
@pytest.mark.parametrize("band", [pq.Peak(3480, 0, 1), pq.Bode(BELL), pq.Gain(0)], ids=str)
def test_link_gives_its_channels_one_gain_from_the_loudest(every_instruction_set, channels, band):
    x = np.outer([*[0.001] * (channels - 1), 0.5], tone(3480, 9600))
    quiet = [0] * (channels - 1)
    for link, chosen, expected in [
        (True, None, [-9] * channels),
        (False, None, [*quiet, -9]),
        (True, range(channels - 1), [*quiet, 0]),
        (True, [0, channels - 1], [-9, *quiet[1:], -9]),
    ]:
        inner = band._replace({"channels": chosen})
        eq = pq.Equalizer([pq.Dynamic(inner, -30, -9, link=link)], 48_000, channels)
        assert list(map(final_gain_db, eq.process(x), x)) == pytest.approx(expected, abs=0.05)
        assert eq.dynamic_gain_db(-1) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("workers", [1, 2])
def test_apply_never_links_one_clip_to_another(channels, workers):
    clips = noise(3, channels, 3000) * np.array([1, 0.001, 0.1])[:, None, None]
    bands = [pq.Dynamic(pq.Peak(3000, 0, 1), -30, -9)]
    expected = [pq.Equalizer(bands, 16_000, channels).process(clip) for clip in clips]
    assert_close(pq.apply(clips, bands, 16_000, workers=workers), np.array(expected))


def busy_bands():
    return [
        pq.Dynamic(pq.FlatTop(3000, 0, 1), -25, -9, attack_ms=0.5, release_ms=10),
        pq.Dynamic(pq.Bode(BELL, channels="side"), -20, 6, below=True, link=False),
        pq.Dynamic(pq.LowShelf(200, 0, mapping="precise"), -40, -12, link=False),
    ]


@pytest.mark.parametrize("rate", RATES)
def test_any_split_and_any_pickle_give_the_same_signal(every_instruction_set, rate):
    x = noise(2, 3000) * np.abs(tone(30, 3000))
    expected = pq.Equalizer(busy_bands(), rate, 2).process(x)
    assert np.abs(expected - by_scipy([busy_bands()[0]], x, rate)).max() > 0.1
    for sizes in ([1], [0, 5, 129, 1100]):
        assert_close(in_blocks(pq.Equalizer(busy_bands(), rate, 2), x, sizes), expected)
    eq, parts = pq.Equalizer(busy_bands(), rate, 2), []
    for block in np.array_split(x, 13, axis=1):
        eq = pickle.loads(pickle.dumps(eq))
        parts.append(eq.process(block))
    assert_close(np.concatenate(parts, axis=1), expected)


@pytest.mark.parametrize("band", [band for band, _ in BANDS], ids=str)
@pytest.mark.parametrize(("range_db", "below"), [(-12, False), (6, False), (-12, True)])
def test_the_split_does_not_matter_as_a_band_comes_to_rest(band, range_db, below):
    """Between bursts the band is a still one, from a frame that does depend on the split."""
    is_acting = np.arange(12_000) % 4000 < 900
    x = noise(2, 12_000) * np.where(is_acting != below, 1, 1e-4)
    dynamic = pq.Dynamic(band, -50, range_db, attack_ms=0.3, release_ms=2, below=below)

    def played(sizes):
        eq = pq.Equalizer([dynamic], 44_100, 2, glide_ms=5)
        first = in_blocks(eq, x[:, :3000], sizes)
        eq.update(0, threshold_db=-55, release_ms=1)
        return np.concatenate([first, in_blocks(eq, x[:, 3000:], sizes)], axis=1)

    assert_close(played([3, 61, 200]), played([12_000]))


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_nor_after_a_constant_that_a_high_pass_takes_out(rate):
    """Its rounding errors cross zero at frames that depend on the split."""
    bursts = noise(rate // 2) * np.repeat(1.2 + noise(40), rate // 80)
    x = np.r_[np.full(rate, 8 / 32_768), bursts]
    for freq in range(60, 300, 40):
        bands = [pq.HighPass(freq, order=4), pq.Dynamic(pq.Gain(0), -9, -24)]
        y = in_blocks(pq.Equalizer(bands, rate), x, [320, 77])
        assert_close(y, pq.Equalizer(bands, rate).process(x))


@pytest.mark.parametrize(
    "change",
    [
        *({"threshold_db": -3}, {"range_db": 6}, {"ratio": 1.1}, {"knee_db": 40}),
        *({"attack_ms": 50}, {"below": True}, {"link": False}, {"band": pq.Gain(0)}),
        *({"freq": 900}, {"q": 5}, {"gain_db": 6}, {"mapping": "matched"}),
    ],
    ids=str,
)
def test_update_does_not_click_and_arrives(change):
    x, eq = tone(220, 80_000), pq.Equalizer([pq.Dynamic(pq.Peak(250, 0, 1), -20, -9)], 48_000)
    before = eq.process(x[:12_037])
    eq.update(0, **change)
    y = np.r_[before, eq.process(x[12_037:])]
    assert click_db(y) < -85
    assert_close(y[-1000:], pq.apply(x, eq.bands, 48_000)[-1000:], 1e-3)  # but for ripple


def test_automation_moves_the_band_inside():
    x, eq = tone(900, 24_000), pq.Equalizer([pq.Dynamic(pq.Peak(100, 0, 1), -20, -9)], 48_000)
    y = eq.process(x, automation={0: {"freq": 900, "gain_db": np.full(len(x), 2.0)}})
    assert final_gain_db(y, x) == pytest.approx(-7, abs=0.01)
    assert eq.bands[0].band == pq.Peak(900, 2, 1)


@pytest.mark.parametrize("band", [band for band, _ in BANDS], ids=str)
@pytest.mark.parametrize("range_db", [-17, 0.01, 9])
def test_polynomials_give_what_the_law_gives(every_instruction_set, band, range_db):
    """An automated band replays its law. After the update, the change lies outside the range."""
    x = noise(2, 3000) * np.abs(tone(30, 3000))
    results = []
    for automation in (None, {0: {"gain_db": band.gain_db}}):
        eq = pq.Equalizer([pq.Dynamic(band, -40, range_db, 2, 6, 1, 10)], 44_100, 2, glide_ms=0)
        first = eq.process(x, automation=automation)
        eq.update(0, range_db=range_db / 50)
        results.append(
            np.c_[first, in_blocks(eq, x[:, :9], [1]), eq.process(x, automation=automation)]
        )
    assert_close(*results)


@pytest.mark.parametrize("mapping", ["bilinear", "matched", "precise"])
@pytest.mark.parametrize("range_db", [-12, -100, 24])
def test_at_a_steady_change_it_is_the_still_band_with_that_gain(mapping, range_db):
    band, x = pq.Peak(4000, 1, 2, mapping=mapping), noise(4000)
    dynamic = pq.Dynamic(band, -15, range_db, 2, 0, 0.1, 5, sidechain=True)
    eq = pq.Equalizer([dynamic], 16_000)
    y = eq.process(x, sidechain=np.tile([0.0, 1, 0, -1], 1000))
    [change_db] = eq.dynamic_gain_db(0)
    assert abs(change_db) == pytest.approx(7.5, abs=0.5)
    still = pq.Peak(4000, 1 + change_db, 2, mapping=mapping)
    assert_close(y[2000:], by_scipy([still], x, 16_000)[2000:])


def test_a_bode_range_past_its_safe_boost_is_refused_with_the_limit():
    with pytest.raises(ValueError, match=r"to 11\.74\d* dB, its range and its safe boost"):
        pq.Dynamic(pq.Bode(pq.Shaping.bell(150, 400, 24, 6, "cheby1")), -20, 12)


def test_the_meter_can_be_read_while_audio_runs_and_falls_on_reset():
    eq = pq.Equalizer([pq.Gain(0), pq.Dynamic(pq.Gain(0), -30, -9)], 48_000, 2)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(eq.process, noise(2, 500_000))
        while not running.done():
            assert np.all((eq.dynamic_gain_db(1) >= -9) & (eq.dynamic_gain_db(1) <= 0))
    assert eq.dynamic_gain_db(1) == pytest.approx([-9, -9])
    eq.reset()
    assert eq.dynamic_gain_db(1).tolist() == [0, 0]
    with pytest.raises(ValueError, match="band 0 is a Gain, not a Dynamic"):
        eq.dynamic_gain_db(0)


DUCK = pq.Dynamic(pq.Gain(0), -30, -9, release_ms=10, link=False, sidechain=True)


@pytest.mark.parametrize("axis", [0, -1])
@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_a_side_chain_is_one_channel_or_one_for_each(every_instruction_set, axis, dtype):
    x, scale = 0.001 * noise(2, 9600), 32_767 if dtype is np.int16 else 1
    key = (scale * np.outer([0.5, 0.001], tone(500, 9600))).astype(dtype)
    laid = np.transpose if axis == 0 else np.asarray
    for given, expected in [(key, [-9, 0]), (key[0], [-9, -9]), (key[1:], [0, 0])]:
        y = pq.Equalizer([DUCK], 48_000, 2, axis).process(laid(x), sidechain=laid(given))
        assert list(map(final_gain_db, laid(y), x)) == pytest.approx(expected, abs=0.01)
        assert_close(pq.apply(laid(x), [DUCK], 48_000, axis, sidechain=laid(given)), y)


@pytest.mark.parametrize(("channels", "expected_db"), [("mid", [-9, -9]), ("side", [-9, 0])])
def test_mid_and_side_hear_one_channel_whole_and_their_own_of_two(channels, expected_db):
    x = np.outer([1, 1 if channels == "mid" else -1], 0.001 * noise(9600))
    bands, key = [DUCK._replace({"channels": channels})], 0.5 * tone(500, 9600)
    pair = np.broadcast_to(key, (2, 9600))
    for given, expected in [(key, expected_db[0]), *((k, expected_db[1]) for k in (pair, +pair))]:
        y = pq.Equalizer(bands, 48_000, 2).process(x, sidechain=given)
        assert final_gain_db(y[0], x[0]) == pytest.approx(expected, abs=0.01)
        assert_close(pq.apply(x, bands, 48_000, sidechain=given), y)
        assert_close(pq.apply(x[None], bands, 48_000, sidechain=np.atleast_2d(given)[None])[0], y)


def test_each_clip_of_a_batch_has_its_own_side_chain():
    x, keys = noise(2, 3, 2, 500), noise(2, 3, 1, 500, seed=1) * np.arange(3)[:, None, None]
    y = pq.apply(x, [DUCK], 8000, sidechain=keys)
    for clip in np.ndindex(2, 3):
        assert_close(y[clip], pq.apply(x[clip], [DUCK], 8000, sidechain=keys[clip]))


def test_a_side_chain_may_be_the_block_that_is_overwritten():
    x = noise(9, 3000)
    expected = pq.apply(x, [DUCK], 48_000, sidechain=x[0] * 1)
    assert_close(pq.Equalizer([DUCK], 48_000, 9).process(x, x, sidechain=x[0]), expected)


@pytest.mark.parametrize(
    ("band", "key", "message"),
    [
        (DUCK, None, "band 1 has sidechain=True"),
        (DUCK, noise(99), "100 frames"),
        (DUCK, noise(3, 100), "1 channel or 2"),
        (DUCK._replace({"sidechain": False}), noise(100), "no band listens"),
    ],
)
def test_a_wrong_side_chain_is_refused_and_leaves_the_stream_as_it_was(band, key, message):
    eq, twin = (pq.Equalizer([pq.Peak(900, 3, 1), band], 48_000, 2) for _ in range(2))
    right, x = noise(100) if band.sidechain else None, noise(2, 100)
    for each in (eq, twin):
        each.process(x, sidechain=right)
        each.update(0, gain_db=0)
    with pytest.raises(ValueError, match=message):
        eq.process(x, sidechain=key)
    with pytest.raises(ValueError, match=message):
        pq.apply(x, eq.bands, 48_000, sidechain=key)
    np.testing.assert_array_equal(eq.process(x, sidechain=right), twin.process(x, sidechain=right))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_nan_in_a_side_chain_is_silence(every_instruction_set, bad):
    bands, x, key = [DUCK._replace({"band": pq.Peak(900, 0, 1)})], noise(3000), noise(3000, seed=1)
    key[100:103] = 0
    expected, eq = pq.apply(x, bands, 48_000, sidechain=key), pq.Equalizer(bands, 48_000)
    key[100:103] = bad
    with pytest.warns(RuntimeWarning, match="NaN"):
        assert_close(eq.process(x, sidechain=key), expected)
    with pytest.warns(RuntimeWarning, match="3 NaN"):
        assert_close(pq.apply(x, bands, 48_000, sidechain=key), expected)
    assert eq.nonfinite_samples == 3


@pytest.mark.parametrize(
    "band",
    [pq.LowShelf(200, 2), pq.Gain(0, channels="mid"), pq.Bode(pq.Shaping.low_shelf(300))],
    ids=str,
)
@pytest.mark.parametrize("link", [False, True])
def test_settled_covers_the_detector(band, link):
    bands = [pq.Gain(3), pq.Dynamic(band, -20, -9, 2, link=link), pq.LowPass(90)]
    x = np.outer([0.3, 0.1], np.ones(200_000))
    final = pq.apply(x, bands, 44_100)[:, -1:]
    assert_close(pq.apply(x[:, :500], bands, 44_100, settled=True), final * np.ones(500))
