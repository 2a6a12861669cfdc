"""The knee's activity classifier, with the shipped model, on a simulated leg."""

from array import array
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pisada import engines
from pisada.analysis import analyze
from pisada.knee.simulator import Spell, simulate
from pisada.placements import make_job
from pisada_device import records
from pisada_device.activity.window import FRAMES, ROWS
from pisada_device.knee.activity_window import COLUMNS, KneeWindow
from tests.arm.signals import full_scale_runs
from tests.arm.support import emulator
from tests.arm.test_pipelines import BLOCK_FRAMES, replay_locked

SIT = [Spell("standing", 4), Spell("sitting", 8), Spell("standing", 4)]
SIT_LABELS = ["standing", "sit_down", "sitting", "stand_up", "standing"]


def labels(recording, **options):
    recording = replace(
        recording,
        thigh=replace(recording.thigh, gyro_dps=None),
        shank=replace(recording.shank, gyro_dps=None),
    )
    return [a.label for a in analyze(recording, "knee", **options).activities]


def network_input(accel_g):
    """Of (frame, sensor, axis), where each sensor's mean is upright."""
    frames = np.zeros((FRAMES, 13), np.int16)
    frames[:, [0, 1, 2, 6, 7, 8]] = np.rint(2048 * accel_g.reshape(FRAMES, 6))
    window, out = KneeWindow(), bytearray(ROWS * COLUMNS)
    while window.filled < FRAMES:
        window.take(array("h", frames.tobytes()), window.filled, FRAMES)
    window.write_motion(out)
    window.write_posture(*window.gravities, out)
    return np.frombuffer(out, np.int8).astype(int)


@pytest.fixture(scope="module")
def stride_g():
    walk = simulate([Spell("walking", 8)], rate_hz=50).recording
    return np.stack([walk.thigh.accel_g, walk.shank.accel_g], axis=1)[150 : 150 + FRAMES]


@pytest.fixture(scope="module")
def job():
    return make_job("knee", model=None, up=None, has_gyro=False)


def test_the_input_does_not_depend_on_how_each_sensor_is_turned(stride_g):
    turns = Rotation.from_rotvec([[1, 2, 0.5], [-2, 0.3, 1]]).as_matrix()
    as_worn, turned = map(network_input, (stride_g, np.einsum("sij,nsj->nsi", turns, stride_g)))
    assert as_worn.std() > 20
    assert np.abs(turned - as_worn).max() <= 2


def test_what_lies_beyond_2_g_is_not_seen(stride_g):
    def with_jolts(size_g):
        accel_g = stride_g.copy()
        accel_g[::9] = size_g * np.array([0.6, 0, -0.8])
        return network_input(accel_g)

    assert np.abs(with_jolts(15) - with_jolts(2)).max() <= 1
    assert np.abs(with_jolts(1.5) - with_jolts(2)).max() > 10


@pytest.mark.parametrize(("stride_s", "side"), [(0.9, "left"), (1.3, "right"), (1.8, "left")])
def test_a_walk_teaches_any_mounting(stride_s, side):
    plan = [Spell("walking", 20, stride_s=stride_s), *SIT]
    recording = simulate(plan, seed=11, side=side, any_mounting=True).recording
    assert labels(recording)[-6:] == ["walking", *SIT_LABELS]


@pytest.mark.parametrize("up", ["z", None])
def test_sensors_worn_alike_need_no_walk(up):
    assert labels(simulate(SIT).recording, up=up) == SIT_LABELS


def test_a_wrong_up_is_believed_until_a_walk():
    recording = simulate([Spell("standing", 5), Spell("walking", 12), SIT[0]]).recording
    found = labels(recording, up="x")
    assert (found[0], found[-1]) == ("sitting", "standing")


def test_any_blocks_and_any_engine(job):
    runs = simulate([Spell("walking", 8), *SIT]).recording.runs()
    expected = engines.run_on_host(job, runs, BLOCK_FRAMES)
    assert sum(event.kind == records.ACTIVITY for event in expected) >= 6
    for block_frames in (1, 4000):
        assert sorted(engines.run_on_host(job, runs, block_frames)) == sorted(expected)
    assert replay_locked(emulator("m0plus"), job, runs)[0] == expected


def test_full_scale_input(job, micropython):
    runs = full_scale_runs(rate_hz=50, duration_s=3.5, channels=13)
    events, checksums = replay_locked(emulator("m0plus"), job, runs)
    assert events == engines.run_on_host(job, runs, BLOCK_FRAMES)
    assert len(set(checksums)) > len(checksums) // 2
    assert checksums == replay_locked(micropython.run_script, job, runs)[1]
