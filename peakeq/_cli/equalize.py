"""Equalizing one file or pipe."""

import contextlib
import math
import os
import zlib
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from .._audio import files, formats, output
from .._audio.quantize import Float32Limit, Quantizer
from .._audio.stream import Block, Info
from .._bands import Band, Gain
from .._checks import MAX_GAIN_DB
from .._engine import designs
from .._stream.equalizer import Equalizer
from . import headroom, level, messages, options, sidechain


class Settings(NamedTuple):
    """The bands, and the options of `peakeq apply` under their own names."""

    chain: options.Chain
    format: str | None = None
    sample_type: str | None = None
    bitrate: float | None = None
    dither: bool = False
    headroom: bool = False
    drop_above_nyquist: bool = False
    zero_phase: bool = False
    sidechain: str | None = None
    loudness: float | Literal["keep"] | None = None
    ceiling: float | None = None


def label(name: str) -> str:
    return "standard input" if name == "-" else name


def extension(name: str) -> str:
    return os.path.splitext(name)[1][1:].lower()


@contextlib.contextmanager
def _concerning(name: str) -> Iterator[None]:
    """Name the file in system errors that come without one, such as a full disk."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or name
        raise


def _listens(bands: list[Band]) -> bool:
    return any(designs.has_sidechain(band) for band in bands)


def _bands(info: Info, settings: Settings, say: Callable[[str], None]) -> list[Band]:
    bands = settings.chain.bands(info.layout or info.channels)
    if _listens(bands) and not settings.sidechain:
        raise ValueError("a band with sidechain=true needs --sidechain FILE")
    if settings.sidechain and not any(band._has_sidechain for band in bands):
        raise ValueError("no band listens to --sidechain: give one sidechain=true")
    return options.below_nyquist(bands, info.sample_rate, settings.drop_above_nyquist, say)


def _for_output(band: Band, subtype: str, dither: bool) -> Band:
    """A limiter's ceiling has to hold for the samples that are written."""
    if (ceiling_db := band._parameters().get("ceiling_db")) is None:
        return band
    return band._replace({"ceiling_db": level.below_rounding(ceiling_db, subtype, dither)})


class _Filter:
    """The bands of a command line, set up for one recording."""

    def __init__(
        self, bands: list[Band], info: Info, settings: Settings, say: Callable[[str], None]
    ) -> None:
        rate, channels = info.sample_rate, info.channels
        self.bands = bands
        self.lowered_db = 0.0
        self._eq = Equalizer(self.bands, rate, channels, axis=0)
        if settings.headroom:
            peak = min(
                headroom.peak_db(self.bands, rate, channels, settings.zero_phase), MAX_GAIN_DB
            )
            if peak > 1e-6:
                # It comes last, so that Dynamic bands hear the level that they were set for.
                self.bands, self.lowered_db = [*self.bands, Gain(-peak)], peak
                self._eq = Equalizer(self.bands, rate, channels, axis=0)
        self._zero_phase = None
        if settings.zero_phase:
            from .._arrays.zero_phase import ZeroPhase

            self._zero_phase = ZeroPhase(self.bands, rate, channels)
        if self.lowered_db:
            say(f"lowered by {self.lowered_db:.2f} dB for headroom")

    @property
    def nonfinite_samples(self) -> int:
        return (self._zero_phase or self._eq).nonfinite_samples

    def cure_for_clipping(self, safe_gain_db: float) -> str:
        # A lower curve needs less headroom, so the gain has to make up for that as well.
        gain = math.floor(round(10 * (safe_gain_db - self.lowered_db), 6)) / 10
        place = " as the last band" if any(b._is_dynamic for b in self.bands) else ""
        return f"adding --band gain:{gain:.1f}{place}"

    def stream(self, blocks: Iterator[Block], side: sidechain.SideChain | None) -> Iterator[Block]:
        if self._zero_phase:
            yield from map(np.ascontiguousarray, self._zero_phase.stream(blocks))
            return
        for block in blocks:
            if side and _listens(self.bands):
                self._eq.process(block, out=block, sidechain=side.take(len(block)))
            else:
                self._eq.process(block, out=block)
            yield block


def _kind(source_name: str, output_name: str, settings: Settings) -> str:
    """The extension that decides the output's format, or "" for the input's format."""
    kind = settings.format or extension(output_name)
    kind = kind or ("wav" if files.is_stream(output_name) else "")
    return "" if kind == extension(source_name) and kind not in formats.EXTENSIONS else kind


