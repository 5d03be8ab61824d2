"""Brune's synthesis: the impedance Z = (1 − Ts)/(1 + Ts) as a passive chain of sections."""

import functools
import math
from dataclasses import dataclass, replace

from . import polynomial as poly
from .polynomial import Number, Poly, mp
from .prototype import Prototype


@dataclass(frozen=True)
class Section:
    """A series resistor, often of zero ohms, and then a lossless two-port.

    The two-port is its `elements`, each ("L", henries) or ("C", farads), joined by wires and an
    ideal transformer. Each row of `loops` is one of Kirchhoff's voltage laws for that wiring: the
    weights of the voltages at the input, at the output and across each element, which sum to 0.
    """

    elements: tuple[tuple[str, Number], ...]
    loops: tuple[tuple[Number, ...], ...]
    resistance: Number = 0


@dataclass(frozen=True)
class Chain:
    sections: tuple[Section, ...]
    load: Number  # the resistor at the far end


_SERIES = ((1, -1, -1),)
_SHUNT = ((1, 0, -1), (0, 1, -1))


def _without_end_pole(top: Poly, bottom: Poly) -> tuple[bool, Number, Poly, Poly] | None:
    """Take a pole at ∞ or 0 out of top/bottom: (whether at ∞, its residue, what is left)."""
    if len(top) > len(bottom):
        residue = top[-1] / bottom[-1]
        return True, residue, poly.add(top, poly.shifted(bottom), -residue), bottom
    if not bottom[0]:
        residue = top[0] / bottom[1]
        return False, residue, poly.add(top, bottom[1:], -residue)[1:], bottom[1:]
    return None


def _ladder_section(top: Poly, bottom: Poly) -> tuple[Section, Poly, Poly] | None:
    """One coil or capacitor, if Z has a pole or a zero at ∞ or 0."""
    if removed := _without_end_pole(top, bottom):
        at_infinity, residue, top, bottom = removed
        element = ("L", residue) if at_infinity else ("C", 1 / residue)
        return Section((element,), _SERIES), top, bottom
    if removed := _without_end_pole(bottom, top):
        at_infinity, residue, bottom, top = removed
        element = ("C", residue) if at_infinity else ("L", 1 / residue)
        return Section((element,), _SHUNT), top, bottom
    return None


def _deflated(p: Poly, x: Number) -> Poly:
    """p(s) / (s² + x), where that leaves no remainder."""
    rest = list(p)
    for i in reversed(range(2, len(rest))):
        rest[i - 2] -= x * rest[i]
    return rest[2:]


def _brune_section(top: Poly, bottom: Poly, x: Number) -> tuple[Section, Poly, Poly]:
    """Brune's cycle at ω² = x, where Z is a pure reactance.

    It gives a T of coils L1, L2, L3 with a capacitor under L2. One of L1 and L3 is negative, but
    the three are exactly one positive coil L1 + L2 with a transformer across it.
    """
    s = mp.j * mp.sqrt(x)
    L1 = (poly.evaluate(top, s) / poly.evaluate(bottom, s) / s).real
    top = _deflated(poly.add(top, poly.shifted(bottom), -L1), x)
    L2 = (s * poly.evaluate(top, s) / poly.evaluate(bottom, s)).real
    bottom = _deflated(poly.add(bottom, poly.shifted(top), -1 / L2), x)
    ratio = L2 / (L1 + L2)
    top = poly.add(top, poly.shifted(bottom), L1 * ratio)[: len(bottom)]
    elements = ("L", L1 + L2), ("C", 1 / (L2 * x))
    return Section(elements, ((1, 0, -1, -1), (0, 1, -ratio, -1))), top, bottom


def _chain(top: Poly, bottom: Poly) -> Chain:
    sections = []
    while True:
        resistance = mp.zero
        if not (step := _ladder_section(top, bottom)):
            real_part = poly.on_axis(top, bottom)[0], poly.on_axis(bottom, bottom)[0]
            resistance, x = poly.least(*real_part)
            if abs(resistance) < poly.NEGLIGIBLE * top[0] / bottom[0]:
                resistance = mp.zero
            top = poly.add(top, bottom, -resistance)
            if not top:
                break
            inside = 0 < x < math.inf
            step = _brune_section(top, bottom, x) if inside else _ladder_section(top, bottom)
        if step is None or resistance < 0 or any(value <= 0 for _, value in step[0].elements):
            raise ArithmeticError("the network is not passive")
        section, top, bottom = step
        sections.append(replace(section, resistance=resistance))
        if not (top and bottom):
            raise ArithmeticError("the network has no load")
    if resistance <= 0:
        raise ArithmeticError("the load is not a resistor")
    return Chain(tuple(sections), resistance)


@functools.lru_cache(maxsize=256)
def synthesise(ts: Prototype) -> Chain:
    """The chain whose input impedance is (1 − Ts)/(1 + Ts)."""
    # Round numbers can put two sections' resonances on one frequency, where the cycle divides 0
    # by 0. A loss far below float64's resolution moves them apart.
    for loss in (0, mp.mpf("1e-18")):
        try:
            return _chain(poly.add(ts.d2, ts.d1, loss - 1), poly.add(ts.d2, ts.d1, 1 - loss))
        except ArithmeticError as error:
            failure = error
    raise ValueError(f"no passive network was found for this Ts ({failure}): lower its order")
