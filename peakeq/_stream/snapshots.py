"""A stream as bands and named values, so that a pickle outlives the kernels' structs.

The names are kept for good. A filter is known by its number in "lineages", which says for each the
first filter that its band had. `Filter.values` names what the audio has left in one.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import _checks
from .._bands import Band
from .._core import Design, Entry, Filter, Stream
from .._engine import designs, laws
from .._engine.designs import Setup
from .plans import Plan
from .strain import Strain

VERSION = 3
_LATEST = 2**53
_LONGEST = 2**30  # frames, for a glide or a crossfade


def take(stream: Stream) -> dict[str, Any]:
    state = stream.snapshot()
    numbers: dict[Filter, int] = {}

    def named(entry: Entry) -> dict[str, Any]:
        law = entry.design.law
        return {
            "filter": numbers.setdefault(entry.filter, len(numbers)),
            "band": entry.design.band,
            "has_shortcut": bool(law and law.has_shortcut),
        }

    def planned(entry: Entry) -> dict[str, Any]:
        return named(entry) | {
            "heard": None if entry.heard is entry.design else entry.heard.band,
            "glide_frames": entry.glide_frames,
            "fades": entry.fades,
            "strain": entry.strain and entry.strain._asdict(),
        }

    for key in ("playing", "outgoing"):
        if state[key] is not None:
            state[key] = [named(entry) | values for entry, values in state[key]]
    for key in ("restart", "wanted"):
        if state[key] is not None:
            plan, fade_frames, bypass = state[key]
            entries = list(map(planned, plan))
            state[key] = {"entries": entries, "fade_frames": fade_frames, "bypass": bypass}
    firsts: dict[int, int] = {}
    state["lineages"] = [firsts.setdefault(each.lineage, n) for each, n in numbers.items()]
    return state | {"clipped": stream.clipped, "nonfinite": stream.nonfinite}


def _frames(name: str, value: object) -> int:
    return _checks.integer(name, value, 0, _LONGEST)


class _Reader:
    """Makes the filters and the plans of one snapshot."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.filters: dict[int, Filter] = {}

    def design(self, index: int, band: Band, has_shortcut: bool) -> Design:
        design, rate = designs.design(index, band, self.setup), self.setup.sample_rate
        if design.law and design.law.has_shortcut and not has_shortcut:
            return designs.by_law(band, rate, laws.record_law(band, rate, False))
        return design

    def filter(self, number: int, design: Design) -> Filter:
        if number not in self.filters:
            active = designs.active_channels(design.band, self.setup.channels)
            self.filters[number] = designs.new_filter(design, active)
        first = self.filters[number].design
        if design.family != first.family and not (design.network and first.network):
            raise ValueError("a band does not fit its filter")
        return self.filters[number]

    def entry(self, index: int, item: Mapping[str, Any]) -> Entry:
        design = self.design(index, item["band"], item["has_shortcut"])
        each = self.filter(item["filter"], design)
        if "state" not in item:
            heard = item["heard"] and self.design(index, item["heard"], True)
            strain = item["strain"] and Strain(**item["strain"])
            frames = _frames("a glide", item["glide_frames"])
            return Entry(each, design, frames, item["fades"], strain or None, heard or None)
        if design.law and item["targets"]:  # automation can have taken them off the band's
            knobs = design.band._knobs(self.setup.sample_rate) | item["targets"]
            turned = Design(design.band, design.family, design.law, knobs, design.network)
            design = turned if turned.is_stable else design
        return Entry(each, design)

    def plan(self, items: Sequence[Mapping[str, Any]]) -> Plan:
        plan = tuple(self.entry(index, item) for index, item in enumerate(items))
        if len({entry.filter for entry in plan}) != len(plan):
            raise ValueError("a filter plays two bands")
        return plan


def restore(stream: Stream, setup: Setup, state: Mapping[str, Any]) -> None:
    reader = _Reader(setup)
    now = _checks.integer("the clock", state["clock"], 0, _LATEST)
    fade_frames = _frames("a crossfade", state["fade_frames"])
    fade_wait = _frames("a crossfade's wait", state["fade_wait"])
    _frames("a glide", state["shortest_glide"])
    playing, outgoing = reader.plan(state["playing"]), None
    if state["outgoing"] is not None:
        latest = now + fade_wait + fade_frames
        _checks.integer("the crossfade's end", state["fade_end"], now + 1, latest)
        outgoing = reader.plan(state["outgoing"])
    stream.resume(playing, outgoing, state)
    staying = {entry.filter for entry in playing}
    for entry, values in zip(playing, state["playing"], strict=True):
        entry.filter.restore(values, now)
    for entry, values in zip(outgoing or (), state["outgoing"] or (), strict=True):
        if entry.filter not in staying:
            entry.filter.restore(values, now)
        elif twin := entry.filter.playing_twin():
            twin.restore(values, now)

    programs = [(state["wanted"], False)]
    if state["restart"] is not None:
        programs.insert(0, (state["restart"], True))
    plans = [reader.plan(program["entries"]) for program, _ in programs]
    for number, each in reader.filters.items():
        each.succeed(reader.filters[state["lineages"][number]])
    for plan, (program, restarts) in zip(plans, programs, strict=True):
        frames = _frames("a crossfade", program["fade_frames"])
        stream.publish(plan, frames, bool(program["bypass"]), restarts)
    stream.set_counts(state["clipped"], state["nonfinite"], state["has_warned"])
