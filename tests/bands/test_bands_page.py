"""The figures and promises of docs/bands.md that no other file here holds."""

import itertools
import warnings

import mpmath
import numpy as np
import pytest
from analog import WITH_GAIN, analog, build, digital
from pages import table
from signals import assert_close, by_scipy, db, noise

import peakeq as pq

MAPPINGS = ("bilinear", "matched", "precise")
AUDIBLE = np.concatenate([np.geomspace(20, 1000, 20), np.linspace(1000, 20_000, 1901)])
CENTRES = [1000, 4000, 8000, *range(10_000, 20_001, 1000)]
QS = (0.3, 0.707, 2, 10)
SHELVES = (pq.LowShelf, pq.HighShelf)
ACCURACY = {name: cells for name, *cells in table("accuracy")}


def cases(row):
    """For one row of the table: each band's type, arguments and analog response."""
    if row.startswith("Butterworth"):
        for freq, order in itertools.product([*CENTRES, 16_125], (1, 4, 16)):
            for kind, ratio in [(pq.LowPass, AUDIBLE / freq), (pq.HighPass, freq / AUDIBLE)]:
                yield kind, (freq, 0, None), {"order": order}, (1 + ratio ** (2 * order)) ** -0.5
        return
    for kind in SHELVES if row.startswith("Shelves") else [getattr(pq, row.split()[0])]:
        gains = (-24, 6) if kind in WITH_GAIN else (0,)
        for settings in itertools.product(CENTRES, gains, QS[:2] if "0.71" in row else QS):
            yield kind, settings, {}, analog(kind, AUDIBLE, *settings)


def test_the_accuracy_table_is_found():
    assert len(ACCURACY) >= 9


@pytest.mark.parametrize("row", ACCURACY)
def test_no_band_is_less_accurate_than_the_table_says(row):
    worst = np.zeros((2, 3))
    for kind, settings, keywords, expected in cases(row):
        counted = abs(expected) > (10 ** (-30 / 20) if "†" in row else 0)
        for (column, mapping), rate in itertools.product(enumerate(MAPPINGS), (44_100, 48_000)):
            band = build(kind, *settings, **keywords, mapping=mapping)
            ratio = digital(band, AUDIBLE[counted], rate) / expected[counted]
            errors = np.abs([db(ratio), np.angle(ratio, deg=True)]).max(axis=1)
            worst[:, column] = np.maximum(worst[:, column], errors)
    for measured, cell in zip(worst.ravel(), ACCURACY[row], strict=True):
        if cell:
            assert measured <= float(cell.rstrip("°"))


def test_phase_of_the_example_bell():
    def lead(mapping, f, rate):
        band = pq.Peak(10_000, 12, 1, mapping=mapping)
        return np.angle(digital(band, f, rate) / analog(pq.Peak, f, 10_000, 12, 1), deg=True)

    assert lead("bilinear", 10_000, 48_000) == pytest.approx(0, abs=1e-9)
    for mapping, at_20_khz in [("matched", 24), ("precise", 21)]:
        assert all(abs(lead(mapping, np.array([1e4, 2e4]), 48_000)).round() <= [9, at_20_khz])
        degrees = lead(mapping, AUDIBLE, 96_000)
        assert abs(degrees).max().round() <= 6


def test_only_the_bilinear_low_pass_is_silent_at_nyquist(rate):
    bands = [pq.LowPass(rate / 4, mapping=mapping) for mapping in MAPPINGS]
    plain, *mapped = (abs(digital(band, rate / 2, rate)) for band in bands)
    assert plain < 1e-15
    assert min(mapped) > 0.1


@pytest.mark.parametrize(
    ("band", "sections"),
    [
        *((kind(900, 3, 1), 1) for kind in (pq.Peak, *SHELVES)),
        *((kind(900, 2), 1) for kind in (pq.LowPass, pq.BandPass, pq.Notch, pq.AllPass)),
        (pq.FlatTop(900, 3, 1), 2),
        (pq.HighPass(900, order=1), 1),
        (pq.HighPass(900, order=16), 8),
        (pq.Gain(3), 1),
        (pq.Dynamic(pq.FlatTop(900, 3, 1, mapping="precise"), -30, -6), 4),
    ],
)
def test_count_of_sections(band, sections, rate):
    assert band.sos(rate).shape == (sections, 6)


