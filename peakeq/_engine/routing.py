"""The route that crossfades from one list of filters to another.

From the first place where the lists differ to the last, two signals run side by side, and one
fade joins them. So bands that offset one another are heard together or not at all. The markers:

    fork    starts the old signal as a copy of the new one
    swap    makes the filters up to the next swap act on the old signal
    admit   fades in the input of filters that start from silence, so that they do not ring
    bridge  meanwhile makes up for that with the old signal, so that later filters hear no step
    join    fades from the old signal to the new one

A filter that is in both lists goes on with the new signal, and leaves a twin on the old one.
"""

from collections.abc import Collection, Sequence
from typing import TypeAlias

from .._core import Filter

Route: TypeAlias = Sequence[Filter | str]


def crossfade(
    old: Sequence[Filter], new: Sequence[Filter], changed: Collection[Filter]
) -> tuple[Route, dict[Filter, Filter]]:
    """The route, and the twin of each filter that has one.

    The filters that both lists hold are in the same order in each, as `replan` leaves them.
    """

    def same_run(a: Sequence[Filter], b: Sequence[Filter]) -> int:
        differ = (
            i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x is not y or x in changed
        )
        return next(differ, min(len(a), len(b)))

    before = same_run(old, new)
    after = same_run(old[before:][::-1], new[before:][::-1])
    head, tail = new[:before], new[len(new) - after :]
    old, new = old[before : len(old) - after], new[before : len(new) - after]
    positions = {each: i for i, each in enumerate(old)}
    shared = [(positions[each], j) for j, each in enumerate(new) if each in positions]
    twins = {new[j]: new[j].twin() for _, j in shared}

    route: list[Filter | str] = [*head, "fork"]
    i = j = 0
    for i_end, j_end in [*shared, (len(old), len(new))]:
        if (i, j) != (i_end, j_end):
            route += ["swap", *old[i:i_end], "swap", "admit", *new[j:j_end], "bridge"]
        for each in new[j_end : j_end + 1]:
            route += ["swap", twins[each], "swap", each]
        i, j = i_end + 1, j_end + 1
    return [*route, "join", *tail], twins
