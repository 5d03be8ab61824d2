"""Polynomials at high precision, as lists of coefficients in ascending powers.

Network synthesis subtracts nearly equal polynomials again and again. In float64 nothing is left
by order 8, so all of it runs on 120 digits and only the finished coefficients are rounded.
"""

import cmath
import math
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any, TypeAlias

import mpmath
import numpy as np

Number: TypeAlias = Any  # an mpmath real or complex number
Poly: TypeAlias = list[Number]

mp = mpmath.MPContext()  # our own, so that the caller's mpmath settings are left alone
mp.dps = 120
# A difference this far below its operands is an exact cancellation plus rounding.
NEGLIGIBLE = mp.mpf("1e-70")


def exact(coefficients: Iterable[float]) -> Poly:
    return [mp.mpf(c) for c in coefficients]


def add(p: Poly, q: Poly, factor: Number = 1) -> Poly:
    """p + factor·q. Coefficients that cancel become exactly zero, and leading zeros go."""
    total = []
    for a, b in zip_longest(p, q, fillvalue=mp.zero):
        c = a + factor * b
        total.append(c if abs(c) > NEGLIGIBLE * abs(a) else mp.zero)
    while total and not total[-1]:
        total.pop()
    return total


def multiply(*factors: Poly) -> Poly:
    product = [mp.one]
    for factor in factors:
        terms = [mp.zero] * (len(product) + len(factor) - 1)
        for i, a in enumerate(product):
            for j, b in enumerate(factor):
                terms[i + j] += a * b
        product = terms
    return product


def shifted(p: Poly) -> Poly:
    """s·p(s)."""
    return [mp.zero, *p]


def scaled(p: Poly, factor: Number) -> Poly:
    """p(factor·s)."""
    return [c * factor**i for i, c in enumerate(p)]


def derivative(p: Poly) -> Poly:
    return [i * c for i, c in enumerate(p)][1:]


def evaluate(p: Poly, s: Number) -> Number:
    total = mp.zero
    for c in reversed(p):
        total = total * s + c
    return total


def on_axis(p: Poly, q: Poly) -> tuple[Poly, Poly]:
    """The polynomials (re, im) in x = ω² for which p(jω)·q(−jω) = re(x) + jω·im(x)."""
    p_even, p_odd, q_even, q_odd = (scaled(c, -1) for c in (p[::2], p[1::2], q[::2], q[1::2]))
    return (
        add(multiply(p_even, q_even), shifted(multiply(p_odd, q_odd))),
        add(multiply(p_odd, q_even), multiply(p_even, q_odd), -1),
    )


def roots(p: Poly) -> list[Number]:
    """All complex roots: float64 estimates, refined together by Aberth's iteration."""
    if len(p) < 2:
        return []
    if not p[0]:
        return [mp.mpc(0), *roots(p[1:])]
    size = abs(p[0] / p[-1]) ** (mp.one / (len(p) - 1))
    p = [c / p[0] for c in scaled(p, size)]
    slope = derivative(p)
    # Each estimate is nudged its own way, so that none coincide or stay trapped on the real axis.
    found = [
        mp.mpc((z or 1e-30) * (1 + 1e-9 * cmath.exp(1j * (i + 1))))
        for i, z in enumerate(np.roots([complex(c) for c in reversed(p)]).tolist())
    ]
    unsettled = list(range(len(found)))
    for _ in range(200):
        for i in tuple(unsettled):
            z = found[i]
            value = evaluate(p, z)
            repulsion = sum(1 / (z - other) for other in found if other != z)
            step = value and value / (evaluate(slope, z) - value * repulsion)
            found[i] = z - step
            if abs(step) <= NEGLIGIBLE * abs(z):
                unsettled.remove(i)
    return [z * size for z in found]


def positive_roots(p: Poly) -> list[Number]:
    """The real roots above zero. A repeated root may be listed more than once."""
    return [z.real for z in roots(p) if abs(z.imag) < 1e-12 * z.real]


def least(top: Poly, bottom: Poly) -> tuple[Number, Number]:
    """The least value of top(x)/bottom(x) for x from 0 to ∞, and the x at which it is taken."""
    turning = add(multiply(derivative(top), bottom), multiply(top, derivative(bottom)), -1)
    at_infinity = top[-1] / bottom[-1] if len(top) == len(bottom) else mp.zero
    candidates: list[tuple[Number, Number]] = [(at_infinity, math.inf)] + [
        (evaluate(top, x) / evaluate(bottom, x), x) for x in (mp.zero, *positive_roots(turning))
    ]
    return min(candidates, key=lambda candidate: candidate[0])


def is_hurwitz(p: Poly) -> bool:
    """Whether every root lies strictly in the left half plane, by Routh's test."""
    upper, lower = p[::-1][::2], p[::-1][1::2]
    while lower:
        if upper[0] * lower[0] <= 0:
            return False
        rest = add(upper[1:], lower[1:], -upper[0] / lower[0])
        upper, lower = lower, rest + [mp.zero] * (len(upper) - 1 - len(rest))
    return True
