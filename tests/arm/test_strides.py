"""The axis and stride kernels stay within 32 bits when their sums have had time to fill."""

import numpy as np

from pisada import engines, leg
from pisada.recording import Run
from pisada_device import records
from tests.arm.support import emulator
from tests.arm.test_pipelines import BLOCK_FRAMES, replay_locked


def violent_walk(push_off_frames, swing_frames, frame_count):
    """Rests, push-offs, swings and landings, with every channel at its limit."""
    rate = np.repeat([0, -32767, 32767, -32767], [60, push_off_frames, swing_frames, 20])
    push = np.where(np.arange(len(rate)) >= len(rate) - 20, -32767, 32767)
    stride = np.column_stack([push, push, push, rate, -rate, rate]).astype(np.int16)
    return Run(0, 100, np.resize(stride, (frame_count, 6)))


def test_swings_at_full_scale(micropython):
    job, runs = leg.leg_job("foot"), [violent_walk(40, 60, 1000), violent_walk(130, 150, 1100)]
    events, checksums = replay_locked(emulator("m0plus"), job, runs)
    assert sum(event.kind == records.STRIDE for event in events) >= 3
    assert events == engines.run_on_host(job, runs, BLOCK_FRAMES)
    assert (events, checksums) == replay_locked(micropython.run_script, job, runs)
