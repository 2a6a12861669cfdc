"""Both freezing detectors give the host's records on 32-bit ARM, and allocate nothing there."""

from functools import partial

import numpy as np
import pytest

from pisada import engines
from pisada.leg.simulator import Spell, simulate
from pisada.recording import Run
from pisada_device.leg.freezing import freeze_detector
from tests.arm.signals import full_scale_runs
from tests.arm.support import emulator
from tests.support import SCRIPTS


def replay(run_script, settings, runs):
    """Records, and between them a checksum of the state after each block."""
    locked = partial(run_script, SCRIPTS / "freezing_only.py", SCRIPTS / "replay_locked.py")
    return engines.replay_with(locked, engines.Job("ankle", settings), runs, 37)


@pytest.mark.parametrize("procedure", ["corrected", "published"])
def test_engines_agree_up_to_full_scale(procedure, micropython):
    plan = [Spell("walking", 8), Spell("freezing", 8), Spell("walking", 5)]
    runs = simulate("ankle", plan).recording.runs() + full_scale_runs(100, duration_s=7)
    for hz in (1, 5):  # the middles of the bands, on top of some gravity
        wave = np.where(np.arange(700) * hz % 100 < 55, 32767, -32768).astype(np.int16)
        runs.append(Run(0, 100, np.repeat(wave[:, None], 6, axis=1)))
    settings = {"procedure": procedure}
    sink = engines.EventList()
    detector = freeze_detector(sink, settings)
    for sink.run, run in enumerate(runs):
        engines.feed_run(detector, run)
    assert sink.events[0].run == 0

    on_arm = replay(emulator("m0plus"), settings, runs)
    assert [event for event in on_arm if event.run >= 0] == sink.events
    assert on_arm == replay(micropython.run_script, settings, runs)
