"""From an analog chain to a wave-digital one: each section becomes an orthogonal junction.

Under s = (z − 1) / (K (z + 1)), a capacitor is a delay behind a port of K/C ohms, and a coil is
an inverting delay behind L/K ohms. A resistor swallows its wave. The wiring between them scatters
power waves without loss, and the port towards the input is matched so that it reflects nothing at
once: that is what lets the loop be computed.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..biquad import Floats
from . import brune
from .polynomial import Number, mp
from .prototype import Prototype

_TOLERANCE = 1e-8


def _perpendicular(rows: list[list[Number]]) -> list[list[Number]]:
    """An orthonormal basis for the rows, by Gram and Schmidt."""
    basis: list[list[Number]] = []
    for row in rows:
        for unit in basis:
            overlap = sum(a * b for a, b in zip(row, unit, strict=True))
            row = [a - overlap * b for a, b in zip(row, unit, strict=True)]
        norm = mp.sqrt(sum(a * a for a in row))
        basis.append([a / norm for a in row])
    return basis


def _junction(section: brune.Section, load: Number, K: Number) -> tuple[Floats, Number]:
    """The section's scattering matrix, and its input resistance when it ends in `load` ohms.

    The ports are the input, the output, the elements, and last the resistor.
    """
    ohms = [load, *(value / K if kind == "L" else K / value for kind, value in section.elements)]
    ohms.append(section.resistance)
    # The first loop is the only one through the input, and so through the series resistor.
    loops = [[*loop, -loop[0]] for loop in section.loops]
    inner = [[w * mp.sqrt(R) for w, R in zip(loop[1:], ohms, strict=True)] for loop in loops]
    seen = _perpendicular(inner[::-1])[-1]
    matched = sum(a * b for a, b in zip(inner[0], seen, strict=True)) ** 2
    rows = [[loop[0] * mp.sqrt(matched), *row] for loop, row in zip(loops, inner, strict=True)]
    basis = np.array(_perpendicular(rows), object)
    scattering = (np.eye(basis.shape[1], dtype=int) - 2 * basis.T @ basis).astype(np.float64)
    scattering[0, 0] = 0.0
    for port, (kind, _) in enumerate(section.elements, start=2):
        if kind == "L":
            scattering[port] *= -1
    return scattering, matched


def _reflectance(junctions: list[Floats], delay: NDArray[np.complex128]) -> Any:
    """What the chain sends back for a unit wave, at each value of z⁻¹."""
    back = np.zeros_like(delay)
    for S in reversed(junctions):
        inner = S[1:-1, 1:-1]
        ends = np.stack([back, *[delay] * (len(inner) - 1)], axis=-1)
        system = np.eye(len(inner)) - inner * ends[:, None, :]
        waves = np.linalg.solve(system, S[None, 1:-1, :1])[..., 0]
        back = (ends * waves) @ S[0, 1:-1]
    return back


def _verify(ts: Prototype, K: float, junctions: list[Floats], t0: float) -> None:
    """Compare the rounded network with Ts itself, at every resonance and well around them."""
    resonances = np.abs(
        np.concatenate([np.roots(np.array(d[::-1], float)) for d in (ts.d1, ts.d2)])
    )
    s = 1j * np.concatenate(
        [resonances, np.geomspace(resonances.min() / 9, resonances.max() * 9, 16)]
    )
    S = -_reflectance(junctions, (1 - K * s) / (1 + K * s))
    wanted = np.array([complex(ts.at(mp.mpc(point))) for point in s.tolist()])
    error = np.abs((t0 + S) / (1 + t0 * S) / wanted - 1).max()
    if not error <= _TOLERANCE:
        raise ValueError(
            f"the wave-digital network misses Ts by {error:.1e} at this sample rate: "
            "lower the order or the range, or widen the band"
        )


@functools.lru_cache(maxsize=256)
def digitise(ts: Prototype, K: float) -> tuple[list[Floats], float]:
    """The junctions from the input down, and t0, which is Ts at z = ∞.

    Together they reflect (Z − Z0)/(Z + Z0) = (t0 − Ts)/(1 − t0·Ts), where Z0 is Z at z = ∞.
    """
    chain = brune.synthesise(ts)
    junctions, load = [], chain.load
    for section in reversed(chain.sections):
        scattering, load = _junction(section, load, mp.mpf(K))
        junctions.append(scattering)
    junctions.reverse()
    t0 = float(ts.at(1 / mp.mpf(K)))
    _verify(ts, K, junctions, t0)
    return junctions, t0
