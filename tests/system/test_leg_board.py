"""The ankle and the foot on a MicroPython board. All signals are simulated."""

import numpy as np
import pytest

from pisada.analysis import analyze
from pisada.leg.simulator import Spell, simulate
from pisada.report import report_study
from pisada.virtual.bench import Mishap
from tests.system.support import START_UNIX_S, errors_s, logged_and_expected, synced, wear

PLAN = [
    Spell("standing", 5),
    Spell("walking", 25),
    Spell("freezing", 10),
    Spell("shuffling", 15),
    Spell("walking", 15),
    Spell("lying", 10),
]


@pytest.mark.parametrize(
    ("placement", "bench"),
    [
        ("ankle", {"sensor": "mpu6050", "sensor_rate_error": -0.03}),
        ("foot", {"sensor": "lsm6dsox"}),
        ("ankle", {"sensor": "adxl355", "sensor_bus": "spi"}),
    ],
    ids=lambda value: value if isinstance(value, str) else value["sensor"],
)
def test_the_log_agrees_with_analyze_and_the_cue_beats_in_a_freeze(
    flashed_board, study, tmp_path, placement, bench
):
    leg = simulate(placement, PLAN)
    recording = leg.recording
    board = flashed_board(recording, placement, trace=True, pins={"cue": 15}, **bench)
    start_s = wear(board, recording.time_s[-1] + 20)
    (stretch,) = synced(study, board)
    timeline = stretch.timeline

    logged, expected = logged_and_expected(study, board, bench["sensor"], placement)
    assert len(logged) > 50
    assert logged == expected
    assert timeline.gaps == []

    if bench["sensor"] == "adxl355":
        recording = type(recording)(recording.time_s, recording.accel_g)
    of_file = analyze(recording, placement)
    assert timeline.steps == pytest.approx(of_file.steps, abs=3)
    assert len(timeline.strides) == pytest.approx(len(of_file.strides), abs=1)
    times_s = np.array(timeline.step_times_s) - start_s
    assert np.median(errors_s(times_s, of_file.step_times_s)) < 0.06
    (freeze,), (in_file,) = timeline.freezes, of_file.freezes
    assert freeze.start_s - start_s == pytest.approx(in_file.start_s, abs=1)

    edges = np.fromfile(board.folder / "cue", "<i8").reshape(-1, 2)
    pulses_s = edges[edges[:, 1] == 1, 0] / 1e6 + START_UNIX_S - start_s
    ((begins_s, ends_s),) = leg.freezes_s
    assert len(pulses_s) >= 8
    assert begins_s < pulses_s[0] < begins_s + 4
    assert pulses_s[-1] < ends_s + 5
    assert edges[-1, 1] == 0

    report_study(study, tmp_path / "report.html")
    assert f'class="steps">{timeline.steps}<' in (tmp_path / "report.html").read_text()


def test_the_cue_falls_silent_when_the_sensor_is_lost_in_a_freeze(flashed_board):
    leg = simulate("ankle", [Spell("standing", 3), Spell("walking", 15), Spell("freezing", 30)])
    board = flashed_board(
        leg.recording, "ankle", trace=True, pins={"cue": 15}, mishaps=(Mishap(26, "unplug"),)
    )
    start_s = wear(board, 45)
    time_us, level = np.fromfile(board.folder / "cue", "<i8")[-2:]
    assert level == 0
    assert time_us / 1e6 + START_UNIX_S - start_s == pytest.approx(26, abs=1.5)
