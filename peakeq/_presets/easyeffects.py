"""The equalizers of an EasyEffects preset, which are those of the Linux Studio Plugins.

The file is read in lower case, since none of its names differ in case alone.
"""

import json
import math
import re
from collections.abc import Callable
from typing import Any

from .. import _checks
from .._bands import (
    AllPass,
    Band,
    BandPass,
    Gain,
    HighPass,
    HighShelf,
    LowPass,
    LowShelf,
    Notch,
    Peak,
)
from .._files import text
from . import tree
from .apo.lines import has_command
from .mixing import scaling
from .source import Source, check_count
from .tree import Node

_WITH_GAIN: dict[str, Callable[..., Band]] = {
    "bell": Peak,
    "resonance": Peak,
    "lo-shelf": LowShelf,
    "hi-shelf": HighShelf,
}
_GAINLESS: dict[str, Callable[..., Band]] = {
    "lo-pass": LowPass,
    "hi-pass": HighPass,
    "bandpass": BandPass,
    "notch": Notch,
    "allpass": AllPass,
}
_RLC = ("bell", "lo-shelf", "hi-shelf", "lo-pass", "hi-pass", "notch")
_MAX_BANDS = 32
_LOWEST_Q = 0.1
_OFF_DB = -80.0  # EasyEffects mutes a dry or wet path that is below this
# The settings that give a delay its length, in each of its modes.
_DELAY_LENGTHS = {"time": ("time",), "samples": ("sample",), "distance": ("meters", "centimeters")}
_EQUALIZER_KEYS = (
    *("bypass", "input-gain", "output-gain", "mode", "decramp", "num-bands", "split-channels"),
    *("balance", "pitch-left", "pitch-right", "left", "right"),
)


def recognises(content: str) -> bool:
    key = re.search(r'"(plugins_order|equalizer(#\d+)?)"\s*+:', content, re.IGNORECASE)
    return key is not None and not has_command(content)


def read(source: Source) -> list[Band]:
    bands: list[Band] = []
    with text.located(source.path):
        plugins = _chain(_parse(source.content.lower()), source)
        others = [name[:40] for name in plugins if not _is_equalizer(name)]
        for name in others:
            source.leave_out(
                name,
                "this EasyEffects preset has other plug-ins that change the sound and cannot be "
                f"followed: {', '.join(others[:12])}",
            )
        router = None
        for name, plugin in plugins.items():
            if _is_equalizer(name):
                bands += _equalizer(plugin, source, router)
                check_count(len(bands))
            elif _routes_channels(name, plugin):
                router = name[:40]
    if len(others) == len(plugins):
        source.doubt("this EasyEffects preset has no active equalizer, so no filter sounds")
    return bands


def _is_equalizer(name: str) -> bool:
    return name.partition("#")[0] == "equalizer"


def _routes_channels(name: str, plugin: Node) -> bool:
    """Whether left and right are something else after it, such as mid and side."""
    mode = plugin.get("mode").text("lr > lr") if name.startswith("stereo_tools") else "lr > lr"
    return not mode.startswith("lr > lr")


def _parse(content: str) -> Node:
    with tree.reading_json():
        return Node(json.loads(content, object_pairs_hook=_object))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """EasyEffects writes no null, so one must not pass for a setting that is left out."""
    return tree.unique([(key, "null" if value is None else value) for key, value in pairs])


def _chain(preset: Node, source: Source) -> dict[str, Node]:
    """The active plug-ins in order, by name."""
    sections = [preset.get(key) for key in ("output", "input") if key in preset.names()]
    if not sections:
        raise ValueError('an EasyEffects preset has its plug-ins under "output" or "input"')
    chains = []
    for section in sections:
        if section.get("equalizer").get("state").value is not None:
            raise ValueError(
                "this is a PulseEffects preset, whose sound is not known; "
                "set its bands in EasyEffects, and save them there"
            )
        order = section.get("plugins_order")
        if order.value is None:
            raise order.error("is missing")
        check_count(len(order.items()))
        names = [item.text() for item in order.items()]
        if len(set(names)) < len(names):
            raise order.error("has a plug-in twice")
        plugins = {name: section.get(name) for name in names}
        chains.append({name: node for name, node in plugins.items() if _is_active(name, node)})
    # That of the output counts, unless only that of the microphone has an equalizer.
    chosen = max(chains, key=lambda chain: (any(map(_is_equalizer, chain)), bool(chain)))
    for section, chain in zip(sections, chains, strict=True):
        if chain is not chosen and chain:
            source.leave_out(
                f'all of "{section.place}"', 'both "output" and "input" have active plug-ins'
            )
    return chosen


