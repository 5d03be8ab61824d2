"""One-line messages and the progress bar, all on standard error."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

EXPECTED = (ValueError, OSError, ImportError, MemoryError)

_BAR_DELAY = 0.5  # seconds
_lock = threading.RLock()
_bar: Any = None


def printable(text: str) -> str:
    """Control characters, which a file name may hold, are shown as escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    """Print one line."""
    line = printable(f"peakeq: {text}")
    with _lock, contextlib.suppress(OSError):
        if _bar is not None:
            _bar.clear()
        if sys.stderr is not None:
            print(line, file=sys.stderr)


def warn(text: str) -> None:
    say(f"warning: {text}")


def fail(error: BaseException, subject: str | None = None) -> None:
    """Report an error, under the name of the file that it concerns."""
    cause = str(error) or type(error).__name__
    if isinstance(error, OSError) and error.strerror:
        cause = error.strerror
        subject = os.fsdecode(error.filename) if isinstance(error.filename, str) else subject
    say(f"error: {subject}: {cause}" if subject else f"error: {cause}")


@contextlib.contextmanager
def libraries_silenced() -> Iterator[None]:
    """Discard what C libraries print, such as the MP3 decoder's remarks. Our own lines go on."""
    ours = sys.stderr
    try:
        kept = os.dup(2)
    except OSError:  # there is no standard error
        yield
        return
    with open(kept, "w", 1, getattr(ours, "encoding", None), "backslashreplace") as copy:
        try:
            if ours is sys.__stderr__:
                sys.stderr = copy
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(kept, 2)
            sys.stderr = ours


class Progress:
    """A bar over `total` files that appears on a terminal once the work has proved long.

    Without a `total` it counts seconds of audio.
    """

    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0.0
        self._due = time.monotonic() + _BAR_DELAY
        self._wanted = sys.stderr is not None and sys.stderr.isatty()

    def advance(self, files: float, seconds: float = 0.0) -> None:
        """Count a share of a file, or `seconds` of a stream whose length is unknown."""
        global _bar
        if not self._wanted:
            return
        with _lock:
            endless = self._total == 1 and not files and (seconds or _bar is not None)
            step = seconds if endless else files
            self._done += step
            if _bar is not None:
                _bar.update(step if _bar.total is None else min(step, _bar.total - _bar.n))
            elif time.monotonic() > self._due and step:
                from tqdm import tqdm

                layout = "{percentage:3.0f}%|{bar}| {remaining} left"
                _bar = tqdm(
                    total=None if endless else self._total,
                    initial=self._done if endless else min(self._done, self._total),
                    bar_format="{n:.0f} s of audio" if endless else layout,
                    leave=False,
                )

    def close(self) -> None:
        global _bar
        with _lock:
            if _bar is not None:
                _bar.close()
            _bar, self._wanted = None, False
