"""The whole ankle and foot pipelines give the host's records on a Cortex-M0+."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from pisada import engines, leg
from pisada.leg.simulator import Spell, simulate
from pisada.settings import Settings
from pisada_device import records
from tests.arm.signals import full_scale_runs
from tests.arm.support import emulator
from tests.support import FIXTURES, SCRIPTS

BLOCK_FRAMES = 100
PLAN = [
    Spell("standing", 2),
    Spell("walking", 7, turn_deg=90),
    Spell("shuffling", 4),
    Spell("freezing", 4),
    Spell("walking", 4),
]
PUBLISHED = Settings(procedure="published", calibration=FIXTURES / "calibration-v1.json")


def replay_locked(run_script, job, runs):
    """The events, among them a checksum of the pipeline's state after each block, as run -1."""
    locked = partial(run_script, SCRIPTS / "replay_locked.py")
    return engines.replay_with(locked, job, runs, BLOCK_FRAMES)


@pytest.mark.parametrize(
    ("placement", "options"),
    [("foot", {}), ("ankle", {"settings": PUBLISHED}), ("ankle", {"has_gyro": False})],
    ids=["foot", "ankle-published", "ankle-accel"],
)
def test_a_walk_and_then_full_scale_input(placement, options, micropython):
    job = leg.leg_job(placement, **options)
    (walk,) = simulate(placement, PLAN, rate_hz=104).recording.runs()
    # The square waves alone may give no swing axis, and then there is no pitch to overflow.
    violent = np.clip(walk.frames[200:900].astype(int) * 200, -32768, 32767).astype(np.int16)
    runs = [walk, replace(walk, frames=violent), *full_scale_runs(rate_hz=100, duration_s=2.5)]
    events = replay_locked(emulator("m0plus"), job, runs)
    assert [e for e in events if e.run >= 0] == engines.run_on_host(job, runs, BLOCK_FRAMES)
    assert sum(event.kind == records.STEP and event.run == 0 for event in events) > 20
    assert events == replay_locked(micropython.run_script, job, runs)
