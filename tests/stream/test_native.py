"""The audio side without Python."""

import copy
import ctypes
import gc
import os
import platform
import subprocess
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import hosts
import numpy as np
import pytest
from hosts import BANDS, CHANGES, call, host_for
from signals import RATE, by_scipy, noise, random_peaks

import peakeq as pq

ROUNDS = int(os.environ.get("PEAKEQ_SOAK_BLOCKS", "20000")) // 200


def samples(frames, channels=2):
    return noise(frames, channels).astype(np.float32)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = hosts.compiled("host", tmp_path_factory.mktemp("host"))
    return path or pytest.skip("this needs Linux and a C compiler")


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_a_native_thread_equals_process_while_the_gil_is_held(library, every_instruction_set, rate):
    holding_the_gil = ctypes.PyDLL(library)
    eq, twin = pq.Equalizer(BANDS, rate, 2), pq.Equalizer(BANDS, rate, 2, axis=0)
    x = samples(320)
    with eq.native() as native:
        for change in CHANGES:
            change(eq), change(twin)
            y = np.full_like(x, np.nan)
            host = host_for(native, x, y, 64)
            assert holding_the_gil.start_and_join(ctypes.byref(host)) == host.status == 0
            expected = np.concatenate([twin.process(block) for block in np.split(x, 5)])
            np.testing.assert_array_equal(y, expected)
            for index in [i for i, band in enumerate(eq.bands) if isinstance(band, pq.Dynamic)]:
                assert eq.dynamic_gain_db(index).tolist() == twin.dynamic_gain_db(index).tolist()


@pytest.mark.parametrize("channels", [1, 2, 5])
def test_frames_are_interleaved_and_may_be_filtered_in_place(channels):
    bands, x = [*random_peaks(3), pq.Gain(6, channels=[0])], samples(3000, channels)
    expected = by_scipy(bands, x.T.astype(np.float64)).T
    with pq.Equalizer(bands, RATE, channels).native() as native:
        assert call(native, x, x) == 0
    assert np.abs(x - expected).max() < 1e-6 * np.abs(expected).max()


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the counter wraps glibc")
@pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="a sanitizer has the allocator")
@pytest.mark.skipif("t" in getattr(sys, "abiflags", ""), reason="this Python must use mimalloc")
def test_the_audio_side_calls_no_allocator(tmp_path):
    counter = hosts.compiled("allocations", tmp_path) or pytest.skip("this needs a C compiler")
    environment = os.environ | {"LD_PRELOAD": counter, "PYTHONMALLOC": "malloc"}
    printed = subprocess.check_output([sys.executable, hosts.__file__], env=environment)
    *native, in_python = map(int, printed.split())
    assert native == [0] * len(CHANGES)
    assert in_python > 0


def test_several_control_threads_against_one_audio_thread(library):
    """`make threads` runs this under ThreadSanitizer."""
    eq, x, y = pq.Equalizer(BANDS, RATE, 2, glide_ms=2), samples(640), samples(640)

    def turn(rng):
        eq.update(int(rng.choice([0, 1, 3])), gain_db=rng.uniform(-6, 6))
        eq.update(2, link=rng.random() < 0.9, freq=rng.uniform(500, 9000))

    def switch(rng):
        eq.set_bands([*eq.bands[:4], *random_peaks(int(rng.integers(4)))])
        eq.bypass, eq.glide_ms = rng.random() < 0.1, rng.choice([0, 1, 5])

    def watch(rng):
        assert -9.001 <= eq.dynamic_gain_db(2).min() <= eq.nonfinite_samples == 0
        if rng.random() < 0.1:
            eq.reset()

    def repeat(action):
        rng = np.random.default_rng(0)
        for _ in range(ROUNDS):
            action(rng)
            time.sleep(1e-4)

    threads = ctypes.CDLL(library)
    with eq.native() as native, ThreadPoolExecutor(4) as pool:
        host = host_for(native, x, y, 32, loops=True)
        assert threads.start(ctypes.byref(host)) == 0
        running = [pool.submit(repeat, action) for action in (turn, turn, switch, watch)]
    assert threads.join(ctypes.byref(host)) == 0
    for each in running:
        each.result()
    assert host.status == 1
    assert host.played > 0
    assert np.abs(y).max() < 100
    eq.bypass = False
    eq.reset()
    np.testing.assert_allclose(eq.process(x.T), pq.apply(x.T, eq.bands, RATE), atol=1e-5)


