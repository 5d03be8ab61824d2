"""A fast, click-free realtime equalizer for numpy audio."""

import sys as _sys

from . import _startup  # noqa: F401
from ._arrays.apply import apply
from ._arrays.sosfilt import sosfilt, sosfiltfilt
from ._bands import (
    AllPass,
    Band,
    BandPass,
    Bode,
    Dynamic,
    FlatTop,
    Gain,
    Graphic,
    HighPass,
    HighShelf,
    Limiter,
    LowPass,
    LowShelf,
    Notch,
    Peak,
    Sections,
    Shaping,
    Tilt,
    Weighting,
    flat_top_k,
)
from ._fit import correct, fit, load_curve
from ._measure.clips import loudness, spectrum, true_peak_db
from ._plotting import notebook as _notebook
from ._plotting import plot
from ._presets import load_preset, save_preset
from ._stream.equalizer import Equalizer
from ._stream.live import Live

__version__ = "0.3.0"

__all__ = [
    "AllPass",
    "Band",
    "BandPass",
    "Bode",
    "Dynamic",
    "Equalizer",
    "FlatTop",
    "Gain",
    "Graphic",
    "HighPass",
    "HighShelf",
    "Limiter",
    "Live",
    "LowPass",
    "LowShelf",
    "Notch",
    "Peak",
    "Sections",
    "Shaping",
    "Tilt",
    "Weighting",
    "apply",
    "correct",
    "fit",
    "flat_top_k",
    "load_curve",
    "load_preset",
    "loudness",
    "plot",
    "save_preset",
    "sosfilt",
    "sosfiltfilt",
    "spectrum",
    "true_peak_db",
]

# How a notebook shows them. It is set here, since their own layers cannot import the plots.
Band._repr_png_ = Equalizer._repr_png_ = _notebook.png  # type: ignore[attr-defined]

# A pickle names the module of each class and function in it. New ones name this package, which
# leaves its inside free to move. Those of release 0.1.0 name modules that have moved since.
for _name in __all__:
    globals()[_name].__module__ = __name__
for _name in ("_apply", "_bode", "_equalizer", "_shaping", "_sosfilt"):
    _sys.modules[f"{__name__}.{_name}"] = _sys.modules[__name__]
