"""How release 0.1.0 made the files beside this one. They are never made again."""

import argparse
import functools
import inspect
import json
import pickle
from pathlib import Path

import numpy as np

import peakeq as pq

assert pq.__version__ == "0.1.0"
HERE, RATE = Path(__file__).parent, 44_100
SHAPING = pq.Shaping.bell(300, 900, 12, 4, "ellip")
BANDS = [
    pq.Gain(-3),
    pq.Peak(1000, 6, 1.5),
    pq.Peak(200, -4, octaves=1, channels=[1]),
    pq.FlatTop(3000, 5, 1),
    pq.FlatTop(500, -5, 2, 0.5, False),
    pq.LowShelf(120, 4),
    pq.HighShelf(8000, -3, slope=0.6),
    pq.LowPass(15_000, order=3),
    pq.HighPass(40, 0.9),
    pq.BandPass(1000, 0.1),
    pq.Notch(60, 8),
    pq.AllPass(700, 1, channels=[0]),
    pq.Sections([[0.5, 0.2, 0.1, 1, -0.3, 0.2]]),
    pq.Bode(SHAPING, -6),
    pq.Bode(pq.Shaping.high_shelf(5000, order=3), rv=2),
    pq.Bode(pq.Shaping.from_polynomials([1, 500], [1, 2000]), 3),
]
rng = np.random.default_rng(1)
before, x = (rng.uniform(-0.5, 0.5, (2, n)).astype(np.float32).astype(float) for n in (2000, 3000))
audio = {"input": x.astype(np.float32), "bands": pq.apply(x[:, :500], BANDS, RATE)}


def store(name, value):
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps(value, 4))


def store_equalizer(name, bands, *changes):
    eq = pq.Equalizer(bands, RATE, 2)
    eq.process(before)
    for change in changes:
        change(eq)
        eq.process(before[:, :300])
    store(name, eq)
    audio[name] = eq.process(x[:, :500] if name == "still" else x)


pq.save_preset(HERE / "bands.json", BANDS)
pq.save_preset(HERE / "bands.txt", BANDS, RATE)
store("bands", BANDS)
store("shaping", SHAPING)
store("function", functools.partial(pq.apply, bands=BANDS, sample_rate=RATE))
store_equalizer("still", BANDS)
wide = pq.Shaping.bell(3000, 9000)
short = [pq.Gain(-6), pq.Peak(2000, 6, 1), pq.HighShelf(6000, 3), pq.Bode(wide, -9)]
moved = [pq.Gain(0), pq.Peak(3000, -6, 2), short[2], pq.Bode(wide, 6)]
faded = [pq.HighPass(2000), *moved[1:3], pq.Notch(5000, 1, channels=[1])]
store_equalizer("gliding", short, lambda eq: eq.set_bands(moved))
store_equalizer("fading", short, lambda eq: eq.set_bands(faded))
store_equalizer(
    "waiting", short, lambda eq: eq.set_bands(faded), lambda eq: eq.set_bands(moved[::-1])
)
np.savez_compressed(HERE / "audio.npz", **audio)


def signature(thing):
    parameters = inspect.signature(thing).parameters.values()
    return [
        [p.name, p.kind.name, *[repr(p.default)] * (p.default is not p.empty)] for p in parameters
    ]


names = {}
for name in pq.__all__:
    thing = getattr(pq, name)
    names[name] = signature(thing)
    for key in dir(thing) if isinstance(thing, type) else ():
        if not key.startswith("_"):
            member = getattr(thing, key)
            names[f"{name}.{key}"] = signature(member) if callable(member) else None

flags = {}
for name in ("apply", "plot", "convert", "demo"):
    parser = argparse.ArgumentParser()
    __import__(f"peakeq._cli.{name}", fromlist=["configure"]).configure(parser)
    flags[name] = {
        flag: [action.nargs != 0, action.choices and list(action.choices), repr(action.default)]
        for action in parser._actions
        for flag in action.option_strings
    }
with open(HERE / "interface.json", "w") as file:
    sections = {"names": names, "flags": flags}
    rows = (
        f'"{title}": {{\n'
        + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in items.items())
        + "\n}"
        for title, items in sections.items()
    )
    file.write("{" + ",\n".join(rows) + "}\n")
