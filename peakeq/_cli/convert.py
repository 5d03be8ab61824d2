"""`peakeq convert`: bands and presets into a preset file."""

import argparse
from pathlib import Path

from . import options

SUMMARY = "write a preset for peakeq, Equalizer APO, CamillaDSP or miniDSP"


def add_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        help="peakeq, apo, camilladsp or minidsp (default: peakeq for .json, apo for .txt, "
        "and camilladsp for .yml and .yaml)",
    )


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [INPUT] OUTPUT [--band BAND]... [--preset FILE]... [options]"
    parser.add_argument(
        "input", nargs="?", type=Path, metavar="INPUT", help="a preset; other bands follow it"
    )
    parser.add_argument("output", metavar="OUTPUT", help="the preset to write")
    add_format(parser)
    options.add_bands(parser)
    options.add_channels(parser)
    parser.add_argument(
        "--sample-rate",
        type=options.sample_rate,
        metavar="HZ",
        help="the rate for bands that the format can hold only as coefficients",
    )
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from .._presets import save_preset

    if not args.input and not args.chain:
        raise options.UsageError("give an input and an output, or an output and --band")
    chain = options.Chain([args.input, *args.chain] if args.input else args.chain, args.shelf_freq)
    options.check_output(args.output, map(options.identity, chain.presets), args.overwrite)
    save_preset(args.output, chain.bands(args.channels or 2), args.sample_rate, args.format)
    return 0
