"""Two Equalizers under the same random use. One is cut into other blocks, and pickled at will."""

import pickle

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from signals import assert_close, noise

import peakeq as pq

FREQS, GAINS, QS = st.floats(200, 15_000), st.floats(-12, 12), st.floats(0.3, 10)
COMMON = {"channels": st.sampled_from([None, None, (0,), (1,), "mid", "side"])}
MAPPED = {"mapping": st.sampled_from(["bilinear", "matched", "precise"]), **COMMON}
WITH_GAIN = st.one_of(
    st.builds(pq.Gain, GAINS, **COMMON),
    st.builds(pq.Peak, FREQS, GAINS, QS, **MAPPED),
    st.builds(pq.LowShelf, FREQS, GAINS, **MAPPED),
    st.builds(pq.FlatTop, FREQS, GAINS, QS, st.sampled_from([1, 0.5]), **COMMON),
    st.builds(pq.Bode, st.just(pq.Shaping.bell(2000, 6000)), GAINS.map(lambda g: g / 2), **COMMON),
)
BANDS = WITH_GAIN | st.builds(pq.Dynamic, WITH_GAIN, st.just(-30), st.just(-6), link=st.booleans())
LISTS = st.lists(BANDS, min_size=1, max_size=5)


class RandomUse(RuleBasedStateMachine):
    @initialize(
        bands=LISTS, rate=st.sampled_from([44_100, 96_000]), glide_ms=st.sampled_from([0, 1, 4])
    )
    def build(self, bands, rate, glide_ms):
        self.whole, self.cut = (pq.Equalizer(bands, rate, 2, glide_ms=glide_ms) for _ in range(2))

    @rule(
        frames=st.integers(1, 300),
        size=st.integers(1, 70),
        automated=st.none() | st.integers(0, 9),
    )
    def process(self, frames, size, automated):
        x, gains = noise(2, frames, seed=size), np.linspace(-6, 5, frames)

        def automation(part):
            if automated is not None:
                return {automated % len(self.cut.bands): {"gain_db": gains[part]}}

        expected = self.whole.process(x, automation=automation(slice(None)))
        for start in range(0, frames, size):
            part = slice(start, start + size)
            self.cut.process(x[:, part], x[:, part], automation(part))
        assert np.abs(x - expected).max() <= 1e-9 * np.abs(expected).max(initial=1)
        assert self.cut.bands == self.whole.bands

    @rule(index=st.integers(0, 9), gain_db=st.floats(-6, 6), freq=FREQS, q=QS, more=st.booleans())
    def update(self, index, gain_db, freq, q, more):
        index %= len(self.cut.bands)
        band = self.cut.bands[index]
        change = {"freq": freq, "q": q} if more and hasattr(band, "freq") else {}
        for eq in (self.whole, self.cut):
            eq.update(index, gain_db=gain_db, **change)

    @rule(bands=LISTS, kept=st.integers(0, 3))
    def set_bands(self, bands, kept):
        for eq in (self.whole, self.cut):
            eq.set_bands([*bands[:2], *eq.bands[:kept], *bands[2:]])

    @rule(bypass=st.booleans(), glide_ms=st.sampled_from([0, 1, 4]))
    def set_options(self, bypass, glide_ms):
        for eq in (self.whole, self.cut):
            eq.bypass, eq.glide_ms = bypass, glide_ms

    @rule(index=st.integers(0, 9), enabled=st.booleans())
    def switch(self, index, enabled):
        for eq in (self.whole, self.cut):
            eq.update(index % len(eq.bands), enabled=enabled)

    @rule()
    def pickle(self):
        self.cut = pickle.loads(pickle.dumps(self.cut))

    @rule()
    def reset(self):
        for eq in (self.whole, self.cut):
            eq.reset()
            expected = pq.apply(noise(2, 50), [] if eq.bypass else eq.bands, eq.sample_rate)
            assert_close(eq.process(noise(2, 50)), expected)


def test_blocks_and_pickles_leave_no_trace(every_instruction_set):
    run_state_machine_as_test(RandomUse, settings=settings(max_examples=40, stateful_step_count=30))
