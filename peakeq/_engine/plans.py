"""A plan says which filter is to play each band. This is where the next one is worked out."""

import difflib
from collections.abc import Callable, Hashable, Sequence
from typing import TypeAlias

from .._core import Design, Entry
from . import designs, strain
from .designs import Setup

Plan: TypeAlias = tuple[Entry, ...]
_LEAP = 4  # two octaves


def _can_follow(old: Design, new: Design) -> bool:
    """Dropped bands are all of one family, but the filter says whether a side chain is taken."""
    return old.family == new.family and (
        new.family is not None or designs.has_sidechain(old.band) == designs.has_sidechain(new.band)
    )


def succeed(
    old: Entry | None, design: Design, setup: Setup, now: int, fades: bool = False
) -> Entry:
    """The entry for `design`: on the filter of `old` if that can go there, or else on a new one."""
    if old and _can_follow(old.design, design):
        load = design.network and strain.strain_after(
            old.strain, old.design.band, design.band, now, setup.sample_rate
        )
        if not (load and strain.is_too_high(load)):
            design = designs.after(old.design, design, setup.sample_rate)
            return Entry(old.filter, design, fades or (old.fades and old.is_new()), load)
    active = designs.active_channels(design.band, setup.channels)
    return Entry(designs.new_filter(design, active), design)


def _pair(
    old: Sequence[Entry], new: Sequence[Design], keys: Sequence[Callable[[Design], Hashable]]
) -> list[Entry | None]:
    """The entry that each new design follows, in order: by the first key, then by the next."""
    if not (keys and old):
        return [None] * len(new)
    matcher = difflib.SequenceMatcher(
        None, [keys[0](entry.design) for entry in old], list(map(keys[0], new)), autojunk=False
    )
    paired: list[Entry | None] = []
    for tag, i, i_end, j, j_end in matcher.get_opcodes():
        paired += old[i:i_end] if tag == "equal" else _pair(old[i:i_end], new[j:j_end], keys[1:])
    return paired


def _is_one_turn(changes: Sequence[tuple[Design, Design]], sample_rate: float) -> bool:
    """Whether the settings on the way between two lists are ones that a hand would pass through.

    That is so if only gains change, or only one band and by less than a leap. Bands that wander
    about together can pile up on a frequency that neither list boosts.
    """
    knobs: list[list[dict[str, float]]]
    knobs = [[design.band._knobs(sample_rate) for design in pair] for pair in changes]
    if len(knobs) == 1:
        return 1 / _LEAP <= knobs[0][0].get("freq", 1) / knobs[0][1].get("freq", 1) <= _LEAP
    return all(old.get(name) == new.get(name) for old, new in knobs for name in ("freq", "q"))


def replan(old: Plan, new: Sequence[Design], setup: Setup, now: int) -> Plan:
    """Unchanged bands keep their filter, then those of the same family; the rest start afresh."""
    paired = _pair(old, new, [lambda design: design.band, lambda design: design.family])
    changes = [
        (entry.filter.design, design)
        for entry, design in zip(paired, new, strict=True)
        if entry and not designs.is_dropped(design) and entry.filter.design.band != design.band
    ]
    fades = not _is_one_turn(changes, setup.sample_rate)
    return tuple(
        entry
        if entry and entry.design.band == design.band and not entry.is_new()
        else succeed(entry, design, setup, now, fades)
        for entry, design in zip(paired, new, strict=True)
    )
