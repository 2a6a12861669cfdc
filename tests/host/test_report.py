import shutil
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from pisada.errors import PisadaError
from pisada.reader import write_recording
from pisada.report import report_study
from pisada.report._days import calendar_days, totals
from pisada.report._sections import study_sections
from pisada.simulated_walk import simulate
from pisada.study import Study
from pisada.timeline import Bout, Span, Timeline
from tests.support import FIXTURES, pisada

TRACES = "chart => Object.fromEntries(chart.data.map(trace => [trace.name, trace]))"


@pytest.fixture
def study(tmp_path):
    return Study(shutil.copytree(FIXTURES / "study-v1", tmp_path / "study"))


def test_a_study_opens_offline_and_shows_what_was_logged(study, opened, tmp_path):
    name = "<img src=x onerror=alert(1)>"
    study.remove_person("P01")
    study.add_person(name)
    study.add_wear(name)
    report_study(study, tmp_path / "report.html", person=name)
    first, undated, third = (stretch.timeline for stretch in study.stretches())

    # The viewer's own time zone must not move anything.
    with opened(tmp_path / "report.html", timezone="Asia/Tokyo") as (page, complaints):
        assert name in page.inner_text("h1")
        assert page.inner_text(".steps") == f"{first.steps + undated.steps + third.steps:,}"
        assert page.locator("h3").all_inner_texts() == ["Fri 27 Mar 2026", "Undated, boot 2"]
        assert "Boot 2" in page.inner_text(".caution")

        day = page.locator(".day").first
        hourly = day.locator(".hourly").evaluate(TRACES)["steps"]
        assert dict(zip(hourly["x"], hourly["y"], strict=True)) == {
            f"{hour:02d}": first.steps + third.steps if hour == 10 else None for hour in range(24)
        }
        timeline = day.locator(".timeline")
        assert {"walking", "sitting", "standing", "gap", "bouts"} <= set(timeline.evaluate(TRACES))
        assert all(
            tick.startswith("10:") for tick in timeline.locator(".xtick").all_text_contents()
        )
        widths = timeline.locator(".bars .point path").evaluate_all(
            "bars => bars.map(bar => bar.getBBox().width)"
        )
        assert sum(widths) > 1000
        assert day.locator(".bouts td:first-child").count() == len(first.bouts + third.bouts)
        assert "no sensor" in day.locator(".gaps").inner_text()
        assert complaints == []


def test_a_recording_is_drawn_with_its_signal(opened, tmp_path):
    walk = simulate("pocket")
    write_recording(tmp_path / "walk.csv", walk.recording)
    assert pisada("report", "walk.csv", cwd=tmp_path).returncode == 2
    assert pisada("report", "walk.csv", "--placement", "pocket", cwd=tmp_path).returncode == 0
    with opened(tmp_path / "report.html") as (page, complaints):
        assert int(page.inner_text(".steps")) == pytest.approx(len(walk.step_times_s), abs=4)
        assert max(page.locator(".timeline").evaluate(TRACES)["signal"]["y"]) > 1.3
        assert complaints == []


def test_each_step_goes_to_one_person_or_to_nobody(study):
    """The undated boot may be either person's."""
    first, undated, third = (stretch.timeline for stretch in study.stretches())
    study.add_person("P02")
    study.add_wear("P02", start=datetime(2026, 3, 27, 10, 6))
    steps = [(s.title, totals(*s.days).steps) for s in study_sections(study, None)]
    assert steps[:2] == [("P01", first.steps), ("P02", third.steps)]
    assert "not assigned" in steps[2][0]
    assert steps[2][1] == undated.steps


def test_an_empty_study_is_refused(tmp_path):
    with pytest.raises(PisadaError, match="pisada sync"):
        report_study(Study.create(tmp_path), tmp_path / "report.html")


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 29, 23), (10, 25, 25)])
def test_days_are_local_across_a_change_of_the_clocks(month, day, hours):
    zone = ZoneInfo("Europe/Madrid")
    start_s = datetime(2026, month, day - 1, 23, tzinfo=zone).timestamp()
    steps_s = [start_s + 60 * minute for minute in range(60 * (hours + 2))]
    bout = Bout(steps_s[0], steps_s[-1], len(steps_s))
    timeline = Timeline(steps_s, [bout], measured=[Span(start_s, steps_s[-1] + 60)])
    days = calendar_days(timeline, zone)
    assert [totals(day).steps for day in days] == [60, 60 * hours, 60]
    assert days[1].steps_by_hour() == [60] * hours
    assert len(set(days[1].hours)) == hours
