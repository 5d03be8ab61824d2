"""The still kernels against SciPy, on every instruction set."""

import os
import subprocess
import sys

import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st
from signals import RATE, assert_close, by_scipy, db, in_blocks, noise, random_peaks, tone

import peakeq as pq
from peakeq import _core


@pytest.mark.parametrize("sections", [*range(41), 64, 65, 130])
def test_matches_scipy_for_every_size(every_instruction_set, sections):
    bands, x = random_peaks(sections, seed=sections), noise(17, 2200)
    expected = by_scipy(bands, x)
    rng = np.random.default_rng(sections)
    for channels in range(1, 18):
        sizes = [*rng.integers(0, 20, 6), *rng.integers(20, 300, 2), 1025 + channels]
        y = in_blocks(pq.Equalizer(bands, RATE, channels), x[:channels], sizes)
        assert_close(y, expected[:channels])


@given(st.data())
def test_each_channel_gets_its_own_bands(every_instruction_set, data):
    channels = data.draw(st.integers(1, 11))
    chosen = st.none() | st.sets(st.integers(0, channels - 1), min_size=1)
    kinds = st.sampled_from(
        [
            lambda **k: pq.Gain(-3, **k),
            lambda **k: pq.HighPass(80, order=5, **k),
            lambda **k: pq.FlatTop(900, 5, 2, **k),
            lambda **k: pq.LowShelf(200, -4, **k),
            lambda **k: pq.Bode(pq.Shaping.bell(2000, 5000), 5, **k),
        ]
    )
    bands = [
        kind(channels=c) for kind, c in data.draw(st.lists(st.tuples(kinds, chosen), max_size=8))
    ]
    x, eq = noise(channels, 400), pq.Equalizer(bands, RATE, channels)
    y = in_blocks(eq, x, data.draw(st.lists(st.integers(1, 150), min_size=1, max_size=4)))
    assert_close(y, by_scipy(bands, x))
    assert_close(y[-1], scipy.signal.sosfilt(eq.sos(channels - 1), x[-1]))


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("b0", [0, 1e-300, 1e-11, -1e-5, 1e7])
def test_a_first_coefficient_of_any_size(every_instruction_set, channels, b0):
    """The kernel divides by b0 where it can."""
    rows = [[b0, 0.5, -0.2, 1, -0.3, 0.1]] * 7 + [[0.9, 0.1, 0, 1, 0.2, 0]] * 2
    sos, x, zi = np.array(rows * 2), noise(channels, 300), noise(18, channels, 2)
    eq = pq.Equalizer([pq.Sections(sos)], RATE, channels)
    assert_close(in_blocks(eq, x, [5, 100]), scipy.signal.sosfilt(sos, x))
    results = (library.sosfilt(sos, x, zi=zi) for library in (pq, scipy.signal))
    for ours, theirs in zip(*results, strict=True):
        assert_close(ours, theirs)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(
    "signal", [noise(192_000), tone(20, 192_000, 192_000)], ids=["noise", "tone"]
)
def test_float32_stays_145_db_above_its_error(every_instruction_set, channels, signal):
    x, band = np.tile(signal.astype(np.float32), (channels, 1)), pq.Peak(20, 12, 4)
    exact = scipy.signal.sosfilt(band.sos(192_000).astype(np.longdouble), x)
    y = pq.apply(x, [band], 192_000)
    assert y.dtype == np.float32
    assert db(np.linalg.norm(exact) / np.linalg.norm(y - exact)) > 145


@pytest.mark.parametrize(
    "band",
    [pq.Peak(20, 12, 4), pq.HighPass(10), pq.LowPass(10), pq.Peak(95_980, 12, 4), pq.Notch(50, 30)],
    ids=repr,
)
@pytest.mark.parametrize("channels", [1, 2])
def test_poles_beside_the_unit_circle_keep_their_accuracy(every_instruction_set, band, channels):
    x = noise(channels, 100_000) + tone(band.freq, 100_000, 192_000) + 0.5
    y = in_blocks(pq.Equalizer([band], 192_000, channels), x, [1, 64, 5000])
    assert_close(y, by_scipy([band], x, 192_000))


