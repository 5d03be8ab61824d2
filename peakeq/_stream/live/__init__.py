"""An Equalizer on a sound card, with no Python between the two."""

from __future__ import annotations

import contextlib
import math
import time
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks
from ..._engine import blocks
from ..equalizer import Equalizer
from . import devices
from .callback import Callback, Queue
from .connection import Connection

KEPT_FRAMES = 1 << 16  # for `recent`: over a second at 48 kHz, and the longest usual FFT
_MAX_BLOCK_FRAMES = 1 << 16
_POLL_SECONDS = 0.005


def _as_frames(source: ArrayLike, eq: Equalizer) -> NDArray[np.float32]:
    """A copy as (frames, channels), with full scale at 1."""
    if isinstance(source, str) or hasattr(source, "__fspath__"):
        raise TypeError("source must be an array, not a path: read it first, or use `peakeq play`")
    audio = blocks.as_audio(source, "source")
    frames_first = eq._intake.frames_first
    try:
        blocks.check_layout(audio, eq.channels, frames_first)
    except ValueError as error:
        raise ValueError(f"source: {error}") from None
    with np.errstate(over="ignore"):  # the Equalizer counts and reports what is not finite
        frames = np.array(audio if frames_first else audio.T, np.float32, order="C")
    if audio.dtype.kind == "i":
        frames /= blocks.full_scale(audio)
    return frames.reshape(-1, eq.channels)


class Live:
    """Plays an array, or a device's input, through `eq` for the length of a `with` block.

    The device calls C, so busy Python threads do not interrupt the sound. Meanwhile any thread may
    change `eq`, though none may call its `process`. This needs `pip install sounddevice`.

    Args:
        eq: The device runs at its sample rate, with its number of channels. It can have no band
            with `sidechain=True`.
        source: Audio laid out as for `eq.process`, which is copied. None plays the input.
        loop: Repeat `source` without a gap.
        device: A device's number, a part of its name, or an (input, output) pair of those.
        block_frames: How many frames to filter at a time. By default the device chooses.

    If the device goes away, `wait`, `frames` and `recent` raise OSError, or else the block's end.
    """

    def __init__(
        self,
        eq: Equalizer,
        source: ArrayLike | None = None,
        *,
        loop: bool = False,
        device: devices.Choice = None,
        block_frames: int | None = None,
    ) -> None:
        if not isinstance(eq, Equalizer):
            raise TypeError(f"eq must be an Equalizer, not {type(eq).__name__}")
        if block_frames is not None:
            block_frames = _checks.integer("block_frames", block_frames, 1, _MAX_BLOCK_FRAMES)
        self._eq, self._block_frames = eq, block_frames
        self._loop = _checks.switch("loop", loop)
        self._input, self._output = devices.as_pair(device)
        self._source = None if source is None else _as_frames(source, eq)
        if self._loop and (self._source is None or not len(self._source)):
            raise ValueError("loop=True needs a source with some frames to repeat")
        self._callback: Callback | None = None
        self._connection: Connection | None = None  # during the `with` block
        self._cleanup = contextlib.ExitStack()

    def _queue(self) -> Queue | None:
        """What to play from the start, or None for the device's input."""
        if self._source is None:
            return None
        queue = Queue(self._source, len(self._source))
        queue.complete(self._loop)
        return queue

    def __enter__(self) -> Self:
        channels, queue = self._eq.channels, self._queue()
        with contextlib.ExitStack() as cleanup:
            native = cleanup.enter_context(self._eq.native())
            sink = devices.find(self._output, "output")
            source = devices.find(self._input, "input") if queue is None else None
            for device in filter(None, (sink, source)):
                device.check_channels(channels)
            # Other systems spread mono over both speakers. JACK would play it on the left.
            doubles_mono = channels == 1 and sink.is_jack and sink.channels > 1
            callback = Callback(native, queue, channels, KEPT_FRAMES, doubles_mono)
            connection = Connection(callback, source, sink)
            outputs = 2 if doubles_mono else channels
            connection.start(self._eq.sample_rate, channels, outputs, self._block_frames)
            self._callback, self._connection = callback, connection
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        connection, self._connection = self._connection, None
        if connection is None:
            return
        was_reported = connection.is_lost
        with self._cleanup:
            try:
                connection.stop()
            except OSError:
                if kind is None and not was_reported:
                    raise

    def _check_device(self) -> None:
        if connection := self._connection:
            connection.check()

    @property
    def frames(self) -> int:
        """How many frames of the source, or of the input, have been played."""
        self._check_device()
        return self._callback.frames if self._callback else 0

    @property
    def dropouts(self) -> int:
        """How many blocks the device or the source has missed."""
        return self._callback.dropouts if self._callback else 0

    def recent(self, frames: int) -> NDArray[np.float32]:
        """The latest output as (frames, channels), whatever `eq.axis` is: up to 65,536 frames.

        It begins with silence if fewer have been played, and stays as it is once `source` ends.
        """
        frames = _checks.integer("frames", frames, 0, KEPT_FRAMES)
        self._check_device()
        if self._callback is None:
            return np.zeros((frames, self._eq.channels), np.float32)
        return self._callback.recent(frames)

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until `source` has ended, or for `timeout` seconds. Return whether it is over.

        A loop, or the device's input, is over only when another thread leaves the `with` block.
        """
        seconds = math.inf if timeout is None else _checks.number("timeout", timeout, 0, 1e9, " s")
        if self._callback is None:
            raise RuntimeError("nothing plays until `with pq.Live(...) as live:` has begun")
        deadline = time.monotonic() + seconds
        while self._connection and not self._callback.has_ended:
            self._check_device()
            if (left := deadline - time.monotonic()) <= 0:
                return False
            time.sleep(min(left, _POLL_SECONDS))
        return True
