"""`peakeq convert`: bands and presets into a preset file."""

import argparse
from pathlib import Path

from . import options

SUMMARY = "write a preset as .json (peakeq) or .txt (Equalizer APO)"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [INPUT] OUTPUT [--band BAND]... [--preset FILE]... [options]"
    parser.add_argument(
        "input", nargs="?", type=Path, metavar="INPUT", help="a preset; other bands follow it"
    )
    parser.add_argument("output", metavar="OUTPUT", help="a name that ends in .json or .txt")
    options.add_bands(parser)
    options.add_channels(parser)
    parser.add_argument(
        "--sample-rate",
        type=options.sample_rate,
        metavar="HZ",
        help="the rate for bands that a .txt preset can hold only as coefficients",
    )
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from .._presets import save_preset

    if not args.input and not args.chain:
        raise options.UsageError("give an input and an output, or an output and --band")
    chain = options.Chain([args.input, *args.chain] if args.input else args.chain, args.shelf_freq)
    options.check_output(args.output, map(options.identity, chain.presets), args.overwrite)
    save_preset(args.output, chain.bands(args.channels or 2), args.sample_rate)
    return 0
