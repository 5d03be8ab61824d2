"""How release 0.2.0 made the files beside this one. They are never made again."""

import pickle
from pathlib import Path

import numpy as np

import peakeq as pq

assert pq.__version__ == "0.2.0"
HERE, RATE = Path(__file__).parent, 32_000
BANDS = [
    pq.Peak(9000, 6, 1, mapping="matched"),
    pq.HighShelf(17_000, 3, mapping="precise", channels="side"),
    pq.Dynamic(pq.FlatTop(3000, 0, 1), -30, -9, np.inf, release_ms=5, link=False),
    pq.Dynamic(pq.Bode(pq.Shaping.bell(2000, 6000)), -3, 6, release_ms=5, below=True),
    pq.Graphic([0, 0, 0, 3, -3, 6, 0, -6, 2, 1]),
]
before, x = np.random.default_rng(1).uniform(-0.5, 0.5, (2, 2, 1500)).astype(np.float32)

pq.save_preset(HERE / "bands.json", BANDS)
(HERE / "bands.pickle").write_bytes(pickle.dumps(BANDS, 4))
eq = pq.Equalizer(BANDS[:4], RATE, 2)
eq.process(before)
eq.update(0, freq=5000, gain_db=-6)
eq.process(before[:, :100])
eq.set_bands([pq.HighPass(2000), *eq.bands[:3]])
eq.process(before[:, :100])
eq.update(1, channels="mid")  # waits for the crossfade's end
(HERE / "moving.pickle").write_bytes(pickle.dumps(eq, 4))
np.savez_compressed(
    HERE / "audio.npz", input=x, bands=pq.apply(x, BANDS, RATE), moving=eq.process(x)
)
