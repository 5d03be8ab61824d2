"""The level of an output: the one gain of --loudness and --ceiling, and a watch for overs."""

import contextlib
import math
import os
import tempfile
from collections.abc import Iterator
from typing import Literal

import numpy as np

from .._audio import files, formats
from .._audio.stream import Block, Info, Layout
from .._measure.loudness import GATE_LUFS, LoudnessMeter, usual_layout
from .._measure.true_peak import TruePeakMeter
from . import messages


def speakers(name: str, info: Info) -> Layout:
    """The layout that weights the channels. A guess that changes the weights is reported."""
    layout = info.layout or usual_layout(info.channels)
    if not info.layout and info.channels > 3 and layout[0] == "FL":
        messages.say(f"{name}: it names no speakers, so loudness takes it for {' '.join(layout)}")
    return layout


def below_rounding(ceiling_db: float, subtype: str, dither: bool) -> float:
    """A ceiling, lowered by what rounding to this type of sample and any dither can add."""
    if subtype in formats.FLOAT_SUBTYPES or ceiling_db > 0:
        return ceiling_db
    step = 2.0 ** (1 - formats.bits(subtype))
    ceiling = min(10 ** (ceiling_db / 20), 1 - step) - step * (1.5 if dither else 0.5)
    return 20 * math.log10(ceiling) if ceiling > step else ceiling_db


class Leveller:
    """Measures all of the equalized audio, which waits in a temporary file, and then scales it."""

    def __init__(
        self, name: str, info: Info, loudness: float | Literal["keep"] | None, ceiling: float | None
    ) -> None:
        self._name, self._info, self._target, self._ceiling = name, info, loudness, ceiling
        self._loudness = self._input_loudness = None
        if loudness is not None:
            layout = speakers(name, info)
            self._loudness = LoudnessMeter(info.sample_rate, layout)
            if loudness == "keep":
                self._input_loudness = LoudnessMeter(info.sample_rate, layout)
        self._peak = TruePeakMeter(info.channels)

    def hear_input(self, block: Block) -> None:
        if self._input_loudness:
            self._input_loudness.add(_finite(block))

    def stream(self, blocks: Iterator[Block], output_name: str) -> Iterator[Block]:
        # Beside the output, since the system's temporary folder may be in memory.
        folder = os.path.dirname(os.path.realpath(output_name))
        folder = tempfile.gettempdir() if files.is_stream(output_name) else folder
        with tempfile.TemporaryFile(dir=folder) as waiting:
            for block in blocks:
                self._peak.add(block)
                if self._loudness:
                    self._loudness.add(block)
                try:
                    waiting.write(block.tobytes())
                    waiting.flush()
                except OSError as error:
                    with contextlib.suppress(OSError):  # or closing it would fail once more
                        waiting.close()
                    reason = f"{error.strerror} for the temporary copy that waits for its gain"
                    raise OSError(error.errno, reason, folder) from None
            gain = 10 ** (self._gain_db() / 20)
            waiting.seek(0)
            while data := waiting.read(8 * self._info.block_frames * self._info.channels):
                yield np.frombuffer(data).reshape(-1, self._info.channels) * gain

    def _gain_db(self) -> float:
        """Choose the gain, and report it."""
        target = self._target_lufs()
        wanted = self._loudness.gain_db_to(target) if self._loudness and target is not None else 0.0
        gain_db, peak = wanted, self._peak.dbtp()
        if self._ceiling is not None:
            gain_db = min(wanted, self._ceiling - self._peak.cautious_dbtp())
        lufs = f"{self._loudness.lufs(gain_db):z.1f} LUFS and " if self._loudness else ""
        messages.say(
            f"{self._name}: a gain of {gain_db:+z.2f} dB gives {lufs}{peak + gain_db:z.1f} dBTP"
        )
        if self._loudness and target is not None:
            short = target - self._loudness.lufs(gain_db)
            if short >= 0.05:  # which rounds to a tenth
                messages.warn(
                    f"{self._name}: the ceiling keeps it {short:.1f} LU below {target:z.1f} LUFS"
                )
        return gain_db

    def _target_lufs(self) -> float | None:
        """None if no loudness is asked for, or if there is none to work with."""
        if not self._loudness:
            return None
        target = self._input_loudness.lufs() if self._input_loudness else self._target
        assert isinstance(target, float)
        if -math.inf in (target, self._loudness.lufs()):
            messages.warn(
                f"{self._name}: it is silent, or below {GATE_LUFS:g} LUFS, so no loudness is set"
            )
            return None
        return target


class OverWatch:
    """Notices an output whose true peak passes 0 dB, when that of the input does not."""

    def __init__(self, channels: int) -> None:
        self._input = TruePeakMeter(channels, floor=1.0)
        self._output = TruePeakMeter(channels, floor=1.0)

    def hear_input(self, block: Block) -> None:
        self._input.add(_finite(block))

    def hear_output(self, block: Block) -> None:
        self._output.add(block)

    def new_over_dbtp(self) -> float | None:
        peak = self._output.dbtp()
        return peak if round(peak, 2) > 0 >= self._input.dbtp() else None


def _finite(block: Block) -> Block:
    """With NaN and infinity as silence, which is what the bands make of them."""
    return block if np.isfinite(block).all() else np.nan_to_num(block, posinf=0, neginf=0)
