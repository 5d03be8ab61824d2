"""Measurements and targets, from points or from a file that holds a curve or audio."""

import itertools
import numbers
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import fft

from .. import _checks
from .._audio import files, formats
from .._design.biquad import Floats
from .._files import text
from .._measure import curve_files, impulses, spectrum, sweeps
from .._measure.curves import Curve, as_curve
from .._measure.spectrum import Spectrum
from .report import Report

Noise = Literal["pink", "white"]

_TEXT = ("txt", "csv", "tsv", "frd")
_BINARY = re.compile(rb"[\x01-\x08\x0e-\x19]")  # control codes, but not the zeros of UTF-16
_MOST_SAMPLES = 2**24  # are held in memory. A longer file is no sweep or impulse, and is streamed
_PADDED_SECONDS = 4.0  # gives a short impulse response bins that are 0.25 Hz apart
_TOP = 0.47  # of the sample rate: anti-aliasing filters act above this


class Input(NamedTuple):
    name: str
    kind: str  # in words, such as "an impulse response"
    curve: Curve  # of audio, its power for each hertz
    sample_rate: float | None = None  # only audio has one
    noise: Noise | None = None  # which has the spectrum of its test signal, if that is known
    spectrum: Spectrum | None = None  # of a recording of anything else, such as music or noise
    has_columns: bool = False


def listed(name: str, given: Any) -> list[Any]:
    """One path or pair of arrays, or a list of those, as a list."""
    if isinstance(given, str | os.PathLike):
        return [given]
    if isinstance(given, bytes | dict) or not isinstance(given, Iterable):
        raise TypeError(
            f"{name} must be a path, a (freqs, levels_db) pair or a list of those, not {given!r}"
        )
    items = list(given)
    if not items:
        raise ValueError(f"{name} is an empty list")
    first = items[0]
    is_array = isinstance(first, Iterable) and not isinstance(first, str | bytes)
    if is_array and isinstance(next(iter(first), 0), numbers.Number):
        return [items]
    return items


def read_all(
    role: str, given: Sequence[Any], column: str | int | None, report: Report
) -> list[Input]:
    """`role` is "measurement" or "target", which names the inputs that are not files."""
    option = report.option("target_column" if role == "target" else "column")
    inputs = []
    for number, each in enumerate(given, 1):
        if isinstance(each, str | os.PathLike):
            inputs.append(_from_file(os.fsdecode(each), column, option, report))
        else:
            inputs.append(_from_pair(f"{role} {number}" if given[1:] else f"the {role}", each))
    return inputs


def _from_pair(name: str, pair: Any) -> Input:
    try:
        freqs, levels_db = pair
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a path or a (freqs, levels_db) pair") from None
    try:
        return Input(name, "a pair of arrays", as_curve(freqs, levels_db))
    except ValueError as error:
        raise ValueError(f"{name}: {str(error).replace('gains_db', 'levels_db')}") from None


def _from_file(name: str, column: str | int | None, option: str, report: Report) -> Input:
    path = Path(name)
    with text.located(path):
        if name.lower().endswith(".mdat"):
            raise ValueError("this is REW's own format: export the measurement from it as text")
        if is_audio(name):
            with files.reading(name) as source:
                result = _from_audio(name, source.blocks, source.info.sample_rate)
            for note in source.notes:
                report.warn(f"{name}: {note}")
            return result
        content = text.read(path, curve_files.MAX_BYTES, "curve")
        if exported := impulses.from_rew_text(content):
            return _from_audio(name, [exported[0]], _checks.sample_rate(exported[1]))
        curve, doubts, chosen = curve_files.parse(content, column)
    for doubt in doubts:
        report.warn(f"{name}: {doubt}".replace("Name a column", f"Name a column with {option}"))
    if chosen:
        report.note(f"{name}: the column {chosen} was read; {option} chooses another")
    return Input(name, "a curve file", curve, has_columns=True)


def is_audio(name: str) -> bool:
    """By its extension, or where that does not say, by its first bytes."""
    extension = os.path.splitext(name)[1][1:].lower()
    if name == "-" or extension in formats.EXTENSIONS | formats.READ_ONLY_EXTENSIONS:
        return True
    if extension in _TEXT or not os.path.isfile(name):
        return False
    with open(name, "rb") as file:
        start = file.read(4096)
    return start[:2] not in (b"\xff\xfe", b"\xfe\xff") and _BINARY.search(start) is not None


def _from_audio(name: str, blocks: Iterable[Floats], sample_rate: float) -> Input:
    blocks, held, samples = iter(blocks), [], 0
    for block in blocks:
        held.append(np.array(block, np.float64))
        if (samples := samples + block.size) > _MOST_SAMPLES:
            break
    # What is empty, silent or damaged is left for `spectrum.measure` to refuse.
    if 0 < samples <= _MOST_SAMPLES and 1e-10 < abs(audio := np.concatenate(held)).max() < 1e100:
        if law := sweeps.sweep(audio, sample_rate):
            curve = _whole_spectrum(audio - audio.mean(axis=0), sample_rate)
            noise: Noise = "white" if law == "linear" else "pink"
            return Input(name, f"a {law} sweep", curve, sample_rate, noise)
        if (response := impulses.impulse(audio, sample_rate)) is not None:
            curve = _whole_spectrum(response, sample_rate)
            return Input(name, "an impulse response", curve, sample_rate, "white")
    measured = spectrum.measure(itertools.chain(held, blocks), sample_rate)
    return Input(name, "a recording", measured.sound, sample_rate, spectrum=measured)


def _whole_spectrum(audio: Floats, sample_rate: float) -> Curve:
    """From one transform, which resolves the modes that Welch's short windows would blur."""
    padded = min(round(_PADDED_SECONDS * sample_rate), _MOST_SAMPLES)
    size = fft.next_fast_len(max(len(audio), padded, 16), real=True)
    kept = slice(1, int(_TOP * size))
    power = sum(abs(fft.rfft(channel, size)[kept]) ** 2 for channel in audio.T)
    freqs = np.arange(size // 2, dtype=np.float64)[kept] * (sample_rate / size)
    return Curve(freqs, 10 * np.log10(power / np.max(power) + 1e-30))
