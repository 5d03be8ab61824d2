"""Each target beside its peer. These check that the outputs agree; they never assert a time."""

import shutil
import subprocess
import sys
import timeit

import numpy as np
import peers
import pytest
import scipy.signal
import soundfile
from lsp import LspEqualizer
from work import FRAMES, RATE, check_same, noise, peaks

import peakeq as pq
from peakeq import _core

# Bands, channels, floor and aim.
SIZES = [(10, 2, 7.5, 10), (1, 1, 4, 8), (10, 1, 6, 10), (31, 2, 5, 12), (10, 16, 7, 12)]


def layout(channels):
    return {1: "mono", 2: "stereo"}.get(channels, f"{channels} channels")


def describe(bands, channels):
    return f"{bands} band{'s' * (bands > 1)}, {layout(channels)}"


@pytest.mark.parametrize("way", ["process", "frames first", "sosfilt"])
@pytest.mark.parametrize(("bands", "channels", "floor", "aim"), SIZES)
def test_against_scipy(target, bands, channels, floor, aim, way):
    x, axis = noise(channels), -1
    if way == "frames first":
        x, axis = x.T.copy(), 0
    eq, theirs = (
        pq.Equalizer(peaks(bands), RATE, channels, axis),
        peers.scipy_filter(peaks(bands), axis),
    )
    sos = eq.sos()
    ours = (lambda x: pq.sosfilt(sos, x)) if way == "sosfilt" else eq.process
    check_same(ours(x), theirs(x))
    if way == "sosfilt":
        floor, aim = min(floor, 5), min(aim, 10)
    table = {"process": "Targets", "frames first": "Frames first", "sosfilt": "sosfilt"}[way]
    rounds = 60 if bands * channels < 50 else 8
    target(
        describe(bands, channels),
        "SciPy",
        lambda: ours(x),
        lambda: theirs(x),
        floor,
        aim,
        table,
        rounds=rounds,
    )


