"""From the bytes of a file to its text, and errors that say where in it they arose."""

import codecs
import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

MAX_BYTES = 2 * 2**20
_LONGEST_CAUSE = 400
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it begins
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Direction marks, zero-width spaces, the marks of joined files and DOS's end of file.
_INVISIBLE = re.compile("[\x1a\xad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]")
_AUDIO = re.compile(rb"(RIFF|RF64)....WAVE|FORM....AIF|fLaC[\0\x80]|OggS\0", re.DOTALL)
_LINE_END = re.compile("\r{1,2}\n|[\r\x85\u2028\u2029]")


def place(path: Path, line: int | None = None) -> str:
    return str(path) if line is None else f"{path}, line {line}"


def message(path: Path, line: int | None, cause: str) -> str:
    """The file, the line and the cause, as one short line that is safe to print."""
    if len(cause) > _LONGEST_CAUSE:
        cause = f"{cause[:_LONGEST_CAUSE]}..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in f"{place(path, line)}: {cause}")


@contextlib.contextmanager
def located(path: Path, line: int | None = None) -> Iterator[None]:
    """Put the file and line before a ValueError's message."""
    try:
        yield
    except ValueError as error:
        raise ValueError(message(path, line, str(error))) from None


def check_size(size: int, limit: int = MAX_BYTES, noun: str = "preset") -> None:
    if size > limit:
        raise ValueError(f"too large for a {noun}: the limit is {limit / 2**20:g} MiB in all")


def read(path: Path, limit: int = MAX_BYTES, noun: str = "preset") -> str:
    """The file's text, with every line ending turned into a line feed."""
    with path.open("rb") as file:
        data = file.read(limit + 1)
    if _AUDIO.match(data):
        raise ValueError(
            f"this is not a text file but audio, such as an impulse response, which is no {noun}"
        )
    check_size(len(data), limit, noun)
    content = _decode(data).rstrip("\0")
    if "\0" in content:
        raise ValueError("this is not a text file, or it mixes UTF-16 with another encoding")
    return _LINE_END.sub("\n", _INVISIBLE.sub("", content))


def _decode(data: bytes) -> str:
    encoding = _wide_encoding(data)
    if encoding is None:
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("utf-8")
        return "".join(map(_decode_line, data.splitlines(keepends=True)))
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise ValueError(
            f"this is not a text file, or its {encoding.upper()} is damaged at byte {error.start}"
        ) from None


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by where the zero bytes of ASCII letters fall."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    data = data.rstrip(b"\0")
    zeros = [data[offset::4].count(0) > len(data) / 8 for offset in range(4)]
    if sum(zeros) < 2:
        return None
    return f"utf-{16 if sum(zeros) == 2 else 32}-{'be' if zeros[0] else 'le'}"


def _decode_line(line: bytes) -> str:
    # Rows are ASCII but for no-break spaces and dashes, which the Windows code pages agree on.
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
