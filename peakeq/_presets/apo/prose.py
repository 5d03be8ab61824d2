"""Telling prose, which means nothing, from a band that is not written as Equalizer APO's row."""

import re
from collections import Counter
from collections.abc import Callable

from .lines import Line

_HEADERS = ("dated", "notes", "equaliser", "equalizer")
_MISTYPED = re.compile(
    r"\bon \w{2,5}( q)? fc ?\d|\bon iir order|\bfc ?\d.{0,20}hz.{0,20}\b(gain|q) ?[-+\d]"
    r"|^\W{0,9}pre[ -]?amp\w{0,9}\W{1,9}\d|^include \S+\.txt$|^graphic ?eq\W{1,9}\d+\W"
    r"|\bequalizer=\w+=\d"
)
_BARE_COMMAND = re.compile(
    r"channel( (all|[lrc]|lfe|sub|[rs][lrc]|\d))+|delay [\d.,]++ ?(ms|samples)|copy \w++ ?=.*"
    r"|convolution .*\.(wav|flac|ogg)"
)
_LEVEL = re.compile(r"(gain|volume)[ :=]++[-+]?[\d.,]++( ?db)?")
_POINT = re.compile(r"\d{2,5}[ ,;|]++\d\d?")  # a frequency and a whole, unsigned gain
_FIGURES = re.compile(r"\d[.,]\d|(?<!\d)[-+]\d|\d[ ,;|]+\d+[ ,;|]+\d")
_SPELLED_OUT = re.compile("pass|shel[fv]|cut|notch|[lh]pf")
_TOKEN = re.compile(
    r"""(?P<date>\d++(?:[-/:]\d++){2,}|\d++(?:\.\d++){2,}|\d++:\d\d)  # a date, version or time
      | (?P<type>(?:(?:low?|high|hi|band|all)[-_ ]?(?:pass|shelf|shelving|cut|stop)
            | peak(?:ing)?|bell|notch|modal|shelf|pk|peq|[lh]s[cq]?|[lh]p[fq1]?|bpf?|ap|no)
            (?![^\W_]))
      | (?P<hz>(?<![a-z])(?:k?hz|(?<=\d)k|fc|freq(?:uency)?)(?![a-z]))
      | (?P<db>(?:db|gain)(?![a-z]))
      | (?P<width>(?:q|bw|oct(?:aves?)?)(?![a-z]))
      | (?P<label>(?:filter|band|eq|type|on|true|enabled|auto|manual|slope|order|at|[fglr])
            (?![a-z]))
      | (?P<off>(?:off|false|disabled|none)(?![-a-z]))
      | (?P<number>[-+]?\d++(?:[.,]\d++)?)
      | (?P<other>[^\W\d_]\w*+)""",
    re.VERBOSE,
)
# After a row: more settings or another command, and words that the author may have meant to sound.
_SETTING = re.compile(
    r"^(fc|gain|q|bw|oct(aves?)?|slope|order|k?hz|db)\b"
    r"|\b(fc|gain|q|bw|oct|slope|order)\W*\d|(filter ?\d*|preamp|graphiceq|include|channel) ?:"
)
_MEANINGFUL = re.compile(
    r"\d|\b(off|disabled|bypass(ed)?|muted?|left|right|l|r|butterworth|bessel|linkwitz|order)\b"
)
_LONGEST = 300  # characters; no band takes more to write
_CURE = "write it as 'Filter: ON PK Fc 250 Hz Gain -3 dB Q 1.4', or put # before it"


def check(line: Line, in_header: bool, doubt: Callable[[str], None]) -> None:
    """Refuse a line that is surely meant to sound, and doubt one that may be.

    `in_header` is true in REW's notes and for the name of its measurement, which may say anything.
    """
    if line.command in _HEADERS:
        return
    if _MISTYPED.search(re.sub(": ?", ": ", line.whole)):
        raise ValueError(
            "this looks like a command, but does not start with 'Filter:', 'Preamp:', "
            "'GraphicEQ:' or 'Include:'; mend it, or put # before it"
        )
    if bare := _BARE_COMMAND.fullmatch(line.whole):
        doubt(f"{bare[0].split()[0].capitalize()} has no colon, so this line is ignored")
    elif _LEVEL.fullmatch(line.whole) and not in_header:
        doubt(
            "this may be a gain, but it is ignored: write it as 'Preamp: -3 dB', or put # before it"
        )
    words = _Words(line.whole)
    if words.are_surely_a_band():
        raise ValueError(f"this looks like a band, but it is not a row: {_CURE}")
    if (words.may_be_a_band() or _POINT.fullmatch(line.whole)) and not in_header:
        doubt(f"this may be a band, but it is not a row, so it is ignored: {_CURE}")


def is_remark(words: str, doubt: Callable[[str], None]) -> bool:
    """Whether what follows the last field of a row is prose, which Equalizer APO ignores too."""
    start = re.match(r"[^\w.]*[ ,;][^\w.]*(?=[^\W\d_])", words)
    remark = words[start.end() :][:_LONGEST] if start else ""
    if not remark or _SETTING.search(remark):
        return False
    if _MEANINGFUL.search(remark):
        doubt(f"{remark[:40]!r} is ignored, as it is by Equalizer APO; put # before a remark")
    return True


class _Words:
    """The more of a band's parts a line has, the more other words it may have and still be one."""

    def __init__(self, line: str) -> None:
        self._text = re.split(r"//| \((?=[a-z]{4})", line[:_LONGEST])[0]
        kinds = [str(token.lastgroup) for token in _TOKEN.finditer(self._text)]
        self._count = Counter([] if "off" in kinds else kinds)
        self._numbers = self._count["number"]
        self._prose = self._count["date"] + self._count["other"]
        self._cells = "".join(k[0] for k in kinds if k in ("type", "number", "date", "other"))

    def are_surely_a_band(self) -> bool:
        return self._count["type"] > 0 and self._numbers >= 3 and not self._prose

    def may_be_a_band(self) -> bool:
        numbers, prose = self._numbers, self._prose
        types, hz, db, widths = (self._count[kind] for kind in ("type", "hz", "db", "width"))
        has_units = hz and db and numbers >= 2
        has_figures = numbers >= 2 and _FIGURES.search(self._text)
        is_named = types and (hz or numbers >= 2 or _SPELLED_OUT.search(self._text))
        return numbers > 0 and any(
            (
                not prose and is_named,  # HP 30 Hz
                not prose and has_figures and hz < 2,  # 250 -3.0 1.4, but no range of Hz
                not prose and has_units and numbers <= 2 * db,  # 250 Hz -3 dB
                prose <= 1 and has_units and (types or (numbers >= 3 and hz == 1)),
                prose <= 4 and has_units and widths and numbers >= 3,
                re.match("o{0,2}n?o?tnnn", self._cells),  # a row of a table, with a remark
                # A row whose type is in another language.
                re.fullmatch("n?o(nnn|tnn)", self._cells) and re.search(r"(?<!\w)-\d", self._text),
            )
        )
