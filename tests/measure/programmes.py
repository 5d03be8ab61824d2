"""Audio to measure, and FFmpeg as the judge."""

import re
import shutil
import subprocess

import numpy as np
import pytest
import scipy.signal

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs FFmpeg")


def programme(rate, channels, seed=0):
    """4 s of dull noise as (frames, channels): loud, under each gate in turn, and then middling."""
    rng = np.random.default_rng(seed)
    pole = np.exp(-2 * np.pi * 500 / rate)
    x = scipy.signal.lfilter([1], [1, -pole], rng.normal(size=(4 * rate, channels)), axis=0)
    levels_db = np.repeat([-20, -42, -95, -26], rate)[:, None] + rng.uniform(-6, 0, channels)
    return x / x.std() * 10 ** (levels_db / 20)


def by_ffmpeg(path):
    """The loudness and the true peak, from the metadata, which has more digits than the summary."""
    filters = "ebur128=peak=true:metadata=1,ametadata=print:file=-"
    command = ["ffmpeg", "-v", "error", "-nostdin", "-i", path, "-af", filters, "-f", "null", "-"]
    printed = subprocess.check_output(command, text=True)
    peak = max(map(float, re.findall(r"true_peaks_ch\d+=(\S+)", printed)))
    return float(re.findall(r"r128\.I=(\S+)", printed)[-1]), 20 * np.log10(peak)
