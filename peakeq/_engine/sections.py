"""Records one second-order section in a law."""

from typing import Any

import numpy as np

from .._design import biquad
from .._design.biquad import Section, StateVariable, Value
from .._design.law import Record


def _coupling(form: StateVariable, states_grow_with_q: bool) -> Value:
    """The level that a section's integrators put out, over the level that they hold.

    A bell's hold q = 1/k times what they put out. Above a quarter of the sample rate, where g > 1,
    those of any section also grow towards Nyquist, as 1 / sin(ω) = (1 + g²) / 2g.
    """
    g = np.maximum(form.g, 1.0)
    return 2 * g / (1 + g * g) * (form.k if states_grow_with_q else 1.0)


def record_section(
    record: Record, section: Section, read: list[int], states_grow_with_q: bool
) -> dict[str, Any]:
    """The fields of a SectionLaw. The operations that the moving kernels read go into `read`."""
    form, order = biquad.state_variable(section), len(section.analog[1]) - 1
    coupling = _coupling(form, states_grow_with_q and order == 2)
    values = [record.index(value) for value in (*form, coupling)]
    branches = [] if isinstance(section.branch, float) else [record.index(section.branch)]
    read += values + branches
    return {
        "values": values,
        "branch": branches[0] if branches else -1,
        "row": [record.index(value) for value in biquad.bilinear(section.analog, section.K)],
        "order": order,
        "is_bell": [values[2], values[4]] == [record.index(1), record.index(0)],
    }
