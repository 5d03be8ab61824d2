"""A private JACK server with no sound card, and clients of it that feed and record."""

import contextlib
import ctypes
import ctypes.util
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from importlib.util import find_spec

import numpy as np
import pytest

PATIENCE = 60  # seconds. Only a failure takes so long
# JACK has room for eight names, and a server that is killed keeps its place until its name is used
# again. Its clients' sockets are also shared among servers. So there is one name, behind a lock.
NAME = "peakeq-test"
_AUDIO = b"32 bit float mono audio"
_NO_START_SERVER, _SERVER_NAME = 1, 4
_IS_INPUT, _IS_OUTPUT = 1, 2
_PROCESS = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_uint32, ctypes.c_void_p)


def require():
    if sys.platform != "linux":
        pytest.skip("the JACK server is set up for Linux")
    needs = {
        "jackd2": shutil.which("jackd"),
        "util-linux": shutil.which("setpriv"),
        "libportaudio2": ctypes.util.find_library("portaudio"),
        "sounddevice": find_spec("sounddevice"),
    }
    if missing := [name for name, found in needs.items() if not found]:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"needs {' and '.join(missing)}")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


class Server:
    """Unless it is `realtime`, it waits for a late client, so a loaded machine loses no samples."""

    def __init__(self, folder, rate=48_000, frames=512, realtime=False):
        self.folder, self.rate = folder, rate
        mode = ["--realtime"] if realtime else ["--no-realtime", "--sync", "--timeout", "4000"]
        driver = ["-d", "dummy", "-r", str(rate), "-p", str(frames)]
        # jackd leaves its process group, so it would outlive a test run that is killed.
        self._command = ["setpriv", "--pdeathsig", "TERM", "jackd", "--name", NAME, *mode, *driver]
        # So that nothing reaches a real sound card, ALSA gets one device, which cannot be opened.
        # With none, PortAudio 19.6 fails an assertion.
        (folder / "alsa.conf").write_text("pcm.none { type hw; card 99 }")
        self.environment = os.environ | {
            "JACK_DEFAULT_SERVER": NAME,
            "JACK_NO_AUDIO_RESERVATION": "1",
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
        }

    def __enter__(self):
        import fcntl

        require()
        with contextlib.ExitStack() as self._stack:
            lock = self._stack.enter_context(open(f"/dev/shm/{NAME}-{os.getuid()}.lock", "w"))
            fcntl.flock(lock, fcntl.LOCK_EX)  # no holder keeps it for ever: see `start`
            self.process = self.start(self._command, stdout=subprocess.DEVNULL, stderr=None)
            self._stack.callback(self.stop)
            wait_until(self._answers)
            self._stack = self._stack.pop_all()
        return self

    def __exit__(self, *details):
        self._stack.close()

    def _answers(self):
        assert self.process.poll() is None, "jackd did not start"
        answer = subprocess.run(
            ["jack_lsp"], env=self.environment, capture_output=True, timeout=PATIENCE
        )
        return b"system:playback_1" in answer.stdout

    def stop(self):
        self.process.send_signal(signal.SIGCONT)
        self.process.terminate()
        try:
            self.process.wait(2)
        except subprocess.TimeoutExpired:  # it can hang on a client that has vanished
            self.process.kill()

    def start(self, command, **options):
        """A process that knows this server, and does not outlive it."""
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            list(map(str, command)),
            env=self.environment,
            cwd=self.folder,
            text=True,
            # A shell's background job hands an ignored SIGINT down to its children.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            **pipes | options,
        )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        limit = threading.Timer(2 * PATIENCE, process.kill)  # which ends any wait for it
        limit.daemon = True
        limit.start()
        self._stack.callback(limit.cancel)
        return process

    def python(self, *arguments, status=0):
        """Run Python to its end, and return what it printed and its standard error."""
        process = self.start([sys.executable, *arguments])
        printed, errors = process.communicate(timeout=PATIENCE)
        assert process.returncode == status, errors
        return printed, errors

    def _client(self, name, flags, on_block):
        """Two ports, which PortAudio lists as a device. `on_block` gets an array for each."""
        jack = ctypes.CDLL(ctypes.util.find_library("jack"))
        jack.jack_client_open.restype = jack.jack_port_register.restype = ctypes.c_void_p
        jack.jack_port_get_buffer.restype = ctypes.POINTER(ctypes.c_float)
        options = _NO_START_SERVER | _SERVER_NAME
        client = ctypes.c_void_p(jack.jack_client_open(name, options, None, NAME.encode()))
        assert client
        flags, size = ctypes.c_ulong(flags), ctypes.c_ulong(0)
        ports = [
            ctypes.c_void_p(jack.jack_port_register(client, side, _AUDIO, flags, size))
            for side in (b"left", b"right")
        ]

        @_PROCESS
        def process(frames, _):
            buffers = [jack.jack_port_get_buffer(port, frames) for port in ports]
            on_block([np.ctypeslib.as_array(buffer, (frames,)) for buffer in buffers])
            return 0

        self._stack.callback(lambda kept=process: jack.jack_client_close(client))
        assert jack.jack_set_process_callback(client, process, None) == 0
        assert jack.jack_activate(client) == 0

    def recorder(self):
        """Add the output "recorder", and return a function that gives all that it has heard."""
        blocks = []
        self._client(b"recorder", _IS_INPUT, lambda ports: blocks.append(np.array(ports)))

        def heard():
            count = len(blocks)
            wait_until(lambda: len(blocks) > count + 1)
            return np.concatenate(blocks[:], axis=1)

        return heard

    def feeder(self):
        """Add the input "feeder", and return a function that has it play (2, frames) once."""
        waiting = [np.empty((2, 0))]

        def on_block(ports):
            block = waiting[-1][:, : len(ports[0])]
            for port, samples in zip(ports, block, strict=True):
                port[: len(samples)], port[len(samples) :] = samples, 0
            if block.size:
                waiting[-1] = waiting[-1][:, block.shape[1] :]

        def feed(audio):
            waiting.append(audio)
            wait_until(lambda: not waiting[-1].size)

        self._client(b"feeder", _IS_OUTPUT, on_block)
        return feed


def from_first_sound(audio):
    return audio[:, np.flatnonzero(audio.any(axis=0))[0] :]
