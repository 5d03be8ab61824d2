"""`peakeq convert`: bands and presets into a preset file."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .._bands import Band
from . import options

SUMMARY = "write a preset for peakeq, Equalizer APO, CamillaDSP or miniDSP"


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        help="peakeq, apo, camilladsp or minidsp (default: peakeq for .json, apo for .txt, "
        "and camilladsp for .yml and .yaml)",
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
        help="the rate for bands that the format can hold only as coefficients",
    )
    parser.add_argument(
        "--from-channel",
        type=int,
        metavar="N",
        help="write only what acts on this channel, counted from 0, as a preset for any channel",
    )
    options.add_overwrite(parser)


def write(output: str, bands: Sequence[Band], rate: float | None, format: str | None) -> None:
    """Save a preset, or for the name "-" print it, by default as Equalizer APO's text."""
    from .._presets import formats, save_preset

    if output == "-":
        print(formats.writer(Path(output), format or "apo")(bands, rate), end="", flush=True)
    else:
        save_preset(output, bands, rate, format)


def run(args: argparse.Namespace) -> int:
    names = args.names if args.output is None else [*args.names, args.output]
    if len(names) != 2 and not (len(names) == 1 and args.chain):
        raise options.UsageError("give an input and an output, or an output and --band")
    *given, output = names
    chain = options.Chain([*map(Path, given), *args.chain], args.shelf_freq)
    channels = args.channels or 2
    bands = chain.bands(channels)
    options.check_output(output, map(options.identity, chain.presets), args.overwrite)
    if args.from_channel is not None:
        bands = _from_channel(bands, args.from_channel, channels)
    write(output, bands, args.sample_rate, args.format)
    return 0


def _from_channel(bands: list[Band], channel: int, channels: int) -> list[Band]:
    if not 0 <= channel < channels:
        raise options.UsageError(
            f"--from-channel must be from 0 to {channels - 1}, not {channel}; "
            "--channels says how many there are"
        )
    kept = []
    for index, band in enumerate(bands):
        if isinstance(band.channels, str):
            raise ValueError(
                f"band {index} acts on the {band.channels}, so no channel has a curve of its own"
            )
        if band.channels is None or channel in band.channels:
            kept.append(band._replace({"channels": None}))
    return kept
