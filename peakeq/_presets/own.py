"""peakeq's own JSON as a row of the table. It also answers for JSON that no other format claims."""

import re

from .._bands import Band
from .._files import text
from . import native
from .apo.lines import has_command
from .export import Export
from .source import Source


def recognises(content: str) -> bool:
    hint = re.search(r'\A\s*+(\{|\[\s*+[][{"\d])|"format": ?"peakeq"', content)
    return native.is_json(content) or (bool(hint) and not has_command(content))


def read(source: Source) -> list[Band]:
    with text.located(source.path):
        return native.loads(source.content)


def dumps(export: Export) -> str:
    return native.dumps(export.bands)
