"""How other programs sound a file: their rules, written apart from peakeq's readers."""

import math
import re

import numpy as np
import yaml
from scipy import signal


def response(bands, freqs, rate, channel=0):
    total = np.ones(len(freqs), complex)
    for band in bands:
        if band.channels is None or channel in band.channels:
            total *= signal.sosfreqz(band.sos(rate), freqs, fs=rate)[1]
    return total


def decibels(gains):
    return 20 * np.log10(abs(gains))


def cookbook(kind, rate, freq, gain=0, q=0.5**0.5, bandwidth=None, slope=None):
    """(b, a) by the digital formulae of the Audio EQ Cookbook. A slope of 12 is S = 1."""
    w, A = 2 * math.pi * freq / rate, 10 ** (gain / 40)
    sin, cos = math.sin(w), math.cos(w)
    if slope:
        alpha = sin / 2 * math.sqrt((A + 1 / A) * (12 / slope - 1) + 2)
    elif bandwidth:
        alpha = sin * math.sinh(math.log(2) / 2 * bandwidth * w / sin)
    else:
        alpha = sin / (2 * q)
    if kind == "Peaking":
        return [1 + alpha * A, -2 * cos, 1 - alpha * A], [1 + alpha / A, -2 * cos, 1 - alpha / A]
    if kind in ("Lowshelf", "Highshelf"):
        side, beta = 1 if kind == "Lowshelf" else -1, 2 * math.sqrt(A) * alpha
        c = side * cos
        top, bottom = A + 1 - (A - 1) * c, A + 1 + (A - 1) * c
        b = [A * (top + beta), 2 * side * A * (A - 1 - (A + 1) * c), A * (top - beta)]
        return b, [bottom + beta, -2 * side * (A - 1 + (A + 1) * c), bottom - beta]
    b = {
        "Lowpass": [(1 - cos) / 2, 1 - cos, (1 - cos) / 2],
        "Highpass": [(1 + cos) / 2, -1 - cos, (1 + cos) / 2],
        "Bandpass": [alpha, 0, -alpha],
        "Notch": [1, -2 * cos, 1],
        "Allpass": [1 - alpha, -2 * cos, 1 + alpha],
    }[kind]
    return b, [1 + alpha, -2 * cos, 1 - alpha]


def cascade(filters, freqs, rate):
    return math.prod((signal.freqz(b, a, freqs, fs=rate)[1] for b, a in filters), start=1)


def prewarped(freqs, freq, rate):
    """The s at which an analog filter, normalised to `freq`, has the digital one's response."""
    return 1j * np.tan(np.pi * np.asarray(freqs) / rate) / math.tan(math.pi * freq / rate)


_APO_TYPES = {"PK": "Peaking", "LSC": "Lowshelf", "HSC": "Highshelf", "BP": "Bandpass"}
_APO_TYPES |= {"LP": "Lowpass", "LPQ": "Lowpass", "HP": "Highpass", "HPQ": "Highpass"}
_APO_TYPES |= {"NO": "Notch", "AP": "Allpass"}
_APO_FIELDS = {"slope": "^ {} dB", "freq": " Fc {} Hz", "gain": " Gain {} dB", "q": " Q {}"}
_APO_FIELDS |= {"bandwidth": " BW Oct {}"}


def apo(content, freqs, rate, channel=0):
    """By Equalizer APO's rules: exact case, units required, and three decimals are thousands."""
    filters, is_selected = [], True
    for line in content.splitlines():
        command, _, rest = line.partition(":")
        if command == "Channel":
            is_selected = rest == " all" or str(channel + 1) in rest.split()
        elif command == "Preamp":
            filters += [([10 ** (float(rest.removesuffix(" dB")) / 20)], [1])] * is_selected
        elif command.startswith("Filter"):
            filters += [_apo_row(rest, rate)] * is_selected
        else:
            assert line.startswith("#")
    return cascade(filters, freqs, rate)


