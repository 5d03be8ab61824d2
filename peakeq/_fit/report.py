"""Where a correction's remarks go, so that Python and the command line can each say them."""

from collections.abc import Callable
from typing import NamedTuple


class Report(NamedTuple):
    note: Callable[[str], None]  # of what was chosen or assumed
    warn: Callable[[str], None]  # of what may be wrong
    option: Callable[[str], str] = str  # how the user spells an argument of `correct`
