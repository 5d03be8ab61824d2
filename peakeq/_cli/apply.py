"""`peakeq apply`: its options, and running its files."""

import argparse
import contextlib
import os
import threading
import warnings
from typing import Literal

from .._audio import files, formats
from .._measure.loudness import GATE_LUFS
from . import messages, options, quantities
from .equalize import Settings, equalize, label
from .options import UsageError
from .pairs import pair_up

SUMMARY = "equalize audio files or a pipe"

_EXAMPLES = """examples:
  peakeq apply talk.wav clean.wav --band highpass:80 --band peak:3k,2,1
  peakeq apply mix.wav master.flac --band tilt:-0.5 --loudness -14 --ceiling -1
  peakeq apply album/ corrected/ --preset headphones.txt --headroom --jobs 4"""


def _level(text: str, unit: str, example: str) -> float:
    try:
        value = quantities.parse_value(unit, text)
    except ValueError:
        value = None
    if isinstance(value, bool) or not (isinstance(value, int | float) and GATE_LUFS < value <= 0):
        raise argparse.ArgumentTypeError(
            f"must be above {GATE_LUFS:g} and at most 0, such as {example}, not {text!r}"
        )
    return float(value)


def _loudness(text: str) -> float | Literal["keep"]:
    return "keep" if text.lower() == "keep" else _level(text, "lufs", "-14, or else keep")


def _ceiling(text: str) -> float:
    return _level(text, "dbtp", "-1")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... [-o] OUTPUT [--band BAND]... [--preset FILE]... [options]"
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="a file, a folder, or - for standard input")
    add(
        "-o", "--output", help="a file, a folder, or - for standard output (default: the last name)"
    )
    options.add_bands(parser)
    options.add_drop_above_nyquist(parser)
    add("--headroom", action="store_true", help="lower the level by the curve's highest boost")
    add(
        "--loudness",
        type=_loudness,
        metavar="LUFS",
        help="set the gain that gives this loudness, such as -14; keep gives the input's",
    )
    add(
        "--ceiling",
        type=_ceiling,
        metavar="DBTP",
        help="lower the gain until the true peak is at most this, such as -1",
    )
    add("--zero-phase", action="store_true", help="apply the bands' magnitude with no phase shift")
    add("--sidechain", metavar="FILE", help="the audio that bands with sidechain=true listen to")
    add("--recursive", action="store_true", help="take in subfolders, and keep their tree")
    add(
        "--format",
        type=str.lower,
        choices=sorted(formats.EXTENSIONS),
        metavar="EXT",
        help="the format for a folder or a pipe, such as flac (default: each input's; wav for -)",
    )
    add(
        "--sample-type",
        choices=formats.SAMPLE_TYPES,
        metavar="TYPE",
        help=f"{', '.join(formats.SAMPLE_TYPES)} (default: the input's)",
    )
    add(
        "--bitrate",
        type=options.bitrate,
        metavar="RATE",
        help="of MP3, Ogg, Opus or AAC, such as 192k (default: about the input's quality)",
    )
    add("--dither", action="store_true", help="add triangular dither before rounding to integers")
    add(
        "--jobs",
        type=options.whole_number(256),
        default=1,
        metavar="N",
        help="how many files to work on at once (default: 1)",
    )
    options.add_overwrite(parser)
    parser.epilog = f"{parser.epilog}\n\n{_EXAMPLES}"


class _Cancelled(Exception):
    """The main thread is stopping, and waits for the others to remove their temporary files."""


def run(args: argparse.Namespace) -> int:
    given, output = args.inputs, args.output
    if output is None:
        *given, output = given
    if not given:
        raise UsageError("an INPUT and an OUTPUT are needed (see peakeq apply --help)")
    if args.sidechain and files.is_stream(args.sidechain) and args.sidechain in given:
        raise UsageError("the input and --sidechain cannot come from the same pipe")
    chain = options.Chain.of(args)
    pairs = pair_up(given, output, args.format, args.recursive)
    if args.sidechain and files.is_stream(args.sidechain) and len(pairs) > 1:
        raise UsageError("several inputs need a file as their --sidechain, not a pipe")
    settings = Settings(chain, *(getattr(args, name) for name in Settings._fields[1:]))
    names = [*chain.presets, *(source for source, _ in pairs), *filter(None, [args.sidechain])]
    inputs = {options.identity(0 if name == "-" else name) for name in names}
    folder = output if os.path.isdir(output) and output != "-" else os.path.dirname(output) or "."
    progress, stopping = messages.Progress(len(pairs)), threading.Event()
    warnings.filterwarnings("ignore", ".*NaN", RuntimeWarning)  # reported with the file's name

    def work(pair: tuple[str, str]) -> bool:
        source, output = pair
        left = 1.0

        def advance(share: float, seconds: float) -> None:
            nonlocal left
            if stopping.is_set():
                raise _Cancelled
            left -= share
            progress.advance(share, seconds)

        try:
            if output == "-" or not files.is_stream(output):
                options.check_output(output, inputs, args.overwrite)
            equalize(source, output, settings, advance, os.path.relpath(output, folder))
        except messages.EXPECTED as error:
            messages.fail(error, label(source))
            return False
        finally:
            if len(pairs) > 1:
                progress.advance(max(left, 0))
        return True

    with contextlib.closing(progress):
        if min(args.jobs, len(pairs)) == 1:
            results = [work(pair) for pair in pairs]
        else:
            from concurrent.futures import ThreadPoolExecutor

            pool = ThreadPoolExecutor(args.jobs)
            try:
                results = list(pool.map(work, pairs))
            finally:
                stopping.set()
                pool.shutdown(cancel_futures=True)
    if len(pairs) > 1 and not all(results):
        messages.say(f"{results.count(False)} of {len(pairs)} files failed")
    return 0 if all(results) else 1
