"""How far a tone's level overshoots while a knob glides. docs/streaming.md defines the excess."""

import pytest
from engine.turning import PASSES, WITH_GAIN, excess_db, random_changes
from work import RATE

import peakeq as pq

BELLS, SHELVES = [pq.Peak, pq.FlatTop], [pq.LowShelf, pq.HighShelf]


@pytest.mark.parametrize(
    ("change", "kinds", "knob", "options"),
    [
        ("q, on any band", WITH_GAIN + PASSES, "q", {}),
        ("Gain within ±12 dB, on a bell", BELLS, "gain_db", {}),
        ("Gain within ±12 dB, on a shelf of Q 0.7", SHELVES, "gain_db", {"q": 0.7}),
        ("Gain within ±24 dB, on a bell", BELLS, "gain_db", {"reach_db": 24}),
        ("Gain within ±12 dB, on a resonant shelf", SHELVES, "gain_db", {}),
        ("Frequency, on a bell", BELLS, "freq", {}),
        ("Frequency, on any other band", SHELVES + PASSES, "freq", {}),
    ],
)
def test_excess(report, change, kinds, knob, options):
    cases = random_changes(kinds, knob, 1200, 0, **options)
    worst = max(excess_db(*case, RATE) for case in cases)
    report("The worst excess of 1,200 random changes", change=change, excess=f"{worst:.1f} dB")
