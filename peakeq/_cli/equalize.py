"""Equalizing one file or pipe."""

import contextlib
import math
import os
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._audio import files, formats, output
from .._audio.quantize import Float32Limit, Quantizer
from .._audio.stream import Block, Info
from .._bands import Band, Dynamic, Gain
from .._checks import MAX_GAIN_DB
from .._engine.equalizer import Equalizer
from . import headroom, messages, options, sidechain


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
    return any(isinstance(band, Dynamic) and band.sidechain for band in bands)


class _Filter:
    """The bands of a command line, set up for one recording."""

    def __init__(self, info: Info, settings: Settings, say: Callable[[str], None]) -> None:
        rate, channels = info.sample_rate, info.channels
        bands = settings.chain.bands(info.layout or channels)
        if _listens(bands) and not settings.sidechain:
            raise ValueError("a band with sidechain=true needs --sidechain FILE")
        if settings.sidechain and not _listens(bands):
            raise ValueError("no band listens to --sidechain: give one sidechain=true")
        self.bands = options.below_nyquist(bands, rate, settings.drop_above_nyquist, say)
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
            from .._engine.zero_phase import ZeroPhase

            self._zero_phase = ZeroPhase(self.bands, rate, channels)
        if self.lowered_db:
            say(f"lowered by {self.lowered_db:.2f} dB for headroom")

    @property
    def nonfinite_samples(self) -> int:
        return (self._zero_phase or self._eq).nonfinite_samples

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


def equalize(
    source_name: str,
    output_name: str,
    settings: Settings,
    advance: Callable[[float, float], None] = lambda share, seconds: None,
) -> None:
    """`advance` is told each block's share of the whole (0 if unknown) and its duration."""
    name = label(source_name)
    destination = "standard output" if output_name == "-" else output_name
    # Once glibc has seen a large allocation freed, it stops handing each block's temporary arrays
    # back to the system, which costs a sixth of the running time in page faults.
    np.empty(4 << 20, np.uint8)

    def count(block: Block) -> None:
        """Reading and writing count half each, since zero phase may read everything first."""
        frames = len(block) / 2
        advance(frames / (info.frames or source.estimate or math.inf), frames / info.sample_rate)

    def read() -> Iterator[Block]:
        with _concerning(name):
            for block in source.blocks:
                count(block)
                yield block

    with contextlib.ExitStack() as stack:
        source = stack.enter_context(files.reading(source_name))
        info, side = source.info, None
        eq = _Filter(info, settings, lambda text: messages.say(f"{name}: {text}"))
        if settings.sidechain:
            side = stack.enter_context(sidechain.reading(settings.sidechain, info))
        kind = _kind(source_name, output_name, settings)
        plan = output.plan(info, kind, settings.sample_type, settings.bitrate, bool(eq.bands))
        quantizer: Quantizer | Float32Limit | None = None
        if plan.info.subtype == "FLOAT":
            quantizer = Float32Limit()
        elif plan.info.subtype not in formats.FLOAT_SUBTYPES:
            # The same command gives the same file, but files that are mixed do not share noise.
            seed = zlib.crc32(os.fsencode(os.path.basename(output_name)))
            quantizer = Quantizer(
                formats.bits(plan.info.subtype), seed if settings.dither else None
            )

        with _concerning(destination), files.writing(output_name, plan.info) as write:
            for block in eq.stream(read(), side):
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
        # A lower curve needs less headroom, so the gain has to make up for that as well.
        gain = math.floor(round(10 * (quantizer.safe_gain_db() - eq.lowered_db), 6)) / 10
        place = " as the last band" if any(isinstance(b, Dynamic) for b in eq.bands) else ""
        messages.warn(
            f"{destination}: {quantizer.clipped_samples:,} samples clipped; "
            f"adding --band gain:{gain:.1f}{place} avoids it"
        )
