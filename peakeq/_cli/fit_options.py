"""The options of `peakeq fit`."""

import argparse
import contextlib
import math
import re
from collections.abc import Callable
from fractions import Fraction

from .. import _checks
from . import convert, options
from .quantities import parse_span, parse_value

SAMPLE_RATE = 48_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s MEASURED [--target TARGET] [-o PRESET] [--plot FILE] [options]"
    add = parser.add_argument
    add("measured", metavar="MEASURED", help="a curve (REW, AutoEq, .frd) or a recording")
    add("--target", help="the curve or recording to be like (default: flat)")
    add("-o", "--output", metavar="PRESET", help="the preset to write (default: print the bands)")
    convert.add_format(parser)
    add("--plot", metavar="FILE", help="draw the result in a .png, .svg or .pdf file")
    options.add_overwrite(parser)

    add = parser.add_argument_group("limits").add_argument
    add(
        "--bands",
        type=options.whole_number(_checks.MAX_BANDS - 1),
        default=10,
        metavar="N",
        help="the most peaks and shelves to use (default: 10)",
    )
    add(
        "--tolerance",
        type=_decibels(0.001),
        metavar="DB",
        help="use only as many as follow the correction within this RMS error",
    )
    add(
        "--max-boost",
        type=_decibels(0),
        metavar="DB",
        help="for each band, and for all together (default: 6, or 12 with a recording)",
    )
    add("--max-cut", type=_decibels(0), default=20, metavar="DB", help="for a band (default: 20)")
    for name, span, bounds, words in (
        (
            "--freq-range",
            "20-20k",
            (0, math.inf),
            "the frequencies to correct; the rest are left alone",
        ),
        ("--q-range", "0.18-12", _checks.Q_RANGE, "the widths that bands may have"),
    ):
        words += " (default: %(default)s)"
        add(name, type=_span(*bounds), default=span, metavar="LOW-HIGH", help=words)
    add("--no-shelves", dest="shelves", action="store_false", help="use peaks only")
    add(
        "--sample-rate",
        type=options.sample_rate,
        metavar="HZ",
        help=f"the rate at which the bands will run (default: MEASURED's, or {SAMPLE_RATE})",
    )

    add = parser.add_argument_group("reading").add_argument
    add(
        "--smoothing",
        type=_octaves,
        metavar="OCTAVES",
        help="such as 1/3, or 0 for none (default: 1/12, or 1/6 with a recording)",
    )
    for name, owner in (("--column", "MEASURED"), ("--target-column", "TARGET")):
        words = f"the curve in {owner}, by heading or by position counted from 0"
        add(name, type=lambda t: int(t) if t.isdecimal() else t, metavar="NAME", help=words)
    add(
        "--noise",
        choices=("pink", "white"),
        help="what counts as flat when a recording meets a curve (default: the nearer)",
    )


def complete(args: argparse.Namespace, recordings: int) -> None:
    """Fill in the defaults that depend on what the files hold."""
    if args.noise and recordings != 1:
        raise options.UsageError("--noise is for a recording that is compared with a curve")
    if args.smoothing is None:
        args.smoothing = 1 / 6 if recordings else 1 / 12
    if args.max_boost is None:
        args.max_boost = 12 if recordings else 6
    if args.max_boost == args.max_cut == 0:
        raise options.UsageError("--max-boost 0 and --max-cut 0 leave the bands nothing to do")


def _decibels(lowest: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            return _checks.number("it", parse_value("db", text), lowest, _checks.MAX_GAIN_DB)
        except ValueError:
            raise argparse.ArgumentTypeError(
                f"must be from {lowest:g} to {_checks.MAX_GAIN_DB:g} dB, not {text!r}"
            ) from None

    return parse


def _span(lowest: float, highest: float) -> Callable[[str], tuple[float, float]]:
    def parse(text: str) -> tuple[float, float]:
        try:
            low, high = parse_span("it", text)
        except ValueError as error:
            cause = str(error) if "could start" in str(error) else f"must be LOW-HIGH, not {text!r}"
            raise argparse.ArgumentTypeError(cause) from None
        if low > high:
            raise argparse.ArgumentTypeError(f"{text} is empty: put the lower end first")
        if not lowest <= low <= high <= highest:
            raise argparse.ArgumentTypeError(f"must be within {lowest:g}-{highest:g}, not {text!r}")
        return low, high

    return parse


def _octaves(text: str) -> float:
    with contextlib.suppress(ValueError, ZeroDivisionError):
        if re.fullmatch(r"[\d./]+", text) and (octaves := Fraction(text)) <= 2:
            return float(octaves)
    raise argparse.ArgumentTypeError(f"must be from 0 to 2 octaves, such as 1/6, not {text!r}")
