"""Gains of bands as SciPy works them out."""

import numpy as np
from scipy import signal


def gain_db(bands, freqs, rate=48_000):
    sos = np.vstack([[1, 0, 0, 1, 0, 0], *(band.sos(rate) for band in bands)])
    return 20 * np.log10(abs(signal.sosfreqz(sos, np.asarray(freqs, float), fs=rate)[1]))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
