"""Speakers and rooms made with SciPy, and the three forms in which people measure them."""

import numpy as np
import soundfile
from scipy import signal

import peakeq as pq


def butter(order, freq, kind):
    return lambda rate: signal.butter(order, freq, kind, fs=rate, output="sos")


def bell(freq, gain_db, q):
    return pq.Peak(freq, gain_db, q).sos


# The range in which each works, and its filters.
SPEAKERS = {
    "bookshelf": (
        (60, 20_000),
        [butter(4, 60, "high"), bell(130, 5, 2), bell(900, -4, 1.5), bell(3500, 5, 3)],
    ),
    "sealed": ((45, 20_000), [butter(2, 45, "high"), bell(400, -4, 1), bell(2000, 4, 2)]),
    "subwoofer": (
        (28, 110),
        [butter(4, 28, "high"), butter(4, 110, "low"), bell(45, 9, 6), bell(72, 6, 8)],
    ),
    "tweeter": ((2000, 20_000), [butter(2, 2000, "high"), bell(4000, 4, 2), bell(7500, -3, 2)]),
    "capacitor": ((3000, 20_000), [butter(1, 3000, "high"), bell(6000, 4, 2)]),
    "laptop": (
        (350, 12_000),
        [butter(4, 350, "high"), butter(6, 12_000, "low"), bell(900, 7, 2), bell(3000, -6, 1.5)],
    ),
}


def response(filters, rate):
    sos = np.vstack([each(rate) for each in filters])
    return signal.sosfilt(sos, signal.unit_impulse(rate))


def seat(filters, rate, seed):
    """With a room's modes, a floor's reflection and reverberation, which differ with the seed."""
    rng = np.random.default_rng(seed)
    modes = [bell(f, g + rng.uniform(-2, 2), q) for f, g, q in [(75, 8, 6), (160, 6, 8)]]
    room = 0.008 * rng.standard_normal(rate // 3) * np.exp(-np.arange(rate // 3) / (0.05 * rate))
    room[0] += 1
    room[round(rate * rng.uniform(0.002, 0.005))] += 0.4
    return signal.fftconvolve(response([*filters, *modes], rate), room)[:rate]


def sweep(rate, seconds=3, method="logarithmic", low=10, high=21_000):
    times = np.arange(round(seconds * rate)) / rate
    tone = signal.chirp(times, low, seconds, high, method, phi=-90)
    return tone * signal.windows.tukey(len(times), 0.005)


def save_audio(name, audio, rate, noise_db=-90):
    """After a pause, and with a hiss that is `noise_db` below its peak."""
    audio = np.pad(0.5 * audio / abs(audio).max(), (rate // 5, 0))
    hiss = 0.5 * 10 ** (noise_db / 20) * np.random.default_rng(1).standard_normal(len(audio))
    soundfile.write(name, audio + hiss, rate, "FLOAT")
    return name


def save_curve(name, impulse, rate):
    """As REW exports it at 96 points to the octave."""
    freqs = 10 * 2 ** (np.arange(11 * 96 + 1) / 96)
    spectrum = abs(np.fft.rfft(impulse, 8 * rate)) + 1e-9
    levels = 80 + 20 * np.log10(np.interp(freqs, np.arange(len(spectrum)) / 8, spectrum))
    np.savetxt(name, np.column_stack([freqs, levels]), "%.3f", header="Freq(Hz) SPL(dB)")
    return name


def three_forms(stem, impulse, rate):
    return [
        save_curve(f"{stem}.txt", impulse, rate),
        save_audio(f"{stem}-impulse.wav", impulse, rate),
        save_audio(f"{stem}-sweep.wav", signal.fftconvolve(sweep(rate), impulse), rate, -70),
    ]
