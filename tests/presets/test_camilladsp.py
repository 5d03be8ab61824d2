"""Reading CamillaDSP's configurations."""

import math

import numpy as np
import pytest
from players import cascade, cookbook, prewarped, response
from scipy import signal

import peakeq as pq

FREQS = np.geomspace(10, 20_000, 100)
LEVEL = "{type: Gain, parameters: {gain: -3}}"


def config(definition=LEVEL, steps="{type: Filter, names: [x]}", rate=48_000, more=""):
    devices = f"devices: {{samplerate: {rate}}}\n" if rate else ""
    return f"{devices}filters:\n  x: {definition}\npipeline: [{steps}]\n{more}"


def biquad(parameters, group="Biquad"):
    return f"{{type: {group}, parameters: {{{parameters}}}}}"


def mixer(*mappings, outputs=2):
    channels = f"{{in: 2, out: {outputs}}}"
    return f"mixers:\n  m: {{channels: {channels}, mapping: [{', '.join(mappings)}]}}"


def route(dest, source, more=""):
    return f"{{dest: {dest}, sources: [{{channel: {source}, {more}}}]}}"


@pytest.fixture(params=[44_100, 96_000])
def rate(request):
    return request.param


@pytest.fixture
def sound(load, rate):
    return lambda definition: response(load(config(definition, rate=rate)), FREQS, rate)


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("Peaking", {"gain": -5, "q": 2}),
        ("Peaking", {"gain": 5, "bandwidth": 1.5}),
        *((kind, {"gain": 7, "q": 0.9}) for kind in ("Lowshelf", "Highshelf")),
        *((kind, {"gain": -7, "slope": 9}) for kind in ("Lowshelf", "Highshelf")),
        *((kind, {"q": 1.2}) for kind in ("Lowpass", "Highpass", "Bandpass", "Notch", "Allpass")),
        *((kind, {"bandwidth": 0.5}) for kind in ("Bandpass", "Notch", "Allpass")),
    ],
)
def test_second_order_types_are_the_cookbooks(sound, rate, kind, values):
    fields = "".join(f", {key}: {value}" for key, value in values.items())
    expected = cascade([cookbook(kind, rate, 7000, **values)], FREQS, rate)
    np.testing.assert_allclose(sound(biquad(f"type: {kind}, freq: 7000{fields}")), expected, 1e-7)


A = 10 ** (9 / 40)


@pytest.mark.parametrize(
    ("parameters", "analog"),
    [
        ("LowpassFO", lambda s: 1 / (s + 1)),
        ("HighpassFO", lambda s: s / (s + 1)),
        ("AllpassFO", lambda s: (1 - s) / (1 + s)),
        ("LowshelfFO, gain: 9", lambda s: A * (s + A) / (A * s + 1)),
        ("HighshelfFO, gain: 9", lambda s: A * (A * s + 1) / (s + A)),
    ],
)
def test_first_order_types_are_prewarped(sound, rate, parameters, analog):
    found = sound(biquad(f"type: {parameters}, freq: 7000"))
    np.testing.assert_allclose(found, analog(prewarped(FREQS, 7000, rate)), 1e-9)


@pytest.mark.parametrize("at_dc", [False, True])
def test_general_notch(sound, rate, at_dc):
    zero, pole = prewarped(FREQS, 9000, rate), prewarped(FREQS, 4000, rate)
    expected = (zero**2 + 1) / (pole**2 + pole / 2 + 1) * (1 if at_dc else (pole / zero) ** 2)
    fields = f"freq_z: 9000, freq_p: 4000, q_p: 2, normalize_at_dc: {str(at_dc).lower()}"
    np.testing.assert_allclose(sound(biquad(f"type: GeneralNotch, {fields}")), expected, 1e-9)


def test_linkwitz_transform_turns_one_speaker_into_another(sound, rate):
    def speaker(freq, q):
        s = prewarped(FREQS, 60, rate) * 60 / freq
        return s * s / (s * s + s / q + 1)

    fields = "freq_act: 90, q_act: 1.2, freq_target: 30, q_target: 0.6"
    found = sound(biquad(f"type: LinkwitzTransform, {fields}"))
    np.testing.assert_allclose(found * speaker(90, 1.2), speaker(30, 0.6), 1e-7)


