"""One of CamillaDSP's filters, as bands."""

import contextlib
import math
from collections.abc import Callable, Iterator

from ... import _checks
from ..._bands import (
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
    Sections,
)
from ..._design import biquad
from .. import iir
from ..apo.rows import DB_PER_SLOPE
from ..export import is_factor
from ..mixing import scaling
from ..source import NO_RATE, Source, check_count
from ..tree import Node

# Each type's band, and the key that may stand in for q.
COOKBOOK: dict[str, tuple[Callable[..., Band], str | None]] = {
    "Peaking": (Peak, "bandwidth"),
    "Lowshelf": (LowShelf, "slope"),
    "Highshelf": (HighShelf, "slope"),
    "Lowpass": (LowPass, None),
    "Highpass": (HighPass, None),
    "Bandpass": (BandPass, "bandwidth"),
    "Notch": (Notch, "bandwidth"),
    "Allpass": (AllPass, "bandwidth"),
}
_FIRST_ORDER = ("LowpassFO", "HighpassFO", "LowshelfFO", "HighshelfFO")
_DESIGNED = ("AllpassFO", "GeneralNotch", "LinkwitzTransform")
_CROSSOVERS = [a + b for a in ("Butterworth", "LinkwitzRiley") for b in ("Lowpass", "Highpass")]
_FIVE_POINTS = {"ls": LowShelf, "p1": Peak, "p2": Peak, "p3": Peak, "hs": HighShelf}
_MAX_ORDER = 16  # of one LowPass or HighPass
_NEGLIGIBLE = 0.001  # a q or a gain up to this switches a part of a BiquadCombo off
_FOLLOWED = ("Biquad", "BiquadCombo", "DiffEq", "Gain")
_NO_EQUALIZERS = ("Conv", "Delay", "Volume", "Loudness", "Dither", "Limiter")


def factor(parameters: Node, gain: float) -> float:
    """What a Gain filter or a mixer's source multiplies by."""
    if parameters.get("scale").choice(("dB", "linear"), "dB") == "dB":
        gain = 10 ** (min(gain, 6000) / 20)
    sign = -1 if parameters.get("inverted").flag() else 1
    return 0.0 if parameters.get("mute").flag() else sign * gain


def _numbers(parameters: Node, *keys: str, optional: tuple[str, ...] = ()) -> list[float]:
    parameters.allow("type", *keys, *optional)
    return [parameters.get(key).number() for key in keys]


@contextlib.contextmanager
def _named(definition: Node) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if str(error).startswith(definition.place):
            raise
        raise ValueError(f"{definition.place}: {error}") from None


class FilterReader:
    def __init__(self, rate: float | None, source: Source) -> None:
        self._rate, self._source = rate, source

    def bands(self, definition: Node) -> list[Band]:
        definition.allow("type", "parameters", "description")
        kind, parameters = definition.get("type").text(), definition.get("parameters")
        with _named(definition):
            match kind:
                case "Biquad":
                    return [self._biquad(parameters)]
                case "BiquadCombo":
                    return _combo(parameters)
                case "DiffEq":
                    return [self._difference_equation(parameters)]
                case "Gain":
                    return _gain(parameters)
                case "Delay" if parameters.get("delay").number() == 0:
                    return []
        definition.get("type").choice(_FOLLOWED + _NO_EQUALIZERS)  # a misspelt band is not left out
        name = "Conv filter (a convolver)" if kind == "Conv" else f"{kind} filter"
        self._source.leave_out(
            f"{definition.place} ({kind})",
            f"{definition.place} is a {name}, which changes the sound and cannot be followed",
        )
        return []

    def _biquad(self, parameters: Node) -> Band:
        kind = parameters.get("type").choice([*COOKBOOK, *_FIRST_ORDER, *_DESIGNED, "Free"])
        if kind in COOKBOOK:
            return self._cookbook(kind, parameters)
        if kind == "Free":
            b0, b1, b2, a1, a2 = _numbers(parameters, "b0", "b1", "b2", "a1", "a2")
            return self._at_rate(Sections([b0, b1, b2, 1, a1, a2]))
        if kind in _DESIGNED:
            if self._rate is None:
                raise ValueError(
                    f"{kind} becomes coefficients, for which it needs devices.samplerate"
                )
            return self._at_rate(Sections(_design(kind, parameters, self._rate)))
        build, _ = COOKBOOK[kind.removesuffix("FO")]
        if "pass" in kind:
            return build(*_numbers(parameters, "freq"), order=1)
        # At slope ½ a pole and a zero of the cookbook's shelf cancel, which leaves the first order.
        return build(*_numbers(parameters, "freq", "gain"), slope=0.5)

    def _cookbook(self, kind: str, parameters: Node) -> Band:
        build, other = COOKBOOK[kind]
        given = parameters.names()
        width = other if other in given and "q" not in given else "q"
        keys = ["freq", *["gain"] * (build in (Peak, LowShelf, HighShelf)), width or "q"]
        spare = [key for key in ("gain", "bandwidth", "slope") if key in given and key not in keys]
        if spare and other:
            self._source.doubt(f"{parameters.place}: {spare[0]} is ignored, as it is by CamillaDSP")
        *values, size = _numbers(parameters, *keys, optional=tuple(spare) if other else ())
        if width == "slope":
            return build(*values, slope=float(f"{size / DB_PER_SLOPE:.15g}"))
        return build(*values, **{"q" if width == "q" else "octaves": size})

    def _difference_equation(self, parameters: Node) -> Band:
        parameters.allow("a", "b")
        b, a = ([item.number() for item in parameters.get(k).items()] or [1.0] for k in "ba")
        length = max(len(b), len(a))
        if length > iir.MAX_ORDER + 1:
            raise ValueError(f"the order of a DiffEq must be {iir.MAX_ORDER} at most")
        if a[0] != 1:
            self._source.doubt(
                f"{parameters.place}: a[0] is taken as 1, since CamillaDSP does not divide by "
                "it; scale a and b so that it is 1"
            )
        b, a = (p + [0.0] * (length - len(p)) for p in (b, [1.0, *a[1:]]))
        return self._at_rate(iir.sections(b, a))

    def _at_rate(self, band: Sections) -> Band:
        if is_factor(band):
            return band
        if self._rate is None:
            self._source.doubt(f"{NO_RATE}; devices.samplerate says it")
        return band._made_for(self._rate)


