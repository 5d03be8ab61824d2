"""What a de-esser did to speech."""

import numpy as np
import scipy.signal
import soundfile
from signals import RATE, SPEECH

RECORDINGS = ["Front_Center", "Side_Left", "Side_Right"]


def recording(name, rate):
    return scipy.signal.resample_poly(soundfile.read(SPEECH.with_stem(name))[0], rate, RATE)


def changes_db(original, softened, rate):
    """The change in sibilants, in all that is below 3 kHz, and in the treble of vowels."""
    size = rate // 48
    (freqs, _, before), (_, _, after) = (
        scipy.signal.spectrogram(x, rate, "hann", size, size // 2, detrend=False)
        for x in (original, softened)
    )
    hiss, voice = (freqs > 5000) & (freqs < 10_000), freqs < 3000
    sibilant = before[hiss].sum(axis=0) > before[hiss].sum(axis=0).max() / 10
    vowel = before[voice].sum(axis=0) > before[voice].sum(axis=0).max() / 10

    def change_db(rows, columns):
        return 10 * np.log10(after[rows][:, columns].sum() / before[rows][:, columns].sum())

    return change_db(hiss, sibilant), change_db(voice, ...), change_db(hiss, vowel & ~sibilant)
