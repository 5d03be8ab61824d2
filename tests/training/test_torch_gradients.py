"""Gradients agree with differences of the audio itself, or are refused by name."""

import math
import tracemalloc

import numpy as np
import pytest
import scipy.signal
from signals import RATE, by_scipy, noise
from varied import BELL, MAPPINGS, SMOOTH, draw, name_of

import peakeq as pq

torch = pytest.importorskip("torch")
apply = pytest.importorskip("peakeq.torch").apply

PEAK = pq.Peak(1000, 3, 1)
DYNAMIC = pq.Dynamic(PEAK, -30, -6)


def leaf(values, dtype=torch.float64):
    return torch.tensor(np.array(values), dtype=dtype, requires_grad=True)


def check(bands, per_clip, shape, rate=RATE):
    """gradcheck on every value, and on the audio along two random directions.

    The results are projected at random too, and a frequency moves on a log scale, so that each
    entry of the Jacobian is large beside the tolerance.
    """
    keys = [(i, name) for i, values in per_clip.items() for name in values]
    x, directions = torch.tensor(noise(*shape)), torch.tensor(noise(*shape, 2, seed=1))
    weights = torch.tensor(noise(math.prod(shape), 2, seed=2))

    def projected(along, *moves):
        moved = {i: {} for i in per_clip}
        for (i, name), move in zip(keys, moves, strict=True):
            start = torch.tensor(per_clip[i][name], dtype=torch.float64)
            moved[i][name] = start * move.exp() if name == "freq" else start + move
        return apply(x + directions @ along, bands, rate, moved).flatten() @ weights

    moves = [leaf(np.zeros(np.shape(per_clip[i][name]))) for i, name in keys]
    assert torch.autograd.gradcheck(
        projected, [leaf([0, 0]), *moves], eps=1e-5, atol=2e-6, rtol=2e-5
    )


@pytest.mark.parametrize("rate", [8000, 44_100, 96_000])
@pytest.mark.parametrize("case", SMOOTH, ids=name_of)
def test_gradcheck_of_every_type_and_number(case, rate):
    band, names = case
    clips = 1 if "gains_db" in names else 2
    values = draw(band, names, clips, rate)
    if "freq" in values:
        values["freq"] *= min(rate / 10_000, 5)
    check([band], {0: values}, (clips, 150), rate)


TRAPS = [
    *(
        (pq.Peak(1, 0, 1, mapping=m), [(900, 0, 0.5), (18_000, 6, 1), (18_000, 0, 0.5)])
        for m in MAPPINGS
    ),
    *((pq.LowShelf(1, 0, mapping=m), [(900, 0, 0.5), (18_000, 6, 0.5)]) for m in MAPPINGS),
    *(
        (pq.FlatTop(1, 0, 1, flatness, mapping=m), [(900, 6, 1), (900, 0, 0.5), (18_000, -9, 3)])
        for flatness in (0, 0.01, 0.5, 0.99, 1)
        for m in MAPPINGS
    ),
    *(
        (kind(1, mapping=m), [(900, None, 0.5)])
        for kind in (pq.LowPass, pq.HighPass)
        for m in MAPPINGS
    ),
    (pq.Peak(1, 0, 1), [(20, 12, 0.7), (23_500, 6, 1)]),
    (pq.Peak(1, 0, 1, mapping="matched"), [(30_000, 6, 1)]),
]


@pytest.mark.parametrize(("band", "settings"), TRAPS, ids=repr)
def test_gradcheck_where_the_designs_arithmetic_is_singular(band, settings):
    columns = zip(("freq", "gain_db", "q"), zip(*settings, strict=True), strict=True)
    check([band], {0: {n: list(c) for n, c in columns if None not in c}}, (len(settings), 150))


