"""The options that commands share, and the bands that they describe."""

import argparse
import os
import re
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal

from .. import _checks
from .._bands import Band
from .._engine import nyquist
from .._presets.speakers import Layout
from . import band_syntax, messages, quantities

_USUAL_KILOHERTZ = 8, 16, 22.05, 24, 32, 44, 44.1, 48, 88.2, 96, 176.4, 192, 352.8, 384


class UsageError(ValueError):
    """The command line itself is wrong."""


def whole_number(highest: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and 1 <= int(text) <= highest):
            raise argparse.ArgumentTypeError(f"must be from 1 to {highest}, not {text!r}")
        return int(text)

    return parse


def sample_rate(text: str) -> float:
    try:
        rate = _checks.sample_rate(quantities.parse_value("freq", text))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be in Hz, such as 48000, not {text!r}") from None
    if rate in _USUAL_KILOHERTZ and text[-1].isdigit():
        messages.warn(f"the sample rate is {rate:g} Hz: write {rate:g}k if kilohertz were meant")
    return rate


def bitrate(text: str) -> float:
    """Bits per second. As in LAME and SoX, a small number with no unit is in kilobits."""
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *(k)?(?:b|bps|b/s|bit/s)?", text.strip().lower())
    if not match or not (number := float(match[1])):
        raise argparse.ArgumentTypeError(f"must be in bits per second, such as 192k, not {text!r}")
    return number * (1000 if match[2] or number < 5000 else 1)


def _band(text: str) -> Band:
    try:
        return band_syntax.parse_band(text)
    except ValueError as error:
        raise UsageError(f"--band {text}: {error}") from None


class _AppendBand(argparse.Action):
    """Unlike a `type`, an action lets its error through without argparse's wording around it."""

    def __call__(
        self, parser: object, namespace: argparse.Namespace, text: object, option: object = None
    ) -> None:
        namespace.chain = [*namespace.chain, _band(str(text))]


def add_bands(parser: argparse.ArgumentParser) -> None:
    parser.epilog = band_syntax.HELP
    parser.add_argument(
        "--band",
        dest="chain",
        action=_AppendBand,
        default=[],
        metavar="BAND",
        help="a band such as peak:1000,-3,2; bands and presets apply in the order given",
    )
    parser.add_argument(
        "--preset",
        dest="chain",
        action="append",
        type=Path,
        metavar="FILE",
        help="a preset from AutoEq, REW, Equalizer APO, CamillaDSP, miniDSP, EasyEffects or peakeq",
    )
    parser.add_argument(
        "--shelf-freq",
        choices=("centre", "center", "corner"),
        metavar="{centre,corner}",
        help="what the frequency of a preset's shelves means, in place of the format's own rule",
    )
    parser.add_argument(
        "--eq-only",
        action="store_true",
        help="take only the equalizer from a preset that has other effects, and list those",
    )


def add_channels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channels",
        type=whole_number(_checks.MAX_CHANNELS),
        metavar="N",
        help="how many channels a preset is meant for (default: 2)",
    )


def add_drop_above_nyquist(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--drop-above-nyquist",
        action="store_true",
        help="leave out bands at or above half the sample rate",
    )


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace an existing output")


class Chain:
    """The bands and presets of a command line. Presets are read once for each layout.

    `presets` names their files, and once they have been read, the files that they include.
    """

    def __init__(
        self,
        items: Iterable[Band | Path],
        shelf_freq: Literal["centre", "corner"] | None,
        eq_only: bool = False,
    ) -> None:
        self._items = list(items)
        self._shelf_freq, self._eq_only = shelf_freq, eq_only
        self._loaded: dict[Layout, list[Band]] = {}
        self._lock = threading.Lock()
        self.presets = [str(item) for item in self._items if isinstance(item, Path)]
        for preset in self.presets:
            os.stat(preset)

    @classmethod
    def of(cls, args: argparse.Namespace, first: Iterable[Path] = ()) -> "Chain":
        """That of the options of `add_bands`, after any presets that come `first`."""
        return cls([*first, *args.chain], args.shelf_freq, args.eq_only)

    def bands(self, channels: Layout) -> list[Band]:
        with self._lock:
            if channels not in self._loaded:
                self._loaded[channels] = [b for i in self._items for b in self._load(i, channels)]
            return self._loaded[channels]

    def _load(self, item: Band | Path, channels: Layout) -> Iterable[Band]:
        if isinstance(item, Band):
            return [item]
        from .._presets import load_for

        bands, included = load_for(item, channels, self._shelf_freq, self._eq_only)
        self.presets += map(str, included)
        return bands


def below_nyquist(
    bands: list[Band], rate: float, drop: bool, say: Callable[[str], None]
) -> list[Band]:
    """The bands that exist at this sample rate. Any other is an error, unless `drop` is true."""
    option = "--drop-above-nyquist"
    kept = [b for b in bands if not b.enabled or nyquist.fits(b, rate, drop, option)]
    if dropped := len(bands) - len(kept):
        say(f"left out {dropped} of {len(bands)} bands, at or above {rate / 2:g} Hz")
    return kept


def identity(name: str | int) -> tuple[int, int] | None:
    """What all the names of one regular file have in common, or None if it is no such file."""
    if not os.path.isfile(name):
        return None
    status = os.stat(name)
    return status.st_dev, status.st_ino


def check_output(name: str, inputs: Iterable[tuple[int, int] | None], overwrite: bool) -> None:
    """Refuse to replace any of the `inputs` (as identities), or to replace a file unasked."""
    existing = identity(1 if name == "-" else name)
    if existing is not None and existing in inputs:
        raise ValueError(f"the output {name} is also an input: write to another file")
    if existing is not None and name != "-" and not overwrite:
        raise ValueError(f"{name} exists; --overwrite replaces it")
