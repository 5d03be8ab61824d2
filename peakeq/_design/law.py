"""A law: the arithmetic that leads from a band's knobs to the kernels' values, written down once.

A design function is run on `Symbol`s in place of numbers, and each operation on one is recorded.
The kernels replay the record, so they follow any band exactly and know no band's formulas.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .biquad import Value


class Operation(NamedTuple):
    name: str
    operands: tuple[int, ...] = ()  # earlier operations
    constant: float = 0.0


class Record:
    """Operations in order, each of them once. The knobs come first."""

    def __init__(self, *knobs: str) -> None:
        self.indices: dict[Operation, int] = {}
        self.knobs = {n: self.symbol(Operation("knob", (), i)) for i, n in enumerate(knobs)}

    def symbol(self, operation: Operation) -> "Symbol":
        return Symbol(self, self.indices.setdefault(operation, len(self.indices)))

    def index(self, value: Value) -> int:
        """Which operation gives this symbol or number."""
        if not isinstance(value, Symbol):
            value = self.symbol(Operation("constant", (), float(value)))
        return int(value.index)

    def apply(self, name: str, *operands: Value) -> "Symbol":
        return self.symbol(Operation(name, tuple(map(self.index, operands))))


def _is(value: Value, number: float) -> bool:
    return not isinstance(value, Symbol) and value == number


def _record(name: str) -> Callable[..., Value]:
    def operate(*operands: Value) -> Value:
        return next(x for x in operands if isinstance(x, Symbol)).record.apply(name, *operands)

    return operate


def _add(a: Value, b: Value) -> Value:
    return b if _is(a, 0) else a if _is(b, 0) else _record("add")(a, b)


def _subtract(a: Value, b: Value) -> Value:
    if isinstance(a, Symbol) and isinstance(b, Symbol) and a.index == b.index:
        return 0.0
    return a if _is(b, 0) else _record("subtract")(a, b)


def _multiply(a: Value, b: Value) -> Value:
    if _is(a, 0) or _is(b, 0):
        return 0.0
    return b if _is(a, 1) else a if _is(b, 1) else _record("multiply")(a, b)


def _divide(a: Value, b: Value) -> Value:
    if isinstance(a, Symbol) and isinstance(b, Symbol) and a.index == b.index:
        return 1.0
    return a if _is(a, 0) or _is(b, 1) else _record("divide")(a, b)


def _power(base: Value, exponent: Value) -> Value:
    if _is(base, 10):
        return _record("exp10")(exponent)
    if isinstance(exponent, Symbol):
        return np.exp(exponent * np.log(base))
    if exponent < 0:
        return 1 / base**-exponent
    if exponent in (0, 1):
        return base if exponent else 1.0
    if exponent % 1 == 0:
        return base * base ** (exponent - 1)
    return (
        np.sqrt(base) ** (2 * exponent)
        if exponent * 8 % 1 == 0
        else np.exp(exponent * np.log(base))
    )


_less = _record("less")
_FUNCTIONS: Mapping[Any, Callable[..., Value]] = {
    np.add: _add,
    np.subtract: _subtract,
    np.multiply: _multiply,
    np.divide: _divide,
    np.power: _power,
    np.negative: lambda a: -1.0 * a,
    np.absolute: lambda a: np.maximum(a, -a),
    np.less: _less,
    np.greater: lambda a, b: _less(b, a),
    np.less_equal: lambda a, b: 1 - _less(b, a),
    np.greater_equal: lambda a, b: 1 - _less(a, b),
    np.equal: lambda a, b: 1 - _less(a, b) - _less(b, a),
    np.not_equal: lambda a, b: _less(a, b) + _less(b, a),
    np.bitwise_and: _multiply,
    np.bitwise_or: np.maximum,
    np.exp: lambda a: 10 ** (a / math.log(10)),
    **{
        getattr(np, name): _record(name)
        for name in ("sqrt", "log", "sin", "cos", "tan", "minimum", "maximum", "where")
    },
}


def _method(function: Any) -> Callable[..., Value]:
    return lambda *operands: _FUNCTIONS[function](*operands)


def _reflected(function: Any) -> Callable[..., Value]:
    return lambda b, a: _FUNCTIONS[function](a, b)


class Symbol:
    """Stands for a number that the kernel will compute. A comparison gives 1 or 0."""

    ndim = 1  # like an array, it has a value for every frame

    def __init__(self, record: Record, index: int) -> None:
        self.record, self.index = record, index

    def __bool__(self) -> bool:
        raise TypeError("a law cannot branch on a knob: use np.where")

    def __array_ufunc__(self, function: Any, method: str, *operands: Value) -> Value:
        return _FUNCTIONS[function](*operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, keywords: Any) -> Value:
        return _FUNCTIONS[function](*operands)

    __add__, __radd__ = _method(np.add), _reflected(np.add)
    __sub__, __rsub__ = _method(np.subtract), _reflected(np.subtract)
    __mul__, __rmul__ = _method(np.multiply), _reflected(np.multiply)
    __truediv__, __rtruediv__ = _method(np.divide), _reflected(np.divide)
    __pow__, __rpow__ = _method(np.power), _reflected(np.power)
    __and__ = __rand__ = _method(np.bitwise_and)
    __or__ = __ror__ = _method(np.bitwise_or)
    __neg__, __abs__ = _method(np.negative), _method(np.absolute)
    __lt__, __le__ = _method(np.less), _method(np.less_equal)
    __gt__, __ge__ = _method(np.greater), _method(np.greater_equal)
    __eq__, __ne__ = _method(np.equal), _method(np.not_equal)
