"""Hourly totals, from the blocks of a log to the figures of a report."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from pisada.log.boots import assemble
from pisada.log.clock import Anchor, fit_clock
from pisada.log.decode import Block, Record
from pisada.report._days import calendar_days, totals
from pisada.timeline import retimed
from pisada_device.records import CLASS_TOTAL, FROM_HOST, NO_SENSOR, ONGOING, SETUP, STOP, TOTALS

HOUR_MS = 3_600_000
MIDNIGHT_S = datetime(2026, 3, 10, tzinfo=UTC).timestamp()


def block(number, hours, classes=()):
    """`hours` gives (measured_s, steps, bouts, walking_s, *class totals) by the hour since boot."""
    setup = {"totals": True, "model": "m" if classes else None, "classes": classes}
    found = [Record(SETUP, 0, content=json.dumps(setup).encode())]
    for hour, (measured_s, *counts) in hours.items():
        start_ms, end_ms = hour * HOUR_MS, (hour + 1) * HOUR_MS
        found.append(
            Record(*((ONGOING, start_ms, (0,)) if measured_s else (STOP, start_ms, (NO_SENSOR,))))
        )
        found.append(Record(TOTALS, end_ms, (3600, measured_s, *counts[:3])))
        found += [Record(CLASS_TOTAL, end_ms, values) for values in counts[3:]]
    return Block(1, number, min(hours) * HOUR_MS, (max(hours) + 1) * HOUR_MS, found)


def days(blocks, zone="UTC", offset_s=0):
    (boot,) = assemble(blocks)
    dated = retimed(boot.timeline, lambda time_s: MIDNIGHT_S + offset_s + time_s)
    return calendar_days(dated, ZoneInfo(zone))


def test_totals_give_steps_by_hour_and_no_step_times():
    hours = {0: (3600, 202, 2, 100), 1: (0, 0, 0, 0), 2: (3000, 0, 0, 0), 3: (3600, 101, 1, 100)}
    (day,) = days([block(0, hours), block(0, hours)])
    assert day.steps_by_hour()[:5] == [202, 0, 0, 101, 0]
    assert day.measured_s_by_hour()[:5] == [3600, 0, 3000, 3600, 0]
    assert day.timeline.step_times_s == day.timeline.bouts == []
    assert [gap.reason for gap in day.timeline.gaps] == ["no sensor"]
    summed = totals(day)
    assert (summed.steps, summed.bouts, summed.cadence_spm) == (303, 3, 90)
    assert (summed.measured_s, summed.lost_s) == (10_200, 4200)
    assert summed.longest_bout_s is None


@pytest.mark.parametrize("zone", ["UTC", "Asia/Kolkata", "Asia/Kathmandu", "America/St_Johns"])
@pytest.mark.parametrize("offset_s", [-90, 0, 90])
def test_each_hour_counts_once_in_any_zone_and_with_any_drift(zone, offset_s):
    found = days([block(0, dict.fromkeys(range(48), (3600, 100, 1, 60)))], zone, offset_s)
    assert totals(*found).steps == 4800
    assert {steps for day in found for steps in day.steps_by_hour()} - {0} == {100}


def test_classes_keep_their_names_when_a_new_flash_has_made_the_board_forget_them():
    before = block(0, {0: (3600, 50, 4, 0, (1, 3))}, ["slow", "fast"])
    after = block(1, {1: (3600, 50, 4, 0, (0, 2), (5, 1))})
    (day,) = days([before, after])
    assert [dict(zip(t.labels, t.labelled_walks, strict=True)) for t in day.timeline.totals] == [
        {"fast": 3},
        {"slow": 2, "unknown": 1},
    ]


def test_a_resonators_drift_is_corrected_and_not_taken_for_a_wrong_clock():
    anchors = [
        Anchor(0, 0, FROM_HOST),
        Anchor(round(72 * HOUR_MS * 1.005), 72 * HOUR_MS, FROM_HOST),
    ]
    assert fit_clock(anchors).rejected
    clock = fit_clock(anchors, arduino=True)
    assert clock.rejected == []
    assert clock.unix_s(36 * 3600 * 1.005) == pytest.approx(36 * 3600, abs=0.01)
