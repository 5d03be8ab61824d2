"""Following the presets of a command line as they are saved."""

import argparse
import os
import time
from pathlib import Path

from ..._bands import Band
from ..._engine import designs
from ..._files import text
from ..._presets.speakers import Layout
from ..._stream.equalizer import Equalizer
from .. import messages, options

_SETTLE_SECONDS = 0.2  # without a change, before a file is read: an editor saves in several steps
_RETRY_SECONDS = 1.0  # after an error, whose cause may lie in a file that is not yet followed

Stamp = tuple[int, ...] | None


def _stamp(name: str) -> Stamp:
    """Changes when a file is written, and when another takes its name."""
    try:
        status = os.stat(name)
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_cut_short(old: str, new: str, loses_bands: bool) -> bool:
    """A text preset that stops within a line often still parses, so its past has to tell."""
    stops_within_line = old.endswith("\n") and not new.endswith(("\n", "}"))
    return stops_within_line and (loses_bands or old.rstrip()[:-1].startswith(new))


class Presets:
    """Owns `eq`, which has the bands of a command line, and keeps those up with their files."""

    def __init__(self, args: argparse.Namespace, rate: float, layout: Layout) -> None:
        self._args, self._rate, self._layout = args, rate, layout
        self._stamps = {
            str(item): _stamp(str(item)) for item in args.chain if isinstance(item, Path)
        }
        self._due: float | None = None  # when to read the files again
        self._complaint = ""
        self._can_read_again = all(map(os.path.isfile, self._stamps))  # a pipe is empty by then
        bands, self._texts = self._read()
        channels = layout if isinstance(layout, int) else len(layout)
        self.eq = Equalizer(bands, rate, channels, axis=0)
        if not self._can_read_again:
            messages.say("a preset is a pipe, so changes to presets are not followed")

    def _read(self) -> tuple[list[Band], dict[str, str]]:
        """The bands, and the text of each file that they come from."""
        chain = options.Chain.of(self._args)
        bands = chain.bands(self._layout)
        if any(map(designs.has_sidechain, bands)):
            raise ValueError("play has no side chain for sidechain=true: use apply --sidechain")
        bands = options.below_nyquist(
            bands, self._rate, self._args.drop_above_nyquist, messages.say
        )
        if not self._can_read_again:
            self._stamps = {}
            return bands, {}
        self._stamps = {name: self._stamps.get(name) or _stamp(name) for name in chain.presets}
        return bands, {name: text.read(Path(name)) for name in chain.presets}

    def _have_changed(self) -> bool:
        before, self._stamps = self._stamps, {name: _stamp(name) for name in self._stamps}
        if self._stamps != before:
            self._due, self._complaint = time.monotonic() + _SETTLE_SECONDS, ""
        return self._stamps != before

    def are_due(self) -> bool:
        """Whether it is time to `reload`."""
        return not self._have_changed() and self._due is not None and time.monotonic() >= self._due

    def reload(self) -> None:
        """Glide to what the files hold now, or else say why the sound stays."""
        try:
            bands, texts = self._read()
            if self._have_changed():  # while they were being read
                return
            for name, new in texts.items():
                if _is_cut_short(self._texts.get(name, ""), new, len(bands) < len(self.eq.bands)):
                    raise ValueError(f"{name} looks half written: its last line has no line break")
            self.eq.set_bands(bands)
        except messages.EXPECTED as error:
            if str(error) != self._complaint:
                messages.fail(error)
                messages.say("the sound stays as it was")
            self._due, self._complaint = time.monotonic() + _RETRY_SECONDS, str(error)
        else:
            self._due, self._texts = None, texts
            messages.say(f"reloaded: {len(bands)} band(s)")
