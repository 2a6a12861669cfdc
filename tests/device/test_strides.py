"""Strides and the swing axis, on simulated legs."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pisada.engines import EventList, feed_run
from pisada.leg import _kinematics as kinematics
from pisada.leg.simulator import Spell, simulate
from pisada.recording import Recording
from pisada.timeline.strides import side
from pisada_device.leg.axis import UNIT, LookAhead, SwingAxis
from pisada_device.leg.strides import StrideDetector
from pisada_device.pipeline import Pipeline
from tools.accuracy.strides import find

each_placement = pytest.mark.parametrize("placement", ["foot", "ankle"])
STAND = Spell("standing", 3)
TABLE = Spell("table", 5)
WALK = [STAND, Spell("walking", 15), STAND]


def strides_of(recording, placement):
    return find(recording, on_foot=placement == "foot")


def assert_finds_all(strides, leg, within_s=0.03):
    assert len(leg.heel_strikes_s) > 1
    assert [s.heel_strike_s for s in strides] == pytest.approx(leg.heel_strikes_s, abs=within_s)


def joined(first, second, gap_s=0.01):
    return Recording(
        np.append(first.time_s, second.time_s + first.time_s[-1] + gap_s),
        np.vstack([first.accel_g, second.accel_g]),
        np.vstack([first.gyro_dps, second.gyro_dps]),
    )


def cut(recording, start_s, end_s):
    rows = slice(*np.searchsorted(recording.time_s, [start_s, end_s]))
    time_s = recording.time_s[rows]
    return Recording(time_s - time_s[0], recording.accel_g[rows], recording.gyro_dps[rows])


class Witness(Pipeline):
    """Keeps every frame that it is fed, with the axis at the time."""

    def __init__(self, axis):
        self.axis, self.rows = axis, []

    def feed(self, frames, count):
        block = np.reshape(frames[: 6 * count], (-1, 6))
        self.rows.append(np.hstack([block, np.tile(self.axis.direction, (count, 1))]))

    def finish(self):
        pass


def witnessed(recording, placement, block_frames=1 << 14):
    axis = SwingAxis(placement == "foot", {})
    witness = Witness(axis)
    feed_run(LookAhead(axis, [witness]), recording.runs()[0], block_frames)
    return np.vstack(witness.rows)


@each_placement
@pytest.mark.parametrize("seed", range(4))
def test_the_signed_axis_is_known_from_the_first_stride(placement, seed):
    leg = simulate(placement, WALK, side=("left", "right")[seed % 2], seed=seed)
    directions = witnessed(leg.recording, placement)[:, 6:] / UNIT
    walk = slice(round(100 * leg.toe_offs_s[0]) - 30, round(100 * leg.heel_strikes_s[-1]))
    assert (directions[walk] @ leg.swing_axis).min() > np.cos(np.radians(15))


def test_parts_get_every_frame_less_the_offset():
    recording = simulate("foot", [TABLE, *WALK], gyro_bias_dps=8).recording
    frames = recording.runs()[0].frames
    rows = witnessed(recording, "foot")
    assert np.array_equal(rows[:, :3], frames[:, :3])
    assert np.abs(frames[:200, 3:].mean(axis=0)).max() > 3 * 16
    assert np.abs(rows[:200, 3:6].mean(axis=0)).max() < 1 * 16
    for block_frames in (1, 37, 301):
        assert np.array_equal(witnessed(recording, "foot", block_frames), rows)


@each_placement
@pytest.mark.parametrize(
    ("stride_m", "cadence_spm"), [(1.3, 108), (1.8, 150), (0.6, 45), (0.25, 120), (0.12, 160)]
)
def test_every_stride_is_found_and_timed(placement, stride_m, cadence_spm):
    leg = simulate(placement, [STAND, Spell("walking", 20, stride_m, cadence_spm), STAND])
    strides = strides_of(leg.recording, placement)
    assert_finds_all(strides, leg, within_s=0.04)
    assert [s.toe_off_s for s in strides] == pytest.approx(leg.toe_offs_s, abs=4 / cadence_spm)


@pytest.mark.parametrize("rate_hz", [100, 104, 400])
@pytest.mark.parametrize("stride_m", [0.3, 1.0, 1.7])
def test_lengths_on_the_foot(rate_hz, stride_m):
    plan = [TABLE, STAND, Spell("walking", 15, stride_m, turn_deg=180), STAND]
    leg = simulate("foot", plan, rate_hz=rate_hz, gyro_bias_dps=5)
    strides = strides_of(leg.recording, "foot")
    assert [s.length_m for s in strides] == pytest.approx(leg.stride_lengths_m, abs=0.03)
    assert not any(s.estimated for s in strides)


@each_placement
@pytest.mark.parametrize("true_side", ["left", "right"])
def test_side(placement, true_side):
    leg = simulate(placement, WALK, side=true_side)
    assert side(strides_of(leg.recording, placement)) == true_side


def test_a_stated_side_overrules_the_data():
    sink, axis = EventList(), SwingAxis(True, {"side": "left"})
    pipeline = LookAhead(axis, [StrideDetector(sink, axis, {})])
    feed_run(pipeline, simulate("foot", WALK, side="right").recording.runs()[0])
    assert [event.values[2:] for event in sink.events[:2]] == [(1,), ()]
    assert pipeline.status() == {"strides": len(sink.events), "side": "left"}


@each_placement
@pytest.mark.parametrize("gap_s", [0.01, 60])
@pytest.mark.parametrize("turn", [(0, 0, 90), (0, 0, 180), (180, 0, 0), (70, 50, -120)])
def test_a_sensor_put_on_again_on_the_other_leg(placement, gap_s, turn):
    mounting = Rotation.from_euler("xyz", turn, degrees=True)
    plan = [Spell("standing", 5), Spell("walking", 15), Spell("standing", 5)]
    first = simulate(placement, plan, mounting=Rotation.identity(), side="left")
    second = simulate(placement, plan, mounting=mounting, side="right")
    strides = strides_of(joined(first.recording, second.recording, gap_s), placement)
    start_s = first.recording.time_s[-1] + gap_s
    later = [stride for stride in strides if stride.heel_strike_s > start_s]
    expected_s = second.heel_strikes_s + start_s
    assert [s.heel_strike_s for s in later] == pytest.approx(expected_s, abs=0.03)
    assert side(later) == side(strides_of(second.recording, placement)) != strides[0].side


@each_placement
@pytest.mark.parametrize("start_s", [6.0, 6.2, 6.4, 6.6, 6.8])
def test_a_recording_cut_from_a_walk_has_only_whole_swings(placement, start_s):
    leg = simulate(placement, WALK)
    strides = strides_of(cut(leg.recording, start_s, start_s + 8), placement)
    true_s = np.column_stack([leg.toe_offs_s, leg.heel_strikes_s, leg.stride_lengths_m])
    true_s[:, :2] -= start_s
    assert len(strides) >= np.sum((true_s[:, 0] > 0.1) & (true_s[:, 1] < 7.9))
    for stride in strides:
        toe_off_s, strike_s, length_m = true_s[np.abs(true_s[:, 1] - stride.heel_strike_s).argmin()]
        assert 0 <= stride.toe_off_s == pytest.approx(toe_off_s, abs=0.05)
        assert stride.heel_strike_s == pytest.approx(strike_s, abs=0.04)
        assert stride.length_m is None or stride.length_m == pytest.approx(length_m, abs=0.05)


@each_placement
def test_the_gyroscope_alone_gives_strides_without_length_or_side(placement):
    leg = simulate(placement, WALK)
    was = leg.recording
    strides = strides_of(Recording(was.time_s, 0 * was.accel_g, was.gyro_dps), placement)
    assert_finds_all(strides, leg, within_s=0.04)
    assert {(s.length_m, s.speed_mps, s.side) for s in strides} == {(None, None, None)}


@each_placement
def test_a_walk_of_two_strides_counts(placement):
    leg = simulate(placement, [STAND, Spell("walking", 2.2), STAND])
    assert_finds_all(strides_of(leg.recording, placement), leg)


@each_placement
@pytest.mark.parametrize("activity", ["sitting", "lying", "table", "freezing"])
def test_nothing_follows_a_walk_at_rest(placement, activity):
    leg = simulate(placement, [*WALK, Spell(activity, 600 if activity == "sitting" else 60)])
    assert_finds_all(strides_of(leg.recording, placement), leg)


def restless(kind, hz):
    """A minute of a rhythmic movement that is not walking."""
    phase = 2 * np.pi * hz * np.arange(6000) / 100
    motion = kinematics.Motion.still(len(phase))
    beat = np.maximum(np.sin(phase), 0) ** 2  # half of each cycle is rest
    if kind == "dangling":  # from the knee
        motion.angles_deg[1] = 25 * np.sin(phase)
        pitch = np.radians(motion.angles_deg[1])
        motion.place_m[[0, 2]] = 0.4 * np.sin(pitch), -0.4 * np.cos(pitch)
    elif kind == "kicking":
        motion.angles_deg[1] = 50 * beat
        pitch = np.radians(motion.angles_deg[1])
        motion.place_m[[0, 2]] = 0.4 * np.sin(pitch), -0.4 * np.cos(pitch)
    elif kind in ("toe tapping", "heel tapping"):
        motion.angles_deg[1] = (20 if kind == "toe tapping" else -25) * beat
        motion.place_m[2] = 0.04 * beat
        motion.jolts_g[2] = kinematics.ringing((phase / (2 * np.pi) - 0.5) % 1 / hz)
    elif kind == "sliding in bed":
        motion.angles_deg[1] = 88 - 45 * beat
        motion.place_m[0] = -0.3 * beat
    elif kind == "pedalling":
        motion.angles_deg[1] = 20 * np.sin(phase) - 10
        motion.place_m[[0, 2]] = 0.17 * np.sin(phase), 0.17 * np.cos(phase)
    accel_g, gyro_dps = (rows.T.copy() for rows in kinematics.read(motion, 100))
    if kind == "spikes":
        spikes = np.random.default_rng(0).uniform(-1, 1, (2, len(phase), 3))
        spikes[:, np.arange(len(phase)) % round(100 / hz) > 1] = 0
        accel_g, gyro_dps = accel_g + 16 * spikes[0], gyro_dps + 2000 * spikes[1]
    return Recording(np.arange(len(phase)) / 100, accel_g, gyro_dps)


@each_placement
@pytest.mark.parametrize("hz", [0.5, 0.8, 1.2, 2])
@pytest.mark.parametrize(
    "kind",
    ["dangling", "kicking", "toe tapping", "heel tapping", "sliding in bed", "pedalling", "spikes"],
)
def test_a_restless_leg_takes_no_strides(placement, kind, hz):
    assert strides_of(restless(kind, hz), placement) == []


class Punctual(EventList):
    now_ms = 0

    def emit_all(self, kind, time_ms, values):
        assert self.now_ms - time_ms <= 10_000
        super().emit_all(kind, time_ms, values)


@each_placement
def test_records_come_within_ten_seconds_and_do_not_depend_on_blocks(placement):
    plan = [
        *WALK,
        Spell("walking", 20, 0.15, 50),
        Spell("freezing", 5),
        *WALK,
        Spell("sitting", 15),
    ]
    (run,) = simulate(placement, plan).recording.runs()

    def events(sink, block_frames):
        axis = SwingAxis(placement == "foot", {})
        pipeline = LookAhead(axis, [StrideDetector(sink, axis, {})])
        for first in range(0, len(run.frames), block_frames):
            block = run.frames[first : first + block_frames]
            sink.now_ms = 10 * (first + len(block))
            pipeline.feed(block.tobytes(), len(block))
        pipeline.finish()
        return sink.events

    whole = events(EventList(), len(run.frames))
    assert len(whole) > 25
    assert events(Punctual(), 7) == events(EventList(), 500) == whole