def test_gain_at_freq(rate):
    for kind, gain in [(pq.BandPass, 1), (pq.Notch, 0), (pq.AllPass, -1), (pq.LowPass, -3j)]:
        assert digital(kind(5000, 3), 5000, rate) == pytest.approx(gain, abs=1e-12)


@pytest.mark.parametrize("kind", SHELVES)
def test_a_shelf_needs_no_width(kind):
    assert kind(300, 6) == kind(300, 6, 0.5**0.5)


def test_sections_are_the_same_at_every_rate(rate):
    assert pq.Sections([2, 1, 0, 2, -1, 0.5]).sos(rate).tolist() == [[1, 0.5, 0, 1, -0.5, 0.25]]


def test_a_band_acts_on_its_channels_alone(rate):
    x, band = noise(5, 300), pq.Peak(900, 6, 1, channels=[0, 2])
    y = pq.apply(x, [band], rate)
    assert_close(y[[0, 2]], by_scipy([pq.Peak(900, 6, 1)], x[[0, 2]], rate))
    assert_close(y[[1, 3, 4]], x[[1, 3, 4]], 0)


@pytest.mark.parametrize("name", ["mid", "side"])
def test_mid_and_side_are_half_the_sum_and_half_the_difference(name, rate):
    x, plain, sign = noise(2, 300), pq.Peak(900, 6, 1), np.array([1, 1 if name == "mid" else -1])
    band, part = pq.Peak(900, 6, 1, channels=name), sign @ x / 2
    expected = x + np.outer(sign, by_scipy([plain], part, rate) - part)
    assert_close(pq.apply(x, [band], rate), expected)
    assert_close(pq.apply(x, [pq.Dynamic(band, 100, -6)], rate), expected, 1e-7)  # at rest
    for channels in (1, 3):
        with pytest.raises(ValueError, match="stereo"):
            pq.Equalizer([band], rate, channels)


def test_a_channel_that_is_mixed_with_another_has_no_response(rate):
    side, left = pq.Peak(900, 6, 1, channels="side"), pq.Gain(3, channels=[0])
    eq = pq.Equalizer([side], rate, 2)
    assert [db(eq.response(900, name)) for name in ("mid", "side")] == pytest.approx([0, 6])
    for bands, refused in [([side], (0, 1)), ([side, left], (0, 1, "mid", "side"))]:
        for channel in refused:
            with pytest.raises(ValueError, match="no response of its own"):
                pq.Equalizer(bands, rate, 2).sos(channel)


def test_a_dynamic_band_follows_the_mapping_inside_it(rate):
    x, air = noise(300), pq.HighShelf(0.6 * rate, 6, mapping="matched")
    eq = pq.Equalizer([pq.Dynamic(air, 100, -6)], rate, drop_above_nyquist=True)
    assert_close(eq.process(x), by_scipy([air], x, rate), 1e-7)
    eq.update(0, mapping="precise")
    assert eq.bands[0].band == pq.HighShelf(0.6 * rate, 6, mapping="precise")


def test_a_flat_top_is_wider_at_the_top_and_tighter_below(rate):
    octaves = np.linspace(-3, 3, 6001)
    flat, round_, peak = (
        db(digital(band, 200 * 2**octaves, rate))
        for band in (pq.FlatTop(200, 12, 1), pq.FlatTop(200, 12, 1, 0), pq.Peak(200, 12, 1))
    )
    widths = [np.ptp(octaves[curve > 0.99 * 12]) for curve in (flat, round_, peak)]
    assert [round(widths[0], 2), round(widths[2], 2)] == [0.35, 0.12]
    assert widths[1] < widths[0] / 2
    assert (flat < peak)[peak < 5.9].all()


@pytest.mark.parametrize(
    ("build", "inside", "outside"),
    [
        (lambda gain_db: pq.Peak(1000, gain_db, 1), (-120, 120), (-120.01, 120.01)),
        (lambda q: pq.Peak(1000, 3, q), (0.01, 10_000), (0.0099, 10_001)),
        (lambda octaves: pq.Peak(1000, 3, octaves=octaves), (1e-4, 12), (0.99e-4, 12.01)),
    ],
)
def test_limits_of_arguments(build, inside, outside, rate):
    assert pq.Equalizer(map(build, inside), rate).sos().shape == (2, 6)
    for value in outside:
        with pytest.raises(ValueError, match=f"Peak .* from {inside[0]} to {inside[1]}.*{value}"):
            build(value)


