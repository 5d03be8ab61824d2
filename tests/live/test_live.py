"""`Live` on a real JACK server. PortAudio looks for devices once, so each test has a process."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from jack import PATIENCE, from_first_sound
from signals import RATE, assert_close, noise

import peakeq as pq

BANDS = [
    pq.Peak(1000, 6, 2),
    pq.LowShelf(200, -4, channels=[1]),
    pq.Dynamic(pq.Peak(3000, 0, 1), threshold_db=-30, range_db=-6),
]
START = f"""
import ctypes, sys, time
import numpy as np
import peakeq as pq
from peakeq import *
BANDS = {BANDS!r}
"""


def assert_heard(heard, expected):
    heard, expected = from_first_sound(heard), from_first_sound(expected)
    assert_close(heard[:, : expected.shape[1]], expected, 1e-6)


@pytest.mark.parametrize("server", [44_100], indirect=True)
def test_an_array_is_heard_as_apply_gives_it(server):
    x = (noise(2, 12_345) * 20_000).astype(np.int16)
    np.save(server.folder / "x.npy", x)
    heard = server.recorder()
    script = """
eq = pq.Equalizer(BANDS, 44_100, 2)
with pq.Live(eq, np.load("x.npy"), device="recorder", block_frames=1000) as live:
    assert live.wait()
np.save("recent.npy", live.recent(1000))
print(live.frames)
eq.process(np.zeros((2, 8)))
"""
    assert server.python("-c", START + script)[0] == f"{x.shape[1]}\n"
    expected = pq.apply(x / 32768, BANDS, 44_100)
    assert_heard(heard(), expected)
    assert_close(np.load(server.folder / "recent.npy"), expected.T[-1000:], 1e-6)


def test_the_input_is_heard_as_apply_gives_it_while_the_gil_is_held(server):
    x = (0.5 * noise(2, 10_000)).astype(np.float32)
    feed, heard = server.feeder(), server.recorder()
    script = """
with pq.Live(pq.Equalizer(BANDS, 48_000, 2, axis=0), device=("feeder", "recorder")) as live:
    while live.frames < 2048:
        assert not live.wait(0.01)
    print(flush=True)
    ctypes.PyDLL(None).getchar()  # which keeps the GIL until the test has heard all
"""
    process = server.start([sys.executable, "-c", START + script], stdin=subprocess.PIPE)
    assert process.stdout.readline(), process.stderr.read()
    feed(x)
    assert_heard(heard(), pq.apply(x, BANDS, RATE))
    process.communicate("\n", PATIENCE)
    assert process.returncode == 0


def test_what_the_device_lacks_is_an_error_that_lists_the_devices(server):
    server.recorder()
    script = """
for rate, channels, device in [
    (44_100, 2, None), (48_000, 3, None), (48_000, 2, "usb"), (48_000, 2, 9),
    (48_000, 2, "recorder"), (48_000, 2, "jack"),
]:
    eq = pq.Equalizer([], rate, channels)
    try:
        with pq.Live(eq, device=device):
            print("it played")
    except ValueError as error:
        print(error)
    eq.process(np.zeros((channels, 8)))
"""
    causes = [
        "the output device 'system' cannot run at the audio's 44100 Hz: resample",
        "the output device 'system' has 2 channel(s), and the audio has 3",
        "no output device matches 'usb'",
        "no output device matches 9",
        "no input device matches 'recorder'",
        "more than one output device matches 'jack'",
    ]
    lines = server.python("-c", START + script)[0].splitlines()
    for line, cause in zip(lines, causes, strict=True):
        assert line.startswith(cause)
        assert line.endswith("(2 in, 2 out, 48000 Hz), 1 'recorder' (0 in, 2 out, 48000 Hz)")


@pytest.mark.parametrize("number", ["SIGTERM", "SIGSTOP"])
def test_a_server_that_ends_or_freezes_is_an_error_and_no_hang(server, number):
    script = """
lives = [pq.Live(pq.Equalizer([], 48_000)).__enter__() for _ in range(3)]
for live in lives:
    live._connection._patience = 0.5  # to keep the test short
print(flush=True)
input()

def count(live):
    while live.frames >= 0:
        time.sleep(0.01)

for live, way in zip(lives, [pq.Live.wait, count, lambda live: live.__exit__(None)]):
    try:
        way(live)
    except OSError as error:
        print(error)
    live.__exit__(None)
    live._eq.process(np.zeros(8))
"""
    process = server.start([sys.executable, "-c", START + script], stdin=subprocess.PIPE)
    assert process.stdout.readline(), process.stderr.read()
    server.process.send_signal(getattr(signal, number))
    os.waitid(os.P_PID, server.process.pid, os.WEXITED | os.WSTOPPED | os.WNOWAIT)
    printed, errors = process.communicate("\n", PATIENCE)
    assert process.returncode == 0, errors
    lost = "the device 'system' has stopped: it was unplugged, or its server has gone"
    assert printed.splitlines() == [lost] * 3


@pytest.mark.parametrize(
    ("failure", "cure"),
    [(ImportError, "pip install sounddevice"), (OSError, "apt install libportaudio2")],
)
def test_a_missing_library_is_named(monkeypatch, tmp_path, failure, cure):
    (tmp_path / "sounddevice.py").write_text(f"raise {failure.__name__}('not found')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    with pytest.raises(ImportError, match=cure), pq.Live(pq.Equalizer([], RATE)):
        pass


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"source": np.zeros((100, 2))}, ValueError, "source: .* has 100 channel.*axis=0"),
        ({"source": "song.flac"}, TypeError, "not a path"),
        ({"source": np.zeros((2, 9), np.uint8)}, TypeError, "source must hold signed"),
        ({"loop": True}, ValueError, "needs a source"),
        ({"source": np.zeros((2, 0)), "loop": True}, ValueError, "needs a source"),
        ({"block_frames": 0}, ValueError, "block_frames"),
        ({"device": 1.5}, TypeError, "device must be"),
        ({"device": (0, 1, 2)}, TypeError, "device must be"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, error, cause):
    with pytest.raises(error, match=cause):
        pq.Live(pq.Equalizer([], RATE, 2), **arguments)


def test_a_side_chain_is_refused_with_the_reason():
    eq = pq.Equalizer([pq.Dynamic(pq.Gain(0), threshold_db=-30, range_db=-6, sidechain=True)], RATE)
    with pytest.raises(ValueError, match=r"band 0 has sidechain=True.*no way to pass"), pq.Live(eq):
        pass


def test_waiting_outside_a_with_block_is_an_error():
    with pytest.raises(RuntimeError, match=r"with pq\.Live"):
        pq.Live(pq.Equalizer([], RATE), np.zeros(8)).wait()