def _design(kind: str, parameters: Node, rate: float) -> biquad.Row:
    def warped(key: str) -> float:
        _checks.frequency(key, parameters.get(key).number(), rate)
        return float(biquad.prewarp(parameters.get(key).number(), rate))

    def damping(key: str) -> float:
        return 1 / _checks.number(key, parameters.get(key).number(), *_checks.Q_RANGE)

    if kind == "AllpassFO":
        parameters.allow("type", "freq")
        return biquad.bilinear(((-1.0, 1.0), (1.0, 1.0)), warped("freq"))
    if kind == "GeneralNotch":
        parameters.allow("type", "freq_z", "freq_p", "q_p", "normalize_at_dc")
        zero, pole = warped("freq_z"), warped("freq_p")
        gain = (pole / zero) ** 2 if parameters.get("normalize_at_dc").flag() else 1.0
        top, bottom = (gain, 0.0, gain * zero**2), (1.0, pole * damping("q_p"), pole**2)
        return biquad.bilinear((top, bottom), 1.0)
    # The zeros cancel the speaker's poles, and the transform is prewarped half way to the new ones.
    actual, _, target, _ = _numbers(parameters, "freq_act", "q_act", "freq_target", "q_target")
    _checks.frequency("freq_act", actual, rate)
    _checks.frequency("freq_target", target, rate)
    middle = (actual + target) / 2
    top = (1.0, actual / middle * damping("q_act"), (actual / middle) ** 2)
    bottom = (1.0, target / middle * damping("q_target"), (target / middle) ** 2)
    return biquad.bilinear((top, bottom), biquad.prewarp(middle, rate))


def _combo(parameters: Node) -> list[Band]:
    kind = parameters.get("type").choice([*_CROSSOVERS, "Tilt", "FivePointPeq", "GraphicEqualizer"])
    if kind == "Tilt":
        (gain,) = _numbers(parameters, "gain")
        return [LowShelf(110, -gain / 2, 0.35), HighShelf(3500, gain / 2, 0.35)]
    if kind == "FivePointPeq":
        values = _numbers(parameters, *(key + point for point in _FIVE_POINTS for key in "fgq"))
        points = zip(_FIVE_POINTS.values(), values[::3], values[1::3], values[2::3], strict=True)
        return [build(freq, gain, q) for build, freq, gain, q in points if abs(q) > _NEGLIGIBLE]
    if kind == "GraphicEqualizer":
        return _graphic(parameters)
    freq, _ = _numbers(parameters, "freq", "order")
    build = LowPass if kind.endswith("Lowpass") else HighPass
    if kind.startswith("Butterworth"):
        return [build(freq, order=parameters.get("order").integer(1, _MAX_ORDER))]
    order = parameters.get("order").integer(2, 2 * _MAX_ORDER)
    if order % 2:
        raise ValueError(f"the order of a Linkwitz-Riley filter must be even, not {order}")
    if order > _MAX_ORDER:
        return [build(freq, order=order // 2)] * 2
    return [build(freq, order=order, family="linkwitz-riley")]


def _graphic(parameters: Node) -> list[Band]:
    parameters.allow("type", "freq_min", "freq_max", "gains")
    low, high = parameters.get("freq_min").number(20.0), parameters.get("freq_max").number(20_000.0)
    gains = [item.number() for item in parameters.get("gains").items()]
    check_count(len(gains))
    if not (0 < low < high and gains):
        raise ValueError("a GraphicEqualizer needs gains, and 0 < freq_min < freq_max")
    octaves = _checks.number(
        "a band's width", math.log2(high / low) / len(gains), 0, 12, " octaves"
    )
    return [
        Peak(low * 2 ** ((index + 0.5) * octaves), gain, octaves=octaves)
        for index, gain in enumerate(gains)
        if abs(gain) > _NEGLIGIBLE
    ]


def _gain(parameters: Node) -> list[Band]:
    parameters.allow("gain", "scale", "inverted", "mute")
    gain = parameters.get("gain").number()
    scale = factor(parameters, gain)
    if parameters.get("scale").value != "linear" and scale >= 10 ** (-_checks.MAX_GAIN_DB / 20):
        return [Gain(gain)]  # as it is written, with no rounding
    return scaling(scale)