@pytest.mark.parametrize("side", ["Lowpass", "Highpass"])
@pytest.mark.parametrize(
    ("family", "order", "times"),
    [("Butterworth", 5, 1), ("LinkwitzRiley", 2, 2), ("LinkwitzRiley", 8, 2)],
)
def test_crossovers_are_scipys(sound, rate, side, family, order, times):
    sos = signal.butter(order // times, 2000, side.lower(), output="sos", fs=rate)
    found = sound(biquad(f"type: {family}{side}, freq: 2000, order: {order}", "BiquadCombo"))
    np.testing.assert_allclose(found, signal.sosfreqz(sos, FREQS, fs=rate)[1] ** times, 1e-7)


@pytest.mark.parametrize(
    ("definition", "bands"),
    [
        (
            biquad("type: Tilt, gain: 6", "BiquadCombo"),
            [pq.LowShelf(110, -3, 0.35), pq.HighShelf(3500, 3, 0.35)],
        ),
        (
            biquad(
                "type: FivePointPeq, fls: 90, gls: 1, qls: 0.7, fp1: 200, gp1: 2, qp1: 1, fp2: 500,"
                "gp2: 3, qp2: 0.001, fp3: 900, gp3: 4, qp3: 2, fhs: 8000, ghs: 5, qhs: 0.6",
                "BiquadCombo",
            ),
            [
                pq.LowShelf(90, 1, 0.7),
                pq.Peak(200, 2, 1),
                pq.Peak(900, 4, 2),
                pq.HighShelf(8000, 5, 0.6),
            ],
        ),
        (
            biquad(
                "type: GraphicEqualizer, freq_min: 100, freq_max: 6400, gains: [3, 0, -2]",
                "BiquadCombo",
            ),
            [pq.Peak(200, 3, octaves=2), pq.Peak(3200, -2, octaves=2)],
        ),
        (
            biquad("type: GraphicEqualizer, gains: [3]", "BiquadCombo"),
            [pq.Peak(20 * 1000**0.5, 3, octaves=math.log2(1000))],
        ),
    ],
    ids=["Tilt", "FivePointPeq", "GraphicEqualizer", "default range"],
)
def test_combination_is_its_parts(sound, rate, definition, bands):
    np.testing.assert_allclose(sound(definition), response(bands, FREQS, rate), 1e-9)


@pytest.mark.parametrize(
    ("definition", "b", "a"),
    [
        (biquad("gain: -20", "Gain"), [0.1], [1]),
        (biquad("gain: -20, inverted: true", "Gain"), [-0.1], [1]),
        (biquad("gain: -0.5, scale: linear", "Gain"), [-0.5], [1]),
        (biquad("gain: 6, mute: true", "Gain"), [0], [1]),
        (biquad("gain: -140", "Gain"), [1e-7], [1]),
        (biquad("delay: 0, unit: ms", "Delay"), [1], [1]),
        (biquad("type: Free, b0: 1, b1: 2, b2: 3, a1: -0.5, a2: 0.25"), [1, 2, 3], [1, -0.5, 0.25]),
        (biquad("b: [1, 2, 3, 5], a: [1, -0.5]", "DiffEq"), [1, 2, 3, 5], [1, -0.5]),
        (biquad("b: [0.5, 0.25]", "DiffEq"), [0.5, 0.25], [1]),
    ],
)
def test_gains_and_coefficients(sound, rate, definition, b, a):
    np.testing.assert_allclose(sound(definition), cascade([(b, a)], FREQS, rate), 1e-9)


@pytest.mark.parametrize(
    ("steps", "channels"),
    [
        (
            "{type: Filter, channel: 1, names: [x]}, {type: Filter, channel: 0, names: [x]}",
            [(1,), (0,)],
        ),
        ("{type: Filter, channels: [2, 0], names: [x, x]}", [(0, 2), (0, 2)]),
        ("{type: Filter, channels: null, bypassed: null, names: [x]}", [None]),
        ("{type: Filter, channels: [], names: [x]}, {type: Filter, names: [x]}", [None]),
        ("{type: Processor, name: p, bypassed: true}, {type: Filter, names: [x]}", [None]),
    ],
)
def test_pipeline_says_what_sounds_and_where(load, steps, channels):
    assert load(config(steps=steps, rate=None), 3) == [pq.Gain(-3, channels=c) for c in channels]


def test_name_may_hold_the_number_of_channels(load):
    assert load(config(steps="{type: Filter, names: [x$channels$]}").replace("x:", "x3:"), 3)


@pytest.mark.parametrize(
    ("written", "value"),
    [("1e1", 10), ("1.E+1", 10), ("-.5", -0.5), ("+3", 3), ("0x10", 16), ("0o10", 8)],
)
def test_numbers_are_those_of_yaml_1_2(load, written, value):
    assert load(config(biquad(f"gain: {written}", "Gain"))) == [pq.Gain(value)]


@pytest.mark.parametrize("written", ["010", "1:30", "1_0", "'3'", "true", ".nan", "3 dB", "1e999"])
def test_what_camilladsp_takes_for_no_number_is_refused(load, written):
    with pytest.raises(ValueError, match=r"filters\.x\.parameters\.gain must be a number"):
        load(config(biquad(f"gain: {written}", "Gain")))


@pytest.mark.parametrize("name", ["no", "on", "1", "2024-01-01", "1:30", "010"])
def test_names_stay_text(load, name):
    assert load(config().replace("x:", f"{name}:").replace("[x]", f"[{name}]")) == [pq.Gain(-3)]


@pytest.mark.parametrize(
    ("content", "doubt", "count"),
    [
        (config(steps=""), "no active Filter step", 0),
        (config(steps="{type: Filter, channels: [0, 5], names: [x]}"), "channel 5 .*2-channel", 1),
        (config(biquad("b: [1], a: [2, 0.5]", "DiffEq")), r"a\[0\] is taken as 1", 1),
        (config(biquad("type: Notch, freq: 50, q: 9, gain: 3")), "gain is ignored", 1),
        (config(biquad("b: [1, 1]", "DiffEq"), rate=None), "which sample rate", 1),
    ],
    ids=lambda value: value if len(str(value)) < 30 else "",
)
def test_surprise_gives_a_warning(load, content, doubt, count):
    with pytest.warns(UserWarning, match=doubt):
        assert len(load(content)) == count


MIXING = "{type: Mixer, name: m}"


@pytest.mark.parametrize(
    ("routes", "factors"),
    [
        ([route(0, 0, "gain: -20"), route(1, 1, "gain: -20")], [0.1, 0.1]),
        ([route(0, 0), route(1, 1, "gain: 0.5, scale: linear, inverted: true")], [1, -0.5]),
        ([route(0, 0, "mute: true"), route(1, 1), route(1, 0, "mute: true")], [0, 1]),
        ([route(0, 0), route(0, 0)], [2, 0]),
    ],
)
def test_mixer_that_only_scales_is_a_gain(load, routes, factors):
    bands = load(config(steps=MIXING, more=mixer(*routes)))
    assert [response(bands, [100], 8000, n)[0] for n in (0, 1)] == pytest.approx(factors)


def test_only_step_needs_no_list_as_in_older_files_from_rew(load):
    content = f"filters:\n  x: {LEVEL}\npipeline:\n  type: Filter\n  names:\n  - x\n"
    assert load(content) == [pq.Gain(-3)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (config(biquad("type: Wav, filename: a.wav", "Conv")), r"filters\.x is a Conv"),
        *(
            (config(biquad("delay: 1", kind)), rf"filters\.x is a {kind}")
            for kind in ("Delay", "Volume", "Loudness", "Dither", "Limiter")
        ),
        (
            config(steps="{type: Processor, name: p}", more="processors: {p: {type: Compressor}}"),
            "Processor 'p', a Compressor",
        ),
        *(
            (config(steps=MIXING, more=more), "Mixer 'm'")
            for more in (
                mixer(route(0, 1), route(1, 0)),
                mixer(route(0, 0), route(1, 1), outputs=4),
                mixer(route(0, 0), route(1, 1), route(1, 0, "gain: -20")),
            )
        ),
        (config(steps="{type: Filter, names: [y]}"), "'y', which is not among the filters"),
        (config(steps="{type: Filter, chanel: 0, names: [x]}"), "no key 'chanel'"),
        (config(steps="{type: Filter, channel: 0, channels: [1], names: [x]}"), "not both"),
        (config(steps="{type: Filter, bypassed: yes, names: [x]}"), "true or false"),
        (config(biquad("type: peaking, freq: 9, gain: 1, q: 1")), "case matters"),
        (config(biquad("type: Peaking, freq: 9, gain: 1")), r"parameters\.q is missing"),
        (config(biquad("type: Peaking, freq: -9, gain: 1, q: 1")), r"filters\.x: Peak freq"),
        (config(biquad("type: AllpassFO, freq: 9"), rate=None), "needs devices.samplerate"),
        (config(biquad("type: LinkwitzRileyLowpass, freq: 9, order: 3", "BiquadCombo")), "even"),
        (config(biquad(f"b: {[1] * 34}", "DiffEq")), "32 at most"),
        (config(biquad("gain: 1, gain: 2", "Gain")), "'gain' is given twice"),
        (config("!!python/name:math.pi ''"), "line 3: the YAML tag"),
        (config(more="\tmixers: {"), "line 5, column 1: this is not valid YAML"),
        (config() + "---\n" + config(), "not valid YAML"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_what_cannot_be_followed_is_named(load, content, cause):
    with pytest.raises(ValueError, match=f"preset.txt: .*{cause}"):
        load(content)


@pytest.mark.parametrize(
    "definition",
    [
        biquad("type: Peaking, freq: 100, gain: -3,5, q: 1"),
        biquad("type: Peaking, freq: 1,000, gain: -3, q: 1"),
        "{type: Gain, parameters: {gain: 0,5}}",
    ],
)
def test_comma_does_not_cut_a_number_short(load, definition):
    with pytest.raises(ValueError, match=r"filters\.x\.parameters has a comma in a number"):
        load(config(definition))
