"""The `Copy:` line of Equalizer APO, which is its mixer."""

import re

from ..mixing import Channel, Routes
from .lines import NUMBER, number

_TERM = re.compile(rf"(?:({NUMBER})(db)?\*)?(\w+)")


def routes(assignments: str, indices: dict[str, int]) -> Routes | None:
    """Those of a line such as 'l=0.5*l+-6db*r r=0', or None if it is anything else."""
    found: dict[Channel, dict[Channel, float]] = {}
    for assignment in re.sub(" ?([=*+]) ?", r"\1", assignments).split():
        name, equals, terms = assignment.partition("=")
        output = indices.get(name, name)
        if not equals or output in found:
            return None
        route = found.setdefault(output, {})
        if re.fullmatch(r"0(\.0*)?", terms):
            continue
        for term in terms.removeprefix("+").split("+"):
            if (match := _TERM.fullmatch(term)) is None:
                return None
            factor = number(match[1] or "1")
            if match[2]:
                factor = 10 ** (min(factor, 6000) / 20)
            origin = indices.get(match[3], match[3])
            route[origin] = route.get(origin, 0) + factor
    return found
