"""The parametric equalizer of Linux Studio Plugins, the fastest peer, as a LADSPA plug-in."""

import ctypes
import itertools
import os
from collections.abc import Sequence
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_float, c_int, c_ulong, c_void_p
from pathlib import Path

import numpy as np
import pytest
from work import RATE, Array

import peakeq as pq

_LABEL = b"para_equalizer_x32_stereo"
_BELL, _COOKBOOK_MODE = 1, 6  # its filter type "Bell", and its mode "APO (DR)"
_AUDIO, _INPUT = 8, 1  # bits of a port's descriptor


class _Hint(Structure):
    _fields_ = (("bits", c_int), ("low", c_float), ("high", c_float))

    def default(self) -> float:
        """As ladspa.h defines it."""
        code, is_logarithmic = self.bits >> 6 & 15, self.bits & 16 and self.low > 0
        if code > 5:
            return {8: 0, 9: 1, 10: 100, 11: 440}[code]
        steps = np.geomspace if is_logarithmic else np.linspace
        return float(steps(self.low, self.high, 5)[max(code, 1) - 1])


class _Descriptor(Structure):
    _fields_ = (
        ("id", c_ulong),
        ("label", c_char_p),
        ("properties", c_int),
        ("name", c_char_p),
        ("maker", c_char_p),
        ("copyright", c_char_p),
        ("port_count", c_ulong),
        ("port_bits", POINTER(c_int)),
        ("port_names", POINTER(c_char_p)),
        ("port_hints", POINTER(_Hint)),
        ("data", c_void_p),
        ("instantiate", CFUNCTYPE(c_void_p, c_void_p, c_ulong)),
        ("connect", CFUNCTYPE(None, c_void_p, c_ulong, c_void_p)),
        ("activate", CFUNCTYPE(None, c_void_p)),
        ("run", CFUNCTYPE(None, c_void_p, c_ulong)),
    )


def _plugin() -> _Descriptor:
    folders = os.environ.get("LADSPA_PATH", "/usr/lib/ladspa").split(os.pathsep)
    found = [path for folder in folders for path in Path(folder).glob("lsp-plugins-ladspa*.so")]
    if not found:
        pytest.skip("Linux Studio Plugins are missing (lsp-plugins-ladspa)")
    describe = ctypes.CDLL(str(found[0])).ladspa_descriptor
    describe.restype = POINTER(_Descriptor)
    every = (each.contents for each in itertools.takewhile(bool, map(describe, itertools.count())))
    return next(each for each in every if each.label.endswith(_LABEL))


class LspEqualizer:
    """A filter of (2, frames) float32 audio."""

    def __init__(self, bands: Sequence[pq.Peak], rate: int = RATE) -> None:
        self._plugin = plugin = _plugin()
        self._handle = plugin.instantiate(ctypes.byref(plugin), rate)
        ports = range(plugin.port_count)
        self._names = [plugin.port_names[port].decode().partition(" (")[0] for port in ports]
        self._controls = np.array([plugin.port_hints[port].default() for port in ports], np.float32)
        for port in ports:
            plugin.connect(self._handle, port, self._controls[port:].ctypes.data)
        self._audio = [port for port in ports if plugin.port_bits[port] & _AUDIO]
        self._audio.sort(key=lambda port: not plugin.port_bits[port] & _INPUT)
        self.set_bands(bands)
        plugin.activate(self._handle)
        self.process(np.zeros((2, rate), np.float32))  # it fades in

    def set_bands(self, bands: Sequence[pq.Peak]) -> None:
        for number, band in enumerate(bands):
            settings = {
                "Filter type": _BELL,
                "Filter mode": _COOKBOOK_MODE,
                "Frequency": band.freq,
                "Gain": 10 ** (band.gain_db / 20),
                "Quality factor": band.q,
            }
            for name, value in settings.items():
                self._controls[self._names.index(f"{name} {number}")] = value

    def process(self, x: Array) -> Array:
        y = np.empty_like(x)
        for port, row in zip(self._audio, [*x, *y], strict=True):
            self._plugin.connect(self._handle, port, row.ctypes.data)
        self._plugin.run(self._handle, x.shape[1])
        return y
