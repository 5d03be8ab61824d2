"""Turns a band into the design that the kernels run, and that into a filter."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from .. import _checks
from .._bands import Band, MidSide
from .._core import Design, Filter, Law, Network
from . import laws, nyquist

_NO_ROWS = np.empty((0, 6))
_MOST_FAMILIES = 512  # that are remembered


class Setup(NamedTuple):
    """What a stream's bands are designed for."""

    sample_rate: float
    channels: int
    drop: bool  # leave out the bands that lie above Nyquist


def is_dropped(design: Design) -> bool:
    """Whether the band is left out: it is switched off, or lies above Nyquist and may be."""
    return design.family is None


def has_sidechain(band: Band) -> bool:
    return band._is_dynamic and band.enabled and band._has_sidechain


def measures_input(band: Band) -> bool:
    """Whether the band follows the level of the audio itself, so that its full scale matters."""
    return band._is_dynamic and band.enabled and not band._has_sidechain


def active_channels(band: Band, channels: int) -> bytes:
    """A byte for each channel, or for mid and side, which is 1 where the band acts."""
    if band.channels is None:
        return b"\1" * channels
    if isinstance(band.channels, str):
        return bytes(name == band.channels for name in MidSide.NAMES)
    chosen = set(band.channels)
    return bytes(channel in chosen for channel in range(channels))


def new_filter(design: Design, active: bytes, may_link: bool = True) -> Filter:
    band = design.band
    if not band._is_dynamic:
        return Filter(design, active, band._is_mid_side)
    is_linked = band._is_linked and may_link
    return Filter(design, active, band._is_mid_side, is_linked, has_sidechain(band))


def _check_channels(band: Band, channels: int) -> None:
    kind, chosen = type(band).__name__, band.channels
    if isinstance(chosen, str):
        if channels != 2:
            raise ValueError(
                f"{kind} acts on the {chosen}, which needs stereo, but the audio has "
                f"{channels} channel(s)"
            )
    elif chosen and chosen[-1] >= channels:
        raise ValueError(
            f"{kind} channels must be from 0 to {channels - 1}, since the audio has {channels}, "
            f"not {list(chosen)}"
        )


class _Shared(NamedTuple):
    """What all the bands of a family have in common at one sample rate."""

    network: Network | None
    shortcuts: list[tuple[str, float]]
    laws: dict[bool, Law]  # with the shortcuts and without, each recorded when it is first needed


_families: dict[tuple[Hashable, float], _Shared] = {}


def _add_family(band: Band, family: Hashable, sample_rate: float) -> _Shared:
    if len(_families) >= _MOST_FAMILIES:
        _families.clear()
    chain = band._still._junctions(sample_rate)
    network = None
    if chain:
        network = Network(chain.table, chain.delays, chain.centre, chain.time_constant)
    shared = _families[family, sample_rate] = _Shared(network, laws.shortcuts(band), {})
    return shared


def by_law(band: Band, sample_rate: float, law: Law | None) -> Design:
    """The design of a checked band, by this law of its family or else by the usual one."""
    family, knobs = band._family(sample_rate), band._knobs(sample_rate)
    if not knobs:
        rows = np.array(band._stable_rows(sample_rate), np.float64).reshape(-1, 6)
        return Design(band, (family, band.channels), None, knobs, None, rows)
    shared = _families.get((family, sample_rate)) or _add_family(band, family, sample_rate)
    network, shortcuts, recorded = shared
    if law is None:
        has_shortcut = False
        for name, value in shortcuts:
            has_shortcut |= knobs[name] == value
        if has_shortcut not in recorded:
            recorded[has_shortcut] = laws.record_law(band, sample_rate, has_shortcut)
        law = recorded[has_shortcut]
    made = Design(band, (family, band.channels), law, knobs, network)
    if not made.is_stable:
        raise ValueError(band._why_unstable(sample_rate))
    return made


def is_left_out(index: int, band: Band, setup: Setup) -> bool:
    """Check band number `index` for this setup, and say whether it is not to be played."""
    sample_rate, channels, drop = setup
    try:
        if band.channels is not None:
            _check_channels(band, channels)
        return not (band.enabled and nyquist.fits(band, sample_rate, drop))
    except ValueError as error:
        raise ValueError(f"band {index}: {error}") from None


def design(index: int, band: Band, setup: Setup) -> Design:
    """Design band number `index` of a stream, or say what is wrong with it."""
    if is_left_out(index, band, setup):
        return Design(band, None, None, {}, None, _NO_ROWS)
    try:
        return by_law(band, setup.sample_rate, None)
    except ValueError as error:
        raise ValueError(f"band {index}: {error}") from None


def design_all(bands: Iterable[Band], setup: Setup) -> list[Design]:
    designs, sections = [], 0
    for index, band in enumerate(bands):
        made = design(index, band, setup)
        designs.append(made)
        sections += made.count
        if sections > _checks.MAX_SECTIONS:
            raise ValueError(f"too many sections: the limit is {_checks.MAX_SECTIONS} in all")
    return designs


def after(old: Design, new: Design, sample_rate: float) -> Design:
    """`new` as a filter can glide to it from `old`: a knob on its way has no use for a shortcut."""
    if new.law and new.law.has_shortcut and old.law and not old.law.has_shortcut:
        return by_law(new.band, sample_rate, old.law)
    return new
