"""Changes from other threads while audio runs."""

import copy
import gc
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from signals import RATE, assert_close, by_scipy, noise, random_peaks

import peakeq as pq
from peakeq._engine import designs

BELL = pq.Shaping.bell(2000, 6000)
BLOCKS = int(os.environ.get("PEAKEQ_SOAK_BLOCKS", "20000"))


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(2e-5)
    yield
    sys.setswitchinterval(interval)


def test_long_run_with_a_second_thread_is_finite_and_does_not_grow(eager_switching):
    bands = [pq.Peak(900, 0, 1), pq.FlatTop(3000, 0, 1), pq.Bode(BELL)]
    eq, block, done = pq.Equalizer(bands, RATE, 2), noise(2, 64), threading.Event()
    lane = {2: {"gain_db": np.linspace(-3, 3, 64)}}

    def turn_knobs():
        rng, turns = np.random.default_rng(0), 0
        while not done.is_set():
            turns += 1
            eq.update(turns % 3, gain_db=rng.uniform(-12, 12))
            eq.update(turns % 2, freq=20 * 1000 ** rng.random(), q=rng.uniform(0.3, 20))
            if turns % 20 == 0:
                eq.set_bands([*eq.bands[:3], *[pq.HighPass(50)] * (turns % 3)])
        return turns

    sizes = []
    with ThreadPoolExecutor(1) as pool:
        turning = pool.submit(turn_knobs)
        try:
            for _ in range(4):
                for i in range(BLOCKS // 4):
                    y = eq.process(block, automation=None if i % 50 else lane)
                    assert np.abs(y).max() < 1e4
                gc.collect()
                sizes.append(sys.getallocatedblocks())
        finally:
            done.set()
        assert turning.result() > 20
    assert sizes[-1] - sizes[0] < 500
    eq.reset()
    assert_close(eq.process(block), by_scipy(eq.bands, block))


def test_no_update_is_lost_under_automation(eager_switching):
    eq = pq.Equalizer([pq.Peak(900, 0, 1)], RATE)

    def turn_knob():
        for freq in range(900, 2400):
            eq.update(0, freq=freq)
            assert eq.bands[0].freq == freq

    with ThreadPoolExecutor(1) as pool:
        turning = pool.submit(turn_knob)
        while not turning.done():
            eq.process(noise(8), automation={0: {"gain_db": noise(8)}})
        turning.result()
    assert eq.bands[0].freq == 2399


def test_audio_does_not_wait_for_a_design(monkeypatch):
    eq, designing, finish = pq.Equalizer([pq.Gain(20)], RATE), threading.Event(), threading.Event()
    design = designs.design

    def slow_design(*arguments):
        designing.set()
        assert finish.wait(30)
        return design(*arguments)

    monkeypatch.setattr(designs, "design", slow_design)
    with ThreadPoolExecutor(1) as pool:
        updating = pool.submit(eq.update, 0, gain_db=0, channels=[0])
        assert designing.wait(30)
        assert eq.process([1.0]).tolist() == [10]
        finish.set()
        updating.result()
    assert eq.process(np.ones(1000))[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    "intruder", [lambda eq: eq.process(np.zeros(0)), lambda eq: eq.process([]), copy.deepcopy]
)
def test_a_second_call_is_refused_and_harms_nothing(intruder):
    """The long call can only be interrupted because it has let go of the GIL."""
    bands, x = random_peaks(200), noise(200_000)
    eq, twin = pq.Equalizer(bands, RATE), pq.Equalizer(bands, RATE)
    twin.process(x)
    with ThreadPoolExecutor(1) as pool:
        for _ in range(50):
            eq.reset()
            eq.process([])
            running = pool.submit(eq.process, x)
            while not (eq._stream.busy or running.done()):
                pass
            try:
                intruder(eq)
            except RuntimeError as error:
                message = str(error)
                break
            finally:
                running.result()
        else:
            pytest.fail("the calls never overlapped")
    assert "process is" in message
    np.testing.assert_array_equal(eq.process(x[:99]), twin.process(x[:99]))


def on_another_thread(action, *arguments, **changes):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(action, *arguments, **changes).result()


DUCK = pq.Dynamic(pq.Gain(0), -40, -20, sidechain=True)


@pytest.mark.parametrize(
    "remove",
    [
        lambda eq: eq.set_bands([]),
        lambda eq: eq.update(0, enabled=False),
        lambda eq: eq.update(0, sidechain=False, threshold_db=20),
    ],
)
def test_a_side_chain_that_another_thread_made_spare_is_ignored(remove):
    eq, own, x = pq.Equalizer([DUCK], RATE), pq.Equalizer([DUCK], RATE), noise(2000)
    on_another_thread(remove, eq)
    with pytest.warns(UserWarning, match="another thread removed"):
        eq.process(x, sidechain=x)
    assert_close(eq.process(x, sidechain=x), x)
    remove(own)
    with pytest.raises(ValueError, match="no band listens"):
        own.process(x, sidechain=x)


def test_a_side_chain_that_another_thread_made_wanted_is_silence():
    eq, x = pq.Equalizer([], RATE), noise(2000)
    on_another_thread(eq.set_bands, [DUCK])
    eq.update(0, range_db=-30)
    with pytest.warns(UserWarning, match="another thread added"):
        eq.process(x)
    assert_close(eq.process(x), x)


@pytest.mark.parametrize("other", [[], [pq.HighPass(20)], [pq.Bode(BELL)]], ids=str)
def test_automation_that_another_thread_made_unfit_is_left_out(other):
    eq, x = pq.Equalizer([pq.Gain(0), pq.Gain(0)], RATE, glide_ms=0), noise(100)
    automation = {0: {"gain_db": 20}, 1: {"gain_db": 30}}
    on_another_thread(eq.set_bands, [pq.Gain(0), *other])
    with pytest.warns(UserWarning, match="automation of band 1 is ignored"):
        y = eq.process(x, automation=automation)
    assert_close(y, by_scipy([pq.Gain(20), *other], x))
    eq.process(x, automation=automation)
    with pytest.raises(ValueError, match="each of 100 frames"):
        eq.process(x, automation={0: {"gain_db": np.ones(3)}})


def test_a_change_during_an_automated_block_is_kept_and_so_is_the_landing():
    eq = pq.Equalizer([pq.Peak(900, 0, 1)], RATE)

    class Values:
        def __array__(self, dtype=None, copy=None):
            on_another_thread(eq.set_bands, [pq.Gain(1), pq.Peak(900, 0, 4)])
            return np.linspace(0, 6, 50)

    eq.process(noise(50), automation={0: {"gain_db": Values()}})
    assert eq.bands == (pq.Gain(1), pq.Peak(900, 6, 4))
    assert_close(eq.process(noise(9000))[6000:], by_scipy(eq.bands, noise(9000))[6000:])
