"""The knee on a MicroPython board. All signals are simulated."""

from array import array
from dataclasses import replace

import numpy as np
import pytest

from pisada import capture
from pisada.board import Setup, board_status, flash, sync
from pisada.cli.scope import Scope
from pisada.engines import EventList
from pisada.errors import PisadaError
from pisada.knee.simulator import Spell, simulate
from pisada.placements import make_job
from pisada.reader import read_knee
from pisada.virtual.bench import Mishap
from pisada_device import records
from pisada_device.stream import Stream
from tests.device.sensor_support import documented_frame
from tests.system.radio import Radio
from tests.system.support import DELIVERED, errors_s, logged_records, synced, wear

KNEE = simulate([Spell("standing", 5), Spell("walking", 40), Spell("standing", 5)])
MPUS = {"sensor": "mpu6050", "shank_sensor": "mpu6500"}


def frames_in(file):
    """As the board gave them: not put on an even grid, and the heel not stretched."""
    knee = read_knee(file)
    channels = [*knee.thigh.channels(), *knee.shank.channels(), (knee.heel, 32767)]
    return np.rint(np.column_stack([column * scale for column, scale in channels])).astype(np.int16)


def replayed(frames, start, retunes):
    sink = EventList()
    job = make_job("knee", model=None, up=None, has_gyro=True)
    pipeline = replace(job, settings=job.settings | {"has_heel": True}).build(sink)
    stream = Stream(pipeline, start.values[0], len(frames))
    done = 0
    for until, step in [*retunes, (len(frames), start.values[0])]:
        stream.feed(array("h", frames[done:until].tobytes()), len(frames[done:until]))
        stream.retune(step)
        done = until
    return sorted((e.kind, start.time_ms + e.time_ms, e.values) for e in sink.events)


def test_the_log_is_what_the_host_finds_in_the_delivered_samples(flashed_board, study, tmp_path):
    errors = {"sensor_rate_error": -0.035, "shank_rate_error": 0.04}
    pins = {"heel": 26, "radio_bus": 0}
    board = flashed_board(KNEE.recording, "knee", trace=True, pins=pins, **MPUS, **errors)
    # A capture that is ordered before the power comes on has the run from its first frame.
    capture.start_capture(capture.Plan("ana", ["walking"]), "flash", board.port)
    board.cut_power(1)
    board.run_until(board.clock() + 2)
    start_s = wear(board, 65)
    *_, stretch = synced(study, board)
    timeline = stretch.timeline
    assert timeline.gaps == []

    *_, saved = capture.collect(tmp_path / "raw", "flash", board.port)
    frames = frames_in(saved.file)
    counts = np.fromfile(board.folder / "delivered", DELIVERED)["counts"]
    of_the_chip = np.array([documented_frame("mpu6050", row) for row in counts.tolist()], np.int16)
    assert len(frames) > 6000
    assert of_the_chip.tobytes().count(frames[:, :6].tobytes()) == 1

    log = logged_records(study)
    start_at = max(at for at, record in enumerate(log) if record.kind == records.START)
    start, *log = log[start_at:]
    retunes = [record.values[:2] for record in log if record.kind == records.RATE]
    logged = sorted((r.kind, r.time_ms, r.values) for r in log if r.kind < records.START)
    assert logged == replayed(frames, start, retunes)

    true_s = start_s + KNEE.heel_strikes_s
    strikes_s = [stride.heel_strike_s for stride in timeline.knee_strides]
    contacts_s = [contact.time_s for contact in timeline.heel_contacts]
    for found_s in (strikes_s, contacts_s):
        assert len(found_s) == pytest.approx(len(true_s), abs=2)
        assert np.median(errors_s(found_s, true_s)) < 0.06

    with Radio(board, 115_200, lag_s=0.04, byte_faults=1e-4) as radio:
        samples = next(rows for rows, _ in capture.watch(radio.port) if len(rows))
        saved = capture.record(capture.Plan("ana", ["standing"], 2), tmp_path, radio.port)
    scope = Scope()
    scope.add(samples)
    assert scope.axes().count("deg/s") == 2
    assert samples.shape[1] == 13
    assert saved.file.read_text().partition("\n")[0].count(",") == 13
    assert np.diff(read_knee(saved.file).time_s).max() < 0.012


def test_a_missing_imu_and_a_swap_are_named(flashed_board, study):
    walk = KNEE.recording
    swapped = replace(walk, thigh=walk.shank, shank=walk.thigh)
    mishaps = (
        Mishap(30, "unplug_shank"),
        Mishap(35, "plug_shank"),
        Mishap(55, "unplug"),
        Mishap(70, "plug"),
    )
    board = flashed_board(swapped, "knee", mishaps=mishaps, **MPUS)
    start_s = wear(board, 20)
    (warning,) = board_status(board.port, clock=board.clock)["warnings"]
    assert "IMU are swapped" in warning
    assert "Exchange the two" in warning

    board.run_until(start_s + 58)
    status = board_status(board.port, clock=board.clock)
    assert not status["measuring"]
    assert "thigh's IMU is missing: Nothing answers at address 0x68" in status["warnings"][0]
    with pytest.raises(PisadaError, match=r"not measuring.*thigh's IMU is missing.*0x68"):
        flash(Setup("knee"), board.port, clock=board.clock)

    board.run_until(start_s + 75)
    (warning,) = sync(study, board.port, clock=board.clock).warnings
    assert "swapped during this wear" in warning
    assert sync(study, board.port, clock=board.clock).warnings == []
    timeline = study.stretches()[0].timeline
    gaps = [gap for gap in timeline.gaps if gap.duration_s > 1]
    assert [gap.reason for gap in gaps] == ["no IMU on the shank", "no IMU on the thigh"]
    assert timeline.measured[1].start_s - start_s == pytest.approx(36, abs=1.2)


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        (Setup("knee", sensor="adxl355"), "no gyroscope"),
        (Setup("waist", pins={"heel": "26"}), "Only the knee has a heel sensor"),
    ],
)
def test_what_cannot_work_is_refused_before_a_board_is_touched(setup, message):
    with pytest.raises(PisadaError, match=message):
        flash(setup, "no such port")
