"""The streaming equalizer."""

import threading
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from .._bands import Band, as_bands
from .._design import biquad
from . import blocks, routing, units
from .automation import Automation, Lanes, prepare
from .blocks import Audio
from .player import Player
from .routing import Plan

_PICKLE_VERSION = 1


class _BandIndexError(IndexError, ValueError):
    """Either kind of handler catches it, as with numpy's AxisError."""


def _position(index: int, plan: Plan) -> int:
    try:
        return _checks.integer("band index", index, -len(plan), len(plan) - 1) % len(plan)
    except ValueError:
        raise _BandIndexError(f"there is no band {index!r} among {len(plan)} band(s)") from None


class Equalizer:
    """Filters a stream of blocks through `bands`, in order, with no latency.

    Args:
        bands: Up to 1,024 bands.
        sample_rate: In Hz.
        channels: How many channels each block has, up to 1,024.
        axis: The time axis of a 2-D block: -1 for (channels, frames), 0 for (frames, channels).
        glide_ms: How long `update` and `set_bands` take to arrive, in milliseconds; 0 jumps.
        drop_above_nyquist: Leave out bands at or above half the sample rate instead of refusing
            them. They keep their place in `bands`.

    One thread at a time may call `process`. Any thread may call the other methods meanwhile.
    """

    def __init__(
        self,
        bands: Iterable[Band],
        sample_rate: float,
        channels: int = 1,
        axis: int = -1,
        glide_ms: float = 20,
        *,
        drop_above_nyquist: bool = False,
    ) -> None:
        sample_rate = _checks.sample_rate(sample_rate)
        channels = _checks.integer("channels", channels, 1, _checks.MAX_CHANNELS)
        self._axis = _checks.integer("axis", axis, -2, 1)
        self._glide_ms = _checks.number("glide_ms", glide_ms, 0, 60_000, " ms")
        glide_frames = round(self._glide_ms * sample_rate / 1000)
        self._player = Player(
            sample_rate, channels, self._axis in (0, -2), glide_frames, bool(drop_above_nyquist)
        )
        self._stream = self._player.stream
        self._control = threading.Lock()  # among the threads that make changes; never process
        self.set_bands(bands)
        self._player.start(self._player.plan)
        self._stream.needs_attention = False

    def __repr__(self) -> str:
        return (
            f"Equalizer({list(self.bands)}, {self.sample_rate:g}, channels={self.channels}, "
            f"axis={self._axis}, glide_ms={self._glide_ms:g})"
        )

    @property
    def bands(self) -> tuple[Band, ...]:
        """The bands as last set, even while the sound is still gliding to them."""
        return tuple(entry.design.band for entry in self._player.plan)

    @property
    def sample_rate(self) -> float:
        """The sample rate, in Hz."""
        return self._player.sample_rate

    @property
    def channels(self) -> int:
        """The number of channels."""
        return self._player.channels

    @property
    def clipped_samples(self) -> int:
        """How many integer output samples were saturated since the start or the last `reset`."""
        return self._stream.clipped

    @property
    def nonfinite_samples(self) -> int:
        """How many NaN or infinite samples were silenced since the start or the last `reset`."""
        return self._stream.nonfinite

    def process(
        self, block: ArrayLike, out: Audio | None = None, automation: Automation | None = None
    ) -> Audio:
        """Filter the next block, and return it in the same shape.

        Args:
            block: 1-D (mono) or 2-D audio of any length. float32, float64, int16 and int32 keep
                their type, and integers are rounded and saturated. Other real types give float64.
            out: An array to write the result into. It may be `block` itself.
            automation: `{band_index: {"gain_db": array, "freq": array, "q": array}}`, with a value
                (dB, Hz) for every frame. Each band then stays at its last values.
        """
        if automation is None:
            result = self._stream.try_process(block, out)
            if result is not None:
                return result
        player = self._player
        block = blocks.as_audio(block)
        blocks.check_layout(block, player.channels, player.frames_first)
        if out is None:
            out = np.empty_like(block)
        blocks.check_out(out, block)
        direct = out if _core.writes_directly(block, out) else np.empty_like(block)
        with self._stream:
            plan = player.next_plan()
            frames = block.shape[0 if player.frames_first else -1]
            player.play(plan, block, direct, self._lanes(plan, automation, frames))
        if direct is not out:
            out[...] = direct
        self._stream.warn_once()
        return out

    def _lanes(self, plan: Plan, automation: Automation | None, frames: int) -> dict[int, Lanes]:
        if automation is None:
            return {}
        if not isinstance(automation, Mapping):
            raise ValueError("automation must map band indices, as in {0: {'gain_db': array}}")
        automated = {}
        for key, values in automation.items():
            index = _position(key, plan)
            try:
                lanes = prepare(plan[index].design, values, frames, self.sample_rate)
            except ValueError as error:
                raise ValueError(f"automation of band {index}: {error}") from None
            if lanes:
                automated[index] = lanes
        return automated

    def update(self, band_index: int, **changes: Any) -> None:
        """Change some of one band's arguments, as in `update(0, gain_db=-3)`.

        From the next block on, the band glides there over `glide_ms`. What cannot glide, such as
        `order` or `channels`, is crossfaded. A refused update changes nothing.
        """
        player = self._player
        with self._control:
            index = _position(band_index, player.plan)
            while True:  # again, only if automation moved this band meanwhile
                old = player.plan[index]
                try:
                    band = old.design.band._replace(changes)
                except ValueError as error:
                    raise ValueError(f"band {index}: {error}") from None
                design = player.design(index, band)
                new = routing.succeed(old, design, player.channels, player.glide_frames)
                if player.amend(index, old, new):
                    return

    def set_bands(self, bands: Iterable[Band]) -> None:
        """Change to another list of bands, over `glide_ms`, from the next block on.

        Unchanged bands keep their state, bands that differ only in their settings glide, and the
        rest are crossfaded. To bypass a band, leave it out. A refused list changes nothing.
        """
        player = self._player
        designs = units.design_all(as_bands(bands), self.sample_rate, self.channels, player.drop)
        with self._control:
            plan = routing.replan(player.plan, designs, player.channels, player.glide_frames)
            player.publish(plan)

    def reset(self) -> None:
        """Forget the audio so far, finish any glide at once, and zero the counts."""
        with self._control:
            self._player.restart()
            self._stream.clipped = self._stream.nonfinite = 0

    def sos(self, channel: int = 0) -> NDArray[np.float64]:
        """One channel's `bands` as (n, 6) sections, as `scipy.signal` takes them.

        A channel with no bands gets one section that changes nothing, since SciPy needs one.
        """
        channel = _checks.integer("channel", channel, 0, self.channels - 1)
        parts = [
            design.band.sos(self.sample_rate)
            for _, design in self._player.plan
            if not design.is_dropped and channel in (design.band.channels or [channel])
        ]
        sections = np.concatenate([np.empty((0, 6)), *parts])
        return sections if len(sections) else np.array([[1.0, 0, 0, 1, 0, 0]])

    def response(self, freqs: ArrayLike, channel: int = 0) -> NDArray[np.complex128]:
        """The complex gain of one channel's `bands` at `freqs` (Hz), in the shape of `freqs`."""
        freqs = _checks.real_array("freqs", freqs)
        if not np.isfinite(freqs).all():
            raise ValueError("freqs must be finite")
        return biquad.response(self.sos(channel), freqs, self.sample_rate)

    def __getstate__(self) -> dict[str, Any]:
        with self._control:
            return {
                "version": _PICKLE_VERSION,
                "arguments": (self.sample_rate, self.channels, self._axis, self._glide_ms),
                "drop_above_nyquist": self._player.drop,
                **self._player.snapshot(),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        try:
            if state["version"] != _PICKLE_VERSION:
                raise ValueError(f"its version is {state['version']!r}, not {_PICKLE_VERSION}")
            fresh = Equalizer(
                [], *state["arguments"], drop_above_nyquist=state["drop_above_nyquist"]
            )
            fresh._player.restore(state)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"this pickled Equalizer cannot be read: {error!r}") from error
        vars(self).update(vars(fresh))
