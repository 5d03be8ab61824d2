"""The `peakeq` command. Each subcommand is a module with `configure` and `run`."""

import argparse
import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import NoReturn

from .. import __version__
from .._core import INSTRUCTION_SET
from . import apply, convert, demo, fit, messages, play, plot
from .options import UsageError

_COMMANDS = {
    "apply": apply,
    "play": play,
    "plot": plot,
    "convert": convert,
    "fit": fit,
    "demo": demo,
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


class _Stopped(BaseException):
    """A signal asked for the end. Its number is the argument."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return the exit status."""
    try:
        with _signals_raised(), messages.libraries_silenced(), warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_: messages.warn(str(message))
            return _run(list(sys.argv[1:] if argv is None else argv))
    except SystemExit as finished:  # after --help or --version
        return int(finished.code or 0)
    except _Stopped as stopped:
        number = signal.Signals(stopped.args[0])
        messages.say("interrupted" if number == signal.SIGINT else f"stopped by {number.name}")
        if argv is None and number == signal.SIGINT and sys.platform != "win32":
            # A shell leaves its loop only if the child dies of the signal.
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        return 128 + number
    except messages.EXPECTED as error:
        messages.fail(error)
        if argv is None and isinstance(error, OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the last flush would fail again
        return 2 if isinstance(error, UsageError) else 1


def _run(argv: list[str]) -> int:
    parser = _Parser(prog="peakeq", description="A fast equalizer for audio files and pipes.")
    version = f"peakeq {__version__} ({INSTRUCTION_SET})"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.SUMMARY,
            description=f"{module.SUMMARY.capitalize()}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.configure(command)
        if argv[:1] == [name]:  # only a command's own parser takes options between its paths
            status: int = module.run(command.parse_intermixed_args(_as_paths(argv[1:])))
            return status
    parser.parse_args(argv or ["--help"])
    parser.error("the command must come first")


def _as_paths(words: list[str]) -> list[str]:
    """What follows "--" is a path, even if it starts with a dash. argparse loses the "--"."""
    if "--" not in words:
        return words
    at = words.index("--")
    paths = [
        os.path.join(os.curdir, word) if word.startswith("-") and word != "-" else word
        for word in words[at + 1 :]
    ]
    return words[:at] + paths


@contextlib.contextmanager
def _signals_raised() -> Iterator[None]:
    """Turn the first request to stop into an exception, so that temporary files are removed."""

    def stop(number: int, frame: object) -> None:
        for each in previous:
            signal.signal(each, signal.SIG_DFL)
        raise _Stopped(number)

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in signal.Signals:
            wanted = number.name in ("SIGINT", "SIGTERM", "SIGHUP")
            if wanted and signal.getsignal(number) not in (signal.SIG_IGN, None):
                previous[number] = signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
