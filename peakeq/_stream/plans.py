"""A plan says which filter is to play each band. This is where the next one is worked out."""

import difflib
from collections.abc import Callable, Hashable, Sequence
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from .._core import Design, Entry
from .._engine import designs
from .._engine.designs import Setup
from . import strain

Plan: TypeAlias = tuple[Entry, ...]
# The furthest that `set_bands` glides a frequency is two octaves. A glide of six moves a tone on
# the way by 7 to 22 dB, where a crossfade moves it by 1.3 at most.
_LEAP = 4
# What makes two designs the same band, from the surest sign to the least.
_KEYS: tuple[Callable[[Design], Hashable], ...] = attrgetter("band"), attrgetter("family")


def listeners(plan: Plan) -> list[int]:
    """The indices of the bands that take a side chain."""
    return [i for i, entry in enumerate(plan) if designs.has_sidechain(entry.design.band)]


def _can_follow(old: Design, new: Design) -> bool:
    """Dropped bands are all of one family, but the filter says whether a side chain is taken."""
    return old.family == new.family and (
        new.family is not None or designs.has_sidechain(old.band) == designs.has_sidechain(new.band)
    )


class Timing(NamedTuple):
    now: int  # on the stream's clock
    glide_frames: int


def _afresh(design: Design, setup: Setup) -> Entry:
    active = designs.active_channels(design.band, setup.channels)
    return Entry(designs.new_filter(design, active), design)


def succeed(old: Entry, design: Design, setup: Setup, timing: Timing, fades: bool = False) -> Entry:
    """The entry for `design`: on the filter of `old` if that can go there, or else on a new one."""
    if _can_follow(old.design, design):
        rate = setup.sample_rate
        load = strain.strain_after(old.strain, old.design.band, design.band, timing.now, rate)
        if not strain.is_too_high(load):
            design = designs.after(old.design, design, rate)
            return old.followed_by(design, timing.glide_frames, fades, load)
    new = _afresh(design, setup)
    new.filter.succeed(old.filter)
    return new


def _pair(
    old: Sequence[Entry], new: Sequence[Design], keys: Sequence[Callable[[Design], Hashable]]
) -> list[Entry | None]:
    """The entry that each new design follows, in order: by the first key, then by the next."""
    if not (keys and old):
        return [None] * len(new)
    before, after = [keys[0](entry.design) for entry in old], list(map(keys[0], new))
    if before == after:  # as when only knobs differ. difflib is slow to say so
        return list(old)
    matcher = difflib.SequenceMatcher(None, before, after, autojunk=False)
    paired: list[Entry | None] = []
    for tag, i, i_end, j, j_end in matcher.get_opcodes():
        paired += old[i:i_end] if tag == "equal" else _pair(old[i:i_end], new[j:j_end], keys[1:])
    return paired


def _is_one_turn(changes: Sequence[tuple[Design, Design]], sample_rate: float) -> bool:
    """Whether the settings on the way between two lists are ones that a hand would pass through.

    That is so if only gains change, or only one band and by less than a leap. Bands that wander
    about together can pile up on a frequency that neither list boosts: three bells of 9 dB that
    glide past one another lift a tone by 14.8 dB, where a crossfade lifts it by 1.1.
    """
    knobs: list[list[dict[str, float]]]
    knobs = [[design.band._knobs(sample_rate) for design in pair] for pair in changes]
    if len(knobs) == 1:
        return 1 / _LEAP <= knobs[0][0].get("freq", 1) / knobs[0][1].get("freq", 1) <= _LEAP
    return all(old.get(name) == new.get(name) for old, new in knobs for name in ("freq", "q"))


def _hand_over_detectors(old: Plan, new: Plan) -> None:
    """Give each dynamic band with a new filter one that is leaving, to take its detectors from."""
    before, after = ({entry.filter.lineage for entry in plan} for plan in (old, new))
    leaving = [e for e in old if e.filter.lineage not in after and _has_detector(e)]
    arriving = [e for e in new if e.filter.lineage not in before and _has_detector(e)]
    for key in (*_KEYS, _type_of_band):
        for entry in arriving.copy():
            match = next((e for e in leaving if key(e.design) == key(entry.design)), None)
            if match:
                entry.filter.succeed(match.filter)
                leaving.remove(match)
                arriving.remove(entry)


def _type_of_band(design: Design) -> str:
    return type(design.band).__name__


def _has_detector(entry: Entry) -> bool:
    return entry.design.band._is_dynamic and not designs.is_dropped(entry.design)


def replan(old: Plan, new: Sequence[Design], setup: Setup, timing: Timing) -> Plan:
    """Unchanged bands keep their filter, then those of the same family; the rest start afresh."""
    pairs = list(zip(_pair(old, new, _KEYS), new, strict=True))
    changes = [
        (entry.heard, design)
        for entry, design in pairs
        if entry and not designs.is_dropped(design) and entry.heard.band != design.band
    ]
    fades = not _is_one_turn(changes, setup.sample_rate)

    def next_entry(entry: Entry | None, design: Design) -> Entry:
        if entry is None:
            return _afresh(design, setup)
        if entry.design.band == design.band and (entry.heard is entry.design or not fades):
            return entry
        return succeed(entry, design, setup, timing, fades)

    plan = tuple(next_entry(*pair) for pair in pairs)
    _hand_over_detectors(old, plan)
    return plan
