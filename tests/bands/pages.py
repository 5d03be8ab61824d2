"""Reads the manual's tables, so that a test can hold the code to their figures."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def table(name):
    """The cells of each row of the table that follows <!-- measured: name -->, on any page."""
    text = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    found = re.search(rf"<!-- measured: {name} -->\s*((?:\|.*\n)+)", text)
    lines = found[1].splitlines()[2:] if found else []
    return [[cell.strip().replace("`", "") for cell in line[1:-1].split("|")] for line in lines]
