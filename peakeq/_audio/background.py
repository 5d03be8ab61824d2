"""An encoder on a thread of its own."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from numpy.typing import NDArray

from .stream import Write


@contextlib.contextmanager
def writing(encoder: contextlib.AbstractContextManager[Write]) -> Iterator[Write]:
    """The encoder works while the next block is filtered.

    Ctrl-C also cannot land inside one of its callbacks, where it would be swallowed.
    """
    pending: Future[Any]

    def write(samples: NDArray[Any]) -> None:
        nonlocal pending
        pending.result()
        pending = thread.submit(opened.result(), samples.copy())

    stack = contextlib.ExitStack()
    with ThreadPoolExecutor(1) as thread:
        try:
            pending = opened = thread.submit(stack.enter_context, encoder)
            opened.result()
            yield write
            pending.result()
        except BaseException as error:
            thread.submit(stack.__exit__, type(error), error, None)
            raise
        thread.submit(stack.close).result()
