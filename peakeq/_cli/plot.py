"""`peakeq plot`: a picture of the curve."""

import argparse
from collections.abc import Sequence

from .._bands import Band, Bode, Dynamic, Shaping
from .._plotting import plot
from .._plotting.axes import add_panels, figure_size
from . import messages, options
from .pictures import picture

SUMMARY = "draw the curve of bands and presets"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s -o FILE [--band BAND]... [--preset FILE]... [options]"
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FILE", help="a .png, .svg or .pdf file")
    options.add_bands(parser)
    options.add_channels(parser)
    add(
        "--sample-rate",
        type=options.sample_rate,
        default=48_000,
        metavar="HZ",
        help="the rate at which the bands are designed (default: 48000)",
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
    options.add_overwrite(parser)


def draw(
    name: str,
    subject: Sequence[Band] | Shaping,
    sample_rate: float,
    *,
    phase: bool = False,
    channels: int | None = None,
    analog: bool = False,
) -> None:
    panels = 2 if isinstance(subject, Shaping) else 1
    with picture(name, figure_size(panels)) as figure:
        axes = add_panels(figure, panels)
        plot(subject, sample_rate, axes, phase=phase, channels=channels, analog=analog)


def run(args: argparse.Namespace) -> int:
    if not args.chain:
        raise options.UsageError("there is nothing to draw: give --band or --preset")
    if args.shaping and args.analog:
        raise options.UsageError("--analog is for the curve of bands, not for --shaping")
    chain = options.Chain(args.chain, args.shelf_freq)
    options.check_output(args.output, map(options.identity, chain.presets), args.overwrite)
    bands = chain.bands(args.channels or 2)
    bands = options.below_nyquist(bands, args.sample_rate, args.drop_above_nyquist, messages.say)
    if args.shaping:
        still = (band.band if isinstance(band, Dynamic) else band for band in bands)
        shapings = {band.shaping for band in still if isinstance(band, Bode)}
        if len(shapings) != 1:
            raise options.UsageError(f"--shaping needs one Bode band, not {len(shapings)}")
        draw(args.output, shapings.pop(), args.sample_rate)
    else:
        view = {"phase": args.phase, "channels": args.channels, "analog": args.analog}
        draw(args.output, bands, args.sample_rate, **view)
    return 0
