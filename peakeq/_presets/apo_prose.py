"""Telling prose, which means nothing, from a band that is not written as Equalizer APO's row."""

import re
from collections import Counter
from collections.abc import Callable

from .apo_lines import Line

_HEADERS = ("dated", "notes", "equaliser", "equalizer")
_MISTYPED = re.compile(
    r"\bon \w{2,5}( q)? fc ?\d|\bon iir order|\bfc ?\d.{0,20}hz.{0,20}\b(gain|q) ?[-+\d]"
    r"|^\W{0,9}pre[ -]?amp\w{0,9}\W{1,9}\d|^include \S+\.txt$|^graphic ?eq\W{1,9}\d+\W"
)
_BARE_CHANNEL = re.compile(r"channel( (all|[lrc]|lfe|sub|[rs][lrc]|\d))+")
_TOKEN = re.compile(
    r"""(?P<word>\d++(?:[-/:]\d++){2,}|\d++(?:\.\d++){2,}|\d++:\d\d)  # a date, version or time
      | (?P<type>(?:(?:low?|high|hi|band|all)[-_ ]?(?:pass|shelf|shelving|cut|stop)
            | peak(?:ing)?|bell|notch|modal|shelf|pk|peq|[lh]s[cq]?|[lh]p[fq1]?|bpf?|ap|no)
            (?![^\W_]))
      | (?P<hz>(?<![a-z])(?:k?hz|(?<=\d)k|fc|freq(?:uency)?)(?![a-z]))
      | (?P<db>(?:db|gain)(?![a-z]))
      | (?P<width>(?:q|bw|oct(?:aves?)?)(?![a-z]))
      | (?P<label>(?:filter|band|eq|type|on|true|enabled|auto|manual|slope|order|[fglr])(?![a-z]))
      | (?P<off>(?:off|false|disabled|none)(?![a-z]))
      | (?P<number>[-+]?\d++(?:[.,]\d++)?)
      | (?P<other>[^\W\d_]\w*+)""",
    re.VERBOSE,
)
_LONGEST = 300  # characters; no band takes more to write
_CURE = "write it as 'Filter: ON PK Fc 250 Hz Gain -3 dB Q 1.4', or put # before it"


def check(line: Line, in_header: bool, doubt: Callable[[str], None]) -> None:
    """Refuse a line that is surely meant to sound, and doubt one that may be.

    `in_header` is true in REW's notes and for the name of its measurement, which may say anything.
    """
    if line.command in _HEADERS:
        return
    if _MISTYPED.search(line.whole.replace(":", ": ").replace(":  ", ": ")):
        raise ValueError(
            "this looks like a command, but does not start with 'Filter:', 'Preamp:', "
            "'GraphicEQ:' or 'Include:'; mend it, or put # before it"
        )
    if _BARE_CHANNEL.fullmatch(line.whole):
        doubt("Channel has no colon, so this line is ignored")
    words = re.split(r"//| \((?=[a-z]{4})", line.whole[:_LONGEST])[0]
    kinds = [token.lastgroup for token in _TOKEN.finditer(words)]
    count = Counter(kinds)
    numbers, prose = count["number"], count["word"] + count["other"]
    if count["off"] or not numbers:
        return
    is_typed = count["type"] and (count["hz"] or numbers >= 2)
    if is_typed and not prose and numbers >= 3:
        raise ValueError(f"this looks like a band, but it is not a row: {_CURE}")
    has_units = count["hz"] and count["db"] and numbers >= 2
    row = "".join(kind[0] for kind in kinds if kind in ("type", "number", "word", "other"))
    is_table = numbers >= 2 and re.search(r"\d[.,]\d|(?<!\d)[-+]\d|\d[ ,;|]+\d+[ ,;|]+\d", words)
    if not in_header and (
        (not prose and (is_typed or (is_table and count["hz"] < 2)))
        or (not prose and has_units and numbers < 2 * count["db"] + 1)
        or (prose <= 1 and has_units and (count["type"] or numbers >= 3 > count["hz"] + 1))
        or (prose <= 4 and has_units and count["width"] and numbers >= 3)
        or (re.match("o{0,2}n?o?tnnn", row) is not None)
        or (prose <= 1 and re.fullmatch("n?o(nnn|tnn)", row) is not None and "-" in words)
    ):
        doubt(f"this may be a band, but it is not a row, so it is ignored: {_CURE}")
