"""Non-wear, levels and days, from counts; and their way to the command line and the report."""

import json
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pisada.analysis import analyze
from pisada.errors import PisadaError
from pisada.levels import Epochs, Limits, assess, on_grid
from pisada.recording import Recording
from pisada.report import report_recording
from pisada.settings import Settings
from pisada.simulated_walk import Stretch, simulate
from pisada.timeline import Entry, Span, Timeline, add_run, clipped, retimed
from pisada_device import records
from tests.support import pisada

MADRID = ZoneInfo("Europe/Madrid")
GAP = -1


def epochs_of(*stretches, epoch_s=60, start=None):
    """Each stretch is a number of minutes, and the vertical counts of each of its epochs."""
    column = np.concatenate([np.full(round(n * 60 / epoch_s), c) for n, c in stretches])
    counts = np.zeros((len(column), 3), np.int32)
    counts[:, 0], counts[:, 1] = np.maximum(column, 0), column != GAP
    dated = {"start_s": start.timestamp(), "zone": start.tzinfo} if start else {}
    return Epochs(epoch_s=epoch_s, counts=counts, measured=column != GAP, **dated)


def unworn_minutes(*stretches, epoch_s=60, **limits):
    found = assess(epochs_of(*stretches, epoch_s=epoch_s), Limits(**limits))
    return sum(span.duration_s for span in found.non_wear()) / 60


def test_a_limit_belongs_to_the_level_above():
    epochs = epochs_of((1, 99), (2, 100), (4, 1999), (8, 2000), (16, 3999), (32, 4000))
    assert assess(epochs).minutes == {"sedentary": 1, "light": 6, "moderate": 24, "vigorous": 32}
    limits = Limits.parse(levels="101,1952,5725")
    assert list(assess(epochs, limits).minutes.values()) == [3, 0, 60, 0]


def test_short_epochs_are_added_up_by_the_clock_minute_or_graded_alone():
    start = datetime(2026, 1, 5, 10, 0, 30, tzinfo=MADRID)
    epochs = epochs_of((1, 200), (1.5, 1), (0.5, 200), epoch_s=2, start=start)
    assert list(assess(epochs).minutes.values()) == [1, 0, 1, 0]
    assert list(assess(epochs, Limits(per_epoch=True)).minutes.values()) == [1.5, 0, 0, 1.5]


def test_a_minute_with_a_little_missing_is_scaled_and_one_with_more_is_left():
    epochs = epochs_of((0.8, 35), (0.2, GAP), (0.5, 35), (0.5, GAP), (0.9, 35), epoch_s=1)
    assert list(assess(epochs).minutes.values()) == [0, 0, 1, 0]


def test_epochs_of_over_a_minute_are_scaled():
    assert assess(epochs_of((4, 3000), epoch_s=120)).minutes["light"] == 4


@pytest.mark.parametrize("epoch_s", [2, 60])
def test_the_plain_rule(epoch_s):
    one = epoch_s / 60
    assert unworn_minutes((5, 9), (60, 0), (5, 9), epoch_s=epoch_s) == 60
    assert unworn_minutes((5, 9), (60 - one, 0), (5, 9), epoch_s=epoch_s) == 0
    assert unworn_minutes((59, 0), (one, 1), (59, 0), epoch_s=epoch_s) == 0
    assert unworn_minutes((20, 0), (5, 9), epoch_s=epoch_s, non_wear_minutes=20) == 20
    assert unworn_minutes((600, 0), epoch_s=epoch_s, non_wear="off") == 0


@pytest.mark.parametrize("epoch_s", [2, 60])
@pytest.mark.parametrize(
    ("stretches", "minutes"),
    [
        ([(89, 0)], 0),
        ([(90, 0)], 90),
        ([(58, 0), (2, 9), (30, 0)], 90),
        ([(59, 0), (2, 9), (29, 0)], 0),
        ([(59, 0), (3, 9), (59, 0)], 0),
        ([(30, 0), (1, 9), (30, 0), (1, 9), (30, 0)], 92),
        ([(100, 0), (1, 9), (10, 0)], 100),
    ],
)
def test_chois_rule(stretches, minutes, epoch_s):
    assert unworn_minutes((5, 9), *stretches, (5, 9), epoch_s=epoch_s, non_wear="choi") == minutes


