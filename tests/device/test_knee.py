"""The knee's pipeline, on a simulated leg."""

from array import array
from dataclasses import replace

import numpy as np
import pytest

from pisada import engines
from pisada.knee import KneeRecording, default_template, force_heel_strikes, knee_angle
from pisada.knee import _kinematics as kinematics
from pisada.knee.curves import cut_cycles
from pisada.knee.simulator import Spell, simulate
from pisada.leg._kinematics import ease, read
from pisada.recording import Recording
from pisada_device import records
from pisada_device.knee import matching, maths
from pisada_device.knee.monitor import DEFAULT_TEMPLATE
from tools.accuracy.knee import angle_errors_deg, find, rms, strikes_s

STAND = Spell("standing", 3)


def walk(duration_s=20, *arguments, **options):
    return Spell("walking", duration_s, *arguments, **options)


def assert_all_found(found_s, true_s, within_s=0.08):
    assert len(true_s) > 5
    assert found_s == pytest.approx(true_s, abs=within_s)


def logged_errors_deg(simulated, analysis):
    """Of the curves that a board keeps."""
    lasted_s = {stride.heel_strike_s: stride.stride_time_s for stride in analysis.knee_strides}
    return np.array(
        [
            curve.angle_deg
            - np.interp(
                np.linspace(curve.time_s - lasted_s[curve.time_s], curve.time_s, matching.POINTS),
                simulated.recording.time_s,
                simulated.angle_deg,
            )
            for curve in analysis.knee_curves
        ]
    )


def rows(recording, kept):
    thigh, shank = (
        Recording(imu.time_s[kept], imu.accel_g[kept], imu.gyro_dps[kept])
        for imu in (recording.thigh, recording.shank)
    )
    return KneeRecording(recording.time_s[kept], thigh, shank)


def followed_by(recording, thigh_deg, knee_deg):
    """The leg goes on from standing to those angles, at 100 Hz, with its IMUs as meant."""
    pose = kinematics.Pose.standing(len(knee_deg))
    going = ease(np.arange(len(knee_deg)) / 200)
    pose.thigh_deg, pose.knee_deg = going * thigh_deg, going * knee_deg
    time_s = np.arange(len(recording.time_s) + len(knee_deg)) / 100
    imus = []
    motions = kinematics.sensor_motions(pose, 100, mirrored=False)
    for imu, motion in zip((recording.thigh, recording.shank), motions, strict=True):
        accel_g, gyro_dps = read(motion, 100)
        imus.append(
            Recording(
                time_s, np.vstack([imu.accel_g, accel_g.T]), np.vstack([imu.gyro_dps, gyro_dps.T])
            )
        )
    return KneeRecording(time_s, *imus)


@pytest.mark.parametrize("knee_share", [1, 0.4])
@pytest.mark.parametrize(("seed", "stride_s"), list(enumerate([0.8, 1.0, 1.2, 1.5, 1.8])))
def test_every_heel_strike_and_the_angle_at_any_pace_and_mounting(seed, stride_s, knee_share):
    plan = [STAND, walk(20, stride_s, knee_share), STAND]
    side = ("left", "right")[seed % 2]
    simulated = simulate(plan, seed=seed, side=side, any_mounting=knee_share == 1)
    analysis = find(simulated.recording)

    assert_all_found(strikes_s(analysis), simulated.heel_strikes_s)
    assert analysis.steps == 2 * len(simulated.heel_strikes_s)
    assert rms(angle_errors_deg(simulated)) < 2
    assert rms(logged_errors_deg(simulated, analysis)) < 2
    cycles = cut_cycles(simulated.recording.time_s, simulated.angle_deg, simulated.heel_strikes_s)
    range_deg = np.median(np.ptp(cycles.angle_deg, axis=1))
    assert analysis.range_of_motion_deg == pytest.approx(range_deg, abs=2)
    assert {stride.zero for stride in analysis.knee_strides[1:]} == {"standing"}


