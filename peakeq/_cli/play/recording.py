"""A file of any length, read a few seconds ahead of the device."""

import contextlib
import itertools
import threading
from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from ..._audio import files
from ..._audio.stream import Source
from ..._stream.equalizer import Equalizer
from ..._stream.live import Live, devices
from ..._stream.live.callback import Queue

Frames = NDArray[np.float32]

_HEAD_SECONDS = 2  # read before the sound starts
_QUEUE_SECONDS = 8  # how long a disk or a pipe may stall unheard
_POLL_SECONDS = 0.02
_JOIN_SECONDS = 0.5  # a read from a pipe may never return, and is not waited for


class Recording:
    """The frames of a file or a pipe, once or for ever. Making one reads its first seconds.

    Attributes:
        info: What its header says.
        length: In frames, as far as it is known yet.
        notes: What was wrong with it.
        error: What ended the reading early.
    """

    def __init__(self, name: str, loop: bool) -> None:
        self._name, self._loop = name, loop
        self.error: Exception | None = None
        first = contextlib.ExitStack()
        source = first.enter_context(files.reading(name))
        self.info, self.notes = source.info, source.notes
        self.length = self.info.frames or round(source.estimate or 0)
        self._blocks = self._read(source, first)
        self._head: list[Frames] = []
        for block in self._blocks:
            self._head.append(block)
            if sum(map(len, self._head)) >= _HEAD_SECONDS * self.info.sample_rate:
                break

    def _read(self, source: Source, first: contextlib.ExitStack) -> Generator[Frames, None, None]:
        """The file belongs to this generator, so only the thread that reads it closes it."""
        length = 0
        short: list[Frames] = []  # all of it, unless it is longer than a block
        with first:
            for block in _as_float32(source):
                length += len(block)
                short = [*short, block] if length <= self.info.block_frames else []
                yield block
        self.length = length
        if self._loop and not length:
            raise ValueError("it holds no audio to repeat")
        if self._loop and short:  # opening it again might take longer than playing it
            repeats = self.info.block_frames // length + 1
            yield from itertools.repeat(np.tile(np.concatenate(short), (repeats, 1)))
        while self._loop:
            length = 0
            with files.reading(self._name) as source:
                if source.info == self.info:
                    for block in _as_float32(source):
                        length += len(block)
                        yield block
            if length != self.length:
                raise ValueError("it has changed while it was playing")

    def position(self, frames: int) -> int:
        """Where in the file the sound is, once so many frames have been played."""
        return frames % self.length if self._loop and self.length else frames

    @contextlib.contextmanager
    def queued(self) -> Iterator[Queue]:
        """A queue that another thread keeps full."""
        capacity = _QUEUE_SECONDS * self.info.sample_rate
        queue = Queue(np.empty((capacity, self.info.channels), np.float32))
        rest = [block[queue.write(block) :] for block in self._head]
        stop = threading.Event()
        thread = threading.Thread(target=self._fill, args=(queue, rest, stop), daemon=True)
        thread.start()
        try:
            yield queue
        finally:
            stop.set()
            thread.join(_JOIN_SECONDS)

    def _fill(self, queue: Queue, first: list[Frames], stop: threading.Event) -> None:
        try:
            with contextlib.closing(self._blocks):
                for block in itertools.chain(first, self._blocks):
                    while len(block := block[queue.write(block) :]):
                        if stop.wait(_POLL_SECONDS):
                            return
        except Exception as error:
            self.error = error
        finally:
            queue.complete()


def _as_float32(source: Source) -> Iterator[Frames]:
    for block in source.blocks:
        with np.errstate(over="ignore"):  # the Equalizer counts and reports what is not finite
            frames = block.astype(np.float32, order="C")
        yield frames


class QueuedLive(Live):
    """Plays a queue that is still being written."""

    def __init__(self, eq: Equalizer, queue: Queue, device: devices.Choice) -> None:
        super().__init__(eq, device=device)
        self._given = queue

    def _queue(self) -> Queue:
        return self._given
