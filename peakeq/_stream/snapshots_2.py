"""Brings a snapshot of version 2, from release 0.2.0, up to version 3.

That release stored a filter's memory as arrays of its kernels' structs, which are spelled out here.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._bands import Band
from .._design.biquad import Floats

_FIRST_KNOBS = ("freq", "q", "gain_db", "flatness")
_DYNAMIC_KNOBS = ("threshold_db", "range_db", "ratio_slope", "knee_db", "attack_ms", "release_ms")
_KNOB, _PAST, _DETECTOR = 23, 8, 21  # doubles in each struct


def _knob_names(band: Band, sample_rate: float) -> list[str]:
    still = band._still._knobs(sample_rate)
    names = [name for name in _FIRST_KNOBS if name in still] or list(still)  # a Graphic's bells
    return [*names, *_DYNAMIC_KNOBS, "change_db", "peak"] if band._is_dynamic else names


def _knob(values: list[float]) -> dict[str, Any]:
    rows = [values[first : first + 5] for first in range(0, 20, 5)]
    eases = [{"end": end, "rate": rate, "terms": terms} for end, rate, *terms in rows]
    return {
        "eases": eases,
        "unbraked_eases": eases,
        **dict(zip(("arrives_at", "lowest_offset", "highest_offset"), values[20:], strict=True)),
    }


def _past(values: list[float], grows_with_q: bool) -> dict[str, Any]:
    coupling = values[0] if grows_with_q else 1.0
    return {
        "filled_at_coupling": coupling,
        "branched_at": values[2],
        "branch": values[1],
        "section": dict(zip(("g", "k", "direct", "band", "low"), values[3:], strict=True))
        | {"coupling": coupling},
    }


def _detector(values: list[float]) -> dict[str, Any]:
    return {
        "integrators": values[:2],
        "past": _past(values[2:10], True),
        "recent": values[10:17],
        **dict(zip(("peak", "last_peak", "age", "change_db"), values[17:], strict=True)),
    }


def _memory(band: Band, parts: Mapping[str, Floats], sample_rate: float) -> dict[str, Any]:
    def structs(name: str, size: int) -> list[list[float]]:
        return list(np.reshape(parts[name], (-1, size)).tolist())

    knobs = list(map(_knob, structs("knobs", _KNOB)))
    [(changed_at, rests_at)] = structs("span", 2)
    return {
        "motion": {
            "changed_at": changed_at,
            "rests_at": rests_at,
            "knobs": dict(zip(_knob_names(band, sample_rate), knobs, strict=True)) if knobs else {},
            "sections": [
                _past(each, band._still._states_grow_with_q) for each in structs("past", _PAST)
            ],
        },
        "detectors": list(map(_detector, structs("detectors", _DETECTOR))),
        "state": parts["state"],
    }


def _old_signal(route: Sequence[int | str], twins: Mapping[int, int]) -> list[int]:
    """The filters that a crossfade's old signal passes, with a twin under its filter's number."""
    owners = {twin: number for number, twin in twins.items()}
    found, is_forked, is_swapped = [], False, False
    for item in route:
        if isinstance(item, str):
            is_forked = item != "join"
            is_swapped ^= item == "swap"
        elif is_swapped or not is_forked:
            found.append(owners.get(item, item))
    return found


def upgraded(state: Mapping[str, Any], sample_rate: float, glide_frames: int) -> dict[str, Any]:
    known, filters, twins = state["designs"], state["filters"], dict(state["twins"])

    def named(number: int, design: int) -> dict[str, Any]:
        band, has_shortcut = known[design]
        return {"filter": number, "band": band, "has_shortcut": has_shortcut}

    def running(number: int, source: int) -> dict[str, Any]:
        design, parts = filters[source]
        roles = {"is_changing": number in state["incoming"], "has_twin": number in twins}
        others = {"targets": {}, "rings_on": False} | roles
        return named(number, design) | _memory(known[design][0], parts, sample_rate) | others

    def planned(number: int, design: int, fades: bool, strain: Any) -> dict[str, Any]:
        heard = filters[number][0]
        return named(number, design) | {
            "heard": None if heard == design else known[heard][0],
            "glide_frames": glide_frames,
            "fades": fades,
            "strain": strain and dict(zip(("amount", "since", "mark_db"), strain, strict=True)),
        }

    clock, fade_end = state["times"]
    outgoing = [running(n, twins.get(n, n)) for n in _old_signal(state["route"], twins)]
    plans = [[planned(*entry) for entry in plan] for plan in state["plans"]]
    return {
        **common_values(plans, len(filters), state["counts"], glide_frames),
        "playing": [running(n, n) for n in state["playing"]],
        "outgoing": outgoing if fade_end > clock else None,
        "clock": clock,
        "fade_end": fade_end,
    }


def common_values(
    plans: Sequence[list[dict[str, Any]]], filters: int, counts: Sequence[int], glide_frames: int
) -> dict[str, Any]:
    """What versions 1 and 2 have alike. The second plan, if any, is that of a pending reset."""
    wanted, *restart = (
        {"entries": entries, "fade_frames": glide_frames, "bypass": False} for entries in plans
    )
    return {
        "wanted": wanted,
        "restart": restart[0] if restart else None,
        "lineages": list(range(filters)),
        "is_queued": False,
        "fade_frames": glide_frames,
        "fade_wait": 0,
        "shortest_glide": glide_frames,
        "split_frame": {},
        **dict(zip(("clipped", "nonfinite", "has_warned"), counts, strict=True)),
    }
