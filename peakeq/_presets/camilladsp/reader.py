"""The pipeline of a CamillaDSP configuration, of versions 1 to 4, or of a fragment of one."""

import re
from collections import Counter

from ... import _checks
from ..._bands import Band
from ..._files import text
from .. import speakers
from ..apo.lines import has_command
from ..mixing import scaling
from ..source import Source, check_count
from ..tree import Node
from . import mixers
from .filters import FilterReader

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
    return has(_KEY % "pipeline|samplerate") and not has_command(content)


def read(source: Source) -> list[Band]:
    from .. import yaml_tree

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
        self._filters = FilterReader(self._rate, source)
        self._built: dict[str, list[Band]] = {}
        self._mixers: dict[str, mixers.Mixer] = {}
        # After a mixer that is left out and gives the channels other meanings:
        # its name, and the bands of each of its outputs.
        self._routed: tuple[str, list[list[Band]]] | None = None
        pipeline = config.get("pipeline")
        # REW once wrote its only step with no list around it.
        for step in [pipeline] if isinstance(pipeline.value, dict) else pipeline.items():
            if not step.get("bypassed").flag():
                self._step(step)
        self._join_routed()
        if not (self._built or self.bands):
            source.doubt("the pipeline has no active Filter step, so no filter sounds")

    def _step(self, step: Node) -> None:
        kind = step.get("type").choice(("Filter", "Mixer", "Processor"))
        if kind == "Filter":
            step.allow("type", "channel", "channels", "names", "bypassed", "description")
            self._filter_step(step)
            return
        step.allow("type", "name", "bypassed", "description")
        name = step.get("name").text()
        if kind == "Mixer":
            self._mixer_step(step, name)
            return
        processor = self._config.get("processors").get(name).get("type").text("processor")[:40]
        self._source.leave_out(
            f"processors.{name[:60]} ({processor})",
            f"{step.place} is the Processor {name[:60]!r}, a {processor}, which changes the sound "
            "and cannot be followed",
        )

    def _mixer_step(self, step: Node, name: str) -> None:
        if name not in self._mixers:
            self._mixers[name] = mixers.read(self._find("mixers", step.get("name")))
        mixer = self._mixers[name]
        if not mixer.only_scales:
            self._source.leave_out(
                f"mixers.{name[:60]}",
                f"{step.place} is the Mixer {name[:60]!r}, which moves sound between channels and "
                "cannot be followed",
            )
            if not mixer.keeps_channels:
                self._join_routed()
                self._routed = name, [[] for _ in mixer.factors]
        elif len(set(mixer.factors)) == 1:
            self._add(scaling(mixer.factors[0]), None)
        else:
            scaled = [channel for channel, factor in enumerate(mixer.factors) if factor != 1]
            for channel in self._present(scaled, step):
                self._add(scaling(mixer.factors[channel]), (channel,))

    def _filter_step(self, step: Node) -> None:
        chosen = _channels(step)
        if step.get("names").value is None:
            raise step.error("needs names, a list of filters")
        channels = None if chosen is None else self._present(chosen, step)
        if channels == ():
            return
        for name in step.get("names").items():
            if name.text() not in self._built:
                self._built[name.text()] = self._filters.bands(self._find("filters", name))
            self._add(self._built[name.text()], channels)

    def _present(self, channels: list[int], step: Node) -> tuple[int, ...]:
        if self._routed is None:
            return self._source.present(channels, step.place)
        name, outputs = self._routed
        if any(channel >= len(outputs) for channel in channels):
            raise step.error(f"acts on a channel that the Mixer {name[:60]!r} does not put out")
        return tuple(channels)

    def _add(self, bands: list[Band], channels: tuple[int, ...] | None) -> None:
        if not bands:
            return
        if self._routed is not None:
            chains = self._routed[1]
            for channel in channels or range(len(chains)):
                chains[channel] += bands
                check_count(len(chains[channel]))
        else:
            self.bands += [band._replace({"channels": channels}) for band in bands]
            check_count(len(self.bands))

    def _join_routed(self) -> None:
        """Bands that all outputs of a mixer share act alike without it. Others do not."""
        if self._routed is None:
            return
        (name, chains), self._routed = self._routed, None
        if any(chain != chains[0] and Counter(chain) != Counter(chains[0]) for chain in chains):
            raise ValueError(
                f"the channels have different filters after the Mixer {name[:60]!r}, so what they "
                "mean depends on it, and it cannot be left out"
            )
        self._add(chains[0], None)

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