def test_the_angle_does_not_drift_in_an_hour():
    simulated = simulate([STAND, walk(3600)], rate_hz=50, gyro_bias_dps=5)
    for part_deg in np.array_split(angle_errors_deg(simulated), 12):
        assert rms(part_deg) < 2
        assert abs(part_deg.mean()) < 1
    analysis = find(simulated.recording)
    assert_all_found(strikes_s(analysis), simulated.heel_strikes_s)
    assert rms(logged_errors_deg(simulated, analysis)[-5:]) < 2
    # A first batch, and then one for every two minutes.
    assert len(analysis.knee_curves) == pytest.approx(32 + 30, abs=1)


@pytest.mark.parametrize("seed", range(5))
def test_a_recording_that_begins_in_mid_walk_has_an_assumed_zero(seed):
    simulated = simulate([walk(30)], seed=seed, any_mounting=True, start_s=3 + seed / 4.5)
    analysis = find(simulated.recording)
    found_s = strikes_s(analysis)
    assert len(found_s) >= len(simulated.heel_strikes_s) - 1
    assert_all_found(found_s, simulated.heel_strikes_s[-len(found_s) :])
    assert {curve.zero for curve in analysis.knee_curves} == {"assumed"}
    assert rms(angle_errors_deg(simulated)) < 3
    assert rms(logged_errors_deg(simulated, analysis)) < 3


def test_sitting_is_not_taken_for_the_stand_and_a_later_stand_is():
    simulated = simulate([Spell("sitting", 10), walk(10), STAND, walk(10)], start_s=3)
    analysis = find(simulated.recording)
    stood_s = simulated.spells_s[2][2]
    for stride in analysis.knee_strides:
        assert stride.zero in (None, "standing" if stride.heel_strike_s > stood_s else "assumed")
    assert [note.what for note in analysis.knee_notes] == ["stood"]
    assert rms(angle_errors_deg(simulated)) < 2


def test_a_stand_is_dropped_once_the_imus_lie_another_way():
    plans = [STAND, walk(15)], [walk(75), STAND, walk(10)]
    first, second = (
        simulate(plan, seed=3 + index, any_mounting=True, gyro_bias_dps=0)
        for index, plan in enumerate(plans)
    )
    job, runs = engines.Job("knee", {}), first.recording.runs() + second.recording.runs()
    later = [event for event in engines.run_on_host(job, runs) if event.run]
    strides = [event for event in later if event.kind == records.KNEE_STRIDE]
    assert_all_found([e.time_ms / 1000 for e in strides[-25:]], second.heel_strikes_s[-25:])
    stood = [bool(event.values[1] & 2) for event in strides if event.values]
    assert not all(stood)
    assert stood[-1]
    assert strides[-3].values[1] >> 2 == pytest.approx(16, abs=5)


def test_standing_and_sitting_give_no_strikes_but_an_angle():
    simulated = simulate(
        [STAND, *[Spell("sitting", 3)] * 8, Spell("standing", 60)], any_mounting=True
    )
    analysis = find(simulated.recording)
    assert not (analysis.knee_strides or analysis.steps or analysis.swapped)
    assert simulated.angle_deg.max() > 80
    assert rms(angle_errors_deg(simulated)) < 2


@pytest.mark.parametrize(
    ("thigh_deg", "knee_deg"), [((85, 0), (70, 30)), ((52, 22), (72, 38))], ids=["chair", "bicycle"]
)
def test_a_seated_leg_that_swings_takes_no_steps(thigh_deg, knee_deg):
    simulated = simulate([STAND, walk(10), STAND], mounting_error_deg=0, gyro_bias_dps=0)
    angle = 2 * np.pi * np.arange(2000) / 100
    recording = followed_by(
        simulated.recording,
        thigh_deg[0] + thigh_deg[1] * np.sin(angle),
        knee_deg[0] + knee_deg[1] * np.sin(angle + 0.5),
    )
    assert_all_found(strikes_s(find(recording)), simulated.heel_strikes_s)


def test_bouts_last_from_the_first_movement_to_the_last():
    simulated = simulate()
    analysis = find(simulated.recording)
    walks_s = [times_s for name, *times_s in simulated.spells_s if name == "walking"]
    found_s = [(bout.start_s, bout.end_s) for bout in analysis.knee_bouts]
    assert np.array(found_s) == pytest.approx(np.array(walks_s), abs=0.3)


