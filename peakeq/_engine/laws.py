"""Records a band's design as a law, and lays that out for the kernels."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._bands import Band, Bode, Dynamic
from .._design import biquad, dynamics
from .._design.biquad import Section, Value
from .._design.law import Operation, Record

LOGARITHMIC = ("freq", "q")
# While a knob has this value, its design has a closed form in place of a long search.
_SHORTCUTS = {"flatness": 1.0}
_NOT_OPERATIONS = ("order", "is_bell", "is_held", "is_logarithmic", "travel")
_MOST_KEPT = 512
_kept: dict[Hashable, _core.Law] = {}


def law_of(band: Band, family: Hashable, knobs: Mapping[str, float], rate: float) -> _core.Law:
    """The law of the band's `family`, which is recorded the first time that it is asked for."""
    has_shortcut = not _SHORTCUTS.items().isdisjoint(knobs.items())
    key = family, rate, has_shortcut
    law = _kept.get(key)
    if law is None:
        if len(_kept) >= _MOST_KEPT:
            _kept.clear()
        law = _kept[key] = record_law(band, rate, has_shortcut)
    return law


def record_law(band: Band, rate: float, has_shortcut: bool) -> _core.Law:
    is_dynamic = isinstance(band, Dynamic)
    record = Record(*band._knobs(rate), *(("change_db", "peak") if is_dynamic else ()))
    knobs: dict[str, Value] = record.knobs | (_SHORTCUTS if has_shortcut else {})
    # For each part of the law, the operations whose results the moving kernels read.
    outputs: dict[int, list[int]] = {}
    detector = None
    if isinstance(band, Dynamic):
        detector = _detector(record, band, knobs, rate, outputs)
        low, high = band._gain_limits()
        knobs["gain_db"] = np.minimum(np.maximum(knobs["gain_db"] + knobs["change_db"], low), high)
        band = band.band
    sections, multiplier = [], -1
    if isinstance(band, Bode):
        multiplier = record.index(band._multiplier(knobs, rate))
        outputs[0] = [multiplier]
    else:
        for number, section in enumerate(band._sections(knobs, rate)):
            read = outputs.setdefault(number % _core.SECTION_PARTS, [])
            sections.append(_section(record, section, read, band._hides_its_store))
    knob_laws = {name: _knob(record, name, band, rate) for name in record.knobs}

    operations = list(record.indices)
    parts = _parts(operations, outputs)
    order = sorted(range(len(operations)), key=lambda i: i >= len(record.knobs) and not parts[i])
    places = {old: new for new, old in enumerate(order)} | {-1: -1}
    moving = [i for i in order if parts[i] or i < len(record.knobs)]
    kept = {*range(len(record.knobs)), *(i for read in outputs.values() for i in read)}
    slots, depends = _slots(operations, moving, kept), _knobs_of(operations)

    def laid_out(i: int) -> dict[str, Any]:
        name, operands, constant = operations[i]
        a, b, c = (places[j] for j in (*operands, 0, 0, 0)[:3])
        return {
            "code": _core.CODES[name],
            **{"a": a, "b": b, "c": c, "constant": constant},
            **{"slot": slots.get(i, 0), "knobs": depends[i], "parts": parts[i]},
        }

    return _core.Law(
        {name: _renumbered(knob, places) for name, knob in knob_laws.items()},
        [laid_out(i) for i in order],
        [_renumbered(section, places) for section in sections],
        detector and _renumbered(detector, places),
        moving_count=len(moving),
        slots=max(slots.values()) + 1,
        multiplier=places[multiplier],
        is_exact=any(section["branch"] >= 0 or not section["order"] for section in sections),
        has_shortcut=has_shortcut,
    )


def _knob(record: Record, name: str, band: Band, rate: float) -> dict[str, Any]:
    """A KnobLaw of job.pxd."""
    falling, rising = band._pace(record.knobs, rate).get(name, (0.0, 0.0))
    return {
        "is_logarithmic": name in LOGARITHMIC,
        "travel": band._travel.get(name, 0.0),
        "falling": record.index(falling),
        "rising": record.index(rising),
    }


def _section(record: Record, section: Section, read: list[int], is_held: bool) -> dict[str, Any]:
    """A SectionLaw of job.pxd."""
    values = [record.index(value) for value in biquad.state_variable(section)]
    branches = [] if isinstance(section.branch, float) else [record.index(section.branch)]
    read += values + branches
    return {
        "values": values,
        "branch": branches[0] if branches else -1,
        "row": [record.index(value) for value in biquad.bilinear(section.analog, section.K)],
        "order": len(section.analog[1]) - 1,
        "is_bell": [values[2], values[4]] == [record.index(1), record.index(0)],
        "is_held": is_held and len(section.analog[1]) == 3,
    }


def _detector(
    record: Record,
    band: Dynamic,
    knobs: Mapping[str, Value],
    rate: float,
    outputs: dict[int, list[int]],
) -> dict[str, Any]:
    """A DetectorLaw of job.pxd."""
    section, lowest = band._detector(knobs, rate)
    times = dynamics.timing(knobs["attack_ms"], knobs["release_ms"], lowest, band.below, rate)
    named = dict(zip(("shortest", "longest", "grow", "shrink"), times, strict=True))
    named["range_db"] = knobs["range_db"]
    fields = {name: record.index(value) for name, value in named.items()}
    read = outputs[_core.DETECTOR_PART] = list(fields.values())
    fields["wanted_db"] = record.index(band._change_db(knobs, knobs["peak"]))
    outputs[_core.CURVE_PART] = [fields["wanted_db"]]
    fields |= {name: record.index(knobs[name]) for name in ("peak", "change_db")}
    return {"filter": _section(record, section, read, True), **fields}


def _parts(operations: Sequence[Operation], outputs: Mapping[int, Iterable[int]]) -> list[int]:
    """For each operation, a bit for each part that needs it."""
    parts = [0] * len(operations)
    for part, read in outputs.items():
        for i in read:
            parts[i] |= 1 << part
    for i in reversed(range(len(operations))):
        for operand in operations[i].operands:
            parts[operand] |= parts[i]
    return parts


def _knobs_of(operations: Sequence[Operation]) -> list[int]:
    """For each operation, a bit for each knob that it depends on."""
    knobs: list[int] = []
    for i, operation in enumerate(operations):
        bits = 1 << i if operation.name == "knob" else 0
        for operand in operation.operands:
            bits |= knobs[operand]
        knobs.append(bits)
    return knobs


def _slots(operations: Sequence[Operation], order: Sequence[int], kept: set[int]) -> dict[int, int]:
    """Where each result goes. Those that are not `kept` give up their slot after their last use."""
    slots = {i: slot for slot, i in enumerate(sorted(kept))}
    last_use = {operand: i for i in order for operand in operations[i].operands}
    free: list[int] = []
    count = len(slots)
    for i in order:
        if i not in slots:
            slots[i], count = (free.pop(), count) if free else (count, count + 1)
        free += [slots[j] for j in {*operations[i].operands} - kept if last_use[j] == i]
    return slots


def _renumbered(fields: Any, places: Mapping[int, int]) -> Any:
    """A struct, with each operation's number changed to its place."""
    if isinstance(fields, dict):
        return {k: v if k in _NOT_OPERATIONS else _renumbered(v, places) for k, v in fields.items()}
    return [places[i] for i in fields] if isinstance(fields, list) else places[fields]
