import numpy as np
import pytest
from scipy import stats

from pisada.errors import PisadaError
from pisada.floor import FloorRecording, analyze_floor
from pisada.floor._even import Stretch
from pisada.floor.original import analyze_published
from pisada.floor.original._procedure import filtered, find_footfalls
from pisada.floor.simulator import Walk, simulate_floor
from pisada.settings import Settings

NOMINAL_HZ = 1000 / 1.165908826
RING_HZ = 25
EVEN_S = 1 + 0.6 * np.arange(12)


def rung(impacts_s, rate_hz=NOMINAL_HZ, decay_s=0.15):
    """Bursts of a decaying cosine of 1.5 mg that last 0.4 s, on gravity and a quadratic drift."""
    time_s = np.arange(round(10 * rate_hz)) / rate_hz
    z = 1 + 1e-3 * time_s - 2e-4 * time_s**2
    for since_s in time_s - np.reshape(impacts_s, (-1, 1)):
        ring = np.cos(2 * np.pi * RING_HZ * since_s) * np.exp(-np.abs(since_s) / decay_s)
        z += 0.0015 * ring * ((since_s > -0.03) & (since_s < 0.41))
    return FloorRecording(time_s, z)


def spikes(heights):
    values = np.zeros(2000)
    values[list(heights)] = list(heights.values())
    return Stretch(0, NOMINAL_HZ, values)


@pytest.mark.parametrize("rate_hz", [250, NOMINAL_HZ, 4325])
def test_the_filter_is_the_same_in_hertz_at_every_rate_and_has_no_delay(rate_hz):
    time_s = np.arange(round(8 * rate_hz)) / rate_hz
    middle = slice(len(time_s) // 4, -len(time_s) // 4)
    for hz, gain_db in {10: 0, 20: -0.4, 30: -1.8, 40: -5.3, 50: -12, 60: -23, 90: -99}.items():
        wave = np.sin(2 * np.pi * hz * time_s)
        x = filtered(Stretch(0, rate_hz, 1 + wave)).values
        assert x[middle] == pytest.approx(10 ** (gain_db / 20) * wave[middle], abs=0.035)


@pytest.mark.parametrize("rate_hz", [250, NOMINAL_HZ, 2000])
def test_footfalls_end_at_their_eighth_peak_at_every_rate(rate_hz):
    analysis = analyze_published(rung(EVEN_S, rate_hz), first_foot="right")
    assert analysis.step_times_s == pytest.approx(EVEN_S, abs=0.002)
    assert [footfall.side for footfall in analysis.footfalls] == ["right", "left"] * 6
    # The integral, and the other half of the impact's own sample. The filter passes 0.89.
    energy = (0.89 * 0.0015) ** 2 * (0.15 / 4 * (1 - np.exp(-2 * 0.28 / 0.15)) + 0.5 / rate_hz)
    for footfall in analysis.footfalls[1:-1]:
        assert (footfall.duration_s, footfall.gap_s) == pytest.approx((0.28, 0.32), abs=0.003)
        assert footfall.energy == pytest.approx(energy, rel=0.12)
        assert footfall.median_frequency_hz == pytest.approx(RING_HZ, abs=1)
    assert (len(analysis.walks), analysis.warnings) == (1, [])


def test_impacts_are_more_than_350_samples_apart_and_the_tallest_win():
    found = find_footfalls(spikes({100: 1, 450: 2, 801: 1, 1300: 0.4, 1700: -3}), 0.5, 0.408)
    assert [round(footfall.time_s * NOMINAL_HZ) for footfall in found] == [450, 801]


def test_the_end_skips_low_and_close_peaks_and_falls_back_to_the_last():
    peaks = {100: 1, 115: 0.4, 140: 0.02} | dict.fromkeys(range(160, 400, 16), 0.1)
    whole, short = find_footfalls(spikes(peaks | {1000: 1, 1030: 0.2, 1060: 0.1}), 0.5, 0.408)
    assert (round(whole.duration_s * NOMINAL_HZ), whole.cut_short) == (60 + 6 * 16, False)
    assert (round(short.duration_s * NOMINAL_HZ), short.cut_short) == (60, True)
    assert short.energy * NOMINAL_HZ == pytest.approx(1.05)


def test_statistics_run_from_one_impact_to_the_next_inclusive():
    x = np.random.default_rng(0).normal(0.02, 0.1, 1500)
    x[[200, 800]] = 1, 2
    found = find_footfalls(Stretch(0, NOMINAL_HZ, x), 0.9, 0.408)
    for footfall, step in zip(found, (x[200:801], x[800:]), strict=True):
        assert footfall.std == pytest.approx(stats.tstd(step))
        assert footfall.power == pytest.approx(step @ step / len(step))
        assert footfall.kurtosis == pytest.approx(stats.kurtosis(step, fisher=False))
        assert footfall.skewness == pytest.approx(stats.skew(step))
        assert footfall.mean_deviation == pytest.approx(np.abs(step - step.mean()).mean())
        hz = np.abs(np.fft.fftfreq(len(step), 1 / NOMINAL_HZ))
        power = np.abs(np.fft.fft(step)) ** 2
        assert footfall.mean_frequency_hz == pytest.approx(hz @ power / power.sum())
        assert power[hz < footfall.median_frequency_hz].sum() / power.sum() == pytest.approx(
            0.5, abs=0.01
        )


def test_a_missed_footfall_breaks_the_sequence_and_a_limp_does_not():
    missed = analyze_published(rung(np.delete(EVEN_S, 4)), first_foot="right")
    assert [footfall.side for footfall in missed.footfalls] == ["right", "left"] * 2 + [None] * 7
    assert "1 interval(s) are uneven" in missed.warnings[0]
    assert not missed.walks[0].sided

    (limp,) = analyze_published(rung(EVEN_S + [0, 0.12] * 6), first_foot="right").walks
    assert (limp.sequences, limp.step_time_asymmetry_percent) == (1, pytest.approx(40, abs=1))


def test_an_empty_room_gives_false_steps_with_a_warning_until_the_threshold_is_raised():
    for seed in range(10):
        room = simulate_floor([], 20, seed=seed).recording
        analysis = analyze_published(room)
        assert 13 <= analysis.steps <= 20
        assert "times the noise" in analysis.warnings[0]
        assert analyze_published(room, threshold=0.0008).steps == 0


def test_the_settings_reach_the_procedure():
    walk = simulate_floor([Walk(1, 18, peak_mg=(2, 3))], 20)

    def steps(**settings):
        settings = Settings(procedure="published", threshold=0.0007, **settings)
        return analyze_floor(walk.recording, settings=settings).step_times_s

    assert steps() == pytest.approx(walk.footfall_times_s + 0.06, abs=0.06)
    assert np.diff(steps(spacing=0.9)).min() > 0.9


def test_an_uncalibrated_recording_needs_a_threshold():
    counts = FloorRecording(rung(EVEN_S).time_s, 1e5 * rung(EVEN_S).z, None)
    with pytest.raises(PisadaError, match="--threshold"):
        analyze_published(counts)
    assert analyze_published(counts, threshold=35).steps == len(EVEN_S)
