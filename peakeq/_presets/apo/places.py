"""Where the lines of Equalizer APO's format apply: on which devices, and at which stages."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

from ..._bands import Band, Gain
from ..source import Source
from .graphic_eq import Curve

Selection: TypeAlias = tuple[int, ...] | None  # None is every channel
Entry: TypeAlias = tuple[Band | Curve, Selection]
Sound: TypeAlias = tuple[Entry, ...]

_SIDES = {"pre-mix": "playback", "post-mix": "playback", "capture": "capture"}


class Place(NamedTuple):
    """One device, playing or recording. None is one that the file does not name."""

    device: str | None
    side: str | None

    def __str__(self) -> str:
        device = "any unnamed Device" if self.device is None else f"Device {self.device[:60]!r}"
        return f"{device} at the {self.side} Stage" if self.side else device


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


def reached(scopes: list[Scope]) -> list[Place]:
    """The places that these scopes name, and those that they reach without a name.

    Lines for no device in particular reach the devices that the file does not name. Playback counts
    as soon as any stage is named, since it is what a preset is loaded for.
    """
    names = {name.casefold(): name for scope in scopes for name in scope.devices}
    named_sides = {side for scope in scopes for side in scope.sides}
    all_sides = sorted({"playback", *named_sides}, reverse=True) if named_sides else [None]
    found = [Place(device, side) for device in [*names.values(), None] for side in all_sides]
    return [place for place in found if any(scope.has(place) for scope in scopes)]


def one_sound(sounds: dict[Place, Sound], source: Source) -> Sound:
    """The sound of all the places that have one. Where they differ, that is an error."""
    sounds = {place: sound for place, sound in sounds.items() if sound}
    played = {sound for place, sound in sounds.items() if place.side != "capture"}
    different = set(sounds.values())
    if len(different) <= 1:
        return different.pop() if different else ()
    if len(played) == 1:
        source.leave_out("the capture Stage", refusal(sounds))
        return played.pop()

    # A Preamp on line 1, before the only Device line, is too usual to refuse.
    named = {place: sound for place, sound in sounds.items() if place.device is not None}
    others = [sound for place, sound in sounds.items() if place.device is None]
    if len(set(named.values())) == 1 and all(map(_is_only_gain, others)):
        place, sound = next(iter(named.items()))
        if not _is_only_gain(sound):
            source.doubt(f"these are the bands of {place}; any other has only the Preamp")
            return sound
    raise ValueError(refusal(sounds))


def _is_only_gain(sound: Sound) -> bool:
    return all(isinstance(entry, Gain) for entry, _ in sound)


def refusal(places: Iterable[Place]) -> str:
    return (
        "this file has different bands for several places; copy the lines of one to a file of "
        f"their own: {', '.join(map(str, [*places][:20]))}"
    )
