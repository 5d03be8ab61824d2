"""The analog filters that bands stand for, written out from their sources."""

import numpy as np

import peakeq as pq

WITH_GAIN = (pq.Peak, pq.FlatTop, pq.LowShelf, pq.HighShelf)
KINDS = (*WITH_GAIN, pq.LowPass, pq.HighPass, pq.BandPass, pq.Notch)


def build(kind, freq, gain, q, **keywords):
    return kind(freq, *[gain] * (kind in WITH_GAIN), q, **keywords)


def analog(kind, f, freq, gain=0.0, q=0.5**0.5, **flat_top):
    """H(s) at f Hz, from the Audio EQ Cookbook."""
    s, A = 1j * np.asarray(f) / freq, 10 ** (gain / 40)
    if kind is pq.Peak:
        return (s * s + s * A / q + 1) / (s * s + s / (A * q) + 1)
    if kind is pq.LowShelf:
        return A * (s * s + s * A**0.5 / q + A) / (A * s * s + s * A**0.5 / q + 1)
    if kind is pq.HighShelf:
        return A * (A * s * s + s * A**0.5 / q + 1) / (s * s + s * A**0.5 / q + A)
    if kind is pq.FlatTop:
        # At a quarter of the sample rate the plain bilinear transform is s = (z − 1)/(z + 1), so it
        # can be undone. test_flat_top.py holds those rows to Gamble's equations.
        return _at(pq.FlatTop(1, gain, q, **flat_top).sos(4), s)
    top = {pq.LowPass: 1, pq.HighPass: s * s, pq.BandPass: s / q, pq.Notch: s * s + 1}[kind]
    return top / (s * s + s / q + 1)


def digital(band, f, rate):
    """The band's gain at f Hz, from its rows alone, in a form that keeps its digits near 0 Hz."""
    return _at(band.sos(rate), 1j * np.tan(np.pi * np.asarray(f) / rate))


def _at(sos, s):
    gain = 1
    for b0, b1, b2, a0, a1, a2 in sos.tolist():
        top = ((b0 - b1 + b2) * s + 2 * (b0 - b2)) * s + (b0 + b1 + b2)
        gain = gain * top / (((a0 - a1 + a2) * s + 2 * (a0 - a2)) * s + (a0 + a1 + a2))
    return gain
