"""A type of band is declared once: presets and the command line follow from its class."""

import json
import math
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
import pytest
import scipy.signal
from signals import assert_close, click_db, tone

import peakeq as pq
from peakeq._bands import TYPES
from peakeq._bands.numbers import Knob
from peakeq._bands.tuned import _Tuned
from peakeq._cli.band_syntax import help_text, parse_band

BELL = pq.Shaping.bell(4000, 9000)


@pytest.fixture
def Seesaw():
    """A new type, by the recipe in docs/architecture.md."""

    @dataclass(frozen=True, repr=False)
    class Seesaw(_Tuned):
        __module__ = "peakeq._bands.seesaw"
        gain_db: float
        _: KW_ONLY
        lean: float = 1
        order: int = 1

        _numbers: ClassVar = {"lean": Knob(0.25, 4, is_logarithmic=True)}

        def _prototype(self, knobs):
            A = 10 ** (knobs["gain_db"] / 40 / self.order)
            return [((A, self.lean), (1.0, A * knobs["lean"]))] * self.order

    yield Seesaw
    del TYPES["Seesaw"]


def seesaw_sos(freq, gain_db, lean, order, rate):
    A, w = 10 ** (gain_db / 40 / order), 2 * rate * math.tan(math.pi * freq / rate)
    zpk = [-lean * w / A] * order, [-lean * w * A] * order, A**order
    return scipy.signal.zpk2sos(*scipy.signal.bilinear_zpk(*zpk, rate))


def saved(tmp_path, bands):
    pq.save_preset(tmp_path / "eq.json", bands)
    return json.loads((tmp_path / "eq.json").read_text())


def load(tmp_path, *entries):
    document = {"format": "peakeq", "version": 1, "bands": entries}
    (tmp_path / "in.json").write_text(json.dumps(document))
    return pq.load_preset(tmp_path / "in.json")


def test_a_new_type_is_spelled_saved_and_checked(Seesaw, tmp_path):
    band = Seesaw(1500, 6, lean=2, mapping="precise", channels="side")
    assert parse_band("seesaw:1.5k,6dB,lean=2,mapping=precise,channels=side") == band
    assert "seesaw:FREQ,GAIN_DB also lean=1, order=1" in " ".join(help_text().split())
    assert saved(tmp_path, [band])["bands"][0]["type"] == "Seesaw"
    assert pq.load_preset(tmp_path / "eq.json") == [band]
    with pytest.raises(ValueError, match=r"Seesaw gain_db must be .* to 120 dB"):
        parse_band("seesaw:1k,200")
    with pytest.raises(ValueError, match=r"Seesaw lean must be a number from 0\.25 to 4"):
        Seesaw(1000, 3, lean=5)


