"""What becomes of a band that lies above Nyquist."""

import numpy as np

from .. import _checks
from .._bands import Band

_WELL_BELOW = 1e-3  # of the sample rate
_AUDIBLE = 0.01  # of the gain, which is 0.1 dB
_MAPPING = 'mapping="matched" keeps the part of its curve below Nyquist'


def fits(
    band: Band, sample_rate: float, drop: bool, option: str = "drop_above_nyquist=True"
) -> bool:
    """Check a band at this rate. One above Nyquist is an error, unless `option` has set `drop`."""
    try:
        band._check_rate(sample_rate)
    except _checks.NyquistError as error:
        is_mappable = not band._still._unmappable
        if not drop:
            cure = f"{_MAPPING}, and {option}" if is_mappable else option
            raise ValueError(f"{error}; {cure} leaves such bands out") from None
        if _is_missed(band, sample_rate):
            cure = _MAPPING if is_mappable else "lower it"
            _checks.warn(
                f"{band!r} is left out, since Nyquist is {sample_rate / 2:g} Hz, so the audio "
                f"below that is not changed as it should be: {cure}"
            )
        return False
    return True


def _is_missed(band: Band, sample_rate: float) -> bool:
    """Most bands above Nyquist leave the audio alone. A high-pass or a low shelf would not."""
    low = np.array([sample_rate * _WELL_BELOW])
    gains = [still._analog(low) for still in band._across_range(2)]
    acts_low = any(gain is not None and abs(abs(gain[0]) - 1) > _AUDIBLE for gain in gains)
    return acts_low or min(band._frequencies()) < sample_rate / 2
