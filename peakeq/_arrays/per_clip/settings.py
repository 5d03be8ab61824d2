"""Reads a caller's `per_clip`, and checks it in the words that a single band's errors have."""

import contextlib
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _checks
from ..._bands import Band
from ..._bands.base import usual_frequencies
from ..._bands.numbers import Knob, Number
from ..._core import Design
from ..._engine import designs
from ..._engine.designs import Setup

PerClip: TypeAlias = Mapping[int, Mapping[str, ArrayLike]]
Values: TypeAlias = Mapping[str, NDArray[Any]]  # by argument, with the clips on the first axis
Mask: TypeAlias = NDArray[np.bool_]

_FLOAT64 = np.dtype(np.float64)
_MAPPINGS = dict, Mapping  # the first is much the quicker to test for


def _of_clip(place: int, band: Band, values: Values, clip: int) -> Band:
    if not values:
        return band
    try:
        return band._replace(
            {k: row.item(clip) if row.ndim == 1 else row[clip] for k, row in values.items()}
        )
    except ValueError as error:
        raise ValueError(f"clip {clip}, band {place}: {error}") from None


class Setting(NamedTuple):
    """One band across a batch."""

    place: int  # in the list of bands
    band: Band  # as it is in the first clip in which it is enabled
    values: Values  # the arguments that each clip has for itself

    def of_clip(self, clip: int) -> Band:
        return _of_clip(self.place, self.band, self.values, clip)

    @contextlib.contextmanager
    def naming(self, clip: int) -> Iterator[None]:
        """Put the clip into an error that names this band."""
        try:
            yield
        except ValueError as error:
            raise type(error)(f"clip {clip}, {error}" if self.values else str(error)) from None

    def plays(self, setup: Setup) -> bool:
        """Check the band for this setup, and say whether any clip may hear it."""
        try:
            is_left_out = designs.is_left_out(self.place, self.band, setup)
        except ValueError:
            with self.naming(_first_enabled(self.values)):
                raise
        return not is_left_out or (self.band.enabled and "freq" in self.values)

    def design(self, clip: int, setup: Setup) -> Design:
        band = self.of_clip(clip)
        with self.naming(clip):
            return designs.design(self.place, band, setup)

    def is_left_out(self, clip: int, setup: Setup) -> bool:
        band = self.of_clip(clip)
        with self.naming(clip):
            return designs.is_left_out(self.place, band, setup)


def _first_enabled(values: Values) -> int:
    return int(values["enabled"].argmax()) if "enabled" in values else 0


def declared(band: Band, name: str) -> Number | None:
    """The limits of an argument that holds real numbers, within which it needs no other check."""
    if name not in band._names():
        return None
    number = band._numbers.get(name) or band._number_lists.get(name)
    return band._knob(name) if isinstance(band._numbers.get(name), Knob) else number


def usual_range(name: str, number: Number, sample_rate: float) -> tuple[float, float]:
    """The declared limits. A frequency also keeps clear of 0 Hz and Nyquist."""
    if name != "freq":
        return number.low, number.high
    low, high = usual_frequencies(sample_rate)
    return max(number.low, low), min(number.high, high)


def _array(band: Band, name: str, given: Any, clips: int) -> NDArray[Any]:
    """The values, with a row for each clip. They may be the caller's own array."""
    is_plain = name in band._numbers and getattr(given, "dtype", None) is _FLOAT64
    if is_plain and type(given) is np.ndarray and given.shape == (clips,):
        return given  # the usual case, which shows in a batch of short clips
    owner = band if name in band._names() else band._still
    if name in owner._names() and name in owner._numbers:
        array, shape = _checks.real_array(name, given), ()
    else:
        if name not in owner._names():
            band._replace({name: given})  # which says what the band has
        own = np.asarray(owner._parameters()[name])
        if name == "channels" or own.dtype.kind not in "fib":
            raise ValueError(f"{name} is not a number, so all clips share it: give it to the band")
        array, shape = _checks.real_array(name, given) if own.ndim else np.asarray(given), own.shape
    if array.dtype.kind not in "fiub":
        raise ValueError(f"{name} must be an array of numbers, not {reprlib.repr(given)}")
    if array.shape == shape:
        return np.repeat(array[None], max(clips, 1), axis=0)
    if array.shape != (clips, *shape):
        one = f"one array of shape {shape}" if shape else "one value"
        raise ValueError(
            f"{name} needs {one}, or one for each of {clips} clips, not shape {array.shape}"
        )
    return array