def test_any_stable_sections_run(every_instruction_set):
    sos = scipy.signal.ellip(8, 1, 80, [300, 3400], "bandpass", fs=RATE, output="sos")
    x = noise(3, 3000)
    assert_close(pq.apply(x, [pq.Sections(2 * sos)], RATE), scipy.signal.sosfilt(sos, x))


@pytest.mark.parametrize("cap", [*_core.USABLE, "neon"])
def test_environment_caps_the_instruction_set(cap):
    run = subprocess.run(
        [sys.executable, "-m", "peakeq", "--version"],
        env={**os.environ, "PEAKEQ_SIMD": cap},
        capture_output=True,
        text=True,
        check=True,
    )
    assert (cap if cap in _core.USABLE else _core.USABLE[-1]) in run.stdout
    assert ("ignored" in run.stderr) == (cap not in _core.USABLE)


@pytest.mark.parametrize("sections", range(1, 12))
def test_one_channel_at_every_length_of_segment(every_instruction_set, sections):
    """The lengths leave every remainder, and cross those at which the kernel changes."""
    sizes = [*range(1, 140, 3), 255, 256, 319, 320, 640, 959, 960, 4159, 4160, 4161, 9000]
    bands, x = random_peaks(sections, seed=sections), noise(1, sum(sizes))
    eq, expected = pq.Equalizer(bands, RATE, 1), by_scipy(bands, x)
    assert_close(in_blocks(eq, x, sizes), expected)
    ours = theirs = noise(sections, 2)
    for block in np.split(x[0], np.cumsum(sizes[:-1])):
        y, ours = pq.sosfilt(eq.sos(), block, zi=ours)
        expected, theirs = scipy.signal.sosfilt(eq.sos(), block, zi=theirs)
        assert_close(y, expected)


@pytest.mark.parametrize("rate", [16_000, 192_000])
@pytest.mark.parametrize("sections", [2, 4, 6])
def test_a_short_chain_of_low_bands_keeps_its_accuracy(every_instruction_set, sections, rate):
    bands = [pq.HighPass(10), pq.Peak(20, 12, 4), pq.Peak(20, 12, 4), pq.Notch(50, 30)]
    bands += [pq.LowShelf(30, -9), pq.Peak(rate / 2 - 20, 12, 4)]
    sos = pq.Equalizer(bands[:sections], rate, 1).sos()
    x = (noise(100_000) + tone(20, 100_000, rate) + 0.5).astype(np.float32)
    exact = scipy.signal.sosfilt(sos.astype(np.longdouble), x)
    zi = np.zeros((sections, 2))
    for y in pq.apply(x, bands[:sections], rate), pq.sosfilt(sos, x, zi=zi)[0]:
        assert db(np.linalg.norm(exact) / np.linalg.norm(y - exact)) > 145
    assert_close(pq.apply(x.astype(float), bands[:sections], rate), exact)


@pytest.mark.parametrize("b0", [0, 1e-300, 1e-11, 1e7])
def test_a_short_chain_with_a_first_coefficient_of_any_size(every_instruction_set, b0):
    sos = np.array([[b0, 0.5, -0.2, 1, -0.3, 0.1]] * 2 + [[0.9, 0.1, 0, 1, 0.2, 0]])
    x, zi = noise(700), noise(3, 2)
    assert_close(pq.apply(x, [pq.Sections(sos)], RATE), scipy.signal.sosfilt(sos, x))
    results = (library.sosfilt(sos, x, zi=zi) for library in (pq, scipy.signal))
    for ours, theirs in zip(*results, strict=True):
        assert_close(ours, theirs)


@pytest.mark.parametrize("radius", [0, 0.3, 0.8, 0.9, 0.92])
@pytest.mark.parametrize("poles", [(1, 1), (-1, -1), (1, -0.1), (-1, 0.1), (1j, -1j)], ids=str)
def test_segments_forget_only_what_is_below_rounding(every_instruction_set, poles, radius):
    row = [1, 0.5, 0.2, *np.poly(radius * np.array(poles)).real]
    sos, x = np.array([[1, 0.1, 0, 1, 0.2, 0], row]), noise(9000)
    exact = scipy.signal.sosfilt(sos.astype(np.longdouble), x)
    y = pq.apply(x, [pq.Sections(sos)], RATE)
    assert abs(y - exact).max() < 1e-13 * abs(exact).max()
