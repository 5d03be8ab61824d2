"""Reads the manual's tables, so that a test can hold the code to their figures."""

import itertools
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def table(page, heading):
    """The cells of each row of the table whose first line starts so."""
    text = (DOCS / page).read_text("utf-8")
    lines = text[text.index(f"\n{heading}") :].splitlines()[3:]
    return [
        [cell.strip().replace("`", "") for cell in line[1:-1].split("|")]
        for line in itertools.takewhile(bool, lines)
    ]
