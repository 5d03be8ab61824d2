"""The block kernel for still Bode bands, held to the adaptor loop that defines them."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.signal
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import RATE, assert_close, by_scipy, db, in_blocks, noise, tone

import peakeq as pq

SHORT = [63]  # calls this short stay on the adaptor loop
SHAPINGS = [
    pq.Shaping.low_shelf(700, order=1),
    pq.Shaping.bell(500, 800, order=2),
    pq.Shaping.high_shelf(3000, order=3, family="ellip"),
    pq.Shaping.bell(4000, 9000),
    pq.Shaping.low_shelf(200, order=5, family="cheby2"),
    pq.Shaping.bell(1000, 3000, order=6, family="ellip"),
    pq.Shaping.high_shelf(8000, order=8, family="cheby1"),
    pq.Shaping.bell(300, 900, order=10),
    pq.Shaping.bell(2000, 2500, order=14, family="cheby2"),
    pq.Shaping.bell(4000, 9000, order=16),
]


@pytest.mark.parametrize("shaping", SHAPINGS)
@pytest.mark.parametrize("chosen", [None, [0], [1], [1, 2, 4]])
def test_blocks_give_what_the_adaptors_give(every_instruction_set, shaping, chosen):
    bands, x = [pq.Bode(shaping, -7, channels=chosen)], noise(5, 2500)
    by_adaptors = in_blocks(pq.Equalizer(bands, RATE, 5), x, SHORT)
    y = in_blocks(pq.Equalizer(bands, RATE, 5), x, [64, 1, 71, 1100, 30, 128])
    assert_close(y, by_adaptors, 1e-13)
    assert_close(y, by_scipy(bands, x))
    assert not np.array_equal(y, by_adaptors), "the same kernel ran both times"


@settings(max_examples=25)
@given(
    st.sampled_from(SHAPINGS),
    st.integers(1, 3),
    st.sampled_from([0, 1, 10]),
    st.lists(
        st.tuples(st.integers(1, 1300), st.sampled_from([-12, -4, 0, 2]), st.booleans()),
        min_size=2,
        max_size=5,
    ),
)
def test_either_kernel_takes_over_as_the_gain_stops_and_starts(
    every_instruction_set, shaping, channels, glide_ms, moves
):
    whole, split = (
        pq.Equalizer([pq.Bode(shaping, -6)], RATE, channels, glide_ms=glide_ms) for _ in range(2)
    )
    for seed, (frames, gain, is_automated) in enumerate(moves):
        x = noise(channels, frames, seed=seed)
        assert_close(whole.process(x), in_blocks(split, x, SHORT), 1e-12)
        for eq in (whole, split):
            if is_automated:
                eq.process(x, automation={0: {"gain_db": np.linspace(-3, gain, frames)}})
            else:
                eq.update(0, gain_db=gain)


@pytest.mark.parametrize(
    "shaping",
    [
        pq.Shaping.bell(20, 22, order=4),
        pq.Shaping.bell(20, 30, order=16, family="ellip"),
        pq.Shaping.low_shelf(15, order=8, family="cheby1"),
        pq.Shaping.bell(95_900, 95_950, order=8),
    ],
)
def test_narrow_bands_at_a_high_rate_keep_their_accuracy(every_instruction_set, shaping):
    bands, rate = [pq.Bode(shaping, -12)], 192_000
    x = (noise(100_000) + tone(np.mean(shaping._edges()), 100_000, rate)).astype(np.float32)
    exact = in_blocks(pq.Equalizer(bands, rate), x.astype(float), SHORT)
    assert_close(pq.apply(x.astype(float), bands, rate), exact, 1e-10)
    assert db(np.linalg.norm(exact) / np.linalg.norm(pq.apply(x, bands, rate) - exact)) > 145


def test_a_copy_gives_the_same_bits(every_instruction_set):
    """The original has worked out its matrices, and the copy has not."""
    eq, x = pq.Equalizer([pq.Bode(SHAPINGS[-1], -3)], RATE, 2), noise(2, 700)
    eq.process(x)
    copy = pickle.loads(pickle.dumps(eq))
    sizes = [10, 64, 300]
    np.testing.assert_array_equal(in_blocks(copy, x, sizes), in_blocks(eq, x, sizes))


def test_instruction_sets_share_the_matrices():
    bands, x = [pq.Bode(SHAPINGS[5], 3)], noise(2, 900)
    eq, before, parts = pq.Equalizer(bands, RATE, 2), pq._core.INSTRUCTION_SET, []
    try:
        for part, name in zip(np.split(x, 6, axis=1), itertools.cycle(pq._core.USABLE)):
            pq._core.select(name)
            parts.append(eq.process(part))
    finally:
        pq._core.select(before)
    assert_close(np.hstack(parts), scipy.signal.sosfilt(eq.sos(), x))
