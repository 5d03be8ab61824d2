"""Lays a batch's bands out as stages, and runs its audio through them."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._engine import designs
from ..._engine.blocks import Audio
from ..._engine.designs import Setup
from .. import batch, threads
from ..batch import Options
from ..outcome import Outcome, joined, rounded
from .settings import Setting
from .stages import Basis, Cascade, Chain, Linear, Played


class ClipByClip:
    """Bands that run in a stream's kernels, which take one setting at a time."""

    def __init__(self, settings: Sequence[Setting], setup: Setup) -> None:
        self.settings, self._setup = settings, setup

    def play(self, audio: Audio, options: Options, keys: Audio | None) -> Outcome:
        setup = self._setup
        shared = {
            s.place: designs.design(s.place, s.band, setup) for s in self.settings if not s.values
        }
        if not any(each.band._has_sidechain for each in self.settings):
            keys = None
        if len(shared) == len(self.settings):
            return batch.play(audio, list(shared.values()), options, keys)

        def play_clip(clip: int) -> Outcome:
            designed = [shared.get(s.place) or s.design(clip, setup) for s in self.settings]
            part = slice(clip, clip + 1)
            own_keys = None if keys is None else keys[part]
            return batch.play(audio[part], designed, options._replace(workers=1), own_keys)

        return joined(threads.mapped(play_clip, range(len(audio)), options.workers))


def _linear_stages(settings: list[Setting], shape: Sequence[int], setup: Setup) -> Iterator[Linear]:
    """Bands in one basis commute, so all their biquads can share a pass."""
    biquads = []
    for each in settings:
        if each.band._junctions(setup.sample_rate):
            yield Chain(each, shape, setup)
        else:
            biquads.append(each)
    if biquads:
        yield Cascade(biquads, shape, setup)


def stages(
    settings: Sequence[Setting], shape: Sequence[int], setup: Setup, settled: bool = False
) -> list[Linear | ClipByClip]:
    """The steps for audio of (clips, parts, channels, frames)."""

    def kind(setting: Setting) -> str:
        band = setting.band
        if band._is_dynamic or (settled and band._junctions(setup.sample_rate)):
            return "stream"  # only a stream's filters know how junctions settle
        return "mid and side" if band._is_mid_side else "channels"

    steps: list[Linear | ClipByClip] = []
    for key, group in itertools.groupby([s for s in settings if s.plays(setup)], kind):
        if key == "stream":
            steps.append(ClipByClip(list(group), setup))
        elif key == "mid and side":
            steps += [Basis(True), *_linear_stages(list(group), shape, setup), Basis(False)]
        else:
            steps += _linear_stages(list(group), shape, setup)
    return steps


def in_four_dimensions(audio: Audio) -> Audio:
    """(clips, frames) or (clips, ..., channels, frames) as (clips, parts, channels, frames)."""
    channels = audio.shape[-2] if audio.ndim > 2 else 1
    return audio.reshape(len(audio), math.prod(audio.shape[1:-2]), channels, audio.shape[-1])


def _settled(stage: Linear, source: Audio, workers: int) -> Played:
    """The first sample is a constant that has always been there, and the rest starts at zero."""
    level = source[..., :1].astype(np.float64)
    with np.errstate(all="ignore"):
        result = stage.forward(source - level, np.float64, workers).audio
        result += stage.at_dc(level)
    return Played(result, False)


def _through_stages(
    audio: Audio, steps: Sequence[Linear | ClipByClip], options: Options, keys: Audio | None
) -> Outcome:
    """The audio is float64 from each stage to the next."""
    dtype, nonfinite = audio.dtype, 0
    played = Played(audio if dtype.kind == "f" and steps else audio.astype(np.float64), False)
    for stage in steps:
        sink_type = dtype if stage is steps[-1] and dtype.kind == "f" else np.dtype(np.float64)
        if isinstance(stage, ClipByClip):
            with np.errstate(all="ignore"):  # a limiter allows for the type that it writes
                source = played.audio.astype(sink_type, copy=False)
            outcome = stage.play(source, options, keys)
            played, nonfinite = Played(outcome.audio, False), nonfinite + outcome.nonfinite
        elif options.settled:
            played = _settled(stage, played.audio, options.workers)
        else:
            played = stage.forward(played.audio, sink_type, options.workers)
    if played.is_finite and played.audio.dtype == dtype:
        return Outcome(played.audio, 0, nonfinite)
    outcome = rounded(played.audio, dtype)
    return outcome._replace(nonfinite=outcome.nonfinite + nonfinite)


def _zero_phase(
    audio: Audio, settings: Sequence[Setting], options: Options, sidechain: Audio | None
) -> Outcome:
    """Each clip needs an FFT and a curve of its own, beside which building its bands is nothing."""

    def run_clip(clip: int) -> Outcome:
        bands = [each.of_clip(clip) for each in settings]
        try:
            return batch.run(audio[clip : clip + 1], bands, options._replace(workers=1), sidechain)
        except ValueError as error:
            raise type(error)(f"clip {clip}, {error}") from None

    return joined(threads.mapped(run_clip, range(len(audio)), options.workers))


def run(
    audio: Audio, settings: Sequence[Setting], options: Options, sidechain: Audio | None
) -> Outcome:
    """Filter (clips, frames) or (clips, ..., channels, frames) audio into a new array."""
    shape, bands = audio.shape, [each.band for each in settings]
    if audio.ndim == 2:
        audio = audio[:, None]
        if sidechain is not None and sidechain.ndim == 2:
            sidechain = sidechain[:, None]
    setup = Setup(options.sample_rate, audio.shape[-2], options.drop)
    if not (audio.size and any(each.values for each in settings)):
        outcome = batch.run(audio, bands, options, sidechain)
    elif options.zero_phase:
        outcome = _zero_phase(audio, settings, options, sidechain)
    else:
        keys = batch.side_chain_of_each_clip(sidechain, bands, audio.shape)
        keys, audio = None if keys is None else in_four_dimensions(keys), in_four_dimensions(audio)
        if audio.dtype.kind == "i" and any(band._is_dynamic for band in bands):
            # A detector has to know the full scale, and a limiter how its output is rounded.
            outcome = ClipByClip(settings, setup).play(audio, options, keys)
        else:
            steps = stages(settings, audio.shape, setup, options.settled)
            outcome = _through_stages(audio, steps, options, keys)
    return outcome._replace(audio=outcome.audio.reshape(shape))
