"""What other libraries hand over as audio: typed buffers, masked arrays and tensors."""

import array
import ctypes

import numpy as np
import pytest
from signals import assert_close, by_scipy, noise

import peakeq as pq

BANDS = [pq.HighPass(90), pq.Peak(900, -6, 1)]
RATE = 22_050


class Foreign:
    """Has samples of a type, but no `dtype`."""

    def __init__(self, samples):
        self.samples, self.__array_interface__ = samples, samples.__array_interface__


@pytest.fixture(params=["apply", "zero phase", "process"])
def run(request):
    def run(audio, channels=1):
        if request.param == "process":
            return pq.Equalizer(BANDS, RATE, channels).process(audio)
        return pq.apply(audio, BANDS, RATE, zero_phase=request.param == "zero phase")

    return run


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="needs torch, which is heavy")


@pytest.mark.parametrize("code", "bhilqfd")
@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: array.array(x.dtype.char, x.tobytes()),
        lambda x: memoryview(x.tobytes()).cast(x.dtype.char),
        lambda x: (np.ctypeslib.as_ctypes_type(x.dtype) * len(x))(*x),
        Foreign,
    ],
    ids=["array", "memoryview", "ctypes", "interface"],
)
def test_a_typed_buffer_is_an_array_of_its_type(run, wrap, code):
    x = (100 * noise(300)).astype(code)
    np.testing.assert_array_equal(run(wrap(x)), run(x), strict=True)


def test_pydubs_samples_survive_the_round_trip_through_bytes():
    x = (9000 * noise(400, 3)).astype(np.int16)
    samples = array.array("h", x.tobytes())
    y = pq.apply(np.reshape(samples, (-1, 3)), BANDS, RATE, axis=0)
    back = np.reshape(array.array("h", y.tobytes()), (-1, 3))
    np.testing.assert_allclose(back, by_scipy(BANDS, x.T, RATE).T, 0, 0.501)


def test_a_buffer_keeps_its_dimensions_and_byte_order(run):
    x = (9000 * noise(3, 100)).astype(np.int16)
    swapped = (ctypes.c_int16.__ctype_be__ * 100 * 3).from_buffer(x.astype(">i2"))
    np.testing.assert_array_equal(run(swapped, 3), run(x, 3), strict=True)


@pytest.mark.parametrize(
    ("audio", "message"),
    [
        (b"\0\1\2\3", r"np.frombuffer\(data, np.int16\)"),
        (bytearray(4), r"np.frombuffer\(data, np.int16\)"),
        (array.array("H", [1, 2]), "uint16: subtract its offset"),
    ],
)
def test_bytes_and_unsigned_buffers_are_refused_with_the_cure(run, audio, message):
    with pytest.raises(TypeError, match=message):
        run(audio)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int16, np.int64])
def test_masked_samples_are_refused_and_an_idle_mask_is_not(run, dtype):
    x = np.ma.masked_array((100 * noise(3, 100)).astype(dtype), False)
    np.testing.assert_array_equal(run(x, 3), run(x.data, 3), strict=True)
    x[1, 5:7] = np.ma.masked
    for audio in x, list(x):
        with pytest.raises(ValueError, match=r"2 masked sample.*\.filled\(0\)"):
            run(audio, 3)


def test_a_refused_block_leaves_the_stream_as_it_was():
    x, eq = noise(200), pq.Equalizer(BANDS, RATE)
    first = eq.process(x[:100])
    with pytest.raises(ValueError, match="masked"):
        eq.process(np.ma.masked_less(x[100:], 0))
    assert_close(np.r_[first, eq.process(x[100:])], by_scipy(BANDS, x, RATE))


@pytest.mark.parametrize("dtype", ["float32", "float64", "int16", "float16"])
def test_a_tensor_is_an_array_of_its_type(run, torch, dtype):
    x = (100 * noise(100, 3)).astype(dtype)
    np.testing.assert_array_equal(run(torch.from_numpy(x).T, 3), run(x.T, 3), strict=True)


@pytest.mark.parametrize(
    ("spoil", "cure"),
    [
        (lambda t: t.bfloat16(), ".float()"),
        (lambda t: t.requires_grad_(), ".detach()"),
        (lambda t: t.requires_grad_().bfloat16(), ".detach().float()"),
        (lambda t: t.to_sparse(), ".to_dense()"),
    ],
)
def test_a_tensor_that_numpy_cannot_read_is_refused_with_a_cure_that_works(run, torch, spoil, cure):
    x = np.round(100 * noise(3, 100)).astype(np.float32)
    tensor = spoil(torch.from_numpy(x))
    for audio in tensor, list(tensor):
        with pytest.raises(TypeError) as caught:
            run(audio, 3)
        assert str(caught.value).split("pass ")[1].split(". ")[0] == f"tensor{cure}"
    for method in cure.strip(".()").split("()."):
        tensor = getattr(tensor, method)()
    np.testing.assert_array_equal(run(tensor, 3), run(x, 3), strict=True)


def test_process_writes_into_a_typed_buffer():
    x = (9000 * noise(300)).astype(np.int16)
    samples = array.array("h", x.tobytes())
    assert pq.Equalizer(BANDS, RATE).process(samples, out=samples) is samples
    np.testing.assert_allclose(samples, by_scipy(BANDS, x, RATE), 0, 0.501)


@pytest.mark.parametrize("automation", [None, {1: {"gain_db": np.zeros(99)}}])
def test_no_path_of_process_lets_a_masked_array_through(automation):
    x, eq = noise(99), pq.Equalizer(BANDS, RATE)
    masked = np.ma.masked_less(x, 0)
    with pytest.raises(ValueError, match=r"block has \d+ masked"):
        eq.process(masked, automation=automation)
    with pytest.raises(ValueError, match="out has masked"):
        eq.process(x, masked, automation)


@pytest.mark.parametrize("shape", [(1, 5), (2, 3000), (3, 700)])
@pytest.mark.parametrize("order", "CF")
def test_result_beyond_float32_is_reported(every_instruction_set, shape, order):
    x = np.ones(shape, np.float32, order)
    x[-1, shape[1] // 2], x[0, 0] = -2e38, 1e38
    bands = [pq.Gain(20 * np.log10(2))]
    for options in {}, {"workers": 2}, {"zero_phase": True}:
        with pytest.raises(ValueError, match="overflows float32"):
            pq.apply(x, bands, 48_000, **options)
    eq = pq.Equalizer(bands, 48_000, len(x))
    with pytest.warns(RuntimeWarning, match="overflows"):
        y = eq.process(x)
    assert eq.nonfinite_samples == 1
    assert y[-1, shape[1] // 2] == 0
    assert y[0, 0] == pytest.approx(2e38)
