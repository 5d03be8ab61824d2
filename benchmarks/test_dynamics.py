"""Bands that the level of the audio moves."""

import resource
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import peers
import pytest
from work import FRAMES, RATE, noise

import peakeq as pq

TABLE = "Dynamic bands"


def bell(freq=7000, threshold_db=-35):
    return pq.Dynamic(pq.Peak(freq, 0, 2), threshold_db, -9, attack_ms=1, release_ms=60)


def check_working(eq):
    """Each band is between the ends of its range, so its gain changes at every frame."""
    assert all(-9 < eq.dynamic_gain_db(i)[0] < -1 for i in range(len(eq.bands)))


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="FFmpeg is missing")
@pytest.mark.parametrize(
    ("work", "freqs"),
    [("One Dynamic bell", [7000]), ("Four Dynamic bells", [7000, 3000, 1200, 500])],
)
def test_stereo(race, report, tmp_path, work, freqs):
    """FFmpeg's time is the processor time that its filters add to a run without any."""
    x, source = noise(2, 6 * FRAMES // len(freqs)), tmp_path / "noise.raw"
    x.T.tofile(source)
    eq = pq.Equalizer([bell(freq, -25 + 10 * np.log10(freq / 7000)) for freq in freqs], RATE, 2)
    peer = ",".join(
        f"adynamicequalizer=dfrequency={freq}:dqfactor=2:tfrequency={freq}:tqfactor=2"
        ":threshold=0.03:ratio=1.6:range=0:knee=0:attack=1:release=60:mode=cut"
        for freq in freqs
    )

    def ffmpeg(graph):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        given = ["-f", "f32le", "-ar", str(RATE), "-ac", "2", "-i", source, "-af", graph]
        subprocess.run(["ffmpeg", "-v", "error", *given, "-f", "null", "-"], check=True)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    [ours] = race(lambda: eq.process(x), rounds=10)
    check_working(eq)
    theirs, idle = (min(ffmpeg(graph) for _ in range(3)) for graph in (peer, "anull"))
    ratio, floor, aim = (theirs - idle) / ours, 6, 12
    verdict = "MISSED" if ratio < floor else "floor" if ratio < aim else "aim"
    columns = {"ratio": round(ratio, 2), "floor": floor, "aim": aim, "met": verdict}
    report(TABLE, work=f"{work}, stereo, working", against="FFmpeg's adynamicequalizer", **columns)


@pytest.mark.parametrize(
    ("state", "threshold_db", "floor", "aim"),
    [("working", -25, 0.45, 1), ("below its knee", 0, 1, 2)],
)
def test_mono(target, state, threshold_db, floor, aim):
    x, eq = noise(1), pq.Equalizer([bell(threshold_db=threshold_db)], RATE)
    theirs = peers.scipy_filter([pq.Peak(7000, -6, 2)])
    work, peer = f"One Dynamic bell, mono, {state}", "SciPy, one still band"
    target(work, peer, lambda: eq.process(x), lambda: theirs(x), floor, aim, TABLE)
    if threshold_db:
        check_working(eq)


def test_voice_chains(race, report):
    """Each stream takes its turn with a chunk, as on a server, so its memory has left the cache."""
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples/voice_chain.py"))
    streams = [example["voice_chain"](16_000) for _ in range(500)]
    chunk = (4 * 32_767 * noise(1, 320)).astype("<i2").tobytes()
    [seconds] = race(lambda: [eq.process_bytes(chunk) for eq in streams])
    assert all(streams[0].dynamic_gain_db(i)[0] < -0.5 for i in (2, 3))
    report(
        "Voice",
        work="examples/voice_chain.py at 16 kHz in 20 ms chunks, de-esser and limiter both working",
        **{"streams on one core": int(round(0.02 / seconds * len(streams), -2))},
    )
