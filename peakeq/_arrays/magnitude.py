"""The magnitude G(ω) of a chain of bands, as a spectrum to multiply an FFT by.

G is a square root, so it has a kink at each simple null, and its impulse response g falls only as
1/n² there. Sampling G at `size` frequencies would fold that tail, and any long ring, back onto the
signal. `Magnitude.sampled` gives instead the spectrum of g·w, where the window w is 1 out to
|n| = size/3 and 0 from twice that. That spectrum is the convolution G ∗ W. It differs from G only
beside the poles and zeros that lie close to the unit circle, and there it is integrated.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.fft import next_fast_len

from .._bands import Band, MidSide
from .._design.biquad import Floats

_SMALLEST_SIZE = 768
_REACH = 64  # bins, beyond which W is below 1e-15
_SHARP = 200  # a root further than this/size from the circle has died away by size/3
_NODES, _WEIGHTS = legendre.leggauss(14)
_DEGREE = len(_NODES) - 1


def window_spectrum(cycles: Floats, steepness: float) -> Floats:
    """The transform of a box of length 1, whose edges are blurred by σ = 1/steepness."""
    spectrum: Floats = np.sinc(cycles) * np.exp(-2 * (np.pi / steepness * cycles) ** 2)
    return spectrum


# W across each bin in its reach, as a Legendre series.
_W = legendre.legfit(
    _NODES, window_spectrum(np.arange(-_REACH, _REACH) + (_NODES[:, None] + 1) / 2, 48), _DEGREE
)


def runs(chosen: NDArray[np.bool_]) -> list[list[int]]:
    """The start and the stop of each run of true values."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return [list(map(int, pair)) for pair in edges.reshape(-1, 2)]


def _roots(p0: float, p1: float, p2: float) -> Iterator[tuple[float, float]]:
    """Where |p| is not smooth: each root's frequency in cycles, and its distance |ln |z||."""
    if p0 == p2 and abs(p1) == abs(2 * p0):
        return  # a double root on the circle, whose magnitude is itself a polynomial
    scale = max(abs(p0), abs(p1), abs(p2))
    p0, p1, p2 = p0 / scale, p1 / scale, p2 / scale
    q = -(p1 + math.copysign(1, p1) * cmath.sqrt(p1 * p1 - 4 * p0 * p2)) / 2
    for p in (p0, p2):  # the roots are q/p0 and p2/q, and one is as good as its reciprocal
        if p and q:
            log = cmath.log(q / p)
            yield abs(log.imag) / math.tau, abs(log.real)


def _gain(sos: Floats, sin2: Floats, cos2: Floats, both: Floats) -> Floats:
    """|H| from sin² and cos² of ω/2, and sin² ω, in a form that does not cancel at either end."""

    def squared(p0: float, p1: float, p2: float) -> Floats:
        return ((p0 + p1 + p2) * cos2 - (p0 - p1 + p2) * sin2) ** 2 + (p0 - p2) ** 2 * both

    gain = np.ones_like(sin2)
    for row in sos.tolist():
        gain *= np.sqrt(squared(*row[:3]) / squared(*row[3:]))
    return gain


def _without_all_passes(sos: Floats) -> Floats:
    """A section whose numerator is its denominator reversed has a gain of exactly 1."""
    kept: Floats = sos[(sos[:, :3] != sos[:, :2:-1]).any(axis=1)]
    return kept


