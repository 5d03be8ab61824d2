"""The audio thread's side of an Equalizer: it follows the plans that other threads publish."""

from collections import deque
from collections.abc import Mapping

from .. import _core
from .._core import Entry, Filter
from . import designs, routing
from .automation import Curves, landing_of
from .blocks import Audio
from .designs import Setup
from .plans import Plan
from .routing import Route


class Player:
    """Owns the stream, its route and its filters.

    A plan is an immutable tuple, swapped in whole, so the audio thread takes no lock. The stream
    starts plain glides by itself, and calls on the player for everything else.
    """

    def __init__(self, setup: Setup, frames_first: bool, glide_frames: int) -> None:
        self.setup, self.frames_first, self.glide_frames = setup, frames_first, glide_frames
        self.stream = _core.Stream(setup.channels, frames_first, glide_frames)
        self.restarts: deque[Plan] = deque(maxlen=1)
        self.route: Route = []
        self.playing: list[Filter] = []  # or fading in
        # In a crossfade: what only the new signal passes, and each staying filter's twin.
        self.incoming: set[Filter] = set()
        self.twins: dict[Filter, Filter] = {}

    # Called from any thread.

    def publish(self, plan: Plan) -> None:
        self.stream.wanted = plan
        self.stream.needs_attention = True

    def restart(self) -> None:
        """Have the next block begin from silence, at the present plan."""
        self.restarts.append(self.stream.wanted)
        self.stream.needs_player = True

    # Called with the stream entered.

    def set_route(self, route: Route) -> None:
        self.route = route
        self.stream.route(tuple(route))

    def _play_only(self, filters: list[Filter]) -> None:
        self.playing, self.incoming, self.twins = filters, set(), {}
        self.set_route(filters)

    def start(self, plan: Plan) -> None:
        for entry in plan:
            entry.filter.restart(entry.design)
        self.stream.clock = self.stream.fade_end = 0
        self._play_only([entry.filter for entry in plan])

    def next_plan(self) -> Plan:
        """The plan for the coming block, after any restart that was asked for."""
        if self.restarts:
            self.start(self.restarts.pop())
        return self.stream.wanted

    def _glide(self, entry: Entry) -> None:
        """The twin of a filter that the crossfade changes keeps the old settings."""
        each, now = entry.filter, self.stream.clock
        each.glide(entry.design, now, self.glide_frames)
        if each in self.twins and each not in self.incoming:
            self.twins[each].glide(entry.design, now, self.glide_frames)

    def _drive(self, curves: Curves) -> None:
        """Automation is followed exactly, so it moves its knobs on both sides of a crossfade."""
        each, now = curves.landing.filter, self.stream.clock
        each.drive(curves.arrays, now)
        if twin := self.twins.get(each):
            twin.drive(curves.arrays, now)
            if each in self.incoming:
                landing = landing_of(twin.design, curves, self.setup.sample_rate)
                twin.glide(landing, now, self.glide_frames)
        self._glide(curves.landing)

    def _follow(self, plan: Plan) -> None:
        """Take up all of the plan now, or else none of it, so that its bands stay in step."""
        stream = self.stream
        if self.route is not self.playing and stream.fade_end <= stream.clock:
            self._play_only(self.playing)
        if stream.glide_to(plan):
            return
        filters = [entry.filter for entry in plan]
        news = [entry for entry in plan if entry.is_new()]
        if stream.fade_end > stream.clock:
            # Only glides can start, and only if the old signal gets all of them or none.
            sides = {entry.filter in self.incoming for entry in news}
            if filters == self.playing and len(sides) < 2 and not any(e.fades for e in news):
                for entry in news:
                    self._glide(entry)
            return
        playing = set(self.playing)
        for entry in news:
            if entry.filter not in playing:
                entry.filter.restart(entry.design)
        news = [entry for entry in news if entry.filter in playing]
        if self.glide_frames:
            self._crossfade(filters, news)
        else:
            self._play_only(filters)
            stream.glide_to(plan)

    def _crossfade(self, filters: list[Filter], news: list[Entry]) -> None:
        """Filters that stay but change do so in haste, while the new signal is still faint."""
        now, haste = self.stream.clock, self.glide_frames // _core.HASTE
        staying = set(self.playing) & set(filters)
        changed = {entry.filter for entry in news}
        if any(each.end > now for each in self.playing if each in changed or each not in staying):
            # Part of a change is being overtaken, so the rest of it may not lag behind.
            changed |= {each for each in staying if each.end > now}
        route, twins = routing.crossfade(self.playing, filters, changed)
        for entry in news:
            entry.filter.glide(entry.design, now, haste)
        for each in changed:
            each.hurry(now, haste)
        self.playing, self.incoming = filters, changed | (set(filters) - staying)
        self.twins = twins
        self.stream.fade_end = now + self.glide_frames
        self.set_route(route)

    def play(
        self,
        plan: Plan,
        block: Audio,
        out: Audio,
        automated: Mapping[int, Curves],
        sidechain: Audio | None,
    ) -> None:
        """Filter one checked block."""
        stream, start, frames = self.stream, 0, block.shape[0 if self.frames_first else -1]
        self._follow(plan)
        try:
            for index, curves in automated.items():
                if plan[index].is_new():  # it waited. Its pace may not depend on the block's end
                    self._glide(plan[index])
                self._drive(curves)
                stream.amend(index, plan[index], curves.landing)
                plan = (*plan[:index], curves.landing, *plan[index + 1 :])
            if automated and stream.clock < stream.fade_end:
                self._follow(plan)  # what waited for an automated band need not any more
            while stream.clock < stream.fade_end <= stream.clock + frames - start:
                stop = start + stream.fade_end - stream.clock
                stream.run(block, out, start, stop, sidechain)
                start = stop
                self._follow(plan)
            stream.run(block, out, start, frames, sidechain)
        finally:
            for _, landing in automated.values():
                landing.filter.release(stream.clock)
                if twin := self.twins.get(landing.filter):
                    twin.release(stream.clock)
        # Lowered before the look at the restarts, so that no thread's request is missed.
        stream.needs_player = False
        if self.route is not self.playing or self.restarts:
            stream.needs_player = True


def listeners(plan: Plan) -> list[int]:
    """The indices of the bands that take a side chain."""
    return [i for i, entry in enumerate(plan) if designs.has_sidechain(entry.design.band)]
