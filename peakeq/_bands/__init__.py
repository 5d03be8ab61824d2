"""Bands: immutable values that check their own arguments."""

from .base import TYPES, Band, as_bands, listed_types
from .bode import Bode
from .cookbook import AllPass, BandPass, HighPass, HighShelf, LowPass, LowShelf, Notch, Peak
from .dynamic import Dynamic
from .flat_top import FlatTop, flat_top_k
from .graphic import Graphic
from .plain import Gain, Sections
from .shaping import Shaping

__all__ = [
    "TYPES",
    "AllPass",
    "Band",
    "BandPass",
    "Bode",
    "Dynamic",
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
    "as_bands",
    "flat_top_k",
    "listed_types",
]
