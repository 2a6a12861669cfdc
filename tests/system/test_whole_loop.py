import json

import numpy as np
import pytest

from pisada import unix_port
from pisada.analysis import analyze
from pisada.board import Setup
from pisada.demo import run_demo, setup_for
from pisada.errors import PisadaError
from pisada.reader import write_recording
from pisada.recording import Recording
from pisada.study import Study
from tests.support import hapt_recording, pisada
from tests.system.support import errors_s, logged_and_expected, synced, wear

NOMINAL_HZ = {"adxl355": 62.5, "mpu6050": 100, "mpu6500": 100, "lsm6dsox": 104, "lsm6ds3": 104}


@pytest.mark.parametrize(
    ("placement", "bench"),
    [
        ("waist", {"board": "pico", "sensor": "lsm6dsox", "sensor_rate_error": 0.03}),
        ("waist", {"board": "esp32", "sensor": "mpu6500", "sensor_rate_error": -0.04}),
        ("waist", {"board": "pico2", "sensor": "adxl355", "sensor_bus": "spi"}),
        ("pocket", {"sensor": "mpu6050"}),
        ("pocket", {"sensor": "lsm6ds3", "sensor_rate_error": -0.02}),
        ("wrist", {"sensor": "adxl355", "sensor_rate_error": 0.04}),
    ],
    ids=lambda value: value if isinstance(value, str) else value["sensor"],
)
def test_the_log_equals_the_analysis_of_the_delivered_samples(
    data_set, flashed_board, study, placement, bench
):
    """On a real recording, with flash erases that stall the processor for 80 ms."""
    recording = hapt_recording(data_set)
    board = flashed_board(recording, placement, trace=True, erase_ms=80, **bench)
    start_s = wear(board, recording.time_s[-1] + 30)
    (stretch,) = synced(study, board)

    logged, expected = logged_and_expected(study, board, bench["sensor"], placement)
    assert len(logged) > 150
    assert logged == expected
    assert stretch.timeline.gaps == []

    true_hz = NOMINAL_HZ[bench["sensor"]] * (1 + bench.get("sensor_rate_error", 0.012))
    assert stretch.sensor_rate_hz == pytest.approx(true_hz, rel=5e-4)
    # The file's samples are not the sensor's, and the pottering between trials is a close call.
    of_file = analyze(recording, placement)
    assert stretch.timeline.steps == pytest.approx(of_file.steps, rel=0.1)
    times_s = np.array(stretch.timeline.step_times_s) - start_s
    assert np.median(errors_s(times_s, of_file.step_times_s)) < 0.04


def test_demo_and_both_engines_on_a_real_recording(micropython, data_set, tmp_path):
    write_recording(tmp_path / "walk.csv", hapt_recording(data_set))
    host, board = (
        json.loads(
            pisada(
                "analyze",
                "walk.csv",
                "--placement",
                "waist",
                "--engine",
                engine,
                "--json",
                cwd=tmp_path,
            ).stdout
        )
        for engine in ("host", "micropython")
    )
    assert host == board
    assert host["steps"] == len(host["step_times_s"]) > 150
    assert {"walking", "sitting", "standing", "lying"} <= {a["label"] for a in host["activities"]}

    done = pisada("demo", "walk.csv", "--out", "out", cwd=tmp_path)
    assert done.returncode == 0
    assert "simulated" not in done.stderr
    (stretch,) = Study(tmp_path / "out" / "study").stretches()
    assert stretch.timeline.steps == pytest.approx(host["steps"], rel=0.1)
    assert f'class="steps">{stretch.timeline.steps}<' in (tmp_path / "out/report.html").read_text()


def test_without_micropython_the_demo_says_so_and_uses_the_host_engine(monkeypatch, tmp_path):
    monkeypatch.setattr(unix_port, "available", lambda: False)
    result = run_demo(Setup("waist"), tmp_path)
    assert result.steps > 250
    for said in ("no MicroPython binary", "host engine", "simulated walk"):
        assert said in " ".join(result.notes)
        assert said in result.report.read_text()


def test_the_demo_does_not_take_a_runners_flight_for_removed_gravity():
    time_s = np.arange(1000) / 100
    up_g = np.pi * np.maximum(0, np.sin(2 * np.pi * 2.8 * time_s))  # a mean of 1 g
    run = Recording(time_s, np.outer(up_g, (0, 0, 1)))
    assert setup_for(run, Setup("pocket")) == Setup("pocket", use_gyro=False)
    with pytest.raises(PisadaError, match="has none"):
        setup_for(Recording(time_s, np.zeros((1000, 3))), Setup("foot"))
