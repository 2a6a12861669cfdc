"""The knee's two IMUs, against the chip models' true sampling times."""

import pytest

from tests.device.sensor_support import run_scenario

MPUS = ["mpu6050", "mpu6050"]


@pytest.fixture
def scenario(micropython):
    return lambda name, **options: run_scenario(micropython, name, "pair_scenarios.py", **options)


@pytest.mark.parametrize(
    ("names", "errors", "stall_ms"),
    [
        (MPUS, (-0.04, 0.04), 600),
        (MPUS, (0.0, 0.0001), 0),
        (["mpu6050", "mpu6500"], (0.04, -0.04), 250),
        (["lsm6dsox", "lsm6dsox"], (-0.04, 0.04), 2000),
        (["lsm6ds3", "lsm6ds3"], (0.03, -0.01), 100),
    ],
)
def test_they_are_in_step_from_the_first_frame_on(scenario, names, errors, stall_ms):
    """The shank's clock drifts by 0.1 % within 15 s, far more than heat can make it."""
    found = scenario(
        "stream", names=names, errors=errors, seconds=25, swing=0.001, swing_s=60, stall_ms=stall_ms
    )
    assert found["frames"] > 2350
    assert found["longest_period_ms"] < 10.5
    assert found["rms_ms"] < 0.7
    assert found["worst_ms"] < 2


@pytest.mark.parametrize("names", [MPUS, ["lsm6dsox", "lsm6dsox"]])
def test_the_heel_is_in_step_with_them(scenario, names):
    found = scenario("stream", names=names, errors=(0.04, -0.02), seconds=8, heel=True)
    assert 0 < found["worst_heel_ms"] < 2


@pytest.mark.parametrize("victim", [0, 1], ids=["thigh", "shank"])
@pytest.mark.parametrize("kind", ["brown_out", "unplug", "overrun", "slip"])
def test_a_loss_in_either_ends_the_stream(scenario, kind, victim):
    found = scenario("mishap", names=MPUS, kind=kind, victim=victim)
    # A silent slip shows only at the next comparison of the clocks.
    assert len(found["raised"]) >= (7 if kind == "slip" else 20)
    assert found["afterwards"]["worst_ms"] < 2


@pytest.mark.parametrize(
    ("fitted", "outcome"),
    [
        ([("mpu6050", 0x68), ("mpu9250", 0x69)], "mpu6050"),
        ([("mpu6050", 0x68), ("lsm6ds3", 0x6A), ("lsm6ds3", 0x6B)], "lsm6ds3"),
        ([("mpu6050", 0x68)], "no_shank: Nothing answers at address 0x69 on I2C (SCL 5, SDA 4)"),
        ([("lsm6dsox", 0x6B)], "no_thigh: Nothing answers at address 0x6A"),
        ([("mpu6050", 0x68), ("lsm6dsox", 0x6B)], "no_shank: Nothing answers at address 0x69"),
        ([("adxl355", 0x1D), ("adxl355", 0x53)], "no_gyro: An adxl355 has no gyroscope"),
        ([], "missing: Nothing answers on I2C"),
    ],
)
def test_what_is_fitted_is_named(scenario, fitted, outcome):
    assert scenario("found", fitted=[(*chip, {}) for chip in fitted]).startswith(outcome)


def test_a_stranger_and_the_wrong_family_are_named(scenario):
    fitted = [("mpu6050", 0x68, {}), ("mpu6050", 0x69, {"chip_id": 0x98})]
    assert "no_shank: A chip with the unknown id 0x98" in scenario("found", fitted=fitted)
    assert "wrong: Found an mpu6050" in scenario("found", fitted=fitted, wanted="lsm6ds3")


def test_nothing_is_allocated(scenario):
    assert scenario("locked", names=MPUS) > 400
