"""`peakeq convert`: bands and presets into a preset file."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .._bands import Band
from . import options

SUMMARY = "write a preset for another program, or an impulse response for a convolver"
_EXAMPLES = """
examples:
  peakeq convert room.txt room.yml
  peakeq convert room.txt room.wav --sample-rate 48000
  peakeq convert --band gain:-4 --band lowshelf:105,4 phone.txt --format wavelet
"""


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        help="peakeq, apo, camilladsp, minidsp, pipewire, wavelet, impulse or "
        "linear-phase-impulse (default: peakeq for .json, apo for .txt, camilladsp for .yml and "
        ".yaml, and impulse for .wav)",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [INPUT] [-o] OUTPUT [--band BAND]... [--preset FILE]... [options]"
    parser.add_argument("names", nargs="*", metavar="INPUT", help="a preset; other bands follow it")
    parser.add_argument(
        "-o", "--output", help="the preset to write, or - to print it (default: the last name)"
    )
    add_format(parser)
    options.add_bands(parser)
    options.add_channels(parser)
    parser.add_argument(
        "--sample-rate",
        type=options.sample_rate,
        metavar="HZ",
        help="the rate of an impulse response, and of bands that are written as coefficients",
    )
    parser.add_argument(
        "--from-channel",
        type=int,
        metavar="N",
        help="write only what acts on this channel, counted from 0, as a preset for any channel",
    )
    options.add_overwrite(parser)
    parser.epilog = f"{parser.epilog}\n{_EXAMPLES}"


def write(
    output: str, bands: Sequence[Band], rate: float | None, format: str | None, channels: int = 2
) -> None:
    """Save a preset, or for the name "-" print it, by default as Equalizer APO's text."""
    from .._presets import formats, save_for

    if output != "-":
        save_for(Path(output), bands, rate, format, channels)
        return
    content = formats.writer(Path(output), format or "apo").encode(bands, rate, channels)
    if content.isascii():
        print(content.decode().removesuffix("\n"), flush=True)
    elif sys.stdout.isatty():
        raise options.UsageError("an impulse response is audio: give a file's name, or a pipe")
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()


def run(args: argparse.Namespace) -> int:
    names = args.names if args.output is None else [*args.names, args.output]
    if len(names) != 2 and not (len(names) == 1 and args.chain):
        raise options.UsageError("give an input and an output, or an output and --band")
    *given, output = names
    chain = options.Chain.of(args, map(Path, given))
    channels = args.channels or 2
    bands = chain.bands(channels)
    options.check_output(output, map(options.identity, chain.presets), args.overwrite)
    if args.from_channel is not None:
        bands = _from_channel(bands, args.from_channel, channels)
    write(output, bands, args.sample_rate, args.format, channels)
    return 0


def _from_channel(bands: list[Band], channel: int, channels: int) -> list[Band]:
    if not 0 <= channel < channels:
        raise options.UsageError(
            f"--from-channel must be from 0 to {channels - 1}, not {channel}; "
            "--channels says how many there are"
        )
    kept = []
    for index, band in enumerate(bands):
        if band._is_mid_side and band.enabled:
            raise ValueError(
                f"band {index} acts on the {band.channels}, so no channel has a curve of its own"
            )
        if band.channels is None or (not band._is_mid_side and channel in band.channels):
            kept.append(band._replace({"channels": None}))
    return kept
