"""The audio thread's side of an Equalizer: it follows the plans that other threads publish."""

import contextlib
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _checks, _core
from .._bands import Band
from . import routing, units
from .automation import Lanes
from .blocks import Audio
from .routing import Entry, Plan, Route, Slot
from .units import Design


class Player:
    """Owns the stream, its route and its slots.

    A plan is an immutable tuple, swapped in whole, so the audio thread takes no lock.
    """

    def __init__(
        self, sample_rate: float, channels: int, frames_first: bool, glide_frames: int, drop: bool
    ) -> None:
        self.sample_rate, self.channels, self.frames_first = sample_rate, channels, frames_first
        self.glide_frames, self.drop = glide_frames, drop
        self.stream = _core.Stream(channels, frames_first, glide_frames)
        self.stream.wanted = ()
        self._restarts: deque[Plan] = deque(maxlen=1)
        self._slots: list[Slot] = []  # what plays, or is fading in
        self._route: Route = []

    # Called from any thread.

    def design(self, index: int, band: Band) -> Design:
        return units.design(index, band, self.sample_rate, self.channels, self.drop)

    @property
    def plan(self) -> Plan:
        plan: Plan = self.stream.wanted
        return plan

    def publish(self, plan: Plan) -> None:
        self.stream.wanted = plan
        self.stream.needs_attention = True

    def amend(self, index: int, old: Entry, new: Entry) -> bool:
        """Replace one entry of the plan, unless another thread has got there first."""
        while index < len(plan := self.plan) and plan[index] is old:
            if self.stream.exchange(plan, (*plan[:index], new, *plan[index + 1 :])):
                self.stream.needs_attention = True
                return True
        return False

    def restart(self) -> None:
        """Have the next block begin from silence, at the present plan."""
        self._restarts.append(self.plan)
        self.stream.needs_attention = True

    # Called with the stream entered.

    def _set_route(self, route: Route) -> None:
        self._route = route
        self.stream.route(tuple(s.unit if isinstance(s, Slot) else s for s in route))

    def start(self, plan: Plan) -> None:
        for slot, design in plan:
            slot.assign(design)
            slot.unit.memory[:] = 0
        self._slots = [entry.slot for entry in plan]
        self.stream.fade_left = 0
        self._set_route(self._slots)

    def _follow(self, plan: Plan) -> None:
        """Between crossfades, route the plan's slots. One that is asked for meanwhile waits."""
        if self.stream.fade_left:
            return
        slots = [entry.slot for entry in plan]
        if slots != self._slots and self.glide_frames:
            self.stream.fade_left = self.glide_frames
            self._set_route(routing.crossfade(self._slots, slots))
        elif slots != self._route:
            self._set_route(slots)
        self._slots = slots

    def _without(self, names: tuple[str, ...], index: int, entry: Entry) -> Design:
        """The entry's design, less any change to the parameters that automation now overrides."""
        held = {name: vars(entry.slot.running.band)[name] for name in names}
        with contextlib.suppress(ValueError):
            return self.design(index, entry.design.band._replace(held))
        return entry.design

    def play(self, plan: Plan, block: Audio, out: Audio, automated: Mapping[int, Lanes]) -> None:
        """Filter one checked block."""
        landings = {i: self.design(i, lanes.last) for i, lanes in automated.items()}
        for index, (slot, design) in enumerate(plan):
            if design is not slot.running:
                if index in automated:
                    design = self._without(automated[index].names, index, plan[index])
                slot.glide(design, self.glide_frames)
        try:
            for index, lanes in automated.items():
                slot = plan[index].slot
                slot.unit.automate(lanes.table)
                slot.assign(landings[index])
                self.amend(index, plan[index], Entry(slot, landings[index]))
            start, frames = 0, block.shape[0 if self.frames_first else -1]
            self._follow(plan)
            while start < frames:
                stop = min(frames, start + (self.stream.fade_left or frames))
                self.stream.run(block, out, start, stop)
                start = stop
                self._follow(plan)
        finally:
            for index in automated:
                plan[index].slot.unit.automate(None)
        # Lowered before the look at what is wanted, so that no thread's request is missed.
        self.stream.needs_attention = False
        if self.stream.fade_left or self._restarts or self.plan is not plan:
            self.stream.needs_attention = True

    def next_plan(self) -> Plan:
        """The plan for the coming block, after any restart that was asked for."""
        if self._restarts:
            self.start(self._restarts.pop())
        return self.plan

    # Pickling: bands and plain arrays only, so that a copy runs on any instruction set.

    def snapshot(self) -> dict[str, Any]:
        stream = self.stream
        calls, was_busy = stream.calls, stream.busy
        numbers: dict[Slot, int] = {}

        def number(slot: Slot) -> int:
            return numbers.setdefault(slot, len(numbers))

        plans = [self.plan, *self._restarts.copy()]
        state = {
            "plans": [[(number(slot), design.band) for slot, design in plan] for plan in plans],
            "route": [number(s) if isinstance(s, Slot) else s for s in self._route],
            "playing": [number(slot) for slot in self._slots],
            "slots": [(slot.running.band, slot.unit.memory.copy()) for slot in numbers],
            "counts": (stream.fade_left, stream.clipped, stream.nonfinite, stream.warned),
        }
        if was_busy or calls != stream.calls:
            raise RuntimeError("an Equalizer cannot be copied while process is running on it")
        return state

    def restore(self, state: Mapping[str, Any]) -> None:
        slots = []
        for index, (band, memory) in enumerate(state["slots"]):
            slots.append(Slot(self.design(index, band), self.channels))
            own = slots[-1].unit.memory
            if np.shape(memory) != own.shape or not 0 <= memory[0] <= self.glide_frames:
                raise ValueError("a band's memory does not fit it")
            own[:] = memory
        plan, *restarts = (
            tuple(Entry(slots[n], self.design(i, band)) for i, (n, band) in enumerate(entries))
            for entries in state["plans"]
        )
        for slot, design in (entry for entries in (plan, *restarts) for entry in entries):
            if design.coefficients.shape != slot.running.coefficients.shape:
                raise ValueError("a band does not fit its filter")
        self._restarts.extend(restarts)
        self._slots = [slots[n] for n in state["playing"]]
        self._set_route([s if isinstance(s, str) else slots[s] for s in state["route"]])
        stream = self.stream
        stream.fade_left, stream.clipped, stream.nonfinite, stream.warned = state["counts"]
        _checks.integer("the crossfade's position", stream.fade_left, 0, self.glide_frames)
        self.publish(plan)
