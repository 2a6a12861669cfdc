import json

import numpy as np

from pisada.engines import run_on_host
from pisada.placements import make_job
from pisada.report import report_study
from pisada.simulated_walk import Stretch, simulate
from pisada_device import records
from tests.support import SCRIPTS
from tests.system.support import HARDWARE, START_UNIX_S, synced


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
    return [
        (kind, time_ms, value) if kind == records.ACTIVITY else (kind, time_ms)
        for _, kind, time_ms, (value,) in events
    ]


def test_seven_days_fit_in_a_megabyte_sync_whole_and_make_a_report(
    flashed_board, study, micropython, tmp_path
):
    job = make_job("waist", model=None, up=None, has_gyro=True)
    found = simulated_day(job)
    steps = sum(record[0] != records.ACTIVITY for record in found)
    assert steps >= 15_000
    assert len(found) - steps >= 1200
    # The worst case for the sensor's rate: a change every minute.
    found += [
        (records.RATE, 60_000 * minute, 60_000_000, 8_724_152, 104_000) for minute in range(1440)
    ]
    day = {
        "setup": {"placement": "waist"} | job.build(records.Sink()).describe(),
        "start_unix_ms": 1000 * START_UNIX_S,
        "records": sorted(found, key=lambda record: record[1]),
    }
    (tmp_path / "day.json").write_text(json.dumps(day))

    board = flashed_board()
    board.processor.power_off()
    printed = micropython.run_script(
        SCRIPTS / "log_week.py",
        board.folder / "spec.json",
        tmp_path / "day.json",
        import_paths=[HARDWARE],
    )
    flash_bytes, full = map(int, printed.split())
    print(f"{flash_bytes} bytes of flash for {7 * steps} steps")
    assert flash_bytes <= 1_000_000
    assert not full

    board.cut_power(7 * 86_400)
    week = synced(study, board)[1].timeline
    assert week.steps == 7 * steps
    assert [span.duration_s for span in week.measured] == [7 * 86_400]
    study.set_timezone("Europe/Madrid")
    report_study(study, tmp_path / "week.html")
    assert f">{7 * steps:,}<" in (tmp_path / "week.html").read_text()
