"""What readers and writers exchange."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Block = NDArray[np.float64]
Write = Callable[[NDArray[Any]], None]

MAX_METADATA = 16 << 20  # bytes
_BLOCK_SAMPLES = 1 << 16  # few enough for every pass over a block to stay in the cache


@dataclass(frozen=True)
class Info:
    """All of a recording but its samples. `container` and `subtype` are libsndfile's names."""

    sample_rate: int
    channels: int
    frames: int | None  # None when it is not known beforehand
    container: str
    subtype: str
    tags: dict[str, str] = field(default_factory=dict)
    # Metadata as the container stores it, for an output of the same kind.
    metadata: bytes = b""
    channel_mask: int = 0

    @property
    def block_frames(self) -> int:
        return max(_BLOCK_SAMPLES // self.channels, 1)


@dataclass(frozen=True)
class Source:
    """An open recording. Each block may be changed in place, and lasts until the next is read."""

    info: Info
    blocks: Iterator[Block]
    notes: list[str]  # what was wrong with the input; complete once `blocks` is exhausted


def truncation(found: int, expected: int | None) -> str:
    share = f"{found:,}" if expected is None else f"{found:,} of its {expected:,}"
    return f"the input is truncated: it ends after {share} frames"
