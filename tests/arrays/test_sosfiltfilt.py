"""peakeq.sosfiltfilt stands in for SciPy's."""

import re

import numpy as np
import pytest
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import assert_close, noise

import peakeq as pq

scipy_sosfiltfilt = scipy.signal.sosfiltfilt
PADTYPES = ["odd", "even", "constant", None]
SOS = scipy.signal.butter(4, 0.2, output="sos")
FILTERS = [
    SOS,
    scipy.signal.butter(5, 0.1, "highpass", output="sos"),  # an odd order shortens the padding
    scipy.signal.cheby2(9, 50, [0.2, 0.5], "bandstop", output="sos"),
    np.array([[1, 2, 1, 1, 0, 0], [0, 1, 0, 1, -0.5, 0]]),
    np.array([0.5, 0.2, 0, 1, -0.3, 0]),
]


@pytest.fixture
def kernels_only(monkeypatch, every_instruction_set):
    monkeypatch.delattr(scipy.signal, "sosfiltfilt")


@pytest.mark.parametrize("padtype", PADTYPES)
@pytest.mark.parametrize(("rate", "edges"), [(8000, [300, 3400]), (96_000, [900, 1100])])
def test_order_14_elliptic_band_pass_on_every_axis(kernels_only, rate, edges, padtype):
    sos = scipy.signal.ellip(7, 0.5, 80, edges, "bandpass", fs=rate, output="sos")
    for axis in (0, 1, 2):
        x = np.moveaxis(noise(3, 5, 2500) + 0.5, -1, axis).copy()
        expected = scipy_sosfiltfilt(sos, x, axis, padtype)
        assert_close(pq.sosfiltfilt(sos, x, axis, padtype), expected, 1e-9)


@settings(max_examples=150)
@given(st.data())
def test_results_shapes_and_dtypes_are_scipys(kernels_only, data):
    shape = data.draw(st.lists(st.integers(1, 4), max_size=2))
    axis = data.draw(st.integers(0, len(shape)))
    frames = data.draw(st.sampled_from([1, 2, 9, 58, 1030]))
    shape.insert(axis, frames)
    axis -= data.draw(st.sampled_from([0, len(shape)]))
    dtype = data.draw(st.sampled_from(["f4", "f8", ">f8", "i2", "i8", "f2"]))
    x = (100 * noise(*shape)).astype(dtype, order=data.draw(st.sampled_from("CF")))
    x.flags.writeable = False
    padlen = data.draw(st.sampled_from([0, frames // 2, frames - 1] + [None] * (frames > 57)))
    arguments = data.draw(st.sampled_from(FILTERS)), x, axis, data.draw(st.sampled_from(PADTYPES))
    ours, theirs = pq.sosfiltfilt(*arguments, padlen), scipy_sosfiltfilt(*arguments, padlen)
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    np.testing.assert_allclose(ours, theirs, 0, 1e-9)


def test_float32_sections_give_float32(kernels_only):
    sos, x = SOS.astype(np.float32), noise(2, 300).astype(np.float32)
    y = pq.sosfiltfilt(sos, x)
    assert y.dtype == scipy_sosfiltfilt(sos, x).dtype == np.float32
    assert_close(y, scipy_sosfiltfilt(sos.astype(float), x), 3e-7)


def test_padding_that_wraps_round_is_scipys_but_is_not_silent(kernels_only):
    x = np.resize(np.array([30_000, -30_000, 100], np.int16), 100)
    with pytest.warns(RuntimeWarning, match=r"wraps round in int16.*astype\(float\)") as caught:
        y = pq.sosfiltfilt(SOS, x)
    assert caught[0].filename == __file__
    assert_close(y, scipy_sosfiltfilt(SOS, x))


@pytest.mark.parametrize(
    ("sos", "x"),
    [
        (SOS, np.r_[noise(40), np.nan, noise(40)]),
        (SOS, np.r_[np.inf, noise(40)]),
        (SOS, np.full(50, 1.7e308)),
        ([1.0, 0, 0, 1, -3, 1], noise(90)),
        ([1, 2, 1, 1, 0, 0], noise(90)),
        (SOS.astype(np.float32), noise(90)),
        (SOS, noise(90) * 1j),
        (SOS, noise(90).astype(np.longdouble)),
    ],
)
def test_unusual_input_gives_exactly_scipys_answer(sos, x):
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(
            pq.sosfiltfilt(sos, x), scipy_sosfiltfilt(sos, x), strict=True
        )


@pytest.mark.parametrize(
    "arguments",
    [
        (SOS[:, :5], noise(90)),
        (2 * SOS, noise(90)),
        (SOS[None], noise(90)),
        ([1.0, 0, 0, 1, -1, 0], noise(90)),
        (SOS, 1.0),
        (SOS, noise(15)),
        (FILTERS[1], noise(18)),
        (SOS, noise(0), -1, None),
        (SOS, noise(90), 1),
        (SOS, noise(90), -1, "reflect"),
        (SOS, noise(90), -1, "odd", 90),
        (SOS, noise(90), -1, "odd", 2.5),
    ],
)
def test_errors_are_scipys(arguments):
    try:
        scipy_sosfiltfilt(*arguments)
    except Exception as error:
        with pytest.raises(type(error), match=re.escape(str(error))):
            pq.sosfiltfilt(*arguments)
    else:
        pytest.fail("SciPy accepts this")
