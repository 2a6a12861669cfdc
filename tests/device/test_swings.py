"""The device's side of normal and anomalous steps."""

from array import array
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pisada import engines, leg
from pisada.leg.simulator import Spell, acted_trial, simulate
from pisada.recording import Recording
from pisada.settings import Settings
from pisada_device import records
from pisada_device.leg import orientation
from pisada_device.leg.axis import UNIT, SwingAxis
from pisada_device.leg.swings import PER_DEGREE
from pisada_device.leg.swings._decider import ANOMALOUS, NORMAL, REST, Decider
from pisada_device.leg.swings._pitch import PitchMeter
from pisada_device.leg.swings._thresholds import Thresholds
from tools.accuracy.orientation import angles_deg, up_by_pisada

STAND = Spell("standing", 4)
both_sites = pytest.mark.parametrize("placement", ["ankle", "foot"])


def frames(recording):
    return recording.runs()[0].frames


def labels(analysis):
    return [swing.label for swing in analysis.swings]


@pytest.mark.parametrize("up", [*np.eye(3), *-np.eye(3), (0.6, -0.64, -0.48)], ids=str)
def test_tilt_is_followed_whichever_axis_is_up(up):
    mounting = Rotation.align_vectors([up], [[0, 0, 1]])[0]
    walk = simulate("ankle", [STAND, Spell("walking", 20), Spell("lying", 8)], mounting=mounting)
    found = up_by_pisada(frames(walk.recording))
    forward = np.cross(walk.up, walk.swing_axis)
    pitch_deg = np.degrees(np.arctan2(found @ forward, found @ walk.up))
    walking = slice(400, 2400)
    # The filter's attitude stands half a frame after the sample.
    true_deg = np.interp(np.arange(len(found)) + 0.5, np.arange(len(found)), walk.pitch_deg)
    assert np.sqrt(np.mean((pitch_deg - true_deg)[walking] ** 2)) < 2
    assert angles_deg(found[-100:], walk.recording.accel_g[-100:]).mean() < 1


def test_the_gyroscope_bias_is_learned_in_walking_without_a_rest():
    walk = simulate("ankle", [Spell("walking", 60)], gyro_bias_dps=0)
    clean = frames(walk.recording)
    biased = clean + np.array([0, 0, 0, 64, -48, 56], np.int16)
    assert angles_deg(up_by_pisada(biased), up_by_pisada(clean))[-1000:].mean() < 1


def test_the_filter_recovers_from_a_turn_that_the_gyroscope_missed():
    turned_over = np.repeat(np.array([[0, 0, 2048, 0, 0, 0], [0, 0, -2048, 0, 0, 0]], "h"), 500, 0)
    assert up_by_pisada(turned_over)[550] / 2**14 == pytest.approx([0, 0, -1], abs=0.01)


def test_a_restart_keeps_the_bias():
    state = orientation.new_state()
    resting = array("h", [0, 2048, 0, 20, -20, 10])
    for _ in range(500):
        orientation.advance(resting, 0, state)
    orientation.restart(state)
    orientation.advance(resting, 0, state)
    assert list(state[orientation.RATE : orientation.RATE + 3]) == [0, 0, 0]


def sine_through_the_meter(amplitude_deg, hz, **settings):
    """The median peak in degrees, and the last window's level in dB."""
    peaks, levels = [], []

    class Meter(PitchMeter):
        def on_peak(self, time_cs, pitch, turn_deg, climb_cmps):
            peaks.append(abs(pitch))

        def on_window(self, level):
            levels.append(level)

        def on_second(self):
            pass

    axis = SwingAxis(False, {})
    axis.direction[0] = UNIT
    block = np.zeros((2000, 6), np.int16)
    turn = 2 * np.pi * hz
    block[:, 3] = np.rint(16 * amplitude_deg * turn * np.cos(turn * np.arange(2000) / 100))
    Meter(axis, {"has_gravity": False, **settings}).feed(array("h", block.tobytes()), 2000)
    return np.median(peaks) / PER_DEGREE, 20 * np.log10(levels[-1] / PER_DEGREE)


@pytest.mark.parametrize(("hz", "gain"), [(1, 0.99), (0.8, 1.19), (0.6, 1.25)])
def test_offset_removal_has_the_gain_that_the_thresholds_assume(hz, gain):
    assert sine_through_the_meter(30, hz)[0] == pytest.approx(30 * gain, rel=0.01)


@pytest.mark.parametrize("procedure", ["corrected", "published"])
@pytest.mark.parametrize(("amplitude_deg", "level_db"), [(17.8, 25), (6.3, 16)])
def test_a_sine_on_a_bin_has_the_level_of_its_amplitude(procedure, amplitude_deg, level_db):
    _, found_db = sine_through_the_meter(amplitude_deg, 1, procedure=procedure)
    assert found_db == pytest.approx(level_db, abs=0.2)


def test_only_the_band_keeps_the_level_of_a_hurried_stride():
    peak_deg, band_db = sine_through_the_meter(30, 1.43)
    assert band_db == pytest.approx(20 * np.log10(peak_deg), abs=0.5)
    assert sine_through_the_meter(30, 1.43, procedure="published")[1] < band_db - 12


def decided_all_at_once(first_labels, votes):
    found = [label if sum(pair) else REST for label, pair in zip(first_labels, votes, strict=True)]
    for label in (NORMAL, ANOMALOUS, REST):
        padded = [REST, *found, REST]
        for index, (normal, short) in enumerate(votes):
            if found[index] == label not in (padded[index], padded[index + 2]):
                tie = NORMAL if label == NORMAL else ANOMALOUS
                verdict = tie if normal == short else NORMAL if normal > short else ANOMALOUS
                found[index] = verdict if normal + short else REST
    return found


