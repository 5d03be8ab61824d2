"""The linear steps that a batch goes through, each of which can also be run backward.

Their audio is float32 or float64, as (clips, parts, channels, frames), and is not empty. All the
parts of a clip have that clip's settings.
"""

import functools
import importlib
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ... import _checks
from ..._bands import Band, MidSide
from ..._core import selected
from ..._design.biquad import Floats
from ..._engine import designs
from ..._engine.blocks import Audio
from ..._engine.designs import Setup
from .. import threads
from . import differences, tables
from .settings import Setting, Values, declared, left_out
from .tables import Key


class Played(NamedTuple):
    audio: Audio
    is_finite: bool  # if false, it may be so all the same
    kept: Any = None  # what `backward` needs beside the source


class Gradients(NamedTuple):
    audio: Audio | None
    values: dict[Key, Floats]


@functools.cache
def _kernels_for(instruction_set: str) -> Any:
    return importlib.import_module(f"peakeq._kernels.clips.{instruction_set}")


def kernels() -> Any:
    """The module that _kernels/clips/binding.pxi describes, for the instruction set in use."""
    return _kernels_for(selected())


def _rows(audio: Audio) -> Audio:
    """As the kernels read it."""
    rows = audio.reshape(-1, audio.shape[-1])
    return rows if rows.strides[1] == rows.itemsize else np.ascontiguousarray(rows)


def _active(band: Band, channels: int) -> Any:
    return np.frombuffer(designs.active_channels(band, channels), bool)