def test_a_million_changes_without_audio_use_flat_memory():
    eq, sizes = pq.Equalizer(BANDS, RATE, 2), []
    eq.process(noise(2, 64))
    for _ in range(4):
        for i in range(250):
            for gain_db in range(1000):
                eq.update(0, gain_db=gain_db / 100)
            eq.set_bands([*eq.bands[:2], pq.HighPass(50, order=1 + i % 3)])
            if i % 7 == 0:
                eq.reset()
        gc.collect()
        sizes.append(sys.getallocatedblocks())
    assert sizes[-1] - sizes[0] < 200


def test_leaving_waits_for_the_call_that_is_under_way():
    eq, x = pq.Equalizer(random_peaks(100), RATE, 2), samples(200_000)
    y = np.full_like(x, np.nan)
    with ThreadPoolExecutor(1) as pool:
        with eq.native() as native:
            running = pool.submit(call, native, x, y)
            while np.isnan(y[0, 0]):
                time.sleep(0)
            second = call(native, x[:0], y[:0])
            overlapped = np.isnan(y[-1, -1])
        assert np.isfinite(y[-1, -1])
        assert running.result() == 0
    assert second == 2 or not overlapped


def test_a_lent_equalizer_refuses_what_would_play_or_copy_it():
    eq, x, y = pq.Equalizer([pq.Gain(20)], RATE), samples(9, 1), np.zeros((9, 1), np.float32)
    with eq.native() as native:
        for refused in (lambda: eq.process([1.0]), eq.native().__enter__, lambda: copy.copy(eq)):
            with pytest.raises(RuntimeError, match="native host"):
                refused()
        assert call(native, x[1:], x[:-1]) == 3
        assert hosts.FUNCTION(native.function)(native.state, None, y.ctypes.data, 9) == 3
        assert hosts.FUNCTION(native.function)(None, x.ctypes.data, y.ctypes.data, 9) == 3
    assert call(native, x, y) == 1
    assert not y.any()
    assert eq.process([1.0]).tolist() == [10]


def test_the_equalizer_outlives_the_block():
    eq, x = pq.Equalizer([pq.Gain(20)], RATE), np.ones((4, 1), np.float32)
    alive = weakref.ref(eq)
    with eq.native() as native:
        del eq
        gc.collect()
        assert call(native, x, x) == 0
        assert alive() is not None
    assert x.ravel().tolist() == [10] * 4


def test_nan_is_counted_at_once_and_warned_of_at_the_end():
    eq, x = pq.Equalizer([pq.Gain(0)], RATE), np.full((3, 1), np.nan, np.float32)
    native = eq.native().__enter__()
    call(native, x, x)
    assert (eq.nonfinite_samples, x.any()) == (3, False)
    with pytest.warns(RuntimeWarning, match="NaN"):
        native.__exit__()


def test_a_native_host_has_no_side_chain():
    duck = pq.Dynamic(pq.Gain(0), -40, -20, sidechain=True)
    with pytest.raises(ValueError, match="band 0 has sidechain=True"):
        pq.Equalizer([duck], RATE).native().__enter__()
    eq, x = pq.Equalizer([], RATE), np.ones((3000, 1), np.float32)
    with eq.native() as native:
        with pytest.warns(UserWarning, match="hears silence"):
            eq.set_bands([duck])
        call(native, x, x)
    np.testing.assert_allclose(x, 1, atol=1e-6)
