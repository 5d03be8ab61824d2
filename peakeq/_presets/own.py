"""peakeq's own JSON as a row of the table. It also answers for JSON that no other format claims."""

import re
from collections.abc import Sequence

from .._bands import Band
from .._files import text
from . import apo_lines, native
from .source import Source


def recognises(content: str) -> bool:
    hint = re.search(r'\A\s*+(\{|\[\s*+[][{"\d])|"format": ?"peakeq"', content)
    return native.is_json(content) or (bool(hint) and not apo_lines.has_command(content))


def read(source: Source) -> list[Band]:
    with text.located(source.path):
        return native.loads(source.content)


def dumps(bands: Sequence[Band], sample_rate: float | None) -> str:
    return native.dumps(bands)
