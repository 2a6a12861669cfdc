"""The floor pipeline gives the same records everywhere, and allocates nothing on a board."""

from functools import partial

import numpy as np
import pytest

from pisada import engines
from pisada.floor import FloorRecording
from pisada.floor.simulator import DoorSlam, Walk, simulate_floor
from pisada.floor_models import read_floor_model
from pisada_device import records
from pisada_device.floor import codes, layout
from tests.arm.support import emulator
from tests.floor_support import style_model
from tests.support import SCRIPTS


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    model = read_floor_model(style_model(tmp_path_factory.mktemp("floor")))
    return engines.Job("floor", {"codes": True}, model.device_file)


@pytest.fixture(scope="module")
def runs():
    scene = [Walk(1, 6, "limping"), DoorSlam(8), Walk(12, 5, "fast")]
    recording = simulate_floor(scene, 16).recording
    kept = np.abs(recording.time_s - 14.5) > 0.1
    return FloorRecording(recording.time_s[kept], recording.z[kept]).runs()


def replay_locked(run_script, job, runs):
    """The events, and a checksum of the pipeline's state after each block."""
    locked = partial(run_script, SCRIPTS / "replay_locked.py")
    events = engines.replay_with(locked, job, runs, 25)
    return [e for e in events if e.run >= 0], [e.value for e in events if e.run < 0]


def full_scale_runs():
    """Bursts from rail to rail in a walker's rhythm, shaped to fill each kind of sum."""
    rng = np.random.default_rng(0)
    time_s = np.arange(round(3.5 * codes.RATE_HZ)) / codes.RATE_HZ
    shapes = [np.sign(np.cos(2 * np.pi * hz * time_s)) for hz in (3.9, 31.25, 58.6, 125)]
    shapes += [1, -1, rng.choice([-1, 1], len(time_s))]
    # An eighth of a g fills the pipeline's 16 bits, and the sensor's 2 g goes far beyond them.
    signals = [0.13 * shape * ((time_s + 0.3) % 0.6 < 0.22) for shape in shapes]
    signals += [0.13 * shapes[1] * ((time_s + 0.7) % 1 < 0.55), 2.048 * (time_s % 0.5 < 0.003)]
    signals += [16 * signals[1], 2.048 * shapes[-1], np.full(len(time_s), -2.048)]
    return [run for z in signals for run in FloorRecording(time_s, z).runs()]


def test_engines_agree(job, runs, micropython):
    expected = engines.run_on_host(job, runs)
    assert sum(event.kind == records.WALK for event in expected) >= 2
    assert engines.run_on_micropython(job, runs, 7) == expected
    assert replay_locked(emulator("m0plus"), job, runs)[0] == expected


@pytest.mark.parametrize("block_frames", [1, 3, 84, 1000])
def test_any_block_size(job, runs, block_frames):
    assert engines.run_on_host(job, runs, block_frames) == engines.run_on_host(job, runs)


def test_full_scale_input(job, micropython):
    runs = full_scale_runs()
    events, checksums = replay_locked(emulator("m0plus"), job, runs)
    assert events == engines.run_on_host(job, runs)
    assert checksums == replay_locked(micropython.run_script, job, runs)[1]
    footfalls = [event for event in events if event.kind == records.FOOTFALL]
    assert len({event.run for event in footfalls}) >= 7
    assert max(event.values[layout.FOOTFALL_SIZE + codes.PEAK] for event in footfalls) == 480
    assert all(0 <= value < 1024 for e in footfalls for value in e.values[: layout.FOOTFALL_SIZE])
