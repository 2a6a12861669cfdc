"""The hourly totals in the EEPROM, through the link, as a sync sees them."""

import json
import struct
import zlib

import numpy as np
import pytest

from pisada.log.decode import decode_segment
from pisada_device import records
from pisada_device.link import protocol
from tests.firmware_c.support import (
    HOUR_S,
    ON_THE_HOUR_S,
    WATCHDOG,
    StoppedError,
    blocks_of,
    counts,
    logged,
)
from tests.support import FIXTURES

SLOTS_AT, SLOT_BYTES, SLOTS = 4, 12, 83
TAGS = (0x1E, 0x2D, 0x4B, 0x87, 0x33, 0x55)
CHECKPOINT_S = 120
RATED_WRITES = 100_000


def begin(bench):
    bench.start()
    bench.anchor(ON_THE_HOUR_S + 0.5)


def walk_hours(bench, steps_by_hour):
    for steps in steps_by_hour:
        bench.walk(steps)
        bench.leap(HOUR_S)


def test_three_days_fit_whatever_is_walked_and_then_it_stops_and_waits(floor):
    begin(floor)
    promised_hours = floor.status()["log"]["room_hours"]
    hours = 0
    while not floor.status()["log"]["full"]:
        for walk in range(5):
            floor.walk(2800 + hours, walk)
        floor.leap(HOUR_S)
        hours += 1
    assert hours >= promised_hours >= 72
    assert not floor.status()["measuring"]
    full = floor.memory("eeprom")
    floor.leap(50 * HOUR_S)
    assert floor.memory("eeprom") == full

    disk = floor.sync()
    assert counts(disk) == [5 * (2800 + hour) for hour in range(hours)]
    assert len(logged(disk, records.CLASS_TOTAL)) == 5 * hours
    assert blocks_of(disk)[0].records[-1] == (records.STOP, hours * HOUR_S * 1000, (4,), b"")
    floor.run(1)
    assert floor.status()["measuring"]
    floor.walk(7)
    floor.leap(10)
    later = blocks_of(floor.sync())
    assert [(block.number, block.start_ms // 1000 // HOUR_S) for block in later] == [
        (1, hours + 50)
    ]


def test_periods_end_on_the_hours_of_the_calendar(waist):
    waist.start()
    waist.anchor(ON_THE_HOUR_S + 1000.5)
    waist.walk(30, 15_000)
    walk_hours(waist, [0, 50])
    disk = waist.sync()
    assert [(record.time_ms, record.values) for record in logged(disk, records.TOTALS)] == [
        (2_600_000, (2600, 2600, 30, 2, 15)),
        (6_200_000, (3600, 3600, 50, 1, 0)),
        (7_200_000, (1000, 1000, 0, 0, 0)),
    ]
    (anchor,) = logged(disk, records.ANCHOR)
    assert anchor.values[0] - anchor.time_ms == pytest.approx(1000 * ON_THE_HOUR_S + 1e6, abs=500)


def test_time_without_a_sensor_is_not_measured(waist):
    begin(waist)
    waist.run(5)
    waist.do("sensor", 0)
    waist.run(10)
    waist.do("sensor", 1)
    waist.run(6)
    (totals,) = logged(waist.sync(), records.TOTALS)
    assert totals.values[0] - totals.values[1] in (10, 11)


def test_a_class_that_has_no_more_room_leaves_the_others_alone(floor):
    begin(floor)
    for index in [1] * 70 + [2] * 3:
        floor.walk(5, index)
    floor.leap(HOUR_S)
    disk = floor.sync()
    assert logged(disk, records.TOTALS)[0].values[2:4] == (365, 73)
    assert [record.values for record in logged(disk, records.CLASS_TOTAL)] == [(1, 63), (2, 3)]


def test_a_count_that_would_overflow_ends_its_period(waist):
    begin(waist)
    for _ in range(40):
        waist.walk(1000)
        waist.leap(2)
    assert sum(counts(waist.sync())) == 40_000


def busy_afternoon(bench, disk):
    """Every kind of write. Yields before each stretch the steps that are safe, and those at stake.

    They are powers of two, so that no loss can hide behind a double count.
    """
    bench.start()
    yield 0, 0
    bench.anchor(ON_THE_HOUR_S + 0.5)
    stretches = [
        lambda: bench.leap(CHECKPOINT_S),  # the first checkpoint
        lambda: bench.leap(CHECKPOINT_S),  # a rewritten one
        lambda: bench.leap(HOUR_S),
        lambda: (bench.leap(5), bench.sync(disk)),
        lambda: (bench.leap(5), bench.anchor(ON_THE_HOUR_S + 2 * HOUR_S)),
        lambda: (bench.leap(CHECKPOINT_S), bench.sync(disk, keep=True)),
        lambda: (bench.leap(5), bench.sync(disk)),
    ]
    for index, stretch in enumerate(stretches):
        bench.walk(1 << index)
        yield (1 << index) - 1, 1 << index
        bench.run(0.03)
        stretch()


@pytest.mark.parametrize("mishap", ["torn byte", "whole byte", "reset"])
def test_a_stop_at_any_write_loses_only_what_was_at_stake_and_doubles_nothing(waist, mishap):
    begin(waist)
    for _ in range(2):  # so that stale records lie everywhere
        walk_hours(waist, [999] * 45)
        waist.sync()
    walk_hours(waist, [256])
    waist.stop()
    worn = waist.memory("eeprom")

    for write in range(1, 1000):
        waist.stop()
        waist.memory("eeprom", worn)
        torn_value = (*TAGS, 0x00, 0xFF, write % 256)[write % 9] if mishap == "torn byte" else -1
        waist.stop_at_write(write, torn_value)
        disk = {}
        try:
            for safe, at_stake in busy_afternoon(waist, disk):  # noqa: B007
                pass
            break
        except StoppedError:
            pass
        if mishap == "reset":
            waist.reset()
        else:
            waist.stop_at_write(1 + write % 16, 0x55)  # and again, during the repair
            try:
                waist.start()
            except StoppedError:
                waist.start()
            waist.stop_at_write(0)
        waist.walk(1024)
        waist.leap(CHECKPOINT_S)
        found = sum(counts(waist.sync(disk))) - 256 - 1024 - safe
        assert found == at_stake or (found == 0 and mishap != "reset"), write
        assert waist.status()["log"]["used_bytes"] == 0
    assert 150 < write < 999


def test_a_cut_at_any_write_of_the_first_start_does_no_harm(waist):
    foreign = bytearray(np.random.default_rng(0).bytes(1024))
    foreign[SLOTS_AT :: 2 * SLOT_BYTES] = b"\xff" * 43
    for write in range(1, 1000):
        waist.stop()
        waist.memory("eeprom", foreign)
        waist.stop_at_write(write, write * 37 % 256)
        try:
            waist.start()
            break
        except StoppedError:
            waist.start()
        board_id = waist.status()["board_id"]
        walk_hours(waist, [7])
        waist.start()
        assert (counts(waist.sync()), waist.status()["board_id"]) == ([7], board_id), write
    assert 60 < write < 999


def test_the_wear_is_level_and_lasts_for_years(waist):
    """The worst case: walking round the clock, with a sync every day."""
    begin(waist)
    days = 7
    for _ in range(days):
        for _ in range(24 * HOUR_S // CHECKPOINT_S):
            waist.walk(200, 60_000)
            waist.leap(CHECKPOINT_S)
        waist.sync()
    wear = np.frombuffer(waist.memory("wear"), "<u4")
    tags = wear[SLOTS_AT::SLOT_BYTES][:SLOTS]
    years = RATED_WRITES / wear.max() * days / 365
    print(f"{tags.min()} to {tags.max()} writes of a tag in {days} days: {years:.1f} years")
    assert tags.min() > 0 and tags.max() < 1.6 * tags.mean()
    assert years > 5


def test_starts_that_come_to_nothing_write_nothing(waist):
    waist.start()
    before = waist.memory("wear")
    for _ in range(5):
        waist.start()
        waist.run(2)
    assert waist.memory("wear") == before


def test_a_string_of_resets_does_not_wear_the_checkpoint(waist):
    begin(waist)
    waist.walk(5)
    waist.leap(CHECKPOINT_S)
    before = waist.memory("wear")
    for _ in range(5):
        waist.reset()
    assert waist.memory("wear") == before


def test_a_reset_keeps_the_boot_the_time_and_the_running_hour(waist):
    begin(waist)
    waist.leap(50)
    waist.walk(11)
    waist.run(0.03)
    waist.reset()
    waist.start(WATCHDOG)
    status = waist.status()
    assert (status["boot"], status["clock"]["anchored"], status["breaks"]) == (1, True, 2)
    assert 52_000 < status["uptime_ms"] < 54_000 and "watchdog" in status["last_fault"]
    assert counts(waist.sync()) == [11]


@pytest.mark.parametrize(("damaged_bytes", "boot"), [([0], 1), ([100], 1), ([0, 100], 2)])
def test_either_copy_of_the_kept_state_will_do(waist, damaged_bytes, boot):
    begin(waist)
    waist.stop()
    ram = bytearray(waist.memory("ram"))
    for at in damaged_bytes:
        ram[at] ^= 1
    waist.memory("ram", ram)
    waist.reset()
    assert waist.status()["boot"] == boot


@pytest.mark.parametrize("fill", [0x00, 0xFF])
def test_uniform_ram_is_not_trusted(waist, fill):
    waist.memory("ram", bytes([fill]) * 256)
    waist.reset()
    assert waist.status()["boot"] == 1


def test_a_thousand_syncs_in_a_boot_never_share_a_name(waist):
    begin(waist)
    disk = {}
    for _ in range(1002):
        waist.walk(1)
        waist.leap(1)
        waist.sync(disk)
    blocks = blocks_of(disk)
    assert sum(counts(disk)) == 1002
    assert [(block.boot, block.number) for block in blocks[-3:]] == [(1, 999), (2, 0), (2, 1)]
    first, carried = logged(disk, records.ANCHOR)
    assert first.values[0] - first.time_ms == carried.values[0] - carried.time_ms


def test_only_the_oldest_segment_is_freed_and_only_against_its_checksum(waist):
    begin(waist)
    for _ in range(2):
        walk_hours(waist, [5])
        disk = waist.sync(keep=True)
    (older, content), (newer, later_content) = sorted(disk.items())
    for name, copy in [(older, content[:-1] + b"?"), (newer, later_content), (older[:-1], content)]:
        digest = struct.pack(protocol.DIGEST_LAYOUT, len(copy), zlib.crc32(copy))
        with pytest.raises(ValueError, match=r"differs|not the oldest"):
            waist.request(protocol.FREE, digest + name.encode())
    assert waist.sync() == disk


def test_a_damaged_hour_is_reported_and_the_others_keep_their_times(waist):
    begin(waist)
    walk_hours(waist, [1, 2, 3, 4])
    waist.stop()
    eeprom = bytearray(waist.memory("eeprom"))
    totals = [at for at in range(SLOTS_AT, 1000, SLOT_BYTES) if eeprom[at] == 0x87]
    eeprom[totals[1] + 4] ^= 0x10
    waist.memory("eeprom", eeprom)
    waist.start()
    (block,), damaged_bytes = decode_segment(*waist.sync().values())
    found = [(r.time_ms // 1000, r.values[2]) for r in block.records if r.kind == records.TOTALS]
    assert (found, damaged_bytes) == ([(3600, 1), (10800, 3), (14400, 4)], SLOT_BYTES)


def test_a_log_in_a_newer_format_is_left_alone(waist):
    newer = b"PSD\x02" + bytes(1020)
    waist.memory("eeprom", newer)
    begin(waist)
    walk_hours(waist, [5])
    assert "newer firmware" in waist.status()["problem"]["detail"]
    assert waist.sync() == {}
    assert waist.memory("eeprom") == newer


def test_an_eeprom_of_version_1_is_read_by_another_image(waist):
    """A floor image with five classes wrote it, and the power failed as it rewrote a checkpoint."""
    waist.memory("eeprom", (FIXTURES / "eeprom-v1.bin").read_bytes())
    waist.start()
    status = waist.status()
    assert (status["boot"], status["board_id"]) == (3, "3c6ef3729e3779b9")
    disk = waist.sync()
    assert list(disk) == ["9e3779b9-00001000.seg", "9e3779b9-00002000.seg"]
    setup = json.loads(logged(disk, records.SETUP)[0].content)
    assert (setup["placement"], setup["sensor"], "classes" in setup) == ("floor", "adxl355", False)
    assert logged(disk, records.ANCHOR)[0].values == (1_774_602_000_156, records.FROM_HOST)
    assert [record.values for record in logged(disk, records.TOTALS)] == [
        (3600, 3600, 300, 2, 0),
        (3600, 3600, 14000, 1, 0),
        (240, 240, 42, 2, 0),
    ]
    classes = [record.values for record in logged(disk, records.CLASS_TOTAL)]
    assert classes == [(0, 1), (4, 1), (2, 1), (3, 2)]
