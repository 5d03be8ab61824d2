"""How much audio a JACK server gets at 64 frames, beside a busy thread and a stream of changes.

Each callback is measured by this file as a program, since PortAudio looks for its server once.
"""

import contextlib
import itertools
import json
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from work import RATE, peaks

import peakeq as pq

sys.path.append(str(Path(__file__).parents[1] / "tests" / "live"))
from jack import Server

BLOCK_FRAMES = 64
FLOOR = 0.999


@contextlib.contextmanager
def python_callback(eq, source):
    """What `Live` does, as a program would do it with sounddevice alone."""
    import sounddevice

    counts = SimpleNamespace(frames=0, dropouts=0)

    def callback(out, frames, times, status):
        start = counts.frames % len(source)
        eq.process(source[start : start + frames], out=out)
        counts.frames += frames
        counts.dropouts += bool(status)

    with sounddevice.OutputStream(RATE, BLOCK_FRAMES, None, 2, "float32", callback=callback):
        yield counts


def native_callback(eq, source):
    return pq.Live(eq, source, loop=True, block_frames=BLOCK_FRAMES)


def measure(callback, seconds):
    eq, stop, changes = pq.Equalizer(peaks(10), RATE, 2, axis=0), threading.Event(), 0
    source = np.random.default_rng(0).uniform(-0.1, 0.1, (RATE, 2)).astype(np.float32)

    def stay_busy():
        while not stop.is_set():
            sum(range(100))

    with callback(eq, source) as stream:
        busy = threading.Thread(target=stay_busy)
        busy.start()
        start, frames, dropouts = time.perf_counter(), stream.frames, stream.dropouts
        for changes in itertools.count(1):
            if changes % 10:
                eq.update(changes % 9, gain_db=changes % 13 - 6)  # a glide
            else:
                eq.set_bands(peaks(9 + changes // 10 % 2))  # a crossfade
            time.sleep(0.001)
            played, elapsed = stream.frames - frames, time.perf_counter() - start
            if elapsed >= seconds:
                break
        dropouts = stream.dropouts - dropouts
        stop.set()
        busy.join()
    return played / (elapsed * RATE), dropouts, changes


def test_delivery(report, tmp_path):
    for name, callback, seconds in ("Live", "native", 30), ("Python", "python", 10):
        with Server(tmp_path, RATE, BLOCK_FRAMES, realtime=True) as server:
            share, dropouts, changes = json.loads(server.python(__file__, callback, seconds)[0])
        is_ours = callback == "native"
        report(
            "Audio delivered to JACK at 64 frames, beside a busy Python thread",
            callback=name,
            seconds=seconds,
            changes=changes,
            delivered=f"{share:.2%}",
            dropouts=dropouts,
            floor=f"{FLOOR:.1%}" if is_ours else "",
            met=("floor" if share >= FLOOR else "MISSED") if is_ours else "",
        )


if __name__ == "__main__":
    chosen = {"native": native_callback, "python": python_callback}[sys.argv[1]]
    print(json.dumps(measure(chosen, float(sys.argv[2]))))
