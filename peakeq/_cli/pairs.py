"""Which input of `peakeq apply` goes to which output."""

import os
from collections.abc import Iterator
from pathlib import Path

from .._audio import files, formats
from . import messages
from .equalize import extension
from .options import UsageError

_AUDIO = formats.EXTENSIONS | formats.READ_ONLY_EXTENSIONS
_SHOWN = 10  # names in one warning


def _audio_under(folder: Path, seen: set[str]) -> Iterator[Path]:
    """The files named as audio, at any depth, outside the folders already `seen`."""
    seen.add(os.path.realpath(folder))
    paths = sorted(folder.iterdir())
    for path in paths:
        # macOS keeps a file's attributes beside it, under its name with "._" in front.
        if extension(path.name) in _AUDIO and path.name[:2] != "._" and not os.path.isdir(path):
            yield path
    for path in paths:
        if os.path.isdir(path) and path.name[0] != "." and os.path.realpath(path) not in seen:
            try:
                yield from _audio_under(path, seen)
            except OSError as error:
                messages.warn(f"left out {path}: {error.strerror}")


def _obstacle(path: Path, kind: str | None, recursive: bool) -> str | None:
    """Why the file at this path within a folder is left out, if it is."""
    suffix = extension(path.name)
    if len(path.parts) > 1 and not recursive:
        return "--recursive takes in subfolders"
    if path.name[0] == ".":
        return "hidden files are taken only by name"
    if suffix in formats.FFMPEG_EXTENSIONS and not files.has_ffmpeg():
        return f"such files need PyAV: {files.INSTALL}"
    if suffix not in formats.EXTENSIONS and not kind:
        return "such files cannot be written, so name another --format, such as flac"
    return None


def _expand(name: str, output: str, kind: str | None, recursive: bool) -> list[tuple[str, str]]:
    """The audio in a folder, or else the name itself, each with its name in an output folder."""
    if name == "-" or not os.path.isdir(name):
        return [(name, os.path.basename(name))]
    found = []
    left_out: dict[str, list[str]] = {}
    for path in _audio_under(Path(name), {os.path.realpath(output)}):
        if reason := _obstacle(inner := path.relative_to(name), kind, recursive):
            left_out.setdefault(reason, []).append(str(path))
        else:
            found.append((str(path), str(inner)))
    for reason, names in left_out.items():
        more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
        messages.warn(f"left out {', '.join(names[:_SHOWN])}{more}: {reason}")
    if not found:
        raise ValueError(f"there are no {'other ' * bool(left_out)}audio files in {name}")
    return found


def pair_up(
    given: list[str], output: str, kind: str | None, recursive: bool
) -> list[tuple[str, str]]:
    """Each input with its output. The folders for them are made if need be."""
    if not output:
        raise UsageError("the output has no name")
    inputs = [each for name in given for each in _expand(name, output, kind, recursive)]
    names = [name for name, _ in inputs]
    is_folder = output != "-" and (os.path.isdir(output) or output.endswith(("/", os.sep)))
    named_as_audio = extension(output) in formats.EXTENSIONS
    if not is_folder and names == given[:1]:
        if kind and named_as_audio and kind != extension(output):
            raise UsageError(f"--format {kind} contradicts the name {output}")
        return [(names[0], output)]
    if not is_folder and (output == "-" or os.path.exists(output) or named_as_audio):
        raise UsageError(f"several inputs need a folder as the output, not {output}")
    if "-" in names:
        raise UsageError("standard input has no name to use in a folder: name the output file")

    sources: dict[str, str] = {}
    for name, inner in inputs:
        target = os.path.join(output, f"{os.path.splitext(inner)[0]}.{kind}" if kind else inner)
        if target in sources:
            raise UsageError(f"{sources[target]} and {name} would both be written to {target}")
        sources[target] = name
    for folder in {os.path.dirname(target) for target in sources}:
        os.makedirs(folder, exist_ok=True)
    return [(name, target) for target, name in sources.items()]
