import json
import math

import pytest

from pisada import knee
from pisada.engines import run_on_host
from pisada.knee.simulator import Spell, simulate
from pisada_device import records
from tests.support import pisada
from tests.system.support import mpremote, wear
from tests.system.test_week import log_days

WIRING = {"shank_sensor": "lsm6dsox", "pins": {"heel": 26}}


def test_a_walk_over_the_cable_gives_the_board_its_template(flashed_board, tmp_path):
    simulated = simulate([Spell("walking", 200, 0.8, 0.6)])
    board = flashed_board(simulated.recording, "knee", **WIRING)
    wear(board, 3)
    done = pisada("knee", "template", "--port", board.port, "--seconds", 10, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    template = knee.read_template(tmp_path / "template.json")
    assert max(template.angle_deg) - min(template.angle_deg) == pytest.approx(0.6 * 65, abs=4)
    config = json.loads(mpremote(board, "resume", "cat", ":/pisada.json"))
    assert config["settings"]["template"] == template.setting()


def test_a_week_fits_a_megabyte(flashed_board, micropython):
    """A day of 10,200 steps in 85 bouts, with the force sensor and every curve that is allowed."""
    plan = [Spell("standing", 5), Spell("walking", 66), Spell("standing", 5), Spell("sitting", 20)]
    recording = simulate(plan).recording
    job = knee.knee_job(has_heel=True)
    events = run_on_host(job, recording.runs())
    curves = [event for event in events if event.kind == records.KNEE_CURVE]
    events = [event for event in events if event not in curves[math.ceil(720 / 85) :]]
    assert sum(event.kind == records.KNEE_STRIDE for event in events) == 60
    found = [
        (kind, turn * 677_000 + time_ms, *values)
        for turn in range(85)
        for _, kind, time_ms, values in events
    ]
    board = flashed_board(recording, "knee", **WIRING)
    flash_bytes, full = log_days(micropython, board, job, found, 1)
    print(f"{7 * flash_bytes} bytes of flash in seven such days")
    assert 7 * flash_bytes <= 1_000_000
    assert not full
