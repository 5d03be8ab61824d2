"""Loudness beside pyloudnorm."""

import pytest
from work import RATE, noise

import peakeq as pq


def test_loudness(target):
    meter = pytest.importorskip("pyloudnorm").Meter(RATE)
    audio = noise(2, 60 * RATE).T.copy()  # frames first, as pyloudnorm takes it and files give it
    calls = lambda: pq.loudness(audio, RATE, axis=0), lambda: meter.integrated_loudness(audio)
    assert calls[0]() == pytest.approx(calls[1](), abs=0.1)
    target("`loudness`, 60 s of stereo", "pyloudnorm", *calls, 8, 25, rounds=5)
