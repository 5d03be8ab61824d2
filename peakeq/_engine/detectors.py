"""Records a dynamic band's detector in its law."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from .._bands import Band
from .._bands.dynamic import _Detecting
from .._core import DETECTOR_PART
from .._design import dynamics
from .._design.biquad import Value
from .._design.law import Record
from .sections import record_section

KNOBS = ("change_db",)  # which the kernels set themselves


def turned(band: Band, knobs: Mapping[str, Value]) -> dict[str, Value]:
    """The knobs, with the detector's change added to the gain."""
    name = str(band._still._gain_name())
    knob = band._knob(name)
    gain = np.minimum(np.maximum(knobs[name] + knobs["change_db"], knob.low), knob.high)
    return {**knobs, name: gain}


def record_detector(
    record: Record,
    band: Band,
    knobs: Mapping[str, Value],
    rate: float,
    outputs: dict[int, list[int]],
) -> dict[str, Any]:
    """A DetectorLaw of job.pxd."""
    band = cast(_Detecting, band)
    section, lowest = band._detector(knobs, rate)
    curve, ceiling = band._static_curve(knobs), band._ceiling(knobs)
    timing = dynamics.timing(knobs["attack_ms"], knobs["release_ms"], lowest, curve.direction, rate)
    values = {**curve._asdict(), "bend": curve.bend, **timing._asdict()}
    if ceiling is not None:
        values["ceiling"] = ceiling
    fields = {name: record.index(value) for name, value in values.items()}
    read = outputs[DETECTOR_PART] = list(fields.values())
    return {
        "filter": record_section(record, section, read, True),
        "change_db": record.index(knobs["change_db"]),
        "ceiling": -1,
        **fields,
    }