def test_a_short_gap_does_not_end_non_wear_and_a_long_one_joins_nothing():
    assert unworn_minutes((30, 0), (2, GAP), (30, 0)) == 60
    assert unworn_minutes((29, 0), (2, GAP), (30, 0)) == 0
    assert unworn_minutes((40, 0), (6, GAP), (40, 0)) == 0


def test_non_wear_is_found_before_the_days_are_cut():
    start = datetime(2026, 1, 5, 23, tzinfo=MADRID)
    days = assess(epochs_of((30, 9), (60, 0), (10, 9), start=start)).days
    assert [(day.measured_minutes, day.wear_minutes) for day in days] == [(60, 30), (40, 10)]


def test_valid_days_and_recordings():
    days = [(600, 500), (840, 0)] * 2 + [(599, 5000), (841, 0)]
    found = assess(epochs_of(*days))
    assert [day.valid for day in found.days] == [True, True, False]
    assert not (found.valid or found.is_short)
    assert found.daily_minutes() == {"sedentary": 0, "light": 600, "moderate": 0, "vigorous": 0}
    assert found.minutes["vigorous"] == 599
    for valid in ("9.5", "10,2", "off"):
        assert assess(epochs_of(*days), Limits.parse(valid=valid)).valid


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Madrid", date(2026, 3, 29), 23),
        ("Europe/Madrid", date(2026, 10, 25), 25),
        ("America/Santiago", date(2026, 9, 6), 23),  # which has no midnight
        ("Australia/Lord_Howe", date(2026, 4, 5), 24.5),
    ],
)
def test_days_are_local_across_a_change_of_the_clocks(zone, day, hours):
    start = datetime(day.year, day.month, day.day - 1, 14, 0, 20, tzinfo=ZoneInfo(zone))
    epochs = epochs_of((48 * 60, 500), start=start)
    days = assess(epochs).days
    assert [one.minutes["light"] for one in days] == [600, 60 * hours, 60 * (38 - hours)]
    assert days[1].date == day
    assert [one.wear_minutes for one in assess(epochs, Limits(days="24h")).days] == [1440, 1440]


@pytest.mark.parametrize(
    "options",
    [
        {"non_wear": "troiano"},
        {"non_wear": "choi,0"},
        {"non_wear": "choi,90,2"},
        {"valid": "25"},
        {"valid": "10,2.5"},
        {"valid": "nan"},
        {"valid": ""},
        {"levels": "100,2000"},
        {"levels": "100,4000,2000"},
        {"levels": "100,2000,inf"},
    ],
)
def test_bad_limits_are_refused(options):
    with pytest.raises(PisadaError):
        Limits.parse(**options)


def logged(timeline, start_s, values, epoch_s=60):
    entries = [
        Entry(records.EPOCH, start_s + epoch_s * number, (3, value) if value else (3,))
        for number, value in enumerate(values, 1)
        if value != GAP
    ]
    add_run(timeline, Span(start_s, entries[-1].time_s), entries, {"epoch_s": epoch_s})


def test_runs_go_on_one_grid_and_what_was_lost_is_not_measured():
    timeline = Timeline()
    logged(timeline, 7, [1, 0, GAP, 4])
    logged(timeline, 7 + 320, [5, 6])
    logged(timeline, 7 + 480, [1] * 60, epoch_s=2)
    epochs = on_grid(timeline.counts)
    assert epochs.counts[:, 0].tolist() == [1, 0, 0, 4, 0, 5, 6, 0, 30, 30]
    assert np.flatnonzero(~epochs.measured).tolist() == [2, 4, 7]
    assert set(epochs.enmo_mg[epochs.measured]) == {3}


