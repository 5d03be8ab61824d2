"""Finding sound devices, through sounddevice."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

Name: TypeAlias = int | str | None  # a number, a part of a name, or None for the default
Choice: TypeAlias = Name | tuple[Name, Name]  # one for both directions, or (input, output)
Direction: TypeAlias = Literal["input", "output"]


class Device(NamedTuple):
    """One direction of a device."""

    number: int
    name: str
    direction: Direction
    channels: int
    sample_rate: float  # its default
    is_jack: bool

    def __str__(self) -> str:
        return f"the {self.direction} device {self.name!r}"

    def check_channels(self, channels: int) -> None:
        if channels > self.channels:
            raise ValueError(
                f"{self} has {self.channels} channel(s), and the audio has {channels}; {listing()}"
            )


def library() -> Any:
    """sounddevice, which looks for devices as it is imported."""
    try:
        import sounddevice
    except ImportError as error:
        raise ImportError(
            "playing live needs the extra peakeq[live]: pip install sounddevice"
        ) from error
    except OSError as error:
        raise ImportError(
            f"playing live needs PortAudio ({error}): apt install libportaudio2, "
            "dnf install portaudio or brew install portaudio"
        ) from error
    return sounddevice


def listing() -> str:
    entries = [
        f"{each['index']} {each['name']!r} ({each['max_input_channels']} in, "
        f"{each['max_output_channels']} out, {each['default_samplerate']:g} Hz)"
        for each in library().query_devices()
    ]
    if not entries:
        return "PortAudio finds no sound card and no sound server"
    return f"the devices are {', '.join(entries)}"


def as_pair(choice: object) -> tuple[Name, Name]:
    """The names of the input and of the output."""
    pair = choice if isinstance(choice, tuple | list) else (choice, choice)
    if len(pair) != 2 or any(
        isinstance(name, bool) or not isinstance(name, int | np.integer | str | None)
        for name in pair
    ):
        raise TypeError(
            f"device must be a number, a name, or an (input, output) pair of those, not {choice!r}"
        )
    first, second = (int(name) if isinstance(name, np.integer) else name for name in pair)
    return first, second


def find(name: Name, direction: Direction) -> Device:
    sounddevice = library()
    try:
        found = sounddevice.query_devices(name, direction)
    except (ValueError, OverflowError, sounddevice.PortAudioError) as error:
        if name is None:
            raise OSError(f"there is no default {direction} device; {listing()}") from None
        count = "more than one" if str(error).startswith("Multiple") else "no"
        raise ValueError(f"{count} {direction} device matches {name!r}; {listing()}") from None
    return Device(
        found["index"],
        found["name"],
        direction,
        found[f"max_{direction}_channels"],
        found["default_samplerate"],
        sounddevice.query_hostapis(found["hostapi"])["name"].startswith("JACK"),
    )
