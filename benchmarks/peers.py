"""The other libraries. Each function returns a filter of blocks, or skips a missing peer."""

import ctypes
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
from work import RATE, Array

import peakeq as pq

Filter = Callable[[Array], Array]


def sections(bands: Sequence[pq.Band]) -> Array:
    return pq.Equalizer(bands, RATE).sos()


def scipy_filter(bands: Sequence[pq.Band], axis: int = -1) -> Filter:
    sos = sections(bands)
    return lambda x: scipy.signal.sosfilt(sos, x, axis)


def pedalboard_filter(bands: Sequence[pq.Peak]) -> Filter:
    pedalboard = pytest.importorskip("pedalboard", reason="pedalboard is missing")
    board = pedalboard.Pedalboard([pedalboard.PeakFilter(b.freq, b.gain_db, b.q) for b in bands])
    return lambda x: board.process(x, RATE, reset=False)


@cache
def _ipp() -> ctypes.CDLL:
    folder = Path(sys.prefix, "lib")
    if not list(folder.glob("libipps.so*")):
        pytest.skip("Intel IPP is missing")
    # IPP's dispatcher asks for its parts by names that the wheel lacks, so the part for this
    # processor is loaded directly: k0 is AVX-512, and l9 is AVX2.
    part = {"avx512": "k0", "avx2": "l9", "baseline": "y8"}[pq._core.USABLE[-1]]
    ctypes.CDLL(str(min(folder.glob("libippcore.so*"))), os.RTLD_GLOBAL).ippInit()
    return ctypes.CDLL(str(min(folder.glob(f"libipps{part}.so*"))), os.RTLD_GLOBAL)


def ipp_filter(bands: Sequence[pq.Band], channels: int) -> Filter:
    """float32 samples with float64 arithmetic, one channel after another."""
    ipp, sos, size = _ipp(), sections(bands), ctypes.c_int()
    assert ipp.ippsIIRGetStateSize64f_BiQuad_32f(len(sos), ctypes.byref(size)) == 0
    states = [(ctypes.c_void_p(), ctypes.create_string_buffer(size.value)) for _ in range(channels)]
    for state, memory in states:
        status = ipp.ippsIIRInit64f_BiQuad_32f(
            ctypes.byref(state), sos.ctypes, len(sos), None, memory
        )
        assert status == 0

    def run(x: Array) -> Array:
        y = np.empty_like(x)
        for source, sink, (state, _) in zip(x, y, states, strict=True):
            assert ipp.ippsIIR64f_32f(source.ctypes, sink.ctypes, len(source), state) == 0
        return y

    return run


def multiply_add_peak() -> float:
    """Double-precision multiply-adds per second on one core, from a loop of nothing else."""
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "peak"), Path(__file__).with_name("multiply_add.c")
        flags = ["-O2", "-march=native", "-ffp-contract=fast", f"-DLANES={pq._core.LANES}"]
        subprocess.run(["cc", *flags, str(source), "-o", str(program)], check=True)
        return float(subprocess.run([program], capture_output=True, check=True).stdout)
