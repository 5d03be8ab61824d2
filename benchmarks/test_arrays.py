"""Whole arrays beside their peers: sosfiltfilt, zero phase, and short clips with their design."""

import numpy as np
import peers
import pytest
import scipy.fft
import scipy.signal
from work import RATE, check_same, noise, peaks

import peakeq as pq

TABLE = "Whole arrays"
OTHERS = "Whole arrays, with no target"
CLIP_RATE = 16_000


@pytest.mark.parametrize("axis", [-1, 0])
def test_sosfiltfilt(target, axis):
    x, sos = np.moveaxis(noise(2), -1, axis).copy(), peers.sections(peaks(8))
    calls = [lambda f=f: f(sos, x, axis) for f in (pq.sosfiltfilt, scipy.signal.sosfiltfilt)]
    check_same(*(call() for call in calls), 1e-9)
    work = "sosfiltfilt, 8 sections, stereo" + ", frames first" * (axis == 0)
    target(work, "SciPy", *calls, 5, 10, TABLE, rounds=15)


def test_zero_phase(race, report):
    """The peer is what one would write by hand: an FFT with enough padding for these bands."""
    x, bands = noise(2), peaks(10)
    sos, size = peers.sections(bands), scipy.fft.next_fast_len(x.shape[-1] + RATE, real=True)

    def ours():
        return pq.apply(x, bands, RATE, zero_phase=True)

    def theirs():
        gain = abs(scipy.signal.sosfreqz(sos, np.fft.rfftfreq(size), fs=1)[1])
        return scipy.fft.irfft(scipy.fft.rfft(x.astype(float), size) * gain, size)[:, : x.shape[-1]]

    check_same(ours(), theirs())
    our_time, their_time = race(ours, theirs, rounds=8)
    work, ratio = "Zero phase, 10 bands, stereo", round(their_time / our_time, 2)
    report(OTHERS, work=work, against="one FFT in SciPy", ratio=ratio)


@pytest.mark.parametrize("seconds", [1, 0.1])
def test_short_clip(target, race, report, seconds):
    """Every call has settings that no earlier one had, as in augmentation, so no cache can help."""
    pedalboard = pytest.importorskip("pedalboard", reason="pedalboard is missing")
    x = noise(1, round(seconds * CLIP_RATE))[0]
    freqs = np.geomspace(100, 6000, 7).tolist()

    def settings():
        rng = np.random.default_rng(0)
        while True:
            for gains in rng.uniform(-6, 6, (100, 7)).tolist():
                yield list(zip(freqs, gains, [1.4] * 7, strict=True))

    our_settings, their_settings = settings(), settings()

    def ours():
        return pq.apply(x, [pq.Peak(*each) for each in next(our_settings)], CLIP_RATE)

    def theirs():
        filters = [pedalboard.PeakFilter(*each) for each in next(their_settings)]
        return pedalboard.Pedalboard(filters)(x, CLIP_RATE)

    check_same(ours(), theirs(), 1e-3)  # its arithmetic is float32
    work = f"Building 7 bands and apply, {seconds} s of 16 kHz mono"
    if seconds == 1:
        target(work, "pedalboard", ours, theirs, 3, 5, TABLE, calls=20, rounds=100)
    else:
        our_time, their_time = race(ours, theirs, calls=20, rounds=100)
        report(OTHERS, work=work, against="pedalboard", ratio=round(their_time / our_time, 2))
