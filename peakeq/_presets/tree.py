"""The values of a JSON or YAML document, each of which knows its place for error messages."""

import contextlib
import json
import math
import reprlib
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from .. import _checks

MAX_DEPTH = 32
MAX_VALUES = 50_000


class Node(NamedTuple):
    """A value, which is None if it is absent or null."""

    value: Any
    place: str = ""

    def error(self, cause: str) -> ValueError:
        return ValueError(f"{self.place or 'the file'} {cause}")

    def _expected(self, what: str) -> ValueError:
        if self.value is None:
            return self.error(f"is missing: it must be {what}")
        return self.error(f"must be {what}, not {reprlib.repr(self.value)}")

    def names(self) -> list[str]:
        """The keys that have a value."""
        if self.value is not None and not isinstance(self.value, dict):
            raise self._expected("a mapping of keys to values")
        return [key for key, value in (self.value or {}).items() if value is not None]

    def get(self, key: str) -> "Node":
        if not isinstance(self.value, dict):
            self.names()
        place = f"{self.place}.{key[:60]}" if self.place else key[:60]
        return Node(self.value.get(key) if self.value else None, place)

    def allow(self, *keys: str) -> None:
        names = self.names()
        # In {gain: -3,5}, YAML takes the 5 for a key with no value.
        for key, value in (self.value or {}).items():
            if value is None and key[:1].isdecimal():
                raise self.error(
                    f"has a comma in a number, before {key[:20]}: use a point for decimals, "
                    "and nothing for thousands"
                )
        for key in names:
            if key not in keys:
                hint = _case_hint(key, keys)
                raise self.error(f"has no key {key[:60]!r}{hint}; it has {', '.join(keys)}")

    def items(self) -> list["Node"]:
        if self.value is not None and not isinstance(self.value, list):
            raise self._expected("a list")
        return [Node(item, f"{self.place}[{i}]") for i, item in enumerate(self.value or ())]

    def number(self, default: float | None = None) -> float:
        if self.value is None and default is not None:
            return default
        if not math.isfinite(result := _checks._as_float(self.value)):
            raise self._expected("a number")
        return result

    def integer(self, low: int, high: int) -> int:
        if type(self.value) is not int or not low <= self.value <= high:
            raise self._expected(f"a whole number from {low} to {high}")
        return self.value

    def flag(self) -> bool:
        if self.value is not None and not isinstance(self.value, bool):
            raise self._expected("true or false")
        return bool(self.value)

    def text(self, default: str | None = None) -> str:
        if self.value is None and default is not None:
            return default
        if type(self.value) not in (str, int):
            raise self._expected("a name")
        return str(self.value)

    def choice(self, names: Collection[str], default: str | None = None) -> str:
        name = self.text(default)
        if name not in names:
            raise self.error(
                f"is {name[:60]!r}{_case_hint(name, names)}, but must be one of {', '.join(names)}"
            )
        return name


def _case_hint(name: str, names: Collection[str]) -> str:
    return " (case matters)" if name.lower() in map(str.lower, names) else ""


def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"the key {key[:60]!r} is given twice")
        result[key] = value
    return result


@contextlib.contextmanager
def reading_json() -> Iterator[None]:
    try:
        yield
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{where}: this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a preset") from None
