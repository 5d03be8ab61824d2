"""How the level of the audio becomes a change of gain. docs/dynamics.md defines the terms.

Every function takes floats, arrays or the symbols of a law.
"""

import math
from typing import NamedTuple

import numpy as np

from .biquad import Value

_LOWEST_PITCH = 20.0  # Hz
_SILENCE = 1e-30  # keeps a logarithm and a quotient finite
_WINDOWS_IN_A_FALL = 10  # the hold then takes 15% of the time in which the gain follows a fall


class StaticCurve(NamedTuple):
    """The change of gain that a steady level asks for."""

    threshold_db: Value
    range_db: Value
    slope: Value  # 1 − 1/ratio
    knee_db: Value
    direction: float  # 1 if it acts above the threshold, and −1 if below

    @property
    def bend(self) -> Value:
        """The parabola in the knee is this times the square of the way into it."""
        return 1 / (2 * self.knee_db + _SILENCE)

    def change_db(self, level: Value) -> Value:
        """min(slope·k, |range_db|), with the sign of range_db. The kernels have a copy.

        With the excess o and the knee W, k is 0 up to o = −W/2, o from W/2, and a parabola between.
        """
        level_db = np.log(level + _SILENCE) * (20 / math.log(10))
        o, W = self.direction * (level_db - self.threshold_db), self.knee_db
        inside = np.minimum(np.maximum(o + W / 2, 0.0), W)
        k = np.maximum(self.bend * inside * inside, o)
        return np.minimum(np.maximum(self.range_db, -self.slope * k), self.slope * k)


class Timing(NamedTuple):
    shortest: Value  # frames in a window
    longest: Value
    attack: Value  # the fraction of its way that a growing change covers in a frame
    release: Value  # and a shrinking one


def timing(
    attack_ms: Value, release_ms: Value, lowest: Value, direction: float, sample_rate: float
) -> Timing:
    """The level is the peak of two windows, the last and the present.

    A window ends at the first zero crossing after `shortest` frames, so it holds a whole half cycle
    of any tone and the gain does not ripple. It ends at `longest`, half a period of the band's
    `lowest` frequency, in any case. A fall in level is therefore seen about 1.5 windows late, which
    comes off the time in which the gain follows it.
    """
    attack, release = (ms * (sample_rate / 1000) for ms in (attack_ms, release_ms))
    rise, fall = (attack, release) if direction > 0 else (release, attack)
    longest = sample_rate / 2 / np.maximum(lowest, _LOWEST_PITCH)
    shortest = np.minimum(longest, fall / _WINDOWS_IN_A_FALL)
    fall = fall - 1.5 * shortest
    attack, release = (rise, fall) if direction > 0 else (fall, rise)
    return Timing(shortest, longest, _fraction_a_frame(attack), _fraction_a_frame(release))


def _fraction_a_frame(time_constant: Value) -> Value:
    return 1 - np.exp(-1 / np.maximum(time_constant, 0.01))  # which is 1 for a time of 0


def lower_edge(freq: Value, q: Value) -> Value:
    """Where a band-pass is 3 dB down."""
    return freq * 2 * q / (1 + (1 + 4 * q * q) ** 0.5)