def _is_active(name: str, plugin: Node) -> bool:
    kind = name.partition("#")[0]
    if plugin.get("bypass").flag():
        return False
    if kind not in ("delay", "level_meter") or (kind == "delay" and not plugin.names()):
        return True
    if any(plugin.get(key).number(0.0) for key in ("input-gain", "output-gain")):
        return True
    return kind == "delay" and any(_delay_sounds(plugin, side) for side in "lr")


def _delay_sounds(delay: Node, side: str) -> bool:
    def setting(name: str) -> Node:
        return delay.get(f"{name}-{side}")

    lengths = _DELAY_LENGTHS[setting("mode").choice(_DELAY_LENGTHS, "time")]
    return (
        any(setting(name).number(0.0) for name in (*lengths, "wet"))
        or setting("dry").number(-math.inf) >= _OFF_DB
        or setting("invert-phase").flag()
    )


def _equalizer(settings: Node, source: Source, router: str | None) -> list[Band]:
    settings.allow(*_EQUALIZER_KEYS)
    for key, known in (("mode", "iir"), ("decramp", "off")):
        if (value := settings.get(key).text(known)) != known:
            raise settings.get(key).error(
                f"is {value[:20].upper()}, whose sound is not known; only {known.upper()} is read"
            )
    count = settings.get("num-bands").integer(1, _MAX_BANDS)
    balance = _checks.number("balance", settings.get("balance").number(0.0), -100, 100) / 100
    is_split = settings.get("split-channels").flag()
    sides = []
    for side, level in (("left", 1 - balance), ("right", 1 + balance)):
        pitch = _checks.number("pitch", settings.get(f"pitch-{side}").number(0.0), -120, 120)
        bands = _side(settings.get(side if is_split else "left"), count, 2 ** (pitch / 12))
        sides.append(bands + scaling(level))
    bands = sides[0]
    if sides[0] != sides[1]:
        if router:
            raise settings.error(f"has two different sides, whose meaning depends on {router}")
        present = source.present([0, 1], settings.place)
        bands = [band._replace({"channels": [n]}) for n in present for band in sides[n]]
    before, after = (settings.get(key).number(0.0) for key in ("input-gain", "output-gain"))
    return [Gain(before)] * bool(before) + bands + [Gain(after)] * bool(after)


def _side(side: Node, count: int, shift: float) -> list[Band]:
    rows = [side.get(f"band{index}") for index in range(count)]
    solos = [row for row in rows if row.get("solo").flag()]
    bands = []
    for row in solos or rows:
        if not row.get("mute").flag() and row.get("type").text() != "off":
            try:
                bands += _band(row, shift)
            except ValueError as error:
                raise ValueError(f"{row.place}: {error}".replace(f": {row.place}", "", 1)) from None
    return bands


def _band(row: Node, shift: float) -> list[Band]:
    kind, mode = row.get("type").text(), row.get("mode").text("rlc (bt)")
    freq, q = row.get("frequency").number() * shift, row.get("q").number()
    gain_db = row.get("gain").number(None if kind in _WITH_GAIN else 0.0)
    _checks.number("gain", gain_db, -_checks.MAX_GAIN_DB, _checks.MAX_GAIN_DB, " dB")
    if mode == "apo (dr)" and kind in _WITH_GAIN:
        return [_WITH_GAIN[kind](freq, gain_db, max(q, _LOWEST_Q))]
    if mode == "apo (dr)" and kind in _GAINLESS:
        return [_GAINLESS[kind](freq, max(q, _LOWEST_Q))]
    if mode == "rlc (bt)" and kind in _RLC:
        N = int(row.get("slope").choice(("x1", "x2", "x3", "x4"), "x1")[1])
        return _rlc(kind, freq, gain_db, q, N)
    if kind in _WITH_GAIN and gain_db == 0:
        return []
    raise ValueError(
        f"the sound of a {kind[:20].capitalize()} in mode {mode[:20].upper()} is not known; "
        "bands in mode APO (DR) are read, and bells, shelves, passes and notches in RLC (BT)"
    )


def _rlc(kind: str, freq: float, gain_db: float, q: float, N: int) -> list[Band]:
    """At slope xN, a band is N of the cookbook's, each with 1/N of the gain. A notch is one."""
    if kind == "bell":
        A = 10 ** (gain_db / N / 40)
        return [Peak(freq, gain_db / N, (q / N + 0.5) / math.hypot(A, 1 / A))] * N
    Q = (1 + q) / 2
    if kind in _WITH_GAIN:
        return [_WITH_GAIN[kind](freq, gain_db / N, Q)] * N if gain_db else []
    return [_GAINLESS[kind](freq, Q)] * (1 if kind == "notch" else N)
