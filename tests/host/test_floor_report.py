import json
import re
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pisada.floor import FloorRecording, analyze_floor
from pisada.floor.simulator import DoorSlam, Walk, simulate_floor
from pisada.report import report_recording
from pisada.report._days import calendar_days
from pisada.report._page import write_page
from pisada.report._sections import Section
from pisada.settings import Settings
from pisada.timeline import Span, Timeline, extend, retimed
from pisada.timeline.totals import HourTotals
from tests.support import unavailable
from tools import browser

MARKUP = "<img src=x onerror=alert(1)>"
ZONE = ZoneInfo("America/Mexico_City")
MONDAY_S = datetime(2026, 3, 2, tzinfo=ZONE).timestamp()
LIMP = simulate_floor([Walk(5, 20, "limping"), DoorSlam(30)], 35)


@pytest.fixture
def opened():
    if not browser.chromium():
        unavailable("Chromium is not installed")
    return browser.opened


def labelled(analysis, label, **vote):
    return replace(analysis, walks=[replace(w, label=label, **vote) for w in analysis.walks])


def reported(tmp_path, recording, **settings):
    analysis = analyze_floor(recording, settings=Settings(**settings))
    report_recording(recording, analysis, tmp_path / "report.html", title="trial")
    return analysis, (tmp_path / "report.html").read_text().partition("<body>")[2]


def traces(page, chart):
    """The first of each name, in the first such chart."""
    found = re.search(f'class="chart {chart}"><script[^>]*>(.*?)</script>', page)
    return {trace["name"]: trace for trace in reversed(json.loads(found[1])["data"])}


def section(timeline):
    return Section("Hall", {"Placement": "floor"}, calendar_days(timeline, ZONE), setups=[{}])


def test_a_recording_is_drawn_with_its_footfalls_and_feet(opened, tmp_path):
    recording = replace(LIMP.recording, xy=np.outer(LIMP.recording.z, [0.1, 0.01]))
    analysis = analyze_floor(recording, settings=Settings(first_foot="right"))
    analysis = labelled(analysis, MARKUP, votes=13, near_tie=True)
    report_recording(recording, analysis, tmp_path / "report.html", title="trial")
    with opened(tmp_path / "report.html") as (page, complaints):
        assert page.inner_text(".steps") == str(len(LIMP.footfall_times_s))
        assert page.locator(".signal .point").count() == 2 * len(analysis.footfalls)
        texts = page.locator(".close-up .annotation-text").all_text_contents()
        assert [text[0] for text in texts] == list("SSSSSTTTT")
        ranges = page.locator(".axes").evaluate(
            "chart => ['yaxis', 'yaxis2', 'yaxis3'].map(axis => chart.layout[axis].range)"
        )
        assert ranges[0] == ranges[1] == ranges[2]

        header, step_time = page.locator(".feet tr").all_inner_texts()[:2]
        assert re.search("Left.*Right", header)
        left_ms, _, right_ms, _, percent = map(float, re.findall(r"[\d.]+", step_time))
        assert left_ms / right_ms == pytest.approx(1.3, abs=0.08)
        assert percent == pytest.approx(analysis.walks[0].step_time_asymmetry_percent, abs=0.2)

        assert f"{MARKUP}\t13 of {len(analysis.footfalls)} near tie" in page.inner_text(".walks")
        assert page.text_content(".signal .annotation-text") == f"1 {MARKUP}"
        assert (page.locator("img").count(), complaints) == (0, [])


