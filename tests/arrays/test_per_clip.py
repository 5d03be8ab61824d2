"""A batch with its own settings for each clip equals a loop over the clips."""

import numpy as np
import pytest
import scipy.signal
from signals import RATE, by_scipy, noise
from varied import BELL, SMOOTH, band_of_clip, draw, name_of

import peakeq as pq
from peakeq._bands import TYPES

PEAK = pq.Peak(1000, 0, 1)


def bands_of_clip(bands, per_clip, clip):
    return [band_of_clip(band, per_clip.get(i, {}), clip) for i, band in enumerate(bands)]


def in_a_loop(batch, bands, per_clip, rate=RATE, **options):
    clips = enumerate(batch)
    return np.array(
        [pq.apply(x, bands_of_clip(bands, per_clip, c), rate, **options) for c, x in clips]
    )


def assert_within(got, wanted, tolerance=1e-8):
    assert (got.shape, got.dtype) == (wanted.shape, wanted.dtype)
    assert abs(got.astype(float) - wanted).max() <= tolerance


def test_every_type_of_band_is_varied_here():
    assert {type(band) for band, _ in SMOOTH} | {pq.Dynamic, pq.Limiter} == set(TYPES.values())


@pytest.mark.parametrize("case", SMOOTH, ids=name_of)
def test_each_type_equals_scipy_for_one_to_nine_clips(case, every_instruction_set):
    band, names = case
    rate = {"baseline": 16_000, "avx2": 48_000, "avx512": 96_000}[every_instruction_set]
    x, values = noise(9, 267), draw(band, names, 9)
    wanted = np.array([by_scipy([band_of_clip(band, values, c)], x[c], rate) for c in range(9)])
    for clips in range(1, 10):
        per_clip = {0: {name: each[:clips] for name, each in values.items()}}
        per_clip[1] = {"gain_db": 0}  # so that a band with no numbers takes the same way
        got = pq.apply(x[:clips], [band, pq.Gain(1)], rate, per_clip=per_clip)
        assert_within(got, wanted[:clips])


def mixed_chain(clips):
    bands = [
        pq.HighPass(40),
        pq.Peak(300, 2, 1, channels=[1]),
        pq.Peak(500, 2, 3, channels="side"),
        pq.Bode(BELL, channels="mid"),
        PEAK,
        pq.Peak(2000, 4, 2, enabled=False),
        pq.Peak(3000, 0, 4),
        pq.LowShelf(100, 0, channels=[0]),
    ]
    names = {1: ["freq"], 2: ["q"], 3: ["gain_db"], 4: ["gain_db"], 6: ["gain_db"], 7: ["gain_db"]}
    return bands, {i: draw(bands[i], each, clips, i) for i, each in names.items()}


@pytest.mark.parametrize(
    "options",
    [{}, {"workers": 3}, {"settled": True}, {"zero_phase": True}, {"axis": 1}],
    ids=str,
)
@pytest.mark.parametrize("shape", [(5, 2, 300), (3, 3, 2, 300)], ids=str)
def test_options_compose_with_channels_and_mid_side(shape, options, every_instruction_set):
    x, (bands, per_clip) = noise(*shape) + 0.5, mixed_chain(shape[0])
    wanted = in_a_loop(x, bands, per_clip, **{**options, "axis": -1})
    x, wanted = (np.moveaxis(each, -1, options.get("axis", -1)) for each in (x, wanted))
    assert_within(pq.apply(x, bands, RATE, per_clip=per_clip, **options), wanted)


@pytest.mark.parametrize(("dtype", "scale"), [("f4", 1), ("i2", 3e3), ("i4", 2e8)])
def test_the_type_is_kept_and_rounded_once(dtype, scale, every_instruction_set):
    x, (bands, per_clip) = (scale * noise(5, 2, 301)).astype(dtype), mixed_chain(5)
    exact = in_a_loop(x.astype(float), bands, per_clip)
    got = pq.apply(x, bands, RATE, per_clip=per_clip)
    assert got.dtype == dtype
    assert (abs(got - exact) <= (1e-10 + 6e-8 * abs(exact) if dtype == "f4" else 0.501)).all()


def test_integers_that_clip_are_reported():
    x = np.full((2, 100), 20_000, np.int16)
    with pytest.warns(RuntimeWarning, match=r"100 sample\(s\) clipped; a gain of -1.8 dB"):
        got = pq.apply(x, [pq.Gain(0)], RATE, per_clip={0: {"gain_db": [0, 6]}})
    assert got[:, 0].tolist() == [20_000, 32_767]


