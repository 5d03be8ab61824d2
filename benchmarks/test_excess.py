"""How far a tone's level overshoots while a knob glides. docs/streaming.md defines the excess."""

import pytest
from stream import turning
from stream.turning import PASSES, WITH_GAIN, changes_of, excess_db, random_changes
from work import RATE

import peakeq as pq

BELLS, SHELVES = [pq.Peak, pq.FlatTop], [pq.LowShelf, pq.HighShelf]
COUNT = 1200
ROWS = {
    "q, on any band": random_changes(WITH_GAIN + PASSES, "q", COUNT, 0),
    "Gain within ±12 dB, on a bell": random_changes(BELLS, "gain_db", COUNT, 0),
    "Gain within ±24 dB, on a bell": random_changes(BELLS, "gain_db", COUNT, 0, reach_db=24),
    "Gain within ±12 dB, on a shelf of Q 0.7": random_changes(SHELVES, "gain_db", COUNT, 0, q=0.7),
    "Gain within ±12 dB, on a resonant shelf, at random": random_changes(
        SHELVES, "gain_db", COUNT, 0
    ),
    "The same at its worst, at q 10": turning.hidden_resonances(10),
    "The same at its worst, at q 20": turning.hidden_resonances(20),
    "Gain within ±12 dB, on a steep shelf": changes_of(turning.steep_shelves, "gain_db", COUNT, 0),
    "Slope within ±6 dB an octave, on a Tilt": changes_of(turning.tilts, "db_per_octave", COUNT, 0),
    "All 15 sliders of a Graphic, within ±12 dB": changes_of(
        turning.graphics, "gains_db", COUNT, 0
    ),
    "Frequency, on a bell": random_changes(BELLS, "freq", COUNT, 0),
    "Frequency, on a steep shelf": changes_of(turning.steep_shelves, "freq", COUNT, 0),
    "Frequency, on a Linkwitz-Riley pass": changes_of(turning.crossovers, "freq", COUNT, 0),
    "Frequency, on a Tilt": changes_of(turning.tilts, "freq", COUNT, 0),
    "Frequency, on any other band": random_changes(SHELVES + PASSES, "freq", COUNT, 0),
}


@pytest.mark.parametrize("change", ROWS)
def test_excess(report, change):
    worst = max(excess_db(*case, RATE) for case in ROWS[change])
    report("The worst excess of 1,200 random changes", change=change, excess=f"{worst:.1f} dB")
