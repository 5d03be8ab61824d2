"""The frames of an MPEG audio file, counted, since its header may be absent or wrong."""

import functools
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from . import scan

_SYNC = re.compile(rb"\xff(?=[\xe2-\xff])")
_WAV_CODES = b"\x50\0", b"\x55\0"
SIDE_INFO = (17, 9), (32, 17)  # bytes, by whether it is MPEG-1, and whether it is mono
KILOBITS = {  # by whether it is MPEG-1, and by layer
    (True, 1): tuple(range(32, 449, 32)),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}


class _Frame(NamedTuple):
    form: tuple[int, int, bool]  # layer, sample rate, and whether it is mono
    samples: int
    size: int
    bitrate: int
    side_info_end: int


@dataclass
class Run:
    """The frames of one encoding."""

    first: _Frame
    header: bytes  # the frame that describes the others and has no audio, if there is one
    spans: list[list[int]]  # of all the frames, the header included
    stated: int | None  # how many frames of audio the header speaks of
    bitrates: Counter[int] = field(default_factory=Counter)
    count: int = 0
    skipped: int = 0  # bytes that are neither frames nor tags
    is_cut: bool = False

    def bitrate(self) -> float:
        """The mean, or the median if silences pull the mean below it."""
        rates = sorted(self.bitrates.elements()) or [self.first.bitrate]
        return max(sum(rates) / len(rates), rates[len(rates) // 2])


@functools.lru_cache(maxsize=1024)
def _frame(head: bytes) -> _Frame | None:
    word = int.from_bytes(head)
    version, layer = word >> 19 & 3, 4 - (word >> 17 & 3)
    speed, rate_index, padding = word >> 12 & 15, word >> 10 & 3, word >> 9 & 1
    if word >> 21 != 0x7FF or version == 1 or layer == 4 or speed in (0, 15) or rate_index == 3:
        return None
    is_first, is_mono = version == 3, word >> 6 & 3 == 3
    rate = (44_100, 48_000, 32_000)[rate_index] >> (2, 0, 1, 0)[version]
    bitrate = 1000 * KILOBITS[is_first, layer][speed - 1]
    samples = 384 if layer == 1 else 1152 if layer == 2 or is_first else 576
    slot = 4 if layer == 1 else 1
    size = (samples * bitrate // (8 * slot * rate) + padding) * slot
    side_info = SIDE_INFO[is_first][is_mono]
    return _Frame((layer, rate, is_mono), samples, size, bitrate, 4 + side_info)


def _starts_frames(file: IO[bytes], at: int, end: int) -> bool:
    """Whether frames follow each other from here, as bytes that only look like one would not."""
    forms = set()
    for _ in range(3):
        if not (frame := _frame(scan.read(file, at, 4))):
            return False
        forms.add(frame.form)
        if (at := at + frame.size) == end:
            break
    return len(forms) == 1


def _span(file: IO[bytes]) -> tuple[int, int]:
    """Where MPEG audio may lie: all over a bare file, or from the data chunk of a WAV on."""
    kind, end = scan.kind(file), scan.size(file)
    if not kind and (scan.id3_length(file) or _starts_frames(file, 0, end)):
        return 0, end
    if kind != "WAV":
        return 0, 0
    is_mpeg, chunks = False, scan.chunks(file, 12, "<4sI", 2)
    for name, start, size in chunks:
        if name == b"fmt ":
            is_mpeg = scan.read(file, start, 2) in _WAV_CODES
        elif name == b"data" and is_mpeg:
            is_followed = any(at + length <= end for _, at, length in chunks)
            return start, start + size if is_followed else end
    return 0, 0


def runs(file: IO[bytes]) -> list[Run]:
    """One run for each file that was joined into this one; none if it is not MPEG audio."""
    found: list[Run] = []
    at, end = _span(file)
    last_start = at + scan.id3_length(file, at) + (1 << 16)
    while at < end:
        head = scan.read(file, at, 48)
        frame, run = _frame(head[:4]), found[-1] if found else None
        if frame and run and frame.form == run.first.form and at + frame.size > end:
            run.is_cut = True
            break
        if not frame or not (
            (run and frame.form == run.first.form) or _starts_frames(file, at, end)
        ):
            at = _resume(file, at, end, run)
            if not found and at > last_start:
                break
            continue
        mark = head[frame.side_info_end :]
        is_xing = mark[:4] in (b"Xing", b"Info")
        is_header = is_xing or head[36:40] == b"VBRI"
        # A frame that takes no bits from those before it can be the start of an encoding.
        is_over = run and run.count == run.stated and not head[4 if head[1] & 1 else 6]
        if not run or is_header or is_over or frame.form != run.first.form:
            stated = int.from_bytes(mark[8:12]) if is_xing and mark[7] & 1 else None
            header = scan.read(file, at, frame.size) if is_header else b""
            found.append(run := Run(frame, header, [[at, at]], stated))
        if run.spans[-1][1] != at:
            run.spans.append([at, at])
        at = run.spans[-1][1] = at + frame.size
        if not is_header:
            run.count += 1
            run.bitrates[frame.bitrate] += 1
    return found


def _resume(file: IO[bytes], at: int, end: int, run: Run | None) -> int:
    """Where to go on after something that is not a frame."""
    if length := scan.id3_length(file, at):
        return at + length
    places = scan.find(file, _SYNC, at + 1)
    stop = next((place for place in places if _starts_frames(file, place, end)), end)
    is_hole = stop < end and not any(scan.read(file, at, min(stop - at, 4096)))
    if run and (is_hole or not scan.is_trailer(file, at, stop)):
        run.skipped += stop - at
    return stop


def isolate(file: IO[bytes], run: Run, copy: IO[bytes]) -> int | None:
    """Copy the frames alone, so that libsndfile reads them all.

    Returns how many samples to read, or None if the header has the true length.
    """
    is_true = run.stated is not None and run.stated >= run.count
    skip = 0 if is_true else len(run.header)
    for start, stop in run.spans:
        scan.copy(file, start + skip, stop, copy)
        skip = 0
    copy.flush()
    if is_true:
        return None
    # libsndfile stops at a length that it guesses from the sizes of the file and of frame 0.
    largest = max(run.bitrates, default=0) * run.first.samples // (8 * run.first.form[1]) + 8
    copy.truncate((run.count + 2) * largest)
    return run.count * run.first.samples
