"""A PortAudio stream whose device may go away at any time.

Once a JACK server has gone, PortAudio 19.6 waits ten minutes to stop a stream, and fails an
assertion if it closes one. So each call has a time limit, and a lost stream is never touched again.
"""

import atexit
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NoReturn, TypeVar

from . import devices
from .callback import Callback
from .devices import Device

T = TypeVar("T")

_START_SECONDS = 10.0  # a Bluetooth device may take several to wake
_SILENT_SECONDS = 3.0  # without a call, beyond the stream's latency, before a device counts as lost
# The most that one look at the clock counts for. So a process that was suspended does not blame
# the device, which has had no chance to call yet.
_STEP_SECONDS = 0.25
_INVALID_SAMPLE_RATE = -9997  # from portaudio.h
# A device's clock may be this far from the rate that was asked for: a sixth of a cent.
_RATE_TOLERANCE = 1e-4

# Those whose callback PortAudio may call, so that it must not be freed.
_in_use: set["Connection"] = set()


class Connection:
    """Runs `callback` between the input `source`, if there is one, and the output `sink`."""

    def __init__(self, callback: Callback, source: Device | None, sink: Device) -> None:
        self._callback, self._sink = callback, sink
        self._devices = [sink] if source is None else [source, sink]
        self._name = str(sink) if source is None else f"{source} or {sink}"
        if source is not None and source.number == sink.number:
            self._name = f"the device {sink.name!r}"
        self._stream: Any = None
        self._patience = _START_SECONDS
        self._lock = threading.Lock()  # among the threads that check, and the one that stops
        self._is_stopping = False
        self._calls, self._looked_at, self._silent_seconds = 0, time.monotonic(), 0.0
        self.is_lost = False

    def start(self, rate: float, inputs: int, outputs: int, block_frames: int | None) -> None:
        sounddevice = devices.library()
        is_duplex = len(self._devices) == 2
        _in_use.add(self)
        try:
            # sounddevice documents this class for libraries that bring a callback in C.
            self._stream = self._in_time(
                lambda: sounddevice._StreamBase(
                    "duplex" if is_duplex else "output",
                    samplerate=rate,
                    blocksize=block_frames or 0,
                    device=(self._devices[0].number, self._sink.number),
                    channels=(inputs, outputs),
                    dtype="float32",
                    latency="low" if is_duplex or block_frames else "high",
                    callback=self._callback.function,
                    userdata=sounddevice._ffi.cast("void *", self._callback.state),
                    wrap_callback=None,
                )
            )
            if abs(self._stream.samplerate - rate) > _RATE_TOLERANCE * rate:
                raise self._wrong_rate(rate)
            latency = sum(self._stream.latency) if is_duplex else self._stream.latency
            # JACK may call once before the ports are connected, and that block would go unheard.
            self._callback.hold(self._sink.is_jack)
            self._in_time(self._stream.start)
            while self._sink.is_jack and self._callback.calls < 2:
                time.sleep(0.001)
                self.check()
            self._callback.hold(False)
        except BaseException as error:
            self._close()
            if not isinstance(error, sounddevice.PortAudioError):
                raise
            if error.args[1:2] == (_INVALID_SAMPLE_RATE,):
                raise self._wrong_rate(rate) from None
            cause = str(error).removeprefix("Error opening _StreamBase: ")
            if any(other.is_lost for other in _in_use.copy()):
                cause += "; once a device has gone, PortAudio may not see it until Python restarts"
            raise OSError(f"{self._name} cannot be opened: {cause}; {devices.listing()}") from None
        self._patience = _SILENT_SECONDS + latency + (block_frames or 0) / rate

    def _wrong_rate(self, rate: float) -> ValueError:
        others = [device for device in reversed(self._devices) if device.sample_rate != rate]
        if not others:
            return ValueError(f"{self._name} cannot run at {rate:g} Hz; {devices.listing()}")
        return ValueError(
            f"{others[0]} cannot run at the audio's {rate:g} Hz: resample the audio to "
            f"{others[0].sample_rate:g} Hz, or choose another device; {devices.listing()}"
        )

    def check(self) -> None:
        """Raise if the device has gone. One that only falls silent takes repeated checks."""
        with self._lock:
            if self._is_stopping:
                return
            now, calls = time.monotonic(), self._callback.calls
            step = min(now - self._looked_at, _STEP_SECONDS)
            self._silent_seconds = self._silent_seconds + step if calls == self._calls else 0.0
            self._calls, self._looked_at = calls, now
            if self.is_lost or not self._stream.active or self._silent_seconds > self._patience:
                self._abandon()

    def stop(self) -> None:
        """Play what the device has been given, and close it."""
        self.check()
        with self._lock:
            self._is_stopping = True
        self._in_time(self._stream.stop)
        self._close()

    def _close(self) -> None:
        self._callback.close()
        if self._stream is not None and not self.is_lost:
            self._in_time(self._stream.close)
        if not self.is_lost:
            _in_use.discard(self)

    def _in_time(self, call: Callable[[], T]) -> T:
        if sys.platform == "win32":  # its drivers want the thread that started PortAudio
            return call()
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(call())
            except Exception as error:
                outcome.set_exception(error)

        thread = threading.Thread(target=run, name="peakeq device", daemon=True)
        try:
            thread.start()
            for _ in range(round(self._patience / _STEP_SECONDS)):
                thread.join(_STEP_SECONDS)
                if outcome.done():
                    break
        except BaseException:  # such as Ctrl-C. The call goes on, so no other may be made
            self._let_go()
            raise
        if not outcome.done():
            self._abandon()
        return outcome.result()

    def _let_go(self) -> None:
        self.is_lost = True
        self._callback.close()
        atexit.unregister(devices.library()._exit_handler)  # which would close the stream

    def _abandon(self) -> NoReturn:
        self._let_go()
        raise OSError(f"{self._name} has stopped: it was unplugged, or its server has gone")
