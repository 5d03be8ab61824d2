"""The pipeline of a CamillaDSP configuration, of versions 1 to 4, or of a fragment of one."""

import re

from .. import _checks
from .._bands import Band
from .._files import text
from . import apo_lines, speakers
from .camilladsp_filters import FilterReader, factor
from .source import Source, check_count
from .tree import Node

_KEY = r"""(?:^|[{,])[^\S\n]*+["']?(?:%s)["']?[^\S\n]*+:[^\S\n]*+"""
_SECTION = _KEY % "filters|pipeline|devices|mixers" + r"(?:$|[\[{&*#~!]|null)"
_DETAIL = _KEY % "(?:- )?type" + r"""["']?(?:biquad|filter|mixer|gain|conv|diffeq|processor)"""
_SECTIONS = ("devices", "filters", "mixers", "processors", "pipeline", "title", "description")


def recognises(content: str) -> bool:
    def has(pattern: str) -> bool:
        return re.search(pattern, content, re.IGNORECASE | re.MULTILINE) is not None

    if not has(_SECTION):
        return False
    if has(_DETAIL) and has(_KEY % "parameters|names?"):
        return True
    return has(_KEY % "pipeline|samplerate") and not apo_lines.has_command(content)


def read(source: Source) -> list[Band]:
    from . import yaml_tree

    with text.located(source.path):
        config = yaml_tree.load(source.content)
        config.allow(*_SECTIONS)
        return _Pipeline(config, source).bands


class _Pipeline:
    def __init__(self, config: Node, source: Source) -> None:
        self.bands: list[Band] = []
        self._config, self._source = config, source
        stated = config.get("devices").get("samplerate")
        self._rate = None if stated.value is None else _checks.sample_rate(stated.number())
        self._filters = FilterReader(self._rate, source.doubt)
        self._built: dict[str, list[Band]] = {}
        self._identities: set[str] = set()
        for step in config.get("pipeline").items():
            if not step.get("bypassed").flag():
                self._step(step)
        if not self._built:
            source.doubt("the pipeline has no active Filter step, so no filter sounds")

    def _step(self, step: Node) -> None:
        kind = step.get("type").choice(("Filter", "Mixer", "Processor"))
        if kind == "Filter":
            step.allow("type", "channel", "channels", "names", "bypassed", "description")
            self._filter_step(step)
            return
        step.allow("type", "name", "bypassed", "description")
        name = step.get("name").text()
        if kind == "Processor":
            processor = self._config.get("processors").get(name).get("type").text("processor")
            raise step.error(
                f"is the Processor {name[:60]!r}, a {processor[:40]}, which changes the sound and "
                "cannot be followed"
            )
        if name not in self._identities and not _is_identity(
            self._find("mixers", step.get("name"))
        ):
            raise step.error(
                f"is the Mixer {name[:60]!r}, which changes the sound and cannot be followed: "
                "only a mixer that leaves each channel as it is can"
            )
        self._identities.add(name)

    def _filter_step(self, step: Node) -> None:
        chosen = _channels(step)
        if step.get("names").value is None:
            raise step.error("needs names, a list of filters")
        if chosen == []:
            return
        present = None if chosen is None else self._source.present(chosen, step.place)
        if present == ():
            return
        for name in step.get("names").items():
            if name.text() not in self._built:
                self._built[name.text()] = self._filters.bands(self._find("filters", name))
            bands = self._built[name.text()]
            check_count(len(self.bands) + len(bands))
            self.bands += [band._replace({"channels": present}) for band in bands]

    def _find(self, section: str, reference: Node) -> Node:
        name = reference.text()
        if "$samplerate$" in name:
            if self._rate is None:
                raise reference.error("has $samplerate$, which needs devices.samplerate")
            name = name.replace("$samplerate$", f"{self._rate:.0f}")
        if "$channels$" in name:
            captured = self._config.get("devices").get("capture").get("channels")
            count = captured.number(speakers.count(self._source.layout))
            name = name.replace("$channels$", f"{count:.0f}")
        found = self._config.get(section).get(name)
        if found.value is None:
            raise reference.error(f"is {name[:60]!r}, which is not among the {section}")
        return found


def _channels(step: Node) -> list[int] | None:
    """Versions 1 and 2 name one channel. Later ones have a list, and no list for all channels."""
    one, several = step.get("channel"), step.get("channels")
    if one.value is None and several.value is None:
        return None
    if one.value is not None and several.value is not None:
        raise step.error("takes channel or channels, not both")
    nodes = several.items() if one.value is None else [one]
    channels = [node.integer(0, _checks.MAX_CHANNELS - 1) for node in nodes]
    if len(set(channels)) < len(channels):
        raise several.error("has a channel twice")
    return channels


def _is_identity(mixer: Node) -> bool:
    mixer.allow("channels", "mapping", "labels", "description")
    inputs, outputs = (
        mixer.get("channels").get(key).integer(1, _checks.MAX_CHANNELS) for key in ("in", "out")
    )
    routes = []
    for mapping in mixer.get("mapping").items():
        mapping.allow("dest", "sources", "mute")
        for origin in [] if mapping.get("mute").flag() else mapping.get("sources").items():
            origin.allow("channel", "gain", "inverted", "mute", "scale")
            if scale := factor(origin, origin.get("gain").number(0.0)):
                routes.append((mapping.get("dest").number(), origin.get("channel").number(), scale))
    return inputs == outputs and sorted(routes) == [(n, n, 1) for n in range(inputs)]
