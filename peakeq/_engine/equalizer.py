"""The streaming equalizer."""

import functools
import threading
from collections.abc import Iterable, Mapping
from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks, _core
from .._bands import Band, Dynamic, as_bands, paths
from .._bands.base import MID_SIDE
from .._design import biquad
from . import blocks, designs, plans, snapshots, snapshots_1
from . import sidechain as sidechains
from .automation import Automation, Curves, plain_limits, prepare
from .blocks import Audio
from .plans import Plan
from .player import Player, listeners


class _BandIndexError(IndexError, ValueError):
    """Either kind of handler catches it, as with numpy's AxisError."""


def _position(index: int, plan: Plan) -> int:
    if type(index) is int and 0 <= index < len(plan):
        return index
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
        self._setup = designs.Setup(sample_rate, channels, bool(drop_above_nyquist))
        self._player = Player(self._setup, self._axis in (0, -2), glide_frames)
        self._stream = self._player.stream
        self._plain_limits = functools.partial(plain_limits, sample_rate)
        self._control = threading.Lock()  # among the threads that make changes; never process
        self.set_bands(bands)
        self._player.start(self._stream.wanted)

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
        if sidechain is None:
            result = (
                self._stream.try_process(block, out)
                if automation is None
                else _core.try_automation(self._stream, block, out, automation, self._plain_limits)
            )
            if result is not None:
                return result
        out = self._process_with_care(block, out, automation, sidechain)
        self._stream.warn_once()
        return out

    def _process_with_care(
        self,
        block: ArrayLike,
        out: Audio | None,
        automation: Automation | None,
        sidechain: ArrayLike | None,
    ) -> Audio:
        stream, player = self._stream, self._player
        frames = stream.frames_in(block)
        if frames < 0:
            block = blocks.as_audio(block, "block")
            blocks.check_layout(block, self._setup.channels, player.frames_first)
            frames = stream.frames_in(block)
        audio = cast(Audio, block)
        direct = view = out = np.empty_like(audio) if out is None else out
        if not _core.writes_directly(audio, out):
            view = blocks.as_out(out, audio)
            direct = view if _core.writes_directly(audio, view) else np.empty_like(audio)
        with stream:
            plan = player.next_plan()
            key = self._side_chain(plan, sidechain, frames, direct)
            automated = self._curves(plan, automation, frames, direct)
            if key is not None:
                stream.nonfinite += sidechains.count_nonfinite(key)
            player.play(plan, audio, direct, automated, key)
        if direct is not view:
            view[...] = direct
        return out

    def _side_chain(
        self, plan: Plan, sidechain: ArrayLike | None, frames: int, out: Audio
    ) -> Audio | None:
        if sidechain is None:
            if _core.any_listens(plan):
                sidechains.check_wanted(listeners(plan), False)
            return None
        if not _core.any_listens(plan):
            sidechains.check_wanted([], True)
        key = blocks.as_audio(sidechain, "sidechain")
        if key.ndim not in (1, 2):
            raise ValueError(f"sidechain must be 1-D (mono) or 2-D, not of shape {key.shape}")
        rows = np.atleast_2d(key.T if self._player.frames_first else key)
        sidechains.check_fit(len(rows), rows.shape[1], self._setup.channels, frames)
        return key.copy() if _core.overlap(key, out) else key

    def _curves(
        self, plan: Plan, automation: Automation | None, frames: int, out: Audio
    ) -> dict[int, Curves]:
        if automation is None:
            return {}
        if not isinstance(automation, dict | Mapping):
            raise ValueError("automation must map band indices, as in {0: {'gain_db': array}}")
        automated = {}
        for key, values in automation.items():
            index = _position(key, plan)
            if index in automated and isinstance(values, Mapping):  # as 0 and as -1, say
                values = {**automation[index - len(plan) if key == index else index], **values}
            if curves := prepare(index, plan[index], values, frames, out, self._setup):
                automated[index] = curves
        return automated

    def update(self, band_index: int, **changes: Any) -> None:
        """Change some of one band's arguments, as in `update(0, gain_db=-3)`.

        From the next block on, the band glides there over `glide_ms`. What cannot glide, such as
        `order` or `channels`, is crossfaded. A dynamic band also takes the arguments of the band
        inside it. A refused update changes nothing.
        """
        stream, setup = self._stream, self._setup
        with self._control:
            index = _position(band_index, stream.wanted)
            while True:  # again, only if automation moved this band meanwhile
                old = stream.wanted[index]
                try:
                    band = old.design.band._replace(changes)
                except ValueError as error:
                    raise ValueError(f"band {index}: {error}") from None
                if band == old.design.band:
                    return
                new = plans.succeed(old, designs.design(index, band, setup), setup, stream.clock)
                if stream.amend(index, old, new):
                    return

    def set_bands(self, bands: Iterable[Band]) -> None:
        """Change to another list of bands, over `glide_ms`, from the next block on.

        Unchanged bands keep their state. A change of gains alone, or of one band's settings,
        glides, and anything more is crossfaded. To bypass a band, leave it out. A refused list
        changes nothing.
        """
        stream, designed = self._stream, designs.design_all(as_bands(bands), self._setup)
        with self._control:
            self._player.publish(plans.replan(stream.wanted, designed, self._setup, stream.clock))

    def reset(self) -> None:
        """Forget the audio so far, finish any glide at once, and zero the counts."""
        with self._control:
            self._player.restart()
            self._stream.clipped = self._stream.nonfinite = 0

    def dynamic_gain_db(self, band_index: int) -> NDArray[np.float64]:
        """What a dynamic band's detector adds to its gain now, in dB, for each channel.

        It is 0 for a channel that the band leaves alone. A band on the mid or the side acts on
        both channels, so both show its change. Any thread may ask, at any time.
        """
        plan = self._stream.wanted
        entry = plan[_position(band_index, plan)]
        band = entry.design.band
        if not isinstance(band, Dynamic):
            raise ValueError(f"band {band_index} is a {type(band).__name__}, not a Dynamic")
        changes = np.zeros(self.channels) if self._player.restarts else entry.filter.changes_db()
        return np.full(2, sum(changes)) if isinstance(band.channels, str) else np.array(changes)

    def sos(self, channel: int | Literal["mid", "side"] = 0) -> NDArray[np.float64]:
        """One channel's `bands` as (n, 6) sections, as `scipy.signal` takes them.

        On stereo, `channel` may be "mid" or "side". Where the bands mix one channel into the
        other, no sections describe it, and that is a ValueError. Dynamic bands are given at rest.
        A channel with no bands gets one section that changes nothing, since SciPy needs one.
        """
        if not (isinstance(channel, str) and channel in MID_SIDE):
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
                **snapshots.take(self._player),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        try:
            version = state["version"]
            if version not in (1, snapshots.VERSION):
                raise ValueError(f"its version is {version!r}, not 1 to {snapshots.VERSION}")
            fresh = Equalizer(
                [], *state["arguments"], drop_above_nyquist=state["drop_above_nyquist"]
            )
            if version == 1:
                state = snapshots_1.upgraded(state, fresh._setup, fresh._player.glide_frames)
            snapshots.restore(fresh._player, state)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"this pickled Equalizer cannot be read: {error!r}") from error
        vars(self).update(vars(fresh))