@pytest.mark.parametrize("drift", [-1e-3, 1e-3])
def test_a_drifting_clock_leaves_no_hole_and_a_cut_loses_no_epoch(drift):
    timeline = Timeline()
    logged(timeline, 0, range(3000))
    dated = retimed(timeline, lambda time_s: 1e9 + time_s * (1 + drift))
    epochs = on_grid(dated.counts, MADRID)
    assert epochs.measured.all()
    assert len(epochs) == round(3000 * (1 + drift))
    halves = clipped(dated, 0, 1e9 + 4321), clipped(dated, 1e9 + 4321, 2e9)
    assert [n for half in halves for part in half.counts for n in part.axis1] == list(range(3000))


def test_a_raw_recording_with_a_gap(micropython):
    plan = [Stretch("sitting", 60), Stretch("walking", 125)]
    whole = simulate("waist", plan, rate_hz=50).recording
    kept = (whole.time_s < 130) | (whole.time_s >= 133)
    recording = Recording(whole.time_s[kept], whole.accel_g[kept])
    found = analyze(recording, "waist").to_json()
    assert found["intensity_minutes"]["sedentary"] == 1
    assert sum(found["intensity_minutes"].values()) == 3
    assert found["epochs"]["axis1"][1] > 1000
    assert found["epochs"]["axis1"][2] is None
    assert found["valid"] is None
    assert analyze(recording, "waist", engine="micropython").to_json() == found
    assert len(analyze(recording, "waist", settings=Settings(epoch=5)).epochs) == 37


def test_a_recording_of_under_a_second_has_no_minutes(tmp_path):
    recording = Recording(np.arange(20) / 50, np.tile([1.0, 0, 0], (20, 1)))
    analysis = analyze(recording, "waist")
    assert analysis.to_json()["days"] == []
    assert sum(analysis.to_json()["intensity_minutes"].values()) == 0
    report_recording(recording, analysis, tmp_path / "report.html", title="")


def test_other_placements_have_no_levels():
    with pytest.raises(PisadaError, match="for the waist"):
        analyze(epochs_of((5, 9)), "wrist")
    with pytest.raises(PisadaError, match="divide a minute"):
        analyze(epochs_of((5, 9)), "waist", settings=Settings(epoch=7))


def test_the_command_takes_the_limits(tmp_path):
    rows = [0] * 80 + [150] * 10 + [0] * 100
    (tmp_path / "bare.csv").write_text("".join(f"{counts},0,0\n" for counts in rows))
    options = "--placement waist --json --epoch 60 --non-wear choi --levels 50,120,900"
    found = json.loads(pisada("analyze", "bare.csv", *options.split(), cwd=tmp_path).stdout)
    assert found["intensity_minutes"] == {
        "sedentary": 80,
        "light": 0,
        "moderate": 10,
        "vigorous": 0,
    }
    assert found["non_wear"] == [{"start_s": 5400, "end_s": 11_400}]
    assert found["epochs"]["axis1"] == rows
    assert "steps" not in found


def test_the_report_shows_days_limits_and_non_wear(opened, tmp_path):
    day = [(420, 0), (900, 50), (100, 2500), (20, GAP)]
    epochs = epochs_of(*day, *day, (600, 0), (60, 50), start=datetime(2026, 1, 5, tzinfo=MADRID))
    report_recording(epochs, analyze(epochs, "waist"), tmp_path / "report.html", title="P01")
    with opened(tmp_path / "report.html", timezone="Asia/Tokyo") as (page, complaints):
        assert page.inner_text(".valid-days") == "2 of 3"
        assert "too few valid days" in page.inner_text(".caution")
        cells = page.locator(".wear tr").nth(1).locator("td").all_inner_texts()
        assert cells[2:8] == ["16 h 40 min", "yes", "900", "0", "100", "0"]
        chart = page.locator(".counts").first
        traces = chart.evaluate("chart => Object.fromEntries(chart.data.map(t => [t.name, t]))")
        assert traces["not worn"]["width"] == [420 * 60_000]
        assert traces["moderate"]["x"][0].endswith("22:00:00.000")
        assert chart.locator(".ytick").all_text_contents() == ["100", "2,000", "4,000"]
        assert complaints == []
