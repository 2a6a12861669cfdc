"""The knee's curve from recordings and studies, by command and in Chromium. All is simulated."""

import json
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import variation

from pisada.errors import PisadaError
from pisada.knee import KneeRecording, analyze_knee
from pisada.knee.curves import cut_cycles, fit_curve
from pisada.knee.curves.walks import cut_walk, logged_walk, recorded_walk, study_walk
from pisada.knee.simulator import Spell, simulate
from pisada.reader import write_recording
from pisada.report import _knee_charts, report_recording, report_study
from pisada.study import Stretch, Study
from pisada.timeline import Activity, Span, Timeline, retimed
from pisada.timeline.knee import KneeCurve, KneeStride
from pisada.timeline.totals import HourTotals
from tests.knee_curve_support import run, two_bumps_deg

NOON_S = datetime(2026, 3, 1, 12, tzinfo=UTC).timestamp()


@pytest.fixture(scope="module")
def scenes():
    """One person, whose knee bends more from each walk to the next."""
    plans = [[Spell("standing", 4), Spell("walking", 30, knee_share=s)] for s in (0.7, 0.85, 1)]
    return [simulate([*plan, Spell("standing", 4)], rate_hz=50) for plan in plans]


@pytest.fixture(scope="module")
def folder(scenes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("walks")
    write_recording(folder / "before.csv", scenes[0].recording)
    write_recording(folder / "after.csv", replace(scenes[2].recording, heel=None))
    return folder


@pytest.fixture
def study(scenes, tmp_path, monkeypatch):
    """A day for each walk, with what the pipeline logs of it."""
    stretches = []
    for day, scene in enumerate(scenes):
        timeline = retimed(analyze_knee(scene.recording), (NOON_S + 86_400 * day).__add__)
        setup = {"placement": "knee"}
        stretches.append(Stretch("b", "log", day, setup, "host", None, 0, None, None, timeline))
    monkeypatch.setattr(Study, "stretches", lambda self, board: stretches)
    study = Study.create(tmp_path / "study", "UTC")
    study.add_person("P01")
    study.add_wear("P01", "b")
    return study


def true_curve(scene):
    return fit_curve(cut_cycles(scene.recording.time_s, scene.angle_deg, scene.heel_strikes_s))


def true_gain_deg(before, after):
    return np.ptp(true_curve(after).angle_deg) - np.ptp(true_curve(before).angle_deg)


def test_the_commands_give_the_curve_and_the_change(scenes, folder):
    before, after, saved = folder / "before.csv", folder / "after.csv", folder / "before.json"
    curve = json.loads(run("knee", "curve", before, "--out", saved, "--json").stdout)
    assert curve["angle_deg"] == pytest.approx(true_curve(scenes[0]).angle_deg, abs=3)
    change = json.loads(run("knee", "compare", saved, after, "--json").stdout)
    gain_deg = true_gain_deg(scenes[0], scenes[2])
    assert change["range_of_motion_change_deg"] == pytest.approx(gain_deg, abs=1.5)
    assert change["correlation"] > 0.98
    assert change["rmse_deg"] > 5
    assert "Range of motion" in run("knee", "compare", before, after, "--fit", "fourier").stdout
    pooled = run("knee", "fits", before, after)
    assert "network-10" in pooled.stdout
    assert "widens the band" in pooled.stderr
    with pytest.raises(PisadaError, match="is one of the recordings"):
        run("knee", "curve", before, "--out", before)


def test_strides_unlike_the_template_count_only_if_there_are_no_others():
    time_s = np.arange(0, 21, 0.02)
    angle_deg = two_bumps_deg(100 * (time_s % 1))

    def walk(level_until_s, *activities):
        strides = [KneeStride(s, 1, level=s <= level_until_s) for s in range(1, 21)]
        return cut_walk(time_s, angle_deg, Timeline(knee_strides=strides, activities=[*activities]))

    assert (walk(9).cycles.start_s.tolist(), walk(9).warnings) == ([3, 4, 5, 6, 7, 8], [])
    assert walk(9, Activity(4, 6, "running")).cycles.start_s.tolist() == [3, 6, 7, 8]
    assert len(walk(9, Activity(0, 21, "running")).cycles) == 6
    assert len(walk(0).cycles) == 16
    assert "template of their own" in walk(0).warnings[0]


def test_a_walk_is_not_lost_in_the_longer_run_that_follows_it():
    strikes_s = np.r_[0:10, 10:40:0.6]
    strides = [KneeStride(b, b - a, level=b <= 10) for a, b in pairwise(strikes_s)]
    time_s = np.arange(0, 41, 0.02)
    walk = cut_walk(time_s, np.sin(time_s), Timeline(knee_strides=strides))
    assert walk.cycles.start_s.tolist() == [3, 4, 5, 6, 7, 8, 9]


def test_a_log_s_strides_of_an_assumed_zero_stay_out_of_the_band():
    stood, assumed = (
        [KneeCurve(0, (level_deg,) * 26, zero)] * 12
        for level_deg, zero in ((20, "standing"), (0, "assumed"))
    )
    assert fit_curve(logged_walk(stood + 3 * assumed).cycles).upper_deg == pytest.approx(20)
    assert "zero is assumed" in logged_walk(assumed).warnings[0]


def test_a_long_angle_is_thinned_and_keeps_its_peaks():
    angle_deg = np.zeros(1_000_003)
    angle_deg[[123_457, -1]] = 99, -9
    angle, _ = _knee_charts.angle_chart(np.arange(1_000_003) / 50, angle_deg, [], [], [])["data"]
    assert len(angle["y"]) <= 60_000
    assert (max(angle["y"]), min(angle["y"])) == (99, -9)


def test_without_gyroscopes_the_report_says_why_there_is_no_curve(scenes, tmp_path):
    whole = scenes[0].recording
    imus = (replace(imu, gyro_dps=None) for imu in (whole.thigh, whole.shank))
    recording = KneeRecording(whole.time_s, *imus)
    analysis = analyze_knee(recording)
    report_recording(recording, analysis, tmp_path / "report.html", title="walk")
    assert "There is no knee curve" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(PisadaError, match="without both gyroscopes"):
        recorded_walk(recording, analysis)


def test_a_study_from_an_uno_says_how_to_get_a_curve(study, tmp_path):
    hour = HourTotals(time_s=NOON_S + 1, start_s=NOON_S, end_s=NOON_S + 3600, steps=90, bouts=1)
    stretches = study.stretches("b")
    timeline = Timeline(measured=[Span(hour.start_s, hour.end_s)], totals=[hour])
    stretches[:] = [replace(stretches[0], timeline=timeline)]
    report_study(study, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "logs hourly totals, and no knee curve" in page
    assert '<b class="steps">90</b>' in page


def test_a_day_of_a_study_is_one_person_s(study):
    study.add_person("P02")
    study.add_wear("P02", "b", start=datetime(2026, 3, 2, 12, 0, 20))
    with pytest.raises(PisadaError, match=r"P01 and P02\. Give --person"):
        study_walk(study, date(2026, 3, 2))
    with pytest.raises(PisadaError, match=r"Choose one of 2026-03-01, 2026-03-02\."):
        study_walk(study, date(2026, 3, 3), "P01")


def test_the_report_compares_recordings_and_any_two_days(scenes, folder, study, opened, tmp_path):
    out = tmp_path / "report.html"
    run("report", folder / "before.csv", folder / "after.csv", "--placement", "knee", "--out", out)
    report_study(study, tmp_path / "study.html")
    days = ["2026-03-02", "2026-03-03", "--study", study.folder]
    logged_deg = json.loads(run("knee", "compare", *days, "--json").stdout)
    logged_deg = logged_deg["range_of_motion_change_deg"]
    assert logged_deg == pytest.approx(true_gain_deg(*scenes[1:]), abs=1.5)

    def shown_gain_deg():
        return float(page.locator(".knee-compare .tile b").last.inner_text().rstrip("°"))

    with opened(out) as (page, complaints):
        assert shown_gain_deg() == pytest.approx(true_gain_deg(scenes[0], scenes[2]), abs=1.5)
        drawn = page.locator(".knee-curve").first.evaluate("chart => chart.data.at(-1).y")
        assert drawn == pytest.approx(true_curve(scenes[0]).angle_deg, abs=3)
        tiles = page.locator("section:has(.knee-curve) .tile b").all_inner_texts()
        strides_s = np.diff(scenes[0].heel_strikes_s)[2:-1]
        assert float(tiles[3].rstrip(" s")) == pytest.approx(np.median(strides_s), abs=0.02)
        assert float(tiles[4].rstrip(" %")) == pytest.approx(100 * variation(strides_s), abs=0.7)
        assert "terminal" in page.locator(".knee-curve").first.text_content()
        strikes_s = page.locator(".knee-angle").first.evaluate("chart => chart.data[1].x")
        assert len(strikes_s) == pytest.approx(len(scenes[0].heel_strikes_s), abs=1)
        assert complaints == []

        page.goto((tmp_path / "study.html").as_uri())
        assert page.locator(".knee-days tr").count() == 1 + 3
        page.locator(".knee-compare select").first.select_option("Mon 02 Mar 2026")
        assert shown_gain_deg() == pytest.approx(logged_deg, abs=0.06)
        assert complaints == [page.url]
