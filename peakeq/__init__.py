"""A fast, click-free realtime equalizer for numpy audio."""

import sys as _sys

from . import _startup  # noqa: F401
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
    LowPass,
    LowShelf,
    Notch,
    Peak,
    Sections,
    Shaping,
    flat_top_k,
)
from ._engine.apply import apply
from ._engine.equalizer import Equalizer
from ._engine.sosfilt import sosfilt, sosfiltfilt
from ._fit import fit, load_curve
from ._plotting import plot
from ._presets import load_preset, save_preset

__version__ = "0.2.0"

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
    "LowPass",
    "LowShelf",
    "Notch",
    "Peak",
    "Sections",
    "Shaping",
    "apply",
    "fit",
    "flat_top_k",
    "load_curve",
    "load_preset",
    "plot",
    "save_preset",
    "sosfilt",
    "sosfiltfilt",
]

# A pickle names the module of each class and function in it. New ones name this package, which
# leaves its inside free to move. Those of release 0.1.0 name modules that have moved since.
for _name in __all__:
    globals()[_name].__module__ = __name__
for _name in ("_apply", "_bode", "_equalizer", "_shaping", "_sosfilt"):
    _sys.modules[f"{__name__}.{_name}"] = _sys.modules[__name__]
