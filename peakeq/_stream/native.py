"""An Equalizer's audio side, lent to a host that calls C functions."""

import time
from typing import Self

from .._core import Stream
from .plans import listeners

_POLL_SECONDS = 1e-4


class Native:
    """What `Equalizer.native` returns. Use it in a `with` statement.

    Attributes:
        function: The address of `int f(void *state, const float *in, float *out, size_t frames)`.
        state: The address to pass as `state`.
    """

    def __init__(self, stream: Stream, equalizer: object) -> None:
        self._stream, self._equalizer = stream, equalizer  # which so outlives the host's use of it
        self.function, self.state = stream.native_addresses()
        self._is_open = False

    def __enter__(self) -> Self:
        if indices := listeners(self._stream.wanted):
            raise ValueError(
                f"band {indices[0]} has sidechain=True, and a native host has no way to pass a "
                "side chain: use process, or switch the band off"
            )
        self._stream.open_native()
        self._is_open = True
        return self

    def __exit__(self, *details: object) -> None:
        if not self._is_open:
            return
        self._is_open = False
        self._stream.close_native()
        while self._stream.busy:
            time.sleep(_POLL_SECONDS)
        self._stream.warn_once()
