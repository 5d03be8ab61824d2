"""Which speaker each channel is for, and which layouts a format can hold."""

from .stream import Info, Layout

UNASSIGNED = "?"
# In the order of the bits of WAV's channel mask, which is also that of its channels.
SPEAKERS = (
    *"FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split(),  # noqa: SIM905
    *(f"USR{bit}" for bit in range(18, 29)),
    *("DL", "DR"),
)


def _by_count(*layouts: str) -> dict[int, Layout]:
    return {len(names): names for names in (tuple(text.split()) for text in layouts)}


_PLAIN = _by_count("FC", "FL FR")
# What a count of channels means to a codec, in WAV's order.
FLAC = _PLAIN | _by_count(
    "FL FR FC",
    "FL FR BL BR",
    "FL FR FC SL SR",
    "FL FR FC LFE SL SR",
    "FL FR FC LFE BC SL SR",
    "FL FR FC LFE BL BR SL SR",
)
OGG = FLAC | _by_count("FL FR FC BL BR", "FL FR FC LFE BL BR")
_AAC = OGG | _by_count("FL FR FC BC") | {7: ()}
_ALAC = _AAC | _by_count("FL FR FC LFE BL BR BC", "FL FR FC LFE BL BR FLC FRC")
# The order in which libsndfile gives and takes the channels of these two.
OGG_STORED = _by_count(
    "FL FC FR",
    "FL FC FR BL BR",
    "FL FC FR BL BR LFE",
    "FL FC FR SL SR BC LFE",
    "FL FC FR SL SR BL BR LFE",
)
ALAC_STORED = _by_count(
    "FC FL FR",
    "FC FL FR BC",
    "FC FL FR BL BR",
    "FC FL FR BL BR LFE",
    "FC FL FR BL BR BC LFE",
    "FC FLC FRC FL FR BL BR LFE",
)


def from_mask(mask: int, channels: int) -> Layout:
    named = [name for bit, name in enumerate(SPEAKERS) if mask >> bit & 1]
    return tuple((named + [UNASSIGNED] * channels)[:channels]) if named else ()


def to_mask(layout: Layout) -> int:
    return sum(1 << SPEAKERS.index(name) for name in set(layout) if name in SPEAKERS)


def wav_order(layout: Layout) -> list[int]:
    """The channels, sorted as WAV has them."""
    ranks = [SPEAKERS.index(name) if name in SPEAKERS else len(SPEAKERS) for name in layout]
    return sorted(range(len(layout)), key=ranks.__getitem__)


def arrange(source: Info, output: Info, has_mask: bool) -> tuple[list[int], Layout]:
    """The order in which to write the channels, and the layout that the output then has."""
    layout, count, order = source.layout, source.channels, wav_order(source.layout)
    masked = from_mask(to_mask(layout), count)
    if output.container in ("AIFF", "CAF"):
        # These name each channel, but some programs take WAV's order for granted.
        if source.subtype == output.subtype and source.container == output.container:
            order = sorted(order)
        return order, tuple(layout[index] for index in order)
    if has_mask or output.container == "FLAC":
        return order, masked
    if output.container == "M4A":
        implied = (_AAC if output.subtype == "AAC" else _ALAC).get(count, ())
    else:
        implied = (OGG if output.container == "OGG" else _PLAIN).get(count, ())
    if output.subtype in ("AAC", "OPUS") and false_lfe(tuple(layout[i] for i in order), implied):
        return order, ()
    return order, implied


def false_lfe(before: Layout, after: Layout) -> bool:
    """Whether a channel that is no LFE becomes one. A lossy codec keeps only its bass."""
    return "LFE" in after and (not before or before[after.index("LFE")] != "LFE")


def change(before: Layout, after: Layout) -> str | None:
    """In words, what writing channels meant for `before` as `after` does to them."""
    if len(before) < 2 or before == after:
        return None
    moves = [f"{old} as {new}" for old, new in zip(before, after, strict=False) if old != new]
    result = f"players will take {', '.join(moves)}" if after else "its channels are unlabelled"
    return f"cannot hold the speaker layout {' '.join(before)}, so {result}; WAV and FLAC can"
