"""Copies carry on exactly, and damaged ones are refused."""

import contextlib
import copy
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import RATE, assert_close, noise

import peakeq as pq
from peakeq import _core

BELL = pq.Shaping.bell(300, 900)


def busy_equalizer(rate=RATE):
    """In mid-glide and mid-crossfade, with further changes not yet taken up."""
    eq = pq.Equalizer([pq.FlatTop(500, 3, 2), pq.Bode(BELL, 4), pq.Notch(50, 9)], rate, 2, axis=0)
    eq.process(noise(300, 2))
    eq.set_bands([pq.FlatTop(700, -3, 2), pq.Bode(BELL, -4), pq.HighPass(70, channels=[1])])
    eq.process(noise(300, 2))
    eq.update(0, q=1)
    eq.update(2, order=3)
    return eq


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda eq: pickle.loads(pickle.dumps(eq))]
)
@pytest.mark.parametrize("resetting", [False, True])
@pytest.mark.parametrize("rate", [22_050, 96_000])
def test_copy_carries_on_bit_for_bit(clone, resetting, rate):
    eq, untouched = busy_equalizer(rate), busy_equalizer(rate)
    for each in [eq, untouched] * resetting:
        each.reset()
        each.update(1, gain_db=1)
    twin, x = clone(eq), noise(3000, 2)
    expected = untouched.process(x)
    np.testing.assert_array_equal(twin.process(x), expected)
    np.testing.assert_array_equal(eq.process(x), expected)
    assert repr(twin) == repr(eq)


def test_copy_keeps_the_counts_and_the_options():
    eq = pq.Equalizer([pq.Gain(20), pq.Peak(9000, 3, 1)], 8000, drop_above_nyquist=True)
    eq.process(np.full(7, 30_000, np.int16))
    with pytest.warns(RuntimeWarning):
        eq.process([np.nan] * 3)
    twin = copy.deepcopy(eq)
    assert (twin.clipped_samples, twin.nonfinite_samples, twin.bands) == (7, 3, eq.bands)
    assert twin.process([np.nan, 1]).tolist() == [0, 10]  # and has warned already


def test_pickle_moves_between_instruction_sets(every_instruction_set):
    eq = busy_equalizer()
    saved, expected = pickle.dumps(eq), eq.process(noise(3000, 2))
    _core.select("baseline")
    assert_close(pickle.loads(saved).process(noise(3000, 2)), expected)


JUNK = [
    *(None, -1, 0, 1, 3, 10**6, 10**30, 0.5, np.nan, -np.inf, "swap", "join", []),
    *(np.zeros(3), np.ones((2, 2))),
    *(pq.Gain(1), pq.LowPass(90, order=16), pq.Bode(pq.Shaping.low_shelf(90, order=7))),
]


def damaged(data, value):
    """`value` with one part of it, at any depth, replaced, doubled or gone."""
    if isinstance(value, dict):
        key = data.draw(st.sampled_from(sorted(value)))
        return {**value, key: damaged(data, value[key])}
    if isinstance(value, np.ndarray) and value.ndim == 1 and data.draw(st.booleans()):
        value = value.copy()
        value[data.draw(st.integers(0, len(value) - 1))] = data.draw(st.floats())
        return value
    if isinstance(value, list | tuple) and value and data.draw(st.integers(0, 5)):
        i = data.draw(st.integers(0, len(value) - 1))
        parts = data.draw(st.sampled_from([[], [value[i]] * 2, None, None, None]))
        return [
            *value[:i],
            *([damaged(data, value[i])] if parts is None else parts),
            *value[i + 1 :],
        ]
    return data.draw(st.sampled_from(JUNK))


@settings(max_examples=500)
@given(st.data())
def test_damaged_state_is_refused_or_runs_finite(data):
    eq = pq.Equalizer.__new__(pq.Equalizer)
    try:
        eq.__setstate__(damaged(data, busy_equalizer().__getstate__()))
    except ValueError as error:
        assert "cannot be read" in str(error)  # noqa: PT017
        return
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(ValueError):
        for _ in range(2):
            assert np.isfinite(eq.process(noise(1100, 2))).all()


def lists_in(value):
    """Every list with something in it, at any depth."""
    if isinstance(value, list) and value:
        yield value
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from lists_in(part)


def test_a_filter_with_a_short_list_is_refused():
    eq = pq.Equalizer([pq.Dynamic(pq.FlatTop(500, 0, 2), -40, -6)], RATE, 2, axis=0)
    eq.process(noise(300, 2))
    state = eq.__getstate__()
    lists = list(lists_in(state["playing"][0]))
    assert lists
    for each in lists:
        last = each.pop()
        with pytest.raises(ValueError, match="cannot be read"):
            pq.Equalizer.__new__(pq.Equalizer).__setstate__(state)
        each.append(last)
