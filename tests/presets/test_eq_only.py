"""Taking the equalizer out of a longer chain."""

import re
from pathlib import Path

import pytest
from test_camilladsp import MIXING, biquad, mixer, route
from test_easyeffects import equalizer, preset, row, side

import peakeq as pq

ROW, PEAK = "Filter: ON PK Fc 1000 Hz Gain 6 dB Q 2\n", pq.Peak(1000, 6, 2)
LEFT_PEAK = pq.Peak(1000, 6, 2, channels=[0])
ALL, LEFT, RIGHT = (
    f"{{type: Filter, {c}names: [x]}}" for c in ("", "channel: 0, ", "channel: 1, ")
)
SWAP = mixer(route(0, 1), route(1, 0))
CROSSFEED = mixer(route(0, 0), route(1, 1), route(0, 1, "gain: -9"), route(1, 0, "gain: -9"))
MID_SIDE = mixer(route(0, 0), route(0, 1), route(1, 0), route(1, 1, "inverted: true"))
SPLIT = mixer(route(0, 0), route(1, 1), route(2, 0), route(3, 1), outputs=4)
TO_MID_SIDE = {"stereo_tools#0": {"mode": "LR > MS (Stereo to Mid-Side)"}}
SIDES = equalizer(row(), right=side(row("Off")), split_channels=True)


def camilladsp(*steps, more=""):
    peak = biquad("type: Peaking, freq: 1000, gain: 6, q: 2")
    others = f"  fir: {biquad('type: Wav', 'Conv')}\n  late: {biquad('delay: 1', 'Delay')}"
    return f"filters:\n  x: {peak}\n{others}\npipeline: [{', '.join(steps)}]\n{more}"


def both(output, input):
    return preset(output)[:-1] + ", " + preset(input, "input")[1:]


@pytest.mark.parametrize(
    ("content", "bands", "names"),
    [
        (
            f"Convolution: a.wav\n{ROW}Delay: 3 ms\nVSTPlugin: Library b.dll",
            [PEAK],
            "Convolution on line 1, Delay on line 3, VSTPlugin on line 4",
        ),
        (f"Copy: L=R R=L\n{ROW}", [PEAK], "Copy on line 1"),
        (f"Channel: L\n{ROW}Copy: L=R R=L", [LEFT_PEAK], "Copy on line 3"),
        (f"Copy: L=L+0.3*R R=R+-9dB*L\nChannel: L\n{ROW}", [LEFT_PEAK], "Copy on line 1"),
        (f"{ROW}Stage: capture\nPreamp: 20 dB", [PEAK], "the capture Stage"),
        (
            camilladsp(
                "{type: Filter, names: [fir, x, late]}",
                "{type: Processor, name: p}",
                more="processors: {p: {type: Compressor}}",
            ),
            [PEAK],
            "filters.fir (Conv), filters.late (Delay), processors.p (Compressor)",
        ),
        (camilladsp(LEFT, MIXING, more=SPLIT), [LEFT_PEAK], "mixers.m"),
        (camilladsp(MIXING, ALL, MIXING, more=MID_SIDE), [PEAK], "mixers.m"),
        (camilladsp(MIXING, LEFT, RIGHT, more=SWAP), [PEAK], "mixers.m"),
        (camilladsp(MIXING, LEFT, more=CROSSFEED), [LEFT_PEAK], "mixers.m"),
        (
            preset({"convolver#0": {}, "equalizer#0": equalizer(row()), "limiter#0": {}}),
            [PEAK],
            "convolver#0, limiter#0",
        ),
        (preset(TO_MID_SIDE | {"equalizer": equalizer(row())}), [PEAK], "stereo_tools#0"),
        (preset({"equalizer": SIDES} | TO_MID_SIDE), [LEFT_PEAK], "stereo_tools#0"),
        (both({"equalizer": equalizer(row())}, {"equalizer": SIDES}), [PEAK], 'all of "input"'),
        (both({"limiter": {}}, {"equalizer": SIDES}), [LEFT_PEAK], 'all of "output"'),
    ],
    ids=lambda value: "",
)
def test_rest_of_a_chain_is_refused_or_listed(load, content, bands, names):
    with pytest.raises(ValueError, match=r"eq_only=True \(--eq-only\)"):
        load(content)
    with pytest.warns(UserWarning, match=f"left out: {re.escape(names)}$") as caught:
        assert load(content, eq_only=True) == bands
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            f"Copy: L=L+R R=L+-1*R\nChannel: L\n{ROW}Copy: L=L+R",
            "line 3: .*depends on Copy on line 1",
        ),
        (f"Copy: X=L\nChannel: X\n{ROW}Copy: L=X", "depends on Copy on line 1"),
        (f"If: sampleRate == 48000\n{ROW}EndIf:", "decides which rows count"),
        (f"{ROW}Device: Microphone\nPreamp: 20 dB", "several places"),
        (camilladsp(MIXING, LEFT, MIXING, more=MID_SIDE), "depends on it"),
        (camilladsp(ALL).replace("Biquad", "Biquads"), "'Biquads', but must be one of"),
        (camilladsp(MIXING, LEFT, more=SWAP), "depends on it"),
        (camilladsp(MIXING, LEFT, RIGHT, more=SPLIT), "depends on it"),
        (preset(TO_MID_SIDE | {"equalizer": SIDES}), "depends on stereo_tools#0"),
        (preset({"equalizer": equalizer(row(mode="BWC (MT)"))}), "is not known"),
    ],
    ids=lambda value: "",
)
def test_bands_that_depend_on_the_rest_are_still_refused(load, content, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        load(content, eq_only=True)
    assert "--eq-only" not in str(refusal.value)


@pytest.mark.parametrize("path", sorted((Path(__file__).parents[1] / "data" / "presets").iterdir()))
def test_preset_that_is_all_equalizer_loads_the_same(path):
    assert pq.load_preset(path, eq_only=True) == pq.load_preset(path)
