"""The real images at their busiest, on the emulated board. `pytest -rP` prints the figures."""

import struct

import numpy as np
import pytest

from pisada.floor.simulator import Walk, simulate_floor
from pisada.simulated_walk import Stretch, simulate
from pisada_device.link import protocol
from tests.firmware_c.support import HOUR_S, ON_THE_HOUR_S, emulated

LEAST_HEADROOM_BYTES = 100


def walking(placement, duration_s):
    """Rows of g, and their rate."""
    if placement == "floor":
        z = simulate_floor([Walk(1, duration_s - 1, "fast")], duration_s).recording.z
        return np.outer(z, [0, 0, 1]), 250
    recording = simulate("waist", [Stretch("walking", duration_s)]).recording
    return recording.accel_g, 1 / recording.time_s[1]


@pytest.mark.parametrize(
    ("placement", "sensor", "wiring"), [("floor", "adxl355", 0x1D), ("waist", "mpu6050", 0x69)]
)
def test_no_sample_is_lost_to_the_eeprom_or_to_a_sync(images, waist, placement, sensor, wiring):
    """The pipeline then runs from within their waits, which is also when the stack is deepest."""
    waist.start()
    for _ in range(70):
        waist.walk(5000, 60_000)
        waist.leap(HOUR_S)
    options = {"wiring": wiring, "rate_error": 0.04, "unix_s": ON_THE_HOUR_S}
    uno = emulated(images / f"{placement}.elf", sensor, **options)
    uno.eeprom[:] = waist.memory("eeprom")
    uno.run(1)
    uno.replay(*walking(placement, 30), interpolate=placement != "floor")
    listed = uno.request(protocol.NEXT_SEGMENT)
    assert struct.unpack_from("<I", listed)[0] > protocol.LONGEST_READ

    while uno.now_s < 13:
        uno.request(protocol.READ, struct.pack(protocol.RANGE_LAYOUT, 0, 1024) + listed[8:])
    while uno.now_s < 30:
        uno.request(protocol.FREE, listed)
        uno.run(1)
        uno.request(protocol.SEAL)
        listed = uno.request(protocol.NEXT_SEGMENT)
    status = uno.status()
    print(f"{uno.stack_headroom_bytes} bytes of stack to spare")
    assert status["pipeline"]["steps"] > 35
    assert (status["breaks"], uno.lost_samples(since_s=1), uno.state.uart_overruns) == (0, 0, 0)
    assert uno.stack_headroom_bytes >= LEAST_HEADROOM_BYTES


@pytest.mark.parametrize(
    ("placement", "sensor", "wiring"),
    [("floor", "adxl355", "spi"), ("floor", "adxl355", 0x1D), ("waist", "mpu6050", 0x68)],
)
def test_it_sleeps_for_over_half_of_every_second_of_a_walk(images, placement, sensor, wiring):
    uno = emulated(images / f"{placement}.elf", sensor, wiring=wiring)
    uno.run(1)
    marks = [(uno.busy_cycles, uno.cycles)]
    uno.run(1)
    marks.append((uno.busy_cycles, uno.cycles))
    uno.replay(*walking(placement, 10), interpolate=placement != "floor")
    for _ in range(10):
        uno.run(1)
        marks.append((uno.busy_cycles, uno.cycles))
    at_rest, *shares = np.divide(*np.diff(marks, axis=0).T)
    print(f"awake {at_rest:.1%} at rest, and {max(shares):.1%} in the busiest second")
    assert uno.status()["pipeline"]["steps"] > 8
    assert max(shares) < 0.5
