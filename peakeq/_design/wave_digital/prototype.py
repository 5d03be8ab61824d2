"""Shaping functions Ts = D1/D2 for the Bode-type equalizer, with their edge at 1 rad/s.

In each classical family, |Ts|² = (1 + ε²R²) / (h² + ε²R²). R is the family's characteristic
function, scaled so that R(1) = 1. Ts is 1/h where R is 0, 1/p at the edge, and 1 where R is ∞.
"""

import functools
from dataclasses import dataclass

import mpmath

from . import polynomial as poly
from .polynomial import Number, Poly, mp

# Printed coefficients of a Ts that touches 1 come out a little above it. This much is scaled away.
_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Prototype:
    """A strictly minimum-phase Ts = d1/d2 whose magnitude stays from 1/h to 1."""

    d1: Poly
    d2: Poly
    h: float
    inverted: bool = False  # the user gave 1/Ts, so that their rv is our 1/rv
    unit: float = 1.0  # the user's rad/s for each of ours

    def at(self, s: Number) -> Number:
        return poly.evaluate(self.d1, s) / poly.evaluate(self.d2, s)


def _level(h: Number, gain: Number) -> Number:
    """The εR at which |Ts| = 1/gain."""
    return mp.sqrt((h * h - gain * gain) / (gain * gain - 1))


def _linear(db: Number) -> Number:
    return 10 ** (mp.mpf(db) / 20)


def _elliptic_context() -> mpmath.MPContext:
    # mpmath's special functions change their context's precision as they go, so none is shared.
    context = mpmath.MPContext()
    context.dps = 60
    return context


def _characteristic(family: str, order: int, floor: Number) -> tuple[list[Number], list[Number]]:
    """The zeros and the finite poles of R above ω = 0. Outside the band, |R| ≥ `floor`."""
    phases = [mp.mpf(2 * i + 1) / order for i in range(order // 2)]
    cosines = [mp.cos(mp.pi / 2 * phase) for phase in phases]
    at_origin = [mp.zero] * len(phases)
    if family == "butter":
        return at_origin, []
    if family == "cheby1":
        return cosines, []
    if family == "cheby2":
        return at_origin, [mp.cosh(mp.acosh(floor) / order) / c for c in cosines]
    ctx = _elliptic_context()
    m = ctx.mfrom(q=ctx.root(ctx.qfrom(k=1 / ctx.mpf(floor)), order)).real
    zeros = [mp.mpf(ctx.ellipfun("cd", ctx.ellipk(m) * ctx.mpf(u), m=m).real) for u in phases]
    return zeros, [1 / (mp.sqrt(mp.mpf(m)) * zero) for zero in zeros]


@functools.lru_cache(maxsize=256)
def classical(
    family: str, order: int, range_db: float, ripple_db: float, leak_db: float | None
) -> Prototype:
    """The low-pass shaping function of one family and order."""
    h = _linear(range_db)
    epsilon = _level(h, h / _linear(ripple_db))
    floor = None if leak_db is None else _level(h, _linear(leak_db)) / epsilon
    zeros, poles = _characteristic(family, order, floor)
    F = poly.multiply(*([-w * w, 0, 1] for w in zeros), *[[0, 1]] * (order % 2))
    P = poly.multiply(*([-w * w, 0, 1] for w in poles))
    weight = epsilon * poly.evaluate(P, 1) / poly.evaluate(F, 1)

    def spectral_factor(level: Number) -> Poly:
        """The Hurwitz D with |D(jω)|² = (level·P)² + (weight·F)²."""
        half = poly.add([level * c for c in P], F, mp.j * weight)
        factors = ([mp.mpc(abs(w.imag), -w.real), 1] for w in poly.roots(half))
        return [abs(half[-1]) * c.real for c in poly.multiply(*factors)]

    return Prototype(spectral_factor(1), spectral_factor(h), float(h))


def leak_reached(family: str, order: int, h: float, p: float, stop: float) -> float:
    """The most, in dB, that a design of this order touches from ω = `stop` on."""
    if family == "butter":
        R = mp.mpf(stop) ** order
    elif family == "ellip":
        ctx = _elliptic_context()
        R = 1 / mp.mpf(ctx.kfrom(q=ctx.qfrom(k=1 / ctx.mpf(stop)) ** order).real)
    else:
        R = mp.cosh(order * mp.acosh(stop))
    level = (_level(mp.mpf(h), mp.mpf(p)) * R) ** 2
    return float(10 * mp.log10((h * h + level) / (1 + level)))


@functools.lru_cache(maxsize=256)
def from_polynomials(top: tuple[float, ...], bottom: tuple[float, ...]) -> Prototype:
    """Check a user's Ts, given in descending powers and of equal degrees, and normalise it."""
    d1, d2 = poly.exact(reversed(top)), poly.exact(reversed(bottom))
    for name, roots, d in (("d1", "zero", d1), ("d2", "pole", d2)):
        if not poly.is_hurwitz(d):
            raise ValueError(
                f"Ts is not strictly minimum-phase: {name} has a root (a {roots} of Ts) "
                "on or to the right of the imaginary axis"
            )
    if d1[0] / d2[0] < 0:
        raise ValueError("Ts is negative at 0 Hz, so it would invert the signal: negate d1")
    unit = float((d2[0] / d2[-1]) ** (mp.one / (len(d2) - 1)))
    d1, d2 = ([c / d2[0] for c in poly.scaled(d, mp.mpf(unit))] for d in (d1, d2))
    power1, power2 = poly.on_axis(d1, d1)[0], poly.on_axis(d2, d2)[0]
    low = mp.sqrt(poly.least(power1, power2)[0])
    high = 1 / mp.sqrt(poly.least(power2, power1)[0])
    inverted = low * high > 1
    floor, peak = (1 / high, 1 / low) if inverted else (low, high)
    if peak > 1 + _ROUNDING:
        raise ValueError(
            f"|Ts| crosses 1: it runs from {float(low):.6g} to {float(high):.6g}, "
            "and must stay at or below 1, or at or above 1"
        )
    if peak / floor < 1 + 1e-12:
        raise ValueError("Ts is the same at every frequency: use a Gain band for that")
    if inverted:
        d1, d2 = d2, d1
    excess = max(peak, 1)
    return Prototype([c / excess for c in d1], d2, float(excess / floor), inverted, unit)
