import json

import pytest

from pisada import leg
from pisada.board import Setup, flash
from pisada.leg.simulator import Spell, simulate
from pisada.settings import Settings
from tests.support import pisada
from tests.system.support import logged_records, mpremote, synced, wear

PLAN = [Spell("standing", 5), Spell("walking", 20, 0.55), Spell("shuffling", 6, 0.2)]


def test_a_board_takes_a_calibration_and_then_logs_what_analyze_finds(blank_board, study, tmp_path):
    recording = simulate("ankle", [*PLAN, Spell("standing", 15)]).recording
    board = blank_board(recording)
    flash(Setup("ankle", pins={"cue": 15}), board.port, clock=board.clock)
    calibration, _ = leg.calibrate(recording, "ankle", distance_m=11)
    leg.write_calibration(tmp_path / "c.json", calibration)
    leg.send_calibration(calibration, board.port, clock=board.clock)
    wear(board, 46)

    logged = synced(study, board)[-1].timeline
    expected = leg.analyze_leg(
        recording, "ankle", settings=Settings(calibration=tmp_path / "c.json")
    )
    for label, count in (("normal", 34), ("anomalous", 10)):
        for found in (logged, expected):
            assert sum(s.label == label for s in found.swings) == pytest.approx(count, abs=3)
    assert logged.strides[5].length_m == pytest.approx(expected.strides[5].length_m, abs=0.03)
    setups = [json.loads(record.content) for record in logged_records(study) if record.content]
    assert [setups[at]["swing_thresholds"]["source"] for at in (0, -1)] == ["fixed", "person"]


def test_a_board_for_another_placement_is_left_alone(flashed_board, tmp_path):
    done = pisada("calibrate", "--port", flashed_board(placement="wrist").port, cwd=tmp_path)
    assert done.returncode == 1
    assert "flashed for the wrist" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_walk_is_recorded_over_the_cable_and_calibrates_the_board(flashed_board, tmp_path):
    board = flashed_board(simulate("foot", [Spell("walking", 200, 1.5, 130)]).recording, "foot")
    wear(board, 5)
    done = pisada("calibrate", "--port", board.port, "--seconds", 9, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    calibration = leg.read_calibration(tmp_path / "calibration.json")
    assert calibration.thresholds.stride_hz == pytest.approx(130 / 120, abs=0.05)
    assert len(list(tmp_path.glob("calibration-walks/calibration-*.csv"))) == 1
    config = json.loads(mpremote(board, "resume", "cat", ":/pisada.json"))
    assert config["settings"]["thresholds"] == calibration.thresholds.setting()
