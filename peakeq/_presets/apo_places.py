"""Where the lines of Equalizer APO's format apply: on which devices, and at which stages."""

from typing import NamedTuple

_SIDES = {"pre-mix": "playback", "post-mix": "playback", "capture": "capture"}


class Place(NamedTuple):
    """One device, playing or recording. None is one that the file does not name."""

    device: str | None
    side: str | None

    def __str__(self) -> str:
        device = None if self.device is None else f"Device {self.device[:60]!r}"
        return " at ".join(filter(None, (device, self.side and f"the {self.side} Stage")))


class Scope(NamedTuple):
    """What the last Device and Stage lines chose. Nothing means everything."""

    devices: tuple[str, ...] = ()
    sides: tuple[str, ...] = ()

    def has(self, place: Place) -> bool:
        names = map(str.casefold, self.devices)
        has_device = not self.devices or (place.device or "").casefold() in names
        return has_device and (not self.sides or place.side in self.sides)


def devices(patterns: str) -> tuple[str, ...]:
    names = [" ".join(pattern.split()) for pattern in patterns.split(";") if pattern.strip()]
    if not names:
        raise ValueError("Device needs a name, or 'all'")
    return () if "all" in map(str.lower, names) else tuple(names)


def sides(stages: str) -> tuple[str, ...]:
    if not stages or not set(stages.split()) <= _SIDES.keys():
        raise ValueError(f"Stage {stages!r} is not supported: the stages are {', '.join(_SIDES)}")
    return tuple(sorted({_SIDES[stage] for stage in stages.split()}))


def places(scopes: list[Scope]) -> list[Place]:
    """Every place that these scopes name."""
    names = {name.casefold(): name for scope in scopes for name in scope.devices}
    named_sides = dict.fromkeys(side for scope in scopes for side in scope.sides)
    return [
        Place(device, side) for device in names.values() or [None] for side in named_sides or [None]
    ]
