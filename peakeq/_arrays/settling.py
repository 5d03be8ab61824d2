"""Gives filters the state that a constant input would have left in them after a long time."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from .._bands import Band, MidSide
from .._bands.dynamic import _Detecting
from .._core import Design, Filter, run_once
from .._design import biquad
from .._design.biquad import Floats
from .._engine import designs
from .._engine.blocks import Audio, full_scale


def _unit_state(design: Design, sample_rate: float) -> tuple[Floats, float]:
    """One channel's state under an input of 1, with a row for each section, and its output."""
    if designs.is_dropped(design):
        return np.empty((0, 2)), 1.0
    rows = np.array(design.band._rows(sample_rate)).reshape(-1, 6)
    gains = np.cumprod([1.0, *(rows[:, :3].sum(axis=1) / rows[:, 3:].sum(axis=1))])
    if design.network is None:  # each low-pass integrator holds its section's input
        return np.column_stack([gains[:-1], np.zeros(len(rows))]), float(gains[-1])
    # One frame of the adaptors, from each unit state and from the input, shows s' = As + B.
    size = 4 * design.count
    probe = Filter(design, b"\1" * (size + 1))
    state, starts = probe.part("state").reshape(-1, size + 1, 4), np.eye(size + 1)
    state[:] = starts[:, :size].reshape(size + 1, -1, 4).swapaxes(0, 1)
    run_once([probe], starts[:, size:], np.empty((size + 1, 1)))
    steps = state.swapaxes(0, 1).reshape(size + 1, size).T
    fixed = np.linalg.lstsq(np.eye(size) - steps[:, :size], steps[:, size], rcond=1e-14)[0]
    return fixed.astype(np.float64).reshape(-1, 4), float(gains[-1])


def _settle_detector(
    each: Filter, band: _Detecting, heard: Floats, sample_rate: float
) -> list[tuple[Band, list[int]]]:
    """Returns the still band that the dynamic one then is, for each group of channels."""
    knobs, active = band._knobs(sample_rate), np.flatnonzero(list(each.active)).tolist()
    section, _ = band._detector(knobs, sample_rate)
    row = biquad.bilinear(section.analog, section.K)
    levels, moved = heard * (sum(row[:3]) / sum(row[3:])), []
    for group in [active] if each.is_linked else [[channel] for channel in active]:
        change_db = float(band._change_db(knobs, abs(levels[group]).max()))
        for channel in group:
            each.settle_detector(channel, heard[channel], levels[channel], change_db)
        moved.append((band._moved(change_db), group))
    return moved


def settle(
    filters: Sequence[Filter], audio: Audio, sidechain: Audio | None, sample_rate: float
) -> None:
    """As if the first frame of (channels, frames) `audio` and its side chain had always been."""
    levels, key = np.nan_to_num(audio[:, 0].astype(np.float64), posinf=0, neginf=0), None
    if sidechain is not None:
        first = np.nan_to_num(sidechain[:, 0], posinf=0, neginf=0) / full_scale(sidechain)
        key = np.broadcast_to(first.astype(np.float64), levels.shape)
    for each in filters:
        design = each.design
        band, is_mid_side = design.band, design.band._is_mid_side
        levels = MidSide.encode(levels) if is_mid_side else levels
        groups = [(design, np.flatnonzero(list(each.active)).tolist())]
        if band._is_dynamic and not designs.is_dropped(design):
            heard = levels / full_scale(audio)
            if band._has_sidechain and key is not None and sidechain is not None:
                heard = MidSide.encode(key) if is_mid_side and len(sidechain) == 2 else key
            moved = _settle_detector(each, cast(_Detecting, band), heard, sample_rate)
            groups = [(designs.by_law(still, sample_rate, None), group) for still, group in moved]
        for still, group in groups:
            unit, gain = _unit_state(still, sample_rate)
            state = each.part("state").reshape(len(unit), len(levels), unit.shape[1])
            state[:, group] = unit[:, None] * levels[group, None]
            levels[group] *= gain
        levels = MidSide.decode(levels) if is_mid_side else levels