def test_gradcheck_on_both_sides_of_where_precise_sections_trade_roots():
    def first_pole_pair(freq):
        return pq.Peak(freq, 6, 8, mapping="precise").sos(RATE)[0, 4]

    freqs = np.linspace(15_000, 40_000, 200)
    jumps = abs(np.diff([first_pole_pair(freq) for freq in freqs]))
    low, high = freqs[jumps.argmax() :][:2]
    for _ in range(25):
        middle = (low + high) / 2
        to_low, to_high = (abs(first_pole_pair(middle) - first_pole_pair(f)) for f in (low, high))
        low, high = (middle, high) if to_low < to_high else (low, middle)
    assert abs(first_pole_pair(low) - first_pole_pair(high)) > 0.05
    values = {"freq": [low * (1 - 1.5e-5), low, high, high * (1 + 1.5e-5)], "q": 8, "gain_db": 6}
    check([pq.Peak(1, 0, 1, mapping="precise")], {0: values}, (4, 150))


@pytest.mark.parametrize(("end", "step"), [(0, 1e-4), (1, -1e-4)])
def test_flatness_has_a_gradient_at_its_ends(end, step):
    x, weights, flatness = noise(1, 200), noise(1, 200, seed=1), leaf(end)
    y = apply(torch.tensor(x), [pq.FlatTop(3000, 9, 1)], RATE, {0: {"flatness": flatness}})
    y.backward(torch.tensor(weights))
    bands = [pq.FlatTop(3000, 9, 1, end + k * step) for k in range(3)]
    losses = [(by_scipy([band], x) * weights).sum() for band in bands]
    assert flatness.grad.item() == pytest.approx(np.dot(losses, [-1.5, 2, -0.5]) / step, abs=1e-5)


@pytest.mark.parametrize("clips", [1, 5])
def test_gradcheck_through_channels_mid_side_and_several_tiles(clips, every_instruction_set):
    bands = [
        pq.Peak(300, 2, 1, channels=[1]),
        pq.HighPass(80, order=3),
        pq.Peak(500, 2, 3, channels="side"),
        pq.Bode(BELL, channels="mid"),
        PEAK,
        pq.Peak(3000, 0, 4),
        pq.Bode(BELL, 2, channels=[0]),
    ]
    per_clip = {i: draw(bands[i], ["gain_db"], clips, i) for i in (0, 3, 4, 5)}
    check(bands, per_clip | {2: {"q": 2.0}, 6: {"gain_db": 0.0}}, (clips, 2, 2, 391))


@pytest.mark.parametrize("case", [case for case in SMOOTH if case[1]], ids=name_of)
@pytest.mark.filterwarnings("ignore:.*(much wider|too narrow)")
def test_gradients_are_finite_over_each_numbers_whole_range(case):
    band, names = case
    rng, clips = np.random.default_rng(0), 4 if "gains_db" in names else 200
    top = 0.4999 if band.mapping == "bilinear" else 2
    ends = {"freq": (1e-4 * RATE, top * RATE), "q": (0.01, 1e4), "octaves": (1e-4, 12)}
    ends |= {"slope": (1e-3, 1), "gain_db": (-120, 120), "flatness": (0, 1), "rv": (0, 2)}
    ends |= {"db_per_octave": (-6, 6), "gains_db": (-24, 24)}
    if isinstance(band, pq.Bode):
        ends["gain_db"] = -band.shaping.range_db, band.shaping.safe_boost_db()
    if (band.mapping == "bilinear" and getattr(band, "octaves", None)) or "octaves" in names:
        ends["freq"] = 1e-4 * RATE, 0.3 * RATE  # above that, a wide band is refused as unstable
    values = {}
    for name in names:
        (low, high), shape = ends[name], (clips, *np.shape(getattr(band, name)))
        share = rng.uniform(-0.1, 1.1, shape).clip(0, 1)  # with many at the very ends
        value = low * (high / low) ** share if low > 0 else low + (high - low) * share
        values[name] = leaf(value.clip(low, high))
    x = leaf(noise(clips, 80))
    apply(x, [band], RATE, {0: values}).square().sum().backward()
    for tensor in x, *values.values():
        assert tensor.grad.isfinite().all()
        assert tensor.grad.any()


