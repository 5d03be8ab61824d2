"""A figure that becomes a file."""

import contextlib
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .._files.atomic import replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@contextlib.contextmanager
def picture(name: str, size: tuple[float, float] = (9, 4.8)) -> Iterator["Figure"]:
    """An empty figure, `size` in inches, which is saved as `name` if no exception is raised.

    Whatever is wrong with the name is raised first, before any work is done.
    """
    try:
        from matplotlib.backend_bases import FigureCanvasBase
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("plots need matplotlib: pip install matplotlib") from None
    kind = os.path.splitext(name)[1][1:].lower()
    if kind not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:  # that needs TeX
        raise ValueError(f"{name}: the name of a picture must end in .png, .svg or .pdf")
    with replacing(name) as temporary:
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        figure.savefig(temporary, format=kind, dpi=150)
