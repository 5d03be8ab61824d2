"""Building an Equalizer: its arguments, limits and views of itself."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
import scipy.signal
from signals import RATE, assert_close, by_scipy, noise, random_peaks

import peakeq as pq

PEAK = pq.Peak(1000, 6, 1)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (
            ([PEAK, pq.Notch(9000, 1)], 16_000),
            ValueError,
            "band 1: Notch.*8000 Hz, not 9000.*drop_",
        ),
        (([pq.Bode(pq.Shaping.bell(10, 9000))], 16_000), ValueError, "band 0: Bode.*not 9000"),
        (([pq.Gain(1, channels=[2])], RATE, 2), ValueError, r"band 0: .*0 to 1.*\[2\]"),
        (([PEAK], -1), ValueError, "sample_rate"),
        (([PEAK], RATE, 0), ValueError, "channels .* 1 to 1024"),
        (([PEAK], RATE, 1025), ValueError, "channels .* 1 to 1024"),
        (([PEAK], RATE, 2, 2), ValueError, "axis"),
        (([PEAK], RATE, 2, 0, -1), ValueError, "glide_ms"),
        ((itertools.repeat(PEAK), RATE), ValueError, "limit is 1024"),
        (([pq.Sections([[1, 0, 0, 1, 0, 0]] * 5000)] * 2, RATE), ValueError, "limit is 8192"),
        ((PEAK, RATE), TypeError, "bands must be a list"),
        (([PEAK, "peak"], RATE), TypeError, "band 1 must be a band"),
    ],
)
def test_bad_argument_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        pq.Equalizer(*arguments)


def test_the_limits_themselves_work():
    x = noise(1024, 8)
    y = pq.Equalizer([pq.Gain(0.01)] * 1024, RATE, 1024).process(x)
    assert_close(y, x * 10 ** (10.24 / 20))


def test_bands_above_nyquist_can_be_left_out_and_brought_back():
    x, high = noise(8000), pq.Peak(9000, 6, 1)
    eq = pq.Equalizer([high, PEAK], 16_000, drop_above_nyquist=True)
    assert eq.bands == (high, PEAK)
    np.testing.assert_array_equal(eq.sos(), PEAK.sos(16_000))
    assert_close(eq.process(x), by_scipy([PEAK], x, 16_000))
    with pytest.raises(ValueError, match="left out"):
        eq.process(x, automation={0: {"freq": np.full(8000, 100)}})
    eq.update(0, freq=90_000)
    eq.update(0, freq=5000)
    assert_close(eq.process(x)[4000:], by_scipy(eq.bands, x, 16_000)[4000:])


def test_response_is_scipys_for_each_channel():
    bands, grid = [*random_peaks(5), pq.LowPass(500, channels=[1])], np.geomspace(20, 2e4, 50)
    eq = pq.Equalizer(bands, RATE, 2)
    for channel, own in enumerate([bands[:5], bands]):
        sos = np.concatenate([band.sos(RATE) for band in own])
        expected = scipy.signal.sosfreqz(sos, grid, fs=RATE)[1]
        assert eq.response(grid, channel) == pytest.approx(expected, rel=1e-9)
    assert pq.Equalizer([], RATE).response([[10, 20]]).tolist() == [[1, 1]]
    with pytest.raises(ValueError, match="channel"):
        eq.sos(2)


def test_import_is_light_and_leaves_denormals_alone():
    program = """
import sys, peakeq
peakeq.Equalizer([peakeq.FlatTop(1000, 6, 1)], 48000).process([1.0])
print([m for m in ("scipy.signal", "soundfile", "matplotlib", "mpmath") if m in sys.modules])
print(sys.float_info.min / len("four") > 0)
"""
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert run.stdout.split() == ["[]", "True"]


def test_only_documented_names_are_public():
    public = {name for name in vars(pq) if not name.startswith("_")}
    assert sorted(public - {"torch"}) == sorted(pq.__all__)  # a module, once it has been imported
    for name in pq.__all__:
        thing = getattr(pq, name)
        members = [member for key, member in vars(thing).items() if not key.startswith("_")]
        methods = [m for m in members if callable(m) or isinstance(m, property | classmethod)]
        assert all(item.__doc__ for item in [thing, *methods]), name
