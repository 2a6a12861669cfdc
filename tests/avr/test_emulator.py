"""The emulator against the ATmega328P's data sheet, with a small program of its own."""

import subprocess
from pathlib import Path

import pytest

from tools.avr import Uno


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    elf = tmp_path_factory.mktemp("probe") / "probe.elf"
    source = Path(__file__).with_name("probe.c")
    subprocess.run(["avr-gcc", "-mmcu=atmega328p", "-Os", source, "-o", elf], check=True)
    return elf


def started(*arguments, **options):
    uno = Uno(*arguments, **options)
    uno.run(0.01)
    return uno


def trial(uno, letter, duration_s=0.01):
    uno.send(letter)
    uno.run(duration_s)
    return uno.receive()


def test_i2c_gives_the_data_sheets_statuses_and_takes_its_time(probe):
    *statuses, who_am_i, ticks = trial(started(probe, "mpu6050"), b"i")
    assert statuses == [0x08, 0x18, 0x28, 0x10, 0x40, 0x50, 0x58]
    assert who_am_i == 0x68
    assert 470 <= 4 * ticks < 500  # five bytes of nine clocks, and two starts, of 10 us


def test_an_absent_chip_does_not_acknowledge(probe):
    assert list(trial(started(probe, None), b"i"))[:5] == [0x08, 0x20, 0x30, 0x10, 0x48]


def test_a_held_bus_hangs_a_careless_program_until_the_watchdog_bites(probe):
    uno = started(probe, "mpu6050")
    uno.hold_sda()
    assert trial(uno, b"i", 0.25) == b""
    assert uno.state.watchdog_resets == 0
    uno.run(0.02)
    assert uno.state.watchdog_resets == 1


def test_the_old_bootloader_never_gets_over_a_watchdog_reset(probe):
    uno = Uno(probe, bootloader="atmegaboot")
    uno.run(2)
    assert trial(uno, b"s") == b"\xad\x1d\xed"
    uno.hang()
    uno.run(2.5)
    assert uno.place == "bootloader"


def test_the_uart_runs_at_its_own_rate(probe):
    uno = started(probe)
    assert len(trial(uno, b"u", 0.05)) == pytest.approx(0.05 * 16e6 / 8 / 17 / 10, abs=10)
    uno.run(0.05)
    uno.receive()
    uno.state.host_baud = 57_600
    assert trial(uno, b"s") == b""


def test_a_power_cut_tears_the_eeprom_byte_being_written(probe):
    uno = started(probe)
    uno.send(b"e")
    began_s = uno.now_s
    assert uno.run_to_eeprom_write(6, within_s=1)
    assert uno.now_s - began_s == pytest.approx(5 * 0.0034, abs=0.001)
    uno.cut_power()
    assert list(uno.eeprom[:5]) == [0, 1, 2, 3, 4]
    assert uno.eeprom[5] not in (5, 0xFF)
    assert uno.eeprom[6] == 0xFF


def test_ram_outlasts_a_reset_and_not_a_power_cut(probe):
    uno = started(probe)
    (count,) = trial(uno, b"k")
    uno.press_reset()
    uno.run(1.3)
    assert uno.place == "bootloader"
    uno.run(0.2)
    assert trial(uno, b"k") == bytes([count + 1])
    uno.ram[0x400:0x500] = bytes(256)
    uno.cut_power()
    assert len(set(uno.ram[0x400:0x500])) > 100


def test_sleep_and_stack_are_accounted_for(probe):
    uno = started(probe)
    uno.run(1)
    assert uno.variable("ticks")[0] == int(1.01 * 16e6 / 64 / 256) % 256
    assert 0.002 < uno.busy_cycles / uno.cycles < 0.005
    idle_bytes = uno.stack_headroom_bytes
    trial(uno, b"d")
    assert idle_bytes > 2000
    assert idle_bytes - uno.stack_headroom_bytes == pytest.approx(700, abs=10)
