"""A fast, click-free realtime equalizer for numpy audio."""

from ._apply import apply
from ._bands import (
    AllPass,
    Band,
    BandPass,
    FlatTop,
    Gain,
    HighPass,
    HighShelf,
    LowPass,
    LowShelf,
    Notch,
    Peak,
    Sections,
    flat_top_k,
)
from ._bode import Bode
from ._equalizer import Equalizer
from ._plotting import plot
from ._presets import load_preset, save_preset
from ._shaping import Shaping
from ._sosfilt import sosfilt

__version__ = "0.1.0"

__all__ = [
    "AllPass",
    "Band",
    "BandPass",
    "Bode",
    "Equalizer",
    "FlatTop",
    "Gain",
    "HighPass",
    "HighShelf",
    "LowPass",
    "LowShelf",
    "Notch",
    "Peak",
    "Sections",
    "Shaping",
    "apply",
    "flat_top_k",
    "load_preset",
    "plot",
    "save_preset",
    "sosfilt",
]
