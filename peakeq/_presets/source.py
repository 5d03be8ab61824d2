"""What every reader is given: a file's text, what the audio is like, and a place for doubts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from .. import _checks
from .._files import text
from . import speakers

_MAX_DOUBTS = 20
_MAX_LEFT_OUT = 40
NO_RATE = (
    "the file does not say for which sample rate its coefficients were made, and they are right "
    "at that rate only"
)


@dataclass(frozen=True)
class Source:
    path: Path
    content: str
    layout: speakers.Layout
    shelf_freq: str | None
    eq_only: bool
    # What a file that this one includes is, unless it has the same format.
    other_format: Callable[[str], str | None]
    doubts: list[str] = field(default_factory=list)
    included: list[Path] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    def leave_out(self, name: str, refusal: str) -> None:
        """Pass over something that sounds and is no equalizer, if the caller allows that."""
        if not self.eq_only:
            raise ValueError(f"{refusal}; eq_only=True (--eq-only) takes the equalizer alone")
        self.left_out.append(name)

    def doubt(self, cause: str, line: int | None = None, path: Path | None = None) -> None:
        self.doubts.append(text.message(path or self.path, line, cause))

    def warnings(self) -> list[str]:
        doubts = list(dict.fromkeys(self.doubts))
        if (more := len(doubts) - _MAX_DOUBTS) > 0:
            doubts[_MAX_DOUBTS:] = [f"{self.path}: {more} more warnings are left out"]
        if names := list(dict.fromkeys(self.left_out)):
            if (more := len(names) - _MAX_LEFT_OUT) > 0:
                names[_MAX_LEFT_OUT:] = [f"and {more} more"]
            listed = ", ".join(name if name.isprintable() else ascii(name) for name in names)
            doubts.insert(0, f"{self.path}: only the equalizer is taken; left out: {listed}")
        return doubts

    def present(self, channels: list[int], owner: str) -> tuple[int, ...]:
        """Those of these channels that the audio has, with a doubt about the others."""
        count = speakers.count(self.layout)
        if absent := [channel for channel in channels if channel >= count]:
            self.doubt(
                f"{owner} acts on channel {absent[0]} (counted from 0), which "
                f"{speakers.describe(self.layout)} lacks, so it is left out there"
            )
        return tuple(channel for channel in channels if channel < count)


def check_count(bands: int) -> None:
    if bands > _checks.MAX_BANDS:
        raise ValueError(f"too many bands: the limit is {_checks.MAX_BANDS}")
