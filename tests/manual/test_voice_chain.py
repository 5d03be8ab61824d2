"""examples/voice_chain.py, as a call server would use it."""

import asyncio
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from signals import db, needs_speech, tone
from speech import RECORDINGS, changes_db, recording

EXAMPLE = Path(__file__).parents[2] / "examples/voice_chain.py"
RATES = [8000, 16_000, 24_000]


@pytest.fixture(scope="module")
def example():
    return SimpleNamespace(**runpy.run_path(str(EXAMPLE)))


def pcm(x):
    return np.round(32_767 * x).astype("<i2").tobytes()


def samples(data):
    return np.frombuffer(data, "<i2") / 32_768


def hot_call(rate):
    """Speech that reaches full scale, and then the constant with which A-law codes silence."""
    speech = np.concatenate([recording(name, rate) for name in RECORDINGS])
    speech = np.clip(2 * speech / np.abs(speech).max(), -1, 1)
    return pcm(np.r_[speech, np.full(rate // 2, 8 / 32_767), speech])


@needs_speech
@pytest.mark.parametrize("rate", RATES)
def test_any_split_gives_the_same_bytes_within_the_ceiling(example, rate):
    data = hot_call(rate)
    cuts = np.sort(np.random.default_rng(rate).integers(0, len(data), 500)).tolist()

    async def call():
        voice = example.VoiceFilter()
        await voice.start(rate)
        ends = zip([0, 0, *cuts], [0, *cuts, len(data)], strict=True)
        chunks = [await voice.filter(data[start:stop]) for start, stop in ends]
        await voice.stop()
        return b"".join(chunks)

    whole = example.voice_chain(rate).process_bytes(memoryview(data).cast("h"))
    assert asyncio.run(call()) == whole
    assert len(whole) == len(data)
    assert -1.01 < db(np.abs(samples(whole)).max()) <= -1


@pytest.mark.parametrize("rate", RATES)
def test_it_cuts_rumble_and_lifts_presence(example, rate):
    for freq, expected_db in [(20, -24.1), (400, 0.1), (2800, 4)]:
        x = 0.01 * tone(freq, rate, rate)
        y = samples(example.voice_chain(rate).process_bytes(pcm(x)))
        assert db(y[rate // 2 :].std() / x.std()) == pytest.approx(expected_db, abs=0.2)


@needs_speech
@pytest.mark.parametrize("rate", RATES[1:])
def test_it_softens_sibilants(example, rate):
    x = recording(RECORDINGS[0], rate)
    y = samples(example.voice_chain(rate).process_bytes(pcm(x)))
    assert changes_db(x, y, rate)[0] < -6


def test_a_control_frame_switches_it_off(example):
    data = pcm(0.1 * tone(2800, 1600, 16_000))

    async def call():
        voice = example.VoiceFilter()
        await voice.start(16_000)
        await voice.process_frame(SimpleNamespace(settings={}))
        on = await voice.filter(data)
        await voice.process_frame(SimpleNamespace(enable=False))
        await voice.filter(data)
        return on, await voice.filter(data)

    on, off = asyncio.run(call())
    assert on != data
    assert off == data


def test_it_runs_in_a_pipe(example):
    data = pcm(tone(2800, 5000, 16_000))
    result = subprocess.run([sys.executable, EXAMPLE, "16000"], input=data, capture_output=True)
    assert result.stdout == example.voice_chain(16_000).process_bytes(data), result.stderr
