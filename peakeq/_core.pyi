from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

INSTRUCTION_SETS: tuple[str, ...]
USABLE: tuple[str, ...]
INSTRUCTION_SET: str
LANES: int
CODES: dict[str, int]
SECTION_PARTS: int
DETECTOR_PART: int

def selected() -> str: ...
def select(cap: str) -> None: ...
def overlap(a: NDArray[Any], b: NDArray[Any]) -> bool: ...
def run_once(
    filters: Iterable[Filter],
    source: NDArray[Any],
    sink: NDArray[Any],
    sidechain: NDArray[Any] | None = None,
) -> tuple[int, int]: ...
def sosfilt(
    sos: NDArray[np.float64],
    x: NDArray[Any],
    y: NDArray[Any],
    zi: NDArray[np.float64],
    transposed: bool,
) -> bool: ...

@final
class Law:
    def __new__(
        cls,
        knobs: dict[str, Any],
        operations: list[Any],
        sections: list[Any],
        detector: Mapping[str, Any] | None,
        *,
        moving_count: int,
        slots: int,
        multiplier: int,
        is_exact: bool,
        has_shortcut: bool,
    ) -> Law: ...
    @property
    def knobs(self) -> tuple[str, ...]: ...
    @property
    def has_shortcut(self) -> bool: ...

@final
class Network:
    def __new__(
        cls,
        junctions: NDArray[np.float64],
        delays: int,
        centre: tuple[float, float] | None,
        time_constant: float,
    ) -> Network: ...

@final
class Design:
    def __init__(
        self,
        band: object,
        family: Hashable,
        law: Law | None,
        knobs: dict[str, float],
        network: Network | None = None,
        rows: NDArray[np.float64] | None = None,
    ) -> None: ...
    @property
    def band(self) -> Any: ...
    @property
    def family(self) -> Hashable: ...
    @property
    def law(self) -> Law | None: ...
    @property
    def network(self) -> Network | None: ...
    @property
    def count(self) -> int: ...
    @property
    def is_stable(self) -> bool: ...

@final
class Filter:
    def __new__(
        cls,
        design: Design,
        active: bytes,
        is_mid_side: bool = False,
        is_linked: bool = False,
        has_sidechain: bool = False,
    ) -> Filter: ...
    @property
    def design(self) -> Design: ...
    @property
    def active(self) -> bytes: ...
    @property
    def is_linked(self) -> bool: ...
    @property
    def lineage(self) -> int: ...
    def succeed(self, old: Filter) -> None: ...
    def part(self, name: str) -> NDArray[np.float64]: ...
    def meter(self) -> NDArray[np.float64]: ...
    def settle_detector(
        self, channel: int, heard: float, level: float, change_db: float
    ) -> None: ...
    def playing_twin(self) -> Filter | None: ...
    def values(self) -> dict[str, Any]: ...
    def restore(self, values: Mapping[str, Any], now: float) -> None: ...
    def ease_from(self, name: str, now: float, frames: float, offset: float) -> None: ...
    def hold(self, ks: Sequence[float] | NDArray[np.float64]) -> None: ...

@final
class Entry:
    def __new__(
        cls,
        filter: Filter,
        design: Design,
        glide_frames: float = 0,
        fades: bool = False,
        strain: object = None,
        heard: Design | None = None,
    ) -> Entry: ...
    @property
    def filter(self) -> Filter: ...
    @property
    def design(self) -> Design: ...
    @property
    def heard(self) -> Design: ...
    @property
    def glide_frames(self) -> int: ...
    @property
    def fades(self) -> bool: ...
    @property
    def strain(self) -> Any: ...
    def followed_by(
        self, design: Design, glide_frames: float, fades: bool, strain: object
    ) -> Entry: ...

@final
class Stream:
    def __new__(
        cls, channels: int, frames_first: bool, sample_rate: float, intake: object
    ) -> Stream: ...
    @property
    def wanted(self) -> tuple[Entry, ...]: ...
    @property
    def is_bypassed(self) -> bool: ...
    @property
    def is_restarting(self) -> bool: ...
    @property
    def busy(self) -> bool: ...
    @property
    def is_native(self) -> bool: ...
    @property
    def clock(self) -> int: ...
    @property
    def clipped(self) -> int: ...
    @property
    def nonfinite(self) -> int: ...
    def publish(
        self,
        plan: tuple[Entry, ...] | None,
        fade_frames: float,
        is_bypassed: bool | None = None,
        restarts: bool = False,
    ) -> None: ...
    def update(
        self,
        index: int,
        changes: dict[str, Any],
        glide_frames: float,
        successor: Callable[[int, Entry, dict[str, Any]], Entry],
    ) -> None: ...
    def process(
        self, block: object, out: object, automation: object, sidechain: object
    ) -> NDArray[Any]: ...
    def warn_once(self) -> None: ...
    def native_addresses(self) -> tuple[int, int]: ...
    def open_native(self) -> None: ...
    def close_native(self) -> None: ...
    def snapshot(self) -> dict[str, Any]: ...
    def resume(
        self,
        playing: tuple[Entry, ...],
        outgoing: tuple[Entry, ...] | None,
        values: Mapping[str, Any],
    ) -> None: ...
    def set_counts(self, clipped: int, nonfinite: int, has_warned: bool) -> None: ...
