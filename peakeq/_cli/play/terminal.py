"""Single keys from standard input, and one line of status on standard error.

Either is left out where there is no terminal, and while the process is in the background.
"""

import contextlib
import os
import signal
import sys
import threading
from typing import Any, Self

if sys.platform == "win32":
    import msvcrt

    def _is_ours(descriptor: int) -> bool:
        return os.isatty(descriptor)

    class Keys(contextlib.AbstractContextManager["Keys"]):
        def __exit__(self, *details: object) -> None:
            pass

        def read(self) -> str:
            return msvcrt.getwch() if _is_ours(0) and msvcrt.kbhit() else ""

else:
    import select
    import termios
    import tty

    def _is_ours(descriptor: int) -> bool:
        try:
            return os.tcgetpgrp(descriptor) == os.getpgrp()
        except OSError:  # it does not control this process, so there is no background
            return os.isatty(descriptor)

    class Keys:
        """Within a `with` block, keys arrive without Enter and are not echoed."""

        def __init__(self) -> None:
            self._found: list[Any] | None = None  # the terminal's settings, while they are changed
            self._handlers: dict[int, Any] = {}

        def __enter__(self) -> Self:
            if threading.current_thread() is threading.main_thread():
                for number in signal.SIGTSTP, signal.SIGQUIT:  # Ctrl-Z and Ctrl-\
                    if signal.getsignal(number) == signal.SIG_DFL:
                        self._handlers[number] = signal.signal(number, self._step_aside)
            return self

        def __exit__(self, *details: object) -> None:
            self._restore()
            for number, handler in self._handlers.items():
                signal.signal(number, handler)

        def _restore(self) -> None:
            if self._found is not None:
                with contextlib.suppress(termios.error):  # the terminal may have gone
                    termios.tcsetattr(0, termios.TCSANOW, self._found)
                self._found = None

        def _step_aside(self, number: int, frame: object) -> None:
            self._restore()
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
            signal.signal(number, self._step_aside)

        def read(self) -> str:
            """What has been typed since the last call."""
            with contextlib.suppress(OSError, termios.error):
                if _is_ours(0) and self._found is None:
                    self._found = termios.tcgetattr(0)
                    tty.setcbreak(0, termios.TCSANOW)
                if _is_ours(0) and select.select([0], [], [], 0)[0]:
                    return os.read(0, 64).decode(errors="replace")
            return ""


class StatusLine:
    def __init__(self) -> None:
        self._shown = ""

    @property
    def is_visible(self) -> bool:
        with contextlib.suppress(AttributeError, OSError, ValueError):
            return _is_ours(sys.stderr.fileno())
        return False

    def show(self, line: str) -> None:
        """Draw `line` over the last one, or with "" make way for a message."""
        if line == self._shown or not self.is_visible:
            return
        with contextlib.suppress(OSError):
            width = (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1  # or it wraps
            print(
                f"\r{line:{len(self._shown)}}"[: width + 1], end="\r", file=sys.stderr, flush=True
            )
        self._shown = line
