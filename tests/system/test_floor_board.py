"""The floor on a MicroPython board. All signals are simulated."""

import numpy as np
import pytest

from pisada import capture
from pisada.analysis import analyze
from pisada.board import Setup, flash
from pisada.cli.scope import Scope
from pisada.engines import run_on_host
from pisada.errors import PisadaError
from pisada.floor.reader import read_floor
from pisada.floor.simulator import Walk, simulate_floor
from pisada.placements import make_job
from pisada.recording import Run
from pisada_device import records
from tests.floor_support import style_model
from tests.system.support import delivered_counts, errors_s, logged_records, synced, wear


def walks(*spans_s, duration_s):
    return simulate_floor([Walk(*span_s, peak_mg=(1, 2)) for span_s in spans_s], duration_s)


def test_the_log_holds_what_the_host_finds_in_every_bit_delivered_at_true_times(
    flashed_board, study, tmp_path
):
    scene, model = walks((10, 15), (70, 15), duration_s=100), style_model(tmp_path)
    board = flashed_board(
        scene.recording,
        "floor",
        model,
        sensor="adxl355",
        sensor_bus="spi",
        sensor_rate_error=0.015,
        trace=True,
    )
    start_s = wear(board, 105)
    (stretch,) = synced(study, board)

    log = logged_records(study)
    counts, _ = delivered_counts(board, log, first_drain_ms=31)
    words = np.zeros((len(counts), 3), np.int32)
    words[:, 0] = counts[:, 2]
    assert set(counts[:, 2] % 16) == set(range(16))
    job = make_job("floor", model=model, up=None, has_gyro=False)
    expected = run_on_host(job, [Run(0, 250, words.view(np.int16))])
    assert [(r.kind, r.values or (0,)) for r in log if r.kind < records.START] == [
        (event.kind, event.values) for event in expected
    ]

    # Uncorrected, the sensor's clock would put the last footfall over a second late.
    timeline, of_file = stretch.timeline, analyze(scene.recording, "floor", model=model)
    assert of_file.steps == len(scene.footfall_times_s)
    # The sensor samples at instants of its own, so the faintest footfall is a close call.
    assert timeline.steps == pytest.approx(of_file.steps, abs=1)
    late_s = errors_s(np.array(timeline.step_times_s) - start_s, of_file.step_times_s)
    assert (late_s > 0.1).sum() <= 1
    assert [walk.label for walk in timeline.walks] == [walk.label for walk in of_file.walks]
    assert timeline.gaps == []


def test_an_erase_that_outlasts_the_fifo_waits_until_the_walk_is_over(flashed_board, study):
    """The walk is longer than the 45 s between two writes."""
    scene = walks((10, 60), duration_s=85)
    board = flashed_board(scene.recording, "floor", sensor="adxl355", erase_ms=300)
    start_s = wear(board, 100)
    timeline = synced(study, board)[0].timeline
    assert timeline.gaps
    assert not any(10 < gap.start_s - start_s < 70 for gap in timeline.gaps)
    assert timeline.steps == pytest.approx(len(scene.footfall_times_s), abs=2)


def test_a_recording_over_the_cable_keeps_the_footfalls(flashed_board, tmp_path):
    board = flashed_board(walks((1, 40), duration_s=45).recording, "floor", sensor="adxl355")
    wear(board, 5)
    scope = Scope()
    saved = capture.record(
        capture.Plan("P1", ["normal"], seconds=4),
        tmp_path,
        board.port,
        keys=lambda moment: scope.add(moment.new_accel_g) or "",
    )
    recording = read_floor(saved.file)
    assert (recording.unit, saved.lost_s) == ("g", 0)
    assert recording.rate_hz == pytest.approx(250 * 1.012, rel=0.01)
    assert 1e-3 < np.abs(recording.z - np.median(recording.z)).max() < 3e-3
    assert analyze(recording, "floor").steps >= 5
    assert "mg" in scope.draw(80)
    assert scope.axes().startswith(("z +0.99", "z +1.00"))


def test_a_noisy_sensor_is_refused_whether_it_is_named_or_found(blank_board):
    with pytest.raises(PisadaError, match=r"mpu6050 is too noisy.*Use an adxl355"):
        flash(Setup("floor", sensor="mpu6050"), "no port is opened")
    with pytest.raises(PisadaError, match=r"lsm6dsox is too noisy.*Use an adxl355"):
        flash(Setup("floor"), blank_board(sensor="lsm6dsox").port)
