"""The text files of Equalizer APO, which AutoEq and REW write too."""

from .reader import read
from .writer import dumps

__all__ = ["dumps", "read"]
