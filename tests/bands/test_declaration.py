"""A type of band is declared once: presets and the command line follow from its class."""

import json
import math
import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import pytest
from signals import gain_db

import peakeq as pq
from peakeq._bands import TYPES
from peakeq._bands.tuned import _Tuned
from peakeq._cli.band_syntax import help_text, parse_band

BELL = pq.Shaping.bell(4000, 9000)


@pytest.fixture
def Tilt():
    @dataclass(frozen=True, repr=False)
    class Tilt(_Tuned):
        __module__ = "peakeq._bands.tilt"
        gain_db: float
        _: KW_ONLY
        settle_ms: float = 5

        def _knobs(self, sample_rate):
            return {"freq": self.freq, "gain_db": self.gain_db}

        def _prototype(self, knobs):
            A = 10 ** (knobs["gain_db"] / 40)
            return [((A, 1.0), (1.0, A))]

    yield Tilt
    del TYPES["Tilt"]


def saved(tmp_path, bands):
    pq.save_preset(tmp_path / "eq.json", bands)
    return json.loads((tmp_path / "eq.json").read_text())


def load(tmp_path, *entries):
    document = {"format": "peakeq", "version": 1, "bands": entries}
    (tmp_path / "in.json").write_text(json.dumps(document))
    return pq.load_preset(tmp_path / "in.json")


def test_a_new_class_is_all_that_a_new_type_needs(Tilt, tmp_path):
    band = Tilt(1500, 6, settle_ms=20, mapping="precise", channels="side")
    assert parse_band("tilt:1.5k,6dB,settle_ms=0.02s,mapping=precise,channels=side") == band
    assert "tilt:FREQ,GAIN_DB also settle_ms=5" in " ".join(help_text().split())
    assert saved(tmp_path, [band])["bands"][0]["type"] == "Tilt"
    assert pq.load_preset(tmp_path / "eq.json") == [band]
    assert gain_db(band.sos(44_100), [0, 1500], 44_100) == pytest.approx([-3, 0], abs=1e-9)
    with pytest.raises(ValueError, match=r"Tilt gain_db must be .* to 120 dB"):
        parse_band("tilt:1k,200")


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