class Magnitude:
    """The real gains from the channels that `bands` touch to those channels.

    They come as curves: one for each set of channels that have the same bands or, with mid or
    side bands, the four entries of a matrix, which is the product of the bands' in their order.
    """

    def __init__(self, bands: Sequence[Band], sample_rate: float, channels: int) -> None:
        parts = [(band.channels, _without_all_passes(band.sos(sample_rate))) for band in bands]
        self._parts: list[tuple[Any, Floats]] = [part for part in parts if len(part[1])]
        self._is_matrix = any(isinstance(where, str) for where, _ in self._parts)
        chains = [
            tuple(self._is_matrix or where is None or c in where for where, _ in self._parts)
            for c in range(channels)
        ]
        self.touched = [c for c in range(channels) if any(chains[c])]
        distinct = list(dict.fromkeys(chains[c] for c in self.touched))
        self._members = np.array(distinct, bool).reshape(len(distinct), len(self._parts))
        self._curve_of = [distinct.index(chains[c]) for c in self.touched]
        halves = [half for _, sos in self._parts for half in sos.reshape(-1, 3).tolist()]
        self._roots = sorted({root for half in halves for root in _roots(*half)})

    def at(self, cycles: Floats) -> Floats:
        """The curves, (curves, n), at n frequencies in cycles per sample."""
        pieces = np.array_split(cycles, len(cycles) // 8192 + 1)  # which stay in the cache
        return np.concatenate([self._at(piece) for piece in pieces], axis=1)

    def _at(self, cycles: Floats) -> Floats:
        sin2, cos2 = np.sin(np.pi * cycles) ** 2, np.cos(np.pi * cycles) ** 2
        squares = sin2, cos2, 4 * sin2 * cos2
        if not self._is_matrix:
            curves = np.ones((len(self._members), len(cycles)))
            for (_, sos), members in zip(self._parts, self._members.T, strict=True):
                gain = _gain(sos, *squares)
                for curve in np.flatnonzero(members):
                    curves[curve] *= gain
            return curves
        matrix = np.eye(2)[..., None] * np.ones(len(cycles))
        for where, sos in self._parts:
            gain = _gain(sos, *squares)
            if isinstance(where, str):
                mid_side = MidSide.encode(matrix.reshape(2, -1))
                mid_side.reshape(matrix.shape)[MidSide.NAMES.index(where)] *= gain
                matrix = MidSide.decode(mid_side).reshape(matrix.shape)
            else:
                matrix[list(where or (0, 1))] *= gain
        return matrix.reshape(4, -1)

    def times(
        self, curves: Floats, spectra: NDArray[Any], out: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        """Apply (curves, n) gains to the (..., touched channels, n) spectra, which may be `out`."""
        if self._is_matrix:
            left, right = spectra[..., :1, :], spectra[..., 1:, :]
            return np.asarray(np.add(curves[::2] * left, curves[1::2] * right, out=out))
        gains = curves if len(curves) == 1 else curves[self._curve_of]
        return np.asarray(np.multiply(spectra, gains, out=out))

    def sharp(self, distance: float) -> list[tuple[float, float]]:
        """The frequency and distance of each root that is closer than this to the unit circle."""
        return [root for root in self._roots if root[1] < distance]

    def size_for(self, frames: int) -> int:
        """The size of one FFT that filters so many frames, with nothing wrapping round."""
        nearest = min((distance for _, distance in self._roots), default=math.inf)
        ring = _SHARP / 3 / max(nearest, 1e-16) + sum(len(sos) for _, sos in self._parts)
        size = min(3 * frames, math.ceil(max(frames + ring, 3 * ring)))
        return next_fast_len(max(size, _SMALLEST_SIZE), real=True)

    def sampled(self, size: int, start: int, stop: int) -> Floats:
        """G ∗ W at bins `start` to `stop` of an FFT of `size`, which is some hundreds or more."""
        curves = self.at(np.arange(start, stop) / size)
        near = np.zeros(stop - start, bool)
        cuts: list[float] = []
        for cycles, distance in self.sharp(_SHARP / size):
            for centre in (-cycles * size, cycles * size, (1 - cycles) * size):
                if start - 2 * _REACH - 1 < centre < stop + 2 * _REACH:
                    middle = round(centre) - start
                    near[max(middle - _REACH, 0) : max(middle + _REACH + 1, 0)] = True
                    cuts.append(centre)
                    step = 1.0  # panels shrink toward the root, until they are as narrow as it is
                    while distance > 1e-16 and step > distance * size / math.tau / 4:
                        cuts += centre - step, centre + step
                        step /= 4
        for first, last in runs(near):
            curves[:, first:last] = self._integrated(size, start + first, start + last, cuts)
        return curves

    def _integrated(self, size: int, start: int, stop: int, cuts: list[float]) -> Floats:
        """G ∗ W by Gauss's rule, on panels that end at every bin and at every cut."""
        bins = np.arange(start - _REACH, stop + _REACH, dtype=float)
        edges = np.union1d(bins, np.clip(cuts, bins[0], bins[-1]))
        left, half = edges[:-1, None], np.diff(edges)[:, None] / 2
        offsets = half * (_NODES + 1)
        values = self.at((left + offsets).ravel() / size).reshape(-1, *offsets.shape)
        basis = legendre.legvander(2 * (left % 1 + offsets) - 1, _DEGREE)
        moments = np.einsum("cpn,pnd->cpd", values * half * _WEIGHTS, basis)
        moments = np.add.reduceat(moments, np.searchsorted(edges, bins[:-1]), axis=1)
        result: Floats = np.einsum("cbdw,dw->cb", sliding_window_view(moments, 2 * _REACH, 1), _W)
        return result
