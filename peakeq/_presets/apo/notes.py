"""The comments in which peakeq's text presets keep what Equalizer APO's format cannot say."""

import re

from ... import _checks
from .lines import NUMBER, number

ONE_RATE = "# These rows are right at a sample rate of {} Hz only."  # as release 0.1.0 wrote it
ANY_RATE = "# These rows are right at any sample rate."
# PipeWire reads only a Preamp on line 1, so that has the sum, and these keep the bands in order.
GAIN = "# Line 1 includes a gain of {} dB from here."


def _value(note: str, comment: str) -> float | None:
    before, after = map(re.escape, note.lower().removesuffix(".").split("{}"))
    match = re.match(f"{before}({NUMBER}){after}", comment)
    return None if match is None else number(match[1])


def rate(comment: str, before: float | None) -> float | None:
    """The only sample rate of the rows after this comment, which is in lower case."""
    if comment.startswith(ANY_RATE.lower().removesuffix(".")):
        return None
    value = _value(ONE_RATE, comment)
    return before if value is None else _checks.sample_rate(value)


def gain(comment: str) -> float | None:
    return _value(GAIN, comment)


def total(gains_db: list[float]) -> float:
    return gains_db[0] if len(gains_db) == 1 else round(sum(gains_db), 9)
