"""Bands as the filters and pipeline of a configuration for CamillaDSP 3 or 4."""

from collections.abc import Sequence
from typing import Any

from .._bands import Band, Gain, HighPass, LowPass
from .._design import biquad
from . import parts
from .apo_rows import DB_PER_SLOPE
from .camilladsp_filters import COOKBOOK

TITLE = "a CamillaDSP configuration"
_HEADING = "# Written by peakeq for CamillaDSP 3 or 4. Add the rest of your own devices section.\n"
_TYPES = {build: name for name, (build, _) in COOKBOOK.items()}


def dumps(bands: Sequence[Band], sample_rate: float | None) -> str:
    import yaml

    sample_rate = parts.one_rate(bands, sample_rate, TITLE)
    if sample_rate is not None and sample_rate % 1:
        raise ValueError(f"CamillaDSP's sample rate is a whole number, not {sample_rate!r}")
    filters: dict[str, Any] = {}
    steps: list[dict[str, Any]] = []
    for index, band in enumerate(bands or [Gain(0)]):
        with parts.writing(index, band, TITLE):
            definitions = _definitions(band, sample_rate)
        parts.check_rows(len(filters) + len(definitions))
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
    is_pass = isinstance(band, LowPass | HighPass)
    arguments = band._arguments()
    if not parts.is_cookbook(band) or (is_pass and "octaves" in arguments):
        return [
            ("Biquad", {"type": "Free", "b0": b0, "b1": b1, "b2": b2, "a1": a1, "a2": a2})
            for b0, b1, b2, _, a1, a2 in parts.coefficients(band, sample_rate).tolist()
        ]
    if isinstance(band, Gain):
        return [("Gain", {"gain": band.gain_db})]
    name, freq = _TYPES[type(band)], arguments["freq"]
    if is_pass and "q" not in arguments:
        order = arguments["order"]
        if order == 1:
            return [("Biquad", {"type": f"{name}FO", "freq": freq})]
        return [("BiquadCombo", {"type": f"Butterworth{name}", "freq": freq, "order": order})]
    keys = {"freq": "freq", "gain_db": "gain", "q": "q", "octaves": "bandwidth"}
    parameters = {"type": name} | {keys[key]: arguments[key] for key in keys if key in arguments}
    if (slope := arguments.get("slope")) and slope <= 1:
        parameters["slope"] = float(f"{slope * DB_PER_SLOPE:.15g}")
    elif slope:  # CamillaDSP takes a steeper shelf only by its q
        parameters["q"] = float(biquad.q_from_slope(slope, arguments["gain_db"]))
    return [("Biquad", parameters)]
