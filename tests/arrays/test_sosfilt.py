"""peakeq.sosfilt stands in for SciPy's."""

import itertools
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import RATE, assert_close, noise, random_peaks

import peakeq as pq

scipy_sosfilt = scipy.signal.sosfilt
SOS = scipy.signal.butter(4, 0.2, output="sos")


@pytest.fixture
def kernels_only(monkeypatch, every_instruction_set):
    monkeypatch.delattr(scipy.signal, "sosfilt")


@settings(max_examples=150)
@given(st.data())
def test_results_shapes_dtypes_and_state_are_scipys(kernels_only, data):
    shape = data.draw(st.lists(st.integers(1, 4), max_size=2))
    axis = data.draw(st.integers(0, len(shape)))
    shape.insert(axis, data.draw(st.sampled_from([1, 2, 7, 33, 1030])))
    axis -= data.draw(st.sampled_from([0, len(shape)]))
    sos = pq.Equalizer(random_peaks(data.draw(st.integers(1, 40))), RATE).sos()
    x = (100 * noise(*shape)).astype(
        data.draw(st.sampled_from(["f4", "f8", ">f8", "i2", "i8", "f2"]))
    )
    y = pq.sosfilt(sos, x, axis)
    assert y.dtype == np.float64
    assert_close(y, scipy_sosfilt(sos, x, axis))

    shape[axis] = 2
    zi = noise(len(sos), *shape, seed=1)
    for ours, theirs in zip(
        pq.sosfilt(sos, x, axis, zi), scipy_sosfilt(sos, x, axis, zi), strict=True
    ):
        assert ours.dtype == theirs.dtype
        assert_close(ours, theirs)
    np.testing.assert_array_equal(zi, noise(len(sos), *shape, seed=1))


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_memory_layout_is_scipys(kernels_only, order, axis):
    for x in noise(3, 4, 5).transpose(order), noise(3, 4, 5)[::-1, :, ::2].transpose(order):
        zi = noise(len(SOS), *x.shape[:axis], 2, *x.shape[axis + 1 :])
        ours, theirs = (
            (f(SOS, x, axis), *f(SOS, x, axis, zi)) for f in (pq.sosfilt, scipy_sosfilt)
        )
        assert [array.strides for array in ours] == [array.strides for array in theirs]
    x = noise(50, 3).T
    assert pq.sosfilt(SOS, x).strides == scipy_sosfilt(SOS, x).strides


@pytest.mark.parametrize("name", ["sosfilt", "sosfiltfilt"])
def test_masked_samples_are_filtered_as_by_scipy_but_not_in_silence(name):
    x = np.ma.masked_array(noise(90), np.arange(90) % 30 == 0)
    with pytest.warns(UserWarning, match=r"3 masked .* x.filled\(0\)") as caught:
        y = getattr(pq, name)(SOS, x)
    assert caught[0].filename == __file__
    assert_close(y, getattr(scipy.signal, name)(SOS, x.data))


@pytest.mark.parametrize(
    "sos",
    [
        scipy.signal.butter(8, 0.0005, "high", output="sos"),
        scipy.signal.butter(6, 0.999, output="sos"),
        scipy.signal.butter(24, 0.05, output="sos"),
        scipy.signal.ellip(7, 0.1, 80, [0.01, 0.012], "band", output="sos"),
    ],
)
def test_hard_filters_keep_their_digits_with_and_without_zi(kernels_only, sos):
    x, zi = noise(2, 10_000) + 1000, np.zeros((len(sos), 2, 2))
    exact = scipy_sosfilt(sos.astype(np.longdouble), x)
    assert_close(pq.sosfilt(sos, x), exact, 1e-10)
    assert_close(pq.sosfilt(sos, x, zi=zi)[0], exact, 1e-10)


def test_float32_sections_give_float32(kernels_only):
    sos, x, zi = (array.astype(np.float32) for array in (SOS, noise(300), noise(2, 2)))
    exact = scipy_sosfilt(sos.astype(float), x, zi=zi)
    for ours, theirs in zip(pq.sosfilt(sos, x, zi=zi), exact, strict=True):
        assert ours.dtype == np.float32
        assert_close(ours, theirs, 1e-7)


@pytest.mark.parametrize(
    ("sos", "x", "zi"),
    [
        (SOS, np.r_[noise(20), np.nan, noise(20)], None),
        (SOS, np.r_[noise(20), np.inf], None),
        (SOS, np.full(50, 1.7e308), None),
        (SOS, noise(20), np.full((2, 2), np.nan)),
        (SOS * [np.nan, 1, 1, 1, 1, 1], noise(20), None),
        ([1, 0, 0, 1, -3, 1], noise(2000), None),
        ([1, 0, 0, 1, -1, 0], noise(20), None),
        (SOS, noise(20) * 1j, None),
        (SOS, noise(20).astype(np.longdouble), None),
    ],
)
def test_unusual_input_gives_exactly_scipys_answer(every_instruction_set, sos, x, zi):
    np.testing.assert_equal(pq.sosfilt(sos, x, zi=zi), scipy_sosfilt(sos, x, zi=zi))


@pytest.mark.parametrize(
    "arguments",
    [
        (SOS[:, :5], noise(9)),
        (2 * SOS, noise(9)),
        (SOS[None], noise(9)),
        (SOS, 1.0),
        (SOS, noise(9), 1),
        (SOS, noise(9), 0.5),
        (SOS, noise(9), -1, noise(2, 3)),
        (SOS, np.array(["a"])),
        (SOS.astype(int), np.ones(3, int)),
    ],
)
def test_errors_are_scipys(arguments):
    try:
        scipy_sosfilt(*arguments)
    except Exception as error:
        with pytest.raises(type(error), match=re.escape(str(error))):
            pq.sosfilt(*arguments)
    else:
        pytest.fail("SciPy accepts this")


def test_scipys_own_tests_pass_on_it(tmp_path):
    suite = Path(find_spec("scipy.signal").origin).parent / "tests" / "test_signaltools.py"
    if not suite.exists():
        pytest.skip("this SciPy was installed without its tests")
    (tmp_path / "stand_in.py").write_text(
        "import peakeq\n"
        "from peakeq._arrays import sosfilt as _sosfilt\n"
        "served, on_kernels = [], _sosfilt._on_kernels\n"
        "def counting(*arguments):\n"
        "    result = on_kernels(*arguments)\n"
        "    served.append(result is not None)\n"
        "    return result\n"
        "_sosfilt._on_kernels = counting\n"
        "def pytest_runtest_setup(item):\n"
        "    item.module.sosfilt = peakeq.sosfilt\n"
        "def pytest_unconfigure():\n"
        "    print('served by the kernels:', sum(served))\n"
    )
    path = os.pathsep.join([str(tmp_path), *filter(None, [os.environ.get("PYTHONPATH")])])
    options = ["-q", "-p", "stand_in", "-p", "no:cacheprovider", "-c", os.devnull]
    run = subprocess.run(
        [sys.executable, "-m", "pytest", *options, f"{suite}::TestSOSFilt"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout
    assert int(run.stdout.rsplit("served by the kernels:")[-1]) > 20
