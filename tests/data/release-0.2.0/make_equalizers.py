"""How release 0.2.0 made interface.json and the Equalizers here. They are never made again."""

import argparse
import inspect
import json
import pickle
from pathlib import Path

import numpy as np

import peakeq as pq
from peakeq._cli import _COMMANDS

assert pq.__version__ == "0.2.0"
HERE, RATE = Path(__file__).parent, 44_100
BANDS = [
    pq.Gain(-3),
    pq.Peak(2000, 6, 1, mapping="precise"),
    pq.HighShelf(6000, 3, channels="side"),
    pq.Dynamic(pq.Peak(4000, 0, 1), -30, -9, release_ms=5),
    pq.Dynamic(pq.HighShelf(9000, 0, channels="mid"), -30, -6, release_ms=5, link=False),
    pq.Graphic([0, 0, 0, 0, 0, 0, 4, -6, 2, 1]),
    pq.Bode(pq.Shaping.bell(3000, 9000), -9),
    pq.FlatTop(5000, 4, 1, channels=[1]),
]
before, x = np.random.default_rng(2).uniform(-0.5, 0.5, (2, 2, 6000)).astype(np.float32)
audio = {"input": x}


def glide(eq):
    eq.update(0, gain_db=0)
    eq.update(1, freq=3000, gain_db=-6)
    eq.update(2, q=1.2)
    eq.update(3, threshold_db=-24)
    eq.update(5, gains_db=[0, 0, 0, 0, 0, 0, -3, 3, 0, 1])
    eq.update(6, gain_db=6)
    eq.update(7, flatness=0.5)


def fade(eq):
    eq.set_bands([pq.HighPass(2000), *eq.bands[1:6], pq.Notch(5000, 1, channels="mid")])


def reverse(eq):
    eq.set_bands(eq.bands[::-1])


for name, changes in {
    "still": [],
    "gliding": [glide],
    "fading": [fade],
    "waiting": [fade, reverse],
}.items():
    eq = pq.Equalizer(BANDS, RATE, 2)
    eq.process(before)
    for change in changes:
        change(eq)
        eq.process(before[:, :300])
    (HERE / f"{name}.pickle").write_bytes(pickle.dumps(eq, 4))
    pq.save_preset(HERE / f"{name}.json", eq.bands)
    audio[name] = eq.process(x)
np.savez_compressed(HERE / "equalizers.npz", **audio)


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

flags, paths = {}, {}
for name, command in _COMMANDS.items():
    parser = argparse.ArgumentParser()
    command.configure(parser)
    flags[name] = {
        flag: [action.nargs != 0, action.choices and list(action.choices), repr(action.default)]
        for action in parser._actions
        for flag in action.option_strings
    }
    paths[name] = [action.nargs for action in parser._actions if not action.option_strings]
sections = (
    f'"{title}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in items.items()) + "\n}"
    for title, items in {"names": names, "flags": flags, "paths": paths}.items()
)
(HERE / "interface.json").write_text("{" + ",\n".join(sections) + "}\n")
