import json

import pytest

from pisada_device import records
from tests.avr.support import assert_fits, events, last_run
from tests.device.sensor_support import documented_frame
from tests.support import SCRIPTS, hapt_recording
from tools.avr import Uno

WALKING_S = slice(50 * 150, 50 * 220)  # of the recording, which is at 50 Hz


@pytest.mark.parametrize(
    ("sensor", "wiring", "rate_error"),
    [("mpu6050", 0x68, 0.03), ("adxl355", "spi", -0.04), ("adxl355", 0x53, 0.01)],
)
def test_its_steps_are_the_micropython_firmwares(
    waist, micropython, data_set, tmp_path, sensor, wiring, rate_error
):
    uno = Uno(waist, sensor, wiring=wiring, rate_error=rate_error)
    uno.replay(hapt_recording(data_set).accel_g[WALKING_S], 50)
    uno.run(70)
    print(f"{uno.busy_cycles / uno.cycles:.1%} busy")
    status = uno.status()
    assert (status["sensor"], status["breaks"]) == (sensor, 0)
    assert uno.lost_samples(since_s=1) == 0
    samples, traced = last_run(uno)

    steps = {0: traced[0].values[0]}
    steps |= dict(record.values[:2] for record in traced if record.kind == records.RATE)
    job = {"steps": steps, "frames": [documented_frame(sensor, counts) for counts in samples]}
    (tmp_path / "job").write_text(json.dumps(job))
    printed = micropython.run_script(SCRIPTS / "replay_retuned.py", str(tmp_path / "job"))
    expected = [tuple(map(int, line.split())) for line in printed.splitlines()]
    assert len(expected) > 60
    assert events(traced) == expected
    assert_fits(waist, uno)
