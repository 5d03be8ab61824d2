"""One of CamillaDSP's mixers."""

from typing import NamedTuple

from ... import _checks
from .. import mixing
from ..tree import Node
from .filters import factor


class Mixer(NamedTuple):
    factors: list[float]  # of each output's own input
    only_scales: bool
    keeps_channels: bool


def read(mixer: Node) -> Mixer:
    mixer.allow("channels", "mapping", "labels", "description")
    inputs, outputs = (
        mixer.get("channels").get(key).integer(1, _checks.MAX_CHANNELS) for key in ("in", "out")
    )
    routes: dict[mixing.Channel, dict[mixing.Channel, float]] = {n: {} for n in range(outputs)}
    for mapping in mixer.get("mapping").items():
        mapping.allow("dest", "sources", "mute")
        if mapping.get("mute").flag():
            continue
        route = routes[mapping.get("dest").integer(0, outputs - 1)]
        for origin in mapping.get("sources").items():
            origin.allow("channel", "gain", "inverted", "mute", "scale")
            channel = origin.get("channel").integer(0, inputs - 1)
            route[channel] = route.get(channel, 0) + factor(origin, origin.get("gain").number(0.0))
    return Mixer(
        [routes[n].get(n, 0.0) for n in range(outputs)],
        inputs == outputs and mixing.only_scales(routes),
        inputs == outputs and mixing.keeps_channels(routes),
    )
