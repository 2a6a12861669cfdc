import json
import struct

import numpy as np
import pytest
from scipy.io import loadmat

from pisada.board import Setup, atmega, flash, sync
from pisada.capture._chunks import parse_chunk
from pisada.engines import Job, run_on_micropython
from pisada.errors import PisadaError
from pisada.floor import FloorRecording, floor_job
from pisada.floor.reader import read_floor
from pisada.floor.simulator import DoorSlam, Walk, simulate_floor
from pisada.floor_models import read_floor_model
from pisada.recording import Run
from pisada.report import report_study
from pisada.settings import Settings
from pisada.study import Study
from pisada_device import records
from pisada_device.floor import layout
from pisada_device.frames import FINE_COUNTS_PER_G
from pisada_device.link import protocol
from tests.avr.support import assert_fits, events, last_run
from tests.support import pisada
from tools.avr import Uno, serial_port

RATE_HZ = 250
CODES = 14  # a kind of record that is only traced: a model's inputs, for each impact


def replay(uno, z_g, rate_error=0.0):
    """One row for each conversion, so that the noise is not smoothed."""
    rows = np.column_stack([np.zeros((len(z_g), 2)), z_g])
    uno.replay(rows, RATE_HZ * (1 + rate_error), interpolate=False)


def real_walks_g(data_set):
    """One of each of three people, from a geophone, as if an ADXL355 had given those counts."""
    (path,) = data_set("floor-footprintid").rglob("*.mat")
    z = np.concatenate([trace.ravel() for trace in loadmat(path)["new_data_set"][4]])
    (run,) = FloorRecording(np.arange(len(z)) / 1000, z, unit=None).runs()
    return run.frames.view(np.int32)[:, 0] / FINE_COUNTS_PER_G


def record_for(uno, duration_s):
    """Ask as `pisada live` does. Returns the chunks, and the share of each second spent awake."""
    chunks, busy = [], []
    position = 0, 0
    for _ in range(int(duration_s)):
        cycles, busy_cycles, end_s = uno.cycles, uno.busy_cycles, uno.now_s + 1
        while uno.now_s < end_s:
            request = struct.pack(protocol.POSITION_LAYOUT, *position)
            chunks.append(parse_chunk(uno.request(protocol.SAMPLES, request)))
            position = chunks[-1].run, chunks[-1].end
            uno.run(0.05)
            if len(chunks) % 7 == 0:
                uno.status()
        busy.append((uno.busy_cycles - busy_cycles) / (uno.cycles - cycles))
    return chunks, busy


def on_micropython(model, z):
    job = floor_job(model, Settings())
    words = np.zeros((len(z), 3), np.int32)
    words[:, 0] = z
    run = Run(0, RATE_HZ, words.view(np.int16))
    return run_on_micropython(Job("floor", job.settings | {"codes": True}, job.model), [run])


@pytest.mark.parametrize(("signal", "wiring"), [("real", "spi"), ("simulated", 0x1D)])
def test_it_equals_the_micropython_firmware_and_keeps_up(
    floor, model, micropython, data_set, signal, wiring
):
    """While it classifies and streams every sample, from a sensor whose clock is 3 % fast."""
    if signal == "real":
        z_g = real_walks_g(data_set)
    else:
        scene = [Walk(2, 8, "fast"), DoorSlam(12, peak_mg=900), Walk(16, 10, "limping")]
        z_g = simulate_floor(scene, 30).recording.z
    uno = Uno(floor, wiring=wiring, rate_error=0.03)
    replay(uno, z_g, 0.03)
    uno.run(0.5)
    chunks, busy = record_for(uno, len(z_g) / RATE_HZ - 1)
    print(f"{np.mean(busy):.1%} busy, and {max(busy):.1%} in the worst of {len(busy)} seconds")
    assert (uno.status()["breaks"], uno.lost_samples(), uno.state.uart_overruns) == (0, 0, 0)
    samples, traced = last_run(uno)
    z = [counts[2] for counts in samples]
    streamed = np.concatenate([chunk.frames[:, 0] for chunk in chunks])
    assert streamed.tolist() == z[chunks[0].first : chunks[-1].end]

    expected = on_micropython(model, z)
    footfalls = [event for event in expected if event.kind == records.FOOTFALL]
    codes = {record.time_ms: record.values for record in traced if record.kind == CODES}
    for footfall in footfalls:
        assert codes[footfall.time_ms] == footfall.values[layout.FOOTFALL_SIZE :]
    # The C firmware keeps totals only, so it works out less of these two records.
    kept = {records.FOOTFALL: 1, records.WALK: layout.ASYMMETRIES}
    assert [event for event in events(traced) if event[0] != CODES] == [
        (event.kind, event.time_ms, *event.values[: kept.get(event.kind)]) for event in expected
    ]
    print(len(footfalls), "footfalls")
    assert len(footfalls) > 25
    assert len({footfall.value >> layout.CLASS_SHIFT for footfall in footfalls}) > 1
    assert_fits(floor, uno)
    assert max(busy) < 0.5


