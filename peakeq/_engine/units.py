"""Turns bands into the coefficient arrays that the kernels run."""

import functools
import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import _checks, _core
from .._bands import Band, Bode, Sections, Shaping
from .._design import biquad
from .._design.biquad import Floats, state_variable

_BIQUAD_ROW = 11
_BODE_ROW = 16
_LAW_DEGREE = 19  # good to 1e-11 at ±120 dB


class Design(NamedTuple):
    """A band at one sample rate. One design can glide into another of equal `shape`."""

    band: Band
    coefficients: Floats
    shape: Hashable

    @property
    def is_dropped(self) -> bool:
        return self.shape is None

    def unit(self, active: bytes) -> _core.Unit:
        """A unit at rest, for the channels whose byte in `active` is not zero."""
        is_bode = self.coefficients.shape[1] == _BODE_ROW
        return _core.Unit(is_bode, self.coefficients, active)


def active_channels(band: Band, channels: int) -> bytes:
    if band.channels is None:
        return b"\1" * channels
    chosen = set(band.channels)
    return bytes(channel in chosen for channel in range(channels))


def _multiplier(rv: float, t0: float) -> float:
    """m = (rv + t0)/(1 + rv·t0)."""
    return 1 / t0 if rv == math.inf else (rv + t0) / (1 + rv * t0)


def _gain_law(range_db: float, t0: float) -> list[float]:
    """The polynomial Q, in ascending powers, for which m = Q(gain_db)/Q(−gain_db).

    With rv = (G − 1/h)/(1 − G/h), m = (G + β)/(βG + 1), and G = e^x is Padé's P(x)/P(−x). A gain
    for every frame then needs no exponential, which can cost as much as the filter does.
    """
    floor, n = 10 ** (-range_db / 20), _LAW_DEGREE
    beta = (t0 - floor) / (1 - t0 * floor) if floor < 1 else 0
    P = [math.comb(n, k) / math.perm(2 * n, k) * (math.log(10) / 20) ** k for k in range(n + 1)]
    return [c * (1 + beta * (-1) ** k) for k, c in enumerate(P)]


@functools.lru_cache(maxsize=256)
def _network(shaping: Shaping, sample_rate: float) -> tuple[Floats, float]:
    """A Bode band's coefficients but for its gain (see Head in job.pxd), and its t0."""
    from .._design.wave_digital.junctions import digitise

    K, sign, centre = shaping._placement(sample_rate).delays()
    junctions, t0 = digitise(shaping._ts, K)
    blocks = np.zeros((len(junctions), 4, 4))
    for block, scattering in zip(blocks, junctions, strict=True):
        ports = len(scattering) - 1  # nothing comes back from the resistor's port
        block[:ports, :ports] = scattering[:ports, :ports]
    blocks[:, 2:] *= sign
    blocks[0, 0] *= -1  # the adaptor takes (Ts − t0)/(1 − t0·Ts), the negated reflectance
    top = _multiplier(shaping._moving_rv, t0)
    delays = max(map(len, junctions)) - 3
    head = np.zeros(2 * _BODE_ROW)
    head[2:8] = (top + t0) / 2, (top - t0) / 2, delays, centre is not None, *(centre or (0, 0))
    head[8 : 9 + _LAW_DEGREE] = _gain_law(shaping.range_db, t0)
    return np.append(head, blocks).reshape(-1, _BODE_ROW), t0


def _design_bode(band: Bode, sample_rate: float) -> Design:
    network, t0 = _network(band.shaping, sample_rate)
    coefficients, rv = network.copy(), band._rv()
    m, (middle, half) = _multiplier(rv, t0), network[0, 2:4].tolist()
    share = min(max((m - middle) / half, -1), 1) if half else 0
    coefficients[0, :2] = 2 * math.sin(math.asin(share) / 3), m
    # Past the range that is proven safe, each gain has a shape of its own, and so never glides.
    is_safe = rv <= band.shaping._moving_rv * (1 + 1e-9)
    return Design(band, coefficients, (band.shaping, band.channels, is_safe or (rv,)))


def design(index: int, band: Band, sample_rate: float, channels: int, drop: bool) -> Design:
    """Design band number `index` of a stream, or say what is wrong with it."""
    try:
        if band.channels is not None and band.channels[-1] >= channels:
            raise ValueError(
                f"{type(band).__name__} channels must be from 0 to {channels - 1}, since the audio "
                f"has {channels}, not {list(band.channels)}"
            )
        band._check_rate(sample_rate)
        if isinstance(band, Bode):
            return _design_bode(band, sample_rate)
        rows = [(*state_variable(row), *row) for row in band._stable_rows(sample_rate)]
    except _checks.NyquistError as error:
        if drop:
            return Design(band, np.empty((0, _BIQUAD_ROW)), None)
        hint = "drop_above_nyquist=True leaves such bands out"
        raise _checks.NyquistError(f"band {index}: {error}; {hint}") from None
    except ValueError as error:
        raise ValueError(f"band {index}: {error}") from None
    # Nothing says that the filters between two lists of raw sections are tame.
    kind = band if isinstance(band, Sections) else type(band)
    shape: Any = kind, band.channels, vars(band).get("order")
    return Design(band, np.array(rows, np.float64).reshape(-1, _BIQUAD_ROW), shape)


def design_all(
    bands: tuple[Band, ...], sample_rate: float, channels: int, drop: bool
) -> list[Design]:
    designs, sections = [], 0
    for index, band in enumerate(bands):
        designs.append(design(index, band, sample_rate, channels, drop))
        sections += len(designs[-1].coefficients)
        if sections > _checks.MAX_SECTIONS:
            raise ValueError(f"too many sections: the limit is {_checks.MAX_SECTIONS} in all")
    return designs


def biquad_lanes(band: Band, lanes: Mapping[str, Floats], sample_rate: float) -> Floats:
    """The state-variable form of each section, for each frame."""
    with np.errstate(all="ignore"):
        knobs = {**band._knobs(sample_rate), **lanes, **band._tied(lanes, sample_rate)}
        rows = [biquad.bilinear(s.analog, s.K) for s in band._sections(knobs, sample_rate)]
    if not all(map(biquad.is_stable, rows)):
        raise ValueError(f"{band!r} rounds to an unstable filter at {sample_rate:g} Hz")
    values = [value for row in rows for value in state_variable(row)]
    table = np.empty((len(values), len(next(iter(lanes.values())))))
    for lane, value in zip(table, values, strict=True):
        lane[:] = value
    return table
