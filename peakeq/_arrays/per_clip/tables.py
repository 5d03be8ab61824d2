"""The sections of bands for every clip, as (sections, 6, clips), and the way back to the values."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import TypeAlias

import numpy as np

from ..._design import biquad
from ..._design.biquad import Floats, Section
from ..._engine.designs import Setup
from . import differences
from .settings import Setting, Values, declared, left_out

Key: TypeAlias = tuple[int, str]  # a band's place, and one of its arguments
WIRE = np.array([[1.0], [0], [0], [1], [0], [0]])  # a section that changes nothing
_IMAGINARY_STEP = 1e-30


class Listed:
    """A band that is the same for all clips, or that has to be designed clip by clip."""

    def __init__(self, setting: Setting, clips: int, setup: Setup) -> None:
        self.band, self.keys = setting.band, frozenset[Key]()
        designs = [self._rows(setting, c, setup) for c in range(clips if setting.values else 1)]
        self.sos = np.tile(WIRE, (max(map(len, designs)), 1, len(designs)))
        for clip, rows in enumerate(designs):
            self.sos[: len(rows), :, clip] = np.reshape(rows, (-1, 6))

    @staticmethod
    def _rows(setting: Setting, clip: int, setup: Setup) -> Sequence[biquad.Row]:
        if setting.is_left_out(clip, setup):
            return []
        band = setting.of_clip(clip)
        rows = band._rows(setup.sample_rate)
        if not all(map(biquad.is_stable, rows)):
            with setting.naming(clip):
                raise ValueError(f"band {setting.place}: {band._why_unstable(setup.sample_rate)}")
        return rows

    def gradients(self, by_sos: Floats, wanted: Collection[Key]) -> dict[Key, Floats]:
        return {}


class Family:
    """Bands that differ in their numbers alone, designed for all their clips at once.

    Each array of `values` holds the first band's clips, then the second's, and so on.
    """

    def __init__(
        self, settings: Sequence[Setting], numbers: Iterable[str], clips: int, setup: Setup
    ) -> None:
        self.settings, self.sample_rate = settings, setup.sample_rate
        self.band = settings[0].band
        self.values = {
            name: np.concatenate([each.values[name] for each in settings])
            for name in settings[0].values
        }
        for name in numbers:
            if name not in self.values:
                self.values[name] = np.repeat([getattr(s.band, name) for s in settings], clips, 0)
        self.off = left_out(settings, self.values, setup)
        self.values.pop("enabled", None)
        with np.errstate(all="ignore"):
            self.sections = self._sections(self.values)
            table = np.empty((len(self.sections), 6, len(settings) * clips))
            for rows, section in zip(table, self.sections, strict=True):
                for index, value in enumerate(biquad.bilinear(section.analog, section.K)):
                    rows[index] = value
            if self.off is not None:
                table[..., self.off] = WIRE
            self._check_stable(table, clips)
        self.sos = table.reshape(-1, 6, len(settings), clips).swapaxes(1, 2).reshape(-1, 6, clips)

    @property
    def keys(self) -> frozenset[Key]:
        """The values that have gradients."""
        names = self.values.keys() & self.settings[0].values
        return frozenset((each.place, name) for each in self.settings for name in names)

    def _sections(self, values: Values) -> Sequence[Section]:
        band = self.band._unchecked(values)
        return band._sections(band._knobs(self.sample_rate), self.sample_rate)

    def _check_stable(self, table: Floats, clips: int) -> None:
        a1, a2 = table[:, 4], table[:, 5]
        is_stable = (1 - abs(a1) + a2 > 0) & (a2 < 1)  # as biquad.is_stable, for each clip
        if np.count_nonzero(is_stable) < is_stable.size:
            index = int(is_stable.all(axis=0).argmin())
            setting, clip = self.settings[index // clips], index % clips
            why = setting.of_clip(clip)._why_unstable(self.sample_rate)
            raise ValueError(f"clip {clip}, band {setting.place}: {why}")

    def _analog(self, values: Values) -> Floats:
        """Each section's numerator, denominator and K in turn, as (coefficients, n)."""
        terms = [
            term for (top, bottom), K, _ in self._sections(values) for term in (*top, *bottom, K)
        ]
        table = np.empty((len(terms), len(next(iter(values.values())))))
        for row, term in zip(table, terms, strict=True):
            row[:] = term
        return table

    def _along(self, slopes: Floats, by_rows: Floats) -> Floats:
        """The loss's derivative when the analog coefficients have these slopes.

        The bilinear transform is plain arithmetic, so an imaginary step differentiates it exactly.
        """
        steps, total = iter(_IMAGINARY_STEP * 1j * slopes), np.zeros(slopes.shape[1])
        for (analog, K, _), by_row in zip(self.sections, by_rows, strict=True):
            top, bottom = ([term + next(steps) for term in p] for p in analog)
            row = biquad.bilinear((top, bottom), K + next(steps))
            for value, by_value in zip(row, by_row, strict=True):
                total += np.imag(value) * by_value
        if self.off is not None:
            total[self.off] = 0
        return total / _IMAGINARY_STEP

    def gradients(self, by_sos: Floats, wanted: Collection[Key]) -> dict[Key, Floats]:
        """From the gradient of `sos`, those of the wanted values."""
        shape = len(self.sections), len(self.settings), 6, -1
        by_rows = by_sos.reshape(shape).swapaxes(1, 2).reshape(len(self.sections), 6, -1)
        found: dict[Key, Floats] = {}
        for name in {name for _, name in self.keys.intersection(wanted)}:
            number = declared(self.band, name)
            assert number
            slopes = differences.derivatives(self._analog, self.values, name, number)
            columns = np.stack([self._along(each, by_rows) for each in slopes], axis=-1)
            parts = columns.reshape(len(self.settings), *self.settings[0].values[name].shape)
            found |= {(s.place, name): part for s, part in zip(self.settings, parts, strict=True)}
        return found


def _given_numbers(setting: Setting) -> tuple[str, ...]:
    given = vars(setting.band)
    return tuple([name for name in setting.band._number_names() if given[name] is not None])


def design(settings: Iterable[Setting], clips: int, setup: Setup) -> list[Family | Listed]:
    """The tables of bands that commute, in no particular order."""
    families: dict[tuple[tuple[str, ...], Hashable], list[Setting]] = {}
    listed = []
    for setting in settings:
        band, numbers = setting.band, _given_numbers(setting)
        if setting.values and numbers and not setting.values.keys() - {"enabled", *numbers}:
            key = numbers, (band._family(setup.sample_rate), band.channels, *setting.values)
            families.setdefault(key, []).append(setting)
        else:
            listed.append(Listed(setting, clips, setup))
    return [*(Family(each, key[0], clips, setup) for key, each in families.items()), *listed]
