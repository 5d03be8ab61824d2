"""Bands that move: by a glide, by automation, or by the level of the audio."""

import itertools
import resource
import shutil
import subprocess

import numpy as np
import peers
import pytest
from work import FRAMES, RATE, check_same, noise, peaks

import peakeq as pq

TABLE = "Moving bands"


@pytest.mark.parametrize("knob", ["gain_db", "freq"])
def test_gliding(target, knob):
    x, theirs, bands = noise(2), peers.scipy_filter(peaks(10)), peaks(10)
    eq = pq.Equalizer(bands, RATE, 2, glide_ms=1000 * FRAMES / RATE)
    factors = itertools.cycle([1 + 1e-9, 1.2, 1])  # the first is small enough to check

    def ours():
        factor = next(factors)
        for index, band in enumerate(bands):
            eq.update(index, **{knob: getattr(band, knob) * factor})
        return eq.process(x)

    check_same(ours(), theirs(x))
    work = f"10 bands, stereo, every {knob} gliding"
    target(work, "SciPy, standing still", ours, lambda: theirs(x), 1, 3, TABLE, rounds=15)


@pytest.mark.parametrize("knob", ["gain_db", "freq"])
@pytest.mark.parametrize("frames", [RATE, 64])
def test_automated(target, knob, frames):
    x, eq = noise(2, frames), pq.Equalizer(peaks(10), RATE, 2)
    rest = getattr(peaks(10)[4], knob)
    steady = eq.process(x, automation={4: {knob: np.full(frames, rest)}})
    check_same(steady, peers.scipy_filter(peaks(10))(x))
    automation = {4: {knob: rest * np.linspace(1, 1.5, frames)}}
    if frames == 64:
        length, peer, make, figures = "one 64-frame call", "pedalboard", "pedalboard", (0.7, 2)
    else:
        length, peer, make, figures = "1 s", "SciPy", "scipy", (1.5, 3)
    theirs = getattr(peers, f"{make}_filter")(peaks(10))
    target(
        f"10 bands, stereo, one {knob} automated, {length}",
        f"{peer}, standing still",
        lambda: eq.process(x, automation=automation),
        lambda: theirs(x),
        *figures,
        TABLE,
        calls=200 if frames == 64 else 1,
    )


@pytest.mark.parametrize("mapping", ["bilinear", "matched"])
def test_update_and_a_call(target, mapping):
    pedalboard = pytest.importorskip("pedalboard", reason="pedalboard is missing")
    x, bands = noise(2, 64), [band._replace({"mapping": mapping}) for band in peaks(10)]
    eq, gains = pq.Equalizer(bands, RATE, 2), itertools.cycle(np.linspace(-6, 6, 997).tolist())
    board = pedalboard.Pedalboard([pedalboard.PeakFilter(b.freq, b.gain_db, b.q) for b in bands])
    knob = board[4]
    check_same(eq.process(x), peers.scipy_filter(bands)(x))

    def ours():
        eq.update(4, gain_db=next(gains))
        return eq.process(x)

    def theirs():
        knob.gain_db = next(gains)
        return board.process(x, RATE, reset=False)

    work = f"An update of a {mapping} Peak and a 64-frame call"
    target(work, "pedalboard, doing the same", ours, theirs, 0.5, 1, TABLE, calls=200)


def test_bode_gain_at_every_sample(target):
    """The floor is what release 0.1.0 reached."""
    band = pq.Bode(pq.Shaping.bell(4000, 9000), 6)
    x, eq, theirs = noise(2), pq.Equalizer([band], RATE, 2), peers.scipy_filter([band])
    check_same(eq.process(x, automation={0: {"gain_db": np.full(FRAMES, 6.0)}}), theirs(x))
    automation = {0: {"gain_db": np.linspace(-6, 6, FRAMES)}}
    target(
        "Order-4 Bode bell, stereo, a new gain at every sample",
        "SciPy, standing still",
        lambda: eq.process(x, automation=automation),
        lambda: theirs(x),
        1.1,
        1.5,
        TABLE,
    )


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="FFmpeg is missing")
def test_dynamic(race, report, tmp_path):
    """FFmpeg's time is the processor time that its filter adds to a run without one."""
    x, source = noise(2, 6 * FRAMES), tmp_path / "noise.raw"
    x.T.tofile(source)
    band = pq.Dynamic(pq.Peak(7000, 0, 2), -35, -9, attack_ms=1, release_ms=60)
    eq = pq.Equalizer([band], RATE, 2)
    peer = (
        "adynamicequalizer=dfrequency=7000:dqfactor=2:tfrequency=7000:tqfactor=2:threshold=0.03"
        ":ratio=1.6:range=0:knee=0:attack=1:release=60:mode=cut"
    )

    def ffmpeg(graph):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        given = ["-f", "f32le", "-ar", str(RATE), "-ac", "2", "-i", source, "-af", graph]
        subprocess.run(["ffmpeg", "-v", "error", *given, "-f", "null", "-"], check=True)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    [ours] = race(lambda: eq.process(x), rounds=10)
    assert -9 <= eq.dynamic_gain_db(0)[0] < -3
    theirs, idle = (min(ffmpeg(graph) for _ in range(3)) for graph in (peer, "anull"))
    ratio = (theirs - idle) / ours
    verdict = "MISSED" if ratio < 3 else "floor" if ratio < 8 else "aim"
    columns = {"ratio": round(ratio, 2), "floor": 3, "aim": 8, "met": verdict}
    report(TABLE, work="One Dynamic bell, stereo", against="FFmpeg's adynamicequalizer", **columns)
