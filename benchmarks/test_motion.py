"""Bands that move: by a glide or by automation."""

import itertools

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
    target(work, "SciPy, standing still", ours, lambda: theirs(x), 1.1, 3, TABLE, rounds=15)


@pytest.mark.parametrize("knob", ["gain_db", "freq"])
def test_automated(target, knob):
    x, eq, theirs = noise(2, RATE), pq.Equalizer(peaks(10), RATE, 2), peers.scipy_filter(peaks(10))
    rest = getattr(peaks(10)[4], knob)
    check_same(eq.process(x, automation={4: {knob: np.full(RATE, rest)}}), theirs(x))
    automation = {4: {knob: rest * np.linspace(1, 1.5, RATE)}}
    target(
        f"10 bands, stereo, one {knob} automated, 1 s",
        "SciPy, standing still",
        lambda: eq.process(x, automation=automation),
        lambda: theirs(x),
        1.5,
        3,
        TABLE,
    )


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
