"""`peakeq play` as a process on a real JACK server, and its reading of files."""

import os
import select
import signal
import sys
import time
import tracemalloc

import numpy as np
import pytest
import soundfile
from jack import PATIENCE, from_first_sound, wait_until
from signals import RATE, assert_close, by_scipy, click_db, db, noise, tone
from test_callback import call

import peakeq as pq
from peakeq._cli import main
from peakeq._cli.play.recording import Recording
from peakeq._stream.live.callback import Callback

PLAY = ["-m", "peakeq", "play"]


class Terminal:
    """`peakeq play` on a pseudo-terminal."""

    def __init__(self, server, *arguments):
        self._termios = pytest.importorskip("termios")
        self._ours, self._theirs = os.openpty()
        self.found, self._unread = self.settings(), ""
        ends = dict.fromkeys(["stdin", "stdout", "stderr"], self._theirs)
        self.process = server.start([sys.executable, *PLAY, *arguments], **ends)

    def __enter__(self):
        return self

    def __exit__(self, *details):
        os.close(self._ours)
        os.close(self._theirs)

    def settings(self):
        return self._termios.tcgetattr(self._theirs)

    def type(self, keys):
        os.write(self._ours, keys.encode())

    def expect(self, text):
        def is_shown():
            while select.select([self._ours], [], [], 0)[0]:
                self._unread += os.read(self._ours, 4096).decode()
            assert text in self._unread or not had_ended, self._unread
            return text in self._unread

        had_ended = self.process.poll() is not None
        wait_until(is_shown)
        self._unread = self._unread.partition(text)[2]


@pytest.mark.parametrize("server", [22_050], indirect=True)
def test_a_mono_file_plays_to_its_end_on_both_sides_with_no_terminal(server):
    x = 0.9 * noise(1, 5000)
    soundfile.write(server.folder / "in.wav", x.T, server.rate, "FLOAT")
    heard = server.recorder()
    printed, errors = server.python(*PLAY, "in.wav", "--band", "peak:1k,9,1", "--device", "rec")
    expected = from_first_sound(by_scipy([pq.Peak(1000, 9, 1)], np.tile(x, (2, 1)), server.rate))
    assert_close(from_first_sound(heard())[:, :5000], expected, 1e-6)
    assert printed == ""
    assert errors.startswith("peakeq: playing in.wav\n")
    assert f"the output reached {db(expected).max():+.1f} dB" in errors


def test_a_saved_preset_and_the_bypass_key_are_heard_without_a_click(server):
    soundfile.write(
        server.folder / "in.wav", np.tile(0.5 * tone(300, 4800), (2, 1)).T, RATE, "FLOAT"
    )
    preset = server.folder / "eq.txt"
    preset.write_text("Filter: ON PK Fc 300 Hz Gain -6 dB Q 1\n")
    heard = server.recorder()

    def hear(gain_db):
        def is_there():
            y = heard()
            level_db = db(np.abs(y[:, -1600:]).max() / 0.5 + 1e-9)
            return (
                y.any() and from_first_sound(y).shape[1] > 9000 and abs(level_db - gain_db) < 0.01
            )

        wait_until(is_there)

    with Terminal(server, "in.wav", "--preset", "eq.txt", "--loop", "--device", "rec") as terminal:
        terminal.expect("0:00 / 0:00  [############   ] -12.0 dB  EQ on")
        hear(-6)
        preset.write_text("Filter: ON PK Fc 300 Hz Gain 3 dB Q 1\n")
        hear(3)
        preset.write_text("Filter: ON PK Fc 300 Hz Gain")
        terminal.expect("the sound stays as it was")
        hear(3)
        terminal.type("b")
        terminal.expect("BYPASS")
        hear(0)
        y = from_first_sound(heard())
        assert terminal.settings() != terminal.found
        terminal.type("q")
        assert terminal.process.wait(PATIENCE) == 0
        assert terminal.settings() == terminal.found
    assert click_db(2 * y) < -85


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "server"])
def test_the_terminal_is_left_as_it_was_found(server, ending):
    with Terminal(server, "--band", "highpass:80") as terminal:
        terminal.expect("playing the input; b or space: bypass, q: quit")
        terminal.expect("-inf dB")
        assert terminal.settings() != terminal.found
        if ending == "server":
            server.stop()
        else:
            terminal.process.send_signal(getattr(signal, ending))
        status, message = {
            "SIGINT": (-signal.SIGINT, "interrupted"),
            "SIGTERM": (128 + signal.SIGTERM, "stopped by SIGTERM"),
            "server": (1, "error: the device 'system' has stopped"),
        }[ending]
        assert terminal.process.wait(PATIENCE) == status
        terminal.expect(f"peakeq: {message}")
        assert terminal.settings() == terminal.found


def played(recording, frames):
    """Take the frames as a device would, only faster, and leave out the gaps which that makes."""
    with recording.queued() as queue, pq.Equalizer([], RATE, 2).native() as native:
        callback = Callback(native, queue, 2, 1)
        while callback.frames < frames and not callback.has_ended:
            before = callback.frames
            block = call(callback, min(1 << 16, frames - before))
            yield block[: callback.frames - before]
            if callback.frames == before:
                time.sleep(0.005)


@pytest.mark.parametrize("length", [1, 777, 50_001])
def test_a_loop_has_no_gap(tmp_path, length):
    x = noise(length, 2).astype(np.float32)
    soundfile.write(tmp_path / "in.wav", x, 8000, "FLOAT")
    y = np.concatenate(list(played(Recording(str(tmp_path / "in.wav"), loop=True), 160_000)))
    assert np.array_equal(y, np.resize(x, y.shape))
    assert len(y) == 160_000


def test_a_loop_ends_with_an_error_if_its_file_is_replaced(tmp_path):
    soundfile.write(tmp_path / "in.wav", np.zeros((50_000, 2)), 8000)
    soundfile.write(tmp_path / "new.wav", np.zeros((50_000, 2)), 16_000)
    recording = Recording(str(tmp_path / "in.wav"), loop=True)
    os.replace(tmp_path / "new.wav", tmp_path / "in.wav")
    assert sum(map(len, played(recording, 200_000))) == 50_000
    assert "has changed" in str(recording.error)


def test_a_long_file_is_not_held_in_memory(tmp_path):
    frames = 4_000_000  # 32 MB as float32
    soundfile.write(tmp_path / "in.wav", np.zeros((frames, 2), np.int16), RATE)
    tracemalloc.start()
    try:
        recording = Recording(str(tmp_path / "in.wav"), loop=False)
        assert sum(map(len, played(recording, 2 * frames))) == frames
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["--loop"], 2, "--loop needs a file"),
        (["-", "--loop"], 2, "--loop needs a file"),
        (["in.wav", "--input-device", "0"], 2, "not both"),
        (["absent.wav"], 1, "absent.wav: No such file"),
        (["empty.wav", "--loop"], 1, "empty.wav: it holds no audio"),
        (["in.wav", "--preset", "absent.txt"], 1, "absent.txt: No such file"),
        (["in.wav", "--band", "peak:5k,3,1"], 1, "--drop-above-nyquist"),
    ],
)
def test_errors_that_need_no_device(tmp_path, monkeypatch, capfd, arguments, status, cause):
    monkeypatch.chdir(tmp_path)
    soundfile.write("in.wav", np.zeros(100), 8000)
    soundfile.write("empty.wav", np.zeros(0), 8000)
    assert main(["play", *arguments]) == status
    assert cause in capfd.readouterr().err
