"""Worst cases, scaling and fixed costs. Like the targets, these report and never assert a time."""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import peers
import pytest
from work import FRAMES, RATE, check_same, noise, peaks

import peakeq as pq

BODE = pq.Bode(pq.Shaping.bell(4000, 9000), -6)


@pytest.mark.parametrize("library", ["peakeq", "pedalboard"])
def test_a_million_realtime_calls(report, library):
    ours = pq.Equalizer(peaks(10), RATE, 2).process
    run = ours if library == "peakeq" else peers.pedalboard_filter(peaks(10))
    x, spans, clock = noise(2, 64), np.zeros(1_000_000), time.perf_counter
    check_same(run(x), peers.scipy_filter(peaks(10))(x), 1e-3)
    for i in range(len(spans)):
        start = clock()
        run(x)
        spans[i] = clock() - start
    median, rare, worst = (f"{1e6 * span:.1f} µs" for span in np.percentile(spans, [50, 99.9, 100]))
    columns = {"median": median, "99.9%": rare, "worst": worst, "late": np.sum(spans > 64 / RATE)}
    report(
        "A million 64-frame stereo calls, each with 1,333 µs to spend", library=library, **columns
    )


def test_share_of_the_cores_peak(race, report):
    x, eq = noise(2), pq.Equalizer(peaks(10), RATE, 2)
    [seconds] = race(lambda: eq.process(x), rounds=200)
    needed = 4 * 10 * x.size  # a monic section takes four multiply-adds for each sample
    rate, peak = needed / seconds, peers.multiply_add_peak()
    columns = {"headline": f"{rate / 1e9:.1f}", "core's peak": f"{peak / 1e9:.1f}"}
    report("Billions of multiply-adds a second", **columns, share=f"{rate / peak:.0%}")


@pytest.mark.parametrize("more", ["length", "bands", "channels"])
@pytest.mark.parametrize(("work", "base"), [("10 bands", peaks(10)), ("A Bode bell", [BODE])])
def test_ten_times_the_work(race, report, work, base, more):
    def prepared(length=1, bands=1, channels=1):
        x, preset = noise(2 * channels, FRAMES * length), base * bands
        pq.apply(x[:, :10], preset, RATE)  # so that no import or cache is counted
        tracemalloc.start()
        y = pq.apply(x, preset, RATE)
        extra = tracemalloc.get_traced_memory()[1] - y.nbytes
        tracemalloc.stop()
        eq = pq.Equalizer(preset, RATE, len(x))
        return lambda: eq.process(x, out=y), f"{extra / 1000:.0f} kB"

    (large, memory), (small, small_memory) = prepared(**{more: 10}), prepared()
    large_time, small_time = race(large, small, rounds=10)
    columns = {
        "time": f"{large_time / small_time:.1f}×",
        "memory beside the audio": f"{memory} (from {small_memory})",
    }
    report("Ten times the work, from 10 s of stereo", work=work, more=more, **columns)


@pytest.mark.parametrize("way", ["apply(workers=2)", "two Equalizers in two threads"])
def test_two_cores(race, report, way):
    batch, bands = noise(16), peaks(31)
    streams = [pq.Equalizer(bands, RATE, 8) for _ in range(2)]
    halves = np.split(batch, 2)
    with ThreadPoolExecutor(2) as pool:
        if way.startswith("apply"):
            calls = [lambda n=n: pq.apply(batch, bands, RATE, workers=n) for n in (2, 1)]
        else:
            calls = [
                lambda m=m: list(m(pq.Equalizer.process, streams, halves)) for m in (pool.map, map)
            ]
        np.testing.assert_array_equal(*(call()[0][..., -99:] for call in calls))
        two, one = race(*calls, rounds=15)
    report("Two cores, 31 bands on 16 rows", way=way, speedup=f"{one / two:.2f}×")


def test_cost_of_an_empty_call(race, report):
    x, eq = noise(2, 0), pq.Equalizer(peaks(10), RATE, 2)
    times = race(lambda: eq.process(x), lambda: eq.process(x, x), calls=1000)
    columns = dict(zip(["new array", "out="], (f"{1e6 * t:.2f} µs" for t in times), strict=True))
    report("Checks and dispatch of one call", **columns)
