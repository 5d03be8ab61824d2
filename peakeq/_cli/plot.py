"""`peakeq plot`: a picture of bands, recordings and curve files."""

import argparse
import functools

from .._bands import Band, Shaping
from .._plotting import plot
from .._plotting.axes import add_panels, figure_size
from .._presets.speakers import Layout
from . import messages, options
from .pictures import picture

SUMMARY = "draw the curve of bands and presets, and the spectra of files"

_EXAMPLES = """examples:
  peakeq plot --band highpass:80 --band peak:3k,4,1 --phase -o curve.png
  peakeq plot before.wav after.wav -o spectra.png
  peakeq plot room.txt --preset correction.txt -o corrected.svg"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [FILE]... -o PICTURE [--band BAND]... [--preset FILE]... [options]"
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="audio, a curve file, or - for standard input")
    add("-o", "--output", required=True, metavar="PICTURE", help="a .png, .svg or .pdf file")
    options.add_bands(parser)
    options.add_channels(parser)
    add(
        "--sample-rate",
        type=options.sample_rate,
        default=48_000,
        metavar="HZ",
        help="the rate at which the bands are designed (default: a recording's, or 48000)",
    )
    options.add_drop_above_nyquist(parser)
    view = parser.add_mutually_exclusive_group()
    view.add_argument("--phase", action="store_true", help="add the phase")
    view.add_argument(
        "--shaping",
        action="store_true",
        help="draw the Bode band's family of curves and its root locus instead",
    )
    add("--analog", action="store_true", help="add the analog curve that the settings describe")
    add(
        "--column",
        type=lambda text: int(text) if text.isdecimal() else text,
        help="which column of curve files to draw: its heading, or its position counted from 0",
    )
    options.add_overwrite(parser)
    parser.epilog = f"{parser.epilog}\n\n{_EXAMPLES}"


def run(args: argparse.Namespace) -> int:
    if not args.chain and not args.files:
        raise options.UsageError("there is nothing to draw: give a FILE, --band or --preset")
    if args.shaping and args.analog:
        raise options.UsageError("--analog is for the curve of bands, not for --shaping")
    if args.shaping and args.files:
        raise options.UsageError("--shaping draws one Bode band, and takes no FILE")
    if (args.phase or args.analog) and not args.chain:
        raise options.UsageError("--phase and --analog are for bands: give --band or --preset")
    chain = options.Chain.of(args)
    inputs = [0 if name == "-" else name for name in [*chain.presets, *args.files]]
    options.check_output(args.output, map(options.identity, inputs), args.overwrite)
    if args.files:
        _draw_files(args, chain)
        return 0
    bands = _bands(args, chain, args.channels or 2, args.sample_rate)
    subject = _only_shaping(bands) if args.shaping else bands
    panels = 2 if args.shaping else 1
    with picture(args.output, figure_size(panels)) as figure:
        view = {"phase": args.phase, "channels": args.channels, "analog": args.analog}
        plot(subject, args.sample_rate, add_panels(figure, panels), **view)
    return 0


def _bands(
    args: argparse.Namespace, chain: options.Chain, layout: Layout, sample_rate: float
) -> list[Band]:
    drop = args.drop_above_nyquist
    return options.below_nyquist(chain.bands(layout), sample_rate, drop, messages.say)


def _only_shaping(bands: list[Band]) -> Shaping:
    arguments = (band._still._parameters() for band in bands if band.enabled)
    shapings: set[Shaping] = {each["shaping"] for each in arguments if "shaping" in each}
    if len(shapings) != 1:
        raise options.UsageError(f"--shaping needs one Bode band, not {len(shapings)}")
    return shapings.pop()


def _draw_files(args: argparse.Namespace, chain: options.Chain) -> None:
    from . import plot_files

    @functools.cache  # so that what is left out is said once
    def bands_for(layout: Layout, sample_rate: float) -> list[Band]:
        return _bands(args, chain, layout, sample_rate)

    has_gains = bool(args.chain) or len(args.files) == 2
    with picture(args.output, (9, 7.2) if has_gains else figure_size(1)) as figure:
        measured = [plot_files.read(name, args.column, bands_for) for name in args.files]
        levels_ax, gains_ax = plot_files.add_panels(figure, has_gains)
        if args.chain:
            # Their curve is drawn for the first recording, if there is one.
            rate, layout, channels = args.sample_rate, args.channels or 2, args.channels
            if info := next((file.info for file in measured if file.info), None):
                rate, layout, channels = (
                    info.sample_rate,
                    info.layout or info.channels,
                    info.channels,
                )
            bands = bands_for(layout, rate)
            plot(bands, rate, gains_ax, phase=args.phase, channels=channels, analog=args.analog)
            measured = [plot_files.with_bands(file, bands, rate, channels) for file in measured]
        plot_files.draw(levels_ax, gains_ax, measured)
