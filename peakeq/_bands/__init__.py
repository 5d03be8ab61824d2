"""Bands: immutable values that check their own arguments."""

from .base import TYPES, Band, as_bands, listed_types
from .bode import Bode
from .channels import MidSide
from .cookbook import AllPass, BandPass, HighPass, LowPass, Notch, Peak
from .dynamic import Dynamic
from .flat_top import FlatTop, flat_top_k
from .graphic import Graphic
from .limiter import Limiter
from .plain import Gain, Sections
from .shaping import Shaping
from .shelves import HighShelf, LowShelf
from .tilt import Tilt
from .weighting import Weighting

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
    "Limiter",
    "LowPass",
    "LowShelf",
    "MidSide",
    "Notch",
    "Peak",
    "Sections",
    "Shaping",
    "Tilt",
    "Weighting",
    "as_bands",
    "flat_top_k",
    "listed_types",
]
