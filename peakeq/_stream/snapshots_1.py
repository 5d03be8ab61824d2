"""Brings a snapshot of version 1, from release 0.1.0, up to version 3.

That release glided each section's coefficients, not the knobs. Its memory of a band is the frames
left of a glide, two `bends` for each gliding value, and the state. With r the part of the glide
that is left, a value is r²(bends[0] + r·bends[1]) from its target. The knobs that come closest
to those values are found here, and arrive when the old glide would have.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import _checks
from .._bands import Band
from .._core import Design, Filter
from .._design import biquad
from .._design.biquad import Floats
from .._engine import designs
from .._engine.designs import Setup
from .snapshots_2 import common_values


def _glided_values(band: Band, knobs: Mapping[str, float], sample_rate: float) -> Floats:
    """For each section the eighth roots of g and k, and the weights of its three outputs."""
    forms = map(biquad.state_variable, band._sections(knobs, sample_rate))
    return np.array(
        [(g**0.125, k**0.125, x, x + mid / k, x + low) for g, k, x, mid, low in forms]
    ).ravel()


def _knob_offsets(band: Band, offsets: Floats, sample_rate: float) -> dict[str, float]:
    from scipy.optimize import least_squares

    knobs = band._knobs(sample_rate)
    names = [name for name in ("gain_db", "freq", "q") if name in knobs]
    wanted = _glided_values(band, knobs, sample_rate) + offsets
    highest = {"gain_db": 240, "freq": math.log(sample_rate / 2 / knobs.get("freq", 1)), "q": 20}

    def misses(steps: Floats) -> Floats:
        moved = {
            name: knobs[name] + step if name == "gain_db" else knobs[name] * math.exp(step)
            for name, step in zip(names, steps, strict=True)
        }
        found = _glided_values(band, knobs | moved, sample_rate)
        return np.append((found - wanted) / (abs(wanted) + 0.1), 1e-6 * steps)

    bounds = [-240 if name == "gain_db" else -20 for name in names], [highest[n] for n in names]
    return dict(
        zip(names, least_squares(misses, np.zeros(len(names)), bounds=bounds).x, strict=True)
    )


def _gain_offset(band: Band, offset: float, sample_rate: float) -> float:
    """What glided was a place p from −1 to 1, with m = middle + half·p(3 − p²)/2."""
    knob, gain_db = band._knob("gain_db"), band._knobs(sample_rate)["gain_db"]
    gains = np.linspace(knob.low, knob.high, 2001)
    m = band._multiplier({"gain_db": gains}, sample_rate) + np.zeros_like(gains)
    places = 2 * np.sin(np.arcsin(np.interp(m, m[[0, -1]], [-1, 1])) / 3)
    return float(np.interp(np.interp(gain_db, gains, places) + offset, places, gains)) - gain_db


def _filter(design: Design, memory: Floats, setup: Setup, glide_frames: int) -> Filter:
    band, rate = design.band, setup.sample_rate
    each = designs.new_filter(design, designs.active_channels(band, setup.channels))
    state, gliding = each.part("state"), 1 if design.network else 5 * design.count
    if np.shape(memory) != (1 + 2 * gliding + len(state),) or not 0 <= memory[0] <= glide_frames:
        raise ValueError("a band's memory does not fit it")
    left, bends, state[:] = memory[0], memory[1 : 1 + 2 * gliding], memory[1 + 2 * gliding :]
    if left and design.law:
        r = left / glide_frames
        offsets = r * r * (bends[::2] + r * bends[1::2])
        if design.network:
            steps = {"gain_db": _gain_offset(band, offsets[0], rate)}
        else:
            steps = _knob_offsets(band, offsets, rate)
            each.hold((_glided_values(band, band._knobs(rate), rate) + offsets)[1::5] ** 8)
        for name, step in steps.items():
            each.ease_from(name, 0, left, step)
    return each


def _fade_left(old_weight: float, glide_frames: int) -> int:
    """The frames that are left of today's fade when the old signal has this weight."""
    r = np.linspace(0, 1, 1001)
    return round(glide_frames * float(np.interp(old_weight, r**3 * (10 - 15 * r + 6 * r * r), r)))


def _sides(route: Sequence[int | str]) -> tuple[list[int], list[int]]:
    """The filters that a crossfade's old signal passes, and those that only the new one does."""
    old: list[int] = []
    new: list[int] = []
    side = old
    for item in route:
        if isinstance(item, str):
            side = new if item == "swap" else old
        else:
            side.append(item)
    return old, new


def upgraded(state: Mapping[str, Any], setup: Setup, glide_frames: int) -> dict[str, Any]:
    fade_left, *counts = state["counts"]
    outgoing, arriving = _sides(state["route"])
    # That release faded in the input of the new filters, on a cubic. Now it is their output.
    r = _checks.integer("the crossfade's position", fade_left, 0, glide_frames) / (
        glide_frames or 1
    )
    old_weight = r * r * (3 - 2 * r)
    running = []
    for number, (band, memory) in enumerate(state["slots"]):
        values = _filter(designs.design(number, band, setup), memory, setup, glide_frames).values()
        if number in arriving and 0 < r < 1:
            values["state"] /= 1 - old_weight
        fixed = dict.fromkeys(("is_changing", "has_twin", "rings_on", "has_shortcut"), False)
        running.append({"filter": number, "band": band} | values | fixed)

    def planned(number: int, band: Band) -> dict[str, Any]:
        fixed = {"has_shortcut": False, "fades": False, "strain": None}
        heard = running[number]["band"]
        return {
            "filter": number,
            "band": band,
            "heard": heard,
            "glide_frames": glide_frames,
        } | fixed

    plans = [[planned(*entry) for entry in plan] for plan in state["plans"]]
    fade_end = _fade_left(old_weight, glide_frames)
    return {
        **common_values(plans, len(running), counts, glide_frames),
        "playing": [running[number] for number in state["playing"]],
        "outgoing": [running[number] for number in outgoing] if fade_end else None,
        "clock": 0,
        "fade_end": fade_end,
    }
