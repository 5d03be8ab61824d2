"""Takes in the arguments of `process` that are not plain arrays, and words their errors.

A call that is right for the bands as its thread knows them must not fail because another thread
has changed them: it runs in an audio callback. What no longer fits is left out, with a warning.
"""

import contextlib
import threading
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._bands import Band
from .._core import Design, overlap
from .._design.biquad import Floats
from .._engine import blocks
from .._engine import sidechain as sidechains
from .._engine.blocks import Audio
from .._engine.designs import Setup, measures_input
from . import automation as automations
from .automation import Automation, Ends
from .plans import Plan, listeners


class _MalformedError(ValueError):
    """Automation that would be wrong for any band."""


class Intake:
    def __init__(self, setup: Setup, frames_first: bool) -> None:
        self.setup, self.frames_first = setup, frames_first
        self._editors: tuple[threading.Thread, ...] = ()  # the last two that changed the bands
        self._side_chain_editor: threading.Thread | None = None  # the last that added or ended one
        self._warned: set[Hashable] = set()

    # Changes.

    def note_change(self, toggles_side_chain: bool) -> None:
        """Called before the present thread publishes a change that is more than a plain turn."""
        thread = threading.current_thread()
        if thread not in self._editors:
            self._editors = (*self._editors[-1:], thread)
        if toggles_side_chain:
            self._side_chain_editor = thread
            self._warned.discard("sidechain")

    def _warn_once(self, topic: Hashable, message: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            _checks.warn(message)

    def position(self, index: int, plan: Plan) -> int:
        try:
            return _checks.integer("band index", index, -len(plan), len(plan) - 1) % len(plan)
        except ValueError:
            raise _checks.BandIndexError(
                f"there is no band {index!r} among {len(plan)} band(s)"
            ) from None

    # Audio.

    def block(self, block: ArrayLike, plan: Plan) -> Audio:
        is_measured = any(measures_input(entry.design.band) for entry in plan)
        audio = blocks.as_audio(block, "block", is_measured=is_measured)
        blocks.check_layout(audio, self.setup.channels, self.frames_first)
        return audio

    def out(self, out: object, block: Audio) -> Audio:
        return blocks.as_out(out, block)

    def sidechain(
        self, sidechain: ArrayLike | None, plan: Plan, frames: int, out: Audio
    ) -> tuple[Audio | None, int]:
        """The side chain for the kernels, and how many of its samples are not finite."""
        try:
            sidechains.check_wanted(listeners(plan), sidechain is not None)
        except ValueError:
            if self._side_chain_editor in (None, threading.current_thread()):
                raise
            self._warn_once(
                "sidechain",
                "another thread added a band with sidechain=True, which hears silence until "
                "process is given sidechain="
                if sidechain is None
                else "another thread removed the last band with sidechain=True, so the sidechain "
                "is ignored",
            )
        if sidechain is None:
            return None, 0
        key = blocks.as_audio(sidechain, "sidechain", is_measured=True)
        sidechains.check_shape(key.T if self.frames_first else key, self.setup.channels, frames)
        return key.copy() if overlap(key, out) else key, sidechains.count_nonfinite(key)

    def warn_of_nonfinite(self) -> None:
        _checks.warn(
            "the audio holds NaN or infinity, or overflows, which is taken as silence; "
            "Equalizer.nonfinite_samples counts it",
            RuntimeWarning,
        )

    # Automation. _binding/automation.pxi calls these.

    def by_position(self, automation: Automation, plan: Plan) -> dict[int, Any]:
        """The automation with each band under its index from 0."""
        if not isinstance(automation, Mapping):
            raise ValueError("automation must map band indices, as in {0: {'gain_db': array}}")
        found: dict[int, Any] = {}
        for key, values in automation.items():
            try:
                index = self.position(key, plan)
            except _checks.BandIndexError as error:
                if not (isinstance(key, int | np.integer) and self._excuses(key, error)):
                    raise
                continue
            if isinstance(found.get(index), Mapping) and isinstance(values, Mapping):
                values = {**found[index], **values}  # as 0 and as -1, say
            found[index] = values
        return found

    def knob_values(self, values: object) -> dict[str, Any]:
        if not isinstance(values, Mapping):
            raise _MalformedError("it must map parameter names to arrays, as in {'gain_db': array}")
        return dict(values)

    def check_knob(self, band: Band, name: str) -> None:
        automations.check_knob(band, name)

    def curve(self, name: str, values: ArrayLike, frames: int) -> Floats:
        try:
            return automations.curve(name, values, frames)
        except ValueError as error:
            raise _MalformedError(error) from None

    def landing(
        self, design: Design, ends: Ends, arrays: dict[str, Floats]
    ) -> tuple[Design, dict[str, Floats]]:
        return automations.landing(design, ends, arrays, self.setup)

    def landing_after(self, design: Design, arrays: Mapping[str, Floats]) -> Design:
        """The landing on a design that another thread has just set, if the two go together."""
        last = {name: float(array.flat[-1]) for name, array in arrays.items()}
        with contextlib.suppress(ValueError):
            return automations.landed(design, last, self.setup)
        return design

    def refuse_automation(self, index: int, error: ValueError) -> None:
        if isinstance(error, _MalformedError) or not self._excuses(index, error):
            raise ValueError(f"automation of band {index}: {error}") from None

    def _excuses(self, index: int, error: ValueError) -> bool:
        if all(thread is threading.current_thread() for thread in self._editors):
            return False
        self._warn_once(
            index,
            f"another thread changed the bands, and the automation of band {index} is ignored "
            f"while it does not fit them: {error}",
        )
        return True
