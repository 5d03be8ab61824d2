"""One Equalizer under random use, against a reference that goes frame by frame in plain Python."""

import pickle

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from numpy.polynomial import Polynomial
from signals import RATE, noise, peak_parameters, state_variable_filter

import peakeq as pq

GLIDE = 48
POWERS = np.array([8, 8, 1, 1, 1])
# Within two octaves, so that every update glides.
SETTINGS = {"freq": st.floats(1000, 3900), "gain_db": st.floats(-12, 12), "q": st.floats(0.3, 20)}


class ReferencePeak:
    """Each parameter follows the cubic from its position and velocity to rest at its target."""

    def __init__(self, setting, channels):
        self.setting, self.channels = setting, channels
        self.reset()

    def target(self):
        return np.array(peak_parameters(**self.setting)) ** (1 / POWERS)

    def reset(self):
        self.heading_for, self.time = dict(self.setting), 1.0
        self.paths = [Polynomial([value]) for value in self.target()]
        self.states = [(0.0, 0.0)] * self.channels

    def process(self, x):
        if self.setting != self.heading_for:
            for i, (path, end) in enumerate(zip(self.paths, self.target(), strict=True)):
                p, v = path(self.time), path.deriv()(self.time)
                self.paths[i] = Polynomial([p, v, 3 * (end - p) - 2 * v, 2 * (p - end) + v])
            self.heading_for, self.time = dict(self.setting), 0.0
        times = np.minimum(self.time + np.arange(x.shape[1] + 1) / GLIDE, 1)
        self.time = times[-1]
        values = [path(times[1:]) ** power for path, power in zip(self.paths, POWERS, strict=True)]
        y = np.empty_like(x)
        for c, row in enumerate(x):
            y[c], self.states[c] = state_variable_filter(row, *values, self.states[c])
        return y


class RandomUse(RuleBasedStateMachine):
    @initialize(
        bands=st.lists(st.fixed_dictionaries(SETTINGS), min_size=1, max_size=10),
        channels=st.integers(1, 3),
    )
    def build(self, bands, channels):
        self.eq = pq.Equalizer([pq.Peak(**b) for b in bands], RATE, channels, glide_ms=1)
        self.reference = [ReferencePeak(dict(b), channels) for b in bands]

    @rule(frames=st.integers(0, 70), seed=st.integers(0, 9), in_place=st.booleans())
    def process(self, frames, seed, in_place):
        expected = x = noise(self.eq.channels, frames, seed=seed)
        for band in self.reference:
            expected = band.process(expected)
        y = self.eq.process(x, out=x if in_place else None)
        assert np.abs(y - expected).max(initial=0) <= 1e-9 * np.abs(expected).max(initial=1)

    @rule(index=st.integers(0, 9), change=st.fixed_dictionaries({}, optional=SETTINGS))
    def update(self, index, change):
        index %= len(self.reference)
        self.eq.update(index, **change)
        self.reference[index].setting.update(change)
        assert self.eq.bands == tuple(pq.Peak(**band.setting) for band in self.reference)

    @rule()
    def reset(self):
        self.eq.reset()
        for band in self.reference:
            band.reset()

    @rule()
    def pickle(self):
        self.eq = pickle.loads(pickle.dumps(self.eq))


def test_random_use_follows_the_reference(every_instruction_set):
    run_state_machine_as_test(RandomUse, settings=settings(max_examples=30, stateful_step_count=40))
