"""process_bytes, and the errors and warnings for PCM that comes another way."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from signals import by_scipy, noise

import peakeq as pq

BANDS = [pq.HighPass(300), pq.Peak(2000, 6, 1, channels=[0])]
SCALES = {"int16": 9000, "int32": 1e8, "float32": 0.5}


def pcm(dtype, frames, channels):
    return (SCALES[dtype] * noise(frames, channels)).astype(np.dtype(dtype).newbyteorder("<"))


@pytest.mark.parametrize("dtype", SCALES)
@pytest.mark.parametrize(
    ("channels", "axis", "rate"), [(1, -1, 8000), (2, -1, 24_000), (3, 0, 48_000)]
)
def test_bytes_are_interleaved_pcm_whatever_the_axis(dtype, channels, axis, rate):
    x = pcm(dtype, 500, channels)
    data = pq.Equalizer(BANDS, rate, channels, axis).process_bytes(x.tobytes(), dtype)
    assert type(data) is bytes
    y = np.frombuffer(data, x.dtype).reshape(x.shape)
    limit = 1e-7 if dtype == "float32" else 0.501
    assert np.abs(y - by_scipy(BANDS, x.T.astype(np.float64), rate).T).max() < limit


@settings(max_examples=60)
@given(
    st.sampled_from(list(SCALES)),
    st.integers(1, 3),
    st.lists(st.integers(0, 1300), max_size=12).map(sorted),
)
def test_any_split_gives_the_same_bytes_across_pickles_too(dtype, channels, cuts):
    bands = [*BANDS, pq.Dynamic(pq.Peak(5000, 0, 2), -35, -9), pq.Limiter(-12)]
    data, eq = pcm(dtype, 330, channels).tobytes(), pq.Equalizer(bands, 16_000, channels)
    expected, parts = pq.Equalizer(bands, 16_000, channels).process_bytes(data, dtype), []
    kinds = itertools.cycle([bytes, bytearray, memoryview])
    for start, stop in itertools.pairwise([0, *cuts, None]):
        parts.append(eq.process_bytes(next(kinds)(data[start:stop]), np.dtype(dtype)))
        if start % 2:
            eq = pickle.loads(pickle.dumps(eq))
    assert b"".join(parts) == expected


def test_a_refused_call_keeps_the_split_frame_and_reset_drops_it():
    eq = pq.Equalizer([pq.Gain(20)], 8000)
    assert eq.process_bytes(b"\x07") == b""
    for arguments, error, message in [
        ((b"\0", "int32"), ValueError, r"1 byte\(s\) of a frame of int16"),
        *(
            ((b"\0", kind), ValueError, "int16, int32 or float32")
            for kind in (">i2", "u1", "x", None)
        ),
        ((memoryview(np.zeros(4, np.float32)),), ValueError, "holds float32, but dtype is int16"),
        (("text",), TypeError, "not str"),
        ((np.zeros(4, np.int16),), TypeError, "an array goes to process"),
    ]:
        with pytest.raises(error, match=message):
            eq.process_bytes(*arguments)
    assert eq.process_bytes(b"\0\xff\x7f\x01") == b"\x46\0\xff\x7f"
    assert eq.clipped_samples == 1
    eq.reset()
    assert eq.process_bytes(b"\x02\0") == b"\x14\0"


@pytest.mark.parametrize(
    "block", [bytes(8), bytearray(8), memoryview(bytes(8)), np.zeros(8, np.int16)], ids=type
)
def test_pcm_that_is_given_to_process_is_sent_to_process_bytes(block):
    with pytest.raises((TypeError, ValueError), match="process_bytes"):
        pq.Equalizer(BANDS, 8000, 2).process(block)


@pytest.mark.parametrize("kind", [list, np.int64, lambda x: [x]])
def test_integers_without_a_full_scale_warn_where_a_band_measures_them(kind):
    x, squeeze = pcm("int16", 50, 1)[:, 0], pq.Dynamic(pq.Gain(0), -6, -12)
    for band in (squeeze, pq.Limiter()):
        with pytest.warns(UserWarning, match="block holds integers.*np.int16"):
            pq.Equalizer([band], 8000).process(kind(x))
    ducked = pq.Equalizer([squeeze._replace({"sidechain": True})], 8000)
    with pytest.warns(UserWarning, match="sidechain holds integers"):
        ducked.process(x, sidechain=kind(x))
    ducked.process(kind(x), sidechain=x)
    pq.Equalizer(BANDS, 8000).process(kind(x))
    pq.Equalizer([squeeze], 8000).process([1, 0, -1])