def _quantizer(subtype: str, dither_seed: int | None) -> Quantizer | Float32Limit | None:
    if subtype in formats.FLOAT_SUBTYPES:
        return Float32Limit() if subtype == "FLOAT" else None
    return Quantizer(formats.bits(subtype), dither_seed)


def equalize(
    source_name: str,
    output_name: str,
    settings: Settings,
    advance: Callable[[float, float], None] = lambda share, seconds: None,
    dither_name: str = "",
) -> None:
    """`advance` is told each block's share of the whole (0 if unknown) and its duration.

    `dither_name` seeds the dither: it is the output's path within the folder of a batch.
    """
    name = label(source_name)
    destination = "standard output" if output_name == "-" else output_name
    # Once glibc has seen a large allocation freed, it stops handing each block's temporary arrays
    # back to the system, which costs a sixth of the running time in page faults.
    np.empty(4 << 20, np.uint8)

    def say(text: str) -> None:
        messages.say(f"{name}: {text}")

    def count(block: Block) -> None:
        """Reading and writing count half each, since zero phase may read everything first."""
        frames = len(block) / 2
        advance(frames / (info.frames or source.estimate or math.inf), frames / info.sample_rate)

    def read() -> Iterator[Block]:
        with _concerning(name):
            for block in source.blocks:
                count(block)
                if leveller:
                    leveller.hear_input(block)
                if watch:
                    watch.hear_input(block)
                yield block

    with contextlib.ExitStack() as stack:
        source = stack.enter_context(files.reading(source_name))
        info, side = source.info, None
        bands = _bands(info, settings, say)
        sets_level = settings.loudness is not None or settings.ceiling is not None
        is_changed = sets_level or any(band.enabled for band in bands)
        kind = _kind(source_name, output_name, settings)
        plan = output.plan(info, kind, settings.sample_type, settings.bitrate, is_changed)
        subtype = plan.info.subtype
        bands = [_for_output(band, subtype, settings.dither) for band in bands]
        eq = _Filter(bands, info, settings, say)
        if settings.sidechain:
            side = stack.enter_context(sidechain.reading(settings.sidechain, info))
        leveller = watch = ceiling = None
        if settings.ceiling is not None:
            ceiling = level.below_rounding(settings.ceiling, subtype, settings.dither)
        elif settings.headroom or sets_level:
            # Not for every job: it would slow a plain one by a tenth, and a loud one by half.
            watch = level.OverWatch(info.channels)
        if sets_level:
            leveller = level.Leveller(name, info, settings.loudness, ceiling)
        # The same command gives the same file, but files that are mixed do not share noise.
        seed = zlib.crc32(os.fsencode(dither_name)) if settings.dither else None
        quantizer = _quantizer(subtype, seed)

        with _concerning(destination), files.writing(output_name, plan.info) as write:
            blocks = eq.stream(read(), side)
            for block in leveller.stream(blocks, output_name) if leveller else blocks:
                if watch:
                    watch.hear_output(block)
                block = block if plan.order is None else block.take(plan.order, axis=1)
                write(block if quantizer is None else quantizer(block))
                count(block)

    for note in source.notes:
        messages.warn(f"{name}: {note}")
    for note in side.notes if side else ():
        messages.warn(f"--sidechain {settings.sidechain}: {note}")
    if side and side.missing_frames:
        seconds = side.missing_frames / info.sample_rate
        messages.warn(
            f"{name}: the side chain ends {seconds:.3g} s early, and then counts as silence"
        )
    for loss in plan.losses:
        messages.warn(f"{destination}: {loss}")
    if plan.stale:
        messages.say(f"{destination}: the sound has changed, so dropped {', '.join(plan.stale)}")
    if eq.nonfinite_samples:
        messages.warn(f"{name}: {eq.nonfinite_samples:,} NaN or infinite samples became silence")
    if quantizer is not None and quantizer.clipped_samples:
        cure = "--ceiling -1" if leveller else eq.cure_for_clipping(quantizer.safe_gain_db())
        messages.warn(
            f"{destination}: {quantizer.clipped_samples:,} samples clipped; {cure} avoids it"
        )
    elif watch and (peak := watch.new_over_dbtp()):
        messages.warn(
            f"{destination}: its true peak is {peak:+.2f} dBTP, where the input's was not over; "
            "--ceiling -1 avoids it"
        )
