"""Resets, power cuts and faults, on the real image."""

import struct

import pytest

from pisada.board import board_status
from pisada.board.status import problems
from pisada.log.boots import assemble
from pisada.log.decode import decode_segment
from pisada_device.link import protocol
from tests.avr.support import HOUR_S, START_UNIX_S, Calendar, synced, take_a_walk
from tools.avr import BOOTLOADERS, Uno, serial_port


def started(image, sensor="adxl355", **options):
    uno = Uno(image, sensor, **options)
    uno.run(3)
    assert uno.status()["measuring"]
    return uno


@pytest.mark.parametrize("bootloader", BOOTLOADERS)
def test_the_running_hour_and_the_time_outlast_opening_the_port(waist, study, bootloader):
    uno = started(waist, bootloader=bootloader)
    calendar = Calendar(uno)
    calendar.anchor()
    calendar.leap(60)
    walked = take_a_walk(uno)
    before = uno.status()
    with serial_port(uno) as port:
        after = board_status(port, clock=calendar)
    assert after["breaks"] == before["breaks"] + 1
    assert (after["boot"], after["measuring"], after["warnings"]) == (before["boot"], True, [])
    assert after["uptime_ms"] > before["uptime_ms"]
    assert after["pipeline"]["steps"] == walked

    (stretch,) = synced(study, uno, calendar)
    assert stretch.timeline.steps == walked
    assert (stretch.clock, stretch.rejected_anchors) == ("computer", 0)
    assert stretch.timeline.totals[0].start_s == pytest.approx(START_UNIX_S, abs=10)
    assert stretch.timeline.totals[-1].end_s == pytest.approx(calendar(), abs=5)


def test_a_reset_at_any_moment_keeps_the_count_and_frees_the_bus(waist):
    """Some fall within an I2C read, which leaves SDA held, and some within a checkpoint."""
    uno = started(waist, "mpu6050")
    calendar = Calendar(uno)
    held = 0
    for trial in range(12):
        calendar.count(10)
        calendar.leap(130, settle_s=0.11)
        uno.run(0.004 * trial)
        delivered = len(uno.delivered)
        while trial % 2 and len(uno.delivered) == delivered:
            uno.run(0.00002)
        uno.press_reset()
        held += uno.state.sda_held_clocks > 0
        with pytest.raises(TimeoutError):
            uno.request(protocol.STATUS, timeout_s=1)
        status = uno.status()
        assert (status["boot"], status["measuring"]) == (1, True)
    assert held
    uno.request(protocol.SEAL)
    name = uno.request(protocol.NEXT_SEGMENT)[8:]
    segment = uno.request(protocol.READ, struct.pack(protocol.RANGE_LAYOUT, 0, 1024) + name)
    (boot,) = assemble(decode_segment(segment)[0])
    assert boot.timeline.steps == 120


def test_a_ds3231_dates_a_boot_that_never_met_a_computer(waist, study):
    uno = started(waist, "mpu6050", wiring=0x69, unix_s=0)
    Calendar(uno).anchor()
    uno.run(1.5)
    uno.cut_power(5 * HOUR_S)
    switched_on_s = START_UNIX_S + uno.now_s
    uno.run(2)
    walked = take_a_walk(uno)
    uno.request(protocol.SEAL)
    uno.cut_power()
    uno.run(1)
    (stretch,) = [stretch for stretch in synced(study, uno) if stretch.timeline.steps]
    assert (stretch.clock, stretch.timeline.steps) == ("DS3231", walked)
    assert stretch.timeline.totals[0].start_s == pytest.approx(switched_on_s, abs=0.2)


def test_a_power_cut_at_any_byte_leaves_the_old_count_or_the_new(waist, study):
    """Each boot is cut off one byte further into its second checkpoint than the last was."""
    uno = started(waist)
    calendar = Calendar(uno)
    old, new = 100, 300
    for cut in range(1, 100):
        calendar.count(old)
        calendar.leap(130)
        calendar.count(new - old)
        calendar.leap(130, settle_s=0)
        was_cut = uno.run_to_eeprom_write(cut, within_s=0.3)
        uno.cut_power()
        uno.run(0.3)
        if not was_cut:
            break
    counts = [stretch.timeline.steps for stretch in synced(study, uno, calendar)][:cut]
    assert cut > 10
    assert counts == sorted(counts)
    assert set(counts) == {old, new}


@pytest.mark.parametrize(("sensor", "wiring"), [("mpu6050", 0x68), ("adxl355", 0x1D)])
def test_a_stuck_bus_is_freed_or_reported_and_never_hangs_the_board(waist, sensor, wiring):
    uno = started(waist, sensor, wiring=wiring)
    uno.hold_sda(clocks=8)
    uno.run(1.5)
    assert (uno.status()["measuring"], uno.status()["breaks"]) == (True, 1)

    uno.hold_sda()
    uno.run(5)
    assert not uno.status()["measuring"]
    assert "wiring against docs/atmega.md" in " ".join(problems(uno.status()))
    uno.hold_sda(clocks=0)
    uno.run(2.5)
    status = uno.status()
    assert (status["measuring"], status["boot"], status["last_fault"]) == (True, 1, None)


@pytest.mark.parametrize(
    ("bootloader", "with_interrupts"), [("optiboot", False), ("atmegaboot", True)]
)
def test_the_watchdog_restarts_a_hung_board_with_its_counts(waist, bootloader, with_interrupts):
    uno = started(waist, bootloader=bootloader)
    walked = take_a_walk(uno)
    uno.hang(with_interrupts=with_interrupts)
    uno.run(6)
    status = uno.status()
    assert (status["measuring"], status["boot"], status["breaks"]) == (True, 1, 1)
    assert status["pipeline"]["steps"] == walked
    assert status["last_fault"] or not with_interrupts
