"""Which running filter serves which band, and how the stream gets from one list to the next."""

import difflib
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple, TypeAlias

from .. import _core
from .units import Design, active_channels

_LEAP = 4  # two octaves
_NARROW = 0.4**0.125  # poles with a Q above 2.5, as the eighth root of their damping


class Slot:
    """A running filter. Once it is handed over, only the audio thread touches it."""

    def __init__(self, design: Design, channels: int) -> None:
        self.running = design
        self.unit = design.unit(active_channels(design.band, channels))

    def glide(self, design: Design, frames: int) -> None:
        if design.band != self.running.band:
            self.unit.glide(design.coefficients, frames)
        self.running = design

    def assign(self, design: Design) -> None:
        self.unit.assign(design.coefficients)
        self.running = design


class Entry(NamedTuple):
    """A band as the user wants it, and the slot that is to play it."""

    slot: Slot
    design: Design


Plan: TypeAlias = tuple[Entry, ...]
Route: TypeAlias = Sequence[Slot | str]  # with _core's FORK, SWAP and JOIN


def _chirps(old: Design, new: Design) -> bool:
    """Whether a glide would drag a narrow band's ringing across the spectrum as a whistle."""
    ratio = getattr(new.band, "freq", 1) / getattr(old.band, "freq", 1)
    if 1 / _LEAP <= ratio <= _LEAP or new.is_dropped:
        return False
    return bool(min(old.coefficients[:, 1].min(), new.coefficients[:, 1].min()) < _NARROW)


def succeed(old: Entry | None, design: Design, channels: int, glide_frames: int) -> Entry:
    """The entry for `design`: in the slot of `old` if that can glide there, or in a new one."""
    if (
        not old
        or old.design.shape != design.shape
        or (glide_frames and _chirps(old.design, design))
    ):
        return Entry(Slot(design, channels), design)
    return Entry(old.slot, design)


def _pair(
    old: Sequence[Entry], new: Sequence[Design], keys: Sequence[Callable[[Design], Hashable]]
) -> list[Entry | None]:
    """The entry that each new design follows, in order: by the first key, then by the next."""
    if not keys:
        return [None] * len(new)
    matcher = difflib.SequenceMatcher(
        None, [keys[0](entry.design) for entry in old], list(map(keys[0], new)), autojunk=False
    )
    paired: list[Entry | None] = []
    for tag, i, i_end, j, j_end in matcher.get_opcodes():
        paired += old[i:i_end] if tag == "equal" else _pair(old[i:i_end], new[j:j_end], keys[1:])
    return paired


def replan(old: Plan, new: Sequence[Design], channels: int, glide_frames: int) -> Plan:
    """Unchanged bands keep their slot, then bands of the same shape do; the rest start afresh."""
    paired = _pair(old, new, [lambda design: design.band, lambda design: design.shape])
    return tuple(
        succeed(entry, design, channels, glide_frames)
        for entry, design in zip(paired, new, strict=True)
    )


def crossfade(old: Sequence[Slot], new: Sequence[Slot]) -> Route:
    """A route that fades between the two lists wherever they differ.

    The slots that they share are in the same order in both, as `replan` leaves them.
    """
    positions = {slot: i for i, slot in enumerate(old)}
    shared = [(positions[slot], j) for j, slot in enumerate(new) if slot in positions]
    route: list[Slot | str] = []
    i = j = 0
    for i_end, j_end in [*shared, (len(old), len(new))]:
        if (i, j) != (i_end, j_end):
            route += [_core.FORK, *old[i:i_end], _core.SWAP, *new[j:j_end], _core.JOIN]
        route += new[j_end : j_end + 1]
        i, j = i_end + 1, j_end + 1
    return route
