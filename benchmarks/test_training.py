"""Batches whose clips have their own bands, with and without gradients, beside their peers.

Install Fluxion with `pip install --no-deps fluxion-dsp`. PEAKEQ_TORCHAUDIO_PYTHON names a Python
that has numpy, torch and torchaudio.
"""

import os
import subprocess

import numpy as np
import pytest
from work import RATE, check_same, noise

import peakeq as pq

BANDS = [pq.Peak(1000, 0, 1)] * 6
WORK = "Forward and backward, 32 clips of 48,000 frames, each with its own 6 bands"
FLOAT32_PEER = 2e-3  # the error of a peer whose arithmetic is float32


def random_settings(clips):
    """Frequencies, gains and qs, each as (bands, clips)."""
    rng, shape = np.random.default_rng(0), (len(BANDS), clips)
    return 200 * 60 ** rng.random(shape), rng.uniform(-6, 6, shape), rng.uniform(0.5, 3, shape)


def per_clip(freqs, gains, qs):
    rows = enumerate(zip(freqs, gains, qs, strict=True))
    return {i: {"freq": freq, "gain_db": gain, "q": q} for i, (freq, gain, q) in rows}


@pytest.fixture
def peers():
    pytest.importorskip("torch", reason="torch is missing")
    import gradient_peers

    return gradient_peers


def by_peakeq(audio, *settings):
    import peakeq.torch

    return peakeq.torch.apply(audio, BANDS, RATE, per_clip(*settings))


def test_own_bands_for_each_clip(target):
    pedalboard = pytest.importorskip("pedalboard", reason="pedalboard is missing")
    x, settings = noise(64, 4800), random_settings(64)
    of_each_clip = np.transpose(settings).tolist()

    def ours():
        return pq.apply(x, BANDS, RATE, per_clip=per_clip(*settings))

    def theirs():
        clips = [
            pedalboard.Pedalboard([pedalboard.PeakFilter(*band) for band in bands])(clip, RATE)
            for clip, bands in zip(x, of_each_clip, strict=True)
        ]
        return np.stack(clips)

    check_same(ours(), theirs(), FLOAT32_PEER)
    work = "64 clips of 4,800 frames, each with its own 6 bands"
    target(work, "pedalboard, in a loop", ours, theirs, 10, 15, rounds=60)


def test_gradients_beside_fluxion(target, peers):
    pytest.importorskip("fluxion", reason="Fluxion is missing")
    ours, theirs = peers.step_of(by_peakeq), peers.step_of(peers.by_fluxion)
    for pair in zip(ours(), theirs(), strict=True):
        check_same(*pair, FLOAT32_PEER)
    target(WORK, "Fluxion", ours, theirs, 12, 30, rounds=5)


def test_gradients_beside_torchaudio(target, peers, tmp_path):
    python = os.environ.get("PEAKEQ_TORCHAUDIO_PYTHON")
    if not python:
        pytest.skip("PEAKEQ_TORCHAUDIO_PYTHON is not set")
    ours, command = peers.step_of(by_peakeq), [python, peers.__file__, tmp_path / "results.npz"]
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as peer:

        def theirs():
            peer.stdin.write(b"\n")
            assert peer.stdout.readline(), "torchaudio's Python has ended"

        theirs()
        with np.load(command[-1]) as results:
            for pair in zip(ours(), results.values(), strict=True):
                check_same(*pair, FLOAT32_PEER)
        target(WORK, "torchaudio, float32", ours, theirs, 10, 25, rounds=5)


@pytest.mark.parametrize("with_gradients", [False, True])
def test_cost_grows_with_the_batch(race, report, with_gradients):
    def call(clips, frames):
        x, settings = noise(clips, frames), random_settings(clips)
        if not with_gradients:
            return lambda: pq.apply(x, BANDS, RATE, per_clip=per_clip(*settings))
        torch = pytest.importorskip("torch", reason="torch is missing")
        leaves = [torch.tensor(each, requires_grad=True) for each in (x, *settings)]
        return lambda: torch.autograd.grad(by_peakeq(*leaves), leaves, leaves[0])

    base, clips, frames = race(call(32, 16_000), call(320, 16_000), call(32, 160_000), rounds=8)
    report(
        "Cost of a batch, against 32 clips of 16,000 frames",
        work="Forward and backward" if with_gradients else "per_clip",
        **{"10 times the clips": round(clips / base, 1)},
        **{"10 times the frames": round(frames / base, 1)},
    )
