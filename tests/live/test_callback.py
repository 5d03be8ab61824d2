"""The native callback, called as PortAudio would call it. No device is needed."""

import ctypes
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from signals import RATE, assert_close, by_scipy, noise

import peakeq as pq
from peakeq._stream.live.callback import Callback, Queue

BANDS = [pq.Peak(1000, 6, 2), pq.HighPass(100)]
POINTER, LONG = ctypes.c_void_p, ctypes.c_ulong
SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int, POINTER, POINTER, LONG, POINTER, LONG, POINTER)
CONTINUE, ABORT, OUTPUT_UNDERFLOW, PRIMING = 0, 2, 4, 16  # from portaudio.h


def call(callback, frames, channels=2, heard=None, status=0, result=CONTINUE):
    out = np.full((frames, channels), np.nan, np.float32)
    address = None if heard is None else heard.ctypes.data
    function = SIGNATURE(callback.function)
    assert function(address, out.ctypes.data, frames, None, status, callback.state) == result
    return out


def whole(audio, loop=False):
    queue = Queue(audio, len(audio))
    queue.complete(loop)
    return queue


@given(st.integers(1, 300), st.lists(st.integers(1, 200), min_size=1, max_size=8), st.booleans())
def test_an_array_rings_out_or_repeats_in_blocks_of_any_size(length, sizes, loop):
    x, total = noise(length, 2).astype(np.float32), sum(sizes)
    with pq.Equalizer(BANDS, RATE, 2).native() as native:
        callback = Callback(native, whole(x, loop), 2, 50)
        y = np.concatenate([call(callback, size) for size in sizes])
    played = np.resize(x, (total, 2)) if loop else np.pad(x, [(0, total), (0, 0)])[:total]
    assert_close(y, by_scipy(BANDS, played.T).T, 1e-6)
    frames = total if loop else min(total, length)
    assert (callback.frames, callback.dropouts) == (frames, 0)
    assert callback.has_ended == (not loop and total >= length)
    assert np.array_equal(callback.recent(50), np.pad(y[:frames], [(50, 0), (0, 0)])[-50:])


def test_a_late_source_is_a_dropout_and_loses_no_frame():
    x = noise(25, 2).astype(np.float32)
    queue = Queue(np.empty((16, 2), np.float32))
    with pq.Equalizer([], RATE, 2).native() as native:
        callback = Callback(native, queue, 2, 25)
        assert queue.write(x) == 16
        assert np.array_equal(call(callback, 20), np.pad(x[:16], [(0, 4), (0, 0)]))
        assert (callback.dropouts, callback.has_ended) == (1, False)
        assert queue.write(x[16:]) == 9
        queue.complete()
        call(callback, 20)
    assert (callback.dropouts, callback.has_ended) == (1, True)
    assert np.array_equal(callback.recent(25), x)


def test_a_held_source_waits_and_is_no_dropout():
    x = noise(8, 2).astype(np.float32)
    with pq.Equalizer([], RATE, 2).native() as native:
        callback = Callback(native, Queue(x, 8), 2, 8)
        callback.hold(True)
        assert not call(callback, 8).any()
        callback.hold(False)
        assert np.array_equal(call(callback, 8), x)
    assert callback.dropouts == 0


def test_the_input_is_filtered_and_the_devices_misses_are_counted():
    x = noise(64, 1).astype(np.float32)
    with pq.Equalizer(BANDS, RATE).native() as native:
        callback = Callback(native, None, 1, 64, True)
        y = call(callback, 64, heard=x, status=PRIMING)
        assert callback.dropouts == 0
        call(callback, 64, heard=x, status=OUTPUT_UNDERFLOW)
        assert callback.dropouts == 1
    assert_close(y, by_scipy(BANDS, np.tile(x.T, (2, 1))).T, 1e-6)


@pytest.mark.parametrize("closes", ["callback", "equalizer"])
def test_a_call_after_the_end_is_silent(closes):
    with pq.Equalizer([], RATE).native() as native:
        callback = Callback(native, whole(np.ones((8, 1), np.float32), True), 1, 8, True)
        if closes == "callback":
            callback.close()
            assert not call(callback, 8, result=ABORT).any()
    assert not call(callback, 8, result=ABORT).any()


def test_a_writer_the_callback_and_a_reader_run_at_once():
    ramp = np.arange(1, 20_001, dtype=np.float32)[:, None]
    queue = Queue(np.empty((1000, 1), np.float32))
    with pq.Equalizer([], RATE).native() as native:
        callback, blocks = Callback(native, queue, 1, 40), []

        def play():
            while not callback.has_ended:
                blocks.append(call(callback, 33, 1))

        thread = threading.Thread(target=play, daemon=True)
        thread.start()
        rest, seen = ramp, []
        while len(rest) and thread.is_alive():
            rest = rest[queue.write(rest) :]
            seen.append(callback.recent(40)[:, 0])
        queue.complete()
        thread.join(60)
    played = np.concatenate(blocks)
    assert np.array_equal(played[played > 0], ramp[:, 0])
    seen = np.array(seen)
    assert np.array_equal(seen, np.maximum(seen[:, -1:] + np.arange(-39, 1), 0))
