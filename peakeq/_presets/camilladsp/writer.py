"""Bands as the filters and pipeline of a configuration for CamillaDSP 3 or 4."""

from typing import Any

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
)
from ..._design import biquad
from ..apo.rows import DB_PER_SLOPE
from ..export import Export, Vocabulary, check_rows, coefficients, is_gain, knows, naming
from .filters import COOKBOOK

_HEADING = "# Written by peakeq for CamillaDSP 3 or 4. Add the rest of your own devices section.\n"
_TYPES = {build: name for name, (build, _) in COOKBOOK.items()}
_NAMED: Vocabulary = {
    Peak: ("freq", "gain_db", "q", "octaves"),
    **dict.fromkeys((LowShelf, HighShelf), ("freq", "gain_db", "q", "slope")),
    **dict.fromkeys((LowPass, HighPass), ("freq", "q")),
    **dict.fromkeys((BandPass, Notch, AllPass), ("freq", "q", "octaves")),
}
_CROSSOVERS: Vocabulary = dict.fromkeys((LowPass, HighPass), ("freq", "order", "family"))
_FAMILIES = {"butter": "Butterworth", "linkwitz-riley": "LinkwitzRiley"}
_SHELVES: Vocabulary = dict.fromkeys((LowShelf, HighShelf), ("freq", "gain_db", "order"))


def dumps(export: Export) -> str:
    import yaml

    sample_rate = export.one_rate()
    if sample_rate is not None and sample_rate % 1:
        raise ValueError(f"CamillaDSP's sample rate is a whole number, not {sample_rate!r}")
    filters: dict[str, Any] = {}
    steps: list[dict[str, Any]] = []
    for index, band in export.filters() or [(0, Gain(0))]:
        with naming(index):
            definitions = _definitions(band, sample_rate)
        check_rows(len(filters) + len(definitions))
        channels = None if band.channels is None else list(band.channels)
        if not steps or steps[-1].get("channels") != channels:
            chosen = {} if channels is None else {"channels": channels}
            steps.append({"type": "Filter", **chosen, "names": []})
        for kind, parameters in definitions:
            name = f"peakeq_{len(filters) + 1}"
            filters[name] = {"type": kind, "parameters": parameters}
            steps[-1]["names"].append(name)
    devices = {} if sample_rate is None else {"devices": {"samplerate": int(sample_rate)}}
    config = {**devices, "filters": filters, "pipeline": steps}
    return _HEADING + yaml.safe_dump(config, sort_keys=False)


def _definitions(band: Band, sample_rate: float | None) -> list[tuple[str, dict[str, Any]]]:
    """The type and parameters of each filter that the band takes."""
    if sample_rate is not None:
        band.sos(sample_rate)  # refuses what CamillaDSP would refuse too
    if is_gain(band):
        return [("Gain", {"gain": band.gain_db})]
    if isinstance(band, LowPass | HighPass) and knows(_CROSSOVERS, band):
        name, family = _TYPES[type(band)], _FAMILIES.get(band.family)
        if family and band.order == 1:
            return [("Biquad", {"type": f"{name}FO", "freq": band.freq})]
        if family:
            return [
                ("BiquadCombo", {"type": family + name, "freq": band.freq, "order": band.order})
            ]
    if isinstance(band, LowShelf | HighShelf) and band.order == 1 and knows(_SHELVES, band):
        name = f"{_TYPES[type(band)]}FO"
        return [("Biquad", {"type": name, "freq": band.freq, "gain": band.gain_db})]
    if not knows(_NAMED, band):
        return [
            ("Biquad", {"type": "Free", "b0": b0, "b1": b1, "b2": b2, "a1": a1, "a2": a2})
            for b0, b1, b2, _, a1, a2 in coefficients(band, sample_rate).tolist()
        ]
    arguments = band._arguments()
    name = _TYPES[type(band)]
    keys = {"freq": "freq", "gain_db": "gain", "q": "q", "octaves": "bandwidth"}
    parameters = {"type": name} | {keys[key]: arguments[key] for key in keys if key in arguments}
    if (slope := arguments.get("slope")) and slope <= 1:
        parameters["slope"] = float(f"{slope * DB_PER_SLOPE:.15g}")
    elif slope:  # CamillaDSP takes a steeper shelf only by its q
        parameters["q"] = float(biquad.q_from_slope(slope, arguments["gain_db"]))
    return [("Biquad", parameters)]
