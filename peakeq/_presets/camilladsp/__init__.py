"""The YAML files of CamillaDSP."""

from .reader import read, recognises
from .writer import dumps

__all__ = ["dumps", "read", "recognises"]
