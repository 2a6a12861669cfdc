"""The integer features against their definitions in floats."""

import numpy as np
import pytest
from scipy import signal

from pisada.floor import FloorRecording, analyze_floor, filtered, footfall_codes
from pisada.floor.simulator import Walk, simulate_floor
from pisada_device.floor import _maths, codes
from tests.floor_signals import knocks, paced
from tools.accuracy import floor_reference

# A level's own step is 4.4 % of a power. The frequencies are in hertz.
TOLERANCES = {
    "peak": 0.012,
    "energy": 0.03,
    "std": 0.015,
    "rms": 0.015,
    "kurtosis": 0.04,
    "skewness": 0.1,
    "mean_deviation": 0.07,
    "mean_frequency_hz": 1,
    "median_frequency_hz": 3,
    "power": 0.03,
}


@pytest.mark.parametrize(
    ("floor", "style", "peak_mg"),
    [("concrete", "limping", (1, 2)), ("tile", "fast", (10, 30)), ("timber", "slow", (60, 110))],
)
def test_features(floor, style, peak_mg):
    recording = simulate_floor([Walk(3, 20, style, peak_mg=peak_mg)], 25, floor=floor).recording
    errors = floor_reference.errors(recording)
    assert errors.keys() == TOLERANCES.keys()
    for name, tolerance in TOLERANCES.items():
        assert len(errors[name]) > 20
        assert np.abs(errors[name]).max() <= tolerance, name


def test_a_window_that_ends_on_a_far_larger_impact():
    errors = floor_reference.errors(knocks(paced(3, [0.44], 12), [8, 24] * 6))
    for name in ("energy", "std", "rms", "kurtosis"):
        assert len(errors[name]) == 11
        assert np.abs(errors[name]).max() <= TOLERANCES[name], name


@pytest.mark.parametrize(("peak_mg", "decay_s"), [(50, 0.04), (50, 0.08), (4, 0.06)])
def test_a_footfall_ends_at_3_percent_or_in_the_noise(peak_mg, decay_s):
    recording = knocks(paced(8, [0.7], 10), peak_mg, decay_s=decay_s)
    analysis = analyze_floor(recording)
    ((_, x),) = filtered(recording)
    (walk,) = analysis.walks
    expected_s = [
        floor_reference.end_of(x[round(250 * footfall.time_s) :][:120], walk.noise) / 250
        for footfall in analysis.footfalls
    ]
    durations_s = [footfall.duration_s for footfall in analysis.footfalls]
    assert np.isclose(durations_s, expected_s).mean() >= 0.7  # the noise moves on a little
    decayed_s = decay_s * np.log(1 / max(0.03, 2000 * walk.noise / peak_mg))
    assert np.median(durations_s) == pytest.approx(decayed_s, abs=0.06)
    before, footfall = analysis.footfalls[4:6]
    assert footfall.gap_s == pytest.approx(footfall.time_s - before.end_s)
    assert footfall.cadence_hz == pytest.approx(1 / (footfall.end_s - before.end_s))
    assert footfall.stride_time_s == pytest.approx(1.4, abs=0.01)
    row = footfall_codes(recording).codes[5]
    assert row[codes.GAP] / 250 == pytest.approx(footfall.gap_s)
    assert row[codes.CADENCE] == round(60 * footfall.cadence_hz)
    assert not footfall.cut_short


def test_a_footfall_that_outlasts_its_window_is_flagged():
    footfalls = analyze_floor(knocks(paced(8, [0.9], 6), 30, decay_s=0.2)).footfalls
    assert [footfall.cut_short for footfall in footfalls] == [True] * 6


@pytest.mark.parametrize(
    ("hz", "least_db", "most_db"),
    [(0.1, -99, -20), (10, -0.1, 0.1), (30, -1.9, -1.3), (73, -999, -59), (100, -999, -59)],
)
def test_band_filter(hz, least_db, most_db):
    time_s = np.arange(5000) / 250
    wave = np.exp(2j * np.pi * hz * time_s)
    ((_, x),) = filtered(FloorRecording(time_s, 1 + 0.1 * wave.real))
    gain = 2 * np.mean((x * wave.conj())[1250:3750]) / 0.1
    assert least_db < 20 * np.log10(abs(gain) + 1e-9) < most_db
    assert hz != 30 or abs(np.angle(gain)) < 0.05  # a sample's delay would be 0.75


@pytest.mark.parametrize("peak_mg", [1.5, 100])
def test_bands_of_a_first_footfall(peak_mg):
    recording = knocks(paced(3, [0.6], 6), peak_mg, noise_mg=peak_mg / 30)
    found = footfall_codes(recording)
    counts = signal.lfilter([63 / 64, -63 / 64], [1, -31 / 32], 256_000 * (recording.z - 1))
    hann = np.sin(np.pi * (np.arange(64) + 0.5) / 64) ** 2
    spans = [counts[round(250 * found.time_s[0]) + start :][:64] for start in (-42, -12, 18)]
    powers = np.abs(np.fft.rfft(hann * spans)[:, :30]) ** 2
    levels = 16 * np.log2(np.add.reduceat(powers, [1, 3, 5, 7, 9, 12, 16, 22], axis=1))
    expected = levels.ravel() - found.codes[0, codes.RECENT_LEVEL] + 128
    assert found.codes[0, codes.RECENT_BANDS :] == pytest.approx(expected, abs=2)


def test_log2():
    values = np.unique(np.geomspace(1, 2**30 - 1, 2000).astype(int))
    errors = 256 * np.log2(values) - [_maths.log2(value) for value in values.tolist()]
    assert errors.min() > -1e-9
    assert errors.max() < 1.1
