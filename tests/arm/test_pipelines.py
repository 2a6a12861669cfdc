"""Every pipeline gives the host's events on 32-bit ARM, and allocates nothing there."""

from functools import partial

import numpy as np
import pytest

from pisada import engines
from pisada.placements import make_job
from pisada.recording import Recording
from pisada.simulated_walk import Stretch, simulate
from pisada_device import records
from tests.arm.signals import full_scale_runs
from tests.arm.support import emulator
from tests.support import SCRIPTS
from tools import arm

# The same everywhere: how steps and activities interleave depends on it.
BLOCK_FRAMES = 25
PLAN = [
    Stretch("standing", 4),
    Stretch("walking", 20),
    Stretch("standing", 5),
    Stretch("sitting", 8),
    Stretch("walking", 8, 120),
]
VARIANTS = [
    (name, True) for name in ("waist", "pocket", "wrist")
]  # the others have files of their own
VARIANTS += [(name, False) for name in ("waist", "pocket")]


@pytest.fixture(params=VARIANTS, ids=lambda variant: variant[0] + "-accel" * (not variant[1]))
def job(request):
    placement, has_gyro = request.param
    return make_job(placement, model=None, up=None, has_gyro=has_gyro)


def replay_locked(run_script, job, runs):
    """The events, and a checksum of the pipeline's state after each block."""
    locked = partial(run_script, SCRIPTS / "replay_locked.py")
    events = engines.replay_with(locked, job, runs, BLOCK_FRAMES)
    checksums = [event.value for event in events if event.run < 0]
    return [event for event in events if event.run >= 0], checksums


def assert_is_eventful(events, job):
    assert sum(event.kind == records.STEP for event in events) > 10
    activities = {event.value for event in events if event.kind == records.ACTIVITY}
    assert len(activities) > 1 or not job.model


def test_simulated_walk(job):
    runs = simulate(job.placement, PLAN, rate_hz=104).recording.runs()
    expected = engines.run_on_host(job, runs, BLOCK_FRAMES)
    assert_is_eventful(expected, job)
    assert replay_locked(emulator("m0plus"), job, runs)[0] == expected
    assert arm.run_on_arm(job, runs, BLOCK_FRAMES, cpu="m4f") == expected


def test_real_recording(job, data_set):
    # From lying, through getting up, into walking.
    rows = slice(6300, 9000)
    accel_g, gyro_radps = (
        np.loadtxt(next(data_set("hapt").rglob(f"{sensor}_exp01_user01.txt")))[rows]
        for sensor in ("acc", "gyro")
    )
    runs = Recording(np.arange(len(accel_g)) / 50, accel_g, np.degrees(gyro_radps)).runs()
    expected = engines.run_on_host(job, runs, BLOCK_FRAMES)
    assert_is_eventful(expected, job)
    assert replay_locked(emulator("m0plus"), job, runs)[0] == expected


def test_full_scale_input(job, micropython):
    runs = full_scale_runs(rate_hz=50, duration_s=12)
    events, checksums = replay_locked(emulator("m0plus"), job, runs)
    assert events == engines.run_on_host(job, runs, BLOCK_FRAMES)
    # Such input is seldom taken for walking, so a wrapped sum may show only in the state.
    assert len(set(checksums)) > len(checksums) // 2
    assert checksums == replay_locked(micropython.run_script, job, runs)[1]
