"""Worst cases, scaling and fixed costs. Like the targets, these report and never assert a time."""

import itertools
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import peers
import pytest
from work import FRAMES, RATE, check_same, noise, peaks

import peakeq as pq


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
    rate, peak = 5 * 10 * x.size / seconds, peers.multiply_add_peak()
    columns = {"headline": f"{rate / 1e9:.1f}", "core's peak": f"{peak / 1e9:.1f}"}
    report("Billions of multiply-adds a second", **columns, share=f"{rate / peak:.0%}")


@pytest.mark.parametrize("more", ["length", "bands", "channels"])
def test_ten_times_the_work(race, report, more):
    def prepared(length=1, bands=1, channels=1):
        x, preset = noise(2 * channels, FRAMES * length), peaks(10 * bands)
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
    report("The headline with ten times the", more=more, **columns)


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


@pytest.mark.parametrize(
    ("name", "band"),
    [
        ("Peak", pq.Peak(1000, 0, 1)),
        ("FlatTop", pq.FlatTop(1000, 0, 1)),
        ("FlatTop, flatness 0.5", pq.FlatTop(1000, 0, 1, 0.5)),
        ("Bode", pq.Bode(pq.Shaping.bell(4000, 9000))),
    ],
)
def test_moving_one_gain(race, report, name, band):
    eq, gains = pq.Equalizer([band], RATE, 2), itertools.cycle([-3.0, 4.0])
    x, lanes = noise(2, 4800), {0: {"gain_db": np.linspace(-6, 6, 4800)}}
    update, automate = race(
        lambda: eq.update(0, gain_db=next(gains)), lambda: eq.process(x, automation=lanes), calls=20
    )
    columns = {
        "one update": f"{1e6 * update:.0f} µs",
        "automation, a stereo frame": f"{1e9 * automate / 4800:.0f} ns",
    }
    report("Moving a gain", band=name, **columns)


def test_cost_of_an_empty_call(race, report):
    x, eq = noise(2, 0), pq.Equalizer(peaks(10), RATE, 2)
    times = race(lambda: eq.process(x), lambda: eq.process(x, x), calls=1000)
    columns = dict(zip(["new array", "out="], (f"{1e6 * t:.2f} µs" for t in times), strict=True))
    report("Checks and dispatch of one call", **columns)
