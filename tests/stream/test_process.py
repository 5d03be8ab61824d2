"""What process promises for any input, with biquad and Bode bands alike."""

import functools
import platform
import tracemalloc

import numpy as np
import pytest
from signals import RATE, assert_close, by_scipy, in_blocks, noise

import peakeq as pq

pytestmark = pytest.mark.usefixtures("every_instruction_set")

PRESETS = {
    "one section": [pq.Peak(1000, 9, 0.5)],
    "biquads": [pq.HighPass(60), pq.FlatTop(3000, 9, 0.5)],
    "bode": [pq.Bode(pq.Shaping.bell(1000, 9000), 9)],
}
DTYPES = [np.float32, np.float64, np.int16, np.int32]


@pytest.fixture(params=PRESETS)
def bands(request):
    return PRESETS[request.param]


@pytest.fixture
def make(bands):
    return functools.partial(pq.Equalizer, bands, RATE)


def audio(dtype, *shape):
    scale = np.iinfo(dtype).max if np.issubdtype(dtype, np.integer) else 1
    return (noise(*shape) * scale).astype(dtype)


def unaligned(x):
    view = np.zeros(x.nbytes + 1, np.uint8)[1:].view(x.dtype).reshape(x.shape)
    view[...] = x
    return view


def read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


LAYOUTS = {
    "strided": lambda x: np.repeat(x, 3, axis=-1)[..., ::3],
    "reversed": lambda x: np.flip(np.flip(x).copy()),
    "transposed": np.asfortranarray,
    "wider": lambda x: np.asfortranarray(np.tile(x, (2, 1)))[: len(x)],
    "unaligned": unaligned,
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
}


def test_any_split_gives_the_same_signal(make, bands):
    x = noise(2, 3000)
    assert_close(in_blocks(make(2), x, [0, 1, 1, 2, 7, 0, 64, 1500]), by_scipy(bands, x))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_floats_keep_their_type_and_are_not_clamped(make, bands, dtype):
    x = 10 * audio(dtype, 500)
    y = make().process(x)
    assert y.dtype == dtype
    assert_close(y, by_scipy(bands, x), max(np.finfo(dtype).eps, 1e-9))


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_integers_are_rounded_saturated_and_counted(make, bands, dtype, channels):
    x, eq, limits = audio(dtype, channels, 2000), make(channels), np.iinfo(dtype)
    exact = by_scipy(bands, x)
    y = eq.process(x)
    assert y.dtype == dtype
    assert np.abs(y - exact.clip(limits.min, limits.max)).max() <= 0.5 + 1e-12 * limits.max
    assert eq.clipped_samples == np.sum(exact.round() != exact.round().clip(limits.min, limits.max))
    assert eq.clipped_samples > 0


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_full_scale_integers_pass_and_huge_gain_never_wraps(dtype):
    limits = np.iinfo(dtype)
    x = np.array([limits.min, -1, 0, 1, limits.max], dtype)
    eq = pq.Equalizer([], RATE)
    assert (eq.process(x).tolist(), eq.clipped_samples) == (x.tolist(), 0)
    with pytest.warns(RuntimeWarning, match="clipped"):
        y = pq.apply(x, [pq.Gain(120)] * 4, RATE)
    assert y.tolist() == [limits.min, limits.min, 0, limits.max, limits.max]


@pytest.mark.parametrize("kind", [list, np.int8, np.int64, np.float16, np.longdouble])
def test_other_real_types_become_float64(make, bands, kind):
    values = [1, -2, 3, 100, 0, 7]
    y = make().process(values if kind is list else np.array(values, kind))
    assert y.dtype == np.float64
    assert_close(y, by_scipy(bands, values))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.complex64, object, bool, "U1"])
def test_unusable_types_are_refused(make, dtype):
    with pytest.raises(TypeError, match="signed integers or floats"):
        make().process(np.ones(4, dtype))


@pytest.mark.parametrize("layout", [*LAYOUTS.values(), read_only], ids=[*LAYOUTS, "read-only"])
@pytest.mark.parametrize("dtype", DTYPES)
def test_any_memory_layout_equals_a_plain_copy(make, layout, dtype):
    for channels in (1, 2, 3):
        x = audio(dtype, channels, 1100)
        expected, block = make(channels).process(x), layout(x)
        np.testing.assert_array_equal(make(channels).process(block), expected, strict=True)
        np.testing.assert_array_equal(make(channels, axis=0).process(block.T), expected.T)
        np.testing.assert_array_equal(block, x)
        if block.flags.writeable:
            assert make(channels).process(x, out=block) is block
            np.testing.assert_array_equal(block, expected)