def test_limits_of_freq(rate):
    for share in (1e-6, 0.4999):
        assert pq.Peak(share * rate, 3, 1).sos(rate).shape == (1, 6)
    for share in (0.99e-6, 0.5):
        with pytest.raises(ValueError, match=f"Peak freq .* {rate / 2:g} Hz, not {share * rate:g}"):
            pq.Peak(share * rate, 3, 1).sos(rate)


def test_limits_of_a_stream():
    gain, eight = pq.Gain(0), pq.LowPass(1000, order=16)
    assert len(pq.Equalizer([eight] * 1024, 44_100).sos()) == 8192
    assert pq.Equalizer([gain], 44_100, channels=1024).channels == 1024
    for bands, channels, cause in [
        ([gain] * 1025, 1, "bands: the limit is 1024"),
        ([pq.Sections([[1, 0, 0, 1, 0, 0]] * 8192), gain], 1, "sections: the limit is 8192"),
        ([gain], 1025, "channels .* to 1024"),
    ]:
        with pytest.raises(ValueError, match=cause):
            pq.Equalizer(bands, 44_100, channels)


def exact_gain(sos, freq, rate):
    """The gain of the rounded coefficients, which are evaluated without rounding."""
    with mpmath.workdps(50):
        z, gain = mpmath.expjpi(2 * mpmath.mpf(freq) / rate), 1
        for b0, b1, b2, a0, a1, a2 in sos.tolist():
            gain *= ((b0 * z + b1) * z + b2) / ((a0 * z + a1) * z + a2)
        return float(abs(gain))


def centre_error_db(share, q, gain_db, rate=48_000):
    errors = []
    for mapping, sign, step in itertools.product(MAPPINGS, (1, -1), range(4)):
        freq = rate * (share + step * 1.3e-8)
        if share > 0.45 and mapping != "bilinear":
            continue
        sos = pq.Peak(freq, sign * gain_db, q, mapping=mapping).sos(rate)
        errors.append(abs(db(exact_gain(sos, freq, rate)) - sign * gain_db))
    return max(errors)


def test_rounding_spoils_only_the_narrowest_bands_at_the_ends():
    for share in 1e-4, 0.5 - 1e-4:
        assert centre_error_db(share, 10_000, 120) < 0.01
    for share in 1.01e-6, 0.5 - 1.1e-6:
        assert centre_error_db(share, 100, 60) < 0.01
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            error_db = centre_error_db(share, 10_000, 120)
        assert error_db < 1 or "too narrow for float64 at 48000 Hz" in str(said[0].message)


@pytest.mark.parametrize("kind", [pq.Peak, pq.FlatTop, pq.LowPass, pq.HighPass, pq.BandPass])
def test_a_band_beside_nyquist_is_right_at_its_centre_or_warns(kind, rate):
    rng = np.random.default_rng(rate)
    for _ in range(60):
        freq, q = rate * (0.5 - 10 ** rng.uniform(-7.5, -5)), 10 ** rng.uniform(2, 4)
        settings = freq, rng.uniform(-40, 40), q
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            ours = exact_gain(build(kind, *settings).sos(rate), freq, rate)
        assert said or abs(db(ours / analog(kind, freq, *settings))) < 1, settings


def test_rounding_is_warned_of_in_streams_apply_update_and_constant_automation(rate):
    band = pq.Peak(2e-6 * rate, 120, 10_000)
    eq = pq.Equalizer([pq.Peak(band.freq, 120, 1)], rate)
    for use in (
        lambda: pq.Equalizer([band], rate),
        lambda: pq.apply(np.zeros(9), [pq.Dynamic(band, -30, -6)], rate),
        lambda: eq.update(0, q=band.q),
        lambda: eq.process(np.zeros(9), automation={0: {"q": band.q}}),
    ):
        with pytest.warns(UserWarning, match="too narrow"):
            use()


def test_rounding_is_warned_of_however_automation_is_given():
    for values in ([0.05] * 9, np.full(9, 0.05), np.full(9, 0.05, np.float32), 0.05):
        eq = pq.Equalizer([pq.Peak(1000, 60, 10_000)], 48_000)
        with pytest.warns(UserWarning, match="too narrow"):
            eq.process(np.zeros(9), automation={0: {"freq": values}})