@pytest.mark.parametrize("dtype", ["f8", "f4", "i2"])
@pytest.mark.parametrize("settled", [False, True])
def test_dynamic_bands_take_their_own_numbers_and_their_inner_bands(dtype, settled):
    x = (noise(3, 2, 900) * (2e4 if dtype == "i2" else 0.6)).astype(dtype)
    key, gains, thresholds = noise(3, 1, 900, seed=1), [-3, 0, 2], [-40, -30, -20]

    def bands(gain, threshold):
        ducker = pq.Dynamic(pq.Peak(2000, gain, 1), threshold, -9, sidechain=True)
        return [pq.Peak(500, gain, 1), ducker, pq.Gain(gain), pq.Limiter(-9 + gain)]

    per_clip = {i: {"gain_db": gains} for i in range(3)} | {3: {"ceiling_db": np.add(gains, -9)}}
    per_clip[1]["threshold_db"] = thresholds
    got = pq.apply(x, bands(0, 0), RATE, per_clip=per_clip, sidechain=key, settled=settled)
    for c, setting in enumerate(zip(gains, thresholds, strict=True)):
        wanted = pq.apply(x[c], bands(*setting), RATE, sidechain=key[c], settled=settled)
        assert_within(got[c], wanted, 1e-7 if dtype == "f4" else 1e-8)
        assert float(abs(got[c]).max()) <= 10 ** ((gains[c] - 9) / 20) * (
            2**15 if dtype == "i2" else 1
        )


def test_clips_are_never_linked_and_many_linked_rows_get_a_warning():
    x, bands = noise(9, 2000), [pq.Dynamic(pq.Gain(0), -20, -12)]
    x[1] *= 1e-3
    assert_within(pq.apply(x, bands, RATE, per_clip={})[1], x[1])
    with pytest.warns(UserWarning, match=r"band 0 links 9 rows.*per_clip=\{\}"):
        linked = pq.apply(x, bands, RATE)
    assert abs(linked[1, 1000:]).max() < 0.3e-3
    assert_within(pq.apply(x[None], bands, RATE)[0], linked)
    pq.apply(x[:8], bands, RATE)


def test_order_coefficients_and_the_switch_can_differ_too():
    x, orders, on = noise(3, 200), [1, 8, 3], [False, True, False]
    sos = np.array([scipy.signal.butter(3, edge, output="sos") for edge in (0.1, 0.3, 0.5)])
    bands = [pq.HighPass(100), pq.Sections(sos[0]), pq.Peak(900, 6, 1), pq.Bode(BELL, -6)]
    per_clip = {0: {"order": orders}, 1: {"sos": sos}, 2: {"enabled": on}, -1: {"enabled": on}}
    got = pq.apply(x, bands, RATE, per_clip=per_clip)
    for c in range(3):
        own = [pq.HighPass(100, order=orders[c]), pq.Sections(sos[c]), *bands[2:] * on[c]]
        assert_within(got[c], by_scipy(own, x[c]))


def test_one_value_serves_all_and_the_bands_own_is_not_used():
    x = noise(3, 200)
    got = pq.apply(x, [pq.Peak(30_000, 6, 1)], RATE, per_clip={0: {"freq": 900}})
    assert_within(got, by_scipy([pq.Peak(900, 6, 1)], x))


@pytest.mark.parametrize("mapping", ["bilinear", "matched"])
def test_only_the_clips_above_nyquist_lose_their_band(mapping):
    x, bands = noise(4, 200), [pq.Peak(900, 6, 1, mapping=mapping)]
    per_clip = {0: {"freq": [9000, 3000, 8000, 12_000], "enabled": [True, True, True, False]}}
    options = {"drop_above_nyquist": True}
    got = pq.apply(x, bands, 16_000, per_clip=per_clip, **options)
    assert_within(got, in_a_loop(x, bands, per_clip, 16_000, **options))
    assert np.array_equal(got[0], x[0]) == (mapping == "bilinear")