@pytest.mark.parametrize("shape", [(300,), (3, 300), (2, 2, 300)], ids=str)
def test_the_audios_gradient_is_the_filter_run_backward(shape, every_instruction_set):
    x, gradient = leaf(noise(*shape)), noise(*shape, seed=1)
    bands = [pq.Weighting("A"), PEAK, pq.Bode(BELL, 4)]
    sos, y = pq.Equalizer(bands, RATE).sos(), apply(x, bands, RATE)
    y.backward(torch.tensor(gradient))
    assert abs(y.detach().numpy() - scipy.signal.sosfilt(sos, noise(*shape))).max() < 1e-9
    assert (
        abs(x.grad.numpy() - scipy.signal.sosfilt(sos, gradient[..., ::-1])[..., ::-1]).max() < 1e-9
    )


def test_time_may_lie_on_another_axis():
    x, gains = leaf(noise(3, 2000, 2)), leaf([1, 2, 3])
    bands, per_clip = [pq.Peak(900, 0, 1, channels=[1])], {0: {"gain_db": gains}}
    first, last = apply(x, bands, RATE, per_clip, axis=1), apply(x.mT, bands, RATE, per_clip).mT
    torch.testing.assert_close(first, last)
    torch.testing.assert_close(*(torch.autograd.grad(y, [x, gains], x) for y in (first, last)))


def test_the_audio_has_a_second_derivative_and_a_value_refuses_one():
    x, bands = leaf(noise(2, 20)), [pq.Peak(900, 6, 1, channels="mid"), pq.Gain(3, channels=[0])]
    assert torch.autograd.gradgradcheck(lambda x: apply(x, bands, RATE).square(), x, fast_mode=True)
    y = apply(x, [PEAK], RATE, {0: {"q": leaf(1)}})
    with pytest.raises(RuntimeError, match="band 0: q has no second derivative"):
        torch.autograd.grad(y.sum(), x, create_graph=True)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32], ids=str)
@pytest.mark.parametrize("autocast", [False, True])
def test_types_are_kept_and_only_round_the_result(dtype, autocast):
    x, gains = leaf(noise(2, 500), dtype), leaf([3, -6], dtype)
    exact_x, exact_gains = (leaf(each.tolist()) for each in (x, gains))
    with torch.autocast("cpu", enabled=autocast):
        y = apply(x, [PEAK], RATE, {0: {"gain_db": gains}})
    exact = apply(exact_x, [PEAK], RATE, {0: {"gain_db": exact_gains}})
    y.backward(x.detach())
    exact.backward(exact_x.detach())
    for got, wanted in (y, exact), (x.grad, exact_x.grad), (gains.grad, exact_gains.grad):
        assert got.dtype == dtype
        assert torch.allclose(got.double(), wanted, rtol=torch.finfo(dtype).eps, atol=1e-7)


def test_without_gradients_it_is_the_numpy_call_on_tensors():
    x, per_clip = (9000 * noise(3, 500)).astype(np.int16), {0: {"q": torch.tensor([1, 2, 3])}}
    got = apply(torch.tensor(x), [DYNAMIC], RATE, per_clip)
    wanted = pq.apply(torch.tensor(x), [DYNAMIC], RATE, per_clip=per_clip)
    assert type(wanted) is np.ndarray
    assert got.dtype == torch.int16
    assert np.array_equal(got.numpy(), wanted)


@pytest.mark.parametrize("band", [PEAK, pq.Bode(BELL)], ids=repr)
def test_a_list_of_tensors_keeps_its_gradients_and_later_changes_do_not_matter(band):
    x, first, both = torch.tensor(noise(2, 100)), leaf(3), leaf([3, 5])
    for gains in [first, 5], both:
        y = apply(x, [band], RATE, {0: {"gain_db": gains}})
        both.data += 10 * (gains is both)
        y.sum().backward()
    assert first.grad.item() == pytest.approx(both.grad[0].item())


def test_only_the_clips_that_hear_a_band_give_it_a_gradient():
    gains, x = leaf([3, 3]), torch.tensor(noise(2, 100))
    for band in PEAK, pq.Bode(BELL):
        y = apply(x, [band], RATE, {0: {"gain_db": gains, "enabled": [False, True]}})
        [some] = torch.autograd.grad(y.sum(), gains)
        [every] = torch.autograd.grad(apply(x, [band], RATE, {0: {"gain_db": gains}}).sum(), gains)
        assert some.tolist() == [0, pytest.approx(every[1].item())]