def test_it_keeps_up_and_has_stack_to_spare_while_it_stores_and_is_synced(floor):
    """The sensor is then drained from deep within the link and the EEPROM's code."""
    uno = Uno(floor, wiring=0x1D, rate_error=0.03)
    replay(uno, simulate_floor([Walk(2, 12, "fast")], 14).recording.z, 0.03)
    uno.run(2)
    while uno.now_s < 14:
        uno.request(protocol.SEAL)
        if listed := uno.request(protocol.NEXT_SEGMENT):
            for _ in range(5):
                uno.request(protocol.READ, struct.pack(protocol.RANGE_LAYOUT, 0, 1024) + listed[8:])
            uno.request(protocol.FREE, listed)
        status = uno.status()
    assert status["pipeline"]["steps"] > 20
    assert (status["breaks"], uno.lost_samples()) == (0, 0)
    assert_fits(floor, uno)


def test_from_flash_to_report_on_the_command_line(model, tmp_path):
    uno = Uno(None)
    with serial_port(uno) as port:
        done = pisada("flash", port, "--board", "uno", "--placement", "floor", "--model", model)
    assert done.returncode == 0, done.stderr
    assert "adxl355" in done.stdout

    replay(uno, simulate_floor([Walk(3, 10, "limping")], 20).recording.z)
    uno.run(20)
    footfalls = sum(record.kind == records.FOOTFALL for record in uno.traced)
    with serial_port(uno) as port:
        status = json.loads(pisada("status", port, "--json").stdout)
        assert (status["measuring"], status["pipeline"]["steps"]) == (True, footfalls)
        assert pisada("live", port, "--seconds", 1).returncode == 0
        labelled = "--subject", "P01", "--label", "empty", "--seconds", 2
        assert pisada("record", port, *labelled, cwd=tmp_path).returncode == 0
        assert pisada("sync", port, "--study", tmp_path / "study").returncode == 0

    (recorded,) = (tmp_path / "recordings").rglob("P01*.csv")
    assert read_floor(recorded).rate_hz == pytest.approx(RATE_HZ, rel=0.01)
    study = Study(tmp_path / "study")
    (stretch,) = study.stretches()
    (period,) = [period for period in stretch.timeline.totals if period.bouts]
    assert stretch.timeline.steps == footfalls > 10
    (walk,) = [record for record in uno.traced if record.kind == records.WALK]
    label = read_floor_model(model).classes[walk.values[layout.WINNER] - 1]
    assert (period.labels, period.labelled_walks) == ((label,), (1,))
    report_study(study, tmp_path / "report.html")
    assert f">{label}," in (tmp_path / "report.html").read_text()


def test_a_model_is_not_replaced_while_the_log_needs_its_classes(floor, model, study):
    uno = Uno(floor)
    replay(uno, simulate_floor([Walk(2, 5)], 12).recording.z)
    uno.run(12)
    with serial_port(uno) as port:
        with pytest.raises(PisadaError, match="Run `pisada sync` first"):
            atmega.secure_log(Setup("floor", "uno"), port)
        atmega.secure_log(Setup("floor", "uno", model=model), port)
        sync(study, port)
        atmega.secure_log(Setup("floor", "uno"), port)


def test_a_noisy_sensor_gives_no_footfalls_and_says_why(floor):
    uno = Uno(floor, "mpu6050")
    uno.run(1.5)
    status = uno.status()
    assert (status["measuring"], status["problem"]["code"]) == (False, "noisy")


def test_a_model_that_does_not_fit_is_refused(model, monkeypatch, tmp_path):
    macros = atmega.model_macros
    longer = 'MODEL_CLASS_NAMES "' + 10_000 * "a" + '" '
    monkeypatch.setattr(
        atmega, "model_macros", lambda file: macros(file).replace("MODEL_CLASS_NAMES ", longer)
    )
    with pytest.raises(PisadaError, match="too large for the nano"):
        flash(Setup("floor", "nano", model=model), str(tmp_path / "no port"))
