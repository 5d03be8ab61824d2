"""examples/augment.py, run as a program."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
from signals import assert_close, by_scipy, noise
from varied import band_of_clip

PROGRAM = Path(__file__).parents[2] / "examples" / "augment.py"


def test_each_clip_of_a_batch_gets_its_own_curve(tmp_path):
    clips, paths = (
        noise(20, 2, 4000).astype(np.float32),
        [tmp_path / "in.npy", tmp_path / "out.npy"],
    )
    np.save(paths[0], clips)
    subprocess.run([sys.executable, PROGRAM, *paths, "16000"], check=True)
    augmented, example = np.load(paths[1]), runpy.run_path(str(PROGRAM))
    settings = example["random_settings"](len(clips), 16_000)
    curves = [
        tuple(band_of_clip(band, settings[i], clip) for i, band in enumerate(example["BANDS"]))
        for clip in range(len(clips))
    ]
    assert len(set(curves)) == len(clips)
    assert augmented.dtype == np.float32
    for clip, result, bands in zip(clips, augmented, curves, strict=True):
        assert_close(result, by_scipy(bands, clip, 16_000), 1e-7)