def test_a_study_counts_walks_by_hour_and_day_also_from_hourly_totals(opened, tmp_path):
    analysis = analyze_floor(LIMP.recording)
    timeline = Timeline()
    for hour, label in ((9.1, MARKUP), (9.5, "slow"), (23.995, "slow"), (38, None)):
        start_s = MONDAY_S + 3600 * hour
        extend(timeline, retimed(labelled(analysis, label), start_s.__add__))
    start_s = MONDAY_S + 3600 * 56
    hour = HourTotals(
        time_s=start_s + 1620,
        start_s=start_s,
        end_s=start_s + 3600,
        steps=90,
        bouts=5,
        walking_s=50,
        labels=("slow",),
        labelled_walks=(3,),
    )
    extend(timeline, Timeline(measured=[Span(start_s, start_s + 7200)], totals=[hour]))
    write_page(tmp_path / "report.html", "Hall", [section(timeline)], None)

    heights = "chart => Object.fromEntries(chart.data.map(trace => [trace.name, trace.y]))"
    with opened(tmp_path / "report.html", timezone="Asia/Tokyo") as (page, complaints):
        assert page.inner_text(".walk-count") == "9"
        assert page.inner_text(".steps") == str(4 * len(analysis.footfalls) + 90)
        by_day = page.locator(".daily").evaluate(heights)
        assert (by_day["sum"], by_day["slow"]) == ([3, 1, 5], [2, 0, 3])
        assert by_day["no class"] == [0, 1, 2]
        monday, _, wednesday = (chart.evaluate(heights) for chart in page.locator(".hourly").all())
        assert monday["sum"] == [{9: 2, 23: 1}.get(hour) for hour in range(24)]
        assert wednesday["sum"] == [{8: 5, 9: 0}.get(hour) for hour in range(24)]
        assert MARKUP in page.locator(".daily .legendtext").all_text_contents()
        feet = page.locator(".feet").first.text_content()
        assert "Foot A" in feet
        assert not re.search("Left|Right|[-+][\\d.]+ %", feet)
        assert (page.locator("img").count(), complaints) == (0, [])


def test_the_spectrum_has_the_noise_density_and_a_long_signal_keeps_its_peaks(tmp_path):
    recording = simulate_floor([], 700).recording
    recording.z[[77_777, 123_456]] += 0.004, -0.003
    analysis, page = reported(tmp_path, recording)
    raw = [y for y in traces(page, "signal")["raw"]["y"] if y is not None]
    assert len(raw) <= 10_000
    assert [max(raw), min(raw)] == pytest.approx(1000 * (recording.z[[77_777, 123_456]] - 1), 0.01)
    density = traces(page, "spectra")["raw, without walking"]["y"]
    assert np.mean(density[5:30]) == pytest.approx(25e-6**2, rel=0.05)
    assert not analysis.walks
    assert "No walk was found" in page
    assert traces(page, "hourly")["sum"]["y"][:2] == [0, None]


@pytest.mark.parametrize(
    ("settings", "height_mg", "sentence"),
    [
        ({"procedure": "published"}, 0.35, "above 0.350 mg and more than 408 ms"),
        ({"threshold": 0.0005}, 0.5, "by hand, to a peak of 0.500 mg"),
    ],
)
def test_a_fixed_threshold_is_told_and_drawn(tmp_path, settings, height_mg, sentence):
    analysis, page = reported(tmp_path, LIMP.recording, **settings)
    assert sentence in page
    drawn = traces(page, "signal")
    assert drawn["threshold"]["y"][:2] == pytest.approx([height_mg] * 2, abs=0.002)
    peaks_mg = [1000 * footfall.peak for footfall in analysis.footfalls if footfall.foot == 0]
    assert np.abs(drawn["impact, foot A"]["y"]) == pytest.approx(peaks_mg, rel=0.03)


@pytest.mark.parametrize("procedure", ["corrected", "published"])
@pytest.mark.parametrize(
    "rows", [np.r_[:2], np.r_[:100], np.r_[1200:1500], np.r_[:3000, 3100, 3200:3203, 3500:8000]]
)
def test_scraps_and_gaps_of_an_uncalibrated_signal_are_drawn(tmp_path, rows, procedure):
    time_s, z = LIMP.recording.time_s[rows], 1e-6 * (LIMP.recording.z[rows] - 1)
    recording = FloorRecording(time_s - time_s[0], z, None)
    analysis, page = reported(tmp_path, recording, procedure=procedure, threshold=4e-10)
    assert traces(page, "signal")["raw"]["y"].count(None) == len(analysis.measured)
    assert "NaN" not in page
    assert " mg" not in page
