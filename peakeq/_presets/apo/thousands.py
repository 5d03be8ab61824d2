"""Whether `Fc 20.000 Hz` is 20 Hz or 20 kHz, as far as the rest of its file can tell."""

import re
from collections.abc import Callable, Iterable

from .lines import number

_LOWEST, _HIGHEST = 1000, 24_000  # Hz; outside, as in 31.250, the three digits are decimals
_THREE_DIGITS = re.compile(r"\d+([.,])\d{3}")
_FIELD = re.compile(r"\b(fc|gain|q|oct) ?[-+]?((?:[\d.,]|[ '’](?=\d{3}))*\d)( ?k)?")


def _is_ambiguous(word: str) -> bool:
    return bool(_THREE_DIGITS.fullmatch(word)) and _LOWEST <= _grouped(word) <= _HIGHEST


def _grouped(word: str) -> float:
    return float(re.sub("[.,]", "", word))


def _decimal_marks(words: Iterable[str]) -> set[str]:
    return {marks[-1] for word in words if (marks := re.findall("[.,]", word))}


class Thousands:
    """The habits of one file, from the parameters of its Filter and Preamp lines."""

    def __init__(self, rows: Iterable[str], preamps: Iterable[str]) -> None:
        fields = [field for row in rows for field in _FIELD.findall(row)]
        freqs = [word for name, word, kilo in fields if name == "fc" and not kilo]
        gains = [word for name, word, _ in fields if name == "gain"]
        plain = [word for word in freqs if not _is_ambiguous(word)]
        others = [word for name, word, kilo in fields if name != "fc" or kilo]
        self._in_freqs = _decimal_marks(plain)
        self._anywhere = self._in_freqs | _decimal_marks([*others, *preamps])
        self._three_in_freqs = _decimal_marks(filter(_THREE_DIGITS.fullmatch, plain))
        everywhere = all(map(_THREE_DIGITS.fullmatch, [*freqs, *gains]))
        self._three_in_gains = _decimal_marks(gains) if everywhere else set()
        self._ungrouped = any(re.match(r"\d{4}", word) for word in plain)

    def frequency(self, word: str, doubt: Callable[[str], None]) -> float:
        """The value in Hz of a number with at most one point or comma."""
        small = number(word)
        if not _is_ambiguous(word):
            return small
        mark, large = word[-4], _grouped(word)
        other = {".": ",", ",": "."}[mark]
        has_decimals = mark in self._three_in_freqs | self._three_in_gains
        is_grouped = {other} in (self._anywhere, self._in_freqs)
        if is_grouped and not has_decimals:
            return large
        if has_decimals and not is_grouped and (small >= 10 or mark in self._three_in_freqs):
            return small
        # Equalizer APO always takes thousands. So do we, unless decimals are much more likely.
        is_audible = small >= (10 if self._ungrouped else 20)
        freq = small if has_decimals or (mark in self._anywhere and is_audible) else large
        doubt(
            f"Fc {word} is taken as {freq:g} Hz, but the file does not show whether it means "
            f"decimals or thousands; write {small:g}{'0' * (word[-1] != '0')} or {large:g}"
        )
        return freq