def test_a_band_after_a_dynamic_one_has_gradients():
    x, gain = noise(2, 300), leaf(0)
    apply(torch.tensor(x), [DYNAMIC, pq.Gain(0)], RATE, {1: {"gain_db": gain}}).sum().backward()
    total = pq.apply(x, [DYNAMIC], RATE, per_clip={}).sum()
    assert gain.grad.item() == pytest.approx(total * math.log(10) / 20)


@pytest.mark.parametrize(
    ("bands", "values", "words"),
    [
        ([DYNAMIC], None, "band 0: no gradient flows through a Dynamic"),
        ([PEAK, pq.Limiter()], {"q": 1}, "band 1: no gradient flows through a Limiter"),
        ([DYNAMIC], {"threshold_db": -9}, "band 0: threshold_db has no gradient on a Dynamic"),
        ([pq.Sections([1, 0, 0, 1, 0, 0])], {"sos": [[1, 0, 0, 1, 0, 0]]}, "sos has no gradient"),
        ([pq.Gain(0, enabled=False)], {"gain_db": 1}, "gain_db has no gradient .* switched off"),
        ([pq.HighPass(90)], {"freq": 90, "order": [1, 3]}, "freq has no gradient .* own order"),
    ],
)
def test_what_has_no_gradient_is_refused_by_name(bands, values, words):
    x = torch.tensor(noise(2, 100), requires_grad=values is None)
    per_clip = {0: {n: v if n == "order" else leaf(v) for n, v in (values or {}).items()}}
    with pytest.raises(ValueError, match=words):
        apply(x, bands, RATE, per_clip)
    with torch.no_grad():
        apply(x, bands, RATE, per_clip)


def test_bad_audio_is_refused_but_a_loss_scalers_infinity_passes_backward():
    for x, kind, words in [
        (noise(100), TypeError, "must be a tensor"),
        (leaf([[0, 0, math.nan]]), ValueError, r"nan at index \(0, 2\)"),
        (leaf([[6e4] * 99], torch.float16), ValueError, "overflows float16"),
        (torch.ones(1, 99, dtype=torch.int16), TypeError, "real floats, not int16"),
        (leaf(noise(2000, 2)), ValueError, "frames-first: pass axis=0"),
    ]:
        with pytest.raises(kind, match=words):
            apply(x, [pq.Gain(0)], RATE, {0: {"gain_db": leaf(6)}})
    gain = leaf(6)
    y = apply(leaf(noise(1, 99)), [PEAK], RATE, {0: {"gain_db": gain}})
    y.backward(torch.full_like(y, math.inf))
    assert not gain.grad.isfinite()


@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_a_trace_or_a_tangent_is_refused_and_not_lost():
    x, forward_ad = torch.tensor(noise(100)), torch.autograd.forward_ad
    with pytest.raises(RuntimeError, match="cannot be traced"):
        torch.jit.trace(lambda x: apply(x, [PEAK], RATE), x)
    with forward_ad.dual_level(), pytest.raises(RuntimeError, match="no forward-mode"):
        apply(forward_ad.make_dual(x, x), [PEAK], RATE)


def test_empty_audio_has_a_gradient_of_zero():
    gain = leaf(6)
    apply(torch.zeros(2, 0), [PEAK], RATE, {0: {"gain_db": gain}}).sum().backward()
    assert gain.grad == 0


def test_beside_the_audio_little_is_kept_for_the_backward_pass():
    x, gains = leaf(noise(8, 50_000), torch.float32), leaf(np.ones(8))
    per_clip = {i: {"gain_db": gains} for i in range(6)}
    tracemalloc.start()
    y = apply(x, [PEAK] * 6, RATE, per_clip)
    kept = tracemalloc.get_traced_memory()[0] - y.nbytes
    tracemalloc.stop()
    assert 0 < kept < x.nbytes / 4
