"""Plays a settled tone through an Equalizer while its settings change."""

import itertools

import numpy as np
import scipy.signal
from signals import db

import peakeq as pq

WITH_GAIN = [pq.Peak, pq.FlatTop, pq.LowShelf, pq.HighShelf]
PASSES = [pq.LowPass, pq.HighPass, pq.BandPass, pq.Notch, pq.AllPass]
MAPPINGS = ("bilinear", "matched", "precise")


def eased(fraction):
    """How much of its way a knob has come after this fraction of the glide."""
    return fraction**3 * (10 - 15 * fraction + 6 * fraction**2)


def update(frames=0, index=0, **changes):
    return lambda eq: eq.update(index, **changes), frames


def switch(bands, frames=0):
    return lambda eq: eq.set_bands(bands), frames


def drag(knob, values, frames=64):
    return [update(frames, **{knob: value}) for value in values]


def ringing_frames(bands, rate):
    """In which the slowest pole loses a neper."""
    rows = pq.Equalizer(bands, rate).sos()
    return 1 / (1 - max(np.abs(np.roots(row[3:])).max() for row in rows))


def turned(bands, freq, steps, rate, dtype=np.float64, after=0.2, **options):
    """The output from 100 frames before the first step, in two channels a quarter period apart.

    A step is a change and the frames that follow it. Their hypotenuse is the tone's level.
    """
    eq, at = pq.Equalizer(bands, rate, 2, **options), 100 + int(14 * ringing_frames(bands, rate))
    frames = at + sum(length for _, length in steps) + int(after * rate)
    phase = 2 * np.pi * freq / rate * np.arange(frames)
    x = np.array([np.cos(phase), np.sin(phase)], dtype)
    parts = [eq.process(x[:, :at])[:, -100:]]
    for change, length in steps:
        change(eq)
        parts.append(eq.process(x[:, at : at + length]))
        at += length
    return np.concatenate([*parts, eq.process(x[:, at:])], axis=1).astype(np.float64)


def peak_db(y):
    return db(y[:, 100:] + 1e-30).max()


def level_db(y):
    return db(np.hypot(*y[:, 100:]))


def click_db(y, freq, rate):
    """The peak above 4 kHz. The steady tone is continued backwards, for the meter to settle on."""
    z = y[0] + 1j * y[1]
    before = z[0] * np.exp(2j * np.pi * freq / rate * np.arange(-4000, 0))
    sos = scipy.signal.butter(16, 4000, "highpass", fs=rate, output="sos")
    return db(scipy.signal.sosfilt(sos, np.r_[before, z])[4099:] + 1e-30).max()


def excess_db(band, changes, freq, rate, dtype=np.float64):
    """The peak, over the larger of 1 and the tone's highest static gain on the knobs' way."""
    way, knobs = np.linspace(0, 1, 201), band._knobs(rate)
    for name, end in band._replace(changes)._knobs(rate).items():
        start = knobs[name]
        is_even = name not in ("freq", "q")
        knobs[name] = start + (end - start) * way if is_even else start * (end / start) ** way
    gain = 1
    for (top, bottom), K, _ in band._sections(knobs, rate):
        s = 1j * np.tan(np.pi * freq / rate) / K
        top, bottom = (sum(c * s**i for i, c in enumerate(p[::-1])) for p in (top, bottom))
        gain = gain * top / bottom
    after = min(0.05 + 10 * ringing_frames([band._replace(changes)], rate) / rate, 2)
    y = turned([band], freq, [update(**changes)], rate, dtype, after)
    return peak_db(y) - max(db(np.abs(gain).max() + 1e-30), 0)


def random_changes(kinds, knob, count, seed, reach_db=12, q=None):
    """(band, changes, a tone at or around the band), through each kind in each mapping."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return low * (high / low) ** rng.random()

    def settings():
        gain_db = rng.uniform(-reach_db, reach_db)
        return {"freq": between(40, 16_000), "q": q or between(0.3, 20), "gain_db": gain_db}

    for i in range(count):
        kind, old = kinds[i % len(kinds)], settings()
        if kind is not pq.AllPass:
            old["mapping"] = MAPPINGS[i // len(kinds) % 3]
        if kind in PASSES:
            del old["gain_db"]
        tone = old["freq"] * rng.choice([1, between(0.8, 1.25), between(0.25, 4)])
        yield kind(**old), {knob: settings()[knob]}, min(tone, 20_000)


def steep_shelves(rng):
    kind, order = rng.choice([pq.LowShelf, pq.HighShelf]), int(rng.choice([1, *range(3, 17)]))
    return kind(_freq(rng), rng.uniform(-12, 12), order=order, mapping=str(rng.choice(MAPPINGS)))


def crossovers(rng):
    kind, order = rng.choice([pq.LowPass, pq.HighPass]), 2 * int(rng.integers(1, 9))
    return kind(_freq(rng), order=order, family="linkwitz-riley", mapping=str(rng.choice(MAPPINGS)))


def tilts(rng):
    return pq.Tilt(rng.uniform(-6, 6), _freq(rng))


def graphics(rng):
    return pq.Graphic(rng.uniform(-12, 12, 15))


def _freq(rng):
    return 40 * 400 ** rng.random()


def changes_of(draw, knob, count, seed):
    """As `random_changes`, for the bands that `draw` makes."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        band = draw(rng)
        if isinstance(band, pq.Tilt | pq.Graphic):
            tone = _freq(rng)
        else:
            tone = band.freq * rng.choice([1.25, 4]) ** rng.uniform(-1, 1)
        yield band, {knob: getattr(draw(rng), knob)}, min(tone, 20_000)


def hidden_resonances(q):
    """A shelf's worst changes, which random ones seldom meet. At 0 dB its zeros hide a resonance,
    whose ringing comes out as soon as the gain moves."""
    for kind, gain_db, ratio in itertools.product(
        [pq.LowShelf, pq.HighShelf], [-12, 12], np.geomspace(0.95, 1.05, 21)
    ):
        yield kind(40, 0, q), {"gain_db": gain_db}, 40 * ratio