def test_the_streaming_decider_equals_three_passes_over_the_whole():
    random = np.random.default_rng(0)
    first_labels = [*random.integers(0, 3, 3000), REST, REST, REST]
    votes = [*random.integers(0, 3, (3000, 2)), *[(0, 0)] * 3]
    decider = Decider(Thresholds({}))
    found = []
    for window, (label, (normal, short)) in enumerate(zip(first_labels, votes, strict=True)):
        decider.add_window((30, 10, 1)[label] * PER_DEGREE)
        for amplitude_deg in [30] * normal + [10] * short:
            decider.vote(window, amplitude_deg * PER_DEGREE)
        found += map(decider.label, range(len(found), decider.decide(window + 1)))
        assert len(found) > window - 3
    assert found == decided_all_at_once(first_labels, votes)


@both_sites
@pytest.mark.parametrize(
    ("spell", "label"),
    [
        (Spell("walking", 20, 1.0, 60), "normal"),
        (Spell("walking", 20, 1.7, 150), "normal"),
        (Spell("shuffling", 20, 0.4, 60), "anomalous"),
        (Spell("shuffling", 20, 0.35, 190), "anomalous"),
    ],
    ids=["slow", "fast", "slow shuffle", "hurried shuffle"],
)
def test_every_step_is_found_timed_and_classed(placement, spell, label):
    walk = simulate(placement, [STAND, spell, STAND], side="left", seed=3)
    analysis = leg.analyze_leg(walk.recording, placement)
    assert analysis.steps == pytest.approx(len(walk.step_times_s), abs=2)
    assert labels(analysis) == ["edge", *[label] * (analysis.steps - 2), "edge"]
    errors_s = np.abs(np.subtract.outer(analysis.step_times_s, walk.step_times_s)).min(axis=1)
    assert np.median(errors_s) < 0.09
    assert len(analysis.bouts) == 1


@both_sites
def test_steps_three_times_slower_than_usual_are_counted(placement):
    walk = simulate(placement, [STAND, Spell("walking", 30, 0.9, 40), STAND])
    assert leg.analyze_leg(walk.recording, placement).steps == pytest.approx(20, abs=1)


@both_sites
@pytest.mark.parametrize("first", [0, 40, 75])
def test_a_short_recording_that_starts_in_mid_stride_keeps_its_steps(placement, first):
    walk = simulate(placement, [Spell("walking", 6)], seed=first)
    whole = walk.recording
    cut = Recording(whole.time_s[: len(whole.time_s) - first], whole.accel_g[first:], None)
    analysis = leg.analyze_leg(replace(cut, gyro_dps=whole.gyro_dps[first:]), placement)
    assert analysis.steps == pytest.approx((walk.step_times_s > first / 100).sum(), abs=1)
    assert "anomalous" not in labels(analysis)


def test_short_steps_round_a_corner_are_normal_unless_they_are_many():
    def middle(turn):
        plan = [STAND, Spell("walking", 8), turn, Spell("walking", 8), STAND]
        return labels(leg.analyze_leg(simulate("foot", plan).recording, "foot"))

    assert "anomalous" not in middle(Spell("walking", 2.2, 0.5, turn_deg=180))
    assert middle(Spell("shuffling", 8, 0.4, turn_deg=180)).count("anomalous") >= 14


@both_sites
@pytest.mark.parametrize("has_gyro", [True, False])
def test_spikes_and_changes_of_posture_are_rest(placement, has_gyro):
    plan = [Spell("table", 20), STAND, Spell("sitting", 300), STAND, Spell("lying", 20), STAND]
    recording = simulate(placement, plan, seed=1).recording
    assert np.abs(recording.gyro_dps).max() > 100
    if not has_gyro:
        recording = replace(recording, gyro_dps=None)
    assert leg.analyze_leg(recording, placement).steps == 0


@both_sites
def test_without_a_gyroscope_steps_are_still_counted(placement):
    walk = simulate(placement, [STAND, Spell("walking", 20), Spell("shuffling", 20), STAND])
    analysis = leg.analyze_leg(replace(walk.recording, gyro_dps=None), placement)
    assert analysis.step_times_s == pytest.approx(walk.step_times_s, abs=0.25)
    assert not analysis.swings
    assert "no gyroscope" in analysis.warnings[0]


def test_published_steps_take_the_class_of_their_window():
    walk = simulate("ankle", acted_trial())
    analysis = leg.analyze_leg(walk.recording, "ankle", settings=Settings(procedure="published"))
    peaks = [s for s in analysis.swings if s.amplitude_deg > 0 and s.label != "edge"]
    windows = [{s.label for s in same} for _, same in groupby(peaks, lambda s: s.time_s // 2)]
    assert {frozenset(window) for window in windows} == {
        frozenset(["normal"]),
        frozenset(["anomalous"]),
    }


@pytest.mark.parametrize("has_gyro", [True, False])
def test_blocks_of_any_size_give_the_same_records(has_gyro):
    (run,) = simulate("foot", acted_trial()[:12]).recording.runs()
    runs = [replace(run, frames=part) for part in np.split(run.frames, [1234, 1237, 1637])]
    job = leg.leg_job("foot", has_gyro=has_gyro)
    expected = sorted(engines.run_on_host(job, runs))
    assert sum(event.kind == records.STEP for event in expected) > 40
    for block_frames in (1, 37, 200):
        assert sorted(engines.run_on_host(job, runs, block_frames)) == expected


def test_a_step_takes_one_byte_of_value():
    events = engines.run_on_host(leg.leg_job("foot"), simulate("foot").recording.runs())
    assert max(event.values[0] for event in events if event.kind == records.STEP) < 128
