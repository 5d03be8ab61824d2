"""What a change costs in a 64-frame call, where the hand-over weighs as much as the filtering."""

import itertools

import numpy as np
import peers
import pytest
from work import RATE, check_same, noise, peaks

import peakeq as pq

TABLE = "Moving bands"
KINDS = {"float64": np.float64, "float32": np.float32, "a scalar": lambda x: float(x[-1])}


@pytest.mark.parametrize(
    ("knob", "kind"), [*(("gain_db", kind) for kind in KINDS), ("freq", "float64")]
)
def test_an_automated_call(target, knob, kind):
    x, eq, theirs = (
        noise(2, 64),
        pq.Equalizer(peaks(10), RATE, 2),
        peers.pedalboard_filter(peaks(10)),
    )
    rest = getattr(peaks(10)[4], knob)
    steady = eq.process(x, automation={4: {knob: KINDS[kind](np.full(64, rest))}})
    check_same(steady, peers.scipy_filter(peaks(10))(x))
    automation = {4: {knob: KINDS[kind](rest * np.linspace(1, 1.5, 64))}}
    target(
        f"10 bands, stereo, one {knob} automated as {kind}, one 64-frame call",
        "pedalboard, standing still",
        lambda: eq.process(x, automation=automation),
        lambda: theirs(x),
        2,
        4,
        TABLE,
        calls=200,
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
    target(work, "pedalboard, doing the same", ours, theirs, 1, 3, TABLE, calls=200)
