"""The link's framing and requests, and the DS3231."""

import calendar
import struct
import time
from datetime import datetime

import numpy as np
import pytest

from pisada.capture._chunks import parse_chunk
from pisada_device import VERSION, records
from pisada_device.link import framing, protocol
from tests.firmware_c.support import ON_THE_HOUR_S, logged


def frame(code, tag, payload=b""):
    return framing.encode(code, tag, payload, framing.FROM_HOST)


def test_the_status_has_the_documented_fields(floor):
    floor.start()
    floor.run(3)
    status = floor.status()
    assert (status["firmware"], status["protocol"]) == (VERSION, protocol.VERSION)
    assert status["rate_mhz"] == pytest.approx(250_000, rel=0.005)
    assert status["pipeline"] == {"steps": 0, "bouts": 0, "cadence_spm": 0, "activity": None}
    assert status["measuring"] and status["problem"] is status["last_fault"] is None


def test_every_tag_comes_back(waist):
    waist.start()
    for tag in range(256):
        assert waist.send(frame(protocol.SEAL, tag)) == [(protocol.SEAL | protocol.REPLY, tag, b"")]


def test_a_frame_with_any_bit_changed_or_any_byte_lost_is_dropped(waist):
    waist.start()
    sound = frame(protocol.SAMPLES, 0x7E, bytes(range(0x78, 0x80)))
    for at in range(1, len(sound) - 1):
        changed = [bytes([sound[at] ^ 1 << bit]) for bit in range(8)]
        for middle in [b"", *changed]:
            assert waist.send(sound[:at] + middle + sound[at + 1 :]) == []
    assert len(waist.send(sound)) == 1


def test_noise_and_half_frames_do_not_spoil_the_next(waist):
    waist.start()
    sound = frame(protocol.UPTIME, 1)
    rng = np.random.default_rng(0)
    for before in [
        sound[:5],
        b"\x7e\x7d",
        b"\x7e" + bytes(3000),
        *map(rng.bytes, range(0, 900, 30)),
    ]:
        assert len(waist.send(before + sound)) == 1


def test_a_request_that_comes_while_one_waits_is_dropped_whole(waist):
    waist.start()
    second = frame(protocol.UPTIME, 2)
    assert [tag for _, tag, _ in waist.send(frame(protocol.SEAL, 1) + second[:4])] == [1]
    assert waist.send(second[4:]) == []


def test_a_capture_is_refused_with_a_reason_and_an_overlong_request_dropped(waist):
    waist.start()
    with pytest.raises(ValueError, match="Record over the cable"):
        waist.request(protocol.START_CAPTURE, bytes(protocol.LONGEST_REQUEST))
    assert waist.send(frame(protocol.START_CAPTURE, 0, bytes(protocol.LONGEST_REQUEST + 1))) == []


def test_any_request_with_any_payload_is_answered_and_frees_nothing(waist):
    waist.start()
    waist.walk(9)
    waist.leap(5)
    disk = waist.sync(keep=True)
    rng = np.random.default_rng(0)
    for code in range(24):
        for size in [*range(32), 200]:
            payload = rng.bytes(size) if size % 2 else b"\xff" * size
            assert len(waist.send(frame(code, 0, payload))) == 1
    assert disk.items() <= waist.sync().items()


@pytest.mark.parametrize(
    ("boot", "uptime_ms", "unix_ms"), [(2, 0, 1e12), (1, 9e3, 1e12), (1, 0, 5e12)]
)
def test_an_anchor_that_cannot_be_right_is_refused(waist, boot, uptime_ms, unix_ms):
    waist.start()
    anchor = struct.pack(protocol.ANCHOR_LAYOUT, boot, int(uptime_ms), int(unix_ms))
    with pytest.raises(ValueError, match=r"restarted|malformed"):
        waist.request(protocol.ANCHOR, anchor)
    assert not waist.status()["clock"]["anchored"]


def test_polling_the_status_does_not_fill_the_log(waist):
    waist.start()
    for contact in range(20):
        waist.anchor(ON_THE_HOUR_S + contact)
    assert len(logged(waist.sync(), records.ANCHOR)) == 1


def test_an_uptime_beyond_32_bits_of_milliseconds(waist):
    waist.start()
    waist.leap(10**8)
    _, uptime_ms = struct.unpack(protocol.UPTIME_LAYOUT, waist.request(protocol.UPTIME))
    assert 10**11 < uptime_ms <= waist.status()["uptime_ms"] < 10**11 + 60_000
    waist.sync()
    waist.leap(10)
    assert logged(waist.sync(), records.TOTALS)[-1].time_ms - uptime_ms < 12_000


