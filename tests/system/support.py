import subprocess
import sys
from array import array
from pathlib import Path

import numpy as np

from pisada import virtual
from pisada.board import sync
from pisada.engines import EventList
from pisada.log.decode import decode_segment
from pisada.placements import make_job
from pisada.simulated_walk import Stretch, simulate
from pisada_device import records
from pisada_device.stream import Stream
from tests.device.sensor_support import documented_frame

START_UNIX_S = 1_774_602_000  # 2026-03-27 09:00 UTC
HARDWARE = Path(virtual.__file__).parent
DELIVERED = np.dtype([("read_us", "<i8"), ("counts", "<i4", 6)])


def walk(walking_s):
    """A simulated walk at the waist, with 10 s of standing before it and 15 s after."""
    plan = [Stretch("standing", 10), Stretch("walking", walking_s), Stretch("standing", 15)]
    return simulate("waist", plan)


def wear(board, duration_s):
    """Replay from the start for that long. Returns the Unix time of the recording's start."""
    start_s = board.start_replay()
    board.run_until(start_s + duration_s)
    return start_s


def synced(study, board, **options):
    sync(study, board.port, clock=board.clock, **options)
    return study.stretches()


def logged_blocks(study):
    segments = sorted(study.folder.glob("logs/*/*.seg"))
    return [block for segment in segments for block in decode_segment(segment.read_bytes())[0]]


def logged_records(study):
    return [record for block in logged_blocks(study) for record in block.records]


def delivered_counts(board, log, first_drain_ms=100):
    """What left the sensor's FIFO in the log's one run, and that run's START."""
    delivered = np.fromfile(board.folder / "delivered", DELIVERED)
    (start,) = [record for record in log if record.kind == records.START]
    # Drivers read and drop a few samples as they start the FIFO, a drain's pause earlier.
    anchor = next(record for record in log if record.kind == records.ANCHOR)
    start_ms = anchor.values[0] - 1000 * START_UNIX_S + start.time_ms - anchor.time_ms
    return delivered["counts"][
        delivered["read_us"] > 1000 * (start_ms + 0.7 * first_drain_ms)
    ], start


def logged_and_expected(study, board, sensor, placement):
    """The log's results, and the host engine's on the same samples, resampled as the log says.

    Both are sorted, since the parts of a pipeline interleave differently in blocks of another size.
    """
    log = logged_records(study)
    counts, start = delivered_counts(board, log)
    retunes = [record.values[:2] for record in log if record.kind == records.RATE]
    has_gyro = sensor != "adxl355"
    frames = [documented_frame(sensor, row[: 6 if has_gyro else 3]) for row in counts.tolist()]

    sink = EventList()
    pipeline = make_job(placement, model=None, up=None, has_gyro=has_gyro).build(sink)
    stream = Stream(pipeline, start.values[0], len(frames))
    done = 0
    for until, step in [*retunes, (len(frames), start.values[0])]:
        stream.feed(array("h", np.array(frames[done:until], np.int16).tobytes()), until - done)
        stream.retune(step)
        done = until
    # A plain step is logged without its value, which is zero.
    return (
        sorted((r.kind, r.time_ms, r.values or (0,)) for r in log if r.kind < records.START),
        sorted((e.kind, start.time_ms + e.time_ms, e.values) for e in sink.events),
    )


def errors_s(found_s, true_s):
    """For each time found, how far the nearest true one is."""
    return np.abs(np.subtract.outer(found_s, true_s)).min(axis=1)


def mpremote(board, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