@pytest.mark.parametrize("rate", [22_050, 48_000])
@pytest.mark.parametrize("order", [1, 3])
def test_a_new_type_plays_glides_automates_and_exports(Seesaw, tmp_path, order, rate):
    x = tone(220, rate // 2, rate)

    def assert_ends_as(y, *settings):
        expected = scipy.signal.sosfilt(seesaw_sos(*settings, order, rate), x)
        assert_close(y[-500:], expected[-500:], 1e-7)

    eq = pq.Equalizer([Seesaw(400, 9, order=order)], rate)
    assert_ends_as(first := eq.process(x), 400, 9, 1)
    eq.update(0, gain_db=-6, lean=2)
    assert_ends_as(second := eq.process(x), 400, -6, 2)
    assert click_db(np.concatenate([first, second]), rate) < -85
    sweep = np.minimum(np.linspace(2, 6, len(x)), 3)
    assert_ends_as(eq.process(x, automation={0: {"lean": sweep, "freq": 500}}), 500, -6, 3)
    assert eq.bands == (Seesaw(500, -6, lean=3, order=order),)
    for name in ("eq.txt", "eq.yml"):
        pq.save_preset(tmp_path / name, eq.bands, rate)
        assert_ends_as(pq.apply(x, pq.load_preset(tmp_path / name), rate), 500, -6, 3)
    ducked = pq.Dynamic(eq.bands[0], -100, -4, math.inf)
    assert_ends_as(pq.apply(x, [ducked], rate), 500, -10, 3)


def test_a_design_cannot_give_one_bands_setting_to_its_whole_family():
    @dataclass(frozen=True, repr=False)
    class Careless(pq.Peak):
        def _prototype(self, knobs):
            return [((1.0, 2 * self.octaves, 1.0), (1.0, self.octaves, 1.0))]

    with pytest.raises(TypeError, match="NoneType"):
        pq.apply([1.0], [Careless(1000, 6, octaves=1)], 48_000)


def test_a_list_takes_the_values_that_have_no_name():
    @dataclass(frozen=True, repr=False)
    class Comb(pq.Band):
        __module__ = "peakeq._bands.comb"
        freq: float
        taps_db: Sequence[float]

    try:
        assert parse_band("comb:1k,-3dB,2,channels=1") == Comb(1000, [-3, 2], channels=[1])
    finally:
        del TYPES["Comb"]


def test_every_type_is_exported_and_every_export_is_a_type():
    classes = [value for name in pq.__all__ if isinstance(value := getattr(pq, name), type)]
    assert set(TYPES.values()) == {kind for kind in classes if issubclass(kind, pq.Band)} - {
        pq.Band
    }


def test_a_class_of_the_users_own_is_not_saved_as_ours(tmp_path):
    class Peak(pq.Peak):
        pass

    for band in (Peak(1000, 3, 1), pq.Dynamic(Peak(1000, 3, 1), -30, -6)):
        with pytest.raises(ValueError, match="not one of peakeq's own"):
            saved(tmp_path, [band])


def test_json_holds_mappings_mid_side_and_bands_inside_bands(tmp_path):
    bands = [
        pq.Peak(30_000, 6, octaves=1, mapping="matched", channels="side"),
        pq.Dynamic(pq.HighShelf(8000, 0, 1, mapping="precise", channels=[2]), -30, -9, math.inf),
        pq.Dynamic(pq.Bode(BELL, rv=math.inf, channels="mid"), -20, -3, below=True, link=False),
        pq.Sections([1, 0, 0, 1, 0, 0], channels="mid"),
        pq.Graphic(range(10), channels="side"),
    ]
    document = saved(tmp_path, bands)
    assert pq.load_preset(tmp_path / "eq.json") == bands
    assert document["version"] == 1
    peak, shelf, bode, _, graphic = document["bands"]
    assert graphic == {"type": "Graphic", "gains_db": [*range(10)], "channels": "side"}
    assert (peak["mapping"], peak["channels"]) == ("matched", "side")
    assert (shelf["ratio"], shelf["band"]["channels"], bode["band"]["rv"]) == ("inf", [2], "inf")
    assert not {"mapping", "channels"} & shelf.keys()


def dynamic(band, **keys):
    return {"type": "Dynamic", "band": band, "threshold_db": -30, "range_db": -6, **keys}


GAIN = {"type": "Gain", "gain_db": 0}


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ([dynamic(3)], "band 0: a band must be an object"),
        ([GAIN, dynamic({"type": "Gain"})], "band 1: Gain needs 'gain_db'"),
        ([dynamic(dynamic(GAIN))], "Dynamic needs a Peak"),
        ([dynamic(GAIN, channels=[0])], "Dynamic has no 'channels'"),
        ([dynamic(GAIN, threshold_db="inf")], "threshold_db must be"),
        ([{"type": "Graphic", "gains_db": [0] * 9 + [True]}], "real numbers"),
        ([{"type": "Graphic", "gains_db": {"1000": 3}}], "real numbers"),
        ([GAIN | {"channels": "left"}], '"mid", "side"'),
        ([GAIN | {"mapping": ["matched"]}], "mapping must be one of"),
        (
            [dynamic({"type": "Bode", "shaping": {"freq": freq}}) for freq in range(65)],
            "too many different shapings",
        ),
    ],
)
def test_bad_json_says_why(tmp_path, entries, cause):
    with pytest.raises(ValueError, match=cause):
        load(tmp_path, *entries)


@pytest.mark.parametrize(
    ("band", "text"),
    [
        (pq.AllPass(1000, 1), "allpass:1k,1"),
        (pq.Gain(3), "gain:3"),
        (pq.Graphic([1] * 10), "graphic:1" + ",1" * 9),
        (pq.Bode(BELL), "bode:4k-9k"),
        (pq.Sections([1, 0, 0, 1, 0, 0]), "sections:1,0,0,1,0,0"),
    ],
)
@pytest.mark.parametrize("mapping", ["matched", "precise"])
def test_a_band_that_cannot_be_mapped_says_so_everywhere(tmp_path, band, text, mapping):
    eq, (entry,) = pq.Equalizer([band], 44_100), saved(tmp_path, [band])["bands"]
    for attempt in (
        lambda: eval(f"{repr(band)[:-1]}, mapping={mapping!r})", vars(pq)),
        lambda: eq.update(0, mapping=mapping),
        lambda: load(tmp_path, entry | {"mapping": mapping}),
        lambda: parse_band(f"{text},mapping={mapping}"),
    ):
        with pytest.raises(ValueError, match=f"{entry['type']} cannot take mapping='{mapping}': ."):
            attempt()
    assert eq.bands == (band,)
    assert load(tmp_path, entry | {"mapping": "bilinear"}) == [band]


def test_each_use_of_a_preset_at_the_wrong_rate_is_warned_of(tmp_path):
    bands = load(tmp_path, GAIN | {"only_at_rate": 44_100})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")  # which shows a warning once for each line
        pq.Equalizer(bands, 44_100)
        pq.Equalizer(bands, 48_000)
        pq.apply([0.0], bands, 48_000)
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert "44100 Hz is used at 48000 Hz" in str(caught[0].message)
