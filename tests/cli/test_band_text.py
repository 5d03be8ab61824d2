"""The text of --band: values as people type them, and the kinds of band that need more words."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import peakeq as pq
from peakeq._cli import main
from peakeq._cli.band_syntax import parse_band

BELL = pq.Shaping.bell(4000, 9000)
DE_ESSER = pq.Peak(7000, 0, 2)


@pytest.mark.parametrize(
    ("text", "band"),
    [
        ("peak:1k,+3dB,1", pq.Peak(1000, 3, 1)),
        ("PEAK:1000HZ,-3DB,Q=2", pq.Peak(1000, -3, 2)),
        ("peak: 1.5 kHz, −4.5 dB, octaves=1oct", pq.Peak(1500, -4.5, octaves=1)),
        ("peak:1.001K,.5db,1", pq.Peak(1001, 0.5, 1)),
        ("highpass:2.5e-2kHz", pq.HighPass(25)),
        ("flattop:1k,6,1,calibrated=No", pq.FlatTop(1000, 6, 1, calibrated=False)),
        ("bode:4k-9kHz,-6dB", pq.Bode(BELL, -6)),
        ("bode:4000Hz – 9k", pq.Bode(BELL)),
        ("bode:edges=500-2k", pq.Bode(pq.Shaping.bell(500, 2000))),
        ("bode:4Hz-9k", pq.Bode(pq.Shaping.bell(4, 9000))),
        ("bode:5e-1Hz-1k", pq.Bode(pq.Shaping.bell(0.5, 1000))),
        ("bode:0-2k,range_db=6dB", pq.Bode(pq.Shaping.low_shelf(2000, 6))),
        ("bode:8K-INF,shaping_range_db=6", pq.Bode(pq.Shaping.high_shelf(8000, 6))),
        ("peak:16k,6,1,mapping=Matched", pq.Peak(16_000, 6, 1, mapping="matched")),
        ("lowpass:30k,order=5,mapping=precise", pq.LowPass(3e4, order=5, mapping="precise")),
        ("allpass:1k,1,mapping=bilinear", pq.AllPass(1000, 1)),
        ("highshelf:10k,2,channels=side", pq.HighShelf(10_000, 2, channels="side")),
        ("bode:4k-9k,channels=MID", pq.Bode(BELL, channels="mid")),
        ("Graphic:+3dB,2,1,0,0,0,0,-1,-2DB,−3", pq.Graphic([3, 2, 1, 0, 0, 0, 0, -1, -2, -3])),
        (f"graphic:gains_db={'-1,' * 31}channels=mid", pq.Graphic([-1] * 31, channels="mid")),
        ("peak:1k,gain-dB=–3,octaves=1/3", pq.Peak(1000, -3, octaves=1 / 3)),
        ("highpass:30", pq.HighPass(30)),
        ("sections:1,0.5,0,2,1,0", pq.Sections([1, 0.5, 0, 2, 1, 0])),
        ("sections:sos=1,0,0,1,0,0,channels=1", pq.Sections([1, 0, 0, 1, 0, 0], channels=[1])),
        ("peak:7k,0,2,threshold_db=-30,range_db=-9", pq.Dynamic(DE_ESSER, -30, -9)),
        (
            "peak:7k,0,2,range_db=3dB,threshold_db=-30dBFS,ratio=3:1,knee_db=0,attack_ms=2ms,"
            "release_ms=0.07s,below=true,link=off,sidechain=yes",
            pq.Dynamic(DE_ESSER, -30, 3, 3, 0, 2, 70, below=True, link=False, sidechain=True),
        ),
        (
            "peak:7k,0,2,channels=side,threshold_db=-30,range_db=-9,ratio=inf,mapping=precise",
            pq.Dynamic(pq.Peak(7e3, 0, 2, channels="side", mapping="precise"), -30, -9, math.inf),
        ),
        ("bode:4k-9k,0,threshold_db=-30,range_db=-9", pq.Dynamic(pq.Bode(BELL), -30, -9)),
        (
            "bode:4k-9k,range_db=-15,threshold_db=-30,shaping_range_db=18",
            pq.Dynamic(pq.Bode(pq.Shaping.bell(4000, 9000, 18)), -30, -15),
        ),
    ],
)
def test_text_is_the_band(text, band):
    assert parse_band(text) == band


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("peak:3dB,1k,1", "freq takes Hz or kHz or k, so it cannot be '3db'"),
        ("peak:1k,3Hz,1", "gain_db takes dB"),
        ("peak:1k,1k,1", "gain_db takes dB"),
        ("peak:1k,3,1oct", "q takes no unit"),
        ("peak:1MHz,3,1", "freq takes Hz"),
        ("peak:1k5,3,1", "freq .* not '1k5'"),
        ("peak:k,3,1", "freq .* not 'k'"),
        ("lowpass:1k,order=24dB", "order takes no unit"),
        ("gain:3,channels=1k", "channels takes no unit"),
        ("gain:3,channels=left", "mid, side or numbers such as 0\\+1"),
        ("gain:3,channels=mid+side", "mid, side or numbers such as 0\\+1"),
        ("bode:4dB-9k", "takes Hz"),
        ("bode:true-9k", "LOW-HIGH"),
        ("bode:4-9k", "write 4Hz-9k or 4k-9k"),
        ("bode:4k-9k,range_db=6,shaping_range_db=6", "twice"),
        ("peak:7k,0,2,threshold_db=-30", "a dynamic band needs range_db"),
        ("peak:7k,0,2,range_db=-9", "a dynamic band needs threshold_db"),
        ("bode:4k-9k,range_db=9,ratio=2", "a dynamic band needs threshold_db"),
        ("peak:7k,0,2,threshold_db=-30,range_db=-9,attack_ms=5Hz", "attack_ms takes ms or s"),
        ("peak:7k,0,2,threshold_db=-30,range_db=-9,shaping_range_db=9", "no 'shaping_range_db'"),
        ("notch:7k,2,threshold_db=-30,range_db=-9", "Dynamic needs a Peak"),
        ("graphic:1,2,3", "10 gains .* or 31 .* not 3"),
        ("graphic:", "graphic needs gains_db"),
        (f"graphic:{'0,' * 9}1k", "gains_db takes dB"),
        (f"graphic:{'0,' * 9}", "real numbers"),
        (f"graphic:{'0,' * 9}on", "real numbers"),
        ("peak:7k,0,2,threshold=-30", "no 'threshold'.* Did you mean threshold_db"),
        ("peak:1k,3,octaves=1/0", "octaves .* not '1/0'"),
        ("dynamic:7k,0,2", "add threshold_db= and range_db="),
        ("peak:1k,3,1,mapping=analog", "one of bilinear, matched, precise"),
    ],
)
def test_bad_text_says_why(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_band(text)


@given(st.integers(1, 10**9), st.sampled_from(["k", "K", "kHz", " KHZ"]))
def test_kilohertz_are_exact(millihertz, unit):
    text = f"{millihertz // 10**6}.{millihertz % 10**6:06}{unit}"
    assert parse_band(f"highpass:{text}").freq == millihertz / 1000


NAMES = ["", "", "", "range_db=", "threshold_db=", "mapping=", "channels=", "edges=", "band="]
WORDS = ["1", "2k", "-3dB", "1k-2k", "-", "side", "on", "1e999999999k", "9" * 5000, "4:1", ""]


@settings(max_examples=300)
@given(
    st.sampled_from(["peak", "highshelf", "gain", "bode", "graphic", "sections", "dynamic"]),
    st.lists(st.tuples(st.sampled_from(NAMES), st.sampled_from(WORDS)), max_size=5),
)
def test_any_text_is_a_band_or_a_value_error(kind, items):
    try:
        result = parse_band(f"{kind}:{','.join(map(''.join, items))}")
    except ValueError:
        return
    assert isinstance(result, pq.Band)


def test_help_tells_of_each_kind_of_argument(capsys):
    assert main(["plot", "--help"]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for part in (
        "peak:FREQ,GAIN_DB,Q or octaves= in place of Q",
        "lowshelf:FREQ,GAIN_DB[,Q] or slope= in place of Q; also order=2; the same for highshelf",
        "bode:LOW-HIGH[,GAIN_DB]",
        "threshold_db= and range_db= make a band dynamic; also ratio=4,",
    ):
        assert part in text
