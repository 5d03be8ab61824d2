"""What each scheme calls a tag. The common name is that of its Vorbis comment."""

from collections.abc import Iterable

from ..stream import Picture, Tag

PICTURE = "cover art"
SOFTWARE = "ENCODER"
AMBISONIC = "ambisonic format"
# These describe how the input was encoded, and would be false of the output.
OF_THE_ENCODING = frozenset(
    {"ITUNSMPB", "ENCODING PARAMS", "MAJOR_BRAND", "MINOR_VERSION", "COMPATIBLE_BRANDS"}
    | {"HANDLER_NAME", "VENDOR_ID", "DURATION", "BPS", "NUMBER_OF_FRAMES", "NUMBER_OF_BYTES"}
    | {"WMFSDKVERSION", "WMFSDKNEEDED", "ISVBR", "DEVICECONFORMANCETEMPLATE", "ENCODER_OPTIONS"}
)

_TABLE = """
TITLE            TIT2  TT2  ©nam  INAM
ARTIST           TPE1  TP1  ©ART  IART
ALBUM            TALB  TAL  ©alb  IPRD
ALBUMARTIST      TPE2  TP2  aART  -
TRACKNUMBER      TRCK  TRK  trkn  ITRK
DISCNUMBER       TPOS  TPA  disk  -
DATE             TDRC  TYE  ©day  ICRD
GENRE            TCON  TCO  ©gen  IGNR
COMMENT          COMM  COM  ©cmt  ICMT
LYRICS           USLT  ULT  ©lyr  -
COMPOSER         TCOM  TCM  ©wrt  -
COPYRIGHT        TCOP  TCR  cprt  ICOP
ENCODER          TSSE  TSS  ©too  ISFT
ENCODEDBY        TENC  TEN  ©enc  ITCH
GROUPING         TIT1  TT1  ©grp  -
SUBTITLE         TIT3  TT3  -     -
DESCRIPTION      -     -    desc  -
CONDUCTOR        TPE3  TP3  -     -
REMIXER          TPE4  TP4  -     -
LYRICIST         TEXT  TXT  -     -
PUBLISHER        TPUB  TPB  -     -
LANGUAGE         TLAN  TLA  -     ILNG
ISRC             TSRC  TRC  -     -
BPM              TBPM  TBP  tmpo  -
INITIALKEY       TKEY  TKE  -     -
MOOD             TMOO  -    -     -
MEDIA            TMED  TMT  -     IMED
ORIGINALDATE     TDOR  TOR  -     -
COMPILATION      TCMP  TCP  cpil  -
TITLESORT        TSOT  TST  sonm  -
ARTISTSORT       TSOP  TSP  soar  -
ALBUMSORT        TSOA  TSA  soal  -
ALBUMARTISTSORT  TSO2  TS2  soaa  -
COMPOSERSORT     TSOC  TSC  soco  -
"""
_ROWS = [line.split() for line in _TABLE.strip().splitlines()]
ID3, ID3_V2_2, MP4, INFO = (
    {row[0]: row[column].encode("latin-1") for row in _ROWS if row[column] != "-"}
    for column in range(1, 5)
)
_ALIASES = {
    **dict.fromkeys(("ALBUM_ARTIST", "ALBUM ARTIST"), "ALBUMARTIST"),
    **dict.fromkeys(("TRACK", "PART_NUMBER"), "TRACKNUMBER"),
    **dict.fromkeys(("UNSYNCEDLYRICS", "USLT", "WM/LYRICS"), "LYRICS"),
    **dict.fromkeys(("YEAR", "WM/YEAR"), "DATE"),
    "DISC": "DISCNUMBER",
    "TOTALTRACKS": "TRACKTOTAL",
    "TOTALDISCS": "DISCTOTAL",
    "ENCODED_BY": "ENCODEDBY",
    "SOFTWARE": SOFTWARE,
}


def common(name: str) -> str:
    return _ALIASES.get(name.upper(), name.upper())


def decoded(text: bytes) -> str:
    """Text whose encoding is not stated."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def picture(data: bytes) -> Picture:
    """A front cover, of the type that its first bytes show."""
    kinds = {b"\x89PN": "png", b"GIF": "gif", b"RIF": "webp"}
    return Picture(data, f"image/{'bmp' if data[:2] == b'BM' else kinds.get(data[:3], 'jpeg')}")


def filled(tags: list[Tag], others: Iterable[Tag]) -> list[Tag]:
    """The tags, and those of the others whose names they lack."""
    present = {tag.name for tag in tags}
    return tags + [tag for tag in others if tag.name not in present]


def merged(tags: Iterable[Tag], scheme: str) -> list[Tag]:
    """The tags for a scheme that has one item to a name. Its own items stay as they are."""
    result: dict[object, Tag] = {}
    for index, tag in enumerate(tags):
        if tag.scheme == scheme or not isinstance(tag.value, str):
            result[index] = tag
        else:
            earlier = str(result[tag.name].value).split("\0") if tag.name in result else []
            result[tag.name] = Tag(tag.name, "\0".join(dict.fromkeys([*earlier, tag.value])))
    return list(result.values())


def with_totals(tags: list[Tag]) -> list[Tag]:
    """The tags with a track and its total written as 3/12, and a disc likewise."""
    for kind in "TRACK", "DISC":
        foreign = [tag for tag in tags if not tag.scheme.startswith(("ID3", "MP4"))]
        plain = {tag.name: tag for tag in foreign if str(tag.value).isdecimal()}
        number, total = plain.get(f"{kind}NUMBER"), plain.get(f"{kind}TOTAL")
        if number and total:
            both = Tag(number.name, f"{number.value}/{total.value}")
            tags = [both if tag == number else tag for tag in tags if tag.name != total.name]
    return tags