def _shared_out(
    kernel: Callable[[Floats, Audio, Audio], bool],
    table: Floats,
    source: Audio,
    dtype: DTypeLike,
    workers: int,
) -> Played:
    """Run a kernel whose table has a column for each row. Each thread gets whole vectors."""
    rows, lanes = _rows(source), kernels().lanes
    sink = np.empty(rows.shape, dtype)
    share = -(-len(rows) // (workers * lanes)) * lanes

    def run_share(first: int) -> bool:
        part = slice(first, first + share)
        return kernel(np.ascontiguousarray(table[..., part]), rows[part], sink[part])

    is_finite = all(threads.mapped(run_share, range(0, len(rows), share), workers))
    return Played(sink.reshape(source.shape), is_finite)


class Linear:
    """A step that is linear in the audio."""

    @property
    def keys(self) -> frozenset[Key]:
        """The values that it has gradients for."""
        return frozenset()

    def forward(self, source: Audio, dtype: DTypeLike, workers: int = 1) -> Played:
        raise NotImplementedError

    def forward_keeping(self, source: Audio, dtype: DTypeLike) -> Played:
        """The same, with what the gradients of its values will need."""
        return self.forward(source, dtype)

    def backward(self, gradient: Audio, dtype: DTypeLike) -> Audio:
        """From the gradient of its output, that of its input."""
        raise NotImplementedError

    def gradients(
        self, gradient: Audio, source: Audio, kept: Any, wanted: Collection[Key], of_audio: bool
    ) -> Gradients:
        """Those of the wanted values, which are among its `keys`, and perhaps of its input."""
        raise NotImplementedError

    def at_dc(self, level: Floats) -> Floats:
        """Its output for an input that has always been this one frame."""
        raise NotImplementedError


class Basis(Linear):
    """From left and right to mid and side, or back. Either matrix is its own transpose."""

    def __init__(self, is_to_mid_side: bool) -> None:
        self._convert = MidSide.encode if is_to_mid_side else MidSide.decode

    def forward(self, source: Audio, dtype: DTypeLike, workers: int = 1) -> Played:
        return Played(self.backward(source, dtype), False)

    def backward(self, gradient: Audio, dtype: DTypeLike) -> Audio:
        with np.errstate(all="ignore"):
            return self._convert(gradient).astype(dtype, copy=False)

    def at_dc(self, level: Floats) -> Floats:
        return self._convert(level)


class Cascade(Linear):
    """Bands that run as biquads."""

    def __init__(self, settings: Sequence[Setting], shape: Sequence[int], setup: Setup) -> None:
        self._shape = clips, _, channels = tuple(shape[:3])
        self._tables = tables.design(settings, clips, setup)
        sections = sum(len(table.sos) for table in self._tables)
        if sections > _checks.MAX_SECTIONS:
            raise ValueError(f"too many sections: the limit is {_checks.MAX_SECTIONS} in all")
        sos = np.empty((max(sections, 1), 6, *self._shape))
        if not sections:
            sos[0] = tables.WIRE[..., None, None]
        for table, part in self._parts(sos):
            part[:] = table.sos[..., None, None]
            if table.band.channels is not None:
                part[..., ~_active(table.band, channels)] = tables.WIRE[..., None, None]
        self._sos = sos.reshape(len(sos), 6, -1)

    def _parts(self, sos: Floats) -> list[tuple[tables.Family | tables.Listed, Floats]]:
        parts, first = [], 0
        for table in self._tables:
            parts.append((table, sos[first : first + len(table.sos)]))
            first += len(table.sos)
        return parts

    @functools.cached_property
    def keys(self) -> frozenset[Key]:
        return frozenset().union(*(table.keys for table in self._tables))

    def forward(self, source: Audio, dtype: DTypeLike, workers: int = 1) -> Played:
        cascade = kernels().cascade
        return _shared_out(lambda *arrays: cascade(*arrays)[0], self._sos, source, dtype, workers)

    def forward_keeping(self, source: Audio, dtype: DTypeLike) -> Played:
        module, sink = kernels(), np.empty(source.shape, dtype)
        is_finite, checkpoints = module.cascade(self._sos, _rows(source), _rows(sink), True)
        return Played(sink, is_finite, (module, checkpoints))

    def backward(self, gradient: Audio, dtype: DTypeLike) -> Audio:
        sink = np.empty(gradient.shape, dtype)
        kernels().cascade_backward(self._sos, _rows(gradient), _rows(sink))
        return sink

    def gradients(
        self, gradient: Audio, source: Audio, kept: Any, wanted: Collection[Key], of_audio: bool
    ) -> Gradients:
        module, checkpoints = kept
        sink = np.empty(source.shape, source.dtype) if of_audio else None
        rows = _rows(gradient), None if sink is None else _rows(sink), _rows(source)
        by_sos = module.cascade_backward(self._sos, *rows, checkpoints)
        found: dict[Key, Floats] = {}
        for table, part in self._parts(by_sos.reshape(-1, 6, *self._shape)):
            active = part[..., _active(table.band, self._shape[2])]
            found |= table.gradients(active.sum(axis=(-2, -1)), wanted)
        return Gradients(sink, found)

    def at_dc(self, level: Floats) -> Floats:
        gains: Floats = (self._sos[:, :3].sum(axis=1) / self._sos[:, 3:].sum(axis=1)).prod(axis=0)
        return gains.reshape(level.shape) * level


class Chain(Linear):
    """A band that runs as wave-digital junctions, of which its values move one multiplier, m."""

    def __init__(self, setting: Setting, shape: Sequence[int], setup: Setup) -> None:
        self._setting, self._sample_rate = setting, setup.sample_rate
        self._shape = clips, _, channels = tuple(shape[:3])
        self._values = {name: row.copy() for name, row in setting.values.items()}
        self._values.pop("enabled", None)
        self._is_by_knobs = self._values.keys() <= setting.band._knobs(setup.sample_rate).keys()
        if not self._is_by_knobs:
            for clip in range(clips):
                setting.of_clip(clip)
        self._plays = np.broadcast_to(_active(setting.band, channels), self._shape)
        if setting.values and (off := left_out([setting], setting.values, setup)) is not None:
            self._plays = self._plays & ~off[:, None, None]
        m = self._multipliers(self._values).reshape(-1, 1, 1)
        self._m = np.where(self._plays, m, 1.0).ravel()  # 1 is flat

    @functools.cached_property
    def keys(self) -> frozenset[Key]:
        return frozenset((self._setting.place, name) for name in self._values)

    def _multipliers(self, values: Values) -> Floats:
        """As (1, n)."""
        band, rate = self._setting.band, self._sample_rate
        if self._is_by_knobs:
            m = band._multiplier(band._knobs(rate) | dict(values), rate)
            return np.broadcast_to(m, (1, max(map(len, values.values()), default=1)))
        rows = zip(*(each.tolist() for each in values.values()), strict=True)
        bands = [band._unchecked(dict(zip(values, row, strict=True))) for row in rows]
        return np.array([[each._multiplier(each._knobs(rate), rate) for each in bands]])

    def _run(
        self, direct: Any, reflected: float, source: Audio, dtype: DTypeLike, workers: int = 1
    ) -> Played:
        """Filter by (direct + reflected·S)/(1 + m·S)."""
        junctions = self._setting.band._junctions(self._sample_rate)
        assert junctions
        kernel = functools.partial(kernels().chain, junctions.table, junctions.centre)
        weights = np.array(np.broadcast_arrays(self._m, direct, reflected))
        return _shared_out(kernel, weights, source, dtype, workers)

    def forward(self, source: Audio, dtype: DTypeLike, workers: int = 1) -> Played:
        return self._run(self._m, 1.0, source, dtype, workers)

    def backward(self, gradient: Audio, dtype: DTypeLike) -> Audio:
        return self.forward(gradient[..., ::-1], dtype).audio[..., ::-1].copy()

    def gradients(
        self, gradient: Audio, source: Audio, kept: Any, wanted: Collection[Key], of_audio: bool
    ) -> Gradients:
        change = self._run(1.0, -1.0, self._run(1.0, 1.0, source, float).audio, float).audio
        by_m = (np.einsum("...t,...t", change, gradient) * self._plays).sum(axis=(1, 2))
        found = {}
        for place, name in wanted:
            number = declared(self._setting.band, name)
            assert number
            [slopes] = differences.derivatives(self._multipliers, self._values, name, number)
            found[place, name] = by_m * slopes[0]
        return Gradients(self.backward(gradient, source.dtype) if of_audio else None, found)
