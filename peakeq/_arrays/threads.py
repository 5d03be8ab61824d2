"""Shares work among threads. The kernels run without the GIL."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Result = TypeVar("Result")


def mapped(function: Callable[[int], Result], items: Sequence[int], workers: int) -> list[Result]:
    if min(workers, len(items)) <= 1:
        return list(map(function, items))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, items))