def test_samples_follow_on_and_a_late_host_gets_the_oldest_that_is_kept(floor):
    def ask(run, index):
        position = struct.pack(protocol.POSITION_LAYOUT, run, index)
        return parse_chunk(floor.request(protocol.SAMPLES, position))

    floor.start()
    floor.run(2)
    first = ask(0, 0)
    assert (first.newest - first.first, len(first.frames)) == (128, 64)
    assert ask(first.run, first.end).first == first.end
    assert len(ask(first.run, 2**32 - 1).frames) == 0


def registers_at(unix_s):
    return bytes.fromhex(time.strftime("%S %M %H 0%u %d %m %y", time.gmtime(unix_s)))


def unix_s_in(registers):
    """By the data sheet, or 0. The month's top bit is the century, which says nothing."""
    second, minute, hour, _, day, month, year = registers
    if hour & 0x40:
        hours, layout = f"{hour & 0x1F:02x} {'PM' if hour & 0x20 else 'AM'}", "%I %p"
    else:
        hours, layout = f"{hour:02x}", "%H"
    text = f"20{year:02x}-{month & 0x7F:02x}-{day:02x} {minute:02x}:{second:02x} {hours} +0000"
    try:
        return int(datetime.strptime(text, f"%Y-%m-%d %M:%S {layout} %z").timestamp())
    except ValueError:
        return 0


def show(bench, unix_s, status=0):
    bench.memory("clock", registers_at(unix_s) + bytes(8) + bytes([status]))


def test_the_calendar_is_right_at_the_ends_of_months(waist):
    show(waist, ON_THE_HOUR_S)
    month_starts = [
        calendar.timegm((year, month, 1, 0, 0, 0))
        for year in (2000, 2023, 2024, 2038, 2099)
        for month in range(1, 13)
    ]
    for unix_s in [*month_starts, *(start_s - 1 for start_s in month_starts[1:])]:
        assert waist.do("write-clock", unix_s) == ["1"]
        assert waist.memory("clock")[:7] == registers_at(unix_s), time.gmtime(unix_s)
        assert waist.do("read-clock") == [str(unix_s)]
    for unix_s in (month_starts[0] - 1, calendar.timegm((2100, 1, 1, 0, 0, 0))):
        assert waist.do("write-clock", unix_s) == ["0"]


def test_any_byte_in_any_field_is_read_as_its_time_or_as_none(waist):
    for at in (0, 1, 2, 4, 5, 6):
        for value in range(256):
            fields = bytearray(registers_at(calendar.timegm((2024, 2, 29, 1, 2, 3))))
            fields[at] = value
            waist.memory("clock", fields)
            assert waist.do("read-clock") == [str(unix_s_in(fields))], fields.hex()


def tick(bench, from_s, count, second_s=1.0):
    for unix_s in range(from_s, from_s + count):
        show(bench, unix_s)
        bench.run(second_s)


def test_a_ds3231_that_has_stopped_dates_nothing(waist):
    show(waist, ON_THE_HOUR_S, status=0x80)
    waist.start()
    show(waist, ON_THE_HOUR_S + 1, status=0x80)
    waist.run(1)
    assert waist.status()["clock"] == {"anchored": False, "ds3231": True}


@pytest.mark.parametrize("second_s", [0.99, 1.01])
def test_a_ds3231_takes_out_the_resonators_error(waist, second_s):
    show(waist, ON_THE_HOUR_S)
    waist.start()
    tick(waist, ON_THE_HOUR_S + 1, 250, second_s)
    assert waist.status()["uptime_ms"] == pytest.approx(250_300, abs=400)
    disk = waist.sync()
    assert [anchor.values[1] for anchor in logged(disk, records.ANCHOR)] == [records.FROM_DS3231]
    assert logged(disk, records.TOTALS)[0].values[:2] == (250, 250)


def test_a_ds3231_gives_back_the_time_of_a_reset_as_not_measured(waist):
    show(waist, ON_THE_HOUR_S)
    waist.start()
    tick(waist, ON_THE_HOUR_S + 1, 5)
    waist.stop()
    show(waist, ON_THE_HOUR_S + 25)
    waist.reset()
    tick(waist, ON_THE_HOUR_S + 26, 5)
    assert logged(waist.sync(), records.TOTALS)[0].values[:2] == (30, 10)


def test_a_reset_just_after_an_anchor_does_not_leave_the_ds3231_wrong(waist):
    show(waist, ON_THE_HOUR_S + 900)
    waist.start()
    waist.anchor(ON_THE_HOUR_S + 0.1)
    waist.reset()
    waist.run(1)
    assert waist.memory("clock")[:7] == registers_at(ON_THE_HOUR_S + 1)
