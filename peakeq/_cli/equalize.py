"""Equalizing one file or pipe."""

import contextlib
import math
import os
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._audio import files, formats
from .._audio.quantize import Quantizer
from .._audio.stream import Info
from .._bands import Gain
from .._checks import MAX_GAIN_DB
from .._engine.equalizer import Equalizer
from . import messages, options


@dataclass(frozen=True)
class Settings:
    chain: options.Chain
    format: str | None = None
    sample_type: str | None = None
    dither: bool = False
    headroom: bool = False
    drop_above_nyquist: bool = False


def label(name: str) -> str:
    return "standard input" if name == "-" else name


def extension(name: str) -> str:
    return os.path.splitext(name)[1][1:].lower()


def peak_db(eq: Equalizer, sample_rate: float, channels: int) -> float:
    """The highest point of any channel's curve, in dB, or 0 if that is more."""
    grid = np.append(np.geomspace(1e-6, 0.5, 8192), 0)
    peak, seen = 1.0, set()
    for channel in range(channels):
        sos = eq.sos(channel)
        if sos.tobytes() not in seen:
            seen.add(sos.tobytes())
            # A resonance too narrow for the grid lies at the angle of a pole.
            poles = np.sqrt(sos[:, 4] ** 2 - 4 * sos[:, 5] + 0j) - sos[:, 4]
            freqs = np.append(grid, np.abs(np.angle(poles)) / (2 * np.pi)) * sample_rate
            peak = max(peak, np.abs(eq.response(freqs, channel)).max())
    return 20 * math.log10(peak)


def _equalizer(info: Info, settings: Settings, say: Callable[[str], None]) -> Equalizer:
    rate, channels = info.sample_rate, info.channels
    bands = settings.chain.bands(channels)
    bands = options.below_nyquist(bands, rate, settings.drop_above_nyquist, say)
    eq = Equalizer(bands, rate, channels, axis=0)
    if settings.headroom and (peak := peak_db(eq, rate, channels)) > 1e-6:
        peak = min(peak, MAX_GAIN_DB)
        say(f"lowered by {peak:.2f} dB for headroom")
        eq = Equalizer([Gain(-peak), *bands], rate, channels, axis=0)
    return eq


@contextlib.contextmanager
def _concerning(name: str) -> Iterator[None]:
    """Name the file in system errors that come without one, such as a full disk."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or name
        raise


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
    with files.reading(source_name) as source:
        info = source.info
        eq = _equalizer(info, settings, lambda text: messages.say(f"{name}: {text}"))
        kind = settings.format or extension(output_name)
        kind = kind or ("wav" if files.is_stream(output_name) else "")
        if kind == extension(source_name) and kind not in formats.EXTENSIONS:
            kind = ""
        output = formats.choose(info, kind, settings.sample_type)
        quantizer = None
        if output.subtype not in formats.FLOAT_SUBTYPES:
            # The same command gives the same file, but files that are mixed do not share noise.
            seed = zlib.crc32(os.fsencode(os.path.basename(output_name)))
            quantizer = Quantizer(formats.bits(output.subtype), seed if settings.dither else None)

        with _concerning(destination), files.writing(output_name, output) as write:
            while True:
                with _concerning(name):
                    block = next(source.blocks, None)
                if block is None:
                    break
                eq.process(block, out=block)
                write(block if quantizer is None else quantizer(block))
                advance(len(block) / (info.frames or math.inf), len(block) / info.sample_rate)

    for note in source.notes:
        messages.warn(f"{name}: {note}")
    if eq.nonfinite_samples:
        messages.warn(f"{name}: {eq.nonfinite_samples:,} NaN or infinite samples became silence")
    if quantizer is not None and quantizer.clipped_samples:
        messages.warn(
            f"{destination}: {quantizer.clipped_samples:,} samples clipped; "
            f"adding --band gain:{quantizer.safe_gain_db():.1f} avoids it"
        )
