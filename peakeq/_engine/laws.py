"""Records a band's design as a law, and lays that out for the kernels."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .._bands import Band
from .._bands.numbers import Knob
from .._core import CODES, SECTION_PARTS, Law
from .._design.biquad import Value
from .._design.law import Operation, Record
from . import detectors
from .sections import record_section

_NOT_OPERATIONS = ("order", "is_bell", "is_logarithmic", "pole_shift")


def shortcuts(band: Band) -> list[tuple[str, float]]:
    """The knobs that have a value at which the design is shorter, each with that value."""
    kind = band._still
    knobs = ((name, kind._numbers[name]) for name in kind._knob_names())
    return [(n, k.shortcut) for n, k in knobs if isinstance(k, Knob) and k.shortcut is not None]


def record_law(band: Band, rate: float, has_shortcut: bool) -> Law:
    record = Record(*band._knobs(rate), *(detectors.KNOBS if band._is_dynamic else ()))
    knobs: dict[str, Value] = dict(record.knobs)
    if has_shortcut:
        knobs.update(shortcuts(band))
    # For each part of the law, the operations whose results the moving kernels read.
    outputs: dict[int, list[int]] = {}
    detector = None
    if band._is_dynamic:
        detector = detectors.record_detector(record, band, knobs, rate, outputs)
        knobs = detectors.turned(band, knobs)
    still, sections, multiplier = band._still, [], -1
    if still._junctions(rate):
        multiplier = record.index(still._multiplier(knobs, rate))
        outputs[0] = [multiplier]
    else:
        for number, section in enumerate(still._for_family(knobs)._sections(knobs, rate)):
            read = outputs.setdefault(number % SECTION_PARTS, [])
            sections.append(record_section(record, section, read, still._states_grow_with_q))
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
            "code": CODES[name],
            **{"a": a, "b": b, "c": c, "constant": constant},
            **{"slot": slots.get(i, 0), "knobs": depends[i], "parts": parts[i]},
        }

    return Law(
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
    falling, rising = band._still._least_frames(record.knobs, rate).get(name, (0.0, 0.0))
    knob = band._knob(name)
    return {
        "is_logarithmic": knob.is_logarithmic,
        "pole_shift": knob.pole_shift,
        "frames_to_fall": record.index(falling),
        "frames_to_rise": record.index(rising),
    }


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