def _apo_row(row, rate):
    kind, rest = re.fullmatch(r" ON ([A-Za-z]+)(.*)", row).groups()
    if kind == "IIR":
        order, words = re.fullmatch(r" Order (\d+) Coefficients (.*)", rest).groups()
        return np.array(words.split(" "), float).reshape(2, int(order) + 1)
    found = {key: re.search(form.format("([-.0-9]+)"), rest) for key, form in _APO_FIELDS.items()}
    fields = {key: float(match[1]) for key, match in found.items() if match}
    assert kind in ("LP", "HP") or fields.keys() & {"q", "bandwidth", "slope"}
    fields["freq"] *= 1000 if re.search(r"\.\d{3}$", found["freq"][1]) else 1
    return cookbook(_APO_TYPES[kind], rate, **fields)


def camilladsp(content, freqs, rate, channel=0):
    """By the rules of CamillaDSP 3, for the types that peakeq writes."""
    config, total = yaml.safe_load(content), 1
    assert config.get("devices", {"samplerate": rate}) == {"samplerate": rate}
    for step in config["pipeline"]:
        assert step["type"] == "Filter"
        for name in step["names"] * (channel in step.get("channels", [channel])):
            definition = config["filters"][name]
            total *= _camilladsp_filter(definition["type"], freqs, rate, **definition["parameters"])
    return total


def _camilladsp_filter(group, freqs, rate, type=None, **values):
    if group == "Gain":
        return 10 ** (values["gain"] / 20)
    assert group == ("BiquadCombo" if type.startswith(("Butterworth", "Linkwitz")) else "Biquad")
    if type == "Free":
        b, a = [values["b0"], values["b1"], values["b2"]], [1, values["a1"], values["a2"]]
        return cascade([(b, a)], freqs, rate)
    if type.startswith("LinkwitzRiley"):
        half = {"freq": values["freq"], "order": values["order"] // 2}
        return _camilladsp_filter(group, freqs, rate, f"Butterworth{type[13:]}", **half) ** 2
    if type.endswith("shelfFO"):
        s, A = prewarped(freqs, values["freq"], rate), 10 ** (values["gain"] / 40)
        return A * ((s + A) / (A * s + 1)) ** (1 if type == "LowshelfFO" else -1)
    if side := re.fullmatch("Butterworth(.*)|(.*)FO", type):
        kind = (side[1] or side[2]).lower()
        sos = signal.butter(values.get("order", 1), values["freq"], kind, output="sos", fs=rate)
        return signal.sosfreqz(sos, freqs, fs=rate)[1]
    assert values.get("slope", 12) <= 12
    assert "q" in values or type not in ("Lowpass", "Highpass")
    return cascade([cookbook(type, rate, **values)], freqs, rate)


def minidsp(content, freqs, rate, channel=0):
    """y = b0·x + b1·x₁ + b2·x₂ + a1·y₁ + a2·y₂, from exactly six lines for each biquad."""
    lines, filters = content.strip().split(",\n"), []
    for first in range(0, len(lines), 6):
        assert lines[first] == f"biquad{first // 6 + 1}"
        names, values = zip(
            *(line.split("=") for line in lines[first + 1 : first + 6]), strict=True
        )
        assert names == ("b0", "b1", "b2", "a1", "a2")
        b0, b1, b2, a1, a2 = map(float, values)
        filters.append(([b0, b1, b2], [1, -a1, -a2]))
    return cascade(filters, freqs, rate)


def rlc_bell(freqs, rate, freq, gain_db, q, slope=1):
    """The Linux Studio Plugins' bell, in their own terms: an angle and a damping."""
    g, s = 10 ** (gain_db / 20 / slope), prewarped(freqs, freq, rate)
    angle, k = math.atan(g), 2 * (g + 1 / g) / (1 + 2 * q / slope)
    return ((s * s + k * math.sin(angle) * s + 1) / (s * s + k * math.cos(angle) * s + 1)) ** slope
