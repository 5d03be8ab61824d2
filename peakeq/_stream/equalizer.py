"""The streaming equalizer."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _checks
from .._bands import Band, MidSide, as_bands, paths
from .._core import Entry, Stream
from .._design import biquad
from .._engine import designs
from .._engine.blocks import Audio
from . import pcm, plans, snapshots, snapshots_1, snapshots_2
from .automation import Automation
from .intake import Intake
from .native import Native
from .plans import Plan, Timing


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
        self._setup = designs.Setup(sample_rate, channels, bool(drop_above_nyquist))
        self._control = threading.Lock()  # among the threads that make changes; never process
        self.glide_ms = glide_ms
        self._intake = Intake(self._setup, self._axis in (0, -2))
        self._stream = Stream(channels, self._intake.frames_first, sample_rate, self._intake)
        self._split_frame = pcm.SplitFrame()
        designed = designs.design_all(as_bands(bands), self._setup)
        plan = plans.replan((), designed, self._setup, self._timing())
        self._stream.publish(plan, self._glide_frames, restarts=True)

    def __repr__(self) -> str:
        return (
            f"Equalizer({list(self.bands)}, {self.sample_rate:g}, channels={self.channels}, "
            f"axis={self._axis}, glide_ms={self._glide_ms:g})"
        )

    @property
    def bands(self) -> tuple[Band, ...]:
        """The bands as last set, even while the sound is still gliding to them."""
        return tuple(entry.design.band for entry in self._stream.wanted)

    @property
    def sample_rate(self) -> float:
        """The sample rate, in Hz."""
        return self._setup.sample_rate

    @property
    def channels(self) -> int:
        """The number of channels."""
        return self._setup.channels

    @property
    def axis(self) -> int:
        """The time axis of a 2-D block."""
        return self._axis

    @property
    def glide_ms(self) -> float:
        """How long a change takes to arrive. Setting it leaves earlier changes at their pace."""
        return self._glide_ms

    @glide_ms.setter
    def glide_ms(self, glide_ms: float) -> None:
        glide_ms = _checks.number("glide_ms", glide_ms, 0, 60_000, " ms")
        with self._control:
            self._glide_ms = glide_ms
            self._glide_frames = round(glide_ms * self.sample_rate / 1000)

    @property
    def bypass(self) -> bool:
        """Whether the audio passes unchanged. Setting it crossfades, and `bands` stay."""
        return self._stream.is_bypassed

    @bypass.setter
    def bypass(self, bypass: bool) -> None:
        bypass = _checks.switch("bypass", bypass)
        with self._control:
            if bypass != self._stream.is_bypassed:
                self._stream.publish(None, self._glide_frames, bypass)

    @property
    def clipped_samples(self) -> int:
        """How many integer output samples were saturated since the start or the last `reset`."""
        return self._stream.clipped

    @property
    def nonfinite_samples(self) -> int:
        """How many NaN or infinite samples were silenced since the start or the last `reset`."""
        return self._stream.nonfinite

    def process(
        self,
        block: ArrayLike,
        out: Audio | None = None,
        automation: Automation | None = None,
        sidechain: ArrayLike | None = None,
    ) -> Audio:
        """Filter the next block, and return it in the same shape.

        Args:
            block: 1-D (mono) or 2-D audio of any length. float32, float64, int16 and int32 keep
                their type, and integers are rounded and saturated. Other real types give float64.
            out: An array to write the result into. It may be `block` itself.
            automation: `{band_index: {"gain_db": array, "freq": array, "q": array}}`, with a value
                (dB, Hz) for every frame, or one for all. Each band then stays at its last values.
            sidechain: What bands with `sidechain=True` listen to: as many frames as `block`, in
                one channel or laid out like it.
        """
        return self._stream.process(block, out, automation, sidechain)

    def process_bytes(
        self, data: bytes | bytearray | memoryview, dtype: DTypeLike = "int16"
    ) -> bytes:
        """Filter the next piece of interleaved little-endian PCM, whatever `axis` is.

        `data` may have any length. The result holds the frames that are whole so far, and a split
        frame is kept for the next call. `dtype` is "int16", "int32" or "float32".
        """
        filtered, self._split_frame = pcm.filter_bytes(
            self._process_frames, self._setup.channels, self._split_frame, data, dtype
        )
        return filtered

    def _process_frames(self, frames: Audio) -> Audio:
        if self._intake.frames_first:
            return self._stream.process(frames, None, None, None)
        return self._stream.process(frames.T, None, None, None).T

    def native(self) -> Native:
        """Lend the filtering to a host that calls C functions, as `with eq.native() as native:`.

        `native.function` is the address of
        `int f(void *state, const float *in, float *out, size_t frames)`, and `native.state` is to
        be passed as `state`. Frames are interleaved, and `out` may be `in`. The function takes no
        GIL and no lock, and allocates nothing. It returns 0, or else leaves `out` alone and
        returns 1 outside the `with` block, 2 during another call, or 3 for a bad pointer.

        Meanwhile `process` is an error, and all else works from any thread. Leaving the block
        waits for a call that is under way.
        """
        return Native(self._stream, self)

    def update(self, band_index: int, **changes: Any) -> None:
        """Change some of one band's arguments, as in `update(0, gain_db=-3)`.

        From the next block on, the band glides there over `glide_ms`. What cannot glide, such as
        `order` or `channels`, is crossfaded. A dynamic band also takes the arguments of the band
        inside it. A refused update changes nothing.
        """
        with self._control:
            self._stream.update(band_index, changes, self._glide_frames, self._successor)

    def _successor(self, index: int, old: Entry, changes: dict[str, Any]) -> Entry:
        """The entry after an update that is more than a turn of knobs within their plain limits."""
        try:
            band = old.design.band._replace(changes)
        except ValueError as error:
            raise ValueError(f"band {index}: {error}") from None
        if band == old.design.band:
            return old
        design = designs.design(index, band, self._setup)
        new = plans.succeed(old, design, self._setup, self._timing())
        if new.filter is old.filter:
            self._intake.note_change(toggles_side_chain=False)
        else:
            plan = self._stream.wanted
            self._announce(plan, (*plan[:index], new, *plan[index + 1 :]))
        return new

    def _timing(self) -> Timing:
        return Timing(self._stream.clock, self._glide_frames)

    def _announce(self, old: Plan, new: Plan) -> None:
        """Say so to whatever plays the stream, before `new` takes the place of `old`."""
        listened, listens = bool(plans.listeners(old)), bool(plans.listeners(new))
        if listens and not listened and self._stream.is_native:
            _checks.warn("a native host passes no side chain, so sidechain=True hears silence")
        self._intake.note_change(toggles_side_chain=listens != listened)

    def set_bands(self, bands: Iterable[Band]) -> None:
        """Change to another list of bands, over `glide_ms`, from the next block on.

        Unchanged bands keep their state. A change of gains alone, or of one band's settings,
        glides, and anything more is crossfaded. A refused list changes nothing.
        """
        designed = designs.design_all(as_bands(bands), self._setup)
        with self._control:
            old = self._stream.wanted
            new = plans.replan(old, designed, self._setup, self._timing())
            if new != old:
                self._announce(old, new)
                self._stream.publish(new, self._glide_frames)

    def reset(self) -> None:
        """Forget the audio so far, finish any glide at once, and zero the counts."""
        with self._control:
            self._stream.publish(None, self._glide_frames, restarts=True)
            self._split_frame = pcm.SplitFrame()

    def dynamic_gain_db(self, band_index: int) -> NDArray[np.float64]:
        """What a dynamic band's detector adds to its gain now, in dB, for each channel.

        It is 0 for a channel that the band leaves alone. A band on the mid or the side acts on
        both channels, so both show its change. Any thread may ask, at any time.
        """
        plan = self._stream.wanted
        entry = plan[self._intake.position(band_index, plan)]
        band = entry.design.band
        if not band._is_dynamic:
            raise ValueError(
                f"band {band_index} is a {type(band).__name__}, not a Dynamic or a Limiter"
            )
        if self._stream.is_restarting or self._stream.is_bypassed:
            return np.zeros(self.channels)
        changes = entry.filter.meter()
        return np.full(2, changes.sum()) if band._is_mid_side else changes

    def sos(self, channel: int | Literal["mid", "side"] = 0) -> NDArray[np.float64]:
        """One channel's `bands` as (n, 6) sections, as `scipy.signal` takes them.

        On stereo, `channel` may be "mid" or "side". Where the bands mix one channel into the
        other, no sections describe it, and that is a ValueError. Dynamic bands are given at rest.
        A channel with no bands gets one section that changes nothing, since SciPy needs one.
        """
        if not (isinstance(channel, str) and channel in MidSide.NAMES):
            _checks.integer("channel", channel, 0, self.channels - 1)
        elif self.channels != 2:
            raise ValueError(
                f"only stereo has a {channel}, and there are {self.channels} channel(s)"
            )
        bands = [e.design.band for e in self._stream.wanted if not designs.is_dropped(e.design)]
        if not paths.keeps_apart(bands, channel):
            raise ValueError(
                f"channel {channel!r} has no response of its own, since "
                + (
                    "bands on the left or the right alone mix mid and side"
                    if isinstance(channel, str)
                    else "bands on the mid or the side mix left and right: "
                    "ask for channel='mid' or channel='side'"
                )
            )
        parts = [bands[index].sos(self.sample_rate) for index in paths.members(bands, channel)]
        sections = np.concatenate([np.empty((0, 6)), *parts])
        return sections if len(sections) else np.array([[1.0, 0, 0, 1, 0, 0]])

    def response(
        self, freqs: ArrayLike, channel: int | Literal["mid", "side"] = 0
    ) -> NDArray[np.complex128]:
        """The complex gain of one channel's `bands` at `freqs` (Hz), in the shape of `freqs`.

        `channel` is as for `sos`.
        """
        freqs = _checks.real_array("freqs", freqs)
        if not np.isfinite(freqs).all():
            raise ValueError("freqs must be finite")
        return biquad.response(self.sos(channel), freqs, self.sample_rate)

    def __getstate__(self) -> dict[str, Any]:
        with self._control:
            return {
                "version": snapshots.VERSION,
                "arguments": (self.sample_rate, self.channels, self._axis, self._glide_ms),
                "drop_above_nyquist": self._setup.drop,
                "split_frame": self._split_frame._asdict(),
                **snapshots.take(self._stream),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        try:
            version = state["version"]
            if version not in (1, 2, snapshots.VERSION):
                raise ValueError(f"its version is {version!r}, not 1 to {snapshots.VERSION}")
            fresh = Equalizer(
                [], *state["arguments"], drop_above_nyquist=state["drop_above_nyquist"]
            )
            if version == 1:
                state = snapshots_1.upgraded(state, fresh._setup, fresh._glide_frames)
            elif version == 2:
                state = snapshots_2.upgraded(state, fresh.sample_rate, fresh._glide_frames)
            snapshots.restore(fresh._stream, fresh._setup, state)
            fresh._split_frame = pcm.SplitFrame(**state["split_frame"])
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"this pickled Equalizer cannot be read: {error!r}") from error
        vars(self).update(vars(fresh))