@pytest.mark.parametrize(
    ("band", "values", "words"),
    [
        (PEAK, {"gain_db": [0, 1, 130]}, "clip 2, band 1: Peak gain_db .* -120 to 120 dB, not 130"),
        (PEAK, {"q": [1, np.nan, 1]}, "clip 1, band 1: Peak q must be a number from 0.01 to 10000"),
        (PEAK, {"freq": [-1, 9, 9]}, "clip 0, band 1: Peak freq must be a finite number above 0"),
        (PEAK, {"freq": [9, np.inf, 9]}, "clip 1, band 1: Peak freq must be a finite"),
        (PEAK, {"freq": [9, 9, 1e-3]}, "clip 2, band 1: Peak freq must be at least 0.048 Hz"),
        (PEAK, {"freq": [9, 24e3, 9]}, "clip 1, band 1: .* 24000 Hz.*drop_above_nyquist"),
        (PEAK, {"freq": [9, 23990, 9], "octaves": 0.1}, "clip 1, band 1: .* unstable"),
        (pq.LowShelf(90, 20), {"slope": [1, 1, 9]}, "clip 2, band 1: LowShelf slope must be below"),
        (pq.Bode(BELL), {"gain_db": [0, 99, 0]}, "clip 1, band 1: Bode gain_db must be from"),
        (pq.Bode(BELL), {"rv": [1, 1, -1]}, "clip 2, band 1: Bode rv must be"),
        (pq.Graphic([0] * 10), {"gains_db": 25 * np.eye(3, 10, -1)}, r"clip 1, band 1: .*\[0\]"),
        (pq.Limiter(), {"release_ms": [9, -1, 9]}, "clip 1, band 1: Limiter release_ms"),
        (pq.HighPass(90), {"order": [2, 2, 17]}, "clip 2, band 1: HighPass order"),
        (pq.HighPass(90, order=4), {"q": 1}, "band 1: HighPass takes q .* at order 2 only"),
        (pq.LowShelf(90, 3, order=4), {"q": 0.5**0.5}, "band 1: LowShelf.* has no q to set"),
        (PEAK, {"q": 1, "octaves": 1}, "band 1: Peak takes q or octaves, not both"),
        (PEAK, {"q": [1, 2]}, r"band 1: q needs one value, or one for each of 3 clips, not shape"),
        (PEAK, {"q": "wide"}, "band 1: q must be an array of real numbers"),
        (PEAK, {"gain": 1}, "band 1: Peak has no parameter 'gain'"),
        (PEAK, {"mapping": "matched"}, "band 1: mapping is not a number"),
        (PEAK, {"channels": [0, 0, 0]}, "band 1: channels is not a number"),
        (PEAK, [1, 2, 3], "band 1 must map parameter names"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*much wider")
def test_a_bad_value_is_refused_with_its_clip_band_and_range(band, values, words):
    per_clip = {0: {"gain_db": [1, 2, 3]}, 1: values}
    with pytest.raises(ValueError, match=words):
        pq.apply(noise(3, 100), [PEAK, band], RATE, per_clip=per_clip)


def test_a_later_clip_gets_the_warning_that_its_band_would():
    bands, per_clip = [pq.Peak(100, 3, octaves=2)], {0: {"freq": [1000, 20_000, 500]}}
    with pytest.warns(UserWarning, match="much wider"):
        pq.apply(noise(3, 100), bands, 44_100, per_clip=per_clip)


def test_a_bad_call_is_refused():
    x, per_clip = noise(3, 100), {0: {"gain_db": [0, 0, 120]}}
    for audio, options, kind, words in [
        (x[0], {}, ValueError, "first axis is the clips"),
        (x, {"axis": 0}, ValueError, "first axis is the clips"),
        (x, {"per_clip": {1: {}}}, IndexError, "names band 1, but there are 1"),
        (x, {"per_clip": {0: {}, -1: {}}}, ValueError, "twice"),
        (x, {"per_clip": True}, TypeError, "must map band indices"),
        (x, {"sidechain": x}, ValueError, "no band listens"),
        (np.where(x == x[1, 99], np.nan, x), {}, ValueError, r"nan at index \(1, 99\)"),
        (1e36 * x.astype("f4"), {}, ValueError, "overflows float32"),
    ]:
        with pytest.raises(kind, match=words):
            pq.apply(audio, [PEAK], RATE, **{"per_clip": per_clip, **options})


@pytest.mark.parametrize("shape", [(0, 100), (2, 0), (2, 0, 100)], ids=str)
def test_an_empty_batch_stays_empty(shape):
    per_clip = {0: {"gain_db": np.ones(shape[0])}}
    assert pq.apply(np.zeros(shape), [PEAK], RATE, per_clip=per_clip).shape == shape


def test_a_list_of_integer_samples_warns_before_a_dynamic_band():
    with pytest.warns(UserWarning, match="full scale"):
        pq.apply([1000, -1000] * 50, [pq.Limiter()], RATE)
    pq.apply([1000, -1000] * 50, [PEAK], RATE)
