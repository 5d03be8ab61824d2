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

_EXAMPLES = """\
examples:
  peakeq fit room.txt -o eq.txt --plot fit.png
  peakeq fit seat1.wav seat2.wav seat3.wav --freq-range 25-400 --amount 0.7 -o room.txt
  peakeq fit headphones.csv --target harman.csv -o eq.txt --format wavelet"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s MEASURED... [--target TARGET]... [-o PRESET] [--plot FILE] [options]"
    parser.epilog = _EXAMPLES
    add = parser.add_argument
    add(
        "measured",
        nargs="+",
        metavar="MEASURED",
        help="a curve (REW, AutoEq, .frd), impulse response, sweep or other recording; "
        "several are averaged",
    )
    add(
        "--target",
        action="append",
        help="the curve or recording to be like; several are averaged (default: flat)",
    )
    add(
        "--amount",
        type=_amount,
        default=1,
        metavar="0..1",
        help="how much of the correction to make (default: 1)",
    )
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
        help="for each band, and for all together (default: 6, or 12 between recordings)",
    )
    add("--max-cut", type=_decibels(0), default=20, metavar="DB", help="for a band (default: 20)")
    add(
        "--freq-range",
        type=_span(0, math.inf),
        metavar="LOW-HIGH",
        help="the frequencies to correct (default: where the speaker works, within 20-20k)",
    )
    add(
        "--q-range",
        type=_span(*_checks.Q_RANGE),
        default="0.18-12",
        metavar="LOW-HIGH",
        help="the widths that bands may have (default: %(default)s)",
    )
    add("--no-shelves", dest="shelves", action="store_false", help="use peaks only")
    add(
        "--sample-rate",
        type=options.sample_rate,
        metavar="HZ",
        help="the rate at which the bands will run (default: MEASURED's, or 48000)",
    )

    add = parser.add_argument_group("reading").add_argument
    add(
        "--smoothing",
        type=_octaves,
        metavar="OCTAVES",
        help="such as 1/3, or 0 for none (default: 1/12 in the bass, wider higher up, "
        "and only the broad level above 10 kHz)",
    )
    for name, owner in (("--column", "MEASURED"), ("--target-column", "TARGET")):
        words = f"the curve in {owner}, by heading or by position counted from 0"
        add(name, type=lambda t: int(t) if t.isdecimal() else t, metavar="NAME", help=words)
    add(
        "--noise",
        choices=("pink", "white"),
        help="what counts as flat in a recording (default: told from the recording)",
    )


def _amount(text: str) -> float:
    with contextlib.suppress(ValueError):
        return _checks.number("it", float(text), 0, 1)
    raise argparse.ArgumentTypeError(f"must be from 0 to 1, such as 0.7, not {text!r}")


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
