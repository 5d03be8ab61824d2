"""`fit` beside AutoEq, and its time against the number of rows.

PEAKEQ_AUTOEQ_PYTHON names the Python of an environment that has autoeq. PEAKEQ_REAL_CURVES names a
folder of correction curves; without it, seeded random ones stand in.
"""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage

import peakeq as pq

RATE, TABLE = 48_000, "Fitting"
GRID = np.geomspace(20, 10_000, 500)
FREQS = 20 * 1.01 ** np.arange(695)  # AutoEq's own


def curves():
    if folder := os.environ.get("PEAKEQ_REAL_CURVES"):
        paths = sorted(set(Path(folder).glob("*.csv")) - set(Path(folder).glob("measure*")))
        return "real", [pq.load_curve(path) for path in paths]
    walks = np.cumsum(np.random.default_rng(0).normal(0, 0.4, (5, len(FREQS))), axis=1)
    walks = scipy.ndimage.gaussian_filter1d(walks, 8)
    return "random", [(FREQS, walk - walk.mean()) for walk in walks]


@pytest.fixture
def autoeq():
    if not (python := os.environ.get("PEAKEQ_AUTOEQ_PYTHON")):
        pytest.skip("PEAKEQ_AUTOEQ_PYTHON does not name a Python that has autoeq")
    command = [python, Path(__file__).with_name("autoeq_peer.py")]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:

        def respond(freqs, gains):
            print(json.dumps([freqs.tolist(), gains.tolist()]), file=peer.stdin, flush=True)
            return np.array(json.loads(peer.stdout.readline()))

        yield respond


def test_against_autoeq(autoeq, target, report):
    (kind, all_curves), responses = curves(), {}

    def ours():
        limits = {"freq_range": (20, 10_000), "q_range": (0.18, 6)}
        responses["ours"] = [pq.fit(*curve, RATE, **limits) for curve in all_curves]

    def theirs():
        responses["theirs"] = [autoeq(*curve) for curve in all_curves]

    work = f"fit, 10 bands, {len(all_curves)} {kind} curves"
    target(work, "AutoEq", ours, theirs, 2, 20, TABLE, rounds=1)
    ratios = []
    for (freqs, gains), bands, peer in zip(
        all_curves, *map(responses.get, ("ours", "theirs")), strict=True
    ):
        own = 20 * np.log10(abs(pq.Equalizer(bands, RATE).response(freqs)))
        errors = [
            np.interp(np.log(GRID), np.log(freqs), each - gains).std() for each in (own, peer)
        ]
        ratios.append(errors[0] / errors[1])
    report(
        "Error of fit, as a share of AutoEq's",
        curves=f"{len(ratios)} {kind}",
        median=round(np.median(ratios), 2),
        worst=round(max(ratios), 2),
    )


def test_time_against_rows(race, report, tmp_path):
    freqs, gains = curves()[1][0]
    counts, calls = (1000, 10_000, 100_000), []
    for count in counts:
        rows, path = np.linspace(20, 20_000, count), tmp_path / f"{count}.txt"
        np.savetxt(path, np.column_stack([rows, np.interp(rows, freqs, gains)]), "%.4f")
        calls.append(lambda path=path: pq.fit(*pq.load_curve(path), RATE))
    for count, seconds in zip(counts, race(*calls, rounds=2), strict=True):
        report("load_curve and fit", rows=count, seconds=round(seconds, 2))
