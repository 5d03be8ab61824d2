"""Hosts for `Equalizer.native`, and a run of changes that takes the audio side through its states.

As a program, with allocations.c preloaded, this prints the calls that they make to the allocator.
"""

import ctypes
import shutil
import subprocess
import sys
from ctypes import c_int, c_size_t, c_void_p
from pathlib import Path

import numpy as np

import peakeq as pq

FUNCTION = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p, c_size_t)
BELL = pq.Shaping.bell(2000, 6000)
BANDS = [
    pq.Gain(-3),
    pq.FlatTop(900, 3, 1),
    pq.Dynamic(pq.Peak(4000, 0, 1), -30, -9),
    pq.Bode(BELL, 2),
    pq.HighShelf(6000, 3, mapping="precise"),
]
CHANGES = [
    lambda eq: None,
    lambda eq: (eq.update(0, gain_db=2), eq.update(3, gain_db=-6), eq.update(4, freq=3000)),
    lambda eq: eq.update(1, flatness=0.5),  # a longer law, which needs more room
    lambda eq: eq.update(2, link=False),
    lambda eq: eq.update(0, gain_db=0),  # a glide within that crossfade
    lambda eq: eq.set_bands([pq.HighPass(80, channels="side"), *eq.bands[1:], pq.Limiter(-6)]),
    lambda eq: eq.set_bands(eq.bands[::-1]),  # in place of the one that was queued
    *[lambda eq: None] * 6,
    lambda eq: setattr(eq, "bypass", True),
    lambda eq: setattr(eq, "bypass", False),
    *[lambda eq: None] * 4,
    lambda eq: (eq.set_bands(BANDS), eq.reset(), eq.update(1, freq=500)),
]


class Host(ctypes.Structure):
    """That of host.c."""

    _fields_ = (
        *((name, c_void_p) for name in ("function", "state", "source", "sink")),
        *((name, c_size_t) for name in ("channels", "block_frames", "blocks")),
        *((name, c_int) for name in ("loops", "status")),
        ("played", c_size_t),
        ("thread", c_void_p),
    )


def host_for(native, source, sink, block_frames, loops=False):
    addresses = native.function, native.state, source.ctypes.data, sink.ctypes.data
    return Host(*addresses, source.shape[1], block_frames, len(source) // block_frames, loops)


def call(native, source, sink):
    """The status of one call, on this thread, with (frames, channels) arrays."""
    function = FUNCTION(native.function)
    return function(native.state, source.ctypes.data, sink.ctypes.data, len(source))


def compiled(name, folder):
    """A C file beside this one as a shared library, or None where it cannot be built."""
    compiler, library = shutil.which("cc"), str(folder / f"{name}.so")
    if not (compiler and sys.platform == "linux"):
        return None
    source = Path(__file__).with_name(f"{name}.c")
    subprocess.run([compiler, "-shared", "-fPIC", "-pthread", source, "-o", library], check=True)
    return library


def print_allocator_calls():
    count = ctypes.CDLL(None).allocator_calls
    count.argtypes, count.restype = [c_void_p, c_void_p, c_void_p, c_size_t], ctypes.c_long
    x = np.random.default_rng(0).uniform(-1, 1, (320, 2)).astype(np.float32)
    eq = pq.Equalizer(BANDS, 48_000, 2)
    with eq.native() as native:
        for change in CHANGES:
            change(eq)
            block = x.copy()
            print(count(native.function, native.state, block.ctypes.data, len(x)), end=" ")
    in_python = FUNCTION(lambda *_: eq.process(x.T).size * 0)
    print(count(ctypes.cast(in_python, c_void_p), None, None, 0))


if __name__ == "__main__":
    print_allocator_calls()
