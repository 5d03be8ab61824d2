"""Turns a band into the design that the kernels run, and that into a filter."""

import functools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .. import _checks, _core
from .._bands import Band, Bode, Dynamic, Shaping
from .._bands.base import MID_SIDE
from . import laws

_NO_ROWS = np.empty((0, 6))


class Setup(NamedTuple):
    """What a stream's bands are designed for."""

    sample_rate: float
    channels: int
    drop: bool  # leave out the bands that lie above Nyquist


def still_part(band: Band) -> Band:
    """The band itself, or the one inside a dynamic band."""
    return band.band if isinstance(band, Dynamic) else band


def is_dropped(design: _core.Design) -> bool:
    return design.family is None


def has_sidechain(band: Band) -> bool:
    return isinstance(band, Dynamic) and band.sidechain


def active_channels(band: Band, channels: int) -> bytes:
    """A byte for each channel, or for mid and side, which is 1 where the band acts."""
    if band.channels is None:
        return b"\1" * channels
    if isinstance(band.channels, str):
        return bytes(name == band.channels for name in MID_SIDE)
    chosen = set(band.channels)
    return bytes(channel in chosen for channel in range(channels))


def new_filter(design: _core.Design, active: bytes, may_link: bool = True) -> _core.Filter:
    band = design.band
    is_mid_side = isinstance(band.channels, str)
    if isinstance(band, Dynamic):
        return _core.Filter(design, active, is_mid_side, band.link and may_link, band.sidechain)
    return _core.Filter(design, active, is_mid_side)


@functools.lru_cache(maxsize=256)
def _network(shaping: Shaping, sample_rate: float) -> _core.Network:
    _, sign, centre = shaping._placement(sample_rate).delays()
    junctions, _ = Bode._junctions(shaping, sample_rate)
    blocks = np.zeros((len(junctions), 4, 4))
    for block, scattering in zip(blocks, junctions, strict=True):
        ports = len(scattering) - 1  # nothing comes back from the resistor's port
        block[:ports, :ports] = scattering[:ports, :ports]
    blocks[:, 2:] *= sign
    blocks[0, 0] *= -1  # the adaptor takes (Ts − t0)/(1 − t0·Ts), the negated reflectance
    return _core.Network(blocks.reshape(-1, 16), max(map(len, junctions)) - 3, centre)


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


def by_law(band: Band, sample_rate: float, law: _core.Law | None) -> _core.Design:
    """The design of a checked band, by this law of its family or else by the usual one."""
    family, knobs = band._family(sample_rate), band._knobs(sample_rate)
    if not knobs:
        rows = np.array(band._stable_rows(sample_rate), np.float64).reshape(-1, 6)
        return _core.Design(band, (family, band.channels), None, knobs, None, rows)
    inner = still_part(band)
    network = _network(inner.shaping, sample_rate) if isinstance(inner, Bode) else None
    law = law or laws.law_of(band, family, knobs, sample_rate)
    made = _core.Design(band, (family, band.channels), law, knobs, network)
    if not made.is_stable:
        raise ValueError(band._why_unstable(sample_rate))
    return made


def design(index: int, band: Band, setup: Setup) -> _core.Design:
    """Design band number `index` of a stream, or say what is wrong with it."""
    sample_rate, channels, drop = setup
    try:
        if band.channels is not None:
            _check_channels(band, channels)
        band._check_rate(sample_rate)
        return by_law(band, sample_rate, None)
    except _checks.NyquistError as error:
        if drop:
            return _core.Design(band, None, None, {}, None, _NO_ROWS)
        hint = "drop_above_nyquist=True leaves such bands out"
        raise _checks.NyquistError(f"band {index}: {error}; {hint}") from None
    except ValueError as error:
        raise ValueError(f"band {index}: {error}") from None


def design_all(bands: Iterable[Band], setup: Setup) -> list[_core.Design]:
    designs, sections = [], 0
    for index, band in enumerate(bands):
        designs.append(design(index, band, setup))
        sections += designs[-1].count
        if sections > _checks.MAX_SECTIONS:
            raise ValueError(f"too many sections: the limit is {_checks.MAX_SECTIONS} in all")
    return designs


def after(old: _core.Design, new: _core.Design, sample_rate: float) -> _core.Design:
    """`new` as a filter can glide to it from `old`: a knob on its way has no use for a shortcut."""
    if new.law and new.law.has_shortcut and old.law and not old.law.has_shortcut:
        return by_law(new.band, sample_rate, old.law)
    return new
