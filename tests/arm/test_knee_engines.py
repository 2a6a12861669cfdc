"""The knee's pipeline gives the host's records on a Cortex-M0+, and allocates nothing there."""

from dataclasses import replace
from functools import partial

import numpy as np

from pisada import engines
from pisada.knee.simulator import Spell, simulate
from pisada_device import records
from tests.arm.signals import full_scale_runs
from tests.arm.support import emulator
from tests.support import SCRIPTS

JOB = engines.Job("knee", {"has_heel": True})
PLAN = [Spell("standing", 2), Spell("walking", 8, 0.9)]


def replay_locked(run_script, runs):
    """The events, among them a checksum of the pipeline's state after each block, as run -1."""
    return engines.replay_with(partial(run_script, SCRIPTS / "replay_locked.py"), JOB, runs, 25)


def test_a_swapped_walk_and_then_full_scale_input(micropython):
    recording = simulate(PLAN, rate_hz=50, any_mounting=True).recording
    (walk,) = replace(recording, thigh=recording.shank, shank=recording.thigh).runs()
    # Square waves alone may be taken for no stride, and then nothing is matched.
    violent = np.clip(walk.frames[100:350].astype(int) * 30, -32768, 32767).astype(np.int16)
    runs = [walk, replace(walk, frames=violent), *full_scale_runs(50, 1.5, channels=13)]
    expected = engines.run_on_host(JOB, runs)
    kinds = {event.kind for event in expected if event.run == 0}
    assert kinds == {records.KNEE_STRIDE, records.KNEE_CURVE, records.KNEE_MARK}
    events = replay_locked(emulator("m0plus"), runs)
    assert [event for event in events if event.run >= 0] == expected
    assert events == replay_locked(micropython.run_script, runs)