@pytest.mark.parametrize("pause_s", [0.5, 1, 1.5, 2, 2.5])
def test_no_strike_is_counted_twice_across_a_pause(pause_s):
    simulated = simulate([STAND, walk(8), Spell("standing", pause_s), walk(8), STAND])
    analysis = find(simulated.recording)
    assert_all_found(strikes_s(analysis), simulated.heel_strikes_s)
    assert np.diff(analysis.step_times_s).min() > 0


def test_two_strides_open_a_bout_and_one_does_not():
    assert not find(simulate([STAND, walk(2.2), STAND]).recording).knee_strides
    assert len(find(simulate([STAND, walk(3.3), STAND]).recording).knee_strides) == 3


def test_a_gap_keeps_the_calibration():
    simulated = simulate([STAND, walk(30)])
    time_s = simulated.recording.time_s
    recording = rows(simulated.recording, (time_s < 15) | (time_s > 17))
    analysis = find(recording)
    true_s = simulated.heel_strikes_s
    assert_all_found(strikes_s(analysis)[-12:], true_s[-12:])
    assert analysis.knee_strides[-1].zero == "standing"
    time_s, angle_deg = knee_angle(recording)
    assert not ((time_s > 15.1) & (time_s < 17)).any()
    assert rms(angle_deg - np.interp(time_s, simulated.recording.time_s, simulated.angle_deg)) < 2


def test_swapped_imus_are_named_and_allowed_for():
    simulated = simulate([STAND, walk(30), STAND], any_mounting=True)
    right = simulated.recording
    swapped = replace(simulated, recording=replace(right, thigh=right.shank, shank=right.thigh))
    analysis = find(swapped.recording)
    assert analysis.swapped
    assert not find(right).swapped
    assert_all_found(strikes_s(analysis)[-20:], simulated.heel_strikes_s[-20:])
    assert rms(angle_errors_deg(swapped)) < 2


def test_the_force_sensor_has_strikes_of_its_own():
    simulated = simulate()
    assert_all_found(force_heel_strikes(simulated.recording), simulated.heel_strikes_s, 0.03)


def test_a_board_needs_only_a_part_of_the_adcs_range():
    simulated = simulate([STAND, walk(10), STAND])
    (run,) = simulated.recording.runs()
    run.frames[:, 12] = 20_000 + run.frames[:, 12] // 6
    events = engines.run_on_host(engines.Job("knee", {"has_heel": True}), [run])
    found_s = [e.time_ms / 1000 for e in events if e.kind == records.KNEE_MARK and not e.value]
    assert_all_found(found_s, simulated.heel_strikes_s, 0.03)


@pytest.mark.parametrize("block_frames", [1, 7, 500])
def test_block_size_changes_nothing(block_frames):
    job = engines.Job("knee", {"has_heel": True})
    runs = simulate([STAND, walk(8)], rate_hz=104).recording.runs()
    expected = engines.run_on_host(job, runs)
    assert len(expected) > 15
    assert engines.run_on_host(job, runs, block_frames) == expected


@pytest.mark.parametrize("seed", range(4))
def test_the_warping_is_the_textbooks(seed):
    shape = np.array(DEFAULT_TEMPLATE["shape"])
    curve = 3 * np.roll(shape, seed) + np.random.default_rng(seed).integers(-30, 30, len(shape))
    value = (curve - curve.mean()) / curve.std() * matching.PER_DEVIATION
    cost = np.full((len(shape) + 1,) * 2, np.inf)
    cost[0, 0] = 0
    for i, j in np.ndindex(len(shape), len(shape)):
        if abs(i - j) <= 4:
            before = min(cost[i, j], cost[i, j + 1], cost[i + 1, j])
            cost[i + 1, j + 1] = before + (value[i] - shape[j]) ** 2 / 16
    match = array("h", [*shape, *curve, *[0] * (matching.MATCH_SIZE - 2 * len(shape))])
    assert matching.distance(match) == pytest.approx(cost[-1, -1], rel=0.05, abs=18)


def test_the_arctangent_all_the_way_round():
    for angle_deg in np.arange(-179, 180, 0.7):
        y, x = (round(2048 * part(np.radians(angle_deg))) for part in (np.sin, np.cos))
        assert maths.arctangent(y, x) / 16 == pytest.approx(angle_deg, abs=0.33)


def test_the_firmwares_default_is_the_shipped_template():
    assert default_template().setting() == DEFAULT_TEMPLATE
