"""Impulse responses: telling one from its shape in time, and the part of it that counts."""

import re

import numpy as np

from .._design.biquad import Floats

_BLOCK_SECONDS = 0.005  # the envelope's resolution
_TOO_SHORT_SECONDS = 0.05  # so little audio can be of use as nothing else
_ABOVE_FLOOR = 30.0  # in power. Steady noise peaks at about 10 times its median
_CLICK_SECONDS = 0.1  # energy within this time is an impulse, even if it is linear in phase
_LONGEST_DECAY_SECONDS = 2.0  # for nine tenths of the energy: a reverberation time of 9 s
_EARLY = 0.35  # half of a decay's energy comes in 0.22 of its length, and half of a burst's in 0.5
_REVIVAL = 1.5  # in power: how far beating modes or an echo may bring a decay back up
# The window, whose outer halves fade. It holds a room's modes, and leaves out most of the noise.
_BEFORE_SECONDS, _AFTER_SECONDS = 0.4, 1.0

_REW_TITLE = re.compile(r"\W*Impulse Response data saved by REW", re.I)
_REW_INTERVAL = re.compile(r"^([\d.,]{1,30}(?:E-?\d+)?) *// Sample interval", re.I | re.M)


def impulse(audio: Floats, sample_rate: float) -> Floats | None:
    """The impulse response in (frames, channels) without the noise around it, if it is one."""
    size = max(min(round(_BLOCK_SECONDS * sample_rate), len(audio) // 32), 1)
    energy = _energy(audio, size)
    if min(energy[0], energy[-1]) > 0 and energy.argmax() in (0, len(energy) - 1):
        # An inverse FFT leaves what comes before time 0 at the end.
        audio = np.roll(audio, len(audio) // 2, axis=0)
        energy = _energy(audio, size)
    if len(audio) <= _TOO_SHORT_SECONDS * sample_rate:
        return audio
    if not energy.any():
        return None

    first, last = np.searchsorted(np.cumsum(energy) / energy.sum(), [0.05, 0.95])
    start, length = first * size / sample_rate, (last - first) * size / sample_rate
    if length > _LONGEST_DECAY_SECONDS:
        return None
    if length > _CLICK_SECONDS and not _decays(energy[first : last + 1]):
        return None

    times = np.arange(len(audio)) / sample_rate - start
    reach = np.where(times < 0, _BEFORE_SECONDS, max(_AFTER_SECONDS, 4 * length))
    window = np.sin(np.pi * np.clip(1 - abs(times) / reach, 0, 0.5)) ** 2
    inside = window > 0
    if np.count_nonzero(~inside) > _BEFORE_SECONDS * sample_rate:
        audio = audio - audio[~inside].mean(axis=0)  # a converter's offset
    windowed: Floats = audio[inside] * window[inside, None]
    return windowed


def _decays(energy: Floats) -> bool:
    """Whether it comes early and then dies away, with no second word or beat."""
    quarters = np.array([part.mean() for part in np.array_split(energy, 4)])
    is_early = energy[: round(_EARLY * len(energy))].sum() > energy.sum() / 2
    return bool(is_early and (quarters[1:] < _REVIVAL * quarters[:-1]).all())


def _energy(audio: Floats, size: int) -> Floats:
    """What each block of `size` frames has above the floor. It is 0 unless some stand out."""
    power = ((audio - np.median(audio, axis=0)) ** 2).sum(axis=1)
    blocks: Floats = np.add.reduceat(power, np.arange(0, len(power), size))
    floor = np.median(blocks)
    if blocks.max() <= _ABOVE_FLOOR * floor:
        return np.zeros_like(blocks)
    return np.where(blocks > 4 * floor, blocks - floor, 0.0)


def from_rew_text(content: str) -> tuple[Floats, float] | None:
    """The (frames, 1) and the sample rate, if this is an impulse response that REW exported."""
    if not _REW_TITLE.match(content):
        return None
    heading, _, rows = content.partition("* Data start")
    try:
        [interval] = _REW_INTERVAL.findall(heading)
        sample_rate = round(1 / float(interval.replace(",", ".")))
        samples = np.array(rows.replace(",", ".").split(), float)
    except (ValueError, ArithmeticError):
        raise ValueError(
            "an impulse response from REW needs its 'Sample interval', and one number on each "
            "line after '* Data start'"
        ) from None
    return samples[:, None], sample_rate
