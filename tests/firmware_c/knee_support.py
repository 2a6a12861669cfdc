import struct

import numpy as np

from pisada.capture._chunks import parse_chunk
from pisada.engines import Job, run_on_host
from pisada.knee import default_template
from pisada.knee.simulator import Spell, simulate
from pisada.recording import Run
from pisada_device import records
from pisada_device.frames import WIDE_CHANNELS
from pisada_device.link import protocol
from tests.arm.signals import full_scale_runs
from tests.firmware_c.support import emulated
from tools.accuracy.knee_sets import hugadb

THIGH_ADDRESS, SHANK_ADDRESS = 0x68, 0x69
HEEL_PIN = 2


def found_by(engine, runs, template=None):
    """As the C traces them: with no curves, and none of the force sensor's strikes."""
    job = Job("knee", {"template": (template or default_template()).setting()})
    events = engine(job, runs)
    return [(e.kind, e.time_ms, *e.values) for e in events if e.kind != records.KNEE_CURVE]


def found_on_host(runs, template=None):
    return found_by(run_on_host, runs, template)


def heel_strikes_s(found):
    return np.array([record[1] / 1000 for record in found if record[0] == records.KNEE_STRIDE])


def real_legs(data_set):
    """Of one person, who walks, runs, sits and takes stairs."""
    data_set("hugadb")
    return hugadb("reporting", (2,))


def knee_board(elf, thigh_error=0.0, shank_error=0.0, **options):
    uno = emulated(elf, "mpu6050", rate_error=thigh_error, **options)
    uno.fit_second("mpu6050", SHANK_ADDRESS, shank_error)
    return uno


def wear(uno, recording, *, swapped=False):
    """From now on the board's sensors feel what the recording's did."""
    rate_hz = 1 / np.median(np.diff(recording.time_s))
    rows = [np.hstack([imu.accel_g, imu.gyro_dps]) for imu in (recording.thigh, recording.shank)]
    uno.replay(rows[swapped], rate_hz)
    uno.second.world.replay(rows[not swapped], rate_hz)
    if recording.heel is not None:
        uno.replay_analogue(HEEL_PIN, recording.heel / recording.heel.max(), rate_hz)


def next_chunk(board, last=None):
    """Of an emulated board or a bench."""
    position = (last.run, last.end) if last else (0, 0)
    reply = board.request(protocol.SAMPLES, struct.pack(protocol.POSITION_LAYOUT, *position))
    chunk = parse_chunk(reply)
    assert not last or (chunk.run, chunk.first) == position, "frames were lost"
    return chunk


def tapped(board, duration_s):
    """The chunks of the present run, from the oldest frame that is kept up to the newest."""
    chunks = [next_chunk(board)]
    while (is_behind := chunks[-1].end < chunks[-1].newest) or (
        chunks[-1].newest_ms - chunks[0].newest_ms < 1000 * duration_s
    ):
        board.run(0 if is_behind else 0.1)
        chunks.append(next_chunk(board, chunks[-1]))
    return chunks


def frames_of(chunks):
    return np.concatenate([chunk.frames for chunk in chunks])


def amplified(frames, accel_gain, gyro_gain):
    gains = np.append(np.tile(np.repeat([accel_gain, gyro_gain], 3), 2), 1.0)
    return Run(0, 100, np.clip(gains * frames, -32768, 32767).astype(np.int16))


def walk_frames(duration_s, seed=0, pose="standing", **options):
    walk = Spell("walking", duration_s, stride_s=0.7 + 0.37 * (3 * seed % 7), turn_deg=90 * seed)
    (run,) = simulate([Spell(pose, 2), walk], seed=seed, **options).recording.runs()
    return run.frames


def violent_legs(duration_s):
    """At 100 Hz: walks of any pace, mounting and size up to clipping, and then square waves."""
    usual = walk_frames(duration_s)
    swapped = usual[:, [*range(6, 12), *range(6), 12]]
    turned_over = usual[300:] * [*[-1, 1, -1] * 4, 1]  # and with no new stand
    runs = [amplified(frames, 1, 1) for frames in (swapped, usual, usual, turned_over)]
    gains = [(16, 1), (1, 1), (40, 40), (0.1, 0.4), (4, 2), (1, 1), (12, 12), (1, 3), (0, 1)]
    for seed, gain in enumerate(gains, 1):
        pose = "sitting" if seed % 4 == 2 else "standing"
        runs.append(amplified(walk_frames(duration_s, seed, pose, any_mounting=True), *gain))
    return runs + full_scale_runs(100, duration_s / 3, WIDE_CHANNELS)
