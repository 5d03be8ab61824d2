"""Which bands add up to a curve, for which channels."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .._bands import Band, MidSide
from .._bands.paths import keeps_apart
from .._bands.paths import members as members_of


class Group(NamedTuple):
    """Bands that share a colour, by their indices."""

    label: str
    members: Sequence[int]
    has_total: bool = True


def channel_groups(bands: Sequence[Band], channels: int | None) -> list[Group]:
    """One group for each different response."""
    named = [band.channels for band in bands if isinstance(band.channels, tuple)]
    needed = max((chosen[-1] + 1 for chosen in named), default=1)
    if channels is not None and channels < needed:
        raise ValueError(f"channels is {channels}, but a band acts on channel {needed - 1}")
    channels = channels or max(needed, 2)
    paths: Sequence[int | str] = range(channels)
    if any(band._is_mid_side for band in bands):
        if channels != 2:
            raise ValueError(f"mid and side bands need stereo, not {channels} channels")
        if keeps_apart(bands, "mid"):
            paths = MidSide.NAMES
        elif not keeps_apart(bands, 0):
            return _without_totals(bands)

    alike: dict[frozenset[tuple[Band, int]], tuple[list[int], list[int | str]]] = {}
    plain = [band._replace({"channels": None}) for band in bands]
    for path in paths:
        members = members_of(bands, path)
        key = frozenset(Counter(plain[index] for index in members).items())
        alike.setdefault(key, (members, []))[1].append(path)
    return [
        Group("Total" if len(alike) == 1 else _label(paths), members)
        for members, paths in alike.values()
    ]


def _without_totals(bands: Sequence[Band]) -> list[Group]:
    members: dict[str, list[int]] = {}
    for index, band in enumerate(bands):
        chosen = [band.channels] if isinstance(band.channels, str) else band.channels or (0, 1)
        members.setdefault(_label(chosen), []).append(index)
    return [Group(label, indices, has_total=False) for label, indices in members.items()]


def _label(paths: Sequence[int | str]) -> str:
    if isinstance(paths[0], str):
        return paths[0].capitalize()
    listed = ", ".join(map(str, paths[:6])) + ", …" * (len(paths) > 6)
    return f"Channel{'s' * (len(paths) > 1)} {listed}"
