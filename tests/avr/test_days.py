"""Three days alone, and then a sync and a report."""

from datetime import UTC, datetime

import pytest

from pisada.report import report_study
from pisada.report._days import totals
from pisada.report._sections import study_sections
from tests.avr.support import HOUR_S, Calendar, synced, take_a_walk
from tools.avr import Uno

HOURS = 73
DRIFT = 1 / 300  # of a ceramic resonator: 15 minutes in all


def test_three_days_of_hours_reach_the_report_once_each(waist, study, tmp_path):
    uno = Uno(waist)
    calendar = Calendar(uno)
    uno.run(1)
    calendar.anchor()
    counts = [take_a_walk(uno)] + [37 * (hour % 24) ** 2 % 1500 for hour in range(1, HOURS)]
    for hour, count in enumerate(counts):
        calendar.count(count if hour else 0)
        calendar.leap(HOUR_S, board_s=round(HOUR_S * (1 + DRIFT)))
    assert not uno.status()["log"]["full"]
    assert max(uno.state.eeprom_wear) < 20

    synced(study, uno, calendar, keep=True)
    (stretch,) = synced(study, uno, calendar)
    assert stretch.drift_ppm == pytest.approx(1e6 * DRIFT, abs=30)
    assert stretch.timeline.step_times_s == []
    uno.run(0.5)
    assert uno.status()["log"]["room_hours"] >= 72

    (section,) = study_sections(study, None)
    by_hour = [steps for day in section.days for steps in day.steps_by_hour()]
    assert by_hour[9 : 9 + HOURS] == counts
    assert totals(*section.days).steps == sum(counts)
    assert totals(*section.days).measured_s == pytest.approx(calendar.elapsed_s, abs=15)
    assert totals(*section.days).cadence_spm == pytest.approx(100, abs=0.5)
    report_study(study, tmp_path / "report.html")
    assert f'class="steps">{sum(counts):,}<' in (tmp_path / "report.html").read_text()

    study.add_person("P01")
    study.add_wear("P01", start=datetime(2026, 3, 28, 10, 15, tzinfo=UTC))
    hers, rest = study_sections(study, None)
    assert totals(*hers.days).steps == sum(counts[25:])
    assert totals(*rest.days).steps == sum(counts[:25])
    assert "within which this wear begins. All are counted here." in hers.cautions[0]
