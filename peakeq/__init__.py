"""A fast, click-free realtime equalizer for numpy audio."""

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
from ._shaping import Shaping

__version__ = "0.1.0"
