"""A second recording, read in step with the input, for Dynamic bands to listen to."""

import contextlib
from collections.abc import Iterator

import numpy as np

from .._audio import files
from .._audio.stream import Block, Info, Source


@contextlib.contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"--sidechain {name}: {error}") from None


class SideChain:
    def __init__(self, name: str, source: Source, beside: Info) -> None:
        info = source.info
        if info.sample_rate != beside.sample_rate:
            raise ValueError(
                f"it is at {info.sample_rate} Hz and the input at {beside.sample_rate} Hz: "
                "resample one of them"
            )
        if info.channels not in (1, beside.channels):
            raise ValueError(
                f"it has {info.channels} channels, but needs one or the input's {beside.channels}"
            )
        self.notes = source.notes
        self.missing_frames = 0
        self._name, self._blocks = name, source.blocks
        self._rest: Block = np.empty((0, info.channels))

    def take(self, frames: int) -> Block:
        """The next frames, which are silence once the recording has ended."""
        taken, done = np.zeros((frames, self._rest.shape[1])), 0
        while True:
            part, self._rest = self._rest[: frames - done], self._rest[frames - done :]
            taken[done : done + len(part)] = part
            done += len(part)
            with _about(self._name):
                block = next(self._blocks, None) if done < frames else None
            if block is None:
                self.missing_frames += frames - done
                return taken
            self._rest = block


@contextlib.contextmanager
def reading(name: str, beside: Info) -> Iterator[SideChain]:
    with contextlib.ExitStack() as stack:
        with _about(name):
            side = SideChain(name, stack.enter_context(files.reading(name)), beside)
        yield side