def items(per_clip: Any, band_count: int) -> Iterator[tuple[int, str, Any]]:
    """The band's place, the argument's name, and the values as they were given."""
    if not isinstance(per_clip, _MAPPINGS):
        raise TypeError(
            "per_clip must map band indices to their values, as in {0: {'gain_db': array}}, not "
            + reprlib.repr(per_clip)
        )
    seen = set()
    for key, values in per_clip.items():
        is_index = type(key) is int or isinstance(key, np.integer)
        if not (is_index and -band_count <= key < band_count):
            raise _checks.BandIndexError(
                f"per_clip names band {key!r}, but there are {band_count} band(s)"
            )
        place = int(key) % band_count
        if place in seen:
            raise ValueError(f"per_clip names band {place} twice")
        seen.add(place)
        if not isinstance(values, _MAPPINGS):
            raise ValueError(
                f"per_clip of band {place} must map parameter names to arrays, as in "
                "{'gain_db': array}"
            )
        for name, given in values.items():
            yield place, name, given


def read(per_clip: PerClip, bands: Sequence[Band], clips: int) -> list[Setting]:
    """A setting for each band. One clip is checked as a band, but not yet for its setup."""
    values: list[dict[str, NDArray[Any]]] = [{} for _ in bands]
    for place, name, given in items(per_clip, len(bands)):
        try:
            values[place][name] = _array(bands[place], name, given, clips)
        except ValueError as error:
            raise ValueError(f"per_clip of band {place}: {error}") from None
    if not clips:
        return [Setting(place, band, {}) for place, band in enumerate(bands)]
    settings = []
    for place, (band, own) in enumerate(zip(bands, values, strict=True)):
        first = _of_clip(place, band, own, _first_enabled(own))
        kept = vars(first._still)
        for name in own:
            if kept.get(name, name) is None:  # the band has no use for it
                raise ValueError(f"per_clip of band {place}: {first!r} has no {name} to set")
        settings.append(Setting(place, first, own))
    return settings


def left_out(settings: Sequence[Setting], values: Values, setup: Setup) -> Mask | None:
    """Check bands of one family, whose `values` lie end to end. Returns where they do not play.

    A clip is built and checked as a band only if it has an unusual value or, with a width such as
    `octaves`, the greatest of some number.
    """
    band, nyquist = settings[0].band, setup.sample_rate / 2
    count = len(next(iter(values.values())))
    clips = count // len(settings)
    off = ~values["enabled"] if "enabled" in values else None
    unusual: set[int] = set()
    is_tied = not values.keys().isdisjoint(band._become_knobs)  # so that its checks mix its numbers
    for name, each in values.items():
        if (number := declared(band, name)) is None:
            continue
        if is_tied and each.ndim == 1:
            firsts = np.arange(0, count, clips)
            unusual.update((firsts + each.reshape(-1, clips).argmax(axis=1)).tolist())
        low, high = usual_range(name, number, setup.sample_rate)
        if low <= each.item(each.argmin()) and each.item(each.argmax()) <= high:
            continue
        is_usual = ((low <= each) & (each <= high)).reshape(count, -1).all(axis=1)
        if name == "freq":  # a band's highest clip speaks for all those that are past Nyquist
            is_usual |= each >= nyquist
            is_past = (each >= nyquist) & values.get("enabled", True)
            for first, setting in zip(range(0, count, clips), settings, strict=True):
                highest = int(np.where(is_past, each, 0)[first : first + clips].argmax())
                if not (is_past[first + highest] and setting.is_left_out(highest, setup)):
                    is_past[first : first + clips] = False
            off = is_past if off is None else off | is_past
        unusual.update(np.flatnonzero(~is_usual).tolist())
    for index in sorted(unusual):
        settings[index // clips].is_left_out(index % clips, setup)
    return off