def test_torch_tensor_equals_its_array(make):
    torch = pytest.importorskip("torch", reason="needs torch, which is heavy")
    x = audio(np.float32, 2, 300)
    y = make(2).process(torch.from_numpy(x.T.copy()).T)
    np.testing.assert_array_equal(y, make(2).process(x), strict=True)


@pytest.mark.parametrize("dtype", DTYPES)
def test_out_in_place_allocates_no_samples(make, dtype):
    x, eq = audio(dtype, 2, 50_000), make(2)
    expected = make(2).process(x)
    eq.reset()  # sends the first call the long way round
    tracemalloc.start()
    for half in np.split(x, 2, axis=1):
        assert eq.process(half, out=half) is half
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000
    assert_close(x.astype(float), expected.astype(float), 1e-7)


@pytest.mark.parametrize(
    "shift", [lambda m: m[:, 5:2505], lambda m: m[::-1, :2500], lambda m: m[:, 2499::-1]]
)
def test_partly_overlapping_out_is_right(make, bands, shift):
    memory = noise(3, 2505)
    expected = by_scipy(bands, memory[:, :2500])
    assert_close(make(3).process(memory[:, :2500], out=shift(memory)), expected)


@pytest.mark.parametrize(
    ("block", "out", "error", "message"),
    [
        (np.ones((64, 2)), None, ValueError, "64 channel.*channels=2; build it with axis=0"),
        (np.ones((3, 64)), None, ValueError, "3 channel.*channels=2$"),
        (np.ones(64), None, ValueError, "1 channel"),
        (np.ones((1, 2, 64)), None, ValueError, r"1-D \(mono\) or 2-D"),
        (1.0, None, ValueError, r"1-D \(mono\) or 2-D"),
        (np.ones((2, 64)), np.ones((2, 63)), ValueError, "block's shape"),
        (np.ones((2, 64)), np.ones((2, 64), np.float32), TypeError, "float64, not float32"),
        (np.ones((2, 64)), read_only(np.ones((2, 64))), ValueError, "read-only"),
        (np.ones((2, 1)), [[0], [0]], TypeError, "numpy array"),
    ],
)
def test_refused_block_leaves_the_stream_alone(make, block, out, error, message):
    x, eq, twin = noise(2, 100), make(2), make(2)
    eq.process(x), twin.process(x)
    with pytest.raises(error, match=message):
        eq.process(block, out)
    np.testing.assert_array_equal(eq.process(x), twin.process(x))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_nonfinite_samples_are_silence_counted_and_warned_of_once(make, dtype):
    clean = audio(dtype, 3, 1500)
    clean[1, [0, 700, 1499]] = 0
    dirty, eq, twin = clean.copy(), make(3), make(3)
    dirty[1, [0, 700, 1499]] = np.nan, np.inf, -np.inf
    with pytest.warns(RuntimeWarning, match="NaN or infinity") as warned:
        outputs = [eq.process(dirty), eq.process(dirty)]
    assert [warning.filename for warning in warned] == [__file__]
    assert eq.nonfinite_samples == 6
    np.testing.assert_array_equal(outputs, [twin.process(clean), twin.process(clean)])


def test_stream_recovers_from_overflowing_float64(bands):
    eq, x = pq.Equalizer([pq.Gain(60), *bands], RATE, 2), noise(2, 100)
    with pytest.warns(RuntimeWarning):
        y = eq.process(x * [[1e308], [1]])
    assert np.isfinite(y).all()
    assert_close(y[1], 1000 * by_scipy(bands, x[1]))
    assert_close(eq.process(x)[0], 1000 * by_scipy(bands, x[0]))


@pytest.mark.skipif(
    platform.machine().lower() not in ("x86_64", "amd64", "aarch64", "arm64"),
    reason="denormals are flushed on x86-64 and ARM64 only",
)
def test_silence_never_turns_denormal_and_the_callers_mode_is_kept(make):
    smallest = np.finfo(float).tiny
    y = np.abs(make().process(np.r_[1e-300, np.zeros(50_000)]))
    assert y[1] > smallest
    assert not np.any((y > 0) & (y < smallest))
    assert (smallest / np.full(1, 4.0) * 4)[0] == smallest


def test_reset_forgets_the_past(make, bands):
    x, eq = audio(np.int16, 500), make()
    first = eq.process(x)
    eq.reset()
    assert eq.clipped_samples == 0
    np.testing.assert_array_equal(eq.process(x), first)
    assert eq.bands == tuple(bands)
