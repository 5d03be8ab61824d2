"""Either side of `peakeq fit`: a file that holds a curve, or one that holds audio."""

import os
import re
import warnings
from pathlib import Path

from .._audio import files, formats
from .._files import text
from .._fit import curve_files, spectrum
from .._fit.correction import Side
from .._presets import load_preset
from . import messages, options

_TEXT = ("txt", "csv", "tsv", "frd")
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")  # control codes, but not the zeros of UTF-16


def read_side(name: str, column: str | int | None, option: str) -> Side:
    if not _is_recording(name):
        try:
            curve, doubts, chosen = curve_files.read(Path(name), column)
        except ValueError:
            if _is_preset(name):
                raise ValueError(
                    f"{name}: this is a preset, not a curve; peakeq apply, plot and convert take it"
                ) from None
            raise
        for doubt in doubts:
            messages.warn(doubt.replace("Name a column", f"Name a column with {option}"))
        if chosen:
            messages.say(f"{name}: the column {chosen} was read; {option} chooses another")
        return curve
    if column is not None:
        raise options.UsageError(f"{option} is for a curve, and {name} is a recording")
    with text.located(Path(name)):
        if name.lower().endswith(".mdat"):
            raise ValueError("this is REW's own format: export the measurement from it as text")
        with files.reading(name) as source:
            result = spectrum.measure(source.blocks, source.info.sample_rate)
    for note in source.notes:
        messages.warn(f"{name}: {note}")
    return result


def _is_preset(name: str) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return os.path.isfile(name) and bool(load_preset(name))
    except ValueError:
        return False


def _is_recording(name: str) -> bool:
    """By its extension, or where that does not say, by its first bytes."""
    extension = os.path.splitext(name)[1][1:].lower()
    if name == "-" or extension in formats.EXTENSIONS | formats.READ_ONLY_EXTENSIONS:
        return True
    if extension in _TEXT or not os.path.isfile(name):
        return False
    with open(name, "rb") as file:
        start = file.read(4096)
    return start[:2] not in (b"\xff\xfe", b"\xfe\xff") and _BINARY.search(start) is not None
