"""A player as bands and plain arrays, so that a pickled copy runs on any instruction set.

The arrays of a filter's memory hold the structs of job.pxd. A change to those needs a new VERSION,
and a migration like that in snapshots_1.py.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _checks, _core
from .._bands import Band
from .._core import Design, Entry, Filter
from . import designs, laws
from .player import Player
from .strain import Strain

VERSION = 2


def take(player: Player) -> dict[str, Any]:
    stream = player.stream
    calls, was_busy = stream.calls, stream.busy
    numbers: dict[Filter, int] = {}
    known: dict[Design, int] = {}

    def number(each: Filter) -> int:
        return numbers.setdefault(each, len(numbers))

    def described(design: Design) -> int:
        """Designs are numbered too: an equal one is still news to a filter that runs another."""
        return known.setdefault(design, len(known))

    state = {
        "plans": [
            [
                (number(e.filter), described(e.design), e.fades, e.strain and tuple(e.strain))
                for e in p
            ]
            for p in (stream.wanted, *player.restarts.copy())
        ],
        "route": [item if isinstance(item, str) else number(item) for item in player.route],
        "playing": [number(each) for each in player.playing],
        "incoming": sorted(number(each) for each in player.incoming),
        "twins": [(number(each), number(twin)) for each, twin in player.twins.copy().items()],
        "filters": [
            (described(each.design), {p: each.part(p).copy() for p in _core.PARTS_OF_MEMORY})
            for each in numbers
        ],
        "designs": [(each.band, bool(each.law and each.law.has_shortcut)) for each in known],
        "times": (stream.clock, stream.fade_end),
        "counts": (stream.clipped, stream.nonfinite, stream.warned),
    }
    if was_busy or calls != stream.calls:
        raise RuntimeError("an Equalizer cannot be copied while process is running on it")
    return state


def restore(player: Player, state: Mapping[str, Any]) -> None:
    stream, setup = player.stream, player.setup
    now, fade_end = state["times"]
    stream.clock = _checks.integer("the clock", now, 0, 2**53)
    stream.fade_end = _checks.integer("the crossfade's end", fade_end, 0, now + player.glide_frames)
    stream.clipped, stream.nonfinite, stream.warned = state["counts"]

    def designed(index: int, band: Band, has_shortcut: bool) -> Design:
        design = designs.design(index, band, setup)
        if design.law and design.law.has_shortcut and not has_shortcut:
            law = laws.record_law(band, setup.sample_rate, False)
            return designs.by_law(band, setup.sample_rate, law)
        return design

    known = [designed(index, *each) for index, each in enumerate(state["designs"])]
    filters = []
    for described, memory in state["filters"]:
        design = known[described]
        each = designs.new_filter(design, designs.active_channels(design.band, setup.channels))
        for name in _core.PARTS_OF_MEMORY:
            if np.shape(memory[name]) != each.part(name).shape:
                raise ValueError("a band's memory does not fit it")
            each.part(name)[:] = memory[name]
        each.check(now)
        filters.append(each)

    def entry(number: int, described: int, fades: bool, strain: Any) -> Entry:
        design, running = known[described], filters[number].design
        if design.family != running.family and not (design.network and running.network):
            raise ValueError("a band does not fit its filter")
        return Entry(filters[number], design, fades, strain and Strain(*strain))

    plan, *restarts = (tuple(entry(*e) for e in p) for p in state["plans"])
    player.restarts.extend(restarts)
    player.playing = [filters[n] for n in state["playing"]]
    player.incoming = {filters[n] for n in state["incoming"]}
    player.twins = {filters[n]: filters[twin] for n, twin in state["twins"]}
    player.set_route([item if isinstance(item, str) else filters[item] for item in state["route"]])
    player.publish(plan)
    stream.needs_player = True
