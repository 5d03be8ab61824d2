"""Accuracy and clicks beside the peers. The limits on them are asserted in tests/."""

import numpy as np
import pytest
import scipy.signal
from lsp import LspEqualizer
from signals import RATE, click_db, db, noise, tone

import peakeq as pq

LIBRARIES = ["peakeq", "SciPy", "pedalboard", "LSP"]


def one_peak(library, first, then, x, rate):
    """float32 audio through one Peak, which changes a little after three quarters of the way."""
    head, tail = np.split(x.astype(np.float32), [len(x) * 3 // 4 + 37])
    if library == "peakeq":
        eq = pq.Equalizer([first], rate)
        head = eq.process(head)
        eq.update(0, gain_db=then.gain_db)
        return np.r_[head, eq.process(tail)]
    if library == "SciPy":  # with float32 sections, since anything else gives float64 audio
        before, after = (band.sos(rate).astype(np.float32) for band in (first, then))
        head, state = scipy.signal.sosfilt(before, head, zi=np.zeros((1, 2), np.float32))
        return np.r_[head, scipy.signal.sosfilt(after, tail, zi=state)[0]]
    if library == "LSP":
        lsp = LspEqualizer([first], rate)
        head = lsp.process(np.array([head, head]))[0]
        lsp.set_bands([then])
        return np.r_[head, lsp.process(np.array([tail, tail]))[0]]
    pedalboard = pytest.importorskip("pedalboard", reason="pedalboard is missing")
    plugin = pedalboard.PeakFilter(first.freq, first.gain_db, first.q)
    head = plugin.process(head, rate, reset=False)
    plugin.gain_db = then.gain_db
    return np.r_[head, plugin.process(tail, rate, reset=False)]


@pytest.mark.parametrize("library", LIBRARIES)
def test_error_and_click(report, library):
    x, low = noise(192_000).astype(np.float32), pq.Peak(20, 12, 4)
    exact = scipy.signal.sosfilt(low.sos(192_000).astype(np.longdouble), x)
    error = one_peak(library, low, low, x, 192_000) - exact
    cut, boost = pq.Peak(250, -12, 1), pq.Peak(250, 12, 1)
    clicks = [
        click_db(one_peak(library, *bands, tone(220, frames), RATE))
        for bands in [(cut, boost), (boost, cut)]
        for frames in range(16_000, 16_290, 12)  # so that the change meets each phase of the tone
    ]
    columns = {
        "signal to error": f"{db(np.linalg.norm(exact) / np.linalg.norm(error)):.0f} dB",
        "worst click": f"{max(clicks):.0f} dB",
    }
    report("float32 audio through one Peak", library=library, **columns)