@pytest.mark.parametrize("frames", [FRAMES, RATE // 50], ids=["10 s", "20 ms"])
def test_the_worst_mono_chain(target, frames):
    x, calls = noise(1, frames), 1 if frames == FRAMES else 50

    def pair(bands):
        ours, theirs = pq.Equalizer(peaks(bands), RATE, 1).process, peers.scipy_filter(peaks(bands))
        check_same(ours(x), theirs(x))
        return lambda: ours(x), lambda: theirs(x)

    def ratio(bands):
        both = pair(bands)
        rounds = [[timeit.timeit(call, number=calls) for call in both] for _ in range(15)]
        our_time, their_time = np.min(rounds, axis=0)
        return their_time / our_time

    worst = min(range(1, 17), key=ratio)
    work = "Mono, the worst of 1 to 16 bands" + ("" if frames == FRAMES else ", one 20 ms call")
    target(work, "SciPy", *pair(worst), 5, 8, calls=calls, rounds=60)


@pytest.mark.parametrize("frames", [1, 64, 1024])
def test_short_sosfilt(target, frames):
    x, sos, zi = noise(2, frames), peers.sections(peaks(10)), np.ones((10, 2, 2))
    calls = [lambda f=f: f(sos, x, zi=zi) for f in (pq.sosfilt, scipy.signal.sosfilt)]
    check_same(*(call()[0] for call in calls))
    target(
        f"10 bands, stereo, {frames} frames with zi", "SciPy", *calls, 1, 2, "sosfilt", calls=100
    )


def test_against_lsp(target):
    x, eq, theirs = noise(2), pq.Equalizer(peaks(10), RATE, 2), LspEqualizer(peaks(10)).process
    check_same(eq.process(x), theirs(x), 1e-2)  # its arithmetic is float32
    target(describe(10, 2), "LSP", lambda: eq.process(x), lambda: theirs(x), 4.8, 6.5)


def test_against_ipp(target):
    x, eq, theirs = noise(2), pq.Equalizer(peaks(10), RATE, 2), peers.ipp_filter(peaks(10), 2)
    check_same(eq.process(x), theirs(x))
    target(describe(10, 2), "Intel IPP", lambda: eq.process(x), lambda: theirs(x), 6, 9)


def test_against_pedalboard(target):
    x, eq, theirs = (
        noise(2, 64),
        pq.Equalizer(peaks(10), RATE, 2),
        peers.pedalboard_filter(peaks(10)),
    )
    check_same(eq.process(x), theirs(x), 1e-3)  # its arithmetic is float32
    work = "10 bands, stereo, one 64-frame call"
    target(
        work, "pedalboard", lambda: eq.process(x), lambda: theirs(x), 3, 8, calls=500, rounds=100
    )


def test_preset_with_preamp_and_per_channel_bands(target):
    sides = [[band._replace({"channels": [c], "q": 1 + c}) for band in peaks(10)] for c in (0, 1)]
    x, eq = noise(2), pq.Equalizer([pq.Gain(-6), *sides[0], *sides[1]], RATE, 2)
    filters = [peers.scipy_filter([pq.Sections(eq.sos(c))]) for c in (0, 1)]

    def theirs():
        return [run(row) for run, row in zip(filters, x, strict=True)]

    check_same(eq.process(x), theirs())
    target("Preamp and 10 other bands on each side", "SciPy", lambda: eq.process(x), theirs, 5, 12)


def test_baseline(target):
    x, eq, theirs = noise(2), pq.Equalizer(peaks(10), RATE, 2), peers.scipy_filter(peaks(10))
    before = _core.INSTRUCTION_SET
    _core.select("baseline")
    try:
        check_same(eq.process(x), theirs(x))
        target(
            "10 bands, stereo, baseline kernels",
            "SciPy",
            lambda: eq.process(x),
            lambda: theirs(x),
            1.5,
            3,
        )
    finally:
        _core.select(before)


@pytest.mark.parametrize(
    ("family", "order", "channels", "floor", "aim"),
    [
        ("butter", 4, 2, 4, 6),
        ("butter", 16, 2, 3, 5),
        ("ellip", 8, 2, 3, 5),
        ("butter", 4, 16, 4, 6),
    ],
)
def test_still_bode(target, family, order, channels, floor, aim):
    bands = [pq.Bode(pq.Shaping.bell(4000, 9000, 12, order, family), -6)]
    x, eq, theirs = noise(channels), pq.Equalizer(bands, RATE, channels), peers.scipy_filter(bands)
    check_same(eq.process(x), theirs(x))
    work = f"Order-{order} {'elliptic ' * (family == 'ellip')}Bode bell, {layout(channels)}, still"
    calls = lambda: eq.process(x), lambda: theirs(x)
    target(work, "SciPy", *calls, floor, aim, rounds=30 if channels == 2 else 8)


@pytest.mark.skipif(not shutil.which("sox"), reason="SoX is missing")
def test_command_line(target, tmp_path):
    source, our_file, their_file = (tmp_path / f"{name}.wav" for name in ("in", "ours", "theirs"))
    soundfile.write(source, noise(2, 300 * RATE).T, RATE, "PCM_24")
    ours = [sys.executable, "-m", "peakeq", "apply", source, our_file, "--overwrite"]
    theirs = ["sox", source, their_file]
    for band in peaks(10):
        ours += ["--band", f"peak:{band.freq},gain_db={band.gain_db},q={band.q}"]
        theirs += ["equalizer", str(band.freq), f"{band.q}q", str(band.gain_db)]
    calls = [
        lambda command=command: subprocess.run(command, check=True) for command in (ours, theirs)
    ]
    for call in calls:
        call()
    check_same(soundfile.read(our_file)[0], soundfile.read(their_file)[0])
    target("peakeq apply, 10 bands, 5 min of 24-bit stereo", "SoX", *calls, 1.5, 3, rounds=3)
