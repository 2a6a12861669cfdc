import json
import math

import numpy as np
import pytest

from pisada.demo import simulated
from pisada.engines import run_on_host
from pisada.levels import assess, on_grid
from pisada.placements import make_job
from pisada.report import report_study
from pisada.simulated_walk import Stretch, simulate
from pisada_device import records
from tests.support import SCRIPTS
from tests.system.support import HARDWARE, START_UNIX_S, synced

STEPS = (records.STEP, records.FIRST_STEP)


def simulated_day(job):
    """The waist pipeline's records for 24 h from 09:00, with 15,000 steps in 300 bouts."""
    random = np.random.default_rng(0)
    plan = []
    for _ in range(300):
        plan += [Stretch("standing", 12), Stretch("walking", random.uniform(6, 52), 110)]
        plan += [Stretch("standing", 12), Stretch("sitting", random.uniform(20, 230))]
    awake_s = sum(stretch.duration_s for stretch in plan)
    plan.append(Stretch("lying", 86_400 - awake_s))
    events = run_on_host(job, simulate("waist", plan, rate_hz=50).recording.runs())
    # The simulated sitter is stiller than anyone. Awake, let every minute have counts on all axes.
    fidgeting = (20, 200, 200, 200)
    return [
        (kind, time_ms, *map(max, (*values, 0, 0, 0), fidgeting))
        if kind == records.EPOCH and time_ms <= 16 * 3_600_000
        else (kind, time_ms, *(() if kind in STEPS else values))
        for _, kind, time_ms, values in events
    ]


def log_days(micropython, board, job, found, count):
    """Log a day's records that many times. Gives the flash that it took, and whether it is full."""
    # The worst case for the sensor's rate: a change every minute.
    rates = [
        (records.RATE, 60_000 * minute, 60_000_000, 8_724_152, 104_000) for minute in range(1440)
    ]
    day = {
        "count": count,
        "setup": {"placement": job.placement} | job.build(records.Sink()).describe(),
        "start_unix_ms": 1000 * START_UNIX_S,
        "records": sorted(found + rates, key=lambda record: record[1]),
    }
    (board.folder / "day.json").write_text(json.dumps(day))
    board.processor.power_off()
    printed = micropython.run_script(
        SCRIPTS / "log_week.py",
        board.folder / "spec.json",
        board.folder / "day.json",
        import_paths=[HARDWARE],
    )
    return tuple(map(int, printed.split()))


@pytest.mark.parametrize(("placement", "steps_a_day"), [("foot", 10_000), ("floor", 3000)])
def test_a_week_at_the_other_placements_fits_a_pico(
    flashed_board, micropython, placement, steps_a_day
):
    """The demo's scene, repeated through the waking hours until the steps are reached."""
    recording = simulated(placement)
    job = make_job(placement, model=None, up=None, has_gyro=True)
    events = run_on_host(job, recording.runs())
    steps = sum(event.kind in STEPS for event in events)
    repeats = math.ceil(steps_a_day / steps)
    found = [
        (kind, turn * 57_600_000 // repeats + time_ms, *(values if values != (0,) else ()))
        for turn in range(repeats)
        for _, kind, time_ms, values in events
    ]
    board = flashed_board(
        recording, placement, sensor="adxl355" if placement == "floor" else "mpu6050"
    )
    flash_bytes, full = log_days(micropython, board, job, found, 7)
    print(f"{flash_bytes} bytes of flash for {7 * repeats * steps} steps")
    assert flash_bytes <= 1_000_000
    assert not full


def test_seven_days_fit_in_a_megabyte_sync_whole_and_make_a_report(
    flashed_board, study, micropython, tmp_path
):
    job = make_job("waist", model=None, up=None, has_gyro=True)
    found = simulated_day(job)
    steps = sum(record[0] in STEPS for record in found)
    assert steps >= 15_000
    assert sum(record[0] == records.ACTIVITY for record in found) >= 1200
    counts = [(*record[3:], 0)[0] for record in found if record[0] == records.EPOCH]
    assert len(counts) == 1440
    board = flashed_board()
    flash_bytes, full = log_days(micropython, board, job, found, 7)
    print(f"{flash_bytes} bytes of flash for {7 * steps} steps")
    assert flash_bytes <= 1_000_000
    assert not full

    board.cut_power(7 * 86_400)
    week = synced(study, board)[1].timeline
    assert week.steps == 7 * steps
    assert [span.duration_s for span in week.measured] == [7 * 86_400]
    study.set_timezone("Europe/Madrid")
    levels = assess(on_grid(week.counts, study.timezone))
    assert levels.epochs.counts[:, 0].tolist() == 7 * counts
    assert levels.wear_minutes == pytest.approx(7 * 16 * 60, abs=7)
    assert levels.valid
    report_study(study, tmp_path / "week.html")
    page = (tmp_path / "week.html").read_text()
    assert f">{7 * steps:,}<" in page
    assert f">{len(levels.valid_days)} of 8<" in page
