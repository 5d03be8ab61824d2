"""`peakeq apply`: which input goes to which output, and running them."""

import argparse
import contextlib
import os
import threading
import warnings
from pathlib import Path

from .._audio import files, formats
from . import messages, options
from .equalize import Settings, equalize, extension, label
from .options import UsageError

SUMMARY = "equalize audio files or a pipe"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s INPUT... OUTPUT [--band BAND]... [--preset FILE]... [options]"
    add = parser.add_argument
    add("inputs", nargs="+", metavar="INPUT", help="a file, a folder, or - for standard input")
    add("output", metavar="OUTPUT", help="a file, a folder, or - for standard output")
    options.add_bands(parser)
    options.add_drop_above_nyquist(parser)
    add("--headroom", action="store_true", help="lower the level by the curve's highest boost")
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
    add("--dither", action="store_true", help="add triangular dither before rounding to integers")
    add(
        "--jobs",
        type=options.whole_number(256),
        default=1,
        metavar="N",
        help="how many files to work on at once (default: 1)",
    )
    options.add_overwrite(parser)


def _expand(name: str) -> list[str]:
    """The audio files directly in a folder, or else the name itself."""
    if name == "-" or not os.path.isdir(name):
        return [name]
    found = sorted(
        str(path)
        for path in Path(name).iterdir()
        if extension(path.name) in formats.EXTENSIONS and path.name[0] != "." and not path.is_dir()
    )
    if not found:
        raise ValueError(f"there are no audio files in {name}")
    return found


def _pairs(given: list[str], output: str, kind: str | None) -> list[tuple[str, str]]:
    """Each input with its output. A folder for them is made if need be."""
    if not output:
        raise UsageError("the output has no name")
    inputs = [name for each in given for name in _expand(each)]
    is_folder = output != "-" and (os.path.isdir(output) or output.endswith(("/", os.sep)))
    named_as_audio = extension(output) in formats.EXTENSIONS
    if not is_folder and inputs == given[:1]:
        if kind and named_as_audio and kind != extension(output):
            raise UsageError(f"--format {kind} contradicts the name {output}")
        return [(inputs[0], output)]
    if not is_folder and (output == "-" or os.path.exists(output) or named_as_audio):
        raise UsageError(f"several inputs need a folder as the output, not {output}")
    if "-" in inputs:
        raise UsageError("standard input has no name to use in a folder: name the output file")

    sources: dict[str, str] = {}
    for name in inputs:
        stem, suffix = os.path.splitext(os.path.basename(name))
        target = os.path.join(output, f"{stem}.{kind}" if kind else stem + suffix)
        if target in sources:
            raise UsageError(f"{sources[target]} and {name} would both be written to {target}")
        sources[target] = name
    os.makedirs(output, exist_ok=True)
    return [(name, target) for target, name in sources.items()]


class _Cancelled(Exception):
    """The main thread is stopping, and waits for the others to remove their temporary files."""


def run(args: argparse.Namespace) -> int:
    chain = options.Chain(args.chain, args.shelf_freq)
    pairs = _pairs(args.inputs, args.output, args.format)
    settings = Settings(
        chain, args.format, args.sample_type, args.dither, args.headroom, args.drop_above_nyquist
    )
    names = [*chain.presets, *(source for source, _ in pairs)]
    inputs = {options.identity(0 if name == "-" else name) for name in names}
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
            equalize(source, output, settings, advance)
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
