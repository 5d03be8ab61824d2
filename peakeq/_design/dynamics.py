"""How the level of the audio becomes a change of gain. docs/dynamics.md defines the terms.

Every function takes floats, arrays or the symbols of a law.
"""

import math

import numpy as np

from .biquad import Value

_LOWEST_PITCH = 20.0  # Hz
_SILENCE = 1e-30


def change_db(
    peak: Value, threshold_db: Value, range_db: Value, share: Value, knee_db: Value, below: bool
) -> Value:
    """The static curve, min(share·k, |range_db|) with the sign of range_db.

    With the excess o and the knee W, k is 0 up to o = −W/2, o from W/2, and a parabola between.
    """
    level_db = np.log(peak + _SILENCE) * (20 / math.log(10))
    o = threshold_db - level_db if below else level_db - threshold_db
    inside = np.minimum(np.maximum(o + knee_db / 2, 0.0), knee_db)
    k = np.maximum(inside * inside / (2 * knee_db + _SILENCE), o)
    return np.minimum(np.maximum(range_db, -share * k), share * k)


def timing(
    attack_ms: Value, release_ms: Value, lowest: Value, below: bool, sample_rate: float
) -> tuple[Value, Value, Value, Value]:
    """(shortest, longest, grow, shrink): two lengths in frames, and two shares of the way a frame.

    The level is the peak of two spans, the last and the present. A span ends at the first zero
    crossing after `shortest` frames, so it holds a whole half cycle of any tone and the gain does
    not ripple. It ends at `longest`, half a period of the band's `lowest` frequency, in any case.
    A fall in level is therefore seen about 1.5 spans late, which comes off the time that follows.
    """
    attack, release = (ms * (sample_rate / 1000) for ms in (attack_ms, release_ms))
    longest = sample_rate / 2 / np.maximum(lowest, _LOWEST_PITCH)
    shortest = np.minimum(longest, (attack if below else release) / 10)
    attack, release = (
        (attack - 1.5 * shortest, release) if below else (attack, release - 1.5 * shortest)
    )
    grow, shrink = (1 - np.exp(-1 / np.maximum(frames, 0.01)) for frames in (attack, release))
    return shortest, longest, grow, shrink


def lower_edge(freq: Value, q: Value) -> Value:
    """Where a band-pass is 3 dB down."""
    return freq * 2 * q / (1 + (1 + 4 * q * q) ** 0.5)
